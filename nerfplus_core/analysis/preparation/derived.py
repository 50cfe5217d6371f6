"""Which columns would give the outcome away, because of how the new columns were made."""

from collections.abc import Collection

from nerfplus_core.analysis.preparation.wave_order import column_waves
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of, own_answers
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import study_notes
from nerfplus_core.notes.catalogue.preparation_notes import Reason

_STAND_FOR_THEIR_PARTS = ("mean", "sum", "log")
_WHY_NOT_FRIENDS_OUTCOME = (
    "Each person's outcome would then help to predict their friends', so held-out outcomes would "
    "leak into the training, and friends who are merely alike would seem to influence each other. "
    "Use the friends' outcome of an earlier wave."
)


def measures_of_outcome(dataset: Dataset, outcome: str) -> list[str]:
    """The other columns that the outcome is made of, or that are made of it or of its parts."""
    parts = ingredients_of(outcome, dataset.derived)
    return [
        name
        for name in dataset.table.columns.drop(outcome, errors="ignore")
        if parts.intersection(own_answers(name, dataset.derived))
    ]


def friends_outcomes(dataset: Dataset, outcome: str) -> list[str]:
    """The columns that hold friends' outcomes, or parts of them, from the outcome's own wave."""
    derived, at_once = dataset.derived, _parts_of_its_wave(dataset, outcome)
    sources = {
        name
        for name, how in derived.items()
        if how.uses_ties and at_once & ingredients_of(how.columns[0], derived)
    }
    return [name for name in derived if name != outcome and sources & ingredients_of(name, derived)]


def unsuitable_new_columns(
    dataset: Dataset, outcome: str, later: Collection[str]
) -> dict[str, Reason]:
    """Why, by column. `later` are those that are measured too late to be suggested."""
    parts = ingredients_of(outcome, dataset.derived)
    reasons: dict[str, Reason] = {
        name: "part_of_outcome" if name in parts else "measures_outcome"
        for name in measures_of_outcome(dataset, outcome)
    }
    for name in friends_outcomes(dataset, outcome):
        reasons[name] = "friends_outcome"
    replaced = [
        part
        for name, how in dataset.derived.items()
        if how.kind in _STAND_FOR_THEIR_PARTS and name not in (outcome, *reasons, *later)
        for part in how.columns
    ]
    return {name: reasons.get(name, "replaced") for name in (*replaced, *reasons)}


def refuse_friends_outcomes(dataset: Dataset, settings: Settings) -> None:
    outcome, earlier = settings.outcome, settings.earlier_outcome
    own = settings.embedding_columns if settings.embedding == "columns" else ()
    used = {*(settings.features or ()), *own, settings.clusters, earlier}
    for name in friends_outcomes(dataset, outcome):
        if name in used:
            raise InputError(
                f"“{name}” cannot be a feature: it is made from friends' “{outcome}” in the same "
                f"wave. {_WHY_NOT_FRIENDS_OUTCOME}"
            )
    if earlier in _parts_of_its_wave(dataset, outcome):
        raise InputError(
            f"“{earlier}” cannot be the earlier outcome: “{outcome}” is made of it, in the same "
            f"wave. {_WHY_NOT_FRIENDS_OUTCOME}"
        )


def doubts_about_filter(dataset: Dataset, settings: Settings, later: Collection[str]) -> list[Note]:
    """Choosing rows by what is known only with the outcome, or after it, biases the results."""
    at_once = _parts_of_its_wave(dataset, settings.outcome)
    alike = [name for name in settings.rows if at_once & {*own_answers(name, dataset.derived)}]
    late = [name for name in settings.rows if name in later and name not in alike]
    notes = [study_notes.filter_on_outcome(alike)] if alike else []
    return notes + ([study_notes.filter_follows(late, settings.from_wave or "")] if late else [])


def _parts_of_its_wave(dataset: Dataset, outcome: str) -> set[str]:
    """Of a change between waves, the earlier measure is known before the outcome."""
    if (parts := ingredients_of(outcome, dataset.derived)) == {outcome}:
        return parts
    waves = {name: wave for name, (_, wave) in column_waves(dataset).items()}
    return {name for name in parts if waves.get(name) in (None, waves.get(outcome))}
