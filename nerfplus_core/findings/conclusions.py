"""What the results allow one to say, in words, for the pages and the report."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.analysis.folds import WITHOUT_NETWORK_FEATURES
from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.nouns import noun_of
from nerfplus_core.findings.parts import TOTAL, Part, part_label, part_name, uses_network
from nerfplus_core.findings.unexplained import nothing_to_explain
from nerfplus_core.notes import in_words

Z_95 = 1.96  # standard errors to either side of a 95% interval
BORDERLINE = (0.01, 0.15)  # p-values that another deal of the folds can move across the level
MAY_CHANGE = "Borderline, so another random seed may decide otherwise"
_SLIGHT_SHARE = 0.02  # of the largest importance: with many rows, even trifles are clear


class Caveat(NamedTuple):
    title: str
    text: str


def is_borderline(p_value: float) -> bool:
    return bool(BORDERLINE[0] < p_value < BORDERLINE[1])


def clear_parts(results: Results) -> list[Part]:
    """The features, and the network, whose permutation interval lies above 0. Largest first."""
    table = results.importance.sort_values("permutation", ascending=False)
    return [part for part in table.index[table["clear"]] if part[0] == "feature" or part == TOTAL]


def clear_differences(results: Results) -> pd.Series:
    """By other model: does the interval of NeRF+'s gain over it leave out 0, as it is printed?"""
    gains = results.comparisons.round(3)
    return (gains["lower"] > 0) | (gains["upper"] < 0)


def gain_in_figures(results: Results, other: str) -> str:
    line, name = results.comparisons.loc[other], results.scores.index[0][1]
    before, after = (results.scores.at[(model, name), "score"] for model in (other, "NeRF+"))
    figures = f"gain {_signed(line['gain'])}"
    if np.isfinite(line["lower"]):
        figures += f", 95% interval {_signed(line['lower'])} to {_signed(line['upper'])}"
    figures += "; borderline" * is_borderline(line["p_value"])
    label = METRICS[name].label.replace("Log", "log")
    return f"held-out {label} goes from {before:z.3f} to {after:z.3f} ({figures}).".replace(
        " -", " −"
    )


def other_models_in_words(results: Results) -> str:
    """What the comparisons say besides the network's gain; empty if nothing."""
    if nothing_to_explain(results):
        return ""
    gains, clear, sentences = results.comparisons["gain"], clear_differences(results), []
    if WITHOUT_NETWORK_FEATURES in gains:
        opening = {
            1: "The extra network features help",
            0: "There is no clear gain from the extra network features",
            -1: "The extra network features make predictions worse",
        }[int((np.sign(gains) * clear)[WITHOUT_NETWORK_FEATURES])]
        figures = gain_in_figures(results, WITHOUT_NETWORK_FEATURES)
        sentences.append(f"{opening}: against NeRF+ without them, {figures}")
    if better := [name for name in gains.index[clear & (gains < 0)] if name != "RF+"]:
        sentences.append(f"Clearly better than NeRF+ here: {', '.join(better)}.")
    return " ".join(sentences)


def importance_in_words(results: Results) -> str:
    """It names each bar that the chart shows as clear. It claims no ranking, since neighbouring
    intervals often overlap."""
    table = results.importance.sort_values("permutation", ascending=False)
    if table["lower"].isna().all():
        return "Too few rows were held out to tell what the predictions rely on."
    features = table[table.index.get_level_values(0) == "feature"].droplevel(0)
    sizes = features.loc[features["clear"], "permutation"]
    is_main = sizes >= _SLIGHT_SHARE * sizes.max()
    text = f"By permutation importance, the predictions of {results.settings.outcome} "
    if sizes.empty:
        text += "do not clearly rely on any one feature"
    else:
        text += f"clearly rely on {in_words(list(sizes.index[is_main]), 7)}"
    if slight := list(sizes.index[~is_main]):
        text += f", and slightly on {in_words(slight, 3)}"
    if network := [part for part in table.index[table["clear"]] if part[0] == "network"]:
        ways = in_words([part_name(part) for part in network if part != TOTAL] or [""], 3)
        ways = noun_of(results).reworded(ways, *results.table)
        text += f". They clearly use the network{ways and f' ({ways})'}"
        if not results.comparisons.at["RF+", "lower"] > 0:
            text += ", though a model without it does not predict clearly worse"
    shown = [part for part in table.index if part[0] == "feature" or part == TOTAL]
    shown = [] if nothing_to_explain(results) else shown
    if close := [part for part in shown if is_borderline(table.at[part, "p_value"])]:
        names = ["the network" if part == TOTAL else part[1] for part in close]
        text += f". {MAY_CHANGE}: {in_words(names, 7)}"
    return f"{text}."


def importance_caveats(results: Results) -> list[Caveat]:
    """What a reader of the global importances would otherwise get wrong."""
    caveats, clear, table = [], clear_parts(results), results.importance
    if TOTAL in clear and not results.comparisons.at["RF+", "lower"] > 0:
        text = (
            "This model uses the network, but one without it does not predict clearly worse. For "
            "whether the network matters, report the answer at the top of the results."
        )
        caveats.append(Caveat("Used, but not shown to be needed", text))
    harmful_alone = table["mdi_plus"] < -Z_95 * table["mdi_plus_se"]
    if torn := [part_label(part) for part in clear if harmful_alone[part]]:
        text = (
            f"{in_words(torn, 5)}: important by permutation, but below 0 by MDI+. Such a part "
            "helps only together with related ones, like a suppressor in regression, so its "
            "direction in the model may differ from its plain correlation with the outcome."
        )
        caveats.append(Caveat("The two measures disagree", text))
    return caveats + _about_intervals(results)


def score_caveats(results: Results) -> list[Caveat]:
    """What a reader of the comparison of models would otherwise get wrong."""
    rows = results.rows
    only_trained = rows["node"][rows["trained"] & (rows["fold"] < 0)]
    if not (uses_network(results) and rows["node"][rows["fold"] >= 0].isin(only_trained).any()):
        return _about_intervals(results)
    text = (
        "Held-out people have other rows in training, and only the models with the network learn "
        "a level for each person. So the gain includes knowing who a row is about. To test the "
        "ties alone, cross-validate by person."
    )
    return [Caveat("The gain is not due to ties alone", text), *_about_intervals(results)]


def _about_intervals(results: Results) -> list[Caveat]:
    text = (
        "This run is from an earlier version, whose intervals treat the fitted models as fixed and "
        "people as independent. They can be less than half as wide as they should be, so too much "
        "is called clear. Train again before you publish."
    )
    return [Caveat("These intervals are too narrow", text)] * results.narrow_intervals


def _signed(value: float) -> str:
    return f"{value:+.3f}" if round(value, 3) else "0.000"
