"""Which candidate columns a model takes, and how much each relation counts for cohesion.

Both are judged on the training rows, in the linear model with node effects.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from nerfplus_core.model.network_columns import NetworkColumns, NetworkOptions
from nerfplus_core.network.relations import positive_relations

_COHESION_GRID = 10 ** np.linspace(-0.5, 2.5, 5)  # the penalty times the mean degree
_PRIOR_VARIANCES = 10 ** np.linspace(-2.5, -0.5, 3)  # of a standardised slope, over the noise's
_REGULARIZER = 0.05
_MOST_CHOSEN = 30
TUNE = {"odds": 0.0, "first": True}


def own_slopes(columns: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Ridge regression, with the penalty that has the highest marginal likelihood."""
    target = target - target.mean()
    values, vectors = np.linalg.eigh(columns.T @ columns)
    values, along = np.maximum(values, 0), vectors.T @ (columns.T @ target)
    ridges = 10 ** np.linspace(0, 4, 13)[:, None]
    error = np.maximum(target @ target - (along**2 / (values + ridges)).sum(axis=1), 1e-300)
    cost = len(target) * np.log(error) + np.log1p(values / ridges).sum(axis=1)
    slopes = vectors @ (along / (values + ridges[cost.argmin()]))
    return slopes / (target.std() or 1.0)


def choose(
    added: NetworkColumns,
    options: NetworkOptions,
    own: np.ndarray,
    candidates: np.ndarray,
    nodes: np.ndarray,
    targets: np.ndarray,
) -> tuple[np.ndarray, dict[str, float]]:
    """A mark for each candidate to keep, and each relation's share of cohesion."""
    spread = targets.std(axis=1, keepdims=True)
    targets = ((targets - targets.mean(axis=1, keepdims=True)) / np.where(spread, spread, 1)).T
    families, kept = _families(added, options)
    residuals = np.column_stack([y - y.std() * own @ own_slopes(own, y) for y in targets.T])
    shares = _shares(added, residuals, nodes)
    ties = added.__class__(
        **{**{k: getattr(added, k) for k in added.__dataclass_fields__}, "shares": shares}
    ).cohesion_ties(added.network)
    cohesion = _cohesion(ties, residuals, nodes)
    terms = np.column_stack([np.ones(len(nodes)), own, candidates, targets])
    beyond = terms - _smooth(ties, nodes, np.ones((len(nodes), 1)), cohesion, terms)
    gram = terms.T @ beyond
    gram = (gram + gram.T) / 2
    first = 1 + own.shape[1]
    for at, ridge in [(0, 1e-9), *((a, 20.0) for a in range(1, first))]:
        _sweep(gram, at, ridge)
    gram, width = gram[first:, first:].copy(), len(kept)
    for at in np.flatnonzero(kept):
        _sweep(gram, at, 20.0)
    sizes = np.bincount(families)
    for _ in range(_MOST_CHOSEN):
        noise = np.maximum(np.diag(gram)[width:], 1e-12)
        precision = np.maximum(np.diag(gram)[:width], 0)[None, :] + 1 / _PRIOR_VARIANCES[:, None]
        explained = np.minimum(gram[:width, width:] ** 2 / precision[:, :, None] / noise, 1 - 1e-12)
        factors = (
            -len(nodes) / 2 * np.log1p(-explained)
            - np.log(precision * _PRIOR_VARIANCES[:, None])[:, :, None] / 2
        )
        evidence = (logsumexp(factors, axis=0) - np.log(len(_PRIOR_VARIANCES))).sum(axis=1)
        taken = np.bincount(families, kept & (np.arange(width) >= options.dimensions))
        odds = np.where(kept, -np.inf, evidence + np.log((taken + 0.5) / sizes)[families])
        if not width or odds.max() < TUNE["odds"]:
            break
        kept[odds.argmax()] = True
        _sweep(gram, int(odds.argmax()), 10.0)
    return kept, shares


def _families(added: NetworkColumns, options: NetworkOptions) -> tuple[np.ndarray, np.ndarray]:
    names, kept = [], []
    for each, relation in zip(added.spectral, added.spectral_of, strict=True):
        names += ["embedding"] * len(each.values)
        kept += [relation is None and at < options.dimensions for at in range(len(each.values))]
    supplied = 0 if added.supplied is None else added.supplied.shape[1]
    names += ["embedding"] * supplied
    kept += [True] * supplied + [False] * len(added.columns)
    names += [
        "position" if c.trait < 0 else "together" if "together" in c.part else "average"
        for c in added.columns
    ]
    return np.unique(names, return_inverse=True)[1], np.array(kept, bool)


def _sweep(gram: np.ndarray, at: int, ridge: float) -> None:
    gram -= np.outer(gram[at], gram[at] / (gram[at, at] + ridge))


def _shares(added: NetworkColumns, residuals: np.ndarray, nodes: np.ndarray) -> dict[str, float]:
    relations = positive_relations(added.network)
    if len(relations) < 2:
        return {}
    size = len(added.network)
    rows = np.bincount(nodes, minlength=size)
    means = (
        np.column_stack([np.bincount(nodes, each, size) for each in residuals.T])
        / np.maximum(rows, 1)[:, None]
    )
    seen = rows > 0
    each = [added.ties(added.network, name).adjacency[seen] for name in relations]
    sums, weights = np.array([t @ means for t in each]), np.array([t @ seen for t in each])

    def cost(point: np.ndarray) -> float:
        shares = softmax(point[2:]) * len(relations)
        expected = np.tensordot(shares, sums, 1) / (shares @ weights + np.exp(point[0]))[:, None]
        error = ((means[seen] - point[1] * expected) ** 2).sum() + 1e-12
        return seen.sum() / 4 * np.log(error) + (point[2:] ** 2).sum() / 8 + point[0] ** 2 / 4

    best = minimize(
        cost,
        np.r_[0, 0.5, np.zeros(len(relations))],
        method="L-BFGS-B",
        bounds=[(-4, 4), (0, 1.5)] + [(-8, 8)] * len(relations),
    ).x
    shares = softmax(best[2:])
    return dict(zip(relations, (shares / shares.max()).tolist(), strict=True))


def _cohesion(ties: sparse.csr_array, residuals: np.ndarray, nodes: np.ndarray) -> float:
    grid = _COHESION_GRID / (ties.sum() / ties.shape[0] + _REGULARIZER)
    folds = np.random.default_rng(0).permutation(len(nodes)) % 5
    seen = np.repeat(folds[:, None] != np.arange(5), len(grid), axis=1).astype(float)
    error = np.zeros(len(grid))
    for each in residuals.T:
        fitted = _smooth(ties, nodes, seen, np.tile(grid, 5), each[:, None])
        error += ((each[:, None] - fitted) ** 2 * (1 - seen)).sum(axis=0).reshape(5, -1).sum(axis=0)
    return float(np.exp(softmax(-len(nodes) / 2 * np.log(error + 1e-12)) @ np.log(grid)))


def _smooth(
    ties: sparse.csr_array,
    nodes: np.ndarray,
    weights: np.ndarray,
    cohesion: np.ndarray | float,
    values: np.ndarray,
) -> np.ndarray:
    """Q (Q'W Q + cohesion L)^-1 Q'W values, for many columns at once, by conjugate gradients."""
    onto = sparse.csr_array(
        (np.ones(len(nodes)), (nodes, np.arange(len(nodes)))), (ties.shape[0], len(nodes))
    )
    diagonal = onto @ weights + cohesion * (ties.sum(axis=1) + _REGULARIZER)[:, None]
    residual = onto @ (weights * values)
    effects, direction = np.zeros(residual.shape), residual / diagonal
    size = start = np.einsum("ij,ij->j", residual, direction)
    for _ in range(200):
        if (size <= 1e-8 * start).all():
            break
        pushed = diagonal * direction - cohesion * (ties @ direction)
        step = size / np.maximum(np.einsum("ij,ij->j", direction, pushed), 1e-300)
        effects += step * direction
        residual -= step * pushed
        scaled = residual / diagonal
        size, before = np.einsum("ij,ij->j", residual, scaled), size
        direction = scaled + size / np.maximum(before, 1e-300) * direction
    return effects[nodes]
