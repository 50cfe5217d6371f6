"""A project's runs: the one that the Train page follows, and the list of them all."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update

from components.frame import session
from components.frame.page import button_link, card, error_message, hint, link, message, stack
from components.training.queue import progress_of
from components.training.values import settings_summary
from components.widgets.confirm import confirmed_button
from components.widgets.tables import plain_table
from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.report.words.formats import moment, with_spread
from nerfplus_core.server.context import current_user, workspace
from nerfplus_core.workspace.projects import NotFoundError, Project
from nerfplus_core.workspace.queue import Status
from nerfplus_core.workspace.runs import Run, Score

REATTACH_MS = 4000
CHECK_MS = 2000


def followed_run(run: Run) -> html.Section:
    status = workspace().queue.status(run)
    if status.ending:
        body = ending_of(run)
    else:
        body = [
            *progress_bar(status, "train"),
            dmc.Button("Cancel", id="train-cancel", variant="default"),
            dcc.Store("train-job", data=[run.project_id, run.id]),
            dcc.Interval("train-reattach", interval=REATTACH_MS),
        ]
    return card(
        f"Run {run.number}: {session.shown_settings(run).outcome}",
        stack(*body, id="train-status"),
    )


def progress_bar(status: Status, name: str) -> list[Any]:
    percent, words = progress_of(status)
    return [
        html.Div(words, id=f"{name}-stage", role="status"),
        html.Progress(id=f"{name}-bar", value=str(percent), max=100, title="Training"),
        hint("You can reload or leave this page: training goes on."),
    ]


def ending_of(run: Run) -> list[Any]:
    ending = workspace().queue.status(run).ending
    if ending is None or ending.state == "cancelled":
        return [message("This run was cancelled.")]
    if ending.state == "failed":
        return [message(session.shown_cause(run, ending.cause), "error", title="Training failed")]
    return [
        message(f"Held-out {_score(ending.score)}", "success", title="Training finished"),
        button_link("See the results", "/results", project=run.project_id, run=run.id),
    ]


def runs_card(project: Project) -> html.Section | None:
    queued = _queued(project)
    rows = [_row(project, run) for run in project.runs()]
    if not rows:
        return None
    header = ["Run", "Started", "Outcome", "Settings", "Held-out score", "Actions"]
    return card(
        "Runs of this project",
        plain_table(header, rows, words=range(6)),
        dcc.Store("train-queued", data={"project": project.id, "runs": queued}),
        dcc.Interval("train-queue-check", interval=CHECK_MS, disabled=not queued),
        about="Each score is NeRF+'s, ± one standard error. Scores can be compared only for the "
        "same outcome and held-out rows, and the best of many tries flatters the model.",
    )


def _queued(project: Project) -> dict[str, bool]:
    """For each of its runs in the queue, whether it has started."""
    jobs = workspace().queue.jobs()
    return {job.run_id: job.started is not None for job in jobs if job.project_id == project.id}


@callback(
    Output("train-runs", "children", allow_duplicate=True),
    Input("train-queue-check", "n_intervals"),
    State("train-queued", "data"),
    prevent_initial_call=True,
)
def _keep_up(_ticks: int, shown: dict[str, Any]) -> Any:
    try:
        project = session.open_project(shown["project"])
    except NotFoundError as error:
        return error_message(error)
    return no_update if _queued(project) == shown["runs"] else runs_card(project)


def _row(project: Project, run: Run) -> list[Any]:
    status = workspace().queue.status(run)
    ids = {"project": project.id, "run": run.id}
    actions: list[Any] = [
        link("Settings" if status.ending else "Progress", "/train", **ids, settings=run.id)
    ]
    if status.ending is None:
        result = "Running" if status.running else "Waiting"
    elif status.ending.state == "finished":
        result = _score(status.ending.score)
        actions.insert(0, link("Results", "/results", **ids))
    else:
        result = status.ending.state.capitalize()
    if project.record.owner == current_user():
        question = f"Erase run {run.number} and its results for good?"
        button_id = {"train-delete": run.id, "project": project.id}
        actions.append(confirmed_button("Delete", question, button_id))
    asked = session.shown_settings(run)
    settings = settings_summary(asked)
    settings += "" if run.spec == project.spec else " · on earlier data"
    return [
        run.number,
        html.Span(moment(run.created), className="unbroken"),
        asked.outcome,
        settings,
        html.Span(result, className="unbroken"),
        html.Div(actions, className="row-actions"),
    ]


def _score(score: Score | None) -> str:
    if score is None or score.value is None:
        return "score not available"
    label = METRICS[score.metric].label if score.metric in METRICS else score.metric
    return f"{label} {with_spread(score.value, float('nan') if score.se is None else score.se)}"
