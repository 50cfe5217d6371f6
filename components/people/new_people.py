"""Predictions for new people, from two uploaded files."""

from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, ctx, dcc, html

from components.frame import session
from components.frame.callbacks import clicks, on_action
from components.frame.page import card, columns, controls, error_message, hint, notes_list, stack
from components.frame.run_page import run_callback, run_source, shown_run
from components.people.predictions import how_sure, prediction_table, readable_predictions
from components.widgets.downloads import download
from components.widgets.upload import upload_zone
from nerfplus_core.analysis.results import Results
from nerfplus_core.caches import kept_for_a_while
from nerfplus_core.errors import InputError
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.predictions.newcomer_files import read_new_people
from nerfplus_core.findings.predictions.newcomers import (
    NewPeople,
    needed_columns,
    predict_new_people,
)
from nerfplus_core.network.graph import is_weighted
from nerfplus_core.notes import counted
from nerfplus_core.privacy.predictions import coded_newcomers
from nerfplus_core.privacy.studies import CAUSE_WITHHELD
from nerfplus_core.report.export.tables import new_people_table
from nerfplus_core.workspace.runs import Run
from nerfplus_core.workspace.seen import Seen, require_unchanged, seen

_ZONES = {"new-people-file": "new_people", "new-ties-file": "new_ties"}  # and their kinds of file


def new_people_card(results: Results) -> html.Section:
    project, noun = session.project_of(shown_run()), noun_of(results)
    path = f"/_projects/{project.id}/files"
    people = f"The column {results.id_column} and the model's features"
    ties = f"One line a tie, to each other or to {noun.many} of the study"
    return card(
        f"New {noun.many}",
        columns(
            upload_zone("new-people-file", path, f"Table of new {noun.many}", people),
            upload_zone("new-ties-file", path, "Their ties", ties),
        ),
        stack(id="new-people-found"),
        dcc.Store("new-files", data=seen(project, "new people")),
        about=f"Predict for {noun.many} outside the study, without training again.",
        actions=[
            download(_people_template(), "new_people.csv", "Empty table"),
            download(_ties_template(), "new_ties.csv", "Empty ties"),
        ],
    )


@on_action(
    Output("new-files", "data"),
    *(Input(zone, "data") for zone in _ZONES),
    clicks("new-files-remove", allow_optional=True),
    State("new-files", "data"),
)
def _keep(people: Any, ties: Any, shown: Seen) -> Seen:
    """The files stay with the project, so that they are still here after a look at another page."""
    uploads = dict(zip(_ZONES, (people, ties), strict=True))
    arrived = [zone for zone in ctx.triggered_prop_ids.values() if uploads.get(zone)]
    added = {_ZONES[zone]: uploads[zone]["name"] for zone in arrived}
    with session.acting_on(shown) as project:
        before = project.record.new_people
        project.update(new_people=before | added if added else {})
        for name in before.values():
            project.remove_file(name)
    return seen(project, "new people") | {"view": shown["view"]}


@run_callback("new-people-found", Input("new-files", "data"))
def _show(results: Results, shown: Seen) -> list[Any]:
    record = session.project_of(shown_run()).record
    if not (files := record.new_people):
        return []
    remove = dmc.Button("Remove", id="new-files-remove", variant="default", size="compact-sm")
    names = counted(len(files), "file") if record.pseudonyms.on else ", ".join(files.values())
    stored = controls(hint(f"Stored in this project: {names}."), remove)
    if "new_people" not in files:
        return [stored, hint("Now add the table that these ties belong to.")]
    try:
        new = _predicted(shown)
    except InputError as error:
        return [stored, error_message(error, "No predictions yet")]
    readable = readable_predictions(results, new.predictions)
    save = download(_all_numbers(shown=shown), "new_predictions.csv")
    return [
        stored,
        notes_list(new.notes, noun_of(results)),
        hint(how_sure(results, readable, "the newcomers and their ties resemble the study's")),
        prediction_table(results, _shown(shown=shown), "new_predictions"),
        html.Div(save, className="actions at-the-end"),
    ]


def _predicted(shown: Seen) -> NewPeople:
    run = shown_run()
    require_unchanged(project := session.project_of(run), shown)
    stored, files = {path.name: path for path in project.stored_files()}, project.record.new_people
    paths = [stored[files[kind]] for kind in _ZONES.values() if kind in files]
    if not (codebook := session.codebook_of(run)):
        return _predicted_once(run, *paths)
    try:
        new = _predicted_once(run, *paths)
    except InputError as error:
        raise InputError(CAUSE_WITHHELD) from error
    return coded_newcomers(session.real_results_of(run), codebook, new)


@kept_for_a_while(
    4,
    key=lambda run, *paths: (run.id, *((path, path.stat().st_mtime_ns) for path in paths)),
)
def _predicted_once(run: Run, people: Path, ties: Path | None = None) -> NewPeople:
    results = session.real_results_of(run)
    new = read_new_people(results, run.spec, people, ties)
    return predict_new_people(results, session.model_of(run), new)


@run_source
def _shown(results: Results, shown: Seen) -> pd.DataFrame:
    new = _predicted(shown)
    who = pd.DataFrame({"Id": new.nodes, "Row": new.nodes.index + 1, "Ties": new.ties})
    who = who.drop(columns="Row") if new.nodes.is_unique else who
    return who.join(readable_predictions(results, new.predictions))


@run_source
def _all_numbers(_: Results, shown: Seen) -> pd.DataFrame:
    new = _predicted(shown)
    return new_people_table(new.nodes, new.ties, new.predictions)


@run_source
def _people_template(results: Results) -> pd.DataFrame:
    return pd.DataFrame(columns=[results.id_column, *needed_columns(results)])


@run_source
def _ties_template(results: Results) -> pd.DataFrame:
    weighted = is_weighted(results.network)
    return pd.DataFrame(columns=["source", "target", "weight"][: 3 if weighted else 2])
