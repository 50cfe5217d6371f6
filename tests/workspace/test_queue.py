import subprocess
import sys
import time

import pytest

from components.training.queue import progress_of
from nerfplus_core.errors import InputError
from nerfplus_core.workspace.queue import LOST, Job, Status
from nerfplus_core.workspace.runs import Ending

NOBODY = (0, 0.0)
TAKE_ALL = """
import sys
from nerfplus_core.workspace.config import Config
from nerfplus_core.workspace.queue import JobQueue
queue = JobQueue(Config(data_dir=sys.argv[1]))
print("ready", flush=True)
input()
while job := queue.take((0, 0.0)):
    print(job.run_id)
"""


def test_first_in_is_first_out_and_knows_its_place(workspace, submit):
    queue = workspace.queue
    runs = [submit(workspace, user) for user in ("ada", "bob", "ada")]
    assert [queue.status(run).place for run in runs] == [1, 2, 3]
    assert queue.take(NOBODY).run_id == runs[0].id
    queue.report(runs[0].id, "Growing", 0.25)
    running = queue.status(runs[0]).running
    assert (running.stage, running.done) == ("Growing", 0.25)
    assert [queue.status(run).place for run in runs] == [None, 1, 2]
    workspace.cancel(runs[1])
    assert queue.status(runs[1]).ending.state == "cancelled"
    assert queue.status(runs[2]).place == 1


def test_each_user_has_their_own_limit_on_waiting_runs(workspace, submit):
    for _ in range(3):
        submit(workspace, "ada")
    with pytest.raises(InputError, match="already have 3 runs waiting"):
        submit(workspace, "ada")
    assert workspace.queue.status(submit(workspace, "bob")).place == 4
    workspace.queue.take(NOBODY)
    assert workspace.queue.status(submit(workspace, "ada")).place == 4


def test_asking_twice_queues_once_but_other_settings_queue_again(workspace, submit):
    run = submit(workspace)
    project = workspace.open(None, run.project_id)
    assert workspace.queue.submit(None, project, run.settings, run.spec).id == run.id
    other = run.settings.model_copy(update={"seed": 1})
    assert workspace.queue.submit(None, project, other, run.spec).number == 2


def test_of_a_cancel_and_a_finish_that_cross_the_first_stands(workspace, submit):
    run = submit(workspace)
    workspace.queue.end(run.id, Ending(state="finished"))
    workspace.cancel(run)
    assert workspace.queue.status(run).ending.state == "finished"


def test_an_interrupted_run_goes_first_once_more_and_then_fails(workspace, submit):
    queue = workspace.queue
    run, behind = submit(workspace), submit(workspace)
    queue.retry(queue.take(NOBODY))
    assert (queue.status(run).place, queue.status(behind).place) == (1, 2)
    queue.retry(queue.take(NOBODY))
    assert queue.status(run).ending == LOST


def test_a_run_that_finished_just_before_a_kill_is_not_lost(workspace, submit):
    run = submit(workspace)
    job = workspace.queue.take(NOBODY)
    run.end(Ending(state="finished"))
    workspace.queue.retry(job)
    assert workspace.queue.jobs() == []
    assert workspace.queue.status(run).ending.state == "finished"


def test_a_run_that_the_queue_does_not_know_shows_as_failed(workspace, submit):
    queued = submit(workspace)
    stray = workspace.open(None, queued.project_id).add_run("a" * 12, queued.settings, queued.spec)
    assert workspace.queue.status(stray).ending == LOST


def test_two_processes_never_take_the_same_job(workspace, submit):
    first = submit(workspace)
    project = workspace.open(None, first.project_id)
    runs = [first]
    for seed in range(1, 30):
        settings = first.settings.model_copy(update={"seed": seed})
        runs.append(workspace.queue.submit(f"user{seed}", project, settings, first.spec))
    command = [sys.executable, "-c", TAKE_ALL, workspace.config.data_dir]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    takers = [subprocess.Popen(command, **pipes) for _ in range(2)]
    assert [taker.stdout.readline() for taker in takers] == ["ready\n"] * 2
    for taker in takers:
        print(file=taker.stdin, flush=True)
    taken = [id for taker in takers for id in taker.communicate(timeout=60)[0].split()]
    assert sorted(taken) == sorted(run.id for run in runs)


def test_the_forecast_follows_the_pace_of_the_work_and_not_that_of_reading():
    job = Job("project", "run", None)
    for stage, done, now in (("Reading", 0, 100), ("Checking", 0, 130), ("Fold 1", 0.02, 131)):
        job.advance(stage, done, now)
    assert job.ends is None
    job.advance("Fold 2", 0.25, 150)
    assert job.ends == 130 + 4 * 20


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (-60, "Fold 2"),
        (3, "Fold 2 · a few seconds left"),
        (31, "Fold 2 · about 30 seconds left"),
        (70, "Fold 2 · about 1 minute left"),
        (1400, "Fold 2 · about 25 minutes left"),
    ],
)
def test_the_time_left_is_said_in_round_numbers(seconds, words):
    job = Job("project", "run", None, stage="Fold 2", done=0.25, ends=time.time() + seconds)
    assert progress_of(Status(running=job)) == (25, words)
