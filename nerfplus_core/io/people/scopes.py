"""Why ids repeat: they start again in each school or class, or there is a row for each wave."""

from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.tables.profiles import Profile, Profiles, combined_codes

AND = " + "  # joins the columns of a group that is itself within another: "school + class"
_SEARCHED = 60  # columns, beyond those with a telling name


class Repeats(NamedTuple):
    """The columns that, with the id, tell the rows apart."""

    within: str | None = None
    wave: str | None = None
    unexplained: bool = False  # many ids repeat all the same


def explain_repeats(profiles: Profiles, ids: Profile) -> Repeats:
    rows = ids.codes >= 0
    repeated = ids.filled - len(ids.keys)
    if repeated == 0 or repeated < 0.1 * ids.filled:  # a few ids given twice by mistake
        return Repeats()
    most = np.bincount(ids.codes[rows]).max()

    def left(columns: tuple[Profile, ...]) -> int:
        return (
            ids.filled - 1 - combined_codes(*(each.codes[rows] for each in (ids, *columns))).max()
        )

    def explain(columns: tuple[Profile, ...]) -> bool:
        if all(map(_is_named, columns)):
            return left(columns) <= 0.1 * repeated
        # Any column with many values tells rows apart, so others must do it with few.
        cells = combined_codes(*(each.codes[rows] for each in columns)).max() + 1
        are_few = cells <= min(3 * most, ids.filled / 3)
        return repeated >= 5 and are_few and left(columns) <= 0.02 * repeated

    possible = [
        profile
        for at, profile in enumerate(profiles.values())
        if (at < _SEARCHED or _is_named(profile))
        and profile.name != ids.name
        and not profile.is_measure
        and len(profile.keys) > 1
        and (len(profile.keys) <= 3 * most or profile.is_called("group"))
        and ((profile.codes[rows] >= 0).mean() > 0.95 or profile.is_called("group"))
    ]
    possible = sorted(possible, key=lambda each: (not _is_named(each), left((each,))))[:8]
    possible.sort(key=lambda each: list(profiles).index(each.name))
    sets = [columns for size in (1, 2, 3) for columns in combinations(possible, size)]
    for columns in filter(explain, sorted(sets, key=_doubt)):
        waves = [each for each in columns if _is_wave(each, columns, profiles, ids)][:1]
        within = AND.join(each.name for each in columns if each not in waves)
        return Repeats(within or None, waves[0].name if waves else None)
    return Repeats(unexplained=True)


def _is_timed(column: Profile) -> bool:
    return any(map(column.is_called, ("wave", "time", "occasion"))) or column.is_time


def _is_named(column: Profile) -> bool:
    return _is_timed(column) or column.is_called("group")


def _doubt(columns: tuple[Profile, ...]) -> tuple[int, ...]:
    """The simplest explanation first. Pupils may change class between waves, so waves lead."""
    unnamed = sum(not _is_named(each) for each in columns)
    timed = sum(map(_is_timed, columns))
    return len(columns), unnamed, -timed, prod(len(each.keys) for each in columns)


def _is_wave(column: Profile, keys: tuple[Profile, ...], profiles: Profiles, ids: Profile) -> bool:
    """Across waves a person's answers stay alike; across classes, equal ids share nothing."""
    if _is_named(column):
        return _is_timed(column)
    person = combined_codes(ids.codes, *(each.codes for each in keys if each is not column))
    if (np.diff(person) != 0).sum() == person.max():  # classes come in blocks, and people do not
        return True
    order = np.argsort(person, kind="stable")
    again = person[order[1:]] == person[order[:-1]]
    for other in list(profiles.values())[:_SEARCHED]:
        if other in keys or other.name == ids.name:
            continue
        before, after = other.codes[order[:-1][again]], other.codes[order[1:][again]]
        known = (before >= 0) & (after >= 0)
        if (count := known.sum()) >= 5:
            chance = ((np.bincount(other.codes[other.codes >= 0]) / other.filled) ** 2).sum()
            alike = (before == after)[known].mean()
            noise = np.sqrt(chance * (1 - chance) / count)
            if alike - chance > max(0.3 * (1 - chance), 3.5 * noise):
                return True
    return False


def group_columns(within: str | None, frame: pd.DataFrame) -> list[str]:
    """The frame's columns that `within` names, whatever their capitals; none if one is absent."""
    if not within:
        return []
    known = {name.casefold(): name for name in frame} | {name: name for name in frame}
    parts = [within] if within.casefold() in known or within in known else within.split(AND)
    found = [known.get(part, known.get(part.casefold())) for part in parts]
    return [] if None in found else found  # type: ignore[return-value]


def ids_within(ids: pd.Series, frame: pd.DataFrame, within: str) -> pd.Series:
    """Each id after its group's, as in 7a:12."""
    columns = group_columns(within, frame)
    if not columns:
        raise InputError(f"The ids are unique within “{within}”, but it has no such column.")
    codes, keys = pd.factorize(ids.to_numpy())
    for name in reversed(columns):
        groups = as_ids(frame[name])
        if unknown := (groups.isna() & ids.notna()).sum():
            raise InputError(
                f"The ids are unique only within “{name}”, which is empty in {unknown:,} places. "
                "Fill it in."
            )
        known, (places, labels) = codes >= 0, pd.factorize(groups.to_numpy())
        codes[known], pairs = pd.factorize(places[known] * len(keys) + codes[known])
        keys = [f"{labels[pair // len(keys)]}:{keys[pair % len(keys)]}" for pair in pairs]
    return pd.Series(np.array([*keys, np.nan], dtype=object)[codes], ids.index, dtype=object)
