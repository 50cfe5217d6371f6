"""What the Data page may show of a project."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Self

import pandas as pd
from dash import State
from dash.exceptions import PreventUpdate

from components.frame import session
from components.frame.sources import Ticket, source
from nerfplus_core.findings.node_noun import guess_noun
from nerfplus_core.io.dataset import Reading
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.io.summary import column_overview
from nerfplus_core.notes import PEOPLE, Noun
from nerfplus_core.workspace.projects import Project

SEEN = State("data-seen", "data")


@dataclass(frozen=True)
class ShownData:
    """`reading` has passed the gate for pseudonyms. `spec` has not, so it is shown only where
    the page `is_editable`: choices and menus quote headings and values as the files have them.
    """

    project: Project
    spec: DataSpec
    reading: Reading

    @classmethod
    def of(cls, project: Project) -> Self:
        spec = project.spec or DataSpec()
        return cls(project, spec, session.reading_of(project) if spec.files else Reading())

    @classmethod
    def at(cls, project: str, drawn: str) -> Self:
        """Newer data must not appear under the headings that were drawn for the earlier."""
        opened = session.open_project(project)
        if opened.data_version != drawn:
            raise PreventUpdate
        return cls.of(opened)

    @property
    def ids(self) -> dict[str, str]:
        return {"project": self.project.id, "drawn": self.project.data_version}

    @property
    def is_editable(self) -> bool:
        return not self.project.record.pseudonyms.on

    @property
    def noun(self) -> Noun:
        data = self.reading.dataset
        return guess_noun(data.table, data.id_column) if data else PEOPLE

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame() if self.reading.table is None else self.reading.table


def data_source(function: Callable[..., Any]) -> Callable[..., Ticket]:
    """A `source` that gets the `ShownData` before its own arguments. So does its ticket."""

    @source
    @wraps(function)
    def of_data(project: str, drawn: str, **arguments: Any) -> Any:
        return function(ShownData.at(project, drawn), **arguments)

    return lambda shown, **arguments: of_data(**shown.ids, **arguments)


@data_source
def column_rows(shown: ShownData) -> pd.DataFrame:
    data = shown.reading.dataset
    return column_overview(shown.table, data.id_column if data else None)
