"""The new columns that were made, and the form that makes or edits one."""

import json
import re
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, dcc, html
from dash.exceptions import PreventUpdate
from pydantic import ValidationError

from components.data.actions import action_button, send, undoing
from components.data.shown import SEEN, ShownData
from components.frame import session
from components.frame.callbacks import clicks, on_action
from components.frame.page import aria_label, card, error_message, offer
from components.widgets.inputs import options_of
from nerfplus_core.io.derive.derivation import KINDS, Derivation
from nerfplus_core.io.derive.scores import values_as_text
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import in_natural_order
from nerfplus_core.notes.catalogue import study_notes
from nerfplus_core.workspace.seen import Seen, require_unchanged

_AMONG = {"named": "Those whom a person names", "naming": "Those who name the person"}
# By field of the form: its input, its label, and what stands in the input while it is empty.
_INPUTS: dict[str, tuple[Any, str, str]] = {
    "kind": (dmc.Select, "Make a new column", "Choose its kind"),
    "name": (dmc.TextInput, "Its name", ""),
    "columns": (dmc.MultiSelect, "Made from", ""),
    "reverse": (dmc.MultiSelect, "Reversed items", "None"),
    "scale": (dmc.TextInput, "Lowest and highest answer", "As in the data, or such as 1; 5"),
    "at_least": (dmc.TextInput, "Least number of answers", "Half for a mean, all for a sum"),
    "plus": (dmc.TextInput, "Add first", "Such as 1, if there are zeros"),
    "at": (dmc.TextInput, "Cut at", "Such as 13; 15"),
    "into": (dmc.TextInput, "Or into equal parts", "Such as 3"),
    "labels": (dmc.TextInput, "Names of the categories", "Such as low; middle; high"),
    "value": (dmc.MultiSelect, "With the value", "Yes, or 1"),
    "among": (dmc.Select, "Among", _AMONG["named"]),
    "wave": (dmc.Select, "Ties of wave", "The column's own, or the first"),
    "relation": (dmc.Select, "Kind of tie", "Any"),
}
_LISTS = ("scale", "at", "labels")
_MENUS = {"kind": {name: kind.title for name, kind in KINDS.items()}, "among": _AMONG}
# A MultiSelect that lacks its `value` or its `data` draws itself again without end.
_BLANK = {n: {dmc.TextInput: "", dmc.MultiSelect: []}.get(each[0]) for n, each in _INPUTS.items()}
_SOMETIMES_HIDDEN = (*list(_INPUTS)[1:], "save")
_MOST_VALUES = 200


def _field(name: str) -> str:
    return f"data-new-{name}"


def new_columns_card() -> html.Div:
    """The form stays in place while the page around it is drawn again."""
    inputs = []
    for name, (kind, label, empty) in _INPUTS.items():
        menu = {"data": options_of(_MENUS.get(name, {})), "maxDropdownHeight": 340}
        menu |= {"searchable": kind is dmc.MultiSelect, "limit": _MOST_VALUES}
        props = {} if kind is dmc.TextInput else menu
        field = kind(id=_field(name), label=label, placeholder=empty, value=_BLANK[name], **props)
        inputs.append(_box(name, field))
    section = card(
        "New columns",
        html.Div(id="data-derived", className="notes"),
        html.Div(inputs, className="choices"),
        html.Div(id="data-new-refusal"),
        _box("save", dmc.Button("Save the column", id=_field("save"))),
        dcc.Store(_field("edited"), data=""),
    )
    return html.Div(section, id="data-new-card", hidden=True)


def _box(name: str, child: Any) -> html.Div:
    return html.Div(child, id=f"{_field(name)}-box", hidden=name in _SOMETIMES_HIDDEN)


def derived_list(shown: ShownData) -> list[html.Div]:
    """Each with its definition and, for a scale, its reliability."""
    lines = []
    for at, name in enumerate(shown.spec.derive if shown.is_editable else ()):
        notes = [
            note
            for note in shown.reading.notes
            if note.is_a(*study_notes.ON_A_NEW_COLUMN, study_notes.opposed_items)
            and note.marked("column")[0] == name
        ]
        named = aria_label(f"Edit: {name}")
        edit = html.Button("Edit", id={"data-new-edit": at}, className="small-button", **named)
        text = " ".join(note.worded(shown.noun) for note in notes) or f"“{name}”"
        level = "warning" if any(note.level == "warning" for note in notes) else "info"
        lines.append(
            offer(text, [edit, action_button("Remove", undoing("derive", name), name)], level)
        )
    return lines


clientside_callback(
    f"""(kind, waves, relations) => {{
        const options = {json.dumps({name: kind.options for name, kind in KINDS.items()})}[kind];
        const shown = options ? ["name", "columns", "save", ...options] : [];
        const isMoot = {{ wave: !waves?.length, relation: !relations?.length }};
        const names = {json.dumps(_SOMETIMES_HIDDEN)};
        return names.map((name) => !shown.includes(name) || !!isMoot[name]);
    }}""",
    *(Output(f"{_field(name)}-box", "hidden") for name in _SOMETIMES_HIDDEN),
    Input(_field("kind"), "value"),
    Input(_field("wave"), "data"),
    Input(_field("relation"), "data"),
)
clientside_callback(
    "(columns) => columns ?? []",
    Output(_field("reverse"), "data"),
    Input(_field("columns"), "value"),
)


@callback(
    *(Output(_field(name), "data") for name in ("columns", "value", "wave", "relation")),
    Input(_field("kind"), "value"),
    Input(_field("columns"), "value"),
    Input("data-seen", "data"),
    prevent_initial_call=True,
)
def _offer(kind: str | None, chosen: list[str] | None, seen: dict[str, str]) -> list[list[str]]:
    if not kind:
        raise PreventUpdate
    shown = ShownData.of(session.open_project(seen["project"]))
    if not (shown.is_editable and (data := shown.reading.dataset)):
        return [[], [], [], []]
    names, values = list(data.table.columns.drop(data.id_column)), []
    if "value" in KINDS[kind].options and chosen and chosen[0] in names:
        values = sorted(
            values_as_text(data.table[chosen[0]]).dropna().unique(), key=in_natural_order
        )
    relations = [name for name in data.network.relations if name]
    return [names, values[:_MOST_VALUES], list(data.network.waves), relations]


@on_action(
    Output("data-new-refusal", "children"),
    clicks(_field("save")),
    State(_field("edited"), "data"),
    *(State(_field(name), "value") for name in _INPUTS),
)
def _save(edited: str, *values: Any) -> html.Div | None:
    form = dict(zip(_INPUTS, values, strict=True))
    if not (name := (form["name"] or "").strip()):
        return error_message("Give the new column a name.")
    try:
        how = Derivation.model_validate(written_from(form)).written()
    except ValidationError as error:
        fault = error.errors()[0]
        label = next((_INPUTS[each][1] for each in fault["loc"] if each in _INPUTS), name)
        return error_message(f"{label}: {fault['msg'].removeprefix('Value error, ')}.")
    send({"do": "define", "name": name, "how": how, "was": edited})
    return None


def written_from(form: dict[str, Any]) -> dict[str, Any]:
    """Only the options of the chosen kind count. Lists are typed with semicolons or commas."""
    written = {form["kind"]: form["columns"] or []}
    for name in _INPUTS.keys() & KINDS[form["kind"]].options:
        value = form[name].strip() if isinstance(form[name], str) else form[name]
        if value and name in _LISTS:
            value = re.split(r"\s*;\s*" if ";" in value else r"\s*,\s+|\s+to\s+", value)
        if value:
            written[name] = value
    return written


@on_action(
    *(Output(_field(name), "value") for name in _INPUTS),
    Output(_field("edited"), "data"),
    clicks({"data-new-edit": ALL}),
    Input("data-changed", "data"),
    SEEN,
)
def _fill(outcome: dict[str, Any], seen: Seen) -> list[Any]:
    """With a column to edit, or with nothing once a column has been saved."""
    form: dict[str, Any] = dict(_BLANK)
    if isinstance(ctx.triggered_id, dict) and ctx.triggered[0]["value"]:
        require_unchanged(project := session.open_project(seen["project"]), seen)
        derived = list(ShownData.of(project).spec.derive.items())
        name, how = derived[ctx.triggered_id["data-new-edit"]]
        form |= {key: _as_typed(key, value) for key, value in how.written().items() if key in form}
        form |= {"kind": how.kind, "name": name, "columns": list(how.columns)}
    elif "define" not in outcome["done"]:
        raise PreventUpdate
    return [*form.values(), form["name"]]


def _as_typed(option: str, value: Any) -> Any:
    if _INPUTS[option][0] is not dmc.TextInput:
        return value
    return "; ".join(map(id_key, value if isinstance(value, list) else [value]))
