"""How much a part of a file looks like the table of people, and how much like the ties."""

from itertools import islice, zip_longest

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.parsed import ArrowTable, Content, Graph, Matrix, Request, Rows
from nerfplus_core.io.vocabulary import called, is_called, named_ends

UNREADABLE = (-99.0, -99.0)
_SAMPLE = 300


def fit_of(name: str, content: Content | InputError, request: Request) -> tuple[float, float]:
    if isinstance(content, InputError):
        return UNREADABLE
    if isinstance(content, Graph | Matrix):
        has_attributes = isinstance(content, Graph) and bool(content.people.columns)
        return 0.25 if has_attributes else -4, 6
    rows = top_rows(content)
    top = rows[:6]
    is_matrix = len(rows) > 3 and len(set(top[0]) & {row[0] for row in top[1:]}) > 2
    ties = 2 * any(map(named_ends, top)) + is_called("ties sheet", name) + 2 * is_matrix
    people = is_called("people sheet", name) + any(called("id", row) for row in top[:3])
    lacks_data = 3 * (len(rows) < 3 or max(map(len, rows)) < 2)
    if request.first_rules:
        return people - ties - lacks_data, 2 * ties - lacks_data
    by_values = 0 if is_matrix else _lists_ties(rows[1:])
    return people - ties - lacks_data - by_values, 2 * ties - lacks_data + by_values


def top_rows(content: Content) -> list[list[str]]:
    """The names and first rows of a table, as text."""
    if isinstance(content, Rows):
        return [row[:50] for row in islice(filter(any, content.rows), _SAMPLE)]
    if isinstance(content, Graph | Matrix):
        return []
    if isinstance(content, ArrowTable):
        columns = content.table.slice(0, _SAMPLE).to_pydict()
    else:
        columns = {column.name: column.values[:_SAMPLE] for column in content.columns}
    rows = zip(*islice(columns.values(), 50), strict=True)
    return [list(columns)[:50], *([str(cell) for cell in row] for row in rows)]


def _lists_ties(body: list[list[str]]) -> float:
    """Above 0 if people recur in two columns or fill a square, below if each has one row."""
    columns = [set(column) - {""} for column in islice(zip_longest(*body, fillvalue=""), 3)]
    if len(body) < 3 or len(columns) < 2:
        return 0
    first, second = columns[:2]
    if len(first) == len(body):
        return -0.5
    if len(first | second) <= 3 and len(body[0]) >= min(len(body), 50):
        return 1.5
    return 1.5 if len(first & second) > max(2, 0.3 * min(len(first), len(second))) else 0
