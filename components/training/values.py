"""Between Settings and the values of the Train page's inputs."""

import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from pydantic import ValidationError

from nerfplus_core.analysis.settings import ASKED, SECTIONS, STUDY, Asked, Settings
from nerfplus_core.errors import InputError
from nerfplus_core.notes import counted
from nerfplus_core.report.words.formats import shortened

DEFAULTS = Settings(outcome="")
NONE = " "  # stands for a setting's "", which an input could not tell from being empty
AUTO = "auto"
# Left empty, these are guessed.
GUESSED = [n for n in SECTIONS[STUDY] if getattr(DEFAULTS, n) is None and n != "features"]
_GOES_WITHOUT_SAYING = {
    "outcome_range": "unbounded",
    "node_kind": "person",
    **dict.fromkeys(("wave", "from_wave", "earlier_outcome"), NONE),
}


def form_values(settings: Settings) -> dict[str, Any]:
    return {name: _shown(name, getattr(settings, name)) for name in ASKED}


def applies(name: str, values: Mapping[str, Any]) -> bool:
    if (only_if := ASKED[name].only_if) is None:
        return True
    other, allowed = only_if
    return values[other] in allowed if allowed else bool(values[other])


def settings_from(
    values: Mapping[str, Any], columns: list[str], names: Collection[str] = ASKED
) -> Settings:
    """Settings outside `names`, and hidden ones, which have no effect, keep their default."""
    if not values["outcome"]:
        raise InputError("Choose an outcome: the column that you want to explain.")
    chosen = {name: _read(ASKED[name], values[name]) for name in names if applies(name, values)}
    if "features" in chosen:
        # Columns with another job are not on offer as features. The order is the table's, so that
        # the order of clicking cannot change the numbers.
        ticked = set(values["features"] or ()) - reserved_columns(values)
        chosen["features"] = tuple(column for column in columns if column in ticked)
    try:
        return Settings(**chosen)
    except ValidationError as error:
        fault = error.errors()[0]
        asked = ASKED.get(str(fault["loc"][0])) if fault["loc"] else None
        cause = fault["msg"].replace("Input should", "it must")
        raise InputError(f"{asked.label if asked else 'Settings'}: {cause}.") from None


def reserved_columns(values: Mapping[str, Any]) -> set[str]:
    reserved = {values["outcome"]}
    if applies("held_out_column", values):
        reserved.add(values["held_out_column"])
    if applies("embedding_columns", values):
        reserved.update(values["embedding_columns"])
    return reserved


def settings_summary(settings: Settings) -> str:
    """The number of features, and each other setting that is not at its default."""
    values, usual = form_values(settings), form_values(DEFAULTS)
    features = values.pop("features")
    departures = [
        f"{ASKED[name].label}: {setting_in_words(name, value)}"
        for name, value in values.items()
        if name != "outcome"
        and value not in (usual[name], _GOES_WITHOUT_SAYING.get(name, usual[name]))
    ]
    count = "All usable features" if features is None else counted(len(features), "feature")
    return " · ".join([count, *departures])


def setting_in_words(name: str, value: Any) -> str:
    asked = ASKED[name]
    if asked.kind == "filter":
        words = [f"{column} = {' or '.join(each)}" for column, each in _read(asked, value).items()]
    else:
        items = value if isinstance(value, list) else [value]
        words = [asked.choices.get(item, str(item)) for item in items if item != NONE]
    return shortened(", ".join(words) or "none", 60)


def condition(column: str, value: str) -> str:
    """One choice of the filter."""
    return json.dumps([column, value])


def _shown(name: str, value: Any) -> Any:
    match ASKED[name].kind:
        case "number":
            return "" if value is None else "1/3" if value == 1 / 3 else str(value)
        case "rows":
            return ", ".join(str(row + 1) for row in value)
        case "filter":
            return [condition(column, each) for column in value for each in value[column]]
        case "waves":
            return list(value or ())
        case "choices" | "columns":
            return None if value is None else [value] if value == AUTO else list(value)
        case _:
            return None if value is None else str(value) or NONE


def _read(asked: Asked, value: Any) -> Any:
    match asked.kind:
        case "number":
            return _number(asked, str(value or "").strip())
        case "rows":
            numbers = re.findall(r"[^\s,;]+", value or "")
            if not all(re.fullmatch(r"[1-9][0-9]{0,9}", number) for number in numbers):
                raise InputError(f"{asked.label}: write row numbers from 1, such as 12, 40.")
            return tuple(sorted({int(number) - 1 for number in numbers}))
        case "filter":
            rows: dict[str, list[str]] = {}
            for column, each in sorted(map(json.loads, value or ())):
                rows.setdefault(column, []).append(each)
            return rows
        case "waves":
            return value or None
        case "choices" if value == [AUTO]:
            return AUTO
    return "" if value == NONE else value


def _number(asked: Asked, text: str) -> float | None:
    if not text:
        return None
    numerator, slash, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{asked.label}: “{text}” is not a number. Write decimals with a point, such as 0.5."
        ) from None
