"""The models that are compared on one fold repeat some work on the same arrays."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

from cachetools import LRUCache

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_BYTES, _BYTES_OF_AN_ENTRY = 40e6, 1000
_known: LRUCache = LRUCache(
    _MOST_BYTES, lambda arrays: _BYTES_OF_AN_ENTRY + sum(each.nbytes for each in arrays)
)
_lock = threading.Lock()


def remembered(function: Function) -> Function:
    """For a pure function that gives a tuple of arrays. The oldest results are forgotten first."""

    @wraps(function)
    def recall(*arguments: Any) -> tuple[Any, ...]:
        key = function, hashlib.sha256(pickle.dumps(arguments)).digest()
        with _lock:
            result = _known.get(key)
        if result is None:
            result = function(*arguments)
            for array in result:
                array.flags.writeable = False
            with _lock, suppress(ValueError):  # too large to keep
                _known[key] = result
        return result

    return cast(Function, recall)


def forget() -> None:
    with _lock:
        _known.clear()
