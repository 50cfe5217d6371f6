"""How the ties lie in a table: as an edge list, a matrix, an adjacency list or nominations."""

from typing import get_args

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Contents, Grid, TieList
from nerfplus_core.io.log import Log, listed
from nerfplus_core.io.spec import Layout, NetworkOptions
from nerfplus_core.io.tables.header import cells_of_grid
from nerfplus_core.io.tables.numbers import is_number
from nerfplus_core.io.ties.adjacency_lists import adjacency_ties, is_adjacency_list
from nerfplus_core.io.ties.edge_lists import listed_ties, shared_values, without_counts
from nerfplus_core.io.ties.matrices import grid_matrix, is_rectangle_of_ties
from nerfplus_core.io.ties.nominations import find_nominations, nomination_ties
from nerfplus_core.io.vocabulary import is_called, named_ends
from nerfplus_core.network.ids import id_key

LAYOUTS: tuple[Layout, ...] = get_args(Layout)


def ties_in(contents: Contents, options: NetworkOptions, log: Log) -> TieList:
    if isinstance(contents, TieList):
        return contents
    given = options.layout or ("nominations" if options.nominations else None)
    wanted = given or ("edge_list" if options.target else None)
    log.choose("layout", given, wanted, LAYOUTS)

    def settle(layout: Layout) -> None:
        log.choose("layout", given, layout, LAYOUTS)

    grid = contents if isinstance(contents, Grid) else _as_grid(contents, wanted)
    if wanted in (None, "matrix") and (listing := grid_matrix(grid, log, insist=bool(wanted))):
        settle("matrix")
        return listing
    if wanted == "matrix":
        raise log.ask("layout", LAYOUTS, "It is not a square matrix of numbers.")
    if wanted == "adjacency_list" or (
        wanted is None and contents is grid and is_adjacency_list(grid)
    ):
        settle("adjacency_list")
        return adjacency_ties(grid, options, log)

    grid = without_counts(grid, log) if contents is grid and options.header_row is None else grid
    cells = contents if isinstance(contents, Cells) else cells_of_grid(grid, options, log)
    if cells.frame.shape[1] < 2:
        raise InputError(
            "It has one column, but ties need two: who names, and who is named. Check the "
            "separator."
        )
    if wanted == "nominations" or (wanted is None and _is_survey(cells, options)):
        settle("nominations")
        return nomination_ties(cells, options, log)
    if wanted is None and not named_ends(cells.frame):
        _refuse_other_tables(grid, cells, log)
    settle("edge_list")
    return listed_ties(cells, options, log)


def _as_grid(cells: Cells, wanted: Layout | None) -> Grid:
    """A typed table as text, where it could be a matrix or an adjacency list."""
    rows, columns = cells.frame.shape
    if abs(rows - columns) > 1 and wanted != "adjacency_list":
        return Grid([])
    texts = cells.frame.astype(object).map(lambda value: "NA" if pd.isna(value) else id_key(value))
    return Grid(
        [*([] if wanted == "adjacency_list" else [list(texts.columns)]), *texts.to_numpy().tolist()]
    )


def _is_survey(cells: Cells, options: NetworkOptions) -> bool:
    frame = cells.frame
    ends = named_ends(frame)
    if not cells.has_header or (ends and not all(end[-1].isdigit() for end in ends)):
        return False
    source, sets = find_nominations(frame, options.source)
    if not sets:
        return False
    if ends:  # name1 and name2 are the ends of a tie, unless they are the first of several
        return set(ends) < set(sets[0])
    return len(sets[0]) > 1 or frame[source].is_unique


def _refuse_other_tables(grid: Grid, cells: Cells, log: Log) -> None:
    """Any table has two first columns, but they are not always ties."""
    frame = cells.frame
    if is_rectangle_of_ties(grid):
        raise log.ask(
            "layout",
            LAYOUTS,
            f"It looks like a matrix, but its {frame.shape[0]:,} rows and {frame.shape[1]:,} "
            "columns do not name the same people. It may be cut short, or tie people to events.",
            "NeRF+ needs ties from people to people. If it is no matrix, choose its layout.",
        )
    if (
        not grid.keeps_blanks
        and len({len(row) for row in grid.rows if len(row) > 1}) > 1
        and not cells.has_header
    ):
        raise log.ask(
            "layout", LAYOUTS, "Its rows differ in length. Names with spaces need quotes."
        )
    if not cells.has_header or frame.columns[0] == "column 1":
        return
    first, *others = frame.columns[:20]
    is_unique, is_id = frame[first].is_unique, is_called("id", first)
    alike = [name for name in others if shared_values(frame, first, name) > 0.3]
    if is_unique and len(alike) > 1 and len(frame) > 10 and not is_id:
        raise log.ask(
            "layout", LAYOUTS, f"Each of {listed(alike)} could name the ties of “{first}”."
        )
    second_is_id, overlap = is_called("id", others[0]), others[0] in alike
    names_people = (
        (overlap or second_is_id) if not is_unique else overlap and (second_is_id or not is_id)
    )
    names_people &= not (is_called("time", others[0]) or is_called("wave", others[0]))
    names_people |= (is_called("nomination", others[0]) and not is_unique) or (
        len(others) > 1 and shared_values(frame, *others[:2]) > 0.3
    )
    names_people |= not is_unique and any(not is_number(str(frame[name].iloc[0])) for name in alike)
    if (is_id or (is_unique and len(frame) > 20)) and not names_people:
        raise log.ask(
            "layout",
            LAYOUTS,
            f"It looks like a table of people, not ties: its columns are {listed(frame)}.",
            "If the two files are swapped, swap them back. Otherwise choose its layout.",
        )
