"""The user's projects, one card each."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from components.frame import session
from components.frame.page import button_link, card, controls, folded, hint, link, message
from components.widgets.confirm import confirmed_button
from nerfplus_core.notes import counted
from nerfplus_core.report.words.formats import moment
from nerfplus_core.server.context import current_user, workspace
from nerfplus_core.server.transfers import ARCHIVE_HOLDS_NAMES
from nerfplus_core.workspace.projects import Project


def project_list() -> list[Any]:
    cards = [_project_card(project) for project in workspace().projects(current_user())]
    return cards or [message("There are no projects yet. Create one, or import one.")]


def _project_card(project: Project) -> html.Section:
    is_owner = project.record.owner == current_user()
    finished = sum(run.is_finished for run in project.runs())
    archive = session.link(f"/_projects/{project.id}/archive")
    actions: list[Any] = [html.A("Export", href=archive, download="", className="small-button")]
    if project.record.pseudonyms.on:
        actions = [hint(ARCHIVE_HOLDS_NAMES)]
    if is_owner:
        question = f"Erase “{project.name}” with all its files and runs? This cannot be undone."
        actions.append(confirmed_button("Delete", question, _action_id("delete", project)))
    actions.append(button_link("Open", "/results" if finished else "/", project=project.id))
    can_share = is_owner and current_user() is not None
    changes: list[Any] = [_text_action("rename", project, "Name", project.name, "Rename")]
    if can_share:
        names = ", ".join(project.record.shared_with)
        changes.append(_text_action("share", project, "Share with (user names)", names, "Share"))
        changes.append(hint("Colleagues can read, export, upload and train. Only you can delete."))
    if unused := project.unused_files():
        erase = confirmed_button("Erase", "Erase these files?", _action_id("tidy", project))
        changes.append(controls(hint(f"Uploaded, but not in use: {', '.join(unused)}"), erase))
    return card(
        link(project.name, "/", project=project.id),
        folded("Rename or share" if can_share else "Rename", *changes),
        about=" · ".join(_facts(project, finished, is_owner)),
        actions=actions,
    )


def _facts(project: Project, finished: int, is_owner: bool) -> list[str]:
    record = project.record
    facts = [
        ", ".join(record.spec.files if record.spec else ()) or "No data yet",
        counted(finished, "finished run"),
        f"changed {moment(record.changed)}",
    ]
    if not is_owner:
        facts.append(f"shared with you by {record.owner}")
    elif record.shared_with:
        facts.append(f"shared with {', '.join(record.shared_with)}")
    return facts


def _action_id(action: str, project: Project) -> dict[str, str]:
    return {"project-action": action, "project": project.id}


def _text_action(action: str, project: Project, label: str, value: str, button: str) -> html.Div:
    box_id = {"project-text": action, "project": project.id}
    return controls(
        dmc.TextInput(id=box_id, label=label, value=value, w=360),
        dmc.Button(button, id=_action_id(action, project), variant="default"),
    )
