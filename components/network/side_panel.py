"""Beside the map: where to go, how it looks, the table of people and the chosen group's card."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, clientside_callback, html, no_update, set_props

from components.frame.page import folded, hint, stack
from components.frame.run_page import run_callback, run_source, table_download
from components.network.colour_menu import (
    colour_menu,
    own_columns,
    people_at,
    size_menu,
    usual_colour,
)
from components.network.group_card import (
    GROUP,
    OUTPUT,
    RENAMED,
    TAB_OF_THE_MAP,
    group_card,
    group_select,
)
from components.network.groupings import MOST_TO_LAY_OUT, Grouping
from components.network.view import part_id
from components.network.waves import WAVE, snapshot_at, wave_switch
from components.widgets.inputs import (
    MAIN,
    basis_switch,
    class_select,
    option_id,
    select,
    starting_value,
    switch,
)
from components.widgets.tables import data_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.people import find_person
from nerfplus_core.findings.positions import network_part_column
from nerfplus_core.notes import in_natural_order
from nerfplus_core.report.drawing.captions import heading_of, outcome_heading, waves_in_words
from nerfplus_core.report.words.terms import BASES, BASIS_EXPLANATIONS, Basis, glossary

NOTHING, EVERYONE = "nothing:", "everyone:"

COLOUR, _BESIDE, _BASIS, _CLUSTER = (
    option_id(key, MAIN) for key in ("colour", "beside", "basis", "cluster")
)
_SCALES = {"usual": "Auto", "stretched": "Stretched", "fixed": "Fixed"}
# The measures that find the popular, the isolated and the bridges come first.
_FIRST_COLUMNS = ("in_degree", "out_degree", "degree", "ties_outside_group", "brokerage")


def side_panel(results: Results) -> html.Div:
    titles = {"look": "Look", "people": noun_of(results).many.capitalize(), "group": "Group"}
    panels = {"look": _looks(results), "people": stack(id="map-people"), "group": group_card()}
    tabs = dmc.Tabs(
        [
            dmc.TabsList([dmc.TabsTab(v, value=k) for k, v in titles.items()], grow=True),
            *(dmc.TabsPanel(panel, value=name) for name, panel in panels.items()),
        ],
        id=TAB_OF_THE_MAP,
        value=starting_value(TAB_OF_THE_MAP, list(titles)),
        className="map-tabs",
        keepMountedMode="display-none",  # or a hidden tab would not hear from Dash
    )
    return html.Div([_destinations(results), tabs], className="map-side")


def _destinations(results: Results) -> html.Div:
    optional: dict[str, Any] = {"placeholder": "All", "clearable": True}
    optional["comboboxProps"] = {"width": 260, "position": "bottom-start"}
    names = sorted(set(results.layout.get("cluster", pd.Series()).dropna()), key=in_natural_order)
    label = results.label(results.settings.clusters) if names else "Cluster"
    clusters = select(
        _CLUSTER, label, {n: n for n in names}, searchable=True, limit=200, **optional
    )
    find = f"Find a {noun_of(results).one}"
    choices = [
        dmc.TextInput(id="map-find", label=find, placeholder="Id, then Enter"),
        html.Div(clusters, hidden=not names),
        group_select(Grouping(results), "Group", **optional),
        wave_switch(results),
    ]
    return html.Div(choices, className="map-choices")


def _looks(results: Results) -> html.Div:
    def one_of(widget: Any, key: str, label: str, choices: dict[str, str], **props: Any) -> Any:
        chooser, look = widget(option_id(key, MAIN), label, choices), "wide" * (widget is switch)
        return html.Div(chooser, hidden=len(choices) == 1, className=look, **props)

    colours, relations = colour_menu(results), results.network.relations
    long: dict[str, Any] = {"searchable": True, "className": "wide"}
    kinds = {"all:": "All kinds"} | {f"kind:{name}": name for name in relations if relations[1:]}
    downloads = (
        table_download("local_held_out", "Held-out CSV"),
        table_download("local", "Fitted CSV"),
    )
    more = [
        one_of(select, "who", "Show", _who_choices(results)),
        _slider("map-dot-size", "Dot size", 0.4, 2),
        _slider("map-tie-strength", "Tie strength", 0, 3),
        html.Div(["Local importances:", *downloads], className="wide actions hint"),
    ]
    choices = [
        select(COLOUR, "Colour by", colours, usual_colour(results), **long),
        class_select(OUTPUT, results),
        one_of(switch, "scale", "Colour scale", _SCALES, id="map-scale"),
        html.Div(basis_switch(_BASIS, results), id="map-basis", className="wide"),
        one_of(select, "size", "Size by", size_menu(results)),
        one_of(select, "ties", "Ties", kinds),
        one_of(switch, "arrangement", "Layout", _arrangements(results)),
        select(_BESIDE, "Side by side with", {NOTHING: "Nothing", **colours}, **long),
        html.Div(id="map-reading", className="wide"),
        html.Div(folded("More", html.Div(more, className="map-choices")), className="wide"),
    ]
    return html.Div(choices, className="map-choices")


def _slider(id: str, label: str, low: float, high: float) -> html.Div:
    bar = dmc.Slider(id=id, min=low, max=high, step=0.1, value=1, thumbLabel=label, size="sm")
    return html.Div([html.Div(label), bar], className="slider wide")


def _arrangements(results: Results) -> dict[str, str]:
    choices = {"coordinates": "Coordinates"} if "east" in results.layout else {}
    choices["groups"] = "By groups"
    return choices | ({"plain": "Plain"} if len(results.network) <= MOST_TO_LAY_OUT else {})


def _who_choices(results: Results) -> dict[str, str]:
    rows, choices = results.rows, {EVERYONE: "All"}
    if len(folds := sorted(set(rows["fold"]) - {-1})) > 1:
        for fold in folds:
            choices[f"fold:{fold}"] = f"Held out in fold {fold + 1}"
            choices[f"training:{fold}"] = f"Training in fold {fold + 1}"
    roles = [role for role in rows["role"].unique() if role != "cross-validated"]
    return choices | {f"role:{role}": role.capitalize() for role in roles}


@run_callback(
    Output("map-find", "error"),
    Input("map-find", "n_submit"),
    State("map-find", "value"),
    State(WAVE, "value"),
    prevent_initial_call=True,
)
def _find(results: Results, _: int, query: str | None, wave: str) -> str | None:
    """Everyone is searched, whichever cluster or wave is in view."""
    if not (query := (query or "").strip()):
        return None
    found, problem = find_person(results.network, query)
    if found is None:
        return problem
    set_props("selected-row", {"data": None})
    set_props("selected-person", {"data": found})
    snapshot = snapshot_at(results, wave)
    return None if found in snapshot.network.keys else f"{found} is absent from this wave."


@run_callback(
    ["map-reading", Output("map-basis", "hidden"), Output("map-scale", "hidden")],
    COLOUR,
    _BESIDE,
    _BASIS,
)
def _explain(results: Results, colour: str, beside: str, basis: Basis) -> tuple[Any, bool, bool]:
    terms = glossary(noun_of(results))
    shown = dict(choice.partition(":")[::2] for choice in (beside, colour))
    is_local = bool({"network", "feature"} & set(shown))
    has_basis = is_local or "prediction" in shown
    sentences = [BASIS_EXPLANATIONS[basis]] if has_basis else []
    if (part := shown.get("network", "")) in terms:
        sentences.insert(0, f"{part.capitalize()}: {terms[part]}")
    if "residual" in shown:
        sentences.append(f"Residual: {terms['residual']}")
    return hint(" ".join(sentences)) if sentences else None, not has_basis, not is_local


@run_callback("map-people", TAB_OF_THE_MAP, WAVE, _CLUSTER, OUTPUT, _BASIS, RENAMED)
def _show_people(
    results: Results, tab: str, wave: str, cluster: Any, output: str, basis: Basis, renamed: Any
) -> Any:
    if tab != "people":
        return no_update
    rows = _people(wave=wave, cluster=cluster, output=output, basis=basis)
    table = data_table(rows, "people", people=["Id"], searchable=["Id", "Group"], version=renamed)
    waves = snapshot_at(results, wave).tie_waves
    advice = "Click a heading to sort." + (f" Ties of {waves_in_words(waves)}." if waves else "")
    return [table, html.Div([hint(advice), table_download("people")], className="card-top")]


@run_source
def _people(results: Results, wave: str, cluster: Any, output: str, basis: Basis) -> pd.DataFrame:
    snapshot, noun = snapshot_at(results, wave), noun_of(results)
    people = people_at(results, snapshot.wave)
    if cluster:
        people = people[people["cluster"] == cluster]
    own = own_columns(people)
    first = [name for name in _FIRST_COLUMNS if name in own]
    headings = {
        "group": "Group",
        **{name: heading_of(name, noun) for name in first},
        "outcome": outcome_heading(snapshot),
        network_part_column(results, basis, output): f"Network's part, {BASES[basis]}",
        **{name: heading_of(name, noun) for name in own},
    }
    if "cluster" in people:
        headings["cluster"] = f"“{results.label(results.settings.clusters)}”"
    people = people.assign(group=people["group"].replace(Grouping(results).labels))
    return people[list(headings)].rename(columns=headings).rename_axis("Id").reset_index()


clientside_callback(
    "(group) => group ? 'group' : dash_clientside.no_update",
    Output(TAB_OF_THE_MAP, "value"),
    Input(GROUP, "value"),
    prevent_initial_call=True,
)
# A group is the narrower choice, so it would otherwise keep the view from going to the cluster.
clientside_callback(
    "(cluster) => cluster ? null : dash_clientside.no_update",
    Output(GROUP, "value", allow_duplicate=True),
    Input(_CLUSTER, "value"),
    prevent_initial_call=True,
)
clientside_callback(
    "(...looks) => looks",
    Output(part_id("drawing"), "dotSize"),
    Output(part_id("drawing"), "tieStrength"),
    Input("map-dot-size", "value", allow_optional=True),
    Input("map-tie-strength", "value", allow_optional=True),
    prevent_initial_call=True,
)
