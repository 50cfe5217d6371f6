"""What a process keeps in memory for a while, and giving that memory back to the system."""

import ctypes
import gc
import math
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import pyarrow
from cachetools import TTLCache, cached
from cachetools.keys import hashkey

KEPT_FOR_SECONDS = 900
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
