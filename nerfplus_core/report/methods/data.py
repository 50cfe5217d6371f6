"""Who and what was analysed."""

from dataclasses import replace

import numpy as np

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.descriptives.described import whole_network
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.people import analysed_rows
from nerfplus_core.io.derive.derivation import ingredients_of
from nerfplus_core.io.tables.wave_names import waves_of
from nerfplus_core.network.relations import negative_relations, positive_relations
from nerfplus_core.notes import counted, in_words
from nerfplus_core.notes.catalogue import matching_notes, preparation_notes, study_notes, tie_notes
from nerfplus_core.report.words.formats import quoted, sentences
from nerfplus_core.report.words.terms import named

_MOST_NAMED_FEATURES = 12


def study_in_words(results: Results) -> str:
    """What stands under the answer."""
    network, noun, wave = results.network, noun_of(results), results.settings.from_wave
    size = (
        f"{counted(len(analysed_rows(results)), 'row')}, in a network of "
        f"{noun.counted(len(network))} and {counted(network.n_ties, 'tie')}"
    )
    return sentences(
        any(note.is_a(matching_notes.simulated) for note in results.notes) and "Simulated data.",
        f"From {len(results.history.waves)} waves. Predictions use {size}."
        if results.history
        else f"From {size}.",
        wave and f"They start from wave “{wave}”." if results.history else "",
        _whose_outcomes(results),
    )


def data_paragraph(results: Results) -> str:
    parts = (_data, _preparation, _ties, _waves, _whose_outcomes, _rows, _missing)
    return sentences(*(part(results) for part in parts))


def _data(results: Results) -> str:
    settings, network, noun = results.settings, results.network, noun_of(results)
    features = counted(len(settings.features), "feature")
    if 0 < len(settings.features) <= _MOST_NAMED_FEATURES:
        features += f" ({named(results, *settings.features, most=_MOST_NAMED_FEATURES)})"
    kinds = {"scale": "a bounded scale", "count": "a count"}
    kind = kinds.get(settings.outcome_range or "", "a number")
    if results.classes:
        kind = f"a category with {len(results.classes)} classes"
    used = results.rows["node"][analysed_rows(results)]
    people = noun.counted(used.nunique())
    weights = "weighted" if np.unique(network.adjacency.data).size > 1 else "unweighted"
    return sentences(
        results.history
        and f"The analysis of selection and influence used all {len(results.history.waves)} waves.",
        f"We predicted {named(results, settings.outcome)} ({kind}) from {features} and "
        f"{'a directed' if network.directed else 'an undirected'}, {weights} network of "
        f"{noun.counted(len(network))} and {counted(network.n_ties, 'tie')}, using the outcomes "
        f"of {people if used.is_unique else f'{len(used):,} rows on {people}'}.",
    )


def _preparation(results: Results) -> str:
    """How the tables were put together, and how each new column that the run uses was made."""
    settings, noun = results.settings, noun_of(results)
    names = (settings.outcome, *settings.features, *settings.rows, settings.earlier_outcome)
    used = set().union(
        *(ingredients_of(name, results.derived) for name in (*names, settings.treatment or ""))
    )
    return " ".join(
        note.worded(noun)
        for note in results.notes
        if note.is_a(*study_notes.ON_THE_WHOLE_STUDY, *preparation_notes.IN_METHODS)
        or (note.is_a(*study_notes.ON_A_NEW_COLUMN) and note.marked("column")[0] in used)
    )


def _ties(results: Results) -> str:
    network, noun, settings = results.network, noun_of(results), results.settings
    summary = whole_network(results).set_index("statistic")["value"]
    waves = waves_of(results.tie_columns, network.waves)
    of_these_waves = [name for name, (_, wave) in waves.items() if wave in network.waves]
    columns = of_these_waves or results.tie_columns
    is_a_list = any(note.is_a(tie_notes.ends) for note in results.notes)
    decided = [
        replace(note, file="", examples=()).worded(noun)
        for note in results.notes
        if note.is_a(*tie_notes.IN_METHODS, *matching_notes.IN_METHODS)
    ]
    direction = "Ties had no direction."
    if network.tie_rule == "both":
        direction = "Only mutual nominations counted as a tie."
    elif network.directed:
        direction = (
            f"There were {summary['nominations']:,.0f} nominations. A one-sided nomination counted "
            "as a tie for cohesion and the groups; other network features used its direction."
        )
    relations, negative = positive_relations(network), negative_relations(network)
    fate = "could each contribute" if settings.network_features == "auto" else "were pooled"
    absent = int(summary["named_not_surveyed"])
    return sentences(
        columns
        and not is_a_list
        and f"Ties were made from {counted(len(columns), 'column')} ({quoted(columns)}).",
        *dict.fromkeys(decided),
        direction,
        len(relations) > 1 and f"The {len(relations)} relations ({quoted(relations, 8)}) {fate}.",
        len(results.relations) and "To rank them, the model was also fitted with each one alone.",
        negative and f"Negative ties ({quoted(negative, 8)}) could enter only as counts.",
        absent and f"The {noun.counted(absent)} named but not surveyed stayed in the network.",
        settings.relative_weights
        and (network.adjacency.data != 1).any()
        and "Weights were divided by their mean.",
    )


def _waves(results: Results) -> str:
    settings, waves, noun = results.settings, results.network.waves, noun_of(results)
    if settings.wave:
        text = (
            f"Each row was a {noun.one} in one wave of “{settings.wave}”, with "
            f"{'that wave’s' if waves else 'the same'} ties and the previous outcome."
        )
    elif settings.from_wave:
        text = f"The outcome was predicted from wave “{settings.from_wave}”"
        text += f", with the ties of wave “{waves[0]}”." if waves else "."
    else:
        text = f"The ties of {len(waves)} waves were pooled." if len(waves) > 1 else ""
    whom = f"the {noun.friends} named" if results.network.directed else noun.friends
    earlier = settings.earlier_outcome and named(results, settings.earlier_outcome)
    return sentences(
        text, earlier and f"The mean of {earlier} among {whom} (exposure) was a predictor too."
    )


def _whose_outcomes(results: Results) -> str:
    """Empty if everyone's counted."""
    chosen = results.settings.rows.items()
    rules = [f"{named(results, name)} was {quoted(each, 8, 'or')}" for name, each in chosen]
    return f"Outcomes counted only where {in_words(rules)}." if rules else ""


def _rows(results: Results) -> str:
    missing, left_out = results.rows["observed"].isna().sum(), len(results.settings.left_out_rows)
    return sentences(
        missing and f"The outcome was missing in {counted(missing, 'row')}.",
        left_out and f"We chose to leave out the outcome of {counted(left_out, 'row')}.",
        results.rows["node"][analysed_rows(results)].nunique() < len(results.network)
        and "Those whose outcome was not used stayed in the network.",
    )


def _missing(results: Results) -> str:
    settings = results.settings
    if settings.missing_features == "complete_cases":
        return "Only rows with a value for every feature were analysed."
    gaps = results.table.loc[analysed_rows(results), list(settings.features)].isna()
    if not gaps.any(axis=None):
        return ""
    how = (
        "A missing number was replaced by the training rows' median, and a missing category "
        "counted as a category."
        if settings.missing_features == "median"
        else "Being missing was a term of its own, and the training rows' average filled the gap."
    )
    lacking = counted(gaps.any(axis=1).sum(), "analysed row")
    columns = map(results.label, gaps.columns[gaps.any()])
    return f"{lacking} lacked a value of {quoted(columns, 8, 'or')}. {how}"
