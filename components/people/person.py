"""A person's card: opens beside any page when someone is clicked, and follows from page to page."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
import pandas as pd
from dash import Input, Output, State, callback, clientside_callback, ctx, html, set_props

from components.frame.page import (
    button_link,
    chart,
    columns,
    controls,
    folded,
    hint,
    link,
    message,
    stack,
    stat,
)
from components.frame.run_page import RunIds, open_shown, run_callback, run_source, shown_ids
from components.network.view import network_view
from components.network.waves import PAGE_WAVE, WAVE, snapshot_at, wave_choice
from components.people.predictions import about_log_odds, prediction_stat
from components.widgets.inputs import basis_switch, class_select, select
from components.widgets.tables import data_table, plain_table
from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.findings.conclusions import Z_95
from nerfplus_core.findings.groups.friend_groups import network_groups
from nerfplus_core.findings.groups.group_names import group_labels
from nerfplus_core.findings.local_errors import local_se, told_from_zero
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import TOTAL, uses_network
from nerfplus_core.findings.people import analysed_rows, ties_of
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.network.graph import Network, is_weighted
from nerfplus_core.notes import counted
from nerfplus_core.report.drawing.captions import outcome_heading, waves_in_words
from nerfplus_core.report.drawing.colourings import observed_colouring
from nerfplus_core.report.drawing.pictures import Picture
from nerfplus_core.report.figures.waterfall import waterfall_figure
from nerfplus_core.report.sections.sample_influence import influence_reasons
from nerfplus_core.report.words.formats import cell, number, with_spread
from nerfplus_core.report.words.terms import output_name

_MOST_WAVES_LISTED = 8
_SOURCES = {
    "held_out": "By a model that did not see this row's outcome.",
    "fitted": "By the final model, which saw this row's outcome and so leans towards it.",
    "predicted": "By the final model, which did not see an outcome for this row.",
}


def person_drawer() -> dmc.Drawer:
    """Mounted once, by the shell. The page stays usable beside it, to click someone else."""
    return dmc.Drawer(
        stack(id="person-card"),
        id="person-drawer",
        position="right",
        size=500,
        zIndex=95,
        withOverlay=False,
        lockScroll=False,
        trapFocus=False,
        closeOnClickOutside=False,
        keepMounted=True,
        closeButtonProps={"aria-label": "Close the card"},
        classNames={"content": "person-drawer", "inner": "person-drawer-place"},
    )


@callback(
    Output("person-drawer", "opened"),
    Output("person-drawer", "title"),
    Output("person-card", "children"),
    Input("selected-person", "data"),
    Input("shown-run", "data", allow_optional=True),
    PAGE_WAVE,
    State("selected-row", "data"),
)
def _open(
    person: str | None, ids: RunIds | None, wave: str | None, clicked_row: Any
) -> tuple[bool, str, list[Any]]:
    if not (person and ids):
        return False, "", []
    results = open_shown(**ids)
    if person not in results.network.keys:
        return True, person, [message("Nobody has this id in this run.", "warning")]
    snapshot, noun = snapshot_at(results, wave), noun_of(results)
    rows = results.rows.index[results.rows["node"] == person]
    group = network_groups(results).get(person)
    label = group_labels(results).get(group, group)
    card: list[Any] = [hint(link(label, "/groups", **ids, group=group) if group else "In no group")]
    card.append(_outcomes_by_wave(snapshot, person))
    if not len(rows.intersection(snapshot.rows)) and snapshot.wave and len(rows):
        card.append(message(f"This {noun.one} has no row in wave {snapshot.wave}.", "warning"))
    if not len(rows):
        card.append(message(f"This {noun.one} is in the network but has no row in the table."))
        return True, person, [*card, *_friends_section(snapshot, person)]
    if list(ctx.triggered_prop_ids.values()) == [PAGE_WAVE.component_id]:
        clicked_row = None  # the card follows the page to its new wave
        set_props("selected-row", {"data": None})
    row = opening_row(snapshot, rows, clicked_row)
    return True, person, [*card, *_row_section(snapshot, rows, row)]


def opening_row(snapshot: Snapshot, rows: pd.Index, clicked: Any) -> int:
    """Of a person's `rows`: the one that was clicked, or else that of the wave in view, or else
    the latest that the model used."""
    if str(clicked) in rows.astype(str):
        return int(clicked)
    rows = _in_time_order(snapshot, rows)
    in_view = rows[rows.isin(snapshot.rows)] if snapshot.wave else rows[:0]
    analysed = rows[rows.isin(analysed_rows(snapshot.results))]
    return int(next(some[-1] for some in (in_view, analysed, rows) if len(some)))


def _in_time_order(snapshot: Snapshot, rows: pd.Index) -> pd.Index:
    if snapshot.row_waves is None:
        return rows
    return rows[np.argsort(pd.Index(snapshot.waves).get_indexer(snapshot.row_waves[rows]))]


def _outcomes_by_wave(snapshot: Snapshot, person: str) -> html.P | None:
    if not (snapshot.modelled_waves and 1 < len(snapshot.waves) <= _MOST_WAVES_LISTED):
        return None
    results, listed = snapshot.results, []
    for wave in snapshot.waves:
        observed = Snapshot(results, wave).observed
        own = observed[results.rows["node"][observed.index] == person]
        listed.append(f"wave {wave}: {cell(own.iloc[0]) if len(own) else 'missing'}")
    return hint(f"Outcome in {' · '.join(listed)}")


clientside_callback(
    """(opened, title) => {
        if (!opened && title) nerfplus.selectPerson(null);
    }""",
    Input("person-drawer", "opened"),
    State("person-drawer", "title"),
    prevent_initial_call=True,
)


def row_picker(id: str, results: Results, rows: pd.Index, clicked: Any = None) -> dmc.Select:
    """A choice among one person's rows, by their waves if they have any."""
    snapshot = Snapshot(results)
    rows, waves = _in_time_order(snapshot, rows), snapshot.row_waves
    choices = {str(n): f"Row {n + 1}" if waves is None else f"Wave {waves[n]}" for n in rows}
    label = f"Row (one of {len(rows):,})" if waves is None else "Wave"
    display = "block" if len(rows) > 1 or waves is not None else "none"
    first = str(opening_row(snapshot, rows, clicked))
    return select(id, label, choices, first, w=170, display=display)


def _row_section(snapshot: Snapshot, rows: pd.Index, row: int) -> list[Any]:
    results = snapshot.results
    held_out = rows.intersection(results.held_out.values.index)
    model = html.Div(basis_switch("person-model", results, "held_out"), hidden=held_out.empty)
    return [
        controls(
            row_picker("person-row", results, rows, str(row)),
            class_select("person-output", results, results.fitted.values.at[row, "prediction"]),
            model,
        ),
        stack(id="person-row-details"),
        stack(id="person-friends"),
    ]


@run_callback("person-row-details", "person-row", "person-output", "person-model")
def _row_details(results: Results, chosen: str, output: str, model: str) -> list[Any]:
    row, snapshot = int(chosen), Snapshot(results)
    about, values = results.rows.loc[row], results.table.loc[row]
    if model == "held_out" and row in results.held_out.values.index:
        predictions, label = results.held_out, "Held-out prediction"
    else:
        predictions, label = results.fitted, "Fitted value" if about["trained"] else "Prediction"
        model = "fitted" if about["trained"] else "predicted"
    observed = "Missing" if pd.isna(about["observed"]) else cell(about["observed"])
    left_out = "Left out of this run" if about["role"] == "left out" else None
    if (waves := snapshot.row_waves) is not None and waves[row] not in snapshot.modelled_waves:
        left_out = f"The model does not predict wave {waves[row]}"
    lines = [
        [results.label(name), cell(value)] for name, value in values.drop(results.id_column).items()
    ]
    local, baseline = (
        each.loc[output].loc[row] for each in (predictions.local, predictions.baseline)
    )
    steps = waterfall_figure(results, local, baseline, values, output_name(results, output))
    what_if = button_link(
        "Try a what-if", "/predict", **shown_ids(), what_if=about["node"], row=chosen
    )
    return [
        columns(
            stat(f"Observed {results.label(results.settings.outcome)}", observed, left_out),
            prediction_stat(label, results, predictions, row),
        ),
        hint(_SOURCES[model]),
        html.H3("What the prediction is made of"),
        chart(steps, "waterfall", "How the features and the network add up to this prediction"),
        hint(_network_part(results, predictions, row, output)) if uses_network(results) else None,
        about_log_odds(results),
        folded("All values", plain_table(["Column", "Value"], lines)),
        html.H3("Sample influence"),
        html.P(_influence_in_words(results, row)),
        html.Div(what_if),
    ]


def _network_part(results: Results, predictions: Predictions, row: int, output: str) -> str:
    value, se = predictions.local.loc[output][TOTAL].loc[[row]], local_se(results, output, TOTAL)
    verdict = "" if told_from_zero(value, se).all() else ", which cannot be told from zero"
    return (
        f"The network's parts add up to {number(value[row], signed=True)} "
        f"± {number(Z_95 * se[row])} (95% margin){verdict}."
    )


def _influence_in_words(results: Results, row: int) -> str:
    if row not in results.influence.index:
        return "This row was not trained on, so its influence was not measured."
    change = with_spread(*results.influence.loc[row, ["prediction_change", "se"]])
    reason = influence_reasons(results).at[row, "reason"]
    return (
        f"Rank {results.influence.index.get_loc(row) + 1:,} of {len(results.influence):,}"
        f"{'' if results.influence_is_exact else ' (approximate)'}. Leaving this row out "
        f"changes predictions by {change} (squared and averaged). {reason[0].upper()}{reason[1:]}."
    )


@run_callback("person-friends", "person-row", State(WAVE, "value", allow_optional=True))
def _show_friends(results: Results, chosen: str, wave: str | None) -> list[Any]:
    row, snapshot = int(chosen), snapshot_at(results, wave)
    if snapshot.row_waves is not None:
        snapshot = Snapshot(results, snapshot.row_waves[row])
    return _friends_section(snapshot, results.rows.at[row, "node"])


def _friends_section(snapshot: Snapshot, person: str) -> list[Any]:
    network, noun = snapshot.network, noun_of(snapshot.results)
    count = len(ties_of(network, person)) if person in network.keys else 0
    when = f" in {waves_in_words(snapshot.tie_waves)}" if snapshot.tie_waves else ""
    heading = html.H3(f"{noun.friends.capitalize()}{when}: {counted(count, 'tie')}")
    if not count:
        return [heading]
    whose = {"person": person, "wave": wave_choice(snapshot.wave)}
    return [
        heading,
        network_view(_neighbourhood(**whose), "neighbourhood", height=400),
        data_table(_friends(**whose), "friends", people=[noun.friend.capitalize()]),
    ]


@run_source
def _neighbourhood(results: Results, person: str, wave: str) -> Picture:
    snapshot = snapshot_at(results, wave)
    colouring = observed_colouring(snapshot, results.outputs[0])
    arrows = "An arrow points to the one who was named." if snapshot.network.directed else ""
    return Picture.of(snapshot, colouring, around=person, caption=arrows)


@run_source
def _friends(results: Results, person: str, wave: str) -> pd.DataFrame:
    snapshot = snapshot_at(results, wave)
    network = snapshot.network
    ties = ties_of(network, person)
    friends = ties.index
    groups = network_groups(results).reindex(friends).replace(group_labels(results))
    table = pd.DataFrame(
        {
            noun_of(results).friend.capitalize(): friends,
            "Weight": ties.to_numpy(),
            outcome_heading(snapshot): snapshot.outcome.reindex(friends).to_numpy(),
            "Group": groups.to_numpy(),
        }
    )
    if network.directed:
        table.insert(1, "Direction", _directions(network, person, friends))
    if not is_weighted(network):
        return table.drop(columns="Weight")
    return table.sort_values("Weight", ascending=False)


def _directions(network: Network, person: str, friends: pd.Index) -> np.ndarray:
    own, others = [network.keys.get_loc(person)], network.keys.get_indexer(friends)
    names = network.nominations[own][:, others].toarray().ravel() > 0
    is_named = network.nominations[others][:, own].toarray().ravel() > 0
    return np.where(
        names & is_named, "mutual", np.where(names, f"named by {person}", f"names {person}")
    )
