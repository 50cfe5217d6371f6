"""The one answer to "does the network matter?": three questions, and what they mean together.

dependence      Do outcomes follow the ties, beyond people's own features and clusters?
within_groups   Does that hold inside the network's large groups, or only between them?
prediction      How much does the network add to held-out predictions?
"""

from typing import Literal

import numpy as np
import pandas as pd

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer.dependence import (
    TieCovariate,
    likeness,
    strongest_link,
    tie_covariates,
)
from nerfplus_core.findings.people import features_by_person
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.findings.unexplained import (
    MOST_LEVELS,
    cluster_codes,
    misfit_may_explain,
    nothing_to_explain,
    residuals_by_person,
    units_of,
)

COLUMNS = ["question", "estimate", "lower", "upper", "p_value", "found"]
SHARES_OF_THE_LEVEL = np.array([0.8, 0.2])  # for likeness, and for position and friends' values
# With many people, even the model's own small faults would be detected.
_LEAST_LIKENESS, _LEAST_CORRELATION = 0.01, 0.05

Conclusion = Literal[
    "no ties",
    "too few",  # people were held out
    "nothing to explain",
    "associated",
    "between groups only",
    "prediction only",
    "misfit",  # the gain may only make up for what RF+ misses in features that friends share
    "no sign",
]


def network_answer(results: Results) -> pd.DataFrame:
    """A line for each question.

    The first two estimate Moran's I less its mean over shuffles, and the third NeRF+'s gain over
    RF+. A question that the data cannot answer has no p-value.
    """
    return evidence(results).reset_index()[COLUMNS]


@stored_finding
def evidence(results: Results) -> pd.DataFrame:
    """The answer by question, with its signs of dependence: are tied people `alike`, and is there
    a `link` to their "position" or their "friends"? The fields of `TieCovariate` say which."""
    values, clusters, rows = residuals_by_person(results), cluster_codes(results), results.rows
    large = rows["large_group"].groupby(rows["node"]).first().loc[clusters.index]
    held = results.residuals.index
    units = pd.Series(units_of(results, held).codes, held).groupby(rows["node"]).first()
    features, (covariates, own) = features_by_person(results, MOST_LEVELS), tie_covariates(results)

    def judged(strata: pd.Series) -> dict[str, object]:
        alike = likeness(results.network, values, strata, features, units)
        link = strongest_link(results.network, values, strata, features, covariates, own)
        excess = alike.morans_i - alike.expected
        lower, upper = np.clip([excess - alike.below, excess + alike.above], -1, max(excess, 1))
        p_values = np.array([alike.p_value, link.p_value]) / SHARES_OF_THE_LEVEL
        matters = np.array([excess >= _LEAST_LIKENESS, link.correlation >= _LEAST_CORRELATION])
        found = matters & (p_values <= LEVEL)
        # Missing p-values compare as false: without Moran's I there is no "no".
        p_value = min(p_values[found] if found.any() else p_values)
        return {
            "estimate": excess,
            "lower": lower,
            "upper": upper,
            "p_value": np.minimum(p_value, 1),
            "found": bool(found.any()),
            "alike": bool(found[0]),
            "alike_p_value": alike.p_value,
            "link_p_value": link.p_value,
            "link_correlation": link.correlation,
            **(link.covariate if found[1] else TieCovariate())._asdict(),
        }

    gain = results.comparisons.loc["RF+"].rename({"gain": "estimate"}).drop("se")
    dependence, helps, misfit = judged(clusters), _is_clear_gain(gain["lower"]), False
    if helps and not dependence["found"]:
        added = (results.residuals_without_network - results.residuals).to_numpy()
        misfit = bool(misfit_may_explain(results, added[:, :, None])[0])
    lines = {
        "dependence": dependence,
        "within_groups": judged(clusters * len(results.network) + large),
        "prediction": {
            **gain,
            "found": helps and not misfit,
            "alike": False,
            **TieCovariate()._asdict(),
        },
    }
    table = pd.DataFrame.from_dict(lines, orient="index").rename_axis("question")
    # The second question arises only where the first is answered with yes.
    table.loc["within_groups", "p_value"] = table["p_value"].iloc[:2].max(skipna=False)
    table.loc["within_groups", "found"] = table["found"].iloc[:2].all()
    if nothing_to_explain(results) or np.isnan(gain["lower"]):
        table[["p_value", "found"]] = np.nan, False
        table.loc[table.index[:2], ["estimate", "lower", "upper"]] = np.nan
    if not results.network.n_ties:
        table["estimate"] = np.nan
    return table


def conclusion(results: Results) -> Conclusion:
    """What the three lines of the answer say together."""
    table = evidence(results)
    dependence, within, prediction = table["found"]
    if not results.network.n_ties:
        return "no ties"
    if np.isnan(table.at["prediction", "lower"]):
        return "too few"
    if nothing_to_explain(results):
        return "nothing to explain"
    if dependence:
        was_tested = pd.notna(table.at["within_groups", "p_value"])
        return "between groups only" if was_tested and not within else "associated"
    if prediction:
        return "prediction only"
    return "misfit" if _is_clear_gain(table.at["prediction", "lower"]) else "no sign"


def _is_clear_gain(lower: float) -> bool:
    """As the interval is printed."""
    return bool(round(lower, 3) > 0)
