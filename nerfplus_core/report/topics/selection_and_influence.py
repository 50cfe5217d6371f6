"""Do friends become alike, or do alike people become friends?"""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer.verdicts import COLUMNS, evidence
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.waves.change import outcome_change, turnover
from nerfplus_core.findings.waves.verdicts import tie_model, wave_verdicts
from nerfplus_core.io.tables.wave_names import waves_of
from nerfplus_core.report.blocks import Blocks, Figure, Table
from nerfplus_core.report.figures.catalogue import figure_block
from nerfplus_core.report.methods.references import Citations
from nerfplus_core.report.topics.role_of_the_network import dependence_in_words
from nerfplus_core.report.words.formats import (
    NO_VALUE,
    decimals_for,
    fixed,
    interval,
    p_statement,
    with_limits,
)
from nerfplus_core.report.words.terms import named

_PROCESSES = {"forming": "Forming a tie", "keeping": "Keeping a tie"}


def applies(results: Results) -> bool:
    return results.history is not None


def question(results: Results) -> str:
    noun = noun_of(results)
    return (
        f"Do {noun.friends} become alike in {_outcome_name(results)}, or do alike "
        f"{noun.many} become {noun.friends}?"
    )


def answer(results: Results) -> list[str]:
    lines, noun = wave_verdicts(results).set_index("question"), noun_of(results)
    found = [
        _selection(results, lines.loc["selection"]),
        _influence(results, lines.loc["peer_influence"]),
    ]
    if not lines.at["peer_influence", "obstacle"]:
        found.append(
            "This assumes that measurement errors are independent between waves, and that nothing "
            f"else which {noun.friends} share changes them together; that would pass for influence."
        )
    elif evidence(results).at["dependence", "found"]:
        found += [dependence_in_words(results), "That association is no evidence of influence."]
    return found


def answer_lines(results: Results) -> pd.DataFrame:
    return wave_verdicts(results)[COLUMNS]


def lead_figure(results: Results) -> Figure | None:
    note = (
        "With selection, pairs are close already before their tie forms. With influence, those who "
        "are tied draw closer still. These are plain means, and are not the tests."
    )
    return figure_block(results, "gaps", note)


def main_blocks(results: Results) -> Blocks:
    return [_change_table(results), _tie_model_table(results)]


def appendix_blocks(results: Results) -> Blocks:
    return []


def _selection(results: Results, line: pd.Series) -> str:
    noun, outcome = noun_of(results), _outcome_name(results)
    if line["obstacle"]:
        return f"Too few ties formed or ended to tell whether {noun.many} choose by {outcome}."
    odds, lower, upper = np.exp(line[["estimate", "lower", "upper"]].to_numpy(float))
    pair = "share it" if line["has_classes"] else "are one standard deviation more alike in it"
    size = (
        f"For two {noun.many} who {pair}, the odds of forming or keeping a tie are "
        f"{fixed(odds, 2)} times as high (95% interval {interval(lower, upper, 2)}, "
        f"{p_statement(line['p_value'])})."
    )
    chosen = f"{noun.friends} who were already like them in {outcome}"
    if line["found"]:
        return f"{noun.many.capitalize()} choose {chosen} (selection). {size}"
    if line["upper"] < 0:
        return f"{noun.many.capitalize()} avoid, rather than choose, {chosen}. {size}"
    return f"There is no clear sign that {noun.many} choose {chosen} (selection). {size}"


def _influence(results: Results, line: pd.Series) -> str:
    noun, outcome = noun_of(results), _outcome_name(results)
    moves = f"{outcome} moves towards that of one's {noun.friends} (peer influence)"
    if line["obstacle"]:
        return f"It cannot be told whether {moves}: {_why_not(results, line)}"
    ends = line["lower"], line["upper"]
    limits = f"90% interval {interval(*ends, 2)}, " if np.isfinite(ends).all() else ""
    size = (
        f"Where the {noun.friends}' mean is one point higher, a {noun.one}'s next value differs by "
        f"{fixed(line['estimate'], 2, signed=True)} ({limits}one-sided "
        f"{p_statement(line['p_value'])})."
    )
    if line["found"]:
        return f"Allowing for choice and for measurement error, {moves}. {size}"
    if line["upper"] < 0:
        return (
            f"There is no sign that {moves}. The estimate is below 0, as it is when {noun.many} "
            f"choose {noun.friends} by their present values, and this could hide an influence."
        )
    small = " This study is too small to rule out a large influence." if line["is_vague"] else ""
    return f"There is no clear sign that {moves}. {size}{small}"


def _why_not(results: Results, line: pd.Series) -> str:
    noun, least = noun_of(results), line["least_reliability"]
    if line["obstacle"] == "two_waves":
        threshold = (
            f"An apparent influence would remain only if the outcome's reliability were "
            f"{fixed(least, 2)} or more."
            if pd.notna(least)
            else "Even without any measurement error, there would be no clear sign of it."
        )
        return f"that takes three waves in a row, to allow for measurement error. {threshold}"
    choice = f"the choice of similar {noun.friends} would too often be mistaken for influence."
    return {
        "classes": f"when the outcome is a category, {choice}",
        "one_end": f"most values lie at one end of the scale, so {choice}",
        "one_way": f"the outcome rarely goes back, so {choice}",
        "few_people": f"too few {noun.many} answered and named {noun.friends} wave after wave.",
        "weak": "the study is too small, or one wave foretells the next too weakly, to allow for "
        "measurement error.",
    }[line["obstacle"]]


def methods(results: Results, cite: Citations) -> str:
    noun, influence = noun_of(results), wave_verdicts(results).set_index("question").iloc[1]
    clusters = results.settings.clusters
    intercepts = f"intercepts for each “{clusters}” and wave" if clusters else "intercepts by wave"
    text = (
        "Selection was estimated by logistic regressions of forming and of keeping a tie on the "
        f"pair's state a wave earlier, with {intercepts} and dyadic-robust standard errors "
        f"({cite('aronow2015')}). The two coefficients of "
        "likeness in the outcome were averaged, weighted by their precision."
    )
    if influence["obstacle"] == "two_waves":
        return (
            f"{text} For peer influence, the regression on own and {noun.friends}' earlier values "
            f"was corrected for each assumed reliability ({cite('fuller1987')})."
        )
    if influence["obstacle"]:
        return text
    return (
        f"{text} For peer influence, the next value was regressed on one's own and on the named "
        f"{noun.friends}' mean, with those intercepts and the features, by the generalised method "
        f"of moments ({cite('hansen1982')}; {influence['rows']:,.0f} observations). Values from a "
        "wave earlier were the "
        f"instruments ({cite('anderson1981')}), and measurement error was corrected "
        f"for ({cite('fuller1987')}; estimated reliability "
        f"{fixed(influence['reliability'], 2)}). The one-sided test "
        f"({cite('newey1987')}) allows for repeated rows and for ties, and the 90% "
        "interval inverts it."
    )


def _outcome_name(results: Results) -> str:
    """In quotes, and in a wide table without its wave: “mood” for mood_w3."""
    assert results.history is not None
    labels = {results.label(name) for name in results.history.outcomes if name}
    stems = {stem for stem, _ in waves_of(labels, results.history.waves).values()}
    return f"“{stems.pop()}”" if len(stems) == 1 else named(results, results.settings.outcome)


def _change_table(results: Results) -> Table:
    steps = turnover(results).merge(outcome_change(results), how="outer", sort=False)
    order = results.history.waves if results.history else ()
    steps = steps.sort_values("from_wave", key=lambda waves: waves.map(order.index))
    counts = {"kept": "Ties kept", "formed": "Formed", "dropped": "Dropped"}
    changes = {"up": "Outcome up", "same": "Same", "down": "Down"}
    changes = {name: heading for name, heading in changes.items() if name in steps}
    means = steps.reindex(columns=["mean_before", "mean_after"])
    steps, decimals = steps.assign(**means), decimals_for(means.abs().max(axis=None) / 100)
    rows = [
        [
            f"{line['from_wave']} to {line['to_wave']}",
            *(fixed(line[name], 0) for name in counts),
            fixed(line["jaccard"], 2),
            *(fixed(line[name], 0) for name in changes),
            interval(line["mean_before"], line["mean_after"], decimals),
        ]
        for _, line in steps.iterrows()
    ]
    header = ["Waves", *counts.values(), "Jaccard", *changes.values(), "Mean"]
    note = (
        f"Of the {noun_of(results).many} who answered in both waves. The Jaccard index is the "
        "share of all these ties that were kept."
    )
    return Table("turnover", "How the ties and the outcome changed", header, rows, note=note)


def _tie_model_table(results: Results) -> Table | None:
    table = tie_model(results)
    table = table[table["process"].isin(_PROCESSES)]
    if table.empty:
        return None
    odds = np.exp(table[["estimate", "lower", "upper"]].to_numpy(float))
    cells = [with_limits(ratio, lower, upper, 2) for ratio, lower, upper in odds]
    rows = [
        [
            _term_name(results, term, feature),
            *lines.set_index("process")["cell"].reindex(_PROCESSES, fill_value=NO_VALUE),
        ]
        for (term, feature), lines in table.assign(cell=cells).groupby(
            ["term", "feature"], sort=False
        )
    ]
    note = (
        "Odds ratios with 95% intervals. The outcome and the network are measured a wave before "
        "the tie, and other features in the first wave. SD is a standard deviation, and a doubling "
        "is of the count plus one."
    )
    header = ["Term", *_PROCESSES.values()]
    return Table("tie-model", "What makes a tie form and last", header, rows, note=note)


def _term_name(results: Results, term: str, feature: str) -> str:
    noun, outcome = noun_of(results), _outcome_name(results)
    has_classes = wave_verdicts(results)["has_classes"].all()
    unit = "" if has_classes else ", per SD"
    return {
        "outcome_likeness": f"Same {outcome}" if has_classes else f"Closer in {outcome}{unit}",
        "own_outcome": f"Own {outcome}{unit}",
        "other_outcome": f"The other's {outcome}{unit}",
        "pair_outcome": f"The pair's mean {outcome}{unit}",
        "returned": "Named by the other (reciprocity)",
        "popularity": "Popularity (in-degree), per doubling",
        "activity": "Names given (out-degree), per doubling",
        "shared_friends": f"Shared {noun.friends} (transitivity), per doubling",
        "former_tie": "Tied in an earlier wave",
        "same_cluster": f"Same “{results.label(results.settings.clusters)}”",
        "same_feature": f"Same “{results.label(feature)}”",
        "feature_likeness": f"Closer in “{results.label(feature)}”, per SD",
    }[term]
