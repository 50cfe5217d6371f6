"""Between Settings and the text in the Train page's form."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from components.training.fields import FIELDS, TASKS, Field
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.notes import counted
from nerfplus_core.report.words.formats import shortened

DEFAULTS = Settings(outcome="")


def form_values(settings: Settings) -> dict[str, Any]:
    values = {name: _shown(field, getattr(settings, name)) for name, field in FIELDS.items()}
    features = None if settings.features is None else list(settings.features)
    return values | {"outcome": settings.outcome, "task": settings.task, "features": features}


def applies(name: str, values: Mapping[str, Any]) -> bool:
    only_if = FIELDS[name].only_if
    return only_if is None or values[only_if[0]] in only_if[1]


def settings_from(values: Mapping[str, Any], columns: list[str]) -> Settings:
    """A field that is hidden, since it has no effect, keeps its default."""
    if not values["outcome"]:
        raise InputError("Choose an outcome: the column that you want to explain.")
    chosen = {name: _read(FIELDS[name], values[name]) for name in FIELDS if applies(name, values)}
    # Columns with another job are not on offer as features. The order is the table's, so that
    # the order of clicking cannot change the numbers.
    ticked = set(values["features"] or ()) - reserved_columns(values)
    features = tuple(column for column in columns if column in ticked)
    try:
        return Settings(outcome=values["outcome"], task=values["task"], features=features, **chosen)
    except ValidationError as error:
        fault = error.errors()[0]
        field = FIELDS.get(str(fault["loc"][0])) if fault["loc"] else None
        cause = fault["msg"].replace("Input should", "it must")
        raise InputError(f"{field.label if field else 'Settings'}: {cause}.") from None


def reserved_columns(values: Mapping[str, Any]) -> set[str]:
    reserved = {values["outcome"]}
    if applies("held_out_column", values):
        reserved.add(values["held_out_column"])
    if applies("embedding_columns", values):
        reserved.update(values["embedding_columns"])
    return reserved


def departures(settings: Settings) -> list[str]:
    """Each advanced setting that is not at its default, in a few words."""
    values, defaults = form_values(settings), form_values(DEFAULTS)
    return [
        f"{field.label}: {_in_words(field, values[name])}"
        for name, field in FIELDS.items()
        if values[name] != defaults[name]
    ]


def summary(settings: Settings) -> str:
    features = settings.features
    parts = [
        "All usable features" if features is None else counted(len(features), "feature"),
        *([TASKS[settings.task]] if settings.task else []),
        *departures(settings),
    ]
    return " · ".join(parts)


def _shown(field: Field, value: Any) -> Any:
    match field.kind:
        case "number":
            return "" if value is None else "1/3" if value == 1 / 3 else str(value)
        case "rows":
            return ", ".join(str(row + 1) for row in value)
        case "choices" | "columns":
            return [value] if isinstance(value, str) else list(value)
        case _:
            return None if value is None else str(value)


def _read(field: Field, value: Any) -> Any:
    if field.kind == "number":
        return _number(field, str(value or "").strip())
    if field.kind == "rows":
        numbers = re.findall(r"[^\s,;]+", value or "")
        if not all(re.fullmatch(r"[1-9][0-9]{0,9}", number) for number in numbers):
            raise InputError(f"{field.label}: write row numbers from 1, such as 12, 40.")
        return tuple(sorted({int(number) - 1 for number in numbers}))
    return value


def _number(field: Field, text: str) -> float | None:
    if not text:
        return None
    numerator, slash, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{field.label}: “{text}” is not a number. Write decimals with a point, such as 0.5."
        ) from None


def _in_words(field: Field, value: Any) -> str:
    items = value if isinstance(value, list) else [value]
    return shortened(", ".join(field.choices.get(item, str(item)) for item in items), 60)
