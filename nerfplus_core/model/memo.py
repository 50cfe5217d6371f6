"""The models that are compared on one fold repeat some work on the same arrays."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_BYTES = 40e6
_known: dict[tuple[Callable[..., Any], bytes], tuple[Any, ...]] = {}
_lock = threading.Lock()


def remembered(function: Function) -> Function:
    """For a pure function that gives a tuple of arrays. The oldest results are forgotten first."""

    @wraps(function)
    def recall(*arguments: Any) -> tuple[Any, ...]:
        key = function, hashlib.blake2b(pickle.dumps(arguments)).digest()
        if (result := _known.get(key)) is None:
            result = function(*arguments)
            for array in result:
                array.flags.writeable = False
            with _lock:
                _known[key] = result
                while len(_known) > 100 or _size() > _MOST_BYTES:
                    del _known[next(iter(_known))]
        return result

    return cast(Function, recall)


def forget() -> None:
    with _lock:
        _known.clear()


def _size() -> int:
    return sum(array.nbytes for result in _known.values() for array in result)
