"""List, open, rename, share, export, import and delete projects."""

from collections.abc import Callable
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, html, no_update
from dash.exceptions import PreventUpdate

from components.frame import session
from components.frame.page import card, columns, controls, error_message, message, page
from components.frame.project_list import project_list
from components.widgets.upload import import_zone
from nerfplus_core.errors import InputError
from nerfplus_core.server.context import current_user, workspace
from nerfplus_core.workspace.workspace import UNTITLED

dash.register_page(__name__, path="/projects", title="Projects · NeRF+")


def layout(**_: str) -> html.Div:
    name = dmc.TextInput(id="projects-new-name", label="Name", placeholder=UNTITLED, flex=1)
    create = card(
        "Start a new project",
        controls(name, dmc.Button("Create", id="projects-create")),
        about="Use one project for each study.",
    )
    bring = import_zone("projects-import", "Import a project", "A .nerfplus.zip made by Export")
    return page(
        "Projects",
        "A project holds a study's files, the way they are read, and every run. "
        "It stays here until you delete it.",
        columns(create, bring),
        html.Div(id="projects-notice"),
        html.Div(project_list(), id="projects-list", className="stack"),
    )


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("projects-create", "n_clicks"),
    Input("projects-new-name", "n_submit"),
    State("projects-new-name", "value"),
    running=[(Output("projects-create", "disabled"), True, False)],
    prevent_initial_call=True,
)
def create(clicks: int | None, submits: int | None, name: str | None) -> str:
    if not (clicks or submits):
        raise PreventUpdate
    return session.link("/", session.new_project((name or "").strip() or UNTITLED).id)


@callback(
    Output("projects-list", "children", allow_duplicate=True),
    Output("projects-notice", "children", allow_duplicate=True),
    Input("projects-import", "data"),
    prevent_initial_call=True,
)
def show_import(imported: dict[str, str] | None) -> tuple[Any, Any]:
    if not imported:
        raise PreventUpdate
    return project_list(), message(f"Imported “{imported['name']}”.", "success")


def _rename(project_id: str, name: str) -> str:
    project = session.open_project(project_id)
    project.rename(name)
    return f"Renamed to “{project.name}”."


def _share(project_id: str, names: str) -> str:
    workspace().share(current_user(), project_id, names.replace(",", " ").split())
    project = session.open_project(project_id)
    return f"“{project.name}” is shared with {', '.join(project.record.shared_with) or 'nobody'}."


def _tidy(project_id: str, _: str) -> str:
    project = session.open_project(project_id)
    unused = project.unused_files()
    for name in unused:
        project.remove_file(name)
    return f"Erased {', '.join(unused) or 'nothing'}."


def _delete(project_id: str, _: str) -> str:
    name = session.open_project(project_id).name
    workspace().delete(current_user(), project_id)
    return f"Deleted “{name}”, with its files and runs."


ACTIONS: dict[str, Callable[[str, str], str]] = {
    "rename": _rename,
    "share": _share,
    "tidy": _tidy,
    "delete": _delete,
}


@callback(
    Output("projects-list", "children"),
    Output("projects-notice", "children"),
    Input({"project-action": ALL, "project": ALL}, "n_clicks"),
    State({"project-text": ALL, "project": ALL}, "value"),
    prevent_initial_call=True,
)
def act(*_: Any) -> tuple[Any, Any]:
    if not (ctx.triggered_id and ctx.triggered[0]["value"]):
        raise PreventUpdate
    action, project_id = ctx.triggered_id["project-action"], ctx.triggered_id["project"]
    beside = {"project-text": action, "project": project_id}
    text = next((box.get("value") for box in ctx.states_list[0] if box["id"] == beside), None)
    try:
        done = ACTIONS[action](project_id, text or "")
    except InputError as error:
        return no_update, error_message(error)
    return project_list(), message(done, "success")


clientside_callback(  # the tab lets go of a project that is no longer listed
    """(list) => {
        const project = new URLSearchParams(location.search).get("project");
        if (project && !JSON.stringify(list).includes(project))
            nerfplus.remember({ project: null, run: null, person: null });
    }""",
    Input("projects-list", "children"),
)
