"""A note is a kind and its fields. Each kind is worded once, by a function in `catalogue/`.

    @warning
    def few_outcomes(column: Column, count: int, noun: Noun = PEOPLE) -> str:
        return f"“{column}” is known for only {noun.counted(count)}."

Calling `few_outcomes("smokes", 12)` gives the `Note`, not the sentence. The noun is never passed:
whoever shows the note supplies it. A field that holds text from the user's files has one of the
types below, so that it can be found or replaced without reading a sentence.
"""

import inspect
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Annotated, Any, Literal, NamedTuple, ParamSpec, Self, get_args, get_origin

from nerfplus_core.notes import catalogue
from nerfplus_core.notes.nouns import PEOPLE, Noun
from nerfplus_core.notes.phrases import short_examples

Level = Literal["info", "warning"]
Mark = Literal["column", "file", "id", "value", "text"]
FieldValue = bool | int | float | str | tuple[str, ...]
Fields = ParamSpec("Fields")

Column = Annotated[str, "column"]
Columns = Annotated[Iterable[str], "column"]
File = Annotated[str, "file"]  # also a sheet, or an object inside a file
Files = Annotated[Iterable[str], "file"]
Id = Annotated[str, "id"]
Ids = Annotated[Iterable[str], "id"]
Value = Annotated[str, "value"]  # of a cell: a category, a wave, a kind of tie
Values = Annotated[Iterable[str], "value"]
Text = Annotated[str, "text"]  # may hold any of the above, anywhere


class Kind(NamedTuple):
    wording: Callable[..., str]
    marks: dict[str, Mark]  # by field, of those that hold the user's text
    takes_noun: bool


_KINDS: dict[str, Kind] = {}


@dataclass(frozen=True)
class Note:
    kind: str
    level: Level = "info"
    examples: tuple[str, ...] = ()  # ids or values from the user's files
    fields: tuple[tuple[str, FieldValue], ...] = ()
    file: str = ""  # that was being read

    def __str__(self) -> str:
        return self.worded()

    @property
    def text(self) -> str:
        """The sentence about people, without the examples."""
        return replace(self, examples=()).worded()

    @property
    def marks(self) -> dict[str, Mark]:
        """By field, of those that hold the user's text."""
        return _kind_named(self.kind).marks

    def worded(self, noun: Noun = PEOPLE) -> str:
        kind = _kind_named(self.kind)
        sentence = kind.wording(**dict(self.fields), **({"noun": noun} if kind.takes_noun else {}))
        file = f"{self.file}: " if self.file else ""
        examples = f" For example: {', '.join(self.examples)}." if self.examples else ""
        return file + sentence + examples

    def with_examples(self, values: Iterable[object]) -> Self:
        return replace(self, examples=short_examples(values))

    def at_level(self, level: Level) -> Self:
        return replace(self, level=level)

    def about(self, file: str) -> Self:
        """A note that is already about a sheet comes to be about that sheet of this file."""
        return replace(self, file=": ".join(filter(None, [file, self.file])))

    def is_a(self, *kinds: Callable[..., object]) -> bool:
        """Is it of one of these `kinds`, which are functions of the catalogue?"""
        return any(self.kind == kind.__name__ for kind in kinds)

    def marked(self, mark: Mark) -> list[str]:
        """What its fields hold of this sort: with "column", the columns that it names."""
        values = [value for name, value in self.fields if self.marks.get(name) == mark]
        return [str(text) for each in values for text in _as_tuple(each)]

    def translated(self, change: Callable[[Mark, str], str]) -> Self:
        """With each piece of the user's text passed through `change`, and without examples."""
        marks = self.marks

        def changed(name: str, value: FieldValue) -> FieldValue:
            if name not in marks:
                return value
            if isinstance(value, tuple):
                return tuple(change(marks[name], text) for text in value)
            return value and change(marks[name], str(value))

        fields = tuple((name, changed(name, value)) for name, value in self.fields)
        file = self.file and change("file", self.file)
        return replace(self, fields=fields, file=file, examples=())


def info(wording: Callable[Fields, str]) -> Callable[Fields, Note]:
    """A kind of note that says what was done."""
    return _declared(wording, "info")


def warning(wording: Callable[Fields, str]) -> Callable[Fields, Note]:
    """A kind of note that says what may be wrong."""
    return _declared(wording, "warning")


def _declared(wording: Callable[Fields, str], level: Level) -> Callable[Fields, Note]:
    """The kind's name, such as "tie_notes.self_ties", is stored: renaming it needs a migration."""
    name = f"{wording.__module__.rpartition('.')[2]}.{wording.__name__}"
    signature = inspect.signature(wording)
    types = {field: each.annotation for field, each in signature.parameters.items()}
    takes_noun = types.pop("noun", None) is not None
    marks = {
        field: get_args(kind)[1] for field, kind in types.items() if get_origin(kind) is Annotated
    }
    for field in types.keys() - marks.keys():
        if types[field] not in (int, float, bool) and get_origin(types[field]) is not Literal:
            raise TypeError(f"{name}: “{field}” must be a number, a bool, a Literal or marked.")
    _KINDS[name] = Kind(wording, marks, takes_noun)

    def make(*args: Fields.args, **kwargs: Fields.kwargs) -> Note:
        given = signature.bind(*args, **kwargs)
        given.apply_defaults()
        fields = tuple((field, _plain(given.arguments[field], types[field])) for field in types)
        return Note(name, level, fields=fields)

    make.__name__ = name
    return make


def _plain(value: Any, kind: Any) -> FieldValue:
    """As JSON holds it, whatever NumPy or pandas made of it."""
    if get_origin(kind) is Annotated:
        return str(value) if get_args(kind)[0] is str else tuple(map(str, value))
    return value if get_origin(kind) is Literal else kind(value)


def _as_tuple(value: FieldValue) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)


def _kind_named(name: str) -> Kind:
    _import_the_catalogue()
    return _KINDS[name]


@cache
def _import_the_catalogue() -> None:
    """A stored note may be of an area that this process has not used."""
    for area in pkgutil.iter_modules(catalogue.__path__, f"{catalogue.__name__}."):
        import_module(area.name)
