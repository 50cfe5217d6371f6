"""What did a randomised treatment do, to those who got it and to their friends?"""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer.verdicts import COLUMNS
from nerfplus_core.findings.experiment.balance import arms, balance
from nerfplus_core.findings.experiment.effects import arm_names, treatment_effects, trial_of
from nerfplus_core.findings.experiment.moderators import subgroup_effects
from nerfplus_core.findings.experiment.randomisation import draw_count
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.notes import in_words
from nerfplus_core.report.blocks import Blocks, Figure, Table, Text, only
from nerfplus_core.report.figures.catalogue import figure_block
from nerfplus_core.report.methods.references import Citations
from nerfplus_core.report.words.formats import (
    capitalised,
    decimals_for,
    difference_in_words,
    fixed,
    interval,
    number,
    p_statement,
    p_value,
    percent,
    sentences,
)
from nerfplus_core.report.words.terms import named, quantity

_MOST_BALANCE_ROWS = 40


def applies(results: Results) -> bool:
    return results.experiment is not None


def question(results: Results) -> str:
    treatment, outcome = str(results.settings.treatment), results.settings.outcome
    return (
        f"What did {named(results, treatment)} do to {named(results, outcome)}, directly and "
        f"through {noun_of(results).friends}?"
    )


def answer(results: Results) -> list[str]:
    effects = treatment_effects(results)
    found = [
        sentences(*dict.fromkeys(_effect(results, line) for _, line in lines.iterrows()))
        for lines in (effects[effects["effect"] == effect] for effect in ("direct", "spillover"))
    ]
    return [text for text in (*found, _for_whom(results), _what_it_rests_on(results)) if text]


def answer_lines(results: Results) -> pd.DataFrame:
    """With several arms, a question is followed by its arm, as in "direct: workshop"."""
    effects = treatment_effects(results)
    lines = effects[effects["effect"].isin(["direct", "spillover"])]
    suffix = ": " + lines["arm"] if len(arm_names(results)) > 2 else ""
    return lines.assign(question=lines["effect"] + suffix)[COLUMNS]


def lead_figure(results: Results) -> Figure | None:
    note = (
        "The means are adjusted for the exposure that randomisation was likely to give. The bars "
        "are plain 95% intervals of each mean, and are not the test."
    )
    return figure_block(results, "exposure", note) or figure_block(results, "arms")


def main_blocks(results: Results) -> Blocks:
    return [_effects_table(results), _arms_table(results)]


def appendix_blocks(results: Results) -> Blocks:
    return [*_balance_blocks(results), *_subgroup_blocks(results)]


def _treated(results: Results, arm: str) -> str:
    return f"given “{arm}”" if len(arm_names(results)) > 2 else "treated"


def _drawn_for(results: Results) -> str:
    """The column whose groups were assigned whole, in quotes; empty if people were."""
    column = results.experiment and results.experiment.drawn_for
    return named(results, column) if column else ""


def _effect(results: Results, line: pd.Series) -> str:
    if line["obstacle"]:
        return _why_not(results, line)
    noun, treated = noun_of(results), _treated(results, line["arm"])
    effects = treatment_effects(results).set_index(["effect", "arm"])
    cause, ending = f"being {treated}", ""
    if line["effect"] == "spillover":
        cause = f"having all, rather than none, of one's {noun.friends} {treated}"
        one_more = _size(results, effects.loc["one_more_friend", line["arm"]])
        ending = f" One more such {noun.friend} made it {one_more}."
    elif _drawn_for(results) and (effects.loc["spillover", "obstacle"] != "").all():
        cause += f", together with the rest of one's {_drawn_for(results)},"
    outcome = quantity(results, results.outputs[0])
    size = f"{_size(results, line)}, {p_statement(line['p_value'])}"
    if line["found"]:
        return f"{capitalised(cause)} made {outcome} {size}.{ending}"
    return f"There is no clear effect of {cause} on {outcome}: it was {size}."


def _size(results: Results, line: pd.Series) -> str:
    size = difference_in_words(line, bool(results.classes))
    has_limits = np.isfinite(line["upper"] - line["lower"])
    return size if has_limits else f"{size} (the trial is too small to put limits on that)"


def _why_not(results: Results, line: pd.Series) -> str:
    noun = noun_of(results)
    return {
        "one_arm": f"The direct effect of being {_treated(results, line['arm'])} cannot be "
        "estimated, since those analysed were not drawn into both that arm and the control.",
        "ties_after": "No spillover is given, since there are no ties from before the treatment, "
        "and later ones may be among its effects.",
        "few_exposed": f"The spillover cannot be estimated, since too few {noun.many} name a "
        f"{noun.friend} who was randomised.",
        "no_ties_between": "The spillover cannot be told from the direct effect, since each "
        f"{_drawn_for(results)} was assigned as a whole, and no tie or hardly any leaves one.",
    }[line["obstacle"]]


def _for_whom(results: Results) -> str:
    """Of the feature that she named always, and of a suggested one only if the effects differ."""
    table, texts = subgroup_effects(results), []
    for source, lines in table.groupby("source") if len(table) else ():
        first = lines.iloc[0]
        feature, p = named(results, first["feature"]), p_statement(first["p_difference"])
        search = ", allowing for the search" if source == "suggested" else ""
        if first["differs"]:
            texts.append(f"The effects differ by {feature} ({p}{search}){_sizes(results, lines)}.")
        elif source == "named":
            texts.append(f"The effects do not clearly differ by {feature} ({p}).")
    return sentences(*texts)


def _sizes(results: Results, lines: pd.DataFrame) -> str:
    """Only for one arm and two subgroups; more would not fit a sentence."""
    if len(arm_names(results)) > 2 or lines["subgroup"].nunique() > 2:
        return ""
    scale, unit = (100, " points") if results.classes else (1, "")
    clauses, decimals = [], decimals_for(scale * lines["estimate"].abs().max() / 10)
    for effect, each in lines.groupby("effect"):
        sizes = [
            f"{fixed(scale * line.estimate, decimals, signed=True)}{unit} for “{line.subgroup}”"
            for line in each.itertuples()
        ]
        name = "direct effect" if effect == "direct" else effect
        clauses.append(f"the {name} is {in_words(sizes)}")
    return f": {', and '.join(clauses)}"


def _what_it_rests_on(results: Results) -> str:
    by_arm, effects = arms(results), treatment_effects(results)
    if by_arm["attrition_differs"].any():
        shares = [f"{percent(x.lost / x.people)} in “{x.arm}”" for x in by_arm.itertuples()]
        return (
            f"The outcome is missing more often in one arm ({in_words(shares)}), so those who "
            "remain may no longer be comparable, and these effects may be biased."
        )
    if (effects["obstacle"] != "").all():
        return ""
    is_undated = results.experiment and results.experiment.ties == "undated"
    if is_undated and (effects["effect"] == "one_more_friend").any():
        return (
            "These are causal effects if the treatment was drawn at random as described, and the "
            "ties were named before it; the files do not date the ties."
        )
    return "These are causal effects, given that the treatment was drawn at random as described."


def _effects_table(results: Results) -> Table | None:
    lines = treatment_effects(results).query("obstacle == ''")
    if lines.empty:
        return None
    rows = [[*_cells(results, line), p_value(line["p_value"])] for _, line in lines.iterrows()]
    note = f"{_units(results)} {noun_of(results).counted(lines['people'].iloc[0])} were analysed."
    header = ["Effect of", "Estimate", "95% interval", "p"]
    return Table("treatment-effects", "The effects of the treatment", header, rows, note=note)


def _subgroup_blocks(results: Results) -> Blocks:
    table, search = subgroup_effects(results), ""
    if table.empty:
        return []
    for line in table.query("source == 'suggested'").head(1).itertuples():
        search = (
            f"Of the features that were tried ({line.features_tried:,}), the effects differ most "
            f"by {named(results, line.feature)}. Allowing for the search, that is "
            f"{'more' if line.differs else 'no more'} than chance would give "
            f"({p_statement(line.p_difference)}). Since the data chose that feature, its intervals "
            "are widened, and the gap between its estimates is likely to be overstated."
        )
    rows = [
        [f"{results.label(x['feature'])}: {x['subgroup']}", *_cells(results, x), f"{x['people']:,}"]
        for _, x in table.iterrows()
    ]
    people = noun_of(results).many.capitalize()
    header = ["Subgroup", "Effect of", "Estimate", "95% interval", people]
    caption, note = "The effects by subgroup", _units(results)
    return [Text(search), Table("subgroup-effects", caption, header, rows, [1], note)]


def _cells(results: Results, line: pd.Series) -> list[str]:
    """The effect's name, its estimate and its interval."""
    noun, treated = noun_of(results), _treated(results, line["arm"])
    name = {
        "direct": f"Being {treated} (direct)",
        "spillover": f"All, not none, of one's {noun.friends} {treated} (spillover)",
        "one_more_friend": f"One more {noun.friend} {treated}",
        "whole_cluster": f"One's whole {_drawn_for(results)} {treated}",
    }[line["effect"]]
    estimate, lower, upper = line[["estimate", "lower", "upper"]] * (100 if results.classes else 1)
    if not np.isfinite(upper - lower):
        return [name, number(estimate), "no limits"]
    decimals = decimals_for((upper - lower) / (2 if results.classes else 6))
    return [name, fixed(estimate, decimals), interval(lower, upper, decimals)]


def _units(results: Results) -> str:
    units = "percentage points" if results.classes else "units"
    return f"In {units} of {quantity(results, results.outputs[0])}."


def _arms_table(results: Results) -> Table:
    rows = [
        [
            line.arm,
            f"{line.people:,}",
            f"{line.lost:,} ({percent(line.lost / line.people)})",
            p_value(line.p_attrition),
            percent(line.mean) if results.classes else f"{number(line.mean)} ({number(line.sd)})",
        ]
        for line in arms(results).itertuples()
    ]
    outcome = quantity(results, results.outputs[0])
    header = [
        results.label(str(results.settings.treatment)),
        *(noun_of(results).many.capitalize(), "Outcome missing", "p"),
        capitalised(outcome) if results.classes else f"Mean (SD) of {outcome}",
    ]
    note = "The p-value compares the share of missing outcomes with the control's."
    return Table("arms", "Attrition and the outcome, by arm", header, rows, note=note)


def _balance_blocks(results: Results) -> Blocks:
    table, names, rows = balance(results), arm_names(results), []
    if table.empty:
        return []
    for (feature, level), lines in table.groupby(["feature", "level"], sort=False):
        label = results.label(feature) + (f": {level}" if level else "")
        label += "" if lines["adjusted"].all() else " (seems to follow the treatment)"
        gaps = [f"{fixed(x.difference, 2)} ({p_value(x.p_value)})" for x in lines[1:].itertuples()]
        rows.append([label, *lines["mean"].map(percent if level else number), *gaps])
    treatment = results.label(str(results.settings.treatment))
    header = ["Feature", *(f"{treatment} = {name}" for name in names)]
    header += [f"Difference for {name} (p)" for name in names[1:]]
    note = "Differences from the control are in standard deviations."
    caption = "Balance: the mean of each feature, by arm"
    return [
        Table("balance", caption, header, rows[:_MOST_BALANCE_ROWS], note=note),
        only(_MOST_BALANCE_ROWS, len(rows), "rows", "balance.csv"),
    ]


def methods(results: Results, cite: Citations) -> str:
    settings, trial, noun = results.settings, trial_of(results), noun_of(results)
    units = f"groups of {_drawn_for(results)}" if _drawn_for(results) else noun.many
    within = f" within {named(results, settings.blocks)}" if settings.blocks else ""
    waves, features = results.network.waves, trial.design.baseline_features
    when = f"in wave “{waves[0]}”" if waves else "(ties assumed to precede the treatment)"
    exposure = ""
    if any(term.effect == "spillover" for term in trial.analysed.terms):
        exposure = f" and the treated share of the {noun.friends} named {when}"
    outcome = "mean outcome after the first wave" if settings.wave else "outcome"
    baseline = f"the baseline ({named(results, *features)})" if features else "the baseline"
    return (
        f"{named(results, str(settings.treatment))} was randomised over "
        f"{len(trial.lottery.arms):,} {units}{within}, with “{arm_names(results)[0]}” as the "
        f"control. The {outcome} was regressed on own treatment{exposure}, controlling for "
        f"expected values under randomisation ({cite('borusyak2023')}). Noise was reduced with "
        f"held-out NeRF+ predictions from {baseline}, without cohesion. P-values come from "
        f"{draw_count(max(trial.analysed.own.shape)):,} new randomisations, applied to "
        f"residuals ({cite('freedman1983')}) and studentised over the units drawn "
        f"({cite('adao2019')}); intervals invert that test. Differences between subgroups were "
        f"tested by the largest contrast ({cite('westfall1993')})."
    )
