"""The network before any model: degrees, and who is tied to whom."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nerfplus_core.findings.node_noun import Noun
from nerfplus_core.report.figures import theme
from nerfplus_core.report.figures.marks import row_axis, share_grid, with_aside
from nerfplus_core.report.words.formats import cell, fixed, plain

MOST_VARIABLES = 30
_MOST_BARS = 60


def degrees_figure(counts: pd.DataFrame, noun: Noun) -> go.Figure:
    """From `degree_distribution`. A few hubs share the last bar, so that the rest stay in view."""
    last = max(counts["degree"].repeat(counts["ties"]).quantile(0.99), _MOST_BARS)
    width = int(np.ceil(last / _MOST_BARS))
    binned = counts.groupby(counts["degree"].clip(upper=int(last)) // width * width).sum()
    binned = binned.reindex(range(0, binned.index.max() + 1, width), fill_value=0)
    asides = [f"in steps of {width}"] * (width > 1)
    asides += [f"the last also holds up to {counts['degree'].max():,}"] * bool(
        counts["degree"].max() > last
    )
    title = with_aside("Number of ties", "; ".join(asides)) if asides else "Number of ties"
    figure = theme.new_figure(
        height=300, x=title, y=noun.many.capitalize(), bargap=0.1, showlegend="named" in counts
    )
    figure.update_xaxes(showgrid=False, zeroline=False)
    figure.add_bar(
        x=binned.index.tolist(),
        y=binned["ties"].tolist(),
        width=0.85 * width,
        marker_color=theme.NETWORK_PART,
        name="In either direction",
    )
    for column, name, colour, dash in (
        ("named", "Names given", theme.FEATURE, "dot"),
        ("named_by", "Times named", theme.INK, "solid"),
    ):
        if column in counts:
            line = {"color": colour, "width": 1.8, "dash": dash}
            x, y = binned.index.tolist(), binned[column].tolist()
            figure.add_scatter(x=x, y=y, mode="lines", line=line, name=name)
    return figure


def likeness_figure(table: pd.DataFrame, label: Callable[[str], str] = str) -> go.Figure | None:
    """From `likeness`: each assortativity, over the range that chance gives."""
    shown = table.dropna(subset="assortativity").head(MOST_VARIABLES).reset_index(drop=True)
    if shown.empty:
        return None
    figure = theme.new_figure(
        height=120 + 24 * len(shown),
        x=with_aside("Assortativity", "1: both ends of a tie are always the same"),
        yaxis=row_axis([*map(label, shown["variable"])]),
        showlegend=True,
    )
    figure.add_bar(
        x=(shown["chance_upper"] - shown["chance_lower"]).tolist(),
        base=shown["chance_lower"].tolist(),
        y=shown.index.tolist(),
        orientation="h",
        width=0.6,
        marker_color=theme.FADED_RIM,
        name="95% of shuffles",
        hoverinfo="skip",
    )
    for is_chance, some in shown.groupby(shown["finding"] == "chance"):
        figure.add_scatter(
            x=some["assortativity"].tolist(),
            y=some.index.tolist(),
            mode="markers",
            marker={
                "size": 9,
                "color": "white" if is_chance else theme.NETWORK,
                "line": {"color": theme.INK, "width": 1},
            },
            name="Could be chance" if is_chance else "Beyond chance",
            text=[fixed(value, 2) for value in some["assortativity"]],
            hoverinfo="text",
        )
    return figure.update_xaxes(rangemode="tozero")


def mixing_figure(counts: pd.DataFrame, name: str, noun: Noun) -> go.Figure:
    """From `mixing`. The last line is what each would be if ties ignored the categories."""
    labels = [cell(level) for level in counts.index]
    lines = np.vstack([counts, counts.sum()])
    table = pd.DataFrame(lines, [*labels, "(all together)"], labels)
    across = f"{plain(name)} of the {noun.friend}"
    return share_grid(table, across, f"Own {plain(name)}", height=130 + 42 * len(table))
