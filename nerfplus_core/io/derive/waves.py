"""New columns in a study with waves: when each was known, and a row for each person and wave."""

from collections.abc import Iterable

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.derive.derivation import Derivations
from nerfplus_core.io.derive.scores import shared_answers, values_as_text
from nerfplus_core.io.tables.wave_names import wave_names, waves_of


def measured_in(
    names: Iterable[str], of_ties: tuple[str, ...], derived: Derivations
) -> dict[str, tuple[str, str]]:
    """As `waves_of`. A new column is of the latest wave that went into it, whatever its name."""
    found = waves_of(names, of_ties)
    order = list(wave_names([*of_ties, *(wave for _, wave in found.values())]))
    for name, how in derived.items():
        waves = [found[part][1] for part in how.columns if part in found]
        if waves := [*waves, *filter(None, [how.wave])]:
            stem = found[name][0] if name in found else name
            found[name] = stem, max(waves, key=order.index)
    return found


def ties_present(waves: Iterable[str], of_ties: tuple[str, ...]) -> dict[str, str]:
    """For each wave, the latest wave of the ties that is not after it; "" if there is none."""
    present, latest = {}, ""
    for wave in wave_names([*waves, *of_ties]):
        latest = present[wave] = wave if wave in of_ties else latest
    return present


def long_form(
    table: pd.DataFrame, columns: dict[str, tuple[str, str]], wave_column: str
) -> pd.DataFrame:
    """A row for each person and wave. `columns` gives each wave's columns their stem and wave.

    A column of no wave is repeated in every row. What was asked in a single wave is carried
    forward from that wave, and never back.
    """
    waves = list(wave_names(wave for _, wave in columns.values()))
    by_stem: dict[str, dict[str, pd.Series]] = {}
    for name, values in table.items():
        stem, wave = columns.get(str(name), (str(name), waves[0]))
        asked = by_stem.setdefault(stem, {})
        if wave in asked or (asked and stem in table):
            raise InputError(
                f"“{name}” and “{next(iter(asked.values())).name}” would both become “{stem}”. "
                "Rename one of them."
            )
        asked[wave] = values
    long = {stem: _stacked(asked, waves) for stem, asked in by_stem.items()}
    numbers = pd.Series(list(map(int, waves))).repeat(len(table)).reset_index(drop=True)
    return pd.DataFrame(long | {wave_column: numbers})


def _stacked(asked: dict[str, pd.Series], waves: list[str]) -> pd.Series:
    first_wave, first = next(iter(asked.items()))
    if len(asked) == 1:
        asked = dict.fromkeys(waves[waves.index(first_wave) :], first)
    given = pd.concat(asked.values(), axis=1, keys=list(asked))
    if len({each.dtype.kind in "biuf" for each in asked.values() if each.count()}) > 1:
        raise InputError(
            f"“{first.name}” and its other waves are not all numbers, nor all categories. Give "
            "them the same type."
        )
    absent = first.mask(pd.Series(True, first.index))
    values = pd.concat([asked.get(wave, absent) for wave in waves], ignore_index=True)
    if values.dtype != object:
        return values
    if first.dtype.kind in "biuf":
        return values.astype("boolean" if first.dtype.kind == "b" else float)
    order = shared_answers(given.set_axis([each.name for each in asked.values()], axis=1))
    texts = values_as_text(values)
    return texts.astype(pd.CategoricalDtype(order, ordered=True)) if order else texts
