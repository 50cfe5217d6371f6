"""Friend groups in words and columns, the same on the page and in the report."""

import math
from functools import partial

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.group_evidence import SHUFFLES
from nerfplus_core.report.words.formats import NO_VALUE, fixed, number, percent, with_spread

HOW_FLAGGED = (
    "A group stands out when its members' outcomes differ from what their own features predict by "
    "more than any group's would if people were shuffled (p ≤ 0.05, allowing for the number of "
    "groups). Friends may influence each other, choose each other, or share something that was "
    "not measured: this test cannot tell which."
)
TERMS = {
    "Density": "The share of pairs of members who are tied.",
    "Network": "The members' mean local network importance in the final model: how far the "
    "network moves their predictions. It describes the model, and is not evidence by itself.",
    "Cohesion": "The part that comes from being like one's own friends.",
    "Embedding": "The part that comes from one's broad position in the network.",
    "Across folds": "The lowest and highest mean network importance among the folds' models. The "
    "group's network importance is stable if both have the same sign.",
    "Unexplained": "The group's difference from everyone else, after allowing for features, with "
    "its standard error. It comes from held-out predictions of the model without the network.",
    "p": "The chance that some group would differ this much if people were shuffled.",
}


def mean_label(results: Results, output: str) -> str:
    return f"Share “{output}”" if results.classes else "Mean outcome"


def unexplained_unit(results: Results, output: str) -> str:
    what = f"the share of “{output}”" if results.classes else results.settings.outcome
    return f"Unexplained difference in {what} (± 1 standard error)"


def group_in_figures(results: Results, line: pd.Series) -> dict[str, str]:
    """One line of `group_table`, formatted, by heading."""
    spread = 0.5 if results.classes else results.rows["observed"].std()
    signed = partial(fixed, decimals=max(0, 2 - math.floor(math.log10(3 * spread))), signed=True)
    folds = f"{signed(line['fold_min'])} to {signed(line['fold_max'])}"
    mean = percent if results.classes else number
    return {
        "People": f"{line['size']:,}"
        + (f" ({line['tested']:,} tested)" if 0 < line["tested"] < line["size"] else ""),
        "Density": percent(line["density"]),
        mean_label(results, line["output"]): mean(line["mean_outcome"]),
        "Network": signed(line["network_total"]),
        "Cohesion": signed(line["network_cohesion"]),
        "Embedding": signed(line["network_embedding"]),
        "Across folds": NO_VALUE if pd.isna(line["fold_min"]) else folds,
        "Unexplained": with_spread(line["unexplained"], line["unexplained_se"]),
        "p": p_in_figures(line["p_value"]),
    }


def p_in_figures(p_value: float) -> str:
    """No shuffle was as extreme where p is the smallest that the shuffles can give."""
    return ("≤ " if p_value <= 1 / (1 + SHUFFLES) else "") + fixed(p_value, 4)


def finding_in_words(results: Results, line: pd.Series) -> str:
    if not line["tested"]:
        return f"{line['group']} has too few held-out people, inside or outside, to be tested."
    what = f"the share of “{line['output']}”" if results.classes else results.settings.outcome
    way = "higher" if line["unexplained"] > 0 else "lower"
    text = f"In {line['group']}, {what} is {way} than the members' features predict"
    return f"{text}." if line["flagged"] else f"{text}, but that could be chance."


def units_in_words(results: Results) -> str:
    if not results.classes:
        return f"Network, its parts and Unexplained are in units of {results.settings.outcome}."
    return "Network and its parts are in log-odds; Unexplained is a difference in shares (0 to 1)."
