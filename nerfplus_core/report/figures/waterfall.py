"""How one row's prediction is built up from its local importances."""

import pandas as pd
import plotly.graph_objects as go

from nerfplus_core.findings.parts import TOTAL, part_label
from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.formats import cell, decimals_for, fixed, plain, shortened

_MOST_FEATURES = 7


def waterfall_figure(
    local: pd.Series,
    baseline: float,
    values: pd.Series,
    unit: str,
    ends_called: tuple[str, str] = ("Average prediction", "This prediction"),
) -> go.Figure:
    """Steps from `baseline` to the output. `local` is by (kind, name); `values` by feature."""
    steps = _steps(local, values)
    ends = baseline + steps["size"].cumsum()
    end = baseline + steps["size"].sum()
    # Three digits of the largest move, so that all steps can be added up by eye.
    decimals = decimals_for(0.03 * steps["size"].abs().max())
    places = list(range(1, len(steps) + 1))
    figure = theme.new_figure(height=125 + 27 * len(steps), x=plain(unit), showlegend=False)
    figure.add_bar(
        y=places,
        x=steps["size"].tolist(),
        base=(ends - steps["size"]).tolist(),
        orientation="h",
        marker_color=steps["colour"].tolist(),
        text=[fixed(size, decimals, signed=True) for size in steps["size"]],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="text",
        hovertext=[plain(label) for label in steps["label"]],
    )
    figure.add_scatter(
        x=[baseline, end],
        y=[0, len(steps) + 1],
        mode="markers+text",
        marker={"color": theme.INK, "size": 10, "symbol": "diamond"},
        text=[fixed(baseline, decimals), fixed(end, decimals)],
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=[baseline, *ends, end],
        y=[0, *places, len(steps) + 1],
        mode="lines",
        line={"shape": "vh", "color": theme.NEUTRAL, "width": 1},
        hoverinfo="skip",
        zorder=-1,
    )
    low, high = min([baseline, *ends]), max([baseline, *ends])
    room = 0.32 * (high - low) or 1
    labels = [ends_called[0], *steps["label"], ends_called[1]]
    figure.update_xaxes(range=[low - room, high + room], zeroline=False)
    return figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[plain(shortened(label, 28)) for label in labels],
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
    )


def _steps(local: pd.Series, values: pd.Series) -> pd.DataFrame:
    kinds = local.index.get_level_values(0)
    features = local[kinds == "feature"].droplevel(0).sort_values(key=abs, ascending=False)
    steps = [
        (f"{name}: {'missing' if pd.isna(values[name]) else cell(values[name])}", size)
        for name, size in features.items()
    ]
    if len(steps) > _MOST_FEATURES + 1:
        others = features.iloc[_MOST_FEATURES:]
        steps[_MOST_FEATURES:] = [(f"{len(others):,} other features", others.sum())]
    parts = local[kinds == "network"].drop(TOTAL, errors="ignore")
    return pd.DataFrame(
        [(*step, theme.FEATURE) for step in steps]
        + [(part_label(part), size, theme.NETWORK) for part, size in parts.items()],
        columns=["label", "size", "colour"],
    )
