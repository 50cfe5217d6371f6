"""Two runs side by side."""

from collections.abc import Mapping

import plotly.graph_objects as go

from nerfplus_core.analysis.results import Results
from nerfplus_core.report.figures import theme
from nerfplus_core.report.figures.importance import (
    permutation_in_figures,
    permutation_whiskers,
    ranked_parts,
)
from nerfplus_core.report.figures.marks import row_axis, with_interval
from nerfplus_core.report.words.formats import plain
from nerfplus_core.report.words.terms import importance_unit, part_labels

_TOP_FEATURES = 8
_LOOKS = ((-0.16, theme.MUTED, "circle-open"), (0.16, theme.PRIMARY, "circle"))


def importances_figure(runs: Mapping[str, Results]) -> go.Figure:
    """Permutation importances of two runs, by name, for what ranks high in either."""
    ranked = (ranked_parts(results, _TOP_FEATURES) for results in runs.values())
    parts = list(dict.fromkeys(part for some in ranked for part in some))
    first = next(iter(runs.values()))
    figure = theme.new_figure(
        height=110 + 30 * len(parts),
        x=with_interval(f"Permutation importance ({importance_unit(first)})"),
        yaxis=row_axis(part_labels(first, parts), two_lines=True),
    )
    for (name, results), (shift, colour, symbol) in zip(runs.items(), _LOOKS, strict=True):
        table = results.importance.reindex(parts)
        figure.add_scatter(
            x=table["permutation"].tolist(),
            y=[place + shift for place in range(len(parts))],
            error_x=permutation_whiskers(table) | {"color": colour, "width": 0},
            mode="markers",
            marker={"size": 8, "color": colour, "symbol": symbol},
            name=plain(name),
            text=[permutation_in_figures(line) for _, line in table.iterrows()],
            hoverinfo="text+name",
        )
    return figure
