"""Lets a table, download or network view ask the server for its data later.

The browser holds only a function's name and its arguments, which are ids. The function gets its
data through `components.frame.session`, which checks who is asking.
"""

import json
from collections.abc import Callable
from typing import Any, TypeVar

Source = TypeVar("Source", bound=Callable[..., Any])

_SOURCES: dict[str, Callable[..., Any]] = {}


def source(function: Source) -> Source:
    """Allow the browser to ask for what `function` returns. Its arguments must be JSON values."""
    _SOURCES[_name(function)] = function
    return function


def ticket(function: Callable[..., Any], arguments: dict[str, Any]) -> str:
    """What the browser hands back to have `function(**arguments)` called."""
    if _name(function) not in _SOURCES:
        raise TypeError(f"{_name(function)} needs the @source decorator.")
    return json.dumps([_name(function), arguments])


def redeem(issued: str, **more: Any) -> Any:
    name, arguments = json.loads(issued)
    return _SOURCES[name](**arguments | more)


def _name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"
