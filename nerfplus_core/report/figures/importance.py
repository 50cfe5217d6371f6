"""Global importances: how much the predictions rely on each feature and on the network."""

from collections.abc import Collection, Sequence

import pandas as pd
import plotly.graph_objects as go

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.parts import TOTAL, Part, part_label, used_parts
from nerfplus_core.report.figures import theme
from nerfplus_core.report.figures.marks import row_axis, whiskers, with_interval
from nerfplus_core.report.words.formats import plain, with_spread
from nerfplus_core.report.words.terms import importance_unit

MEASURES = {"permutation": "Permutation importance", "mdi_plus": "MDI+"}


def ranked_parts(
    results: Results, top: int | None = None, chosen: Collection[str] = ()
) -> list[Part]:
    """The `chosen` or else the `top` features, and the network, most important first.

    The network's parts follow its total.
    """
    sizes = results.importance.loc[used_parts(results), "permutation"]
    order = list(sizes.sort_values(ascending=False, kind="stable").index)
    features = [part for part in order if part[0] == "feature"]
    kept = [part for part in features if part[1] in chosen] if chosen else features[:top]
    within = [part for part in order if part[0] == "network" and part != TOTAL]
    parts: list[Part] = []
    for part in order:
        if part == TOTAL:
            parts += [TOTAL, *within]
        elif part in kept:
            parts.append(part)
    return parts


def importance_figure(results: Results, parts: Sequence[Part] | None = None) -> go.Figure:
    """Both measures side by side, with 95% intervals. By default, for the top 20 features."""
    parts = ranked_parts(results, 20) if parts is None else parts
    table = results.importance.loc[list(parts)]
    titles = [with_interval(f"{name} ({importance_unit(results)})") for name in MEASURES.values()]
    figure = theme.new_figure(
        height=125 + 27 * len(parts),
        barmode="overlay",
        bargap=0.3,
        yaxis=row_axis([part_label(part) for part in parts]),
        xaxis={"domain": [0, 0.47], "title": {"text": titles[0]}},
        xaxis2={"domain": [0.53, 1], "anchor": "y", "title": {"text": titles[1]}},
        legend={"itemclick": False, "itemdoubleclick": False, "y": 1},
    )
    kinds = pd.Series([_kind(part) for part in parts])
    for measure, axis in zip(MEASURES, ("x", "x2"), strict=True):
        for (name, colour), places in kinds.groupby(kinds).groups.items():
            some = table.iloc[places]
            figure.add_bar(
                x=some[measure].tolist(),
                y=list(places),
                error_x=whiskers(some[f"{measure}_se"]),
                orientation="h",
                xaxis=axis,
                marker_color=colour,
                name=name,
                showlegend=axis == "x",
                hovertext=[
                    f"{plain(part_label(part))}: {with_spread(row[measure], row[f'{measure}_se'])}"
                    for part, row in some.iterrows()
                ],
                hoverinfo="text",
            )
    return figure


def _kind(part: Part) -> tuple[str, str]:
    if part[0] == "feature":
        return "Feature", theme.FEATURE
    return (
        ("Network", theme.NETWORK) if part == TOTAL else ("Part of the network", theme.NETWORK_PART)
    )
