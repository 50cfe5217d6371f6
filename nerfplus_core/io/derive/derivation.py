"""How a new column is defined, and which columns it is made of."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_serializer, model_validator

KindName = Literal[
    "mean",
    "sum",
    "log",
    "difference",
    "product",
    "cut",
    "friends_mean",
    "friends_share",
    "friends_count",
]


class DerivationKind(NamedTuple):
    title: str
    fewest: int  # columns
    most: int | None
    options: tuple[str, ...] = ()


_OF_ITEMS = ("reverse", "scale", "at_least", "answers")
_OF_TIES = ("among", "wave", "relation")
KINDS: dict[str, DerivationKind] = {
    "mean": DerivationKind("Mean of items", 2, None, _OF_ITEMS),
    "sum": DerivationKind("Sum of items", 2, None, _OF_ITEMS),
    "log": DerivationKind("Logarithm", 1, 1, ("plus",)),
    "difference": DerivationKind("Difference", 2, 2, ("answers",)),
    "product": DerivationKind("Product", 2, None),
    "cut": DerivationKind("Cut into categories", 1, 1, ("at", "into", "labels")),
    "friends_mean": DerivationKind("Mean among friends", 1, 1, (*_OF_TIES, "answers")),
    "friends_share": DerivationKind("Share among friends", 1, 1, ("value", *_OF_TIES)),
    "friends_count": DerivationKind("Count among friends", 1, 1, ("value", *_OF_TIES)),
}


class Derivation(BaseModel):
    """Written as `{"mean": ["q1", "q2"], "reverse": ["q2"]}`: a kind, its columns, and options.

    An option that is left out is filled in from the study's data. New people's values are then
    computed with the filled-in derivation, so that they are on the study's scale.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False
    )

    kind: KindName
    columns: tuple[str, ...]

    reverse: tuple[str, ...] = ()  # items whose scale runs the other way
    scale: tuple[float, float] | None = None  # the lowest and the highest possible answer
    at_least: int | None = Field(default=None, ge=1)  # answers, for a row to get a value
    answers: tuple[str, ...] = ()  # in words, from low to high; they count 1, 2, 3 and so on
    plus: float = 0  # is added before the logarithm is taken
    at: tuple[float, ...] = ()  # where each category but the first begins
    into: int | None = Field(default=None, ge=2, le=20)  # categories of about equal size
    labels: tuple[str, ...] = ()  # of the categories
    value: tuple[str, ...] = ()  # friends with any of these values are counted
    among: Literal["named", "naming"] = "named"  # those whom a person names, or who name them
    wave: str | None = None  # of the ties
    relation: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_written_form(cls, written: Any) -> Any:
        if not isinstance(written, Mapping):
            return written
        kinds = [key for key in written if key in KINDS]
        if len(kinds) != 1:
            raise ValueError(f"a new column needs exactly one of {', '.join(KINDS)}")
        (kind,), allowed = kinds, KINDS[kinds[0]].options
        options = {key: value for key, value in written.items() if key != kind}
        if unknown := [key for key in options if key not in allowed]:
            raise ValueError(
                f"“{kind}” has no option “{unknown[0]}”; it has {', '.join(allowed) or 'none'}"
            )
        for key in options.keys() & {"reverse", "at", "value"}:
            options[key] = _as_list(options[key])
        return {"kind": kind, "columns": _as_list(written[kind])} | options

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        _, fewest, most, _ = KINDS[self.kind]
        if not fewest <= len(self.columns) <= (most or len(self.columns)):
            wanted = f"exactly {fewest}" if most else f"at least {fewest}"
            raise ValueError(f"the number of columns for “{self.kind}” must be {wanted}")
        if self.kind != "product" and len(set(self.columns)) < len(self.columns):
            raise ValueError("a column is listed twice")
        if not set(self.reverse) <= set(self.columns):
            raise ValueError("each reversed item must also be among the items")
        if (self.at_least or 0) > len(self.columns):
            raise ValueError(f"there are only {len(self.columns)} items to answer")
        if self.scale and self.scale[0] >= self.scale[1]:
            raise ValueError("the scale's lowest answer must be below its highest")
        if self.kind == "cut" and bool(self.at) == bool(self.into):
            raise ValueError("a cut needs either the points to cut “at”, or how many parts “into”")
        if list(self.at) != sorted(set(self.at)):
            raise ValueError("the points to cut at must rise")
        categories = self.into or len(self.at) + 1
        if self.labels and not len(set(self.labels)) == len(self.labels) == categories:
            raise ValueError(f"the cut needs {categories} different labels")
        return self

    @model_serializer
    def written(self) -> dict[str, Any]:
        """As the user writes it, which is also how it is stored."""
        kind, fields = KINDS[self.kind], type(self).model_fields
        given = {self.kind: self.columns[0] if kind.most == 1 else self.columns} | {
            name: value
            for name in kind.options
            if (value := getattr(self, name)) != fields[name].default
        }
        return {key: list(each) if isinstance(each, tuple) else each for key, each in given.items()}

    @property
    def uses_ties(self) -> bool:
        return "among" in KINDS[self.kind].options

    def filled(self, **options: object) -> Self:
        return self.model_copy(update=options)


Derivations = Mapping[str, Derivation]  # by the new column's name, in the order of computing


def ingredients_of(column: str, derived: Derivations) -> set[str]:
    """The column itself and all that it is made of, directly or through other new columns."""
    direct = derived[column].columns if column in derived else ()
    return {column}.union(*(ingredients_of(part, derived) for part in direct))


def uses_ties(column: str, derived: Derivations) -> bool:
    """Is this a column about friends, or made from one?"""
    return any(derived[part].uses_ties for part in ingredients_of(column, derived) & derived.keys())


def own_answers(column: str, derived: Derivations) -> list[str]:
    """The columns of a person's own row from which this one follows.

    A column about friends follows from no other value of that row, so it stands for itself.
    """
    if column not in derived or derived[column].uses_ties:
        return [column]
    found = (name for part in derived[column].columns for name in own_answers(part, derived))
    return list(dict.fromkeys(found))


def _as_list(given: Any) -> list[Any]:
    """One value need not be in a list. True and False are values as the table shows them."""
    is_several = hasattr(given, "__iter__") and not isinstance(given, str)
    return [
        str(each) if isinstance(each, bool) else each for each in (given if is_several else [given])
    ]
