"""Friend groups: which stand out, where they are and who is in them."""

from typing import Any

import dash
import pandas as pd
from dash import Input, Output, State, html
from dash.exceptions import PreventUpdate

from components.frame.callbacks import on_action
from components.frame.page import card, chart, controls, folded, hint, message, next_step, stack
from components.frame.run_page import (
    SHOWN_RUN,
    RunIds,
    open_shown,
    run_callback,
    run_page,
    run_source,
)
from components.network.group_card import BY, GROUP, OUTPUT, RENAMED, group_card, group_select
from components.network.groupings import BY_COLUMN, SIZES, STANDARD, Grouping
from components.network.view import network_view
from components.network.waves import snapshot_at, wave_switch
from components.widgets.downloads import download
from components.widgets.inputs import class_select, select
from components.widgets.tables import data_table, plain_table, table_id
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.groups.friend_groups import grouping_columns
from nerfplus_core.findings.groups.group_names import with_name_column
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.report.drawing.captions import tightness_in_words, wave_caption
from nerfplus_core.report.drawing.colourings import observed_colouring
from nerfplus_core.report.drawing.pictures import Picture
from nerfplus_core.report.export.tables import members_table
from nerfplus_core.report.figures.group_evidence import MOST_GROUPS, groups_figure, unexplained_unit
from nerfplus_core.report.sections.groups import HOW_FLAGGED, TERMS, groups_in_words, mean_label

dash.register_page(__name__, path="/groups", title="Groups · NeRF+")


@run_page(
    "Groups",
    "Groups, ranked by the evidence that their members' outcomes differ from what their own "
    "features predict. Choose a group to see where it is and who is in it.",
)
def layout(results: Results) -> list[Any]:
    sources = {
        "The network alone": {size: size for size in SIZES},
        "A column": {BY_COLUMN + name: results.label(name) for name in grouping_columns(results)},
    }
    by = select(BY, "Groups come from", sources, STANDARD, w=260)
    picker = group_select(Grouping(results, by.value), "Group, strongest evidence first")
    chosen = [
        card("The chosen group", picker, group_card()),
        html.Section(network_view(_picture(), height=760), className="card"),
    ]
    return [
        controls(by, class_select(OUTPUT, results), wave_switch(results)),
        stack(id="groups-verdict"),
        html.Div(chosen, id="groups-chosen", className="group-and-map"),
        stack(id="groups-all"),
        next_step("check whether a few rows drive the results.", "Sample influence", "/influence"),
    ]


@run_callback(
    ["groups-verdict", Output("groups-chosen", "hidden"), "groups-all"], BY, OUTPUT, RENAMED
)
def _show_all(results: Results, by: str, output: str, renamed: Any) -> tuple[Any, bool, Any]:
    grouping = Grouping(results, by)
    table = grouping.labelled(grouping.table)
    verdict = message(
        groups_in_words(results, grouping.groups, table),
        "success" if table["flagged"].any() else "info",
    )
    if table.empty:
        return verdict, True, None
    lines = table[table["output"] == output]
    evidence = chart(
        groups_figure(lines, unexplained_unit(results, output)),
        "groups",
        "Each group's difference from what its members' features predict",
    )
    cut = f" The chart shows the {MOST_GROUPS} with the strongest evidence."
    how_flagged = HOW_FLAGGED + (cut if len(lines) > MOST_GROUPS else "")
    ranking = data_table(
        _ranking(by=by, output=output),
        "groups",
        rounded=["Mean outcome", "Unexplained", "Network"],
        percents=[mean_label(results, output)] if results.classes else [],
        wide=["What sets it apart"],
        version=renamed,
    )
    meanings = plain_table(["Column", "Meaning"], list(TERMS.items()), words=[1])
    everyone = card(
        "All groups",
        ranking,
        folded("What the columns mean", meanings),
        about="Click a line to choose that group.",
        actions=[
            download(_all_numbers(by=by), "groups.csv"),
            download(_all_members(by=by), "group_members.csv", "Members CSV"),
        ],
    )
    tested = card("The evidence", evidence, about=how_flagged) if lines["tested"].any() else None
    return [verdict, _caution(results, by)], False, [everyone, tested]


def _caution(results: Results, by: str) -> html.P:
    if by == STANDARD:
        return hint(tightness_in_words(results))
    text = (
        "Each way of grouping is another chance of a false flag, so report every one you tried. "
        "The report and the Export page use the standard groups. Any network looks grouped when "
        "it is drawn by groups."
    )
    if by not in SIZES and by.removeprefix(BY_COLUMN) in results.settings.features:
        text += " This column is a feature, so the model already allows for its differences."
    return hint(text)


@on_action(
    Output(GROUP, "value", allow_duplicate=True),
    Input(table_id("groups"), "cellClicked"),
    State(BY, "value"),
    State(OUTPUT, "value"),
    SHOWN_RUN,
)
def _choose(cell: dict[str, Any], by: str, output: str, ids: RunIds) -> str:
    return list(Grouping(open_shown(**ids), by).choices(output))[int(cell["rowId"])]


@run_source
def _ranking(results: Results, by: str, output: str) -> pd.DataFrame:
    grouping = Grouping(results, by)
    table = grouping.labelled(grouping.table)
    lines = table[table["output"] == output]
    verdicts = lines["flagged"].map({True: "Yes", False: "No"})
    elsewhere = lines["group"].isin(table.loc[table["flagged"], "group"]) & ~lines["flagged"]
    verdicts = verdicts.mask(elsewhere, "Other class")
    headings = {
        "group": "Group",
        "flagged": "Stands out",
        "p_value": "p",
        "size": noun_of(results).many.capitalize(),
        "mean_outcome": mean_label(results, output),
        "unexplained": "Unexplained",
        "network_total": "Network",
        "sets_apart": "What sets it apart",
    }
    lines = lines.assign(flagged=verdicts.where(lines["tested"] > 0, "Not tested"))
    return lines[list(headings)].rename(columns=headings)


@run_source
def _picture(results: Results, by: str, output: str, group: str | None, wave: str) -> Picture:
    if not group:  # there are no groups, and the map is hidden
        raise PreventUpdate
    grouping, snapshot = Grouping(results, by), snapshot_at(results, wave)
    return Picture.of(
        snapshot,
        observed_colouring(snapshot, output),
        chosen=grouping.members(group),
        chosen_name=group,
        caption=wave_caption(snapshot),
        **grouping.in_picture(),
    )


@run_source
def _all_numbers(results: Results, by: str) -> pd.DataFrame:
    grouping = Grouping(results, by)
    return with_name_column(results, grouping.table) if grouping.labels else grouping.table


@run_source
def _all_members(results: Results, by: str) -> pd.DataFrame:
    return members_table(Grouping(results, by).groups)
