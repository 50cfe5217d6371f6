"""The button that saves a page's numbers."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import MATCH, Input, Output, State, callback, ctx, dcc, html
from dash.exceptions import PreventUpdate

from components.frame.sources import redeem, ticket
from nerfplus_core.report.export.spreadsheets import csv_bytes


def csv_button(
    rows: Callable[..., pd.DataFrame], arguments: dict[str, Any], *, name: str, label: str = "CSV"
) -> html.Span:
    """Saves the frame `rows(**arguments)` as `name`.csv. `rows` is a `@source`."""
    attributes: dict[str, Any] = {"aria-label": f"{label}: save {name}.csv"}
    return html.Span(
        [
            html.Button(label, id={"csv": name}, className="small-button save", **attributes),
            dcc.Store({"csv": name, "part": "request"}, data=ticket(rows, arguments)),
            dcc.Download({"csv": name, "part": "file"}),
        ]
    )


@callback(
    Output({"csv": MATCH, "part": "file"}, "data"),
    Input({"csv": MATCH}, "n_clicks"),
    State({"csv": MATCH, "part": "request"}, "data"),
    prevent_initial_call=True,
)
def _send(clicks: int | None, request: str) -> dict[str, Any]:
    if not clicks:
        raise PreventUpdate
    name = ctx.outputs_list["id"]["csv"]
    return dcc.send_bytes(csv_bytes(redeem(request)), f"{name}.csv")
