"""Work spread over threads, or over a Dask cluster. Seeds are drawn first, so results are equal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

from nerfplus_core.errors import InputError

# Calls function(shared, item) for each item, and yields the results in order.
Spread = Callable[[Callable[[Any, Any], Any], Iterable[Any]], Iterator[Any]]

_in_a_task = ContextVar("in_a_task", default=False)


@contextmanager
def workers(shared: object, n_jobs: int | None, *, local: bool = False) -> Iterator[Spread]:
    """`n_jobs` threads; or, under joblib's Dask backend, its workers, who get `shared` once.

    `local` work always stays on this machine: it is quicker than sending a forest away. Work
    that a task spreads is done in place, since the other workers have tasks of their own.
    """
    nested = _in_a_task.get()
    client = None if local or nested else getattr(get_active_backend()[0], "client", None)
    with ExitStack() as stack:
        if not nested:
            stack.enter_context(one_blas_thread())
        if client is not None:
            stack.enter_context(parallel_config("dask", client=client, scatter=[shared]))
            yield lambda function, items: Parallel(-1, return_as="generator")(
                delayed(_on_cluster)(function, shared, item) for item in items
            )
            return
        each: Callable[..., Iterator[Any]] = map
        if not nested and (threads := _threads(n_jobs)) > 1:
            pool = ThreadPoolExecutor(threads)  # joblib's threads are polled, at 10 ms a look
            stack.callback(pool.shutdown, cancel_futures=True)
            each = pool.map
        yield lambda function, items: each(partial(_task, function, shared), items)


@contextmanager
def cluster(scheduler: str | None) -> Iterator[None]:
    """Inside this block, `workers` uses the Dask scheduler at that address, if there is one."""
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Dask. Install the extra: nerfplus[dask].") from error
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}.") from error
    with client, parallel_config("dask", client=client):
        yield


def one_blas_thread() -> Any:
    """The matrices are small, and their sums would depend on the number of threads."""
    return _thread_pools().limit(limits=1, user_api="blas")


def in_batches(items: Sequence[Any] | np.ndarray, size: int) -> list[Any]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def _threads(n_jobs: int | None) -> int:
    with parallel_config("threading"):
        return effective_n_jobs(n_jobs)


def _task(function: Callable[[Any, Any], Any], shared: object, item: object) -> Any:
    token = _in_a_task.set(True)
    try:
        return function(shared, item)
    finally:
        _in_a_task.reset(token)


def _on_cluster(function: Callable[[Any, Any], Any], shared: object, item: object) -> Any:
    with one_blas_thread():
        return _task(function, shared, item)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
