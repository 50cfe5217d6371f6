"""Do the residuals of the model without the network follow the ties?

They can in two ways: tied people have similar residuals (Moran's I), or the residuals go with a
person's position or with their friends' features. Both are judged against shuffles within strata,
with the `MisfitControls` regressed out. Both statistics are studentised, so that a test also
holds where some people's outcomes are noisier than others'.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats

from nerfplus_core.analysis.intervals import FEWEST_PEOPLE, LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.people import exposure_by_row, features_by_person, per_person
from nerfplus_core.findings.permutation.shuffles import p_values
from nerfplus_core.findings.unexplained import controls_for
from nerfplus_core.model.parallel import in_batches
from nerfplus_core.network.communities import membership, ties_within
from nerfplus_core.network.features import NETWORK_FEATURES, average
from nerfplus_core.network.graph import Network
from nerfplus_core.network.relations import negative_relations, relative_ties

_MOST_LEVELS = 6  # of a category, to average over friends
_COLUMNS_AT_ONCE = 16
_MOST_AVERAGED = 60  # columns; those of the most important features


class Likeness(NamedTuple):
    morans_i: float
    expected: float  # over shuffles
    sd: float  # over shuffles
    p_value: float  # one-sided
    people: int  # who have a value, and a friend with one
    below: float  # the distances to the ends of a 95% interval, over repeats of the study
    above: float


class TieCovariate(NamedTuple):
    """A covariate that comes from a person's ties: a column of `tie_covariates`."""

    link: str = ""  # "position" or "friends"
    through: str = ""  # the measure's label, or the feature that is averaged
    measure: str = ""  # a key of NETWORK_FEATURES, or "exposure"
    level: str = ""  # of an averaged category; of exposure, its column
    relation: str = ""  # a negative relation; otherwise the ties together


class Link(NamedTuple):
    """The clearest partial correlation of the residuals with any covariate from the ties."""

    covariate: TieCovariate
    correlation: float
    p_value: float  # allowing for the number looked at


def likeness(
    network: Network,
    values: pd.DataFrame,
    strata: pd.Series,
    features: pd.DataFrame,
    units: pd.Series | None = None,
) -> Likeness:
    """Moran's I = z'Wz / z'z over all columns, where the rows of W add up to 1.

    All arguments are by node. With `units`, a jackknife over them gives the interval.
    """
    at = network.keys.get_indexer(values.index)
    values = values[np.diff(network.adjacency[at][:, at].indptr) > 0]
    untested = Likeness(np.nan, np.nan, np.nan, np.nan, len(values), np.nan, np.nan)
    if len(values) < FEWEST_PEOPLE:
        return untested
    controls = controls_for(network, values.index, strata, features)
    z, weights = controls.removed_from(values.to_numpy()), controls.friends_mean
    if controls.freedom < FEWEST_PEOPLE - 1 or not z.any():
        return untested
    of_pairs = (weights + weights.T).power(2) / 2

    def morans_i(deals: np.ndarray) -> np.ndarray:
        """For each deal, I and the standard deviation that random signs would give it."""
        friends = (weights @ deals.reshape(len(z), -1)).reshape(deals.shape)
        squares = np.einsum("pso,pso->ps", deals, deals)
        sd = np.sqrt(np.einsum("ps,ps->s", squares, of_pairs @ squares))
        totals = squares.sum(axis=0).clip(1e-300)
        return np.array([np.einsum("pso,pso->s", deals, friends), sd]) / totals

    (observed,), (own_sd,) = morans_i(z[:, None])
    by_chance, sds = np.hstack([morans_i(deals) for deals, _ in controls.shuffled(z)])
    expected, sd = by_chance.mean(), by_chance.std()
    if sd < 1e-9:  # everyone is tied to everyone, so no shuffle changes I
        return untested
    p_value = p_values(
        (observed - expected) / (own_sd + 1e-9), (by_chance - expected) / (sds + 1e-9)
    )
    below = above = np.nan
    if units is not None:
        above = _jackknife_margin(weights, z, pd.factorize(units.loc[values.index])[0])
        at_zero = stats.norm.isf(LEVEL / 2) * sd * own_sd / sds.mean()
        below = _margin_below(observed - expected, at_zero, above)
    return Likeness(observed, expected, sd, float(p_value), len(z), below, above)


def _margin_below(estimate: float, at_zero: float, at_estimate: float) -> float:
    """The distance d to the interval's lower end, given the margins under two true values.

    Likeness that comes from a few units varies much between studies, but only because it is there.
    So, as in Wilson's score interval, the lower end is judged by the variance that would hold at
    that end, which is interpolated:  d² = at_estimate² - (at_estimate² - at_zero²) d / estimate.
    """
    if at_estimate <= at_zero:
        return at_estimate
    if estimate <= at_zero:  # the end lies below 0, where the variance falls no further
        return at_zero
    half_slope = (at_estimate**2 - at_zero**2) / estimate / 2
    return float(np.hypot(half_slope, at_estimate) - half_slope)


def _jackknife_margin(weights: sparse.csr_array, z: np.ndarray, units: np.ndarray) -> float:
    """Leaving out a unit takes away its members' squares, and every pair that one of them is in."""
    members, count = membership(units), units.max() + 1
    touching = weights + weights.T - ties_within(weights, units)
    pairs, squares = (z * (weights @ z)).sum(), (z**2).sum()
    without = (pairs - members @ (z * (touching @ z)).sum(axis=1)) / np.maximum(
        squares - members @ (z**2).sum(axis=1), 1e-300
    )
    return float(stats.t.isf(LEVEL / 2, count - 1) * np.sqrt((count - 1) * without.var()))


def strongest_link(
    network: Network,
    values: pd.DataFrame,
    strata: pd.Series,
    features: pd.DataFrame,
    covariates: pd.DataFrame,
    own: pd.DataFrame,
) -> Link:
    """The `covariates` are also cleared of the `own` features, which may go with position."""
    controls = controls_for(network, values.index, strata, features)

    def beyond_controls(table: pd.DataFrame) -> np.ndarray:
        return controls.removed_from(centred_and_filled(table.loc[values.index]))

    z, given = beyond_controls(values), beyond_controls(own)
    given /= np.maximum(own.std().fillna(0).to_numpy(), 1e-150)
    inverse = np.linalg.pinv(given.T @ given, rcond=1e-10, hermitian=True)
    rest = np.empty((covariates.shape[1], len(z)))  # a line for each covariate
    spreads = np.empty(len(rest))
    for some in in_batches(np.arange(len(rest)), _COLUMNS_AT_ONCE):
        block = beyond_controls(covariates.iloc[:, some])
        rest[some] = (block - given @ (inverse @ (given.T @ block))).T
        spreads[some] = covariates.iloc[:, some].std().fillna(0)
    lengths = np.sqrt(np.vecdot(rest, rest))
    varies = lengths > 1e-6 * (spreads * np.sqrt(len(z)) + 1e-3)
    if not varies.any() or controls.freedom < FEWEST_PEOPLE - 1:
        return Link(TieCovariate(), np.nan, np.nan)
    rest /= np.where(varies, lengths, np.inf)[:, None]  # what does not vary gets a statistic of 0
    squares = rest**2
    z = z / np.maximum(np.linalg.norm(z, axis=0), 1e-150)

    def studentised(deals: np.ndarray) -> np.ndarray:
        variances = np.tensordot(squares, deals**2, 1)
        return (abs(np.tensordot(rest, deals, 1)) / np.sqrt(variances + 1e-300)).max(axis=2)

    observed = studentised(z[:, None])[:, 0]
    by_chance = np.concatenate([studentised(x).max(axis=0) for x, _ in controls.shuffled(z)])
    best = observed.round(9).argmax()
    p_value = float(p_values(observed[best], by_chance))
    return Link(TieCovariate(*covariates.columns[best]), abs(rest[best] @ z).max(), p_value)


def centred_and_filled(table: pd.DataFrame | pd.Series) -> np.ndarray:
    """Less each column's mean, with 0 where a value is missing."""
    return np.nan_to_num(table.to_numpy(float) - np.asarray(table.mean()), copy=False)


def tie_covariates(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By node: its position and its friends' values, by `TieCovariate`; and its own features."""
    network = results.network
    own = features_by_person(results, _MOST_LEVELS).reindex(network.keys)
    if own.shape[1] > _MOST_AVERAGED:
        sizes = results.importance["permutation"]["feature"][own.columns.get_level_values(0)]
        own = own.iloc[:, np.argsort(-sizes.to_numpy(), kind="stable")[:_MOST_AVERAGED]]
    names, blocks = [], [np.empty((len(network), 0))]
    for relation in ("", *negative_relations(network)):
        ties = relative_ties(network, relation or None)
        for key, feature in NETWORK_FEATURES.items():
            if not feature.suits(ties):
                continue
            if feature.measure:
                measured = ties.once(feature.measure)
                names.append(TieCovariate("position", feature.label, key, "", relation))
                blocks.append((np.log1p(measured) if feature.skewed else measured)[:, None])
            elif feature.over:
                names += [
                    TieCovariate("friends", name, key, level, relation) for name, level in own
                ]
                blocks.append(average(feature.over(ties), own.to_numpy()))
    if (exposure := exposure_by_row(results)) is not None:
        held_out = per_person(results, exposure.loc[results.residuals.index])
        earlier = results.settings.earlier_outcome
        names += [TieCovariate("friends", earlier, "exposure", column) for column in held_out]
        blocks.append(held_out.reindex(network.keys).to_numpy())
    columns = pd.MultiIndex.from_tuples(names, names=TieCovariate._fields)
    return pd.DataFrame(np.hstack(blocks), network.keys, columns, copy=False), own
