"""A linear or logistic mixed model: every coefficient has a normal prior of unknown variance."""

import numpy as np

from nerfplus_core.caches import remembered
from nerfplus_core.model.losses import Loss, curvature, expected
from nerfplus_core.network.communities import membership

_STEPS = 25
_PENALTIES = 0.05, 1e7


def strongest(columns: np.ndarray, targets: np.ndarray, most: int) -> np.ndarray:
    """The places, in order, of the centred columns that correlate most with any of the targets.

    Each step of `mixed_model` inverts a matrix of all its columns, so it must get few.
    """
    lengths = np.sqrt(np.einsum("rc,rc->c", columns, columns)).clip(1e-150)
    return np.sort(np.argsort(-abs(targets @ columns).max(axis=0) / lengths, kind="stable")[:most])


@remembered
def mixed_model(
    columns: np.ndarray,
    priors: np.ndarray,
    varying: np.ndarray,
    codes: np.ndarray,
    clusters: int,
    target: np.ndarray,
    loss: Loss,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns' slopes, the clusters' effects (clusters by `varying`), and the fitted output.

    Columns with the same number in `priors`, from 0 up, share a prior variance. Each column of
    `varying` has a slope in every cluster, and a variance of its own; a column of ones gives random
    intercepts. The variances maximise the marginal likelihood, by the fixed point
    penalty = noise * degrees of freedom / |coefficients|²  (MacKay, 1992).
    """
    size, width = varying.shape
    fixed = np.column_stack([np.ones(size), columns])
    members = membership(codes, clusters)
    # Priors are numbered: the intercept's, the columns', then one for each of `varying`.
    first_varying, split = priors.max(initial=-1) + 2, fixed.shape[1]
    prior = np.concatenate([[0], priors + 1, np.tile(first_varying + np.arange(width), clusters)])
    penalties, output = np.append(0.0, np.ones(first_varying + width - 1)), np.zeros(size)
    for step in range(_STEPS):
        if step == 0 or loss != "squared":
            weights = curvature(loss, output)
            pull = weights * output + target - expected(loss, output)
            weighted = weights[:, None] * np.hstack([fixed, varying])
            gram, sums = fixed.T @ weighted[:, :split], members @ (pull[:, None] * varying)
            products = np.stack([members @ (each[:, None] * weighted) for each in varying.T], 1)
            across, within = products[:, :, :split], products[:, :, split:]
        # The clusters' part of the system is block diagonal. Its Schur complement removes it.
        blocks = np.linalg.inv(within + np.diag(penalties[first_varying:]))
        means = (blocks @ across).reshape(-1, split)
        removed = across.reshape(-1, split).T @ means
        inverse = np.linalg.inv(gram + np.diag(penalties[prior[:split]]) - removed)
        slopes = inverse @ (fixed.T @ pull - means.T @ sums.ravel())
        effects = (blocks @ sums[:, :, None])[:, :, 0] - (means @ slopes).reshape(clusters, width)
        output = fixed @ slopes + (effects[codes] * varying).sum(axis=1)

        of_effects = blocks.diagonal(axis1=1, axis2=2).ravel() + (means @ inverse * means).sum(1)
        df = np.bincount(prior, 1 - penalties[prior] * np.append(inverse.diagonal(), of_effects))
        squares = np.bincount(prior, np.append(slopes, effects) ** 2)
        noise = ((target - output) ** 2).sum() / max(size - df.sum(), 1) if loss == "squared" else 1
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = np.where((df > 1e-9) & (squares > 0), noise * df / squares, np.inf)
        penalties[1:] = np.clip(wanted, *_PENALTIES)[1:]
    return slopes[1:], effects, output
