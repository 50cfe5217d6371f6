"""Work spread over threads, or over a Dask cluster. Seeds are drawn first, so results are equal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from joblib import Parallel, delayed, parallel_config
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

from nerfplus_core.errors import InputError

# Calls function(shared, item) for each item, and yields the results in order.
Spread = Callable[[Callable[[Any, Any], Any], Iterable[Any]], Iterator[Any]]


@contextmanager
def workers(shared: object, n_jobs: int | None, *, local: bool = False) -> Iterator[Spread]:
    """Under joblib's Dask backend, `shared` is sent to each worker once.

    `local` work always stays on this machine: it is quicker than sending a forest away.
    """

    def spread(function: Callable[[Any, Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        if client is not None:
            calls = (delayed(_on_one_thread)(function, shared, item) for item in items)
            return Parallel(-1, return_as="generator")(calls)
        calls = (delayed(function)(shared, item) for item in items)
        return Parallel(n_jobs, backend="threading", return_as="generator")(calls)

    # As in joblib, one job means here and in turn. Tasks on a worker ask for that.
    client = None if local or n_jobs == 1 else getattr(get_active_backend()[0], "client", None)
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        if client is not None:
            stack.enter_context(parallel_config("dask", client=client, scatter=[shared]))
        yield spread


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


def in_batches(items: Sequence[Any], size: int = 10) -> list[Sequence[Any]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def _on_one_thread(function: Callable[[Any, Any], Any], shared: object, item: object) -> Any:
    with one_blas_thread():
        return function(shared, item)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
