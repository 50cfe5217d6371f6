"""Counts and lists, as they stand in a sentence."""

import re
from collections.abc import Iterable, Sequence


def first_few(values: Iterable[object], most: int = 5) -> tuple[str, ...]:
    """The first distinct values, as text, to show as examples."""
    seen: dict[str, None] = {}
    for value in values:
        seen[str(value)] = None
        if len(seen) == most:
            break
    return tuple(seen)


def in_words(names: Sequence[str], most: int | None = None, joint: str = "and") -> str:
    """Gives "a, b and c", or with too many, "a, b and 5 more"."""
    if most and len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_natural_order(name: str) -> str:
    """A key to sort by, so that class 2 comes before class 10."""
    return re.sub(r"[0-9]+", lambda number: number[0].zfill(12), name.casefold())


def counted(count: int, one: str, many: str | None = None) -> str:
    """`counted(1, "tie")` is "1 tie"; `counted(1200, "person", "people")` is "1,200 people"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names in quotes, for use in a sentence."""
    names = list(names)
    shown = ", ".join(f"“{name}”" for name in short_examples(names, most))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def short_examples(values: Iterable[object], most: int = 5) -> tuple[str, ...]:
    return tuple(text if len(text) <= 60 else text[:59] + "…" for text in first_few(values, most))
