"""From the settings that describe an experiment to the columns that its findings need."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nerfplus_core.analysis.experiment.assignment import (
    arm_codes,
    block_codes,
    one_value_each,
    unit_codes,
)
from nerfplus_core.analysis.experiment.baseline import affected_by_treatment
from nerfplus_core.analysis.experiment.trial import Experiment, TieTiming, Trial, baseline_table
from nerfplus_core.analysis.preparation.clusters import as_text
from nerfplus_core.analysis.preparation.wave_order import column_waves
from nerfplus_core.analysis.preparation.waves import waves_to_predict_from
from nerfplus_core.analysis.settings import ResolvedSettings
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import experiment_notes

# How rarely chance alone may make a column from before the treatment look as if it followed it.
_LEVEL_TO_DROP, _LEVEL_TO_REFUSE = 0.01, 0.0001


@dataclass(frozen=True, eq=False)
class PreparedExperiment:
    rows: pd.DataFrame  # see `Experiment`
    trial: Trial
    control: str
    notes: tuple[Note, ...]


def prepare_experiment(
    dataset: Dataset,
    settings: ResolvedSettings,
    outcome: np.ndarray,
    counts: np.ndarray,
    clusters: np.ndarray,
) -> PreparedExperiment:
    """The arrays are by row."""
    table, ids = dataset.table, dataset.table[dataset.id_column]
    if settings.task == "classification" and np.nanmax(outcome) > 1:
        raise InputError(
            f"The effect of a treatment is given for a number or for two classes, and "
            f"“{settings.outcome}” has more. Predict it as a number, or merge its classes into two."
        )
    wave_numbers, ties, too_late = _timing(dataset, settings)
    rank = pd.factorize(ids, sort=True)[0]
    in_order = np.lexsort((wave_numbers, rank))
    baseline = table.index[in_order[np.diff(rank[in_order], prepend=-1) > 0]]
    people = table.loc[baseline].set_axis(ids[baseline])
    # In a long table, the treatment may be written as 0 for everyone at the baseline.
    is_later = (wave_numbers > 0) | ~ids.duplicated(keep=False) | (not settings.wave)

    def by_person(column: str) -> pd.Series:
        return one_value_each(table[column].where(is_later), ids).reindex(people.index)

    arms, control = arm_codes(by_person(str(settings.treatment)), settings.control)
    blocks = np.minimum(arms, 0)
    if settings.blocks:
        blocks = block_codes(by_person(settings.blocks), arms)
    units, drawn_for = unit_codes(people, arms, settings.clusters, dataset.network)
    if (pd.Series(blocks).groupby(units).nunique() > 1).any():
        raise InputError(
            f"The treatment was drawn for whole groups of “{drawn_for}”, so each must lie in one "
            f"block, but “{settings.blocks}” differs within them."
        )
    rows = pd.DataFrame(
        {
            "id_rank": rank,
            "is_baseline": table.index.isin(baseline),
            "is_first_wave": wave_numbers == 0,
            "arm": arms[rank],
            "block": blocks[rank],
            "unit": units[rank],
            "is_studied": pd.Series(counts).groupby(rank).transform("any"),
            "trial_outcome": pd.Series(outcome).groupby(rank).transform("mean"),
        }
    )
    trial = Trial.of(
        rows.assign(node=ids), clusters, dataset.network, Experiment(drawn_for, ties, ())
    )

    no_features = {settings.treatment, settings.clusters, settings.wave, *too_late}
    features = [name for name in settings.features if name not in no_features]
    if settings.wave:  # the baseline row holds the first wave's outcome, and none before it
        features = [settings.outcome, *(f for f in features if f != settings.earlier_outcome)]
    design = Experiment(drawn_for, ties, tuple(features))
    affected = affected_by_treatment(trial, baseline_table(table, rows, design), _LEVEL_TO_DROP)
    if settings.moderator and (
        settings.moderator in too_late
        or affected_by_treatment(trial, table[[settings.moderator]], _LEVEL_TO_REFUSE)
    ):
        raise InputError(
            f"“{settings.moderator}” seems to follow the treatment, so effects cannot be compared "
            "over it. Choose a moderator that was measured before."
        )
    unaffected = tuple(name for name in features if name not in affected)
    design = Experiment(drawn_for, ties, unaffected, tuple(affected))
    notes = [experiment_notes.drawn_whole(drawn_for, int(units.max()) + 1)] if drawn_for else []
    if outside := int((arms < 0).sum()):
        notes.append(experiment_notes.outside_the_lottery(str(settings.treatment), outside))
    if affected:
        notes.append(experiment_notes.follow_the_treatment(affected))
    return PreparedExperiment(rows, replace(trial, design=design), control, tuple(notes))


def _timing(dataset: Dataset, settings: ResolvedSettings) -> tuple[np.ndarray, TieTiming, set[str]]:
    """Each row's wave from 0, when the ties were named, and the columns that come too late.

    The treatment is taken to follow a long table's first wave, and a wide table's `from_wave`.
    """
    table, of_ties = dataset.table, dataset.network.waves
    parts = ingredients_of(str(settings.treatment), dataset.derived)
    too_late = {name for name in table if parts & ingredients_of(name, dataset.derived)}
    numbers = np.zeros(len(table), int)
    if settings.wave:
        labels = as_text(table[settings.wave])
        waves = list(settings.wave_order)
        numbers, before = pd.Index(waves).get_indexer(labels), waves[:1]
    else:
        waves = waves_to_predict_from(dataset, settings.outcome, settings.wave_order)
        columns = column_waves(dataset)
        before = waves[: waves.index(settings.from_wave) + 1 if settings.from_wave else 1]
        before = [wave for wave in before if wave != columns.get(settings.outcome, ("", ""))[1]]
        too_late |= {name for name, (_, wave) in columns.items() if wave not in before}
    if not of_ties:
        return numbers, "undated", too_late
    return numbers, "before" if of_ties[0] in before else "after", too_late
