"""What the parsers are asked and what they give: plain data that can pass between processes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from nerfplus_core.errors import InputError
from nerfplus_core.io.limits import Allowance
from nerfplus_core.notes import Note, counted, shortened

FILES = "files"  # the series of an archive's files of ties


@dataclass(frozen=True)
class Request:
    """All that parsing depends on, besides the bytes."""

    suffixes: tuple[str, ...]
    encoding: str | None
    separator: str | None
    first_rules: bool  # a project that was stored under them keeps its reading
    allowance: Allowance


@dataclass
class Remarks:
    """Notes and guesses, kept to be entered in the log of each reading."""

    notes: list[tuple[Note, str]] = field(default_factory=list)  # and the option in doubt
    guesses: dict[str, tuple[str, tuple[str, ...]]] = field(default_factory=dict)  # and among what

    def note(self, text: str, examples: Iterable[object] = ()) -> None:
        self.notes.append((Note(text, "info", shortened(examples)), ""))

    def warn(self, text: str, examples: Iterable[object] = (), *, option: str = "") -> None:
        self.notes.append((Note(text, "warning", shortened(examples)), option))

    def declared_missing(self, column: str, codes: Sequence[object]) -> None:
        if len(codes):
            self.note(
                f"“{column}”: {counted(len(codes), 'value')} that the file declares as missing "
                "became missing.",
                (f"{code:g}" if isinstance(code, float) else code for code in codes),
            )

    def choose(self, option: str, given: str | None, guess: str, among: Iterable[str]) -> str:
        self.guesses[option] = guess, tuple(among)
        return guess if given is None else given

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(self.notes + other.notes, self.guesses | other.guesses)


@dataclass
class Rows:
    """Trimmed text, as in a text file or a sheet."""

    rows: list[list[str]]
    decimal: Literal["point", "comma"] = "point"
    keeps_blanks: bool = True


@dataclass
class Column:
    name: str
    values: Any  # a list, or a NumPy array that may be masked
    levels: list[str] | None = None  # of a factor, whose values count from 0, with -1 for missing
    ordered: bool = False
    labels: dict[Any, str] = field(default_factory=dict)
    question: str = ""


@dataclass
class Table:
    columns: list[Column]
    height: int


@dataclass
class ArrowTable:
    table: Any
    durations: tuple[str, ...] = ()  # the columns to give as seconds


@dataclass
class Matrix:
    """The entries of a square matrix that are not 0."""

    size: int
    rows: Any
    columns: Any
    values: Any
    row_labels: Sequence[str] | None
    column_labels: Sequence[str] | None
    symmetric: bool = False  # by its class, not by chance
    is_wave: bool = False


@dataclass
class Graph:
    nodes: list[str]
    people: Table  # a row for each node
    sources: list[str]
    targets: list[str]
    details: Table  # a row for each tie
    undirected: list[bool] | None  # for each tie; None if the format does not say
    numbered: bool = False
    stacked: bool = False
    from_matrix: bool = False
    two_mode: bool = False
    has_relations: bool = False  # in the column "relation"
    about: dict[str, str] = field(default_factory=dict)  # attributes of the whole graph


Content = Rows | Table | ArrowTable | Matrix | Graph


@dataclass
class Part:
    """A sheet, an R object, a network of a project or a file in an archive."""

    name: str
    content: Content | InputError
    remarks: Remarks = field(default_factory=Remarks)
    fit: tuple[float, float] = (0, 0)  # how much it looks like the people, and like the ties
    series: str = ""  # parts of one series are relations or waves of one network


def attempt(name: str, read: Callable[[Remarks], Content]) -> Part:
    """A part's fault matters only if that part is chosen."""
    remarks = Remarks()
    try:
        return Part(name, read(remarks), remarks)
    except InputError as error:
        return Part(name, error.with_traceback(None), remarks)
