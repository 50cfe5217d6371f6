"""The models and tests of one analysis repeat some work on the same arrays."""

import hashlib
import pickle
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from nerfplus_core.caches import kept_for_a_while

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_BYTES, _BYTES_OF_AN_ENTRY = 20_000_000, 1000  # for each function


def remembered(function: Function) -> Function:
    """For a pure function that gives a tuple of arrays. They are shared, and so read-only."""

    @kept_for_a_while(_MOST_BYTES, _size, key=_digest)
    @wraps(function)
    def recall(*arguments: Any) -> tuple[Any, ...]:
        for array in (result := function(*arguments)):
            array.flags.writeable = False
        return result

    return cast(Function, recall)


def _digest(*arguments: Any) -> bytes:
    return hashlib.sha256(pickle.dumps(arguments)).digest()


def _size(arrays: tuple[Any, ...]) -> int:
    return _BYTES_OF_AN_ENTRY + sum(each.nbytes for each in arrays)
