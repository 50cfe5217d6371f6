"""The outcome and the local importances, side by side on the network."""

from functools import partial
from typing import Any

import dash
import pandas as pd
from dash import ClientsideFunction, Input, Output, callback, clientside_callback, html

from components.frame.page import card, controls, headline, hint, next_step, term
from components.frame.run_page import SHOWN_RUN, RunIds, results_at, run_page, table_download
from components.frame.sources import source
from components.network.view import Picture, network_view, option_id
from components.widgets.inputs import Query, basis_switch, class_select, keep_in_url, select
from components.widgets.tables import plain_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.groups import network_groups
from nerfplus_core.findings.parts import TOTAL, part_label, used_parts
from nerfplus_core.findings.residuals import autocorrelation, autocorrelation_in_words
from nerfplus_core.report.drawing.colourings import (
    column_colouring,
    local_colouring,
    observed_colouring,
    residual_colouring,
)
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.words.formats import fixed, with_spread
from nerfplus_core.report.words.terms import BASIS_EXPLANATIONS, MODELS, TERMS, Basis

dash.register_page(__name__, path="/network", title="Network · NeRF+")

VIEW = "network"
OPTIONS = {key: option_id(VIEW, key) for key in ("left", "right", "output", "basis", "who")}
RESIDUALS = {"residual:with": "Residual of NeRF+", "residual:without": "Residual without network"}


def layout(project: str | None = None, run: str | None = None, **query: Any) -> html.Div:
    sentence = [
        "The same people in the same places: on the left what was observed, on the right the ",
        term("local importance"),
        " of the network or of a feature. A patch of one colour on the right marks friends who "
        "are predicted to be higher (red) or lower (blue) together.",
    ]
    return run_page("Network", sentence, partial(_cards, query), project, run)


def _cards(query: Query, results: Results, ids: RunIds) -> list[Any]:
    choices = controls(
        select(OPTIONS["left"], "Left view", _left_choices(results), query.get("left")),
        select(OPTIONS["right"], "Right view", _right_choices(results), query.get("right")),
        class_select(OPTIONS["output"], results, query.get("output")),
        html.Div(basis_switch(OPTIONS["basis"], results, query.get("basis")), id="network-basis"),
        select(OPTIONS["who"], "Show", _who_choices(results), query.get("who"), 200),
    )
    downloads = [
        table_download(ids, "local_held_out", "Held-out CSV"),
        table_download(ids, "local", "Fitted CSV"),
    ]
    about_residuals = [
        "If friends have similar ",
        term("residuals", TERMS["residual"]),
        ", the model has missed something that they share. A value somewhat below 0 is usual "
        "under NeRF+, because friends' outcomes enter each other's predictions.",
    ]
    show = html.Button("Show on the network", id="show-residuals", className="small-button")
    return [
        card(
            "Outcome and importance on the network",
            choices,
            network_view(picture, ids, name=VIEW, panels=2, height=470),
            html.Div(id="network-reading"),
            actions=downloads,
        ),
        card(
            "What is left unexplained?",
            html.Div(id="autocorrelation", className="stack"),
            about=about_residuals,
            actions=[show, table_download(ids, "autocorrelation")],
        ),
        next_step(
            "a patch of colour can arise by chance. See which friend groups really stand out.",
            "Friend groups",
            "/groups",
        ),
    ]


def _left_choices(results: Results) -> dict[str, str]:
    own = (results.id_column, results.settings.outcome)
    others = {f"column:{name}": name for name in results.table.columns if name not in own}
    return {"observed:": "Observed outcome", "groups:": "Friend groups", **others}


def _right_choices(results: Results) -> dict[str, str]:
    parts = sorted(used_parts(results), key=lambda part: part != TOTAL)
    network = {":".join(part): part_label(part) for part in parts if part[0] == "network"}
    features = {":".join(part): part_label(part) for part in parts if part[0] == "feature"}
    return network | RESIDUALS | features


def _who_choices(results: Results) -> dict[str, str]:
    rows = results.rows
    folds = sorted(set(rows["fold"]) - {-1})
    choices = {"everyone:": "Everyone"}
    if len(folds) > 1:
        for fold in folds:
            choices[f"fold:{fold}"] = f"Held out in fold {fold + 1}"
            choices[f"training:{fold}"] = f"Training in fold {fold + 1}"
    roles = [role for role in rows["role"].unique() if role != "cross-validated"]
    return choices | {f"role:{role}": role.capitalize() for role in roles}


@source
def picture(
    project: str, run: str, left: str, right: str, output: str, basis: Basis, who: str
) -> Picture:
    results = results_at(project, run)
    colourings = [_colouring(results, choice, output, basis) for choice in (left, right)]
    return Picture(results.network, results.layout, colourings, shown=_shown(results, who))


def _colouring(results: Results, choice: str, output: str, basis: Basis) -> Colouring:
    kind, _, name = choice.partition(":")
    match kind:
        case "observed":
            return observed_colouring(results, output)
        case "groups":
            return Colouring("Friend groups", network_groups(results), "categories", "In no group")
        case "column":
            return column_colouring(results, name)
        case "residual":
            return residual_colouring(results, output, with_network=name == "with")
    return local_colouring(results, (kind, name), output, basis)


def _shown(results: Results, who: str) -> pd.Series | None:
    column, _, value = who.partition(":")
    if column == "everyone":
        return None
    rows = results.rows
    if column == "training":
        return rows["node"][rows["trained"] & (rows["fold"] != int(value))]
    return rows["node"][rows[column].astype(str) == value]


@callback(
    Output("network-reading", "children"),
    Output("network-basis", "hidden"),
    Input(OPTIONS["right"], "value"),
    Input(OPTIONS["basis"], "value"),
)
def explain_choice(right: str, basis: Basis) -> tuple[html.P, bool]:
    kind, _, name = right.partition(":")
    if kind == "residual":
        return hint(f"Residual: {TERMS['residual']}"), True
    meaning = f"{name.capitalize()}: {TERMS[name]} " if kind == "network" and name in TERMS else ""
    return hint(meaning + BASIS_EXPLANATIONS[basis]), False


@callback(Output("autocorrelation", "children"), Input(OPTIONS["output"], "value"), SHOWN_RUN)
def show_autocorrelation(output: str, ids: RunIds) -> list[Any]:
    results = results_at(**ids)
    table = autocorrelation(results)
    rows = [
        [
            f"{row.Index} ({MODELS[row.Index]})",
            fixed(row.morans_i),
            with_spread(row.expected, row.sd),
            "< 0.001" if row.p_value < 0.001 else fixed(row.p_value),
            f"{row.people:,}",
        ]
        for row in table.loc[output].itertuples()
    ]
    of_class = f" for “{output}”" if results.classes else ""
    header = [
        f"Residuals{of_class} of",
        term("Moran's I"),
        "By chance ± SD",
        "One-sided p",
        "People",
    ]
    return [headline(autocorrelation_in_words(table, output)), plain_table(header, rows)]


keep_in_url(**OPTIONS)
clientside_callback(
    ClientsideFunction("network", "showResiduals"),
    Output(OPTIONS["right"], "value"),
    Input("show-residuals", "n_clicks"),
    prevent_initial_call=True,
)
