"""Where the outcome of each wave is, in a study that measured both it and the ties repeatedly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerfplus_core.analysis.preparation.clusters import as_text
from nerfplus_core.analysis.preparation.wave_order import column_waves
from nerfplus_core.analysis.settings import ResolvedSettings
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of, uses_ties


@dataclass(frozen=True)
class History:
    """The rest is in the columns of `Results.rows`:

    id_rank       the person's place among the ids, which fixes the order of any random draw
    wave_number   in a long table, the row's place among `waves`
    in_subset     does the row pass the filters that are not about the outcome or the wave?
    """

    waves: tuple[str, ...]  # in time order
    outcomes: tuple[str, ...]  # by wave: the outcome's column, or "" if it was not asked
    features: tuple[str, ...]  # those that were measured by the first wave


def wave_history(
    dataset: Dataset, settings: ResolvedSettings
) -> tuple[History, pd.DataFrame] | None:
    """None unless two waves have ties, and two have the outcome. `dataset` has all the ties."""
    table, of_ties = dataset.table, dataset.network.waves
    if len(of_ties) < 2:
        return None
    rows = pd.DataFrame({"id_rank": pd.factorize(table[dataset.id_column], sort=True)[0]})
    if settings.wave:
        labels = as_text(table[settings.wave])
        waves = list(settings.wave_order)
        rows["wave_number"] = pd.Index(waves).get_indexer(labels)
        outcomes, later = dict.fromkeys(waves, settings.outcome), {settings.wave}
    else:
        columns = column_waves(dataset)
        stem = columns.get(settings.outcome, (None,))[0]
        outcomes = {wave: name for name, (each, wave) in columns.items() if each == stem}
        waves = [wave for wave in settings.wave_order if wave in (*of_ties, *outcomes)]
        later = {name for name, (_, wave) in columns.items() if wave in waves[1:]}
    if len(outcomes) < 2 or len(set(of_ties) & set(waves)) < 2:
        return None
    # Choosing people by an answer would choose them by its error of measurement too.
    about_outcome = {*outcomes.values(), settings.earlier_outcome}
    rows["in_subset"] = ~np.isin(np.arange(len(table)), settings.left_out_rows)
    for name, values in settings.rows.items():
        if name not in (*about_outcome, settings.wave):
            rows["in_subset"] &= as_text(table[name]).isin(values)
    features = (
        name
        for name in settings.features
        if name not in (*later, settings.clusters)
        and not about_outcome & ingredients_of(name, dataset.derived)
        and not uses_ties(name, dataset.derived)
    )
    by_wave = tuple(outcomes.get(wave, "") for wave in waves)
    return History(tuple(waves), by_wave, tuple(features)), rows
