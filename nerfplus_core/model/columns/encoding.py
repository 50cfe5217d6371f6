"""The user's features as standardised columns. Everything is learnt from the training rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api import types

from nerfplus_core.errors import InputError
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import model_notes

MOST_LEVELS = 100
_NUMBER_LIKE = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}
_EPOCH = pd.Timestamp(0, tz="UTC")


@dataclass(frozen=True)
class Encoding:
    """One feature. A number is one column; a category has one for each of `levels`.

    A missing number becomes the median. A missing category is a level, written None, if training
    had any. A level that training did not have counts as the average of those it had.
    """

    kind: Literal["number", "date", "category"]
    levels: tuple[str | None, ...]
    rare: tuple[str | None, ...]  # seen in training, but without a column of their own
    fill: float
    centre: tuple[float, ...]  # by column; none for a constant feature
    scale: tuple[float, ...]
    usual: tuple[float, float] | None = None  # the range beyond which a number is damped

    def columns(self, name: Hashable, values: pd.Series) -> np.ndarray:
        if not self.centre:
            return np.empty((len(values), 0))
        if self.kind != "category":
            numbers = _damped(_as_numbers(name, values, self.kind), self.usual)
            raw = np.where(np.isnan(numbers), self.fill, numbers)[:, None]
            return (raw - self.centre) / self.scale
        codes = self._codes(values)
        raw = codes[:, None] == np.arange(len(self.levels))
        return np.where(codes[:, None] < 0, 0.0, (raw - np.array(self.centre)) / self.scale)

    def unseen(self, values: pd.Series) -> pd.Series:
        """Of a category: the values that are levels which training did not have."""
        return values[(self._codes(values) < 0) & values.notna().to_numpy()]

    def _codes(self, values: pd.Series) -> np.ndarray:
        known = {level: code for code, level in enumerate(self.levels + self.rare)}
        codes, levels = as_levels(values)
        return np.array([known.get(level, -1) for level in levels], int)[codes]


@dataclass(frozen=True)
class EncodedRows:
    """Rows of the user's table, with their features as standardised columns."""

    table: pd.DataFrame
    lacking: np.ndarray  # rows by features: is the answer missing?
    filled: np.ndarray  # rows by columns, with missing answers filled in
    features: np.ndarray  # by column: its feature's place in `table`

    @property
    def known(self) -> np.ndarray:
        """The columns, with NaN where a missing answer had been filled in."""
        return np.where(self.lacking[:, self.features], np.nan, self.filled)


def learn_encoding(
    name: Hashable, values: pd.Series, missing_apart: bool = False, damped: bool = False
) -> tuple[Encoding, list[Note]]:
    """With `missing_apart`, a missing value counts as the average, and so adds nothing."""
    kind, notes = kind_of(values), []
    if kind == "category":
        missing = int(values.isna().sum())
        codes, levels = as_levels(values.dropna() if missing_apart else values)
        counts = np.bincount(codes, minlength=len(levels))
        order = sorted(np.flatnonzero(counts), key=lambda at: (-counts[at], levels[at] or ""))
        # Of two levels, the second column would only mirror the first.
        own = max(len(order) - 1, 0) if len(order) <= 2 else MOST_LEVELS
        shares = counts[order[:own]] / max(len(codes), 1)
        encoding = Encoding(
            kind,
            tuple(levels[at] for at in order[:own]),
            tuple(levels[at] for at in order[own:]),
            0.0,
            tuple(shares.tolist()),
            tuple(np.sqrt(shares * (1 - shares)).tolist()),
        )
        if len(order) > MOST_LEVELS + 1:
            note = model_notes.too_many_categories(str(name), len(order), MOST_LEVELS)
            notes.append(note.with_examples(encoding.rare))
        filling: model_notes.Filling = "category"
    else:
        numbers = _as_numbers(name, values, kind)
        usual = _usual_range(numbers) if damped else None
        numbers = _damped(numbers, usual)
        known = numbers[~np.isnan(numbers)]
        missing, fill = len(numbers) - len(known), 0.0
        if len(known):
            fill = float(known.mean() if missing_apart and np.ptp(known) else np.median(known))
        filled = np.where(np.isnan(numbers), fill, numbers)
        centre, scale = ([filled.mean()], [filled.std()]) if np.ptp(filled) else ([], [])
        encoding = Encoding(
            kind, (), (), fill, tuple(map(float, centre)), tuple(map(float, scale)), usual
        )
        filling = "median"
    if missing_apart:
        filling = "average"
    if not encoding.centre:
        notes.append(model_notes.constant_feature(str(name)))
    elif missing:
        notes.append(model_notes.missing_values(str(name), missing, filling))
    return encoding, notes


def _usual_range(numbers: np.ndarray) -> tuple[float, float] | None:
    known = numbers[~np.isnan(numbers)]
    if len(np.unique(known)) < 3:
        return None
    return float(known.mean() - 2 * known.std()), float(known.mean() + 2 * known.std())


def _damped(numbers: np.ndarray, usual: tuple[float, float] | None) -> np.ndarray:
    """z standard deviations beyond the usual range count log(1 + z), so that one extreme value
    cannot set a slope, or be multiplied by one. The order of values, and so each tree, is kept."""
    if usual is None:
        return numbers
    within, deviation = np.clip(numbers, *usual), (usual[1] - usual[0]) / 4
    beyond = (numbers - within) / (deviation or 1)
    return within + deviation * np.sign(beyond) * np.log1p(np.abs(beyond))


def levels_only(values: pd.Series) -> Encoding:
    """For clusters, whose effects are fitted apart: it knows the levels, and makes no column."""
    return Encoding("category", (), tuple(as_levels(values)[1]), 0.0, (), ())


def kind_of(values: pd.Series) -> Literal["number", "date", "category"]:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return "category"
    if types.is_numeric_dtype(values):
        return "number"
    inferred = types.infer_dtype(values, skipna=True)
    if inferred in ("datetime64", "datetime", "date"):
        return "date"
    return "number" if inferred in _NUMBER_LIKE else "category"


def as_levels(values: pd.Series) -> tuple[np.ndarray, list[str | None]]:
    """Codes into a list of distinct levels. As with ids, 7, "7" and 7.0 are one level."""
    codes, distinct = values.array.factorize()
    levels: dict[str | None, int] = {}
    merged = [levels.setdefault(id_key(value), len(levels)) for value in distinct.tolist()]
    return np.array([*merged, len(levels)])[codes], [*levels, None]


def _as_numbers(name: Hashable, values: pd.Series, kind: str) -> np.ndarray:
    try:
        if kind == "date":
            values = (pd.to_datetime(values, utc=True) - _EPOCH) / pd.Timedelta(days=1)
        is_plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "biuf"
        numbers = values.to_numpy(float) if is_plain else values.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"“{name}” held {kind}s in training, but here it holds text.") from error
    if np.isinf(numbers).any():
        raise InputError(f"“{name}” holds an infinite value. Make it missing, or a finite number.")
    return numbers
