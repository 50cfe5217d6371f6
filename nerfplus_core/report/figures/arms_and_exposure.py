"""The outcome of an experiment, by own arm and by the share of friends who were treated."""

import plotly.graph_objects as go

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.experiment.balance import arms, outcome_by_exposure
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.report.figures import theme
from nerfplus_core.report.figures.marks import interval_whiskers
from nerfplus_core.report.words.formats import number, plain, shortened
from nerfplus_core.report.words.terms import class_name


def exposure_figure(results: Results) -> go.Figure | None:
    table, noun = outcome_by_exposure(results), noun_of(results)
    if table.empty:
        return None
    figure = theme.new_figure(
        x=f"Share of named {noun.friends} who were treated (%)",
        y=_outcome_axis(results),
        xaxis={"range": [-4, 104], "zeroline": False},
        yaxis={"zeroline": False},
        showlegend=True,
    )
    for colour, (arm, lines) in zip(
        theme.CATEGORIES, table.groupby("arm", sort=False), strict=False
    ):
        mean, lower, upper = (_scaled(results) * lines[at] for at in ("estimate", "lower", "upper"))
        figure.add_scatter(
            x=100 * lines["share"],
            y=mean,
            error_y=interval_whiskers(mean, lower, upper) | {"color": colour},
            mode="lines+markers",
            line={"color": colour, "width": 2},
            marker={"color": colour, "size": 9},
            name=_arm_label(results, arm),
            text=[
                f"{number(value)} ({noun.counted(count)})"
                for value, count in zip(mean, lines["people"], strict=True)
            ],
            hoverinfo="text",
        )
    return figure


def arms_figure(results: Results) -> go.Figure | None:
    table = arms(results)
    if table.empty:
        return None
    places, labels = list(range(len(table))), [_arm_label(results, arm) for arm in table["arm"]]
    axis = {"tickvals": places, "ticktext": labels, "range": [-0.5, len(table) - 0.5]}
    figure = theme.new_figure(
        y=_outcome_axis(results), xaxis=axis | {"zeroline": False}, showlegend=False
    )
    means = _scaled(results) * table["mean"]
    return figure.add_scatter(
        x=places,
        y=means,
        mode="markers",
        marker={"color": theme.FEATURE, "size": 11},
        text=list(map(number, means)),
        hoverinfo="text",
    )


def _scaled(results: Results) -> int:
    return 100 if results.classes else 1


def _outcome_axis(results: Results) -> str:
    if results.classes:
        return f"% {plain(shortened(class_name(results, results.outputs[0])))}"
    return f"Mean {plain(shortened(results.label(results.settings.outcome)))}"


def _arm_label(results: Results, arm: str) -> str:
    treatment = results.label(str(results.settings.treatment))
    return plain(f"{shortened(treatment, 20)} = {shortened(arm, 20)}")
