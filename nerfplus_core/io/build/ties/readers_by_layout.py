"""What one file or sheet holds, as a list of ties, by the layout that its plan names."""

import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.graphs import declared_ties
from nerfplus_core.io.build.ties.lists import adjacency_list_ties, as_plain_table, edge_list_ties
from nerfplus_core.io.build.ties.matrices import grid_ties
from nerfplus_core.io.build.ties.memberships import membership_ties, projected
from nerfplus_core.io.build.ties.nominations import survey_ties
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.formats.parsed import Graph, Matrix, Rows
from nerfplus_core.network.ids import id_key

GRID_LAYOUTS = ("matrix", "adjacency_list", "weighted_list")  # these have no named columns
_OF_TABLES = {
    "edge_list": edge_list_ties,
    "memberships": membership_ties,
    "nominations": survey_ties,
}


def ties_in(contents: Rows | Cells | Graph | Matrix, plan: TiePlan) -> TieList:
    """A layout with named columns needs `Cells`, whose header has been found."""
    if isinstance(contents, Graph | Matrix):
        listing = declared_ties(contents)
        return projected(listing) if plan.layout == "memberships" else listing
    if isinstance(contents, Cells) and plan.layout in _OF_TABLES:
        of_lists = {"layout", "source", "target", "fill_down", "both_ways"}
        used = of_lists if plan.layout == "edge_list" else None
        return _ties_in_table(contents, plan.model_dump_json(include=used))
    grid = as_grid(contents, plan.layout)
    if plan.layout == "matrix":
        return grid_ties(grid, plan.matrix)
    return adjacency_list_ties(grid, plan)


@memoised
def _ties_in_table(cells: Cells, written_plan: str) -> TieList:
    """Guessing and building ask for the same ties, and so does each later choice about them."""
    plan = TiePlan.model_validate_json(written_plan)
    return _OF_TABLES[plan.layout](cells, plan)


def without_clutter(contents: Rows | Cells, plan: TiePlan) -> Rows | Cells:
    """What the header is looked for in."""
    if isinstance(contents, Rows):
        return as_plain_table(contents, plan)
    return as_plain_table(_as_text(contents.frame), plan) if plan.has_dictionaries else contents


def as_grid(contents: Rows | Cells, layout: str | None) -> Rows:
    """A typed table as text, where it could be a matrix or is said to hold lists."""
    if isinstance(contents, Rows):
        return contents
    if layout in ("adjacency_list", "weighted_list"):
        return Rows(_as_text(contents.frame).rows[1:])
    frame = contents.frame
    if len(frame) > 2 * frame.shape[1] + 100:
        return Rows([])
    frame = frame[(frame.notna() & (frame.astype(object) != "")).any(axis=1)]
    return _as_text(frame) if abs(len(frame) - frame.shape[1]) <= 1 else Rows([])


def _as_text(frame: pd.DataFrame) -> Rows:
    texts = frame.astype(object).map(lambda value: "NA" if pd.isna(value) else id_key(value))
    return Rows([list(texts.columns), *texts.to_numpy().tolist()])
