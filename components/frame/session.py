"""The one place where a page gets stored things, always as the user who made the request.

Ids come from the browser and may be anything. Each failure is an InputError fit for the page.
"""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import dash
from cachetools import TTLCache, cached
from dash import html

from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset, Reading, read_study
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.server.context import current_user, has_cookie, workspace
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.runs import MODEL_FILE, RESULTS_FILE, Run

KEPT_IN_MEMORY = 24  # small studies; a large one counts as several
KEPT_FOR_SECONDS = 900


def open_project(project_id: str | None = None) -> Project:
    """With no id, the user's latest project, which is made if they have none."""
    user = current_user()
    return workspace().open(user, project_id) if project_id else workspace().latest(user)


def new_project(name: str) -> Project:
    return workspace().create(current_user(), name)


def open_run(project_id: str | None = None, run_id: str | None = None) -> Run | None:
    """A finished run. With no id, the project's latest, or None if there is none yet."""
    project = open_project(project_id)
    if not run_id:
        return next((run for run in project.runs() if run.is_finished), None)
    run = project.run(run_id)
    if run.is_finished:
        return run
    if run.ending is None:
        raise InputError(
            f"Run {run.number} has not finished yet. The Train page shows how far it is."
        )
    how = "failed" if run.ending.state == "failed" else "was cancelled"
    raise InputError(f"Run {run.number} {how}, so it has no results. See the Train page.")


def start_run(project: Project, settings: Settings, spec: DataSpec | None = None) -> Run:
    """Queue a run, on the project's present data unless `spec` is given."""
    return workspace().queue.submit(current_user(), project, settings, spec or _spec_of(project))


def is_outdated(run: Run) -> bool:
    """Have the files, or the way they are read, changed since this run?"""
    return open_project(run.project_id).spec != run.spec


def dataset_of(project: Project) -> Dataset:
    return reading_of(project).complete()


def reading_of(project: Project) -> Reading:
    """As much of the project's data as can be read."""
    spec = _spec_of(project)
    # An example is written straight into the folder, so its files could change under one name.
    written = tuple(_written(project.files / name) for name in spec.files)
    return _reading(project.files, spec.model_dump_json(), written)


def results_of(run: Run) -> Results:
    return _results(run.folder)


def model_of(run: Run) -> Any:
    return _model(run.folder)


def link(path: str, project_id: str | None = None, run_id: str | None = None, **query: str) -> str:
    given = {"project": project_id, "run": run_id, **query}
    search = urlencode({name: value for name, value in given.items() if value})
    return dash.get_relative_path(path) + (f"?{search}" if search else "")


def sign_out_form() -> html.Form | None:
    """None for a user whom the proxy signed in, since only the proxy can sign them out."""
    if not has_cookie():
        return None
    button = html.Button("Sign out", type="submit", className="small-button")
    return html.Form(button, action=link("/logout"), method="post")


def _spec_of(project: Project) -> DataSpec:
    if project.spec is None or not project.spec.files:
        raise InputError("This project has no data yet. Add it on the Data page.")
    return project.spec


def _written(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _remembered(weight: Callable[[Any], int], room: int = KEPT_IN_MEMORY) -> Callable[..., Any]:
    """Requests for the same thing wait for one load. Even the largest study is kept."""
    cache: TTLCache = TTLCache(
        room, KEPT_FOR_SECONDS, getsizeof=lambda value: min(room, weight(value))
    )
    return cached(cache, condition=threading.Condition())


def _weight(study: Reading | Results) -> int:
    return 1 + (0 if study.table is None else study.table.size) // 200_000


@_remembered(_weight)
def _reading(folder: Path, spec_json: str, written: object) -> Reading:
    return read_study(DataSpec.model_validate_json(spec_json), folder)


@_remembered(_weight)
def _results(folder: Path) -> Results:
    from nerfplus_core.analysis.storage import load_results

    return load_results(folder / RESULTS_FILE)


@_remembered(lambda model: 1, room=2)
def _model(folder: Path) -> Any:
    from nerfplus_core import load_model

    return load_model(folder / MODEL_FILE)
