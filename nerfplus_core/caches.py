"""What a process keeps in memory for a while, and giving that memory back to the system."""

import ctypes
import gc
import hashlib
import math
import pickle
import sys
import threading
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import pyarrow
from cachetools import TTLCache, cached
from cachetools.keys import hashkey

Function = TypeVar("Function", bound=Callable[..., Any])

KEPT_FOR_SECONDS = 900
_BYTES_FOR_A_FUNCTION, _BYTES_OF_AN_ENTRY = 20_000_000, 1000
_SECONDS_BETWEEN_SWEEPS = 60

# Each removes from one cache what is overdue at a time of the monotonic clock, and returns it.
_SWEEPS: list[Callable[[float], Any]] = []


def kept_for_a_while(
    room: int, weight: Callable[[Any], int] = lambda value: 1, key: Callable[..., Any] = hashkey
) -> Any:
    """Caches a function. Calls for the same thing wait for one. Even the heaviest value is kept."""
    cache: TTLCache = TTLCache(
        room, KEPT_FOR_SECONDS, getsizeof=lambda value: min(room, weight(value))
    )
    turn = threading.Condition()

    def expire(now: float) -> Any:
        with turn:
            return cache.expire(now)

    # A `TTLCache` drops what is overdue only when it is used, which on an idle server is never.
    _SWEEPS.append(expire)
    return cached(cache, key=key, condition=turn)


def remembered(function: Function) -> Function:
    """For a pure function of arrays that gives a tuple of arrays, which become read-only.

    The models and tests of one analysis repeat some work on equal arrays.
    """

    def digest(*arguments: Any) -> bytes:
        return hashlib.sha256(pickle.dumps(arguments)).digest()

    def size(arrays: tuple[Any, ...]) -> int:
        return _BYTES_OF_AN_ENTRY + sum(each.nbytes for each in arrays)

    @kept_for_a_while(_BYTES_FOR_A_FUNCTION, size, key=digest)
    @wraps(function)
    def recall(*arguments: Any) -> tuple[Any, ...]:
        for array in (result := function(*arguments)):
            array.flags.writeable = False
        return result

    return cast(Function, recall)


def memoised(function: Function) -> Function:
    """The result is kept in the first argument, such as a table or a run, and goes when that does.

    There is one for each value of the other arguments. Callers share it, so none may change it.
    """

    @wraps(function)
    def once(owner: object, *rest: Any) -> Any:
        results = vars(owner).setdefault("_memoised", {})
        if (function, rest) not in results:
            results[function, rest] = function(owner, *rest)
        return results[function, rest]

    return cast(Function, once)


def give_memory_back(*, everything: bool = False) -> None:
    """Drop what is overdue. The allocators would keep the freed memory unless they were told."""
    now = math.inf if everything else time.monotonic()
    if not sum(len(expire(now)) for expire in _SWEEPS) and not everything:
        return
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def keep_giving_memory_back() -> None:
    # Arrow's own allocator would keep what each of a server's threads has freed.
    pyarrow.set_memory_pool(pyarrow.system_memory_pool())
    while True:
        time.sleep(_SECONDS_BETWEEN_SWEEPS)
        give_memory_back()
