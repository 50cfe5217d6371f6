"""Each column's type and missing values."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.spec import ColumnType, TableOptions
from nerfplus_core.io.tables.dates import looks_like_dates, read_dates
from nerfplus_core.io.tables.numbers import BOUNDED, Numbers, lists_answers
from nerfplus_core.io.tables.spelling import near_twins
from nerfplus_core.io.vocabulary import MISSING, MISSING_AMONG_NUMBERS, USUAL_CODES, is_called
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted, listed

_MOST_CATEGORIES = 5000  # beyond this, a column is names or free text
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,30})?")
_BY_R = re.compile(r"[1-9](\.[0-9]{1,6})?e\+(0[5-9]|1[0-4])")  # R writes 100000 as 1e+05
_DIGIT = re.compile(r"\d")
_BOOLEANS = {
    "true": True,
    "false": False,
    "wahr": True,
    "falsch": False,
    "vrai": True,
    "faux": False,
}


def typed_table(
    cells: Cells, options: TableOptions, log: Log, *, leave: Collection[str] = ()
) -> pd.DataFrame:
    """The table with numbers, booleans, dates and text, but for the columns to `leave`."""
    if unknown := {*options.types, *options.missing_in} - set(cells.frame):
        raise InputError(f"It has no column {listed(sorted(unknown))}, only {listed(cells.frame)}.")
    columns, common = {}, options.model_dump_json(exclude={"types", "missing_in"})
    for name, values in cells.frame.items():
        if name not in leave:
            own = options.types.get(name), options.missing_in.get(name)
            values = log.remembered(
                (cells, name, own, common), partial(_read, cells, name, options)
            )
        columns[name] = values
    table = pd.DataFrame(columns, index=cells.frame.index)
    if len(table) and (empty := [name for name, column in columns.items() if not column.count()]):
        log.note(f"No values at all in {listed(empty)}.")
    return table


def _read(cells: Cells, name: str, options: TableOptions, log: Log) -> pd.Series:
    column = _Column(name, cells, options, log)
    return column.read(cells.frame[name], cells.value_labels.get(name, {}))


def type_of(column: pd.Series) -> ColumnType:
    if column.dtype.kind in "iuf":
        return "number"
    return "date" if column.dtype.kind == "M" else "category"


def as_ids(column: pd.Series) -> pd.Series:
    """A column's values as ids, with their leading zeros; NaN where there is none."""
    codes, distinct = pd.factorize(column)
    keys = [id_key(value) for value in distinct.tolist()]
    keys = [id_key(float(key)) if "e+" in key and _BY_R.fullmatch(key) else key for key in keys]
    absent = MISSING - {"NA"} if _has_letter_codes(keys) else MISSING
    ids = np.array([np.nan if key in absent else key for key in keys] + [np.nan], dtype=object)
    return pd.Series(ids[codes], index=column.index, dtype=object)


def _has_letter_codes(texts: Collection[str]) -> bool:
    """Among countries, continents or initials, NA is one more."""
    if "NA" not in texts:
        return False
    others = [text for text in texts if text not in MISSING]
    return len(others) > 1 and all(
        len(text) == 2 and text.isalpha() and text.isupper() for text in others
    )


@dataclass
class _Column:
    name: str
    cells: Cells
    options: TableOptions
    log: Log

    @property
    def wanted(self) -> ColumnType | None:
        return self.options.types.get(self.name)

    def read(self, values: pd.Series, labels: dict) -> pd.Series:
        values = self._without_codes(values, labels)
        if labels and self.wanted != "number":
            values = self._labelled(values, labels)
        if values.dtype == "category" and self.wanted in (None, "category"):
            return self._in_order(values)
        if values.dtype.kind not in "biufM":
            values = self._from_text(values.astype("str"))
        elif self.wanted == "number" and values.dtype.kind == "b":
            values = values.astype(float)
        elif self.wanted == "category":
            return values.astype(object).map(id_key, na_action="ignore").astype("str")
        elif self.wanted not in (None, type_of(values)):
            raise InputError(f"“{self.name}” cannot be read as a {self.wanted}.")
        if values.dtype.kind == "b":
            return values.astype("boolean" if values.hasnans else bool)
        if values.dtype.kind == "M":
            return values.dt.tz_localize(None)
        return self._checked_numbers(values) if values.dtype.kind in "iuf" else values

    def _in_order(self, values: pd.Series) -> pd.Series:
        """Text, or a categorical where the file gives its values an order of their own."""
        texts = values.astype(object).map(id_key, na_action="ignore").astype("str")
        order = list(
            dict.fromkeys(map(id_key, values.cat.remove_unused_categories().cat.categories))
        )
        if self.options.by_first_rules or (order == sorted(order) and not values.cat.ordered):
            return texts
        return texts.astype(pd.CategoricalDtype(order, ordered=values.cat.ordered))

    def _tell_missing(
        self, values: Collection[object], why: str, *, doubtful: bool = False
    ) -> None:
        if len(values):
            text = f"“{self.name}”: {counted(len(values), 'value')} became missing ({why})."
            (self.log.warn if doubtful else self.log.note)(text, map(id_key, values))

    def _without_codes(self, values: pd.Series, labels: dict) -> pd.Series:
        codes = (*self.options.missing_codes, *self.options.missing_in.get(self.name, ()))
        if not codes:
            return values
        keys = {id_key(code.replace(",", ".")) for code in codes} | set(codes)
        coded = [
            value
            for value in values.dropna().unique()
            if id_key(str(value).replace(",", ".")) in keys or labels.get(value) in keys
        ]
        self._tell_missing(values[values.isin(coded)], "named as a missing code")
        return values.mask(values.isin(coded)) if coded else values

    def _labelled(self, values: pd.Series, labels: dict) -> pd.Series:
        present = sorted(values.dropna().unique())
        named = {code: labels[code].strip() for code in present if labels.get(code, "").strip()}
        shown = [f"{id_key(code)} = {label}" for code, label in named.items()]
        if not named:
            return values
        if len(named) < len(present) and self.wanted is None:
            self.log.warn(
                f"Only some values of “{self.name}” have labels, so it keeps its codes. If one "
                "means “no answer”, name it as a missing code.",
                shown,
            )
            return values
        if len(set(named.values())) < len(named):  # one label must not merge two codes
            named = {code: f"{label} ({id_key(code)})" for code, label in named.items()}
        self.log.note(
            f"“{self.name}” is a category with the file's value labels. To use its codes as a "
            "scale, make it a number.",
            shown,
        )
        words = {code: named.get(code, id_key(code)) for code in present}
        order = pd.CategoricalDtype(list(dict.fromkeys(words.values())), ordered=True)
        return values.map(words).astype(object).astype(order)

    def _from_text(self, values: pd.Series) -> pd.Series:
        """Work on the distinct texts, and spread the result over the rows."""
        codes, distinct = pd.factorize(values.to_numpy(object, na_value=""))
        absent = np.array([text in MISSING for text in distinct], dtype=bool)
        if _has_letter_codes(set(distinct[:1000])):
            absent &= distinct != "NA"
            self.log.warn(
                f"“{self.name}” holds two-letter codes, so NA was kept as one of them. If it "
                "means missing, name it as a missing code."
            )
        read = self._plainly(distinct[~absent].tolist())
        if read is None:
            read = self._interpret(pd.Series(distinct[~absent], dtype="str"))
        places = np.where(absent, -1, np.cumsum(~absent) - 1)[codes]
        column = pd.Series(read.array.take(places, allow_fill=True), values.index)
        lost = column.isna().to_numpy() & (distinct != "")[codes]
        self._tell_missing(distinct[codes[lost & absent[codes]]], "marked so in the file")
        why = f"not a {type_of(column)}"
        self._tell_missing(distinct[codes[lost & ~absent[codes]]], why, doubtful=True)
        return column

    def _plainly(self, texts: list[str]) -> pd.Series | None:
        """A shortcut for most columns of a wide survey: plain numbers, or plain words."""
        if self.wanted or not texts:
            return None
        has_points = (self.options.decimal or self.cells.decimal) == "point" and not is_called(
            "id", self.name
        )
        if all(map((_PLAIN_NUMBER if has_points else _WHOLE_NUMBER).fullmatch, texts)):
            return pd.Series(np.array(texts, dtype=float))
        is_boolean = texts[0].lower() in _BOOLEANS or texts[0] in ("T", "F")
        if not is_boolean and not any(map(_DIGIT.search, texts)):
            return self._categories(pd.Series(texts, dtype="str"))
        return None

    def _categories(self, texts: pd.Series) -> pd.Series:
        if len(texts) <= _MOST_CATEGORIES and (twins := near_twins(texts.tolist())):
            self.log.warn(
                f"Some values of “{self.name}” differ only in capitals, accents or a full stop. "
                "They were kept apart.",
                twins,
            )
        return texts

    def _interpret(self, texts: pd.Series) -> pd.Series:
        if self.wanted == "category":
            return texts
        if texts.empty:
            return texts.astype(float)
        lower = texts.str.lower()
        answers = ~lower.isin(MISSING_AMONG_NUMBERS)
        if self.wanted is None and (lower.isin(_BOOLEANS).all() or set(texts) == {"T", "F"}):
            return lower.map(_BOOLEANS | {"t": True, "f": False}).astype("boolean")
        if self.wanted == "date" or (
            self.wanted is None and answers.any() and looks_like_dates(texts[answers]).all()
        ):
            dates = read_dates(texts, self.name, self.options.date_order, self.log)
            if dates is not None and dates.isna().all() and self.wanted:
                raise InputError(f"“{self.name}” holds no dates like 2024-01-31 or 31/01/2024.")
            return texts if dates is None or dates.isna().all() else dates
        if self.wanted is None and not self.options.by_first_rules:
            if lists_answers(texts[answers], self.cells.frame) and not self.options.decimal:
                self.log.warn(
                    f"“{self.name}” seems to list several ticked answers in a cell, so it was kept "
                    "as text. If its commas are decimal marks, make it a number.",
                    texts[texts.str.contains(",")],
                    instead=Answer("They are numbers", {"types": {self.name: "number"}}),
                )
                return texts
            texts = self._without_bounds(texts, answers)
        numbers = Numbers.of(texts)
        if self.wanted == "number" and not numbers.found.any():
            raise InputError(f"“{self.name}” holds no numbers, so it cannot be read as a number.")
        if self.wanted is None and not self._holds_numbers(texts, numbers.found, answers):
            return self._categories(texts)
        return pd.Series(
            numbers.values(self.name, self.cells.decimal, self.options.decimal, self.log),
            texts.index,
        )

    def _without_bounds(self, texts: pd.Series, answers: pd.Series) -> pd.Series:
        """An answer such as <1 or 10+ becomes its bound, where all others are numbers."""
        bounds = texts.str.extract(BOUNDED, expand=True).bfill(axis=1)[0]
        if bounds.isna().all() or not (found := Numbers.of(texts).found).sum() >= 2:
            return texts
        if (answers & ~found & bounds.isna()).sum() > found.sum() / 10:
            return texts
        self.log.warn(
            f"“{self.name}” has answers that only give a bound. Each became that bound. To leave "
            "them out, name them as missing codes.",
            (
                f"{text} became {bound}"
                for text, bound in zip(texts, bounds, strict=True)
                if pd.notna(bound)
            ),
        )
        return bounds.fillna(texts).astype("str")

    def _holds_numbers(self, texts: pd.Series, found: np.ndarray, answers: pd.Series) -> bool:
        if not found.any():
            return False
        if texts[found].str.fullmatch(r"0\d+|\d{16,}").any() and texts[found].str.isdigit().all():
            self.log.note(f"“{self.name}” was kept as text, so that its codes keep every digit.")
            return False
        if is_called("id", self.name) and not texts[answers].str.fullmatch(r"-?\d+(\.0+)?").all():
            return False  # as ids, 1.1 and 1.10 differ
        words = texts[~found & answers]
        could_be_ids = len(texts) == len(self.cells.frame) and texts[found].str.isdigit().all()
        if found.sum() >= max(8, 3 * len(words)) and not (
            could_be_ids or self.options.by_first_rules
        ):
            return True  # a class for each number would be of no use; the words get a warning
        if len(words) and found.sum() >= len(words):
            self.log.warn(
                f"“{self.name}” holds numbers and also text, so each value counts as a category. "
                "To use it as a number, correct these values or change its type, which makes "
                "them missing.",
                words,
            )
        return words.empty

    def _checked_numbers(self, values: pd.Series) -> pd.Series:
        if values.dtype.kind in "iu" and not values.hasnans:
            numbers = values.to_numpy(np.uint64 if values.dtype == np.uint64 else np.int64)
        else:
            numbers = values.to_numpy(float, na_value=np.nan)
            self._tell_missing(numbers[np.isinf(numbers)], "infinite", doubtful=True)
            numbers = np.where(np.isinf(numbers), np.nan, numbers)
            if ((numbers == numbers.round()) & (np.abs(numbers) < 2**53)).all():
                numbers = numbers.astype(np.int64)
        if self.wanted is None and (codes := [*map(id_key, _suspected_codes(numbers))]):
            own = {self.name: (*self.options.missing_in.get(self.name, ()), *codes)}
            self.log.warn(
                f"“{self.name}” holds a usual code for “no answer”, far from its other values. It "
                "was kept as a number: if it is such a code, name it as a missing code.",
                codes,
                instead=Answer("It means “no answer”", {"missing_in": own}),
            )
        return pd.Series(numbers, values.index)


def _suspected_codes(numbers: np.ndarray) -> list[float]:
    """Usual missing codes that stand apart from everything else in the column."""
    distinct = np.unique(numbers[~np.isnan(numbers)].astype(float))
    usual = np.isin(distinct, list(USUAL_CODES))
    ordinary = distinct[~usual]
    if len(ordinary) < 2:
        return []
    # Values such as 0, 8 and 9 are ordinary where they continue the scale.
    low, high = ordinary[0], ordinary[-1]
    for value in distinct[distinct > high]:
        high = value if value - high <= max(1, (high - low) / 2) else high
    for value in distinct[distinct < low][::-1]:
        near = low - value <= max(1, (high - low) / 4) or (value == 0 and len(ordinary) < 8)
        low = value if near and not (value < -1 and low >= 0) else low
    return [value for value in distinct if not low <= value <= high]
