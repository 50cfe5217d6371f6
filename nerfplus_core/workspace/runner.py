"""Runs the queue's jobs.

Every server process has a thread that waits for one lock. The winner starts a trainer process
for each slot and watches it. If the winner dies, its trainers end with it, and another process
gets the lock and puts their jobs back in line.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil
from filelock import FileLock

from nerfplus_core.caches import keep_giving_memory_back
from nerfplus_core.processes import ONE_ACCELERATE_THREAD, kill_family, memory_in_use, start_python
from nerfplus_core.workspace.config import MB
from nerfplus_core.workspace.logs import log, log_failure
from nerfplus_core.workspace.queue import Job
from nerfplus_core.workspace.runs import Ending, Run
from nerfplus_core.workspace.workspace import Workspace

TICK_SECONDS = 0.15
SWEEP_SECONDS = 3600
# A trainer serves job after job, which saves seconds of imports, until a job makes it this large.
# Some of that memory would never come back to the system.
RETIRE_BYTES = 800 * MB


class Runner:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._started = threading.Lock()

    def start(self, is_serving: Callable[[], bool] = lambda: True) -> None:
        """Safe to call often. Call it after forking, since threads do not survive a fork."""
        if self._started.acquire(blocking=False):
            threading.Thread(target=self._lead, args=(is_serving,), daemon=True).start()
            threading.Thread(target=keep_giving_memory_back, daemon=True).start()

    def _lead(self, is_serving: Callable[[], bool]) -> None:
        config = self._workspace.config
        with FileLock(config.data_dir / "runner.lock").acquire(poll_interval=0.5):
            if not is_serving():  # the whole server is stopping: a second attempt would be wasted
                return
            _until_it_works(self._recover)
            for _ in range(config.max_running_jobs):
                threading.Thread(target=Slot(self._workspace).serve, daemon=True).start()
            while True:
                _until_it_works(self._workspace.sweep)
                time.sleep(SWEEP_SECONDS)

    def _recover(self) -> None:
        for job in self._workspace.queue.jobs():
            if job.process:
                process_id, created = job.process
                with suppress(psutil.Error):
                    leftover = psutil.Process(process_id)
                    if leftover.create_time() == created:  # else the id has been used again
                        kill_family(leftover)
                log.warning("Run %s was interrupted.", job.run_id)
                self._workspace.queue.retry(job)


class Slot:
    """Room for one job at a time."""

    def __init__(self, workspace: Workspace) -> None:
        self._config = workspace.config
        self._queue = workspace.queue
        self._trainer: psutil.Popen | None = None
        self._peak = 0  # bytes, of the trainer during its latest job

    def serve(self) -> None:
        while True:
            _until_it_works(self.step)
            time.sleep(TICK_SECONDS)

    def step(self) -> None:
        """Run the next job, if there is one, to its end."""
        # The first trainer starts before there is a job, so that its imports are done by then.
        trainer = self._trainer = self._trainer or self._start_trainer()
        if all(job.started for job in self._queue.jobs()):
            return
        if trainer.poll() is not None:
            trainer = self._trainer = self._start_trainer()
        if job := self._queue.take((trainer.pid, trainer.create_time())):
            self._run(job, trainer)

    def retire_trainer(self) -> None:
        trainer, self._trainer = self._trainer, None
        if trainer:
            kill_family(trainer)
            trainer.stdin.close()
            trainer.wait()

    def _start_trainer(self) -> psutil.Popen:
        arguments = ["-m", "nerfplus_core.workspace.trainer", self._config.model_dump_json()]
        return start_python(arguments, ONE_ACCELERATE_THREAD, bufsize=0)

    def _run(self, job: Job, trainer: psutil.Popen) -> None:
        log.info("Run %s started.", job.run_id)
        with suppress(OSError):  # it has just died, which the watch will find
            trainer.stdin.write(f"{job.run_id}\n".encode())
        try:
            cause = self._watch(job, trainer)
        except Exception as error:
            log_failure(error)
            cause = "The server lost track of this run. Train again."
        if cause or not self._is_finished(job) or self._peak > RETIRE_BYTES:
            self.retire_trainer()
        if cause:
            _until_it_works(
                lambda: self._queue.end(job.run_id, Ending(state="failed", cause=cause))
            )
        if not self._is_finished(job):
            with suppress(FileNotFoundError):
                Run.read(self._queue.folder_of(job)).discard_output()
        log.info("Run %s ended.", job.run_id)

    def _watch(self, job: Job, trainer: psutil.Popen) -> str | None:
        """Wait until the job leaves the queue, or give the cause for which it must be stopped."""
        minutes, memory = self._config.job_minutes, self._config.job_memory_limit
        deadline, self._peak = time.monotonic() + 60 * minutes, 0
        while self._queue.find(job.run_id):
            if (code := trainer.poll()) is not None:
                return (
                    f"The training process ended unexpectedly (exit code {int(code)}), "
                    "perhaps because the machine ran out of memory. Train again."
                )
            if time.monotonic() > deadline:
                return (
                    f"Training passed the time limit of {minutes:g} minutes. Use fewer trees or "
                    "folds, or have NERFPLUS_JOB_MINUTES raised."
                )
            self._peak = max(self._peak, memory_in_use(trainer))
            if self._peak > memory:
                return (
                    f"Training passed the memory limit of {memory / MB:,.0f} MB. Use fewer trees "
                    "or features, or have NERFPLUS_JOB_MEMORY_MB raised."
                )
            time.sleep(TICK_SECONDS)
        return None

    def _is_finished(self, job: Job) -> bool:
        try:
            return Run.read(self._queue.folder_of(job)).is_finished
        except FileNotFoundError:
            return False


def _until_it_works(action: Callable[[], None]) -> None:
    """The queue must outlast a passing fault, such as a full disk."""
    while True:
        try:
            return action()
        except Exception as error:
            log_failure(error)
            time.sleep(5)
