"""How far each row's local importance could be off, so that noise is not drawn as a pattern."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import cg

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import Z_95
from nerfplus_core.findings.parts import TOTAL, Part
from nerfplus_core.findings.people import observed_outputs, per_person
from nerfplus_core.findings.permutation.shuffles import canonical_order
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.network.laplacian import laplacian
from nerfplus_core.network.relations import mean_weight

_COHESION: Part = ("network", "cohesion")
_MOST_DENSE_NODES = 1500
_DRAWS, _STEPS = 32, 40


def local_se(results: Results, output: str, part: Part) -> pd.Series:
    """By row: the standard error of a part's local importance, in the units of the output.

    Cohesion has the spread of its node effect, read as a Gaussian random field. Any other part is
    as uncertain as a fitted line: more so where it lies far from its mean.
    """
    local = results.fitted.local.loc[output]
    noise, weight = _noise_and_weight(results, output)
    cohesion = noise * node_effect_variance(results)[output]
    trained = results.rows["trained"]
    # The total has the uncertainty of each of the network's parts.
    parts = [each for each in local if each[0] == "network"] if part == TOTAL else [part]
    squares = local[[each for each in parts if each not in (TOTAL, _COHESION)]] ** 2
    means = squares[trained].mean()
    of_lines = (1 + squares / means).loc[:, means > 1e-20 * noise].sum(axis=1)
    variance = noise / weight / results.rows["node"][trained].nunique() * of_lines
    return np.sqrt(variance + cohesion * (_COHESION in parts)).rename(output)


def told_from_zero(values: pd.Series, se: pd.Series) -> pd.Series:
    """For local importances, fitted or held out, and their `local_se`."""
    return values.abs() > Z_95 * se.loc[values.index]


@stored_finding
def node_effect_variance(results: Results) -> pd.DataFrame:
    """By row and output, for noise of variance 1: diag (W + penalty L)^-1, less the mean effect."""
    rows, network = results.rows, results.network
    # A large network's variances come from random draws, which must not depend on the files' order.
    observed = per_person(results, observed_outputs(results)).reindex(network.keys).to_numpy()
    network = network.take(canonical_order(network.adjacency, observed))
    table = pd.DataFrame(0.0, rows.index, list(results.outputs))
    if "cohesion" not in results.penalties:
        return table
    nodes = network.keys.get_indexer(rows["node"])
    counts = np.bincount(nodes, rows["trained"], len(network))
    if results.settings.wave:  # a node effect belongs to one wave
        counts = np.minimum(counts, 1)
    unit = mean_weight(network) if results.settings.relative_weights else 1.0
    rough = laplacian(network.adjacency / unit, results.settings.laplacian_regularizer).matrix()
    for output in results.outputs:
        weights = counts * _noise_and_weight(results, output)[1]
        precision = sparse.diags_array(weights) + results.penalties["cohesion"] * rough
        table[output] = _centred_variances(precision.tocsr(), counts / counts.sum())[nodes]
    return table


def _noise_and_weight(results: Results, output: str) -> tuple[float, float]:
    """The variance of the noise, and a row's mean weight in the fit."""
    residuals = results.residuals[output]
    if not results.classes:
        return float((residuals**2).mean()), 1.0
    chance = observed_outputs(results)[output].loc[residuals.index] - residuals
    return 1.0, max(float((chance * (1 - chance)).mean()), 1e-9)


def _centred_variances(precision: sparse.csr_array, shares: np.ndarray) -> np.ndarray:
    if len(shares) <= _MOST_DENSE_NODES:
        covariance = np.linalg.inv(precision.toarray())
        with_mean = covariance @ shares
        return np.maximum(np.diag(covariance) - 2 * with_mean + shares @ with_mean, 0)
    # A node's variance given its neighbours is known. Only that of their mean needs draws.
    diagonal = precision.diagonal()
    from_neighbours = (x - precision @ x / diagonal - shares @ x for x in _draws(precision))
    return 1 / diagonal + sum(each**2 for each in from_neighbours) / _DRAWS


def _draws(precision: sparse.csr_array) -> Iterator[np.ndarray]:
    """x = P^-1 e, where e has the covariance P."""
    random, ties = np.random.default_rng(0), sparse.triu(precision, 1).tocoo()
    ends = np.concatenate([ties.row, ties.col]), np.tile(np.arange(ties.nnz), 2)
    roots = np.sqrt(-ties.data)
    by_tie = sparse.csr_array((np.append(roots, -roots), ends), (precision.shape[0], ties.nnz))
    root = sparse.hstack([by_tie, sparse.diags_array(np.sqrt(precision.sum(axis=1).clip(0)))])
    scale = sparse.diags_array(1 / precision.diagonal())
    for _ in range(_DRAWS):
        noise = root @ random.standard_normal(root.shape[1])
        yield cg(precision, noise, rtol=0.01, maxiter=_STEPS, M=scale)[0]
