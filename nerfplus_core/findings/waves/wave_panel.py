"""A study in waves as arrays, whether its table is wide or long."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.analysis.history import History
from nerfplus_core.analysis.results import Results
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.model.controls import numeric_columns
from nerfplus_core.network.ids import id_key

_MOST_FEATURES = 10


@dataclass(frozen=True, eq=False)
class WavePanel:
    """Each array has a row for each person."""

    ids: pd.Index
    waves: tuple[str, ...]  # in time order
    outcome: np.ndarray  # people by waves; NaN where missing
    named: tuple[sparse.csr_array | None, ...]  # by wave, 1 where a row names a column
    answered: np.ndarray  # people by waves: is it known whom they name?
    directed: bool
    is_ordered: bool  # False for three or more classes in no order; `outcome` then holds codes
    clusters: np.ndarray  # people by waves: codes, all 0 without clusters
    features: pd.DataFrame  # as first measured
    counts: np.ndarray  # people by waves: is the person among those whom the study is about?

    @property
    def steps(self) -> list[tuple[int, int]]:
        """Each wave that has ties, with the next that has."""
        with_ties = [wave for wave, ties in enumerate(self.named) if ties is not None]
        return list(pairwise(with_ties))

    @cached_property
    def has_classes(self) -> bool:
        """Two values, or categories in no order: people are then simply alike or not."""
        return not self.is_ordered or len(np.unique(self.outcome[~np.isnan(self.outcome)])) <= 2

    def gaps(self, source: np.ndarray, target: np.ndarray, wave: int) -> np.ndarray:
        """How far apart the outcomes of pairs are; for classes, 1 if they differ."""
        gaps = np.abs(self.outcome[source, wave] - self.outcome[target, wave])
        return np.sign(gaps) if self.has_classes else gaps

    def ties(self, wave: int) -> sparse.csr_array:
        """Empty for a wave in which ties were not asked for."""
        named = self.named[wave]
        return sparse.csr_array((len(self.outcome),) * 2) if named is None else named


def wave_panel(results: Results) -> WavePanel:
    """People stand in the order of their ids, before any who have no row."""
    history, rows, table = results.history, results.rows, results.table
    assert history is not None
    network, count = results.all_waves or results.network, len(history.waves)
    person, size = rows["id_rank"].to_numpy(), len(network)
    with_row = network.positions(rows["node"].groupby(person).first())
    network = network.take(np.append(with_row, np.setdiff1d(np.arange(size), with_row)))

    def by_wave(values: np.ndarray, otherwise: object) -> np.ndarray:
        """From a value for each row; in a wide table it holds for all waves."""
        spread = np.full((size, count), otherwise, values.dtype)
        if "wave_number" in rows:
            spread[person, rows["wave_number"]] = values.ravel()
        else:
            spread[person] = values.reshape(len(rows), -1)
        return spread

    numbers, is_ordered = _as_numbers(results, history)
    outcome = by_wave(numbers, np.nan)
    named: list[sparse.csr_array | None] = [None] * count
    answered = np.zeros((size, count), bool)
    for place, wave in enumerate(history.waves):
        if wave in network.waves:
            ties = network.only(wave=wave)
            named[place] = ties.nominations.sign()
            # A list of ties cannot tell an absent person from one who names nobody; the table can.
            took_part = ~np.isnan(outcome[:, place]) | (not history.outcomes[place])
            names_someone = ties.nominations.sum(axis=1) > 0
            answered[:, place] = names_someone | (ties.surveyed & took_part)
    clusters = results.clusters
    codes = np.zeros(len(rows), int) if clusters is None else pd.factorize(clusters)[0]
    in_time = rows.get("wave_number", rows["id_rank"]).sort_values(kind="stable").index
    features = table.loc[in_time, list(history.features)].groupby(rows["id_rank"]).first()
    return WavePanel(
        ids=network.keys,
        waves=history.waves,
        outcome=outcome,
        named=tuple(named),
        answered=answered,
        directed=network.directed,
        is_ordered=is_ordered,
        clusters=by_wave(codes, 0),
        features=_most_shared(features.reindex(range(size)), network.nominations),
        counts=by_wave(rows["in_subset"].to_numpy(bool), False),
    )


def _as_numbers(results: Results, history: History) -> tuple[np.ndarray, bool]:
    """Rows by waves, or one column for a long table. Categories count up in their order."""
    names = history.outcomes[:1] if "wave_number" in results.rows else history.outcomes
    given = results.table[[name for name in names if name]]
    model = results.table[results.settings.outcome]
    is_ordered = True
    if any(kind_of(values) != "number" for _, values in given.items()):
        texts = given.astype(object).map(id_key, na_action="ignore")
        known = getattr(model.dtype, "categories", results.classes)
        levels = pd.Index([*map(id_key, known), *texts.stack().dropna()]).unique()
        given = texts.apply(lambda column: pd.Series(levels.get_indexer(column), column.index))
        given = given.where(given >= 0) + 1
        is_ordered = len(levels) <= 2 or bool(getattr(model.dtype, "ordered", False))
    return given.reindex(columns=names).to_numpy(float, na_value=np.nan), is_ordered


def _most_shared(features: pd.DataFrame, ties: sparse.csr_array) -> pd.DataFrame:
    """Of many features, those in which tied people are most alike: only they can mislead."""
    columns = numeric_columns(features)
    values = ((columns - columns.mean()) / columns.std()).fillna(0).to_numpy()
    likeness = pd.Series(np.abs((values * (ties @ values)).sum(axis=0)), columns.columns)
    chosen = likeness.groupby(level="feature", sort=False).max().nlargest(_MOST_FEATURES).index
    return features[[name for name in features if name in chosen]]
