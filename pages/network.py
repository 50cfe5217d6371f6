"""The map: friend groups, outcomes and local importances on the network, and a table of people."""

from typing import Any

import dash
from dash import Output, clientside_callback, html

from components.frame.callbacks import clicks
from components.frame.page import card, headline, hint, next_step, stack, term
from components.frame.run_page import run_callback, run_page, run_source, table_download
from components.network.colour_menu import colouring_of, people_column
from components.network.group_card import OUTPUT
from components.network.groupings import Grouping, plain_layout
from components.network.side_panel import COLOUR, EVERYONE, NOTHING, side_panel
from components.network.view import network_view
from components.network.waves import snapshot_at
from components.widgets.tables import plain_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer.residuals import autocorrelation
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.snapshot import Snapshot, one_relation
from nerfplus_core.findings.unexplained import nothing_to_explain
from nerfplus_core.report.drawing.captions import tightness_in_words, wave_caption
from nerfplus_core.report.drawing.pictures import Picture
from nerfplus_core.report.sections.sample import components_in_words
from nerfplus_core.report.topics.role_of_the_network import autocorrelation_in_words
from nerfplus_core.report.words.formats import fixed, sentences, with_spread
from nerfplus_core.report.words.terms import MODELS, Basis, glossary

dash.register_page(__name__, path="/network", title="Network · NeRF+")


@run_page("Network", "Point at someone to see their ties. Click a dot or an outline for its card.")
def layout(results: Results) -> list[Any]:
    noun = noun_of(results)
    components = components_in_words(results.network, noun, results.settings.clusters)
    about_residuals = [
        f"If {noun.friends} have similar ",
        term("residuals", glossary(noun)["residual"]),
        ", the model has missed something that they share. A value somewhat below 0 is usual "
        f"under NeRF+, because {noun.friends}' outcomes enter each other's predictions.",
    ]
    show = html.Button("Show on the network", id="show-residuals", className="small-button")
    return [
        html.Section([side_panel(results), network_view(_picture())], className="map-workspace"),
        hint(components) if components else None,
        card(
            "What is left unexplained?",
            stack(id="autocorrelation"),
            about=about_residuals,
            actions=[show, table_download("autocorrelation")],
        ),
        next_step(
            "a patch of colour can arise by chance. See which groups really stand out.",
            "Groups",
            "/groups",
        ),
    ]


@run_source
def _picture(
    results: Results,
    colour: str,
    beside: str,
    output: str,
    basis: Basis,
    scale: str,
    size: str,
    ties: str,
    wave: str,
    arrangement: str,
    who: str,
    cluster: str | None,
    group: str | None,
) -> Picture:
    """The arguments are the choices of the side panel."""
    snapshot, layout = snapshot_at(results, wave), results.layout
    if arrangement == "groups":
        layout = layout.drop(columns=["east", "north"], errors="ignore")
    elif arrangement == "plain":
        layout = plain_layout(results)
    network, relation = snapshot.network, ties.partition(":")[2]
    stretch = {"stretched": True, "fixed": False}.get(scale)
    choices = [colour] if beside == NOTHING else [colour, beside]
    chosen, chosen_name = (), ""
    if group:
        chosen, chosen_name = Grouping(results).members(group), group
    elif cluster:
        chosen = layout.index[layout["cluster"] == cluster]
        chosen_name = f"{results.label(results.settings.clusters)} {cluster}"
    return Picture.of(
        snapshot,
        *(colouring_of(snapshot, each, layout, output, basis, stretch) for each in choices),
        network=one_relation(network, relation) if relation else network,
        layout=layout,
        is_grouped=arrangement != "plain",
        sizes=None if size == "same" else people_column(snapshot, size),
        shown=_shown(snapshot, who),
        chosen=chosen,
        chosen_name=chosen_name,
        caption=sentences(
            f"Only “{relation}” ties are drawn." if relation else "",
            wave_caption(snapshot),
            tightness_in_words(results) if arrangement == "groups" else "",
        ),
    )


def _shown(snapshot: Snapshot, who: str) -> Any:
    if who == EVERYONE:
        return None
    column, _, value = who.partition(":")
    rows = snapshot.results.rows.loc[snapshot.rows]
    if column == "training":
        return rows["node"][rows["trained"] & (rows["fold"] != int(value))]
    return rows["node"][rows[column].astype(str) == value]


@run_callback("autocorrelation", OUTPUT)
def _autocorrelation(results: Results, output: str) -> list[Any]:
    if nothing_to_explain(results):
        return [headline("Next to nothing: the features alone predict almost perfectly.")]
    table, noun = autocorrelation(results), noun_of(results)
    rows = [
        [
            f"{row.Index} ({MODELS[row.Index]})",
            fixed(row.morans_i),
            with_spread(row.expected, row.sd),
            f"{row.people:,}",
        ]
        for row in table.loc[output].itertuples()
    ]
    whose = f"Residuals for “{output}” of" if results.classes else "Residuals of"
    header = [whose, term("Moran's I"), "By chance ± SD", noun.many.capitalize()]
    return [headline(autocorrelation_in_words(table, output, noun)), plain_table(header, rows)]


clientside_callback(
    """() => {
        scrollTo({ top: 0, behavior: "smooth" });
        return "residual:with";
    }""",
    Output(COLOUR, "value"),
    clicks("show-residuals"),
    prevent_initial_call=True,
)
