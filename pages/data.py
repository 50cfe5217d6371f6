"""Add the files, see how they were read, and change what was guessed."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import time_ns
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from components.data.choices import choice_id, spec_value
from components.data.files import (
    drop_zones,
    examples_card,
    files_in_use,
    name_after_files,
    name_for,
    with_files,
)
from components.data.views import AS_GUESSED, reading_cards
from components.frame import session
from components.frame.page import card, hint, message, page
from components.frame.pseudonyms import pseudonyms_card
from nerfplus_core.examples import EXAMPLES
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.workspace import UNTITLED

dash.register_page(__name__, path="/", title="Data · NeRF+")

PROJECT = State("data-project", "data")
Change = dict[str, Any]  # when the data changed, and what to say about it


def layout(project: str | None = None, **_: str) -> html.Div:
    opened = session.open_project(project)
    waiting = hint("Reading the files …") if opened.spec else None
    return page(
        "Data",
        "Add a table of people and the ties between them. This page shows what was understood, so "
        "that you can check it before training. Your files stay on this server.",
        card("Your files", drop_zones(opened), html.Div(id="data-files")),
        html.Div(waiting, id="data-body", className="stack"),
        dcc.Store("data-project", data={"project": opened.id}),
        dcc.Store("data-changed", data={}),
        context=html.Div(id="data-project-name"),
    )


@callback(
    Output("data-files", "children"),
    Output("data-body", "children"),
    Output("data-project-name", "children"),
    Input("data-changed", "data"),
    PROJECT,
)
def show(change: Change, ids: dict[str, str]) -> tuple[Any, ...]:
    project = session.open_project(ids["project"])
    spec = project.spec or DataSpec()
    cards = [
        message(change["told"], "warning") if change.get("told") else None,
        *(reading_cards(project, spec) if spec.files else ()),
        pseudonyms_card(project.id),
        examples_card(has_data=bool(project.stored_files())),
    ]
    return files_in_use(project), cards, hint(f"Project: {project.name}")


def changes_data(*inputs: Any) -> Any:
    """A callback that stores a new spec, after which the page is drawn again."""
    changed = Output("data-changed", "data", allow_duplicate=True)
    return callback(changed, *inputs, PROJECT, prevent_initial_call=True)


@contextmanager
def _editing(ids: dict[str, str]) -> Iterator[tuple[Project, DataSpec]]:
    """Two uploads can end at the same moment, and each must see the other's file."""
    project = session.open_project(ids["project"])
    with project.editing():
        yield project, project.spec or DataSpec()


def _store(project: Project, spec: DataSpec, told: str = "") -> Change:
    project.set_spec(spec if spec.files else None)
    name_after_files(project)
    return {"at": str(time_ns()), "told": told}


@changes_data(Input("data-table", "data"))
def add_table(upload: dict[str, str] | None, ids: dict[str, str]) -> Change:
    if not upload:
        raise PreventUpdate
    with _editing(ids) as (project, spec):
        return _store(project, *with_files(spec, upload["name"], spec.network_files))


@changes_data(Input("data-network", "data"))
def add_network(upload: dict[str, str] | None, ids: dict[str, str]) -> Change:
    if not upload:
        raise PreventUpdate
    with _editing(ids) as (project, spec):
        return _store(project, *with_files(spec, spec.table_file, [upload["name"]]))


@changes_data(
    Input("data-table-file", "value"),
    Input("data-network-files", "value"),
    State("data-files-shown", "data"),
)
def choose_files(
    table: str | None, networks: list[str], shown: list[Any], ids: dict[str, str]
) -> Change:
    if [table, networks] == shown:
        raise PreventUpdate
    with _editing(ids) as (project, spec):
        return _store(project, *with_files(spec, table, networks))


@changes_data(Input("data-swap", "n_clicks"))
def swap(clicks: int | None, ids: dict[str, str]) -> Change:
    with _editing(ids) as (project, spec):
        if not (clicks and spec.table_file and spec.network_files):
            raise PreventUpdate
        if project.name == name_for(spec.table_file):
            project.rename(UNTITLED)
        return _store(project, *with_files(spec, spec.network_files[0], [spec.table_file]))


@changes_data(Input("data-reset", "n_clicks"))
def reset(clicks: int | None, ids: dict[str, str]) -> Change:
    if not clicks:
        raise PreventUpdate
    with _editing(ids) as (project, spec):
        guessed = DataSpec(table_file=spec.table_file, network_files=spec.network_files)
        return _store(project, guessed)


@changes_data(Input(choice_id(ALL), "value"), State("data-shown", "data", allow_optional=True))
def choose(_: list[Any], shown: dict[str, Any] | None, ids: dict[str, str]) -> Change:
    """Inputs also fire when they are drawn, so only what differs from the drawn value counts."""
    values = {box["id"]["data-choice"]: box.get("value") for box in ctx.inputs_list[0]}
    changes = {
        option: spec_value(option, value)
        for option, value in values.items()
        if shown and value != shown.get(option, value)
    }
    if not changes:
        raise PreventUpdate
    with _editing(ids) as (project, spec):
        return _store(project, spec.changed(changes))


@callback(
    Output("data-column-type", "value"),
    Output("data-column-codes", "value"),
    Input("data-column", "value"),
    PROJECT,
    prevent_initial_call=True,
)
def show_column(name: str | None, ids: dict[str, str]) -> tuple[str, list[str]]:
    options = (session.open_project(ids["project"]).spec or DataSpec()).table
    return options.types.get(name or "", AS_GUESSED), list(options.missing_in.get(name or "", ()))


@changes_data(
    Input("data-column-apply", "n_clicks"),
    State("data-column", "value"),
    State("data-column-type", "value"),
    State("data-column-codes", "value"),
)
def change_column(
    clicks: int | None, name: str | None, kind: str, codes: list[str] | None, ids: dict[str, str]
) -> Change:
    if not (clicks and name):
        raise PreventUpdate
    with _editing(ids) as (project, spec):
        types = {
            column: value
            for column, value in (spec.table.types | {name: kind}).items()
            if value != AS_GUESSED
        }
        all_codes = spec.table.missing_in | {name: codes}
        missing = {column: value for column, value in all_codes.items() if value}
        return _store(project, spec.changed({"table.types": types, "table.missing_in": missing}))


@callback(
    Output("data-changed", "data", allow_duplicate=True),
    Output("url", "href", allow_duplicate=True),
    Input({"data-example": ALL}, "n_clicks"),
    PROJECT,
    prevent_initial_call=True,
)
def open_example(clicks: list[int | None], ids: dict[str, str]) -> tuple[Any, Any]:
    if not any(clicks):
        raise PreventUpdate
    example = EXAMPLES[ctx.triggered_id["data-example"]]
    with _editing(ids) as (project, spec):
        if spec == example.spec:  # as after a double click
            return _store(project, spec), no_update
        if not project.stored_files():
            if project.name == UNTITLED:
                project.rename(example.title)
            return _store(project, example.write(project.files)), no_update
    project = session.new_project(example.title)
    project.set_spec(example.write(project.files))
    return no_update, session.link("/", project.id)


clientside_callback("(ids) => nerfplus.remember(ids)", Input("data-project", "data"))
