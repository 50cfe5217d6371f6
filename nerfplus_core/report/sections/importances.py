"""What the predictions rely on, and how large each feature's effect is."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer.verdicts import evidence
from nerfplus_core.findings.conclusions import (
    clear_parts,
    feature_verdicts,
    importances,
    suppressors,
)
from nerfplus_core.findings.effects import strongest_effects
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import TOTAL, Part
from nerfplus_core.findings.regression.interactions import interactions
from nerfplus_core.findings.unexplained import nothing_to_explain
from nerfplus_core.notes import in_words
from nerfplus_core.report.blocks import Blocks, Figure, Message, Table, Text, hint_block, only
from nerfplus_core.report.figures.catalogue import FIGURES
from nerfplus_core.report.figures.effect_curves import effects_figure
from nerfplus_core.report.figures.importance import (
    importance_figure,
    mdi_in_figures,
    permutation_in_figures,
    ranked_parts,
)
from nerfplus_core.report.words.formats import (
    capitalised,
    difference_in_words,
    fixed,
    p_statement,
    quoted,
    sentences,
)
from nerfplus_core.report.words.terms import glossary, importance_unit, named, part_labels, quantity

_MOST_DRAWN, _MOST_CURVES, _MOST_SIZES = 10, 4, 3  # in the main text
_MOST_LISTED, _MOST_PAIRS = 20, 6
_ENOUGH_CLUSTERS = 30

HOW_TO_READ_SIZES = (
    "Each curve is the mean held-out prediction at a value, with everything else as it is, and its "
    "95% band. A sentence compares the 10th with the 90th percentile, or the two common categories "
    "that differ most. These are associations, not what a change would bring about."
)


def main_blocks(results: Results) -> Blocks:
    ranking = importance_figure(results, ranked_parts(results, _MOST_DRAWN))
    curves = effects_figure(results, count=_MOST_CURVES)
    return [
        Text(importance_in_words(results)),
        Figure("importance", "What the predictions rely on most", ranking),
        Text(sentences(*effect_sentences(results)[:_MOST_SIZES])),
        curves and Figure("effects", FIGURES["effects"].caption, curves),
    ]


def appendix_blocks(results: Results) -> Blocks:
    terms, sizes = glossary(noun_of(results)), effect_sentences(results)[_MOST_SIZES:]
    explained = ("permutation", "MDI+", "cohesion", "embedding")
    return [
        importance_block(results, ranked_parts(results, _MOST_LISTED)),
        only(_MOST_LISTED, len(results.settings.features), "features", "global.csv"),
        hint_block(" ".join(f"{capitalised(name)}: {terms[name]}" for name in explained)),
        hint_block(importance_shortfalls(results)),
        Message(suppressors_in_words(results)),
        correlation_block(results),
        *map(Text, sizes),
        hint_block(HOW_TO_READ_SIZES) if sizes else None,
    ]


def importance_in_words(results: Results) -> str:
    """Each feature is named at most once. It claims no ranking, since intervals often overlap."""
    if results.importance["lower"].isna().all():
        return "Too few rows were held out to tell what the predictions rely on."
    verdicts, outcome = feature_verdicts(results), named(results, results.settings.outcome)

    def about(verdict: str, sentence: str) -> str:
        names = verdicts.index[verdicts == verdict]
        return sentence.format(named(results, *names, most=7), outcome) if len(names) else ""

    is_any_clear = verdicts.isin(["clear", "slight", "just clear"]).any()
    network = f"The model {'also uses' if is_any_clear else 'does use'} the network"
    # Whether the network is needed is the answer's verdict, so this repeats that one.
    if not evidence(results).at["prediction", "found"]:
        network += ", but one without it does not predict clearly worse"
    return sentences(
        not is_any_clear
        and f"The predictions of {outcome} do not clearly rely on any one feature, though several "
        "may matter together.",
        about("clear", "The predictions of {1} clearly rely on {0}."),
        about("slight", "They rely slightly on {}."),
        about("just clear", "There is weak evidence that the predictions rely on {}."),
        not nothing_to_explain(results)
        and about("nearly clear", "For {}, the evidence falls just short."),
        TOTAL in clear_parts(results) and f"{network}.",
        about(
            "displaced",
            "Without the network, the predictions clearly rely on {}. The network may stand in for "
            f"that, since the ties reveal what {noun_of(results).friends} share.",
        ),
    )


def importance_block(results: Results, parts: Sequence[Part]) -> Table:
    lines = importances(results).loc[list(parts)].to_dict("records")
    rows = [
        [label, permutation_in_figures(x), "yes" if x["clear"] else "no", mdi_in_figures(x)]
        for label, x in zip(part_labels(results, parts), lines, strict=True)
    ]
    note = (
        "“Clear” is judged by permutation, allowing for the number of features. “No use alone” "
        "stands for an MDI+ that rounds to 0 or less, as that of an unrelated feature does."
    )
    header = ["Feature or network", "Permutation (95% interval)", "Clear", "MDI+"]
    caption = f"Global importances, in {importance_unit(results)}"
    return Table("importance", caption, header, rows, note=note)


def correlation_block(results: Results) -> Message | None:
    pairs = results.correlated_features.sort_values("association", ascending=False)
    if pairs.empty:
        return None
    listed = [f"{named(results, a, b)} ({fixed(strength, 2)})" for a, b, strength in pairs.values]
    more = f", and {len(pairs) - _MOST_PAIRS:,} more pairs" if len(pairs) > _MOST_PAIRS else ""
    text = (
        f"{'; '.join(listed[:_MOST_PAIRS])}{more}. The model can use either of a pair, so they "
        "share their importance and each may look weaker than it is. Read them together."
    )
    return Message(text, "Some features are strongly correlated")


def suppressors_in_words(results: Results) -> str:
    if not (parts := suppressors(results)):
        return ""
    return (
        f"The two measures disagree about {quoted(part_labels(results, parts))}: important by "
        "permutation, but below 0 by MDI+. Such a part helps only together with related ones, like "
        "a suppressor in regression, so its direction in the model may differ from its plain "
        "correlation with the outcome."
    )


def importance_shortfalls(results: Results) -> str:
    """Empty where the methods hold."""
    column, clusters = results.settings.clusters, results.clusters
    is_few = clusters is not None and clusters.nunique() < _ENOUGH_CLUSTERS
    if not (is_few and ("feature", column) in clear_parts(results)):
        return ""
    return (
        f"With so few clusters, the interval for {named(results, column)} itself tends to be too "
        "narrow."
    )


def effect_sentences(results: Results) -> list[str]:
    """Pairs that act together, then the most important. No feature gets two sizes, and neither do
    the network and the treatment, whose sizes are in the answer."""
    lines, sized = strongest_effects(results), [*_pairs(results)["feature"]]
    sized.append(results.settings.treatment)
    lines = lines[(lines["kind"] == "feature") & ~lines["name"].isin(sized)]
    alone = [effect_in_words(results, line) for line in lines.to_dict("records")]
    return [*interaction_sentences(results), *alone]


def _pairs(results: Results) -> pd.DataFrame:
    """For whom a treatment works is tested by its lottery, and not here."""
    table = interactions(results)
    return table[~table[["feature", "moderator"]].isin([results.settings.treatment]).any(axis=1)]


def effect_in_words(results: Results, line: Any) -> str:
    """`line` is one of `effects`."""
    axis, is_feature = line["axis"], line["kind"] == "feature"
    observed = {"estimate": line["observed"]} | {
        x: line[f"observed_{x}"] for x in ("lower", "upper")
    }
    in_pairs = interactions(results)[["feature", "moderator"]].to_numpy()
    return sentences(
        f"Where {named(results, axis) if is_feature else axis[:1].lower() + axis[1:]} is "
        f"{_contrast(line)}, {quantity(results, line['output'])} is predicted to be "
        f"{_amount(results, line)}.",
        line["differs"]
        and f"In the data themselves it is {_amount(results, observed)}, which is the better "
        "measure of the association.",
        is_feature
        and line["name"] in in_pairs
        and "This is an average over subgroups that differ.",
        line["turns"] and "The curve turns, and these are its highest and lowest points.",
        not (is_feature or evidence(results).at["prediction", "found"])
        and "A model without the network does not predict clearly worse.",
    )


def interaction_sentences(results: Results) -> list[str]:
    pairs = _pairs(results).groupby(["feature", "moderator"], sort=False)
    return [_interaction(results, subgroups) for _, subgroups in pairs]


def _interaction(results: Results, subgroups: pd.DataFrame) -> str:
    """Of many subgroups, the two that differ most."""
    pair, is_many = subgroups.iloc[0], len(subgroups) > 2
    feature, moderator = named(results, pair["feature"]), named(results, pair["moderator"])
    sizes = [
        f"{_amount(results, line)} for {moderator} {line['side'] or '='} "
        f"{_as_printed(line['subgroup'])}"
        for _, line in subgroups.sort_values("estimate").iloc[[0, -1]].iterrows()
    ]
    return sentences(
        f"{feature} and {moderator} act together ({p_statement(pair['p_value'])}, allowing for the "
        f"number of pairs). Where {feature} is {_contrast(pair)}, "
        f"{quantity(results, pair['output'])} is {in_words(sizes)}.",
        is_many and "The other subgroups lie between these, and are in interactions.csv.",
    )


def _contrast(line: Any) -> str:
    return f"{_as_printed(line['high'])} rather than {_as_printed(line['low'])}"


def _as_printed(label: str) -> str:
    """A number gets a real minus, and a long one its commas."""
    if re.fullmatch(r"-?[1-9]\d{4,}", label):
        label = f"{int(label):,}"
    return re.sub(r"^-(?=[\d.,]+$)", "−", label)


def _amount(results: Results, line: Any) -> str:
    text = difference_in_words(line, bool(results.classes))
    return f"{text} (no interval: the class is near certain)" if pd.isna(line["lower"]) else text
