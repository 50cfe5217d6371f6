"""What the Train page's form holds at first: an earlier run's settings, or the tab's draft."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from dash import ALL, Input, Output, Patch, State, callback, ctx
from dash.exceptions import PreventUpdate

from components.frame import session
from components.frame.address import in_address
from components.frame.tab import saved_draft, stored_draft
from components.training.features import planned, suggested_by
from components.training.form import Values, entered, setting_id, waves_on_offer
from components.training.values import DEFAULTS, NONE, form_values
from nerfplus_core.analysis.settings import ASKED
from nerfplus_core.examples.catalogue import EXAMPLES
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.runs import Run


def starting_values(project: Project, dataset: Dataset, earlier: Run | None) -> dict[str, Any]:
    """The tab's draft, unless it is older than the run that the address asks for.

    An address with `settings` asks for a run's own.
    """
    draft, asked = stored_draft(project), in_address("run")
    values = _of_run(project, dataset, earlier, repeat=bool(asked))
    is_wanted = draft and not in_address("settings") and asked in (None, draft["run"])
    if not (is_wanted and draft["form"].get("outcome") in dataset.table):
        return values
    values |= {name: value for name, value in draft["form"].items() if name in values}
    if draft["data"] != project.data_version:
        values["left_out_rows"] = ""  # row numbers do not outlive their table
    return with_additions(dataset, _fitted_to(dataset, values), draft["columns"])


def _of_run(project: Project, dataset: Dataset, run: Run | None, repeat: bool) -> dict[str, Any]:
    """Rows are left out again only when that very run was asked for, on the same data."""
    if run is None or run.settings.outcome not in dataset.table:
        example = next((e for e in EXAMPLES.values() if e.spec.files == dataset.spec.files), None)
        question = {"outcome": example.outcome, **example.design} if example else {"outcome": None}
        return form_values(DEFAULTS) | question
    values = _fitted_to(dataset, form_values(session.shown_settings(run)))
    if not (repeat and run.spec == project.spec):
        values["left_out_rows"] = ""
    if run.spec == project.spec:
        return values
    # The columns of a run that has no results are not known, so each counts as new.
    known = session.results_of(run).table.columns if run.is_finished else ()
    return with_additions(dataset, values, known)


def _fitted_to(dataset: Dataset, given: Values) -> dict[str, Any]:
    """The form's values, without the columns that the data no longer has."""
    names, values = set(dataset.table.columns), dict(given)
    for name, asked in ASKED.items():
        if asked.kind == "column" and values[name] not in (*names, NONE):
            values[name] = None
        elif asked.kind == "waves" and not set(values[name]) <= set(waves_on_offer(dataset)):
            values[name] = []
        elif asked.kind == "columns" and values[name]:
            values[name] = [column for column in values[name] if column in names]
    values["rows"] = [each for each in values["rows"] if json.loads(each)[0] in names]
    return values


def with_additions(
    dataset: Dataset, values: Mapping[str, Any], known: Collection[str]
) -> dict[str, Any]:
    """Ticks that were set when only the `known` columns existed, and the advice about the others.

    A new scale that is ticked takes the place of its items.
    """
    study = planned(dataset, values)
    if study is None or values["features"] is None:
        return dict(values)
    added = [name for name in suggested_by(study) if name not in known]
    parts = {part for name in added for part in ingredients_of(name, dataset.derived)}
    kept = [name for name in values["features"] if name not in parts & study.unticked.keys()]
    return {**values, "features": [*kept, *added]}


@callback(
    Output("tab-drafts", "data", allow_duplicate=True),
    Input(setting_id(ALL), "value"),
    State("train-project", "data", allow_optional=True),
    prevent_initial_call=True,
)
def _save(values: list[Any], shown: dict[str, Any] | None) -> Patch:
    if not (values and shown) or len(ctx.triggered) == len(values):  # the form was only drawn
        raise PreventUpdate
    project = session.open_project(shown["project"])
    return saved_draft(project, shown | {"data": project.data_version, "form": entered()})
