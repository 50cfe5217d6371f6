"""What the model without the network leaves unexplained, by person.

Fitted network effects are smooth by construction, so friends always look alike in them. Evidence
about the network comes instead from the held-out residuals of RF+.
"""

import numpy as np
import pandas as pd
from scipy import stats

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.caches import memoised
from nerfplus_core.findings.people import features_by_person, observed_outputs, per_person
from nerfplus_core.findings.permutation.misfit import MisfitControls
from nerfplus_core.findings.permutation.shuffles import shuffles_for
from nerfplus_core.findings.regression.units import Units, independent_units
from nerfplus_core.network.communities import membership
from nerfplus_core.network.graph import Network

LEAST_UNEXPLAINED = 0.01  # share of the outcome's variance
MOST_LEVELS = 12  # of a category: the most common ones are controlled for


@memoised
def nothing_to_explain(results: Results) -> bool:
    """As when nobody changed between two waves. Any pattern in what is left is the model's own."""
    residuals = results.residuals_without_network
    spread = observed_outputs(results).loc[residuals.index].var().sum()
    return bool((residuals**2).mean().sum() < LEAST_UNEXPLAINED * spread)


def without_fold_bias(residuals: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A fold that happens to be high is predicted from folds that are low, which overstates it by
    its share of the rows. That matters when folds are whole communities."""
    by_fold = residuals.groupby(rows["fold"].loc[residuals.index])
    return residuals - by_fold.transform("sum") / len(residuals)


@memoised
def residuals_by_person(results: Results) -> pd.DataFrame:
    """By held-out node, with a column for each output."""
    return per_person(results, without_fold_bias(results.residuals_without_network, results.rows))


def misfit_may_explain(results: Results, added: np.ndarray) -> np.ndarray:
    """By part: does it only make up for what RF+ misses in the features that friends share?

    `added` is held-out rows by outputs by parts: what the network adds to each prediction. A part
    is cleared if, beyond the controls, it still predicts the residuals of RF+ (one-sided, at 5%).
    """
    controls = _controls_of_the_held_out(results)
    if controls.only_strata:
        return np.zeros(added.shape[2], bool)
    people = pd.factorize(results.rows["node"].loc[results.residuals.index])[0]
    members = membership(people)

    def beyond_controls(by_row: np.ndarray) -> np.ndarray:
        flat = by_row.reshape(len(people), -1)
        means = members @ flat / np.bincount(people)[:, None]
        return (flat - (means - controls.removed_from(means))[people]).reshape(by_row.shape)

    residuals = beyond_controls(results.residuals_without_network.to_numpy())
    scores = members @ np.einsum("ro,rop->rp", residuals, beyond_controls(added))
    # Two friends each help to predict the other, so every pair counts twice.
    sd = np.sqrt(2 * len(scores) * scores.var(axis=0))
    return scores.sum(axis=0) <= stats.norm.isf(LEVEL) * sd


def _controls_of_the_held_out(results: Results) -> MisfitControls:
    people = pd.Index(results.rows["node"].loc[results.residuals.index].unique())
    features = features_by_person(results, MOST_LEVELS)
    return controls_for(results.network, people, cluster_codes(results), features)


def controls_for(
    network: Network, people: pd.Index, strata: pd.Series, features: pd.DataFrame
) -> MisfitControls:
    """`strata` and `features` are by node."""
    at = network.keys.get_indexer(people)
    return MisfitControls(
        network.adjacency[at][:, at],
        strata.loc[people].to_numpy(),
        features.reindex(people).to_numpy(float),
    )


@memoised
def cluster_codes(results: Results) -> pd.Series:
    """By node with a row: a code for its cluster; all 0 without clusters.

    Someone who moved counts in the cluster of most of their rows, or else in the one whose effect
    is higher. So neither the order of the rows nor the clusters' labels decide.
    """
    labels, nodes = results.clusters, results.rows["node"]
    if labels is None:
        return pd.Series(0, nodes.unique())
    rows = pd.DataFrame({"node": nodes, "code": pd.factorize(labels)[0]})
    rows["count"] = rows.groupby(["node", "code"])["code"].transform("size")
    local = results.fitted.local.loc[results.outputs[0]]
    rows["effect"] = local.get(("feature", results.settings.clusters), 0.0)
    chosen = rows.sort_values(["count", "effect"]).drop_duplicates("node", keep="last")
    return chosen.set_index("node")["code"].reindex(nodes.unique())


def units_of(results: Results, rows: pd.Index) -> Units:
    """What standard errors over these rows treat as independent."""
    chosen = results.rows.loc[rows]
    return independent_units(results.network, chosen, results.clusters, results.layout)


def centred(values: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Each line less the mean of its stratum."""
    codes = np.unique(strata, return_inverse=True)[1]
    return values - (membership(codes) @ values / np.bincount(codes)[:, None])[codes]


def shuffle_count(results: Results) -> int:
    """Of the test of groups."""
    return shuffles_for(results.rows["node"].loc[results.residuals.index].nunique())
