"""What a job may use, and measuring and stopping its process with all that it started."""

from contextlib import suppress
from pathlib import Path

import psutil
from joblib import cpu_count

from nerfplus_core.workspace.config import MB, Config

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def job_threads(config: Config) -> int:
    return max(1, cpu_count() // config.max_running_jobs)


def job_memory_limit(config: Config) -> int:
    """In bytes. By default the running jobs share three quarters of the memory."""
    if config.job_memory_mb:
        return int(config.job_memory_mb * MB)
    total = psutil.virtual_memory().total
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one with no limit
            total = min(total, int(Path(path).read_text()))
    return int(0.75 * total / config.max_running_jobs)


def memory_in_use(process: psutil.Process) -> int:
    total = 0
    for member in _family(process):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def kill_family(process: psutil.Process) -> None:
    for member in _family(process):
        with suppress(psutil.NoSuchProcess):
            member.kill()


def _family(process: psutil.Process) -> list[psutil.Process]:
    """The process comes last, so that it can end its own family."""
    try:
        return [*process.children(recursive=True), process]
    except psutil.NoSuchProcess:
        return []
