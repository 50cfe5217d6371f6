"""How the ties lie in a file. Each possible layout is a candidate, scored on the values."""

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.lists import as_plain_table
from nerfplus_core.io.build.ties.readers_by_layout import (
    GRID_LAYOUTS,
    as_grid,
    ties_in,
    without_clutter,
)
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.formats.parsed import Graph, Matrix, Rows
from nerfplus_core.io.guess.scoring import (
    PLAUSIBLE,
    Candidate,
    Guessing,
    decide,
    extended,
    question,
    ranked,
    settle,
    tried,
)
from nerfplus_core.io.guess.surveys.forms import Form, faint_survey, survey_form
from nerfplus_core.io.guess.surveys.questions import guess_survey
from nerfplus_core.io.guess.tables.table import guess_table
from nerfplus_core.io.guess.ties import shapes
from nerfplus_core.io.guess.ties.ends import Ends, guess_ends, pair_candidates
from nerfplus_core.io.guess.ties.two_mode import guess_memberships, question_groups
from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.spec import LAYOUTS, NO_COLUMN, Layout, NetworkOptions
from nerfplus_core.io.tables.profiles import profiles_of
from nerfplus_core.io.vocabulary import named_ends
from nerfplus_core.notes import listed
from nerfplus_core.notes.catalogue import tie_notes

_DECISIVE = 11  # points that no other layout can rival, so that none is looked for


def guess_layout(
    contents: Rows | Cells | Graph | Matrix,
    chosen: NetworkOptions,
    id_column: str | None = None,
    *,
    is_table: bool = False,
) -> Guessing[tuple[TiePlan, TieList, Cells | None]]:
    """Also returns the table that the ties came from, if they came from one.

    `id_column` is that of the people, if the same file holds them. If the contents are that table
    of people itself, it `is_table`, and its rows are settled.
    """
    if isinstance(contents, Graph | Matrix):
        plan = yield from extended(TiePlan(), _guess_declared(contents, chosen))
        return plan, ties_in(contents, plan), None
    given = chosen.layout or ("nominations" if chosen.nominations is not None else None)
    given = given or ("edge_list" if chosen.target else None)
    grid = as_grid(contents, given)
    if given in (None, "matrix") and (count := shapes.stacked_matrices(grid)):
        raise question(
            "layout",
            f"It looks like {count} matrices, one below the other.",
            among=LAYOUTS,
            way_out="Save each matrix as a file of its own, such as wave1.csv and wave2.csv or "
            "friends.csv and advice.csv, and add them all.",
        )
    candidates = [Candidate(given)] if given else _by_shape(grid, isinstance(contents, Rows))
    is_grid = given in GRID_LAYOUTS or any(each.points >= _DECISIVE for each in candidates)
    plan, cells = TiePlan(), None
    if is_table and isinstance(contents, Cells):
        cells = contents
    elif not is_grid:
        table = tried(_guess_cells(contents, chosen))
        if table.value or given or not candidates:
            plan, cells = yield from table.adopted()
    if cells and not given:
        grid = as_plain_table(grid, plan) if plan.counts_row else grid
        candidates = _by_values(candidates, grid, cells, chosen, id_column)
    layout = yield from decide("layout", given, candidates, among=LAYOUTS)
    plan = plan.model_copy(update={"layout": layout, "missing_codes": chosen.missing_codes})
    if layout in GRID_LAYOUTS or cells is None:
        plan = yield from extended(plan, _guess_grid(grid, layout, chosen, insist=bool(given)))
        return plan, ties_in(grid, plan), None
    if layout == "nominations":
        plan = yield from extended(plan, guess_survey(cells, chosen, id_column))
    else:
        steps = guess_memberships if layout == "memberships" else guess_ends
        plan = yield from extended(plan, steps(cells, chosen))
    return plan, ties_in(cells, plan), cells


def _guess_declared(content: Graph | Matrix, chosen: NetworkOptions) -> Guessing[None]:
    if isinstance(content, Graph) and content.two_mode:
        candidates = [
            Candidate("memberships", "People are tied if they share a group"),
            Candidate("edge_list", "The groups are nodes too"),
        ]
        problem = "It is a two-mode network: it ties people to groups, such as clubs or events."
        yield from decide("layout", chosen.layout, candidates, problem)


def _guess_clutter(contents: Rows | Cells, chosen: NetworkOptions) -> Guessing[None]:
    """What programs write into an edge list beside its columns."""
    if isinstance(contents, Rows):
        top = contents
    else:  # a typed table has the dictionaries as its third and last column
        frame = contents.frame.head(50 if contents.frame.shape[1] == 3 else 0)
        top = as_grid(Cells(frame), "adjacency_list")
    if shapes.has_dictionaries(top):
        yield from settle("has_dictionaries", None, True, tie_notes.dictionaries())
    elif top is contents and chosen.header_row is None and (row := shapes.counts_row(top)):
        undo = Answer("It is a tie", {"header_row": 0})
        yield from settle("counts_row", None, row, tie_notes.counts_row(), instead=[undo])


def _guess_cells(contents: Rows | Cells, chosen: NetworkOptions) -> Guessing[tuple[TiePlan, Cells]]:
    plan = yield from extended(TiePlan(), _guess_clutter(contents, chosen))
    cells = yield from guess_table(without_clutter(contents, plan), chosen)
    if cells.frame.shape[1] < 2:
        raise InputError("It has one column, but a tie has two ends. Check the separator.")
    return plan, cells


def _guess_grid(grid: Rows, layout: str, chosen: NetworkOptions, insist: bool) -> Guessing[None]:
    if layout != "matrix":
        titles = chosen.header_row if chosen.header_row is not None else shapes.title_rows(grid)
        note = tie_notes.rows_above(titles) if titles else None
        yield from settle("rows_above_lists", None, titles, note)
        return
    if (shape := shapes.matrix_shape(grid, insist=insist)) is None:
        raise question("layout", "It is not a square matrix of numbers.", among=LAYOUTS)
    note = tie_notes.rows_above(shape.title_rows) if shape.title_rows else None
    yield from settle("matrix", None, shape, note)


def _by_shape(grid: Rows, is_text: bool) -> list[Candidate[Layout]]:
    if shape := shapes.matrix_shape(grid, insist=False):
        # A label on top that heads no row is a person invented, or else an ordinary question.
        points = 4.5 if shapes.invents_people(grid, shape) else _DECISIVE
        return [Candidate("matrix", "A matrix", points)]
    if not is_text or shapes.has_dictionaries(grid):
        return []
    if shapes.is_weighted_list(grid):
        return [Candidate("weighted_list", "", _DECISIVE, tie_notes.lists(weighted=True))]
    if shapes.is_adjacency_list(grid):
        return [Candidate("adjacency_list", "", _DECISIVE, tie_notes.lists(weighted=False))]
    return []


def _by_values(
    by_shape: list[Candidate[Layout]],
    grid: Rows,
    cells: Cells,
    chosen: NetworkOptions,
    id_column: str | None,
) -> list[Candidate[Layout]]:
    """The plausible ones among the layouts that need a header, and their rival by shape."""
    pair = ranked(pair_candidates(cells, chosen))[0]
    check_limit("nodes", len({key for end in pair.value for key in profiles_of(cells)[end].keys}))
    as_list: Candidate[Layout] = Candidate("edge_list", pair.title, pair.points, None, pair.changes)
    candidates = by_shape or [as_list]
    is_plainly_a_list = pair.points >= _DECISIVE and not profiles_of(cells)[pair.value[0]].is_unique
    if cells.has_header and (by_shape or not is_plainly_a_list):
        form = survey_form(cells, chosen.source, id_column)
        candidates = _with_survey(candidates[0], pair, form, cells) if form else candidates
    plausible = [each for each in candidates if each.points >= PLAUSIBLE]
    offered = [pair.answer("layout")] if pair.points > 0 else []
    if all(each.value == "edge_list" for each in (candidates[0], *plausible)):
        _question_other_tables(grid, cells, pair)
        _question_faint_survey(cells, bool(plausible), offered)
    if plausible:
        return plausible
    if cells.frame.empty:
        raise InputError("It has no rows of data. Export it again with the answers.")
    raise question(
        "layout",
        f"It looks like a table of people, not ties: its columns are {listed(cells.frame)}.",
        offered,
        among=LAYOUTS,
        way_out="If the two files are swapped, swap them back. Otherwise choose its layout.",
    )


def _with_survey(
    rival: Candidate[Layout], pair: Candidate[Ends], form: Form, cells: Cells
) -> list[Candidate[Layout]]:
    respondent = form.who.column.name
    used = {respondent, *(name for each in form.batteries for name in each.columns)}
    survey: Candidate[Layout]
    survey = Candidate("nominations", "A survey with a row for each person", form.points)
    if rival.value == "matrix":  # a roster with no other question is a matrix
        is_roster = any(each.roster for each in form.batteries)
        return [rival, survey] if is_roster and used != set(cells.frame) else [rival]
    if used == set(pair.value):  # the same ties either way
        return [survey if survey.points > rival.points and not named_ends(used) else rival]
    ends = set(pair.value) if named_ends(pair.value) and pair.points >= 8 else set()
    # “From” and “to” are not two friends, nor is one of them a class or a wave.
    is_misuse = ends and (ends <= used - {respondent} or ends.intersection(form.who.key_columns))
    return [rival] if is_misuse else [rival, survey]


def _question_other_tables(grid: Rows, cells: Cells, pair: Candidate[Ends]) -> None:
    """Any table has two columns that fit best, but they are not always ties among people."""
    rows, columns = cells.frame.shape
    if not named_ends(cells.frame) and shapes.is_rectangle_of_ties(grid):
        changes = {"layout": "memberships", "target": NO_COLUMN}
        raise question(
            "layout",
            f"It looks like a matrix, but its {rows:,} rows and {columns:,} columns do not name "
            "the same people. It may be cut short, or tie people to events.",
            [Answer("The rows are people, tied if they share a column", changes)],
            among=LAYOUTS,
            way_out="NeRF+ needs ties from people to people. To tie those who share an event, "
            "choose the layout “memberships”.",
        )
    lengths = {len(row) for row in grid.rows if len(row) > 1}
    if not (grid.keeps_blanks or cells.has_header) and len(lengths) > 1:
        problem = "Its rows differ in length. Names with spaces need quotes."
        raise question("layout", problem, among=LAYOUTS)
    question_groups(cells, pair)


def _question_faint_survey(cells: Cells, could_be_a_list: bool, as_list: list[Answer]) -> None:
    """Ask before its first friend column is taken for a list of ties, or it for a mere table."""
    if not cells.has_header or named_ends(cells.frame) or not (faint := faint_survey(cells)):
        return
    respondent, columns = faint
    if len(columns) > 1 or not could_be_a_list:
        title = f"Each person in “{respondent}” names those in {listed(columns)}"
        survey = Answer(title, {"source": respondent, "nominations": columns})
        raise question(
            "layout",
            "It may be a survey in which people name each other, but the values leave doubt. If "
            "the two files are swapped, swap them back.",
            [survey, *as_list],
            among=LAYOUTS,
        )
