"""A drop zone. `assets/upload.js` sends the raw file to the server, past Dash's base64."""

from typing import Any

from dash import dcc, html

from components.frame.session import link
from nerfplus_core.server.context import workspace
from nerfplus_core.server.transfers import upload_limit_message
from nerfplus_core.workspace.config import MB


def upload_zone(id: str, project_id: str, label: str, hint: str = "") -> html.Div:
    """Stores a file in the project. `Input(id, "data")` then gets `{"name": ..., "at": ...}`."""
    return _zone(id, link(f"/_projects/{project_id}/files"), label, hint)


def import_zone(id: str, label: str, hint: str) -> html.Div:
    """Imports an exported project; "name" is then the project's."""
    return _zone(id, link("/_projects/import"), label, hint)


def _zone(id: str, url: str, label: str, hint: str) -> html.Div:
    attributes: dict[str, Any] = {
        "data-store": id,
        "data-url": url,
        "data-label": label,
        "data-limit": int(workspace().config.max_upload_mb * MB),
        "data-too-large": upload_limit_message(),
    }
    parts = [
        html.Strong(label),
        html.Span("Drop a file here, or click to choose one", className="upload-action"),
        html.Span(hint, className="upload-hint"),
        html.Div(className="upload-controls"),  # filled by the script
        dcc.Store(id=id),
    ]
    return html.Div(parts, id=f"{id}-zone", className="upload-zone", **attributes)
