"""List, open, rename, share, export, import and delete projects."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import (
    ALL,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
    set_props,
)
from dash.exceptions import PreventUpdate

from components.frame import session
from components.frame.address import address
from components.frame.callbacks import clicks, go_to, on_action
from components.frame.page import card, columns, controls, error_message, message, page, stack
from components.frame.project_list import CARDS_AT_ONCE, project_list
from components.widgets.upload import upload_zone
from nerfplus_core.errors import InputError
from nerfplus_core.server.context import current_user, has_cookie, workspace
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.seen import ChangedError, Seen
from nerfplus_core.workspace.workspace import UNTITLED

dash.register_page(__name__, path="/projects", title="Projects · NeRF+")

LIST = Output("projects-list", "children", allow_duplicate=True)
NOTICE = Output("projects-notice", "children", allow_duplicate=True)
MOST = State("projects-most", "data")


def layout() -> html.Div:
    name = dmc.TextInput(id="projects-new-name", label="Name", placeholder=UNTITLED, flex=1)
    create = card(
        "Start a new project",
        controls(name, dmc.Button("Create", id="projects-create")),
        about="Use one project for each study.",
    )
    kind = "A .nerfplus.zip made by Export"
    bring = upload_zone("projects-import", "/_projects/import", "Import a project", kind)
    search = dmc.TextInput(
        id="projects-search", label="Find a project", value="", debounce=300, w=360
    )
    is_short = len(workspace().projects(current_user())) <= CARDS_AT_ONCE
    return page(
        "Projects",
        "A project holds a study's files, the way they are read, and every run. "
        "It stays here until you delete it.",
        columns(create, bring),
        html.Div(search, hidden=is_short),
        html.Div(id="projects-notice"),
        stack(*project_list(), id="projects-list"),
        dcc.Store("projects-most", data=CARDS_AT_ONCE),
        dcc.Store("projects-deleted"),
        context=html.A("Change your password", href=address("/password"), hidden=not has_cookie()),
    )


@on_action(
    clicks("projects-create"),
    Input("projects-new-name", "n_submit"),
    State("projects-new-name", "value"),
    running=[(Output("projects-create", "disabled"), True, False)],
)
def create(name: str | None) -> None:
    go_to("/", project=session.new_project((name or "").strip() or UNTITLED).id)


@on_action(LIST, NOTICE, Input("projects-import", "data"))
def show_import(imported: dict[str, str]) -> tuple[Any, Any]:
    return project_list(), message(f"Imported “{imported['name']}”.", "success")


@callback(
    LIST,
    Output("projects-most", "data"),
    Input("projects-search", "value"),
    clicks("projects-more", allow_optional=True),
    MOST,
    prevent_initial_call=True,
)
def find(search: str, more: int | None, most: int) -> tuple[Any, int]:
    if not (more or ctx.triggered_id == "projects-search"):
        raise PreventUpdate
    most = CARDS_AT_ONCE if ctx.triggered_id == "projects-search" else most + CARDS_AT_ONCE
    return project_list(search, most), most


def _rename(project: Project, name: str) -> str:
    project.rename(name)
    return f"Renamed to “{project.name}”."


def _share(project: Project, names: str) -> str:
    workspace().share(current_user(), project.id, names.replace(",", " ").split())
    project = session.open_project(project.id)
    return f"“{project.name}” is shared with {', '.join(project.record.shared_with) or 'nobody'}."


def _tidy(project: Project, _: str) -> str:
    unused = project.unused_files()
    for name in unused:
        project.remove_file(name)
    return f"Erased {', '.join(unused) or 'nothing'}."


def _delete(project: Project, _: str) -> str:
    workspace().delete(current_user(), project.id)
    set_props("projects-deleted", {"data": project.id})
    return f"Deleted “{project.name}”, with its files and runs."


_ACTIONS = {"rename": _rename, "share": _share, "tidy": _tidy, "delete": _delete}


@on_action(
    LIST,
    NOTICE,
    clicks({"project-action": ALL, "project": ALL}),
    Input({"project-text": ALL, "project": ALL}, "n_submit"),
    State({"project-text": ALL, "project": ALL}, "value"),
    State({"project-seen": ALL}, "data"),
    State("projects-search", "value"),
    MOST,
)
def act_on_project(
    _texts: Any, cards: list[dict[str, Seen]], search: str, most: int
) -> tuple[Any, Any]:
    project_id = ctx.triggered_id["project"]
    action = ctx.triggered_id.get("project-action") or ctx.triggered_id["project-text"]
    beside = {"project-text": action, "project": project_id}
    text = next((box.get("value") for box in ctx.states_list[0] if box["id"] == beside), None)
    shown = next(each[action] for each in cards if each[action]["project"] == project_id)
    try:
        with session.acting_on(shown, as_owner=action != "rename") as project:
            notice = message(_ACTIONS[action](project, text or ""), "success")
    except ChangedError as error:
        notice = error_message(f"{error.reason} The list below is now up to date.")
    except InputError as error:
        return no_update, error_message(error)
    return project_list(search, most), notice


clientside_callback(  # the tab lets go of a project that was deleted
    """(deleted) => {
        if (deleted === new URLSearchParams(location.search).get("project"))
            nerfplus.remember({ project: null, run: null, last_run: null, person: null });
    }""",
    Input("projects-deleted", "data"),
    prevent_initial_call=True,
)
