"""What to call the waves that a column or several files name."""

import re
from collections.abc import Iterable


def are_waves(names: Iterable[str]) -> bool:
    """Whether the names differ only in a number, as w1 and w2 do."""
    names = list(names)
    return len({re.sub(r"\d+", "", name).casefold() for name in names}) == 1 < len(set(names))


def wave_names(values: Iterable[str]) -> dict[str, str]:
    """Each wave's number, in time order; or else its own text, in the order given."""
    values = list(dict.fromkeys(values))
    numbers = [re.findall(r"\d{1,9}", value) for value in values]
    if all(re.fullmatch(r"-?\d{1,9}(\.\d+)?|\d{4}-\d\d.*", value) for value in values):
        order = sorted(
            values, key=lambda text: (float(text), "") if text[4:5] != "-" else (0, text)
        )
        return {value: str(int(value)) if value.isdecimal() else value for value in order}
    for axis in zip(*numbers, strict=True) if len(set(map(len, numbers))) == 1 else ():
        if len(set(map(int, axis))) == len(values):
            return {
                value: str(number)
                for number, value in sorted(zip(map(int, axis), values, strict=True))
            }
    return {value: value for value in values}
