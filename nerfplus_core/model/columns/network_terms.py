"""What `network_features="auto"` learns from the training rows, in the model without trees:
how much each relation counts for cohesion, and which candidate columns are worth a term."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from nerfplus_core.model.columns.network import NetworkColumns, by_node
from nerfplus_core.model.parallel import workers
from nerfplus_core.model.problem import Options, Priors, Problem
from nerfplus_core.model.tuning.linear import cohesion_finder, shrink_columns
from nerfplus_core.model.tuning.shrinkage import COLUMNS_IN_A_BLOCK, Shrinkage
from nerfplus_core.network.features import average
from nerfplus_core.network.relations import positive_relations

# Before the data, a family of candidates counts as this many columns with each size of signal.
_MOSTLY_NOTHING = np.array([10, 0.5, 0.1, 0.05, 0.03, 0.02, 0.01])
_LEAST_KEPT = 0.35  # the share of its estimate that a candidate must keep, to get a term
_MOST_TERMS = 20
_CLEAR = 16  # the squared z from which trees may also split on a candidate
_STRONG_TIES = 0.3  # see `_told_by_friends`
_TOLERANCE = 3e-3  # of the solves, which here only rank the candidates
_LINEAR = Options(0, None, 1, False, False, 0.0, None, None, None)


def choose_network_terms(
    added: NetworkColumns,
    regularizer: float,
    columns: np.ndarray,
    nodes: np.ndarray,
    targets: np.ndarray,
) -> tuple[NetworkColumns, np.ndarray, Priors]:
    """The network's side of the model, a mark for each candidate in it, and all columns' priors.

    The `columns` end with the candidates. Each family of them learns how large its slopes tend to
    be. Those that are left out still count in that, so that the chosen ones are not flattered by
    having been chosen.
    """
    given = columns[:, : columns.shape[1] - len(added.families)]
    targets, rng = targets - targets.mean(axis=1, keepdims=True), np.random.default_rng(0)
    residuals = targets - np.array([given @ shrunken_slopes(given, each) for each in targets])
    added = replace(added, shares=_shares(added, residuals, nodes))
    families = np.append(np.zeros(given.shape[1], int), added.families)
    priors = Priors.of(families, _MOSTLY_NOTHING)
    rough = added.laplacian(added.network, regularizer)
    alone = Problem(given[:, :0], nodes, rough, residuals, "squared", _LINEAR)
    problem = replace(alone, columns=columns, priors=priors)
    with workers(alone, 1, local=True) as spread:
        cohesions = [cohesion_finder(alone, x, spread, rng, 5)(np.empty(0)) for x in residuals]
        fits = [
            shrink_columns(problem, target, cohesion, spread, rng, _TOLERANCE)[0]
            for target, cohesion in zip(targets, cohesions, strict=True)
        ]
    kept = np.max([fit.kept for fit in fits], axis=0) * (families > 0)
    chosen = (families == 0) | (kept > max(_LEAST_KEPT, *np.sort(kept)[::-1][_MOST_TERMS:][:1], 0))
    splits = (families == 0) | (np.max([fit.strength for fit in fits], axis=0) > _CLEAR)
    # Where the ties explain much, there are groups for trees to find, which no slope would show.
    if _told_by_friends(added, residuals, nodes) > _STRONG_TIES:
        splits[given.shape[1] :] |= np.array(added.part_names, str) == "embedding"
    chosen, counts = chosen | splits, priors.counts.copy()
    np.add.at(counts, families[~chosen], np.mean([fit.chances[~chosen] for fit in fits], axis=0))
    marked = chosen[given.shape[1] :]
    return added.only(marked), marked, Priors(families[chosen], counts, splits[chosen])


def shrunken_slopes(columns: np.ndarray, target: np.ndarray) -> np.ndarray:
    """On centred columns: ridge, with the penalty that has the highest marginal likelihood.

    That needs the columns' eigenvectors, so a wide table gets the slopes of empirical Bayes.
    """
    target = target - target.mean()
    if columns.shape[1] > COLUMNS_IN_A_BLOCK:
        return Shrinkage.without_network(columns.T, target, None).slopes
    values, vectors = np.linalg.eigh(columns.T @ columns)
    values, along = np.maximum(values, 0), vectors.T @ (columns.T @ target)
    ridges = np.logspace(0, 4, 13)[:, None]
    error = np.maximum(target @ target - (along**2 / (values + ridges)).sum(axis=1), 1e-300)
    cost = len(target) * np.log(error) + np.log1p(values / ridges).sum(axis=1)
    return vectors @ (along / (values + ridges[cost.argmin()]))


def _told_by_friends(added: NetworkColumns, residuals: np.ndarray, nodes: np.ndarray) -> float:
    """The share of the residuals' variance that their mean among a node's neighbours explains."""
    means = by_node(residuals.T, nodes, len(added.network))
    friends = np.nan_to_num(average(added.ties(added.network).adjacency, means))[nodes].T
    along = max(np.vdot(friends, residuals), 0)
    return along**2 / (np.vdot(friends, friends) * np.vdot(residuals, residuals) or 1)


def _shares(added: NetworkColumns, residuals: np.ndarray, nodes: np.ndarray) -> dict[str, float]:
    """The weights w under which a node's residual is best told from its neighbours' residuals e:

        slope * sum_r w_r (A_r e) / (sum_r w_r degree_r + pull)

    That is a pseudo-likelihood, which sees each pair twice and so counts half. The prior is that
    relations count alike, within a factor of e² or so.
    """
    network, relations = added.network, positive_relations(added.network)
    if len(relations) < 2:
        return {}
    rows = np.bincount(nodes, minlength=len(network))
    means = np.array([np.bincount(nodes, each, len(network)) for each in residuals])
    means, seen = (means / np.maximum(rows, 1) / (residuals.std() or 1)).T, rows > 0
    ties = [added.ties(network, name).adjacency[seen] for name in relations]
    sums, degrees = (np.array([each @ values for each in ties]) for values in (means, seen))
    own = means[seen]

    def cost(point: np.ndarray) -> float:
        pull, slope, weights = np.exp(point[0]), point[1], softmax(point[2:]) * len(relations)
        expected = np.tensordot(weights, sums, 1) / (weights @ degrees + pull)[:, None]
        error = ((own - slope * expected) ** 2).sum() + 1e-12
        return len(own) / 4 * np.log(error) + point[0] ** 2 / 4 + point[2:] @ point[2:] / 8

    bounds = [(-4, 4), (0, 1.5), *[(-8, 8)] * len(relations)]
    best = minimize(cost, [0, 0.5, *[0] * len(relations)], method="L-BFGS-B", bounds=bounds).x
    return dict(zip(relations, np.exp(best[2:] - best[2:].max()).round(3).tolist(), strict=True))
