"""Choose the outcome and features, train, and follow the run."""

import json
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, dcc, html, set_props

from components.frame import session
from components.frame.address import in_address
from components.frame.callbacks import clicks, go_to, on_action
from components.frame.page import (
    card,
    empty_state,
    error_message,
    hint,
    link,
    message,
    notes_list,
    offer,
    page,
    stack,
)
from components.training.features import (
    DESIGN,
    feature_picker,
    features_card,
    planned,
    suggested_by,
)
from components.training.form import (
    box_id,
    entered,
    guess_in_words,
    question_and_rest,
    setting_id,
    wave_choices,
)
from components.training.runs import ending_of, followed_run, runs_card
from components.training.starting_values import starting_values
from components.training.values import (
    AUTO,
    DEFAULTS,
    GUESSED,
    applies,
    form_values,
    settings_from,
    settings_summary,
)
from nerfplus_core.analysis.memory import refuse_if_too_large
from nerfplus_core.analysis.preparation.screening import warnings_about
from nerfplus_core.analysis.settings import ASKED, Settings
from nerfplus_core.analysis.study import Study, prepare
from nerfplus_core.errors import InputError, SettingQuestion
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note, counted
from nerfplus_core.notes.nouns import NOUNS
from nerfplus_core.report.sections.notes import bearing_on, worded
from nerfplus_core.server.context import current_user, workspace
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.seen import Seen, seen

dash.register_page(__name__, path="/train", title="Train · NeRF+")

MOST_VALUES = 200
OF_ONE_OUTCOME = ("task", "outcome_range", "from_wave", "earlier_outcome", "absent_zeros")
SOMETIMES_HIDDEN = ("outcome_range", *(name for name, asked in ASKED.items() if asked.only_if))

PROJECT = State("train-project", "data")
FORM = State(setting_id(ALL), "value")


def layout(project: Project) -> html.Div:
    asked = in_address("run")
    run = project.run(asked) if asked else next(iter(project.runs()), None)
    following, names = followed_run(run) if run else None, []
    try:
        dataset = session.shown_dataset(project)
    except InputError as error:
        form = stack(
            empty_state("Nothing to train on yet", str(error), "Go to Data", "/"), following
        )
    else:
        values, names = starting_values(project, dataset, run), list(dataset.table.columns)
        question, rest = question_and_rest(dataset, values)
        start = card(
            "Before training",
            stack(id="train-checks"),
            html.Div(id="train-refusal"),
            dmc.Button("Train", id="train-start", size="md"),
            html.Div(id="train-notes"),
        )
        # In this order, Tab leads from the question to the button, past features and settings.
        side = html.Div([following, start], className="stack train-side")
        others = stack(features_card(dataset, values), rest)
        form = html.Div([question, side, others], className="train-form")
    return page(
        "Train",
        "NeRF+ learns from features and ties together, and is tested on outcomes that it was not "
        "shown.",
        form,
        html.Div(runs_card(project), id="train-runs"),
        dcc.Store("train-project", data={"project": project.id, "run": asked, "columns": names}),
        dcc.Store("train-data", data=seen(project, "data")),
        context=hint(f"Project: {project.name}"),
    )


def _dataset(ids: dict[str, str]) -> Dataset:
    return session.shown_dataset(session.open_project(ids["project"]))


def _settings(dataset: Dataset) -> Settings:
    return settings_from(entered(), list(dataset.table.columns))


def _screen(study: Study) -> list[Note]:
    config = workspace().config
    refuse_if_too_large(study, config.job_threads, config.job_memory_limit)
    return [*warnings_about(study), *study.notes]


def _verdict(warnings: list[Note], dataset: Dataset, settings: Settings) -> list[Any]:
    of_reading = bearing_on(dataset, settings)
    shown = [notes_list(warnings, NOUNS[settings.node_kind or "person"])] if warnings else []
    if count := sum(note.level == "warning" for note in of_reading):
        there = link(counted(count, "warning"), "/")
        shown.append(message(["The Data page has ", there, " about what is used here."], "warning"))
    return shown or [message("The checks found nothing wrong.", "success")]


@callback(
    Output("train-checks", "children"),
    Output("train-notes", "children"),
    # Each by name: with ALL among the outputs, Dash lets a late answer replace a newer one.
    *(Output(box_id(name), "hidden") for name in SOMETIMES_HIDDEN),
    *(Output(setting_id(name), "placeholder") for name in GUESSED),
    Input(setting_id(ALL), "value"),
    Input("train-suggested", "data", allow_optional=True),  # so it waits for `offer_features`
    PROJECT,
)
def check(_: list[Any], _suggested: Any, ids: dict[str, str]) -> tuple[Any, ...]:
    dataset, values = _dataset(ids), entered()
    findings: Any = message("Choose an outcome to begin.")
    guessed, remarks = None, None
    try:
        if values["outcome"]:
            settings = _settings(dataset)
            study = prepare(dataset, settings)
            guessed, notes = study.settings, _screen(study)
            warnings = [note for note in notes if note.level == "warning"]
            counted_in = settings.model_copy(update={"features": guessed.features})
            findings = [hint(settings_summary(counted_in)), *_verdict(warnings, dataset, guessed)]
            said = worded(notes, NOUNS[guessed.node_kind or "person"])
            remarks = html.Ul([html.Li(note.text) for note in said if note.level != "warning"])
    except SettingQuestion as question:
        findings = _question(question)
    except InputError as error:
        findings = error_message(error, "This cannot be trained")
    shown = {name: applies(name, values) for name in SOMETIMES_HIDDEN}
    shown["outcome_range"] = (guessed.task if guessed else values["task"]) != "classification"
    hidden = [not shown[name] for name in SOMETIMES_HIDDEN]
    guesses = [guess_in_words(name, guessed) if guessed else "…" for name in GUESSED]
    return findings, remarks, *hidden, *guesses


def _question(question: SettingQuestion) -> html.Div:
    answers = []
    for title, changes in question.answers.items():
        values = form_values(DEFAULTS.model_copy(update=changes))
        id = {"train-answer": json.dumps({name: values[name] for name in changes})}
        answers.append(html.Button(title, id=id, className="button quiet"))
    return offer(question.problem, answers, "warning", "A question for you")


@on_action(clicks({"train-answer": ALL}))
def take_answer() -> None:
    for name, value in json.loads(ctx.triggered_id["train-answer"]).items():
        set_props(setting_id(name), {"value": value})


clientside_callback(  # not left to `check`, whose answer may come after the refusal
    "() => null",
    Output("train-refusal", "children"),
    Input(setting_id(ALL), "value"),
    prevent_initial_call=True,
)


@callback(
    Output("train-outcome-facts", "children"),
    Output("train-guesses", "hidden"),
    Output(setting_id("from_wave"), "data"),
    Input(setting_id("outcome"), "value"),
    PROJECT,
)
def describe_outcome(outcome: str | None, ids: dict[str, str]) -> tuple[str, bool, list[Any]]:
    dataset = _dataset(ids)
    waves = wave_choices(dataset, outcome)
    if outcome not in dataset.table:
        return "", True, waves
    column = dataset.table[outcome]
    facts = (
        f"{column.count():,} of {counted(len(column), 'row')} have this outcome, "
        f"with {counted(column.nunique(), 'different value')}."
    )
    return facts, False, waves


clientside_callback(  # what was chosen for one outcome says nothing about the next
    f"() => {json.dumps([form_values(DEFAULTS)[name] for name in OF_ONE_OUTCOME])}",
    *(Output(setting_id(name), "value") for name in OF_ONE_OUTCOME),
    Input(setting_id("outcome"), "value"),
    prevent_initial_call=True,
)


clientside_callback(  # an answer from the server could overwrite the next choice
    f"""(given, clicks) => {{
        const {{ callback_context, no_update }} = dash_clientside, auto = "{AUTO}";
        if (clicks && callback_context.triggered_id === "train-paper") {{
            return given.length ? [] : [auto];
        }}
        if (given.length < 2 || !given.includes(auto)) return no_update;
        // It excludes the others, so what was chosen later stays.
        return given.at(-1) === auto ? [auto] : given.slice(given.indexOf(auto) + 1);
    }}""",
    Output(setting_id("network_features"), "value"),
    Input(setting_id("network_features"), "value"),
    clicks("train-paper"),
    prevent_initial_call=True,
)


@callback(
    Output("train-features", "children"),
    Output("train-suggested", "data"),
    clicks({"train-tick": ALL}),
    *(Input(setting_id(name), "value") for name in DESIGN),
    FORM,
    State("train-suggested", "data"),
    PROJECT,
    running=[(Output("train-start", "disabled"), True, False)],  # the ticks are about to change
    prevent_initial_call=True,
)
def offer_features(*arguments: Any) -> tuple[Any, list[str]]:
    *_, was_suggested, ids = arguments
    dataset, values = _dataset(ids), entered()
    study = planned(dataset, values)
    suggested = suggested_by(study) if study else was_suggested
    presets = {"Suggested": suggested, "All": dataset.table.columns, "None": []}
    # Without a preset the user's own ticks stay, but for columns about which the advice changed.
    changed = set(suggested) ^ set(was_suggested)
    kept = set(values["features"]) - changed | changed & set(suggested)
    # A quick click arrives together with the settings that changed before it.
    pressed = [at["train-tick"] for at in ctx.triggered_prop_ids.values() if "train-tick" in at]
    ticked = presets[pressed[-1]] if pressed else kept
    return feature_picker(dataset, values, study, ticked), suggested


def offer_values(column: str | None, ids: dict[str, str]) -> list[str]:
    table = _dataset(ids).table
    if column not in table:
        return []
    return sorted({id_key(value) for value in table[column].value_counts().index[:MOST_VALUES]})


for _name, _asked in ASKED.items():
    if _asked.of_column:
        _column = Input(setting_id(_asked.of_column), "value")
        callback(Output(setting_id(_name), "data"), _column, PROJECT)(offer_values)


@on_action(
    Output("train-refusal", "children", allow_duplicate=True),
    clicks("train-start"),
    FORM,
    State("train-data", "data"),
)
def start(_: list[Any], shown: Seen) -> html.Div | None:
    try:
        with session.acting_on(shown) as project:
            dataset = session.shown_dataset(project)
            settings = _settings(dataset)
            _screen(prepare(dataset, settings))
            run = session.start_run(project, session.settings_meant(project, settings))
    except InputError as error:
        return error_message(error, "Training did not start")
    go_to("/train", project=project.id, run=run.id)
    return None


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
def follow(project_id: str, run_id: str) -> tuple[Any, Any]:
    try:
        project = session.open_project(project_id)
        return ending_of(project.run(run_id)), runs_card(project)
    except InputError as error:
        return error_message(error), None


@on_action(clicks("train-cancel"), State("train-job", "data"))
def cancel(job: list[str]) -> None:
    project_id, run_id = job
    workspace().cancel(session.open_project(project_id).run(run_id))


@on_action(clicks({"train-delete": ALL, "project": ALL}))
def delete_run() -> None:
    project_id, run_id = ctx.triggered_id["project"], ctx.triggered_id["train-delete"]
    workspace().delete_run(current_user(), project_id, run_id)
    go_to("/train", project=project_id, deleted=run_id)  # a new address draws the page again
