"""The evidence for each friend group."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.groups.friend_groups import friend_groups
from nerfplus_core.findings.groups.group_names import labelled_groups
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.report.drawing.colourings import observed_colouring
from nerfplus_core.report.drawing.pictures import Picture
from nerfplus_core.report.drawing.static_figure import network_figure
from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.formats import number, plain, shortened
from nerfplus_core.report.words.terms import measured

MOST_GROUPS = 20


def evidence_figure(results: Results) -> go.Figure | None:
    """For the output in which some group differs most."""
    table = labelled_groups(results)[1]
    if not table["tested"].any():
        return None
    output = table["output"].iloc[0]
    return groups_figure(table[table["output"] == output], unexplained_unit(results, output))


def outlined_figure(results: Results) -> go.Figure | None:
    """The outcome on the network, for the class in which a group stands out most."""
    table, snapshot = friend_groups(results), Snapshot(results)
    if not table["flagged"].any():
        return None
    colouring = observed_colouring(snapshot, table["output"].iloc[0])
    return network_figure(Picture.of(snapshot, colouring))


def groups_figure(table: pd.DataFrame, unit: str) -> go.Figure:
    """The unexplained difference of the groups with the strongest evidence, for one output."""
    shown = table.dropna(subset="unexplained").head(MOST_GROUPS)
    shown = shown.sort_values("unexplained", ignore_index=True)
    figure = theme.new_figure(height=130 + 20 * len(shown), x=plain(unit), showlegend=True)
    for flagged, name, colour in (
        (True, "Stands out", theme.NETWORK),
        (False, "Does not stand out", theme.NEUTRAL),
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


def unexplained_unit(results: Results, output: str) -> str:
    return f"Unexplained difference in {measured(results, output)} (± 1 standard error)"
