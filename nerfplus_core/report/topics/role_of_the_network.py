"""Does the network matter, and for whom? Every study has this topic."""

import pandas as pd

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer import verdicts
from nerfplus_core.findings.answer.size import main_size
from nerfplus_core.findings.answer.verdicts import conclusion, evidence
from nerfplus_core.findings.conclusions import clear_differences, is_borderline
from nerfplus_core.findings.groups.evidence import FEWEST_MEMBERS
from nerfplus_core.findings.groups.friend_groups import standard_resolution
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.unexplained import shuffle_count
from nerfplus_core.network.communities import favours_shared_friends, sparseness
from nerfplus_core.network.features import NETWORK_FEATURES
from nerfplus_core.notes import Noun
from nerfplus_core.report.blocks import INDENT, Blocks, Figure, Table, hint_block
from nerfplus_core.report.figures.catalogue import figure_block
from nerfplus_core.report.methods.references import Citations
from nerfplus_core.report.sections.groups import group_blocks, strongest_group
from nerfplus_core.report.sections.model_comparison import gain_in_words, relations_blocks
from nerfplus_core.report.words.formats import (
    difference_in_words,
    fixed,
    number,
    p_statement,
    p_value,
    percent,
    sentences,
    with_limits,
)
from nerfplus_core.report.words.terms import class_name, named, quantity

_ENOUGH_FOR_CLASSES = 1000  # held-out rows
_LEVELS = LEVEL * verdicts.SHARES_OF_THE_LEVEL  # of the tests of likeness, and of a link


def applies(results: Results) -> bool:
    return True


def question(results: Results) -> str:
    return f"Does the network matter for {named(results, results.settings.outcome)}, and for whom?"


def answer(results: Results) -> list[str]:
    if why := _why_unanswerable(results):
        return [why]
    parts = dependence_in_words, _prediction, strongest_group, _interpretation
    return [text for say in parts if (text := say(results))]


def answer_lines(results: Results) -> pd.DataFrame:
    return verdicts.network_answer(results)


def lead_figure(results: Results) -> Figure | None:
    return figure_block(results, "network_groups") or figure_block(results, "network_observed")


def main_blocks(results: Results) -> Blocks:
    if _why_unanswerable(results):
        return []
    line = evidence(results).loc["dependence"]
    is_small = bool(results.classes) and len(results.residuals) < _ENOUGH_FOR_CLASSES
    caution = (
        "With classes as the outcome, a study of this size often misses a modest association, so "
        "“not clearly” says little here."
    )
    may_be_missed = is_small and not line["found"] and pd.notna(line["p_value"])
    return [_tests(results), hint_block(caution) if may_be_missed else None]


def appendix_blocks(results: Results) -> Blocks:
    return [*relations_blocks(results), *group_blocks(results)]


def _why_unanswerable(results: Results) -> str:
    """Empty if the data can give an answer."""
    noun, outcome = noun_of(results), named(results, results.settings.outcome)
    in_classes = ", or too few in each class," if results.classes else ""
    return {
        "no ties": f"The network has no ties, so it cannot be associated with {outcome}.",
        "too few": f"Too few {noun.many}{in_classes} were held out to tell whether {outcome} is "
        "associated with the network.",
        "nothing to explain": f"The features alone predict {outcome} almost perfectly, so there is "
        "nothing left for the network to explain.",
    }.get(conclusion(results), "")


def dependence_in_words(results: Results) -> str:
    line, noun = evidence(results).loc["dependence"], noun_of(results)
    outcome, clusters = named(results, results.settings.outcome), results.settings.clusters
    if pd.isna(line["p_value"]):
        return f"Too few held-out {noun.many} are tied to each other to tell if they are alike."
    verdict = f"{outcome} is associated with the network"
    if not line["found"]:
        verdict = f"There is no clear sign that {verdict} as a whole"
    beyond = f"beyond {noun.possessive} own features"
    beyond += f" and {named(results, clusters)}" if clusters else ""
    qualifier = ", borderline" if is_borderline(line["p_value"]) else ""
    if line["p_value"] <= LEVEL and not line["found"]:
        qualifier = ", but too slight to matter"
    return sentences(
        f"{verdict}, {beyond} ({p_statement(line['p_value'])}{qualifier}).",
        len(main_size(results)) and _size(results, line),
    )


def _size(results: Results, line: pd.Series) -> str:
    size, noun = main_size(results).iloc[0], noun_of(results)
    what, amount = (
        quantity(results, size["output"]),
        difference_in_words(size, bool(results.classes)),
    )
    if results.classes and abs(size["estimate"]) >= 1:  # a straight line has run out of room
        amount = "near {} rather than near {}".format(*["100%", "0"][:: int(size["estimate"])])
    elif line["found"] and size["lower"] < 0 < size["upper"]:
        amount += ", though a new study could find quite another size"
    if size["of_link"]:
        is_share = (
            bool(results.classes) if line["measure"] == "exposure" else _is_share(results, line)
        )
        shown = percent if is_share and 0 <= size["low"] < size["high"] <= 1 else number
        ends = f"{shown(size['high'])} rather than {shown(size['low'])}"
        return f"Where {_link(results, line)} is {ends}, {what} is {amount}."
    if not results.classes:
        return (
            f"{noun.many.capitalize()} whose {noun.friends} are high rather than low in {what} "
            f"(90th against 10th percentile) are themselves {amount}."
        )
    name = f"“{class_name(results, size['output'])}”" if len(results.outputs) == 1 else "a category"
    return (
        f"Where {name} is common rather than rare among {noun.friends}, a {noun.one}'s own chance "
        f"of it is {amount}."
    )


def _is_share(results: Results, line: pd.Series) -> bool:
    """Is the link to a level of a category, or to a number that is 0 or 1?"""
    column = results.table.get(line["through"])
    return bool(line["level"] or (column is not None and column.dropna().isin([0, 1]).all()))


def _link(results: Results, line: pd.Series) -> str:
    noun = noun_of(results)
    if line["measure"] == "exposure":
        return f"{noun.in_name(line['level'])} (exposure)"
    measure = NETWORK_FEATURES[line["measure"]]
    text = measure.words(noun, named(results, line["through"]))
    if _is_share(results, line):
        whom = measure.words(noun).partition(" of ")[2]
        text = (
            f"the share of “{results.label(line['through'])} = {line['level'] or 1}” among {whom}"
        )
    return f"{text} in “{line['relation']}”" if line["relation"] else text


def _prediction(results: Results) -> str:
    (dependence, _, helps), scores = evidence(results)["found"], results.scores["score"]["NeRF+"]
    if conclusion(results) in ("misfit", "prediction only"):
        opening = "Even so, the model with the network predicts better"
    elif helps:
        opening = "The network helps to predict"
    elif clear_differences(results)["RF+"]:
        opening = "There is no gain from the network in prediction, where it only adds noise"
    else:
        opening = "Even so, there" if dependence else "There"
        opening += " is no clear gain from the network in prediction"
    guesses = scores.get("r2", 1) <= 0 or scores.get("auc", 1) <= 0.5
    ending = ", and the model does no better than guessing" if guesses else ""
    return f"{opening}: {gain_in_words(results, 'RF+')}{ending}."


def _interpretation(results: Results) -> str:
    """What the three verdicts allow one to conclude."""
    friends = noun_of(results).friends
    choice = "" if friends == "neighbours" else ", choose each other,"
    return {
        "between groups only": "Inside the network's large communities the association is not "
        "clear, so something that a whole group shares could explain it.",
        "associated": f"This does not tell whether {friends} influence each other{choice} or "
        "share something that was not measured.",
        "misfit": "That gain is no sign that the network matters: it may come from making up for "
        f"what the model misses in features that {friends} share.",
        "prediction only": "Read the gain as a weak sign, since the test of the ties does not "
        "confirm it.",
        "no sign": "A modest association could have gone unnoticed.",
    }[conclusion(results)]


def _tests(results: Results) -> Table:
    noun, table = noun_of(results), evidence(results)
    first, within, gain = (line for _, line in table.iterrows())

    def row(question: str, line: pd.Series, size: str = "") -> list[str]:
        verdict = "Yes" if line["found"] else "Not clearly"
        verdict += " (borderline)" if is_borderline(line["p_value"]) else ""
        return [question, verdict, size, p_value(line["p_value"])]

    def size(line: pd.Series) -> str:
        return with_limits(line["estimate"], line["lower"], line["upper"])

    rows = []
    if pd.notna(first["p_value"]):
        link = _link(results, first) if first["link"] else f"position or {noun.friends}' features"
        # Runs of earlier releases have neither statistic's own p-value.
        own = first.reindex(["alike_p_value", "link_p_value", "link_correlation"]).astype(float)
        rows += [
            row("Is the outcome associated with the network?", first),
            [f"{INDENT}Likeness of {noun.friends}", "", size(first), p_value(own.iloc[0])],
            [f"{INDENT}Link to {link}", "", fixed(own.iloc[2]), p_value(own.iloc[1])],
        ]
    if first["found"] and pd.notna(within["p_value"]):
        rows.append(row("Does that also hold inside its large communities?", within))
    rows.append(row("Does the network improve predictions?", gain, size(gain)))
    note = sentences(
        pd.notna(first["p_value"])
        and f"Likeness is how much more alike {noun.friends} are than by chance, beyond their "
        "features (Moran's I less its mean over permutations). The link is the largest of several "
        f"partial correlations. They are tested at {_LEVELS[0]:g} and {_LEVELS[1]:g}, and the "
        "first p combines them.",
        f"The last estimate is the {'fall in log loss' if results.classes else 'gain in R²'}.",
        any("borderline" in each[1] for each in rows)
        and "Borderline: the evidence is weak either way.",
    )
    header = ["Question", "Answer", "Estimate (95% interval)", "p"]
    return Table("answer", "The tests behind the answer", header, rows, [1], note)


def autocorrelation_in_words(table: pd.DataFrame, output: str, noun: Noun) -> str:
    """A check of the model, which gives no second answer to whether the network matters."""
    with_network, without = table.loc[output, "NeRF+"], table.loc[output, "RF+"]
    if pd.isna(with_network["p_value"]):
        return f"Too few held-out {noun.many} are tied to each other to check the residuals."
    amount = "some" if with_network["p_value"] < LEVEL else "no clear"
    return (
        f"NeRF+ leaves {amount} likeness of {noun.friends} in its residuals (plain Moran's I is "
        f"{fixed(with_network['morans_i'], 2)} with the network and "
        f"{fixed(without['morans_i'], 2)} without it)."
    )


def methods(results: Results, cite: Citations) -> str:
    settings, noun, network = results.settings, noun_of(results), results.network
    within = f" within {named(results, settings.clusters)}" if settings.clusters else ""
    weighted = ", ties weighted by shared contacts" if favours_shared_friends(network) else ""
    return (
        "Association with the network was tested on the held-out residuals of the model without "
        f"it, permuted{within}. Splines and products of the features that {noun.friends} share "
        f"were regressed out in every permutation ({cite('freedman1983')}). The statistics, both "
        f"studentised, were Moran's I ({cite('moran1950')}; one-sided level {_LEVELS[0]:g}), and "
        f"the largest partial correlation with measures of position and {noun.friends}' averages "
        f"({cite('westfall1993')}; level {_LEVELS[1]:g}). The overall p is the smaller of the two "
        f"after a weighted Bonferroni correction ({cite('dunn1961')}); beyond every permutation, "
        f"it follows a fitted tail ({cite('knijnenburg2009')}). The size is the slope of those "
        "residuals, from the 10th percentile to the 90th. The test was repeated within Louvain "
        f"communities ({cite('blondel2008')}; resolution {sparseness(network):.3g}). "
        f"{noun.friend.capitalize()} groups are finer communities (resolution "
        f"{standard_resolution(results):.3g}{weighted}). One with at least {FEWEST_MEMBERS} "
        "held-out members stood out if its scaled sum of residuals was extreme against the largest "
        f"over all groups in {shuffle_count(results):,} permutations. These results describe "
        "associations, not causes."
    )
