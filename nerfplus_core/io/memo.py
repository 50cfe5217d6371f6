"""Work that is done once for each sheet, table or run, and forgotten together with it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Work = TypeVar("Work", bound=Callable[..., Any])


def memoised(work: Work) -> Work:
    """The result is kept in the first argument, for each value of the others.

    Every caller then shares it, so nobody may change it.
    """

    @wraps(work)
    def once(owner: object, *rest: Any) -> Any:
        results = vars(owner).setdefault("_memoised", {})
        if (work, rest) not in results:
            results[work, rest] = work(owner, *rest)
        return results[work, rest]

    return cast(Work, once)
