"""A group's card: the finding, its sociogram, its centre, its links, its makeup and its name."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, clientside_callback, ctx, dcc, html, no_update, set_props

from components.frame import session
from components.frame.callbacks import clicks, on_action
from components.frame.page import aria_label, headline, hint, person_link, stack, term
from components.frame.run_page import (
    SHOWN_RUN,
    RunIds,
    open_shown,
    run_callback,
    run_source,
    shown_run,
)
from components.network.groupings import SIZES, STANDARD, Grouping
from components.network.view import network_view, part_id
from components.network.waves import WAVE, snapshot_at
from components.widgets.inputs import MAIN, option_id, options_of, select, starting_value
from components.widgets.tables import data_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.groups import profile
from nerfplus_core.findings.groups.group_names import LONGEST_NAME, checked_name, number_of
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import TOTAL
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import in_words
from nerfplus_core.report.drawing.captions import outcome_heading, waves_in_words
from nerfplus_core.report.drawing.colourings import observed_colouring
from nerfplus_core.report.drawing.pictures import Picture
from nerfplus_core.report.sections.groups import (
    NO_TRAIT,
    TERMS,
    finding_in_words,
    group_in_figures,
    units_in_words,
)
from nerfplus_core.report.words.formats import percent
from nerfplus_core.report.words.terms import has_repeated_rows
from nerfplus_core.workspace.seen import seen

# Network and Groups both have these inputs, but only Groups lets her choose what groups come `BY`.
GROUP, OUTPUT, BY = (option_id(key, MAIN) for key in ("group", "output", "by"))
TAB_OF_THE_MAP = option_id("tab")
RENAMED = Input("group-renamed", "data")

_BY = Input(BY, "value", allow_optional=True)
_MOST_LINKS, _MOST_SHARED = 4, 4


def group_select(grouping: Grouping, label: str, **props: Any) -> dmc.Select:
    choices = grouping.choices(starting_value(OUTPUT, grouping.results.outputs))
    return select(GROUP, label, choices, w=None, searchable=True, limit=200, **props)


def group_card() -> html.Div:
    return html.Div([stack(id="group-details"), dcc.Store("group-renamed")])


@run_callback(
    "group-details",
    GROUP,
    OUTPUT,
    WAVE,
    _BY,
    Input(TAB_OF_THE_MAP, "value", allow_optional=True),
    RENAMED,
)
def _details(
    results: Results, group: str, output: str, wave: str, by: str | None, tab: str | None, _: Any
) -> Any:
    if tab not in (None, "group"):
        return None
    if not group:
        return hint("Choose a group above, or click inside its outline.")
    by = by or STANDARD
    grouping, snapshot = Grouping(results, by), snapshot_at(results, wave)
    lines = grouping.table.query("group == @group and output == @output")
    if lines.empty:
        return []
    line, members = grouping.labelled(lines).iloc[0], grouping.members(group)
    figures = [
        html.Div([html.Dt(term(name, TERMS[name]) if name in TERMS else name), html.Dd(text)])
        for name, text in group_in_figures(results, line).items()
    ]
    modelled = Snapshot(results).modelled_waves
    about = {
        "Most central": _centre(profile.among(snapshot.network, members)),
        "Ties to other groups": _links(grouping, snapshot, group),
        "What members share": _shared(grouping, members),
        "What sets it apart": [f"{line['sets_apart'] or NO_TRAIT}."],
    }
    rounded = None if has_repeated_rows(results) else ["Network"]
    chosen = {"by": by, "output": output, "group": group, "wave": wave}
    return [
        headline(finding_in_words(results, line, from_ties=by in SIZES)),
        _name_form(grouping, group) if by == STANDARD else None,
        network_view(_sociogram(**chosen), "sociogram", height=360),
        html.Div(
            [html.P([html.Strong(f"{k}: "), *v]) for k, v in about.items()], className="group-facts"
        ),
        html.Dl(figures, className="group-figures"),
        hint(
            units_in_words(results)
            + (f" The outcomes are those of {waves_in_words(modelled)}." if modelled else "")
        ),
        data_table(_members(**chosen), "members", people=["Member"], rounded=rounded),
    ]


def _centre(group: Network) -> list[Any]:
    central = profile.central_members(group)
    how = "named by {:,} members" if group.directed else "tied to {:,} members"
    parts: list[Any] = []
    for member, count in central.items():
        first = how.format(count).removesuffix("s" * (count == 1))
        parts += [", " if parts else "", person_link(member), f" ({count if parts else first})"]
    return [*parts, "."] if parts else ["nobody is ahead of the others."]


def _links(grouping: Grouping, snapshot: Snapshot, group: str) -> list[str]:
    counts = profile.ties_to_other_groups(snapshot.network, grouping.groups, group)
    if counts.empty:
        return ["none."]
    names = grouping.labels | {"": "those in no group"}
    listed = [f"{count:,} to {names.get(to, to)}" for to, count in counts[:_MOST_LINKS].items()]
    if rest := counts[_MOST_LINKS:].sum():
        listed.append(f"{rest:,} to others")
    return [f"{in_words(listed)}."]


def _shared(grouping: Grouping, members: pd.Index) -> list[str]:
    shared = [
        f"{grouping.results.label(each.column)} = {each.value} ({each.members:,} of "
        f"{each.known:,}; {percent(each.share_elsewhere)} of everyone else)"
        for each in profile.shared_values(grouping.results, members)[:_MOST_SHARED]
    ]
    return [f"{', '.join(shared) or 'no value of a feature, beyond what others share too'}."]


def _name_form(grouping: Grouping, group: str) -> html.Div:
    field = dmc.TextInput(
        id="group-name",
        value=grouping.results.group_names.get(number_of(grouping.results, group), ""),
        placeholder="A name for the map and the report",
        inputProps={"maxLength": LONGEST_NAME},
        size="xs",
        **aria_label("Name of the group"),
    )
    save = html.Button("Save name", id="group-name-save", className="small-button")
    shown = {"group": group, "seen": seen(session.project_of(shown_run()), "group names")}
    return html.Div([field, save, dcc.Store("group-name-of", data=shown)], className="group-name")


@run_source
def _sociogram(results: Results, by: str, output: str, group: str, wave: str) -> Picture:
    grouping, snapshot = Grouping(results, by), snapshot_at(results, wave)
    members = profile.among(snapshot.network, grouping.members(group))
    layout = grouping.in_picture().get("layout", results.layout)
    return Picture(
        members,
        layout.drop(columns=["east", "north", "cluster"], errors="ignore"),
        [observed_colouring(snapshot, output)],
        sizes=profile.named_within(members).rename(_within_heading(members)),
        noun=noun_of(results),
        caption=f"Ties of {waves_in_words(snapshot.tie_waves)}." if snapshot.tie_waves else "",
        is_grouped=False,
    )


def _within_heading(network: Network) -> str:
    return "Named by members" if network.directed else "Ties to members"


@run_source
def _members(results: Results, by: str, output: str, group: str, wave: str) -> pd.DataFrame:
    """The outcome and the network's part are always those that the group's figures average."""
    members = Grouping(results, by).members(group)
    analysed, snapshot = Snapshot(results), snapshot_at(results, wave)
    within = profile.named_within(profile.among(snapshot.network, members))
    columns = {
        _within_heading(snapshot.network): within.astype("Int64"),
        outcome_heading(snapshot): snapshot.outcome,
        outcome_heading(analysed): analysed.outcome,
        "Network": analysed.by_person(results.fitted.local.loc[output][TOTAL]),
    }
    table = pd.DataFrame({name: values.reindex(members) for name, values in columns.items()})
    table = table.sort_values(table.columns[0], ascending=False, kind="stable")
    return table.rename_axis("Member").reset_index()


@on_action(
    Output("group-name", "error"),
    clicks("group-name-save"),
    Input("group-name", "n_submit"),
    State("group-name", "value"),
    State("group-name-of", "data"),
    SHOWN_RUN,
)
def _rename(name: str, shown: dict[str, Any], ids: RunIds) -> str | None:
    try:
        name = checked_name(name)
    except InputError as error:
        return str(error)
    number = number_of(open_shown(**ids), shown["group"])
    session.name_group(shown["seen"], shown_run(), number, name)
    set_props("group-renamed", {"data": shown["seen"]["view"]})
    return None


@run_callback(
    [Output(GROUP, "data"), Output(GROUP, "value")], _BY, OUTPUT, RENAMED, prevent_initial_call=True
)
def _offer_groups(results: Results, by: str | None, output: str, _: Any) -> tuple[Any, Any]:
    """On Groups, another grouping or class opens on its strongest group."""
    choices = Grouping(results, by or STANDARD).choices(output)
    stays = by is None or ctx.triggered_id == RENAMED.component_id
    return options_of(choices), no_update if stays else next(iter(choices), None)


clientside_callback(
    "(clicked) => clicked?.group ?? dash_clientside.no_update",
    Output(GROUP, "value", allow_duplicate=True),
    Input(part_id("drawing"), "clickedGroup"),
    prevent_initial_call=True,
)
