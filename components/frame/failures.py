"""Whatever escapes a callback is shown on the page, never as a traceback or a blank."""

from typing import Any

from dash import Input, Output, clientside_callback, ctx, html, set_props

from components.frame.page import empty_state, error_message
from nerfplus_core.workspace.logs import explain

PAGE_CONTENT, PAGE_STORE = "_pages_content", "_pages_store"  # Dash's current page and its title


def failure_banner() -> html.Div:
    return html.Div(id="failure", className="failure")


def show_failure(error: Exception) -> None:
    cause = explain(error)
    outputs = ctx.outputs_list if isinstance(ctx.outputs_list, list) else []
    if any(isinstance(output, dict) and output["id"] == PAGE_CONTENT for output in outputs):
        notice = empty_state("This page cannot be shown", cause, "Go to Projects", "/projects")
        set_props(PAGE_CONTENT, {"children": notice})
        set_props(PAGE_STORE, {"data": {"title": "NeRF+"}})
    else:
        set_props("failure", {"children": failure_notice(cause)})


def failure_notice(cause: str) -> list[Any]:
    return [
        error_message(cause),
        html.Button("Close", id="failure-close", className="small-button"),
    ]


clientside_callback(
    """(path, clicks) => dash_clientside.callback_context.triggered_id === "url" || clicks
        ? null : dash_clientside.no_update""",
    Output("failure", "children"),
    Input("url", "pathname"),
    Input("failure-close", "n_clicks", allow_optional=True),
    prevent_initial_call=True,
)
