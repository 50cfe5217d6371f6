"""The one decorator for compiled loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile at the first call, release the GIL, and keep the code on disk where that can be.

    The disk cache notices changes in a kernel's own file only, so call no kernel of another file.
    """
    return _compile(function)


def inner_loop(function: Function) -> Function:
    """A kernel that makes no array, so that calls to it need not count references."""
    return _compile(function, _nrt=False)


def summing_loop(function: Function) -> Function:
    """An inner loop whose sums may be taken in any order, and so several terms at a time."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(Function, njit(**options)(function))
