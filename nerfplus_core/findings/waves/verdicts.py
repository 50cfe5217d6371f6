"""The two answers of a study in waves, and why one cannot be given where it cannot."""

from typing import Literal

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.findings.waves.peer_influence import least_reliability, peer_influence
from nerfplus_core.findings.waves.selection import selection
from nerfplus_core.findings.waves.wave_panel import WavePanel, wave_panel
from nerfplus_core.model.controls import numeric_columns

Obstacle = Literal[
    "", "few_changes", "classes", "one_end", "one_way", "two_waves", "few_people", "weak"
]

FIGURES = ["estimate", "lower", "upper", "p_value"]
_LEAST_STRENGTH = 10  # the usual floor for a first-stage F (Staiger and Stock, 1997)
_LARGE_INFLUENCE = 0.3  # which a study of 720 mostly finds
_FEWEST_REVERSALS = 0.05  # of the changes; with fewer, the outcome only accumulates


@stored_finding
def tie_model(results: Results) -> pd.DataFrame:
    """See `selection`."""
    if results.history is None:
        return pd.DataFrame()
    return selection(wave_panel(results), np.random.default_rng(results.settings.seed))


@stored_finding
def wave_verdicts(results: Results) -> pd.DataFrame:
    """A line for the `question` of selection and one for peer influence."""
    if results.history is None:
        return pd.DataFrame()
    return verdicts_on(wave_panel(results), tie_model(results))


def verdicts_on(panel: WavePanel, ties: pd.DataFrame) -> pd.DataFrame:
    """Where there is an `obstacle`, there are no figures.

    With two waves, `least_reliability` says how reliable the outcome must be for influence to
    remain. With more, `reliability` is the estimate that was allowed for. An influence that
    was not found `is_vague` if a large one is still possible.
    """
    pooled = ties.loc[ties["process"] == "both", FIGURES]
    of_selection = pooled.iloc[0].to_dict() if len(pooled) else {"obstacle": "few_changes"}
    lines = {"selection": of_selection, "peer_influence": _influence(panel)}
    columns = [*FIGURES, "obstacle", "reliability", "least_reliability", "rows"]
    table = pd.DataFrame.from_dict(lines, orient="index").reindex(index=lines, columns=columns)
    table = table.assign(
        obstacle=table["obstacle"].astype(object).fillna("").astype("str"),
        found=table["lower"] > 0,
        is_vague=table["upper"] >= _LARGE_INFLUENCE,
        has_classes=panel.has_classes,
    )
    return table.rename_axis("question").reset_index()


def _influence(panel: WavePanel) -> dict[str, float | Obstacle]:
    """The correction assumes that an answer is the trait plus an error that is new in each wave.

    That fails for classes, for a scale with most answers at one end, and for an outcome such as
    "ever smoked", which keeps every earlier error.
    """
    if panel.has_classes:
        return {"obstacle": "classes"}
    answers = panel.outcome[~np.isnan(panel.outcome)]
    if np.median(answers) in (answers.min(), answers.max()):
        return {"obstacle": "one_end"}
    steps = np.diff(panel.outcome, axis=1)
    up, down = (steps > 0).sum(), (steps < 0).sum()
    if min(up, down) < _FEWEST_REVERSALS * (up + down):
        return {"obstacle": "one_way"}
    columns = numeric_columns(panel.features)
    covariates = columns.fillna(columns.mean()).fillna(0).to_numpy()
    found = peer_influence(panel, covariates)
    if found is None:
        is_asked = ~np.isnan(panel.outcome).all(axis=0)
        has_three = any(
            is_asked[wave - 1 : wave + 2].all() and panel.named[wave] is not None
            for wave in range(1, len(panel.waves) - 1)
        )
        least = None if has_three else least_reliability(panel, covariates)
        if least is None:
            return {"obstacle": "few_people"}
        return {"obstacle": "two_waves", "least_reliability": least}
    if not found.strength >= _LEAST_STRENGTH:
        return {"obstacle": "weak", "rows": found.rows}
    return found._asdict()
