"""Which waves a study has, and in which order they came."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from nerfplus_core.analysis.preparation.clusters import as_text
from nerfplus_core.analysis.settings import ASKED, Settings
from nerfplus_core.caches import memoised
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import Derivation
from nerfplus_core.io.derive.waves import measured_in
from nerfplus_core.io.tables.time_order import is_phase, time_order
from nerfplus_core.io.tables.wave_names import wave_names
from nerfplus_core.io.vocabulary import words
from nerfplus_core.notes import listed


@memoised
def column_waves(dataset: Dataset) -> dict[str, tuple[str, str]]:
    """For each column of a wave, in a wide table: its name without the wave, and the wave."""
    names = dataset.table.columns.drop(dataset.id_column)
    return waves_of_columns(
        names, dataset.network.waves, dataset.derived, bool(dataset.wave_column)
    )


def waves_of_columns(
    names: Collection[str],
    tie_waves: tuple[str, ...],
    derived: dict[str, Derivation],
    is_long: bool = False,
) -> dict[str, tuple[str, str]]:
    found = measured_in(names, tie_waves, derived)
    if found or is_long or not all(map(is_phase, map(words, tie_waves))):
        return found
    spelled = {words(wave).replace(" ", ""): wave for wave in tie_waves}
    for name in names:  # such as mood_pre and mood_post
        parts = words(name).replace("follow up", "followup").split()
        for at in (0, -1) if len(parts) > 1 else ():
            if is_phase(phase := parts[at]):
                found[name] = "_".join(parts[:-1] if at else parts[1:]), spelled.get(phase, phase)
    stems = [stem for stem, _ in set(found.values())]
    repeated = {wave for stem, wave in found.values() if stems.count(stem) > 1}
    return {name: each for name, each in found.items() if each[1] in repeated}


def waves_in(dataset: Dataset, column: str) -> list[str]:
    """Those of a long table's `column`; or without one, those of the ties and the columns."""
    if column:
        return as_text(dataset.table[column]).dropna().unique().tolist()
    of_columns = (wave for _, wave in column_waves(dataset).values())
    return list(dict.fromkeys([*dataset.network.waves, *of_columns]))


def waves_in_order(dataset: Dataset, settings: Settings, column: str) -> tuple[str, ...]:
    """The order that was chosen, or that the data show. Otherwise it is asked for."""
    waves = waves_in(dataset, column)
    if settings.wave_order:
        return _chosen(settings.wave_order, waves)
    if len(waves) < 2:
        return tuple(waves)
    if column:
        order = _shown_by_column(dataset, column, waves)
    elif settings.from_wave == "":  # the waves are pooled
        order = time_order(waves) or waves
    else:
        order = time_order(waves) or _as_listed(waves)
    if order is None:
        raise InputError(
            f"The names of the waves do not show which came first: {listed(waves, 12)}. Give them "
            f"from the first to the last as “{ASKED['wave_order'].label}” (wave_order)."
        )
    return tuple(order)


def with_ties_in_order(dataset: Dataset, order: Sequence[str]) -> Dataset:
    """A network keeps its waves in time order."""
    network = dataset.network
    known = [wave for wave in order if wave in network.waves]
    if known == [wave for wave in network.waves if wave in order]:
        return dataset
    places = {wave: at for at, wave in enumerate(known)}
    layers = sorted(network.layers, key=lambda layer: places.get(layer.wave, len(known)))
    return replace(dataset, network=network.with_layers(layers))


def _chosen(given: tuple[str, ...], waves: list[str]) -> tuple[str, ...]:
    """The reader may have turned "T1" and "T2" into their numbers."""
    numbers = wave_names(given)
    order = [wave if wave in waves else numbers[wave] for wave in given]
    if len(set(order)) < len(order) or not set(waves) <= set(order) or not waves:
        raise InputError(
            f"The order of the waves must name each of them once: {listed(waves, 12)}."
            if waves
            else "An order of waves was given, but the study has none. Name its wave column."
        )
    return tuple(wave for wave in order if wave in waves)


def _shown_by_column(dataset: Dataset, column: str, waves: list[str]) -> list[str] | None:
    table, values = dataset.table, dataset.table[column]
    if values.dtype == "category" and values.cat.ordered:
        # R and Stata number text alphabetically, which says nothing of time.
        coded = as_text(values.dropna().drop_duplicates().sort_values()).tolist()
        if coded != sorted(coded, key=str.casefold) or column in dataset.spec.table.order:
            return coded
    if order := time_order(waves):
        return order
    labels = as_text(values)
    for _, dates in table.select_dtypes("datetime").items():
        spans = dates.groupby(labels).quantile([0.1, 0.9]).unstack().sort_values(0.1)
        if (spans[0.9].to_numpy()[:-1] < spans[0.1].to_numpy()[1:]).all():
            return spans.index.tolist()
    places = pd.Series(pd.Index(waves).get_indexer(labels)).groupby(table[dataset.id_column].array)
    return None if (places.diff() < 0).any() else _as_listed(waves)


def _as_listed(waves: list[str]) -> list[str] | None:
    """Rows follow time, unless they were sorted by the waves' names."""
    by_name = sorted(waves, key=str.casefold)
    return None if waves in (by_name, by_name[::-1]) else waves
