"""The what-if: a person's values and friends as inputs, beside the prediction that they give."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, Input, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from components.frame import session
from components.frame.address import in_address
from components.frame.callbacks import clicks
from components.frame.page import (
    card,
    chart,
    columns,
    controls,
    error_message,
    folded,
    hint,
    message,
    notes_list,
    stack,
    stat,
)
from components.frame.run_page import run_callback, shown_run
from components.people.person import row_picker
from components.people.predictions import about_log_odds
from components.widgets.inputs import class_select, option_id, select
from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.people import as_numbers, find_person, ties_of
from nerfplus_core.findings.predictions.new_columns import changeable_columns
from nerfplus_core.findings.predictions.what_if import WhatIf, new_tie_weight, what_if
from nerfplus_core.network.graph import is_weighted
from nerfplus_core.network.ids import ordered_codes
from nerfplus_core.privacy.predictions import coded_what_if
from nerfplus_core.report.figures.waterfall import waterfall_figure
from nerfplus_core.report.words.formats import NO_VALUE, cell, fixed, number, percent
from nerfplus_core.report.words.terms import output_name
from nerfplus_core.workspace.runs import Run

_PERSON = option_id("what_if")
_MOST_SUGGESTED = 5000
_MOST_UNFOLDED = 12
_PAUSE_MS = 400
_MISSING = "missing"
_NOT_CAUSAL = (
    "This is the model's view, not a causal effect. It compares {noun.many} who differ in these "
    "ways; it does not tell what would happen if this {noun.one} were changed."
)


def what_if_card(results: Results) -> html.Section:
    nodes, noun = results.rows["node"], noun_of(results)
    first = nodes[results.rows["observed"].isna()].tolist()[:1] or [nodes.iloc[0]]
    picker = dmc.Autocomplete(
        id=_PERSON,
        label=noun.one.capitalize(),
        placeholder="Type an id",
        value=in_address("what_if") or first[0],
        data=_suggested(nodes.unique()),
        limit=20,
        debounce=_PAUSE_MS,
        w=220,
    )
    reset = dmc.Button("Undo the changes", id="what-if-reset", variant="default")
    return card(
        "What if?",
        message(_NOT_CAUSAL.format(noun=noun)),
        controls(picker, html.Div(id="what-if-rows"), reset),
        html.Div(id="what-if-form"),
        dcc.Store("what-if-asked-row", data=in_address("row")),
        about=f"Change a {noun.one}'s values or {noun.friends}, and see the prediction move.",
    )


def _suggested(ids: Any) -> list[str]:
    return list(ids) if len(ids) <= _MOST_SUGGESTED else []


@run_callback(["what-if-rows", "what-if-form"], _PERSON, State("what-if-asked-row", "data"))
def _choose_person(results: Results, typed: str | None, row: str | None) -> tuple[Any, Any]:
    if not (typed or "").strip():
        return None, hint("Type an id.")
    person, problem = find_person(results.network, typed or "")
    rows = results.rows.index[results.rows["node"] == person]
    if rows.empty:
        return None, message(problem or f"{person} has no row in the table.", "warning")
    likeliest = results.fitted.values.at[rows[0], "prediction"]
    pickers = [
        row_picker("what-if-row", results, rows, row),
        class_select("what-if-class", results, likeliest),
    ]
    form = columns(stack(id="what-if-inputs"), stack(id="what-if-answer", role="status"))
    return controls(*pickers), form


@run_callback("what-if-inputs", "what-if-row", clicks("what-if-reset"))
def _inputs(results: Results, chosen: str, resets: int | None) -> html.Div:
    row = int(chosen)
    features, network = changeable_columns(results), results.network
    strength = results.importance["permutation"]
    ranked = sorted(features, key=lambda name: -strength.get(("feature", name), 0))
    fields = [
        _field(results.table[name].rename(results.label(name)), row, features.index(name))
        for name in ranked
    ]
    person = results.rows.at[row, "node"]
    weight = f" A new tie gets the median weight, {cell(new_tie_weight(network))}."
    friends = dmc.TagsInput(
        id="what-if-friends",
        label=f"{noun_of(results).friend.capitalize()}s of {person}",
        description="Type an id, then Enter." + weight * is_weighted(network),
        value=ties_of(network, person).index.tolist(),
        data=_suggested(network.keys.drop(person)),
        limit=20,
        splitChars=[],
        allowDuplicates=True,  # Mantine would take ids that differ only in capitals for one
        className="what-if-friends",
    )
    more = html.Div(fields[_MOST_UNFOLDED:], className="what-if-fields")
    return stack(
        html.Div(fields[:_MOST_UNFOLDED], className="what-if-fields"),
        folded("Less important features", more) if len(fields) > _MOST_UNFOLDED else None,
        friends,
        dcc.Store("what-if-drawn", data=row),
        key=f"{row} {resets}",
    )


def _levels(column: pd.Series) -> list[Any]:
    return ordered_codes(column)[1].tolist()


def _shown(column: pd.Series, row: int) -> Any:
    """What a field holds before it is changed. A category is held as its place among the levels."""
    value = column[row]
    if as_numbers(column) is not None:
        return "" if pd.isna(value) else float(value)
    if column.dtype.kind == "M":
        return "" if pd.isna(value) else f"{value:%Y-%m-%d}"
    return _MISSING if pd.isna(value) else str(_levels(column).index(value))


def _field(column: pd.Series, row: int, position: int) -> Any:
    id, label, value = {"what_if": position}, str(column.name), _shown(column, row)
    common: dict[str, Any] = {"id": id, "label": label, "value": value, "debounce": _PAUSE_MS}
    if as_numbers(column) is not None:
        return dmc.NumberInput(placeholder="Missing", hideControls=True, **common)
    if column.dtype.kind == "M":
        return dmc.TextInput(inputProps={"type": "date"}, **common)
    choices = {str(place): cell(level) for place, level in enumerate(_levels(column))}
    return select(id, label, choices | {_MISSING: "(missing)"}, value)


def _typed(column: pd.Series, value: Any) -> Any:
    if value in (None, "", _MISSING):
        return None
    is_category = as_numbers(column) is None and column.dtype.kind != "M"
    return _levels(column)[int(value)] if is_category else value


@run_callback(
    "what-if-answer",
    {"what_if": ALL},
    Input("what-if-friends", "value", allow_optional=True),
    "what-if-class",
    State("what-if-drawn", "data", allow_optional=True),
)
def _answer(results: Results, _: Any, friends: list[str], output: str, row: int | None) -> Any:
    if row is None:
        raise PreventUpdate
    changes = {}
    for field in ctx.inputs_list[0]:
        column = results.table[changeable_columns(results)[field["id"]["what_if"]]]
        if (value := _typed(column, field.get("value"))) != _typed(column, _shown(column, row)):
            changes[column.name] = value
    try:
        found = _asked(shown_run(), row, changes, friends or [])
    except InputError as error:
        return error_message(error)
    now = "With present ties" if found.as_newcomer else "As recorded"
    changed = bool(changes) or found.as_newcomer
    figures = columns(
        _stat(now, results, found.before, row, output),
        _stat("With your changes", results, found.after, row, output),
        stat("Difference", _difference(results, found, row, output) if changed else NO_VALUE),
    )
    return [
        figures,
        hint(_basis(results, found, row)),
        notes_list(found.notes, noun_of(results)),
        _steps(results, found, row, output, now) if changed else hint("Nothing is changed yet."),
    ]


def _asked(run: Run, row: int, changes: dict[str, Any], friends: list[str]) -> WhatIf:
    real, model = session.real_results_of(run), session.model_of(run)
    if codebook := session.codebook_of(run):
        return coded_what_if(real, codebook, model, row, changes, friends)
    return what_if(real, model, row, changes, friends)


def _stat(label: str, results: Results, found: Predictions, row: int, output: str) -> html.Div:
    prediction = found.values.at[row, "prediction"]
    if not results.classes:
        return stat(
            label, number(prediction), f"Predicted {results.label(results.settings.outcome)}"
        )
    chance = percent(found.probabilities.at[row, output])
    return stat(label, chance, f"Probability of “{output}”. Most likely: {prediction}")


def _difference(results: Results, found: WhatIf, row: int, output: str) -> str:
    if not results.classes:
        move = found.after.values.at[row, "prediction"] - found.before.values.at[row, "prediction"]
        return number(move, signed=True)
    move = found.after.probabilities.at[row, output] - found.before.probabilities.at[row, output]
    return f"{fixed(100 * move, 1, signed=True)} points"


def _basis(results: Results, found: WhatIf, row: int) -> str:
    if found.as_newcomer:
        noun = noun_of(results)
        return (
            f"Because ties changed, both figures treat this {noun.one} as a newcomer whose network "
            f"effect comes from {noun.friends} alone. So the first can differ from the one on "
            "their card."
        )
    if results.rows.at[row, "trained"]:
        return "Both figures are by the final model, which saw this row's outcome."
    return "Both figures are by the final model, which did not see an outcome for this row."


def _steps(results: Results, found: WhatIf, row: int, output: str, now: str) -> Any:
    before, after = (side.local.loc[(output, row)] for side in (found.before, found.after))
    moves = after - before
    moves = moves[moves.abs() > 1e-9 * before.abs().max()]
    if moves.empty:
        return hint("These changes do not move the prediction.")
    start = found.before.baseline.loc[(output, row)] + before.drop(("network", "total")).sum()
    unit = output_name(results, output)
    figure = waterfall_figure(results, moves, start, found.values, unit, (now, "With your changes"))
    linked = hint("An unchanged feature moves too where its part depends on a changed one.")
    others = set(moves.get("feature", pd.Series()).index) - set(found.changed)
    steps = chart(figure, "what-if", "What moves the prediction")
    return html.Div([steps, about_log_odds(results), linked if others else None])
