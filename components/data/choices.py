"""An input for each choice that reading the files involved."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import html

from nerfplus_core.io.formats.text import CODE_PAGES
from nerfplus_core.io.log import Choice, Log
from nerfplus_core.io.spec import NO_COLUMN, DataSpec


class Field(NamedTuple):
    label: str
    names: Mapping[Any, str] = {}  # for values that do not speak for themselves


_NONE = {NO_COLUMN: "(none)"}
_SWITCH = {False: "No", True: "Yes"}
_OF_A_FILE = {
    "sheet": Field("Sheet or object"),
    "header_row": Field("Row with the column names", {0: "(none)"}),
    "separator": Field("Cells are parted by"),
    "decimal": Field("Decimal mark", {"point": "point: 1,234.5", "comma": "comma: 1.234,5"}),
    "encoding": Field("Encoding of letters", CODE_PAGES),
    "missing_codes": Field("Codes for missing"),
}
FIELDS = {
    "id_column": Field("Id column", {NO_COLUMN: "(row numbers)"}),
    "network.node_names": Field("Nodes are known by"),
    "network.layout": Field(
        "Layout of the ties",
        {
            "edge_list": "One tie in each row",
            "matrix": "A matrix",
            "adjacency_list": "A person, then their ties",
            "nominations": "Nominations in a survey",
        },
    ),
    "network.source": Field("Who names (source)"),
    "network.target": Field("Who is named (target)"),
    "network.nominations": Field("Columns that name friends"),
    "network.weight": Field("Weight of a tie", _NONE),
    "network.siena_codes": Field("9, 10, 11 are Siena's codes", _SWITCH),
    "network.within": Field("Ids are unique within", {NO_COLUMN: "(the whole study)"}),
    "network.ties": Field(
        "A tie needs", {"either": "Either to name the other", "both": "Both to name each other"}
    ),
    "network.repeats": Field(
        "A pair listed twice",
        {"sum": "Add the weights", "mean": "Average the weights", "max": "Count it once (largest)"},
    ),
    "network.relation_column": Field("Column of relation or wave", _NONE),
    "network.relations": Field("Relations or waves to use"),
    "network.combine": Field(
        "Combine them by", {"sum": "Adding up", "mean": "Averaging", "max": "A tie in any"}
    ),
    "loose_ids": Field("Match ids loosely", _SWITCH),
    "without_row": Field("People with no row", {"keep": "Keep as nodes", "drop": "Leave out"}),
    "largest_component": Field("Largest component only", _SWITCH),
    "table.date_order": Field(
        "01/02/2024 is", {"day_first": "1 February", "month_first": "January 2"}
    ),
} | {f"{part}.{name}": field for part in ("table", "network") for name, field in _OF_A_FILE.items()}
_SEVERAL = ("network.nominations", "network.relations")
_CODES = ("table.missing_codes", "network.missing_codes")


def choice_id(option: Any) -> dict[str, Any]:
    return {"data-choice": option}


def offered(spec: DataSpec, log: Log) -> dict[str, Choice]:
    """The choices to show, in the order of `FIELDS`."""
    choices = dict(log.choices)
    parts = {option.partition(".")[0] for option in choices if option != "network.nominations"}
    for part in parts & {"table", "network"} | ({"table"} if spec.table_file else set()):
        choices[f"{part}.missing_codes"] = Choice(getattr(spec, part).missing_codes, ())
    return {
        option: choice
        for option in FIELDS
        if (choice := choices.get(option))
        and (len(choice.among) > 1 or option in _CODES or choice.value is None)
    }


def shown_value(option: str, choice: Choice) -> Any:
    """Inputs hold text, so a single value travels as JSON."""
    if option in (*_SEVERAL, *_CODES):
        return list(choice.value or ())
    return None if choice.value is None else json.dumps(choice.value)


def spec_value(option: str, shown: Any) -> Any:
    if option in _CODES:
        return [code.strip() for code in shown or ()]
    return (shown or None) if option in _SEVERAL or shown is None else json.loads(shown)


def is_of_a_file(option: str, part: str) -> bool:
    return option.startswith(f"{part}.") and (
        part == "table" or option.partition(".")[2] in _OF_A_FILE
    )


def choice_inputs(choices: Mapping[str, Choice], doubts: Collection[str]) -> html.Div:
    inputs = [_input(option, choice, option in doubts) for option, choice in choices.items()]
    return html.Div(inputs, className="choices")


def _input(option: str, choice: Choice, is_doubtful: bool) -> Any:
    label, names = FIELDS[option]
    common = {
        "id": choice_id(option),
        "label": label,
        "value": shown_value(option, choice),
        "className": "doubtful" if is_doubtful else None,
        "description": "Please check" if is_doubtful else None,
        "inputWrapperOrder": ["label", "input", "description"],
    }
    if option in _CODES:
        return dmc.TagsInput(placeholder="Such as -99, then Enter", splitChars=[";"], **common)
    if option in _SEVERAL:
        return dmc.MultiSelect(data=list(choice.among), searchable=True, **common)
    data: list[Any] = [
        {"value": json.dumps(value), "label": names.get(value, str(value))}
        for value in choice.among
    ]
    return dmc.Select(
        data=data,
        placeholder="Choose",
        allowDeselect=False,
        searchable=len(data) > 40,
        limit=300,
        **common,
    )
