"""Every choice about reading the files. `None` always means: guess."""

from collections.abc import Mapping
from operator import attrgetter
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from nerfplus_core.errors import InputError
from nerfplus_core.network.ties import RepeatRule, TieRule

ColumnType = Literal["number", "category", "date"]
Layout = Literal[
    "edge_list", "matrix", "adjacency_list", "weighted_list", "nominations", "memberships"
]
Separator = Literal["comma", "semicolon", "tab", "space", "bar"]

PARTS = ("waves", "relations")  # what several files, matrices or questions can be
FILES = {"table_file", "network_files"}
NO_COLUMN = ""  # as a choice of column: none, which differs from "guess"


def _inside_folder(name: str) -> str:
    for path in (PurePosixPath(name), PureWindowsPath(name)):
        if not name or path.anchor or ".." in path.parts:
            raise ValueError("a file is named relative to its folder, and lies inside it")
    return name


FileName = Annotated[str, AfterValidator(_inside_folder)]


class FileOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    sheet: str | None = None  # of a workbook, or the object of an R workspace
    encoding: str | None = None
    separator: Separator | None = None
    header_row: int | None = Field(default=None, ge=0)  # counted from 1; 0: there is no header
    decimal: Literal["point", "comma"] | None = None
    missing_codes: tuple[str, ...] = ()
    rules: Literal[1, 2] = 2  # of guessing: a stored study keeps those that it was read with

    @property
    def by_first_rules(self) -> bool:
        return self.rules == 1


class TableOptions(FileOptions):
    types: dict[str, ColumnType] = {}
    missing_in: dict[str, tuple[str, ...]] = {}  # missing codes of single columns
    date_order: Literal["day_first", "month_first"] | None = None


class NetworkOptions(FileOptions):
    layout: Layout | None = None
    source: str | None = None  # for nominations: the respondent's id
    target: str | None = None
    nominations: tuple[str, ...] | None = None
    within: str | None = None  # the school or class within which ids are unique
    node_names: str | None = None  # the attribute that names the nodes of a graph file
    weight: str | None = None
    siena_codes: bool | None = None  # 9 is missing, 10 no tie, 11 a tie
    relation_column: str | None = None
    relations: tuple[str, ...] | None = None
    negative: tuple[str, ...] | None = None  # the relations, such as dislike, that bind nobody
    wave_column: str | None = None
    parts: Literal["waves", "relations"] | None = None  # what several files or matrices are
    directed: bool | None = None
    same_as: dict[str, str] = {}  # who is meant by a name that matches nobody; it may be itself
    combine: RepeatRule | None = None  # of relations, waves and files; an absent tie counts 0
    repeats: RepeatRule | None = None
    ties: TieRule = "either"


class DataSpec(BaseModel):
    """The files of a study and how to read them. The same spec always gives the same data.

    With no `network_files`, the ties are looked for in `table_file`; with no `table_file`, the
    people are looked for in the network file. Several network files are waves or relations.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    table_file: FileName | None = None
    network_files: tuple[FileName, ...] = ()
    table: TableOptions = TableOptions()
    network: NetworkOptions = NetworkOptions()
    id_column: str | None = None  # NO_COLUMN: people are numbered by row
    wave_column: str | None = None  # of a table with a row for each person and wave
    loose_ids: bool = False  # match ids whatever their capitals, accents and leading zeros
    without_row: Literal["keep", "drop"] = "keep"  # people of the network who have no row
    largest_component: bool = False

    @model_validator(mode="before")
    @classmethod
    def _with_the_rules_of_its_time(cls, fields: Any, info: ValidationInfo) -> Any:
        """What was stored before the rules had a number keeps the first."""
        if not isinstance(fields, dict) or "wave_column" in fields:
            return fields
        if info.mode != "json" and not set(cls.model_fields) - {"wave_column"} <= set(fields):
            return fields
        parts = {part: fields.get(part, {}) for part in ("table", "network")}
        return fields | {
            part: {"rules": 1} | given for part, given in parts.items() if isinstance(given, dict)
        }

    @property
    def files(self) -> tuple[str, ...]:
        named = (self.table_file, *self.network_files)
        return tuple(dict.fromkeys(name for name in named if name))

    def unchosen(self) -> Self:
        """The same files, with everything left to be guessed."""
        return type(self)(**self.model_dump(include=FILES))

    def amended(self, changes: Mapping[str, object]) -> Self:
        """Like `changed`, but an option that goes by column or by name keeps its other entries."""
        return self.changed(
            {
                option: attrgetter(option)(self) | value if isinstance(value, dict) else value
                for option, value in changes.items()
            }
        )

    def changed(self, changes: Mapping[str, object]) -> Self:
        """A copy with other choices, named like "id_column" or "network.weight"."""
        fields = self.model_dump()
        for option, value in changes.items():
            part, _, name = option.rpartition(".")
            (fields[part] if part else fields)[name] = value
        return validated(type(self), fields)


Options = TypeVar("Options", bound=BaseModel)


def validated(kind: type[Options], fields: Mapping[str, Any]) -> Options:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        option = ".".join(map(str, fault["loc"]))
        raise InputError(f"The option {option} cannot be used: {fault['msg']}.") from error
