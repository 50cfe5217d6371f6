"""The Train page's form: the outcome, the features and, folded away, everything else."""

from collections.abc import Collection, Mapping
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html

from components.frame.page import card, columns, folded, hint
from components.training.fields import SECTIONS, TASKS, Field
from components.training.values import DEFAULTS, applies, form_values, reserved_columns
from components.widgets.inputs import options_of
from nerfplus_core.analysis.study import usable_features
from nerfplus_core.examples import EXAMPLES
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.notes import counted
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.runs import Run

MOST_CHECKBOXES = 120  # beyond this, a searchable list is quicker to draw and to use


def setting_id(name: Any) -> dict[str, Any]:
    return {"setting": name}


def starting_values(
    project: Project, dataset: Dataset, earlier: Run | None, *, repeat: bool
) -> dict[str, Any]:
    """An earlier run's settings, as far as they fit the present data.

    Rows are left out again only when that very run was asked for (`repeat`) on the same data.
    """
    names = list(dataset.table.columns)
    values: dict[str, Any]
    if earlier is None or earlier.settings.outcome not in names:
        known = (e.outcome for e in EXAMPLES.values() if project.spec == e.spec)
        values = form_values(DEFAULTS) | {"outcome": next(known, None)}
    else:
        values = form_values(earlier.settings)
        if not (repeat and earlier.spec == project.spec):
            values["left_out_rows"] = ""
        if values["held_out_column"] not in names:
            values["held_out_column"] = None
        values["embedding_columns"] = [c for c in values["embedding_columns"] if c in names]
    if values["features"] is None:
        values["features"] = suggested_features(dataset, values["outcome"])
    offered = offered_features(dataset, values)
    return values | {"features": [name for name in values["features"] if name in offered]}


def suggested_features(dataset: Dataset, outcome: str | None) -> list[str]:
    return usable_features(dataset, outcome) if outcome else []


def offered_features(dataset: Dataset, values: Mapping[str, Any]) -> list[str]:
    taken = {dataset.id_column, *reserved_columns(values)}
    return [name for name in dataset.table.columns if name not in taken]


def question_card(dataset: Dataset, values: Mapping[str, Any]) -> html.Section:
    outcome = dmc.Select(
        id=setting_id("outcome"),
        label="Outcome",
        description="The column that you want to explain.",
        placeholder="Choose a column",
        data=list(dataset.table.columns),
        value=values["outcome"],
        searchable=True,
        allowDeselect=False,
    )
    task = dmc.Select(
        id=setting_id("task"),
        label="Treat it as",
        description="Inferred from its values, unless you choose.",
        data=options_of(TASKS),
        value=values["task"],
        clearable=True,
        clearButtonProps={"aria-label": "Infer it again"},
    )
    return card(
        "What to explain",
        columns(outcome, task),
        html.P(id="train-outcome-facts", className="hint"),
    )


def features_card(dataset: Dataset, values: Mapping[str, Any]) -> html.Section:
    buttons = [
        html.Button(label, id={"train-tick": label}, className="small-button")
        for label in ("Suggested", "All", "None")
    ]
    suggested = suggested_features(dataset, values["outcome"])
    return card(
        "Features",
        html.Div(feature_picker(dataset, values, suggested), id="train-features"),
        dcc.Store("train-suggested", data=suggested),
        about="What is known of each person and may predict the outcome. Untick anything that "
        "was measured after the outcome or is another measure of it.",
        actions=buttons,
    )


def feature_picker(dataset: Dataset, values: Mapping[str, Any], suggested: Collection[str]) -> Any:
    offered = offered_features(dataset, values) if values["outcome"] else []
    common = {"id": setting_id("features"), "value": values["features"]}
    if len(offered) > MOST_CHECKBOXES:
        return dmc.MultiSelect(
            label="Chosen features", data=offered, searchable=True, limit=50, **common
        )
    boxes = [
        dmc.Checkbox(
            value=name, label=name, description=_describe(dataset.table[name], name in suggested)
        )
        for name in offered
    ]
    nothing = "The table has no other columns." if values["outcome"] else "Choose an outcome first."
    return dmc.CheckboxGroup(
        html.Div(boxes, className="feature-boxes") if boxes else hint(nothing), **common
    )


def advanced_card(dataset: Dataset, values: Mapping[str, Any]) -> html.Section:
    names = list(dataset.table.columns)
    sections = []
    for title, fields in SECTIONS.items():
        inputs = [
            html.Div(
                _input(name, field, values[name], names),
                id={"setting-box": name},
                hidden=not applies(name, values),
            )
            for name, field in fields.items()
        ]
        sections += [html.H3(title), html.Div(inputs, className="settings")]
    return html.Section(folded("Advanced settings", *sections), className="card")


def _input(name: str, field: Field, value: Any, column_names: list[str]) -> Any:
    common = {
        "id": setting_id(name),
        "label": field.label,
        "description": field.help,
        "value": value,
        "inputWrapperOrder": ["label", "input", "description"],
    }
    match field.kind:
        case "choice":
            return dmc.Select(data=options_of(field.choices), allowDeselect=False, **common)
        case "choices":
            return dmc.MultiSelect(data=options_of(field.choices), **common)
        case "column":
            return dmc.Select(data=column_names, searchable=True, **common)
        case "columns":
            return dmc.MultiSelect(data=column_names, searchable=True, **common)
        case "cell":
            return dmc.Select(data=[value] if value else [], searchable=True, **common)
        case _:
            # Not a NumberInput, which rounds and clamps what was typed without a word.
            return dmc.TextInput(**common)


def _describe(column: pd.Series, is_suggested: bool) -> str:
    if pd.api.types.is_datetime64_any_dtype(column):
        kind = "date"
    elif pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        kind = "number"
    else:
        kind = counted(column.nunique(), "category", "categories")
    missing = int(column.isna().sum())
    parts = [kind, missing and f"{missing:,} missing", not is_suggested and "not suggested"]
    return ", ".join(part for part in parts if isinstance(part, str))
