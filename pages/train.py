"""Choose the outcome and features, train, and follow the run."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
)
from dash.exceptions import PreventUpdate

from components.frame import session
from components.frame.page import card, empty_state, error_message, hint, message, notes_list, page
from components.training.fields import FIELDS, TASKS
from components.training.form import (
    advanced_card,
    feature_picker,
    features_card,
    offered_features,
    question_card,
    setting_id,
    starting_values,
    suggested_features,
)
from components.training.runs import ending_of, followed_run, runs_card
from components.training.values import applies, settings_from, summary
from nerfplus_core.analysis.preparation.outcome import infer_task
from nerfplus_core.analysis.preparation.screening import screen
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note, counted
from nerfplus_core.server.context import current_user, workspace
from nerfplus_core.workspace.limits import job_memory_limit, job_threads
from nerfplus_core.workspace.runs import Run

dash.register_page(__name__, path="/train", title="Train · NeRF+")

TITLE = "Train"
SENTENCE = (
    "Choose what to explain and what may predict it. NeRF+ learns from those features and the "
    "network together, and is tested on people whose outcome it was not shown."
)
MOST_MARKS = 200

PROJECT = State("train-project", "data")
DATA_SHOWN = State("train-data", "data")
FORM = State(setting_id(ALL), "value")


def layout(project: str | None = None, run: str | None = None, **_: str) -> html.Div:
    opened = session.open_project(project)
    shown = opened.run(run) if run else next(iter(opened.runs()), None)
    following = followed_run(shown) if shown else None
    try:
        dataset = session.dataset_of(opened)
    except InputError as error:
        form = [empty_state("Nothing to train on yet", str(error), "Go to Data", "/"), following]
    else:
        values = starting_values(opened, dataset, shown, repeat=bool(run))
        choices = [
            build(dataset, values) for build in (question_card, features_card, advanced_card)
        ]
        start = card(
            "Before training",
            html.Div(id="train-checks", className="stack"),
            html.Div(id="train-refusal"),
            dmc.Button("Train", id="train-start", size="md"),
        )
        sides = [
            html.Div(choices, className="stack"),
            html.Div([following, start], className="stack train-side"),
        ]
        form = [html.Div(sides, className="train-form")]
    return page(
        TITLE,
        SENTENCE,
        *form,
        html.Div(runs_card(opened), id="train-runs"),
        dcc.Store("train-project", data={"project": opened.id}),
        dcc.Store("train-data", data=opened.data_version),
        context=hint(f"Project: {opened.name}"),
    )


def _dataset(ids: dict[str, str]) -> Dataset:
    return session.dataset_of(session.open_project(ids["project"]))


def _form() -> dict[str, Any]:
    """The values of the inputs that a callback got through `setting_id(ALL)`."""
    inputs = next(
        group
        for group in [*ctx.inputs_list, *ctx.states_list]
        if isinstance(group, list) and all("setting" in item["id"] for item in group)
    )
    if not inputs:  # the user has left the page
        raise PreventUpdate
    return {item["id"]["setting"]: item.get("value") for item in inputs}


def _settings(dataset: Dataset) -> Settings:
    return settings_from(_form(), list(dataset.table.columns))


def _screen(dataset: Dataset, settings: Settings) -> list[Note]:
    config = workspace().config
    return screen(dataset, settings, job_threads(config), job_memory_limit(config))


@callback(
    Output("train-checks", "children"),
    Output("train-refusal", "children"),
    Output({"setting-box": ALL}, "hidden"),
    Input(setting_id(ALL), "value"),
    Input("train-suggested", "data", allow_optional=True),  # so it waits for `offer_features`
    PROJECT,
)
def check(_: list[Any], _suggested: Any, ids: dict[str, str]) -> tuple[Any, None, list[bool]]:
    values, dataset = _form(), _dataset(ids)
    hidden = [not applies(name, values) for name in FIELDS]
    if not values["outcome"]:
        return message("Choose an outcome to begin."), None, hidden
    try:
        settings = _settings(dataset)
        notes = _screen(dataset, settings)
    except InputError as error:
        return error_message(error, "This cannot be trained"), None, hidden
    findings = notes_list(notes) if notes else message("The checks found nothing.", "success")
    return [hint(summary(settings)), findings], None, hidden


@callback(
    Output(setting_id("task"), "placeholder"),
    Output("train-outcome-facts", "children"),
    Input(setting_id("outcome"), "value"),
    PROJECT,
)
def describe_outcome(outcome: str | None, ids: dict[str, str]) -> tuple[str, str]:
    table = _dataset(ids).table
    if outcome not in table:
        return "", ""
    column = table[outcome]
    facts = (
        f"{column.count():,} of {counted(len(column), 'row')} have this outcome, "
        f"with {counted(column.nunique(), 'different value')}."
    )
    return f"Inferred: {TASKS[infer_task(column)].lower()}", facts


clientside_callback(  # what was chosen for one outcome says nothing about the next
    "() => null",
    Output(setting_id("task"), "value"),
    Input(setting_id("outcome"), "value"),
    prevent_initial_call=True,
)


@callback(
    Output("train-features", "children"),
    Output("train-suggested", "data"),
    Input({"train-tick": ALL}, "n_clicks"),
    *(
        Input(setting_id(name), "value")
        for name in ("outcome", "evaluation", "held_out_column", "embedding", "embedding_columns")
    ),
    FORM,
    State("train-suggested", "data"),
    PROJECT,
    running=[(Output("train-start", "disabled"), True, False)],  # the ticks are about to change
    prevent_initial_call=True,
)
def offer_features(*arguments: Any) -> tuple[Any, list[str]]:
    *_, was_suggested, ids = arguments
    values, dataset = _form(), _dataset(ids)
    offered = offered_features(dataset, values)
    suggested = suggested_features(dataset, values["outcome"])
    presets = {"Suggested": suggested, "All": offered, "None": []}
    # Without a preset the user's own ticks stay, and what is newly on offer follows the advice.
    kept = {*values["features"], *(set(suggested) - set(was_suggested))}
    ticked = presets.get(dict(ctx.triggered_id or {}).get("train-tick", ""), kept)
    values["features"] = [name for name in offered if name in ticked]
    advised = [name for name in suggested if name in offered]
    return feature_picker(dataset, values, suggested), advised


@callback(
    Output(setting_id("held_out_value"), "data"),
    Input(setting_id("held_out_column"), "value"),
    PROJECT,
)
def offer_marks(column: str | None, ids: dict[str, str]) -> list[str]:
    table = _dataset(ids).table
    if column not in table:
        return []
    return sorted({id_key(value) for value in table[column].value_counts().index[:MOST_MARKS]})


@callback(
    Output("url", "href", allow_duplicate=True),
    Output("train-refusal", "children", allow_duplicate=True),
    Input("train-start", "n_clicks"),
    FORM,
    PROJECT,
    DATA_SHOWN,
    prevent_initial_call=True,
)
def start(clicks: int | None, _: list[Any], ids: dict[str, str], shown: str) -> tuple[Any, Any]:
    if not clicks:
        raise PreventUpdate
    project = session.open_project(ids["project"])
    try:
        if shown != project.data_version:
            raise InputError("The data has changed since this page was opened. Reload it.")
        dataset = session.dataset_of(project)
        settings = _settings(dataset)
        _screen(dataset, settings)
        run = session.start_run(project, settings)
    except InputError as error:
        return no_update, error_message(error, "Training did not start")
    return session.link("/train", project.id, run.id), None


@callback(
    Output("train-status", "children"),
    Output("train-runs", "children"),
    Input("train-job", "data"),
    Input("train-reattach", "n_intervals"),  # ticks only if a poll has failed, as in a restart
    background=True,
    interval=400,
    progress=[Output("train-bar", "value"), Output("train-stage", "children")],
    running=[(Output("train-reattach", "disabled"), True, False)],
)
def follow(run: Run) -> tuple[Any, Any]:
    return ending_of(run), runs_card(session.open_project(run.project_id))


@callback(Input("train-cancel", "n_clicks"), State("train-job", "data"), prevent_initial_call=True)
def cancel(clicks: int | None, job: list[str]) -> None:
    if clicks:
        project_id, run_id = job
        workspace().cancel(session.open_project(project_id).run(run_id))


@callback(
    Output("url", "href", allow_duplicate=True),
    Input({"train-delete": ALL, "project": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def delete_run(_: list[int | None]) -> str:
    if not (ctx.triggered_id and ctx.triggered[0]["value"]):
        raise PreventUpdate
    project_id, run_id = ctx.triggered_id["project"], ctx.triggered_id["train-delete"]
    workspace().delete_run(current_user(), project_id, run_id)
    return session.link("/train", project_id, deleted=run_id)  # a new URL draws the page again


clientside_callback(ClientsideFunction("shell", "pinRun"), Input("train-project", "data"))
