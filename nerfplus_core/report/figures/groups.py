"""The evidence for each friend group."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.formats import number, plain, shortened

MOST_GROUPS = 20


def groups_figure(table: pd.DataFrame, unit: str) -> go.Figure:
    """The unexplained difference of the groups with the strongest evidence, for one output."""
    shown = table.dropna(subset="unexplained").head(MOST_GROUPS)
    shown = shown.sort_values("unexplained", ignore_index=True)
    figure = theme.new_figure(height=130 + 20 * len(shown), x=plain(unit), showlegend=True)
    for flagged, name, colour in (
        (True, "Stands out", theme.NETWORK),
        (False, "Could be chance", theme.NEUTRAL),
    ):
        part = shown[shown["flagged"] == flagged]
        figure.add_scatter(
            x=part["unexplained"].tolist(),
            y=part.index.tolist(),
            error_x={"array": part["unexplained_se"].tolist(), "width": 0, "color": colour},
            mode="markers",
            marker={"color": colour, "size": 9, "symbol": "diamond" if flagged else "circle"},
            name=name,
            hoverinfo="text",
            hovertext=[
                plain(f"{group}: {number(difference, signed=True)}")
                for group, difference in zip(part["group"], part["unexplained"], strict=True)
            ],
        )
    return figure.update_yaxes(
        tickvals=np.arange(len(shown)),
        ticktext=[plain(shortened(group)) for group in shown["group"]],
        range=[-0.7, len(shown) - 0.3],
        zeroline=False,
    )
