"""Every figure that needs no choice. One entry gives it to the notebook, and to `figure_block`."""

from collections.abc import Callable
from typing import NamedTuple

import plotly.graph_objects as go

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.descriptives.described import assortativity
from nerfplus_core.findings.descriptives.network_statistics import degree_distribution
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import TOTAL
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.report.blocks import Figure
from nerfplus_core.report.drawing.colourings import (
    local_colouring,
    observed_colouring,
    residual_colouring,
)
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.drawing.pictures import Picture
from nerfplus_core.report.drawing.static_figure import network_figure
from nerfplus_core.report.figures import scores
from nerfplus_core.report.figures.arms_and_exposure import arms_figure, exposure_figure
from nerfplus_core.report.figures.degrees_and_likeness import degrees_figure, likeness_figure
from nerfplus_core.report.figures.effect_curves import effects_figure
from nerfplus_core.report.figures.group_evidence import evidence_figure, outlined_figure
from nerfplus_core.report.figures.importance import importance_figure, ranked_parts
from nerfplus_core.report.figures.influence import influence_figure
from nerfplus_core.report.figures.local import summary_figure
from nerfplus_core.report.figures.pair_gaps import gaps_figure
from nerfplus_core.report.words.terms import usual_basis

MOST_SUMMARISED = 10


class FigureEntry(NamedTuple):
    caption: str
    draw: Callable[[Results], go.Figure | None]  # None where the figure does not apply


def result_figures(results: Results) -> dict[str, go.Figure]:
    """Every figure that applies to these results, by name."""
    drawn = {name: declared.draw(results) for name, declared in FIGURES.items()}
    return {name: figure for name, figure in drawn.items() if figure is not None}


def figure_block(
    results: Results, name: str, note: str = "", *, narrow: bool = False
) -> Figure | None:
    figure = FIGURES[name].draw(results)
    if figure is None:
        return None
    return Figure(name.replace("_", "-"), FIGURES[name].caption, figure, narrow, note)


def local_figure(results: Results, output: str | None = None) -> go.Figure:
    """Of the network's parts, only the clear ones."""
    clear = importances(results)["clear"]
    ranked = ranked_parts(results, MOST_SUMMARISED)
    parts = [part for part in ranked if part[0] == "feature" or part == TOTAL or clear[part]]
    return summary_figure(results, parts, output or results.outputs[0], usual_basis(results))


def network_importance_figure(results: Results, output: str | None = None) -> go.Figure:
    output = output or results.outputs[0]
    return _picture(
        results, local_colouring(Snapshot(results), TOTAL, output, usual_basis(results))
    )


def _picture(results: Results, colouring: Colouring) -> go.Figure:
    return network_figure(Picture.of(Snapshot(results), colouring))


FIGURES: dict[str, FigureEntry] = {
    "exposure": FigureEntry("The outcome against exposure to the treatment", exposure_figure),
    "arms": FigureEntry("The outcome in each arm", arms_figure),
    "gaps": FigureEntry("How alike pairs are as their tie forms, lasts or ends", gaps_figure),
    "degrees": FigureEntry(
        "The degree distribution",
        lambda results: degrees_figure(degree_distribution(results.network), noun_of(results)),
    ),
    "likeness": FigureEntry(
        "How alike the two ends of a tie are, beside chance",
        lambda results: likeness_figure(assortativity(results), results.label),
    ),
    "scores": FigureEntry("The held-out score of each model", scores.scores_figure),
    "gains": FigureEntry("The gain of NeRF+ over each other model", scores.gains_figure),
    "relations": FigureEntry("The gain from each kind of tie", scores.relations_figure),
    "observed_predicted": FigureEntry(
        "Observed against predicted values",
        lambda results: None if results.classes else scores.observed_figure(results),
    ),
    "roc": FigureEntry(
        "ROC: each curve is for one class against the rest",
        lambda results: scores.roc_figure(results) if results.classes else None,
    ),
    "confusion": FigureEntry(
        "Held-out rows by their observed class and their most probable one",
        lambda results: scores.confusion_figure(results) if results.classes else None,
    ),
    "importance": FigureEntry("Global importances", importance_figure),
    "local": FigureEntry("Local importances of the leading features", local_figure),
    "effects": FigureEntry("Predictions at each value, with 95% bands", effects_figure),
    "network_observed": FigureEntry(
        "The network, coloured by the outcome",
        lambda results: _picture(
            results, observed_colouring(Snapshot(results), results.outputs[0])
        ),
    ),
    "network": FigureEntry("How far the network moves each prediction", network_importance_figure),
    "network_residuals": FigureEntry(
        "What the model leaves unexplained",
        lambda results: _picture(
            results, residual_colouring(Snapshot(results), results.outputs[0])
        ),
    ),
    "network_groups": FigureEntry("The groups that stand out, outlined", outlined_figure),
    "groups": FigureEntry("The evidence for each group", evidence_figure),
    "influence": FigureEntry("The most influential rows", influence_figure),
}
