"""95% intervals over repeats of the study, for importances and for gains over other models.

A standard error over held-out rows treats the fitted models as fixed. But a row also trains the
other folds' models, and so sways the result again; and tied people are not independent draws.

Each of these figures is, to second order, the square of an effect. Its variance therefore grows in
proportion to its size, and the interval is symmetric around its root, as for R² or a chi-square.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse, stats

from nerfplus_core.analysis.metrics import paired_gain
from nerfplus_core.explain.smoothness import Bands
from nerfplus_core.explain.uncertainty import standard_error
from nerfplus_core.model.losses import Loss, curvature, log_probabilities
from nerfplus_core.network.groups import membership

LEVEL = 0.05
NEGLIGIBLE = 0.001  # in R² or log loss. An interval that starts nearer to 0 is taken down to 0.
FEWEST_PEOPLE, FEWEST_IN_A_CLASS = 20, 5  # held out

# Node effects are a quadratic form in the outcomes whose penalty is tuned on them too. That makes
# their importance vary 2 sqrt(2) times as much as with fixed models; a slope's varies twice.
_TUNING_OF_COHESION = 2 * np.sqrt(2) - 2
_MOST_INFLATION = 4.0  # by collinearity; the penalties keep it from growing without bound
_SMOOTHEST_DIMENSIONS = 10


@dataclass(frozen=True)
class HeldOut:
    """The held-out rows, and NeRF+'s outputs for them."""

    observed: np.ndarray  # numbers, or codes of classes
    targets: np.ndarray  # outputs by rows
    outputs: np.ndarray
    loss: Loss
    nodes: np.ndarray
    clusters: np.ndarray
    adjacency: sparse.csr_array
    # Of a single split: held-out rows for each training row. None where they trained other folds.
    for_each_trained: float | None

    @cached_property
    def expected(self) -> np.ndarray:
        if self.loss == "squared":
            return self.outputs
        return np.exp(log_probabilities(self.outputs))[-len(self.outputs) :]

    @cached_property
    def residuals(self) -> np.ndarray:
        return self.targets - self.expected

    @cached_property
    def steepness(self) -> float:
        """The fall in the loss for a step of 1 towards a residual of 1."""
        return 2 / self.targets.var() if self.loss == "squared" else 1.0

    @cached_property
    def by_person(self) -> sparse.csr_array:
        return membership(np.unique(self.nodes, return_inverse=True)[1])

    @cached_property
    def bands(self) -> Bands:
        people, first_rows = np.unique(self.nodes, return_index=True)
        return Bands(self.adjacency, people, self.clusters[first_rows])

    @property
    def is_enough(self) -> bool:
        """Below this, a standard error is itself too uncertain to judge by."""
        if self.loss == "logistic":
            people = pd.Series(self.nodes).groupby(self.observed).nunique()
            if (people >= FEWEST_IN_A_CLASS).sum() < 2:
                return False
        return self.by_person.shape[0] >= FEWEST_PEOPLE

    def variance(self, sways: np.ndarray) -> np.ndarray:
        """Of each column's mean over the rows, if people were independent."""
        return standard_error((sways - sways.mean(axis=0)) / len(sways), self.nodes) ** 2

    def variance_from_smoothness(self, sways: np.ndarray) -> np.ndarray:
        """What tied people add to it: a mean varies as much as the smoothest bands do."""
        sums, dimensions = self.by_person @ (sways - sways.mean(axis=0)), self.bands.dimensions
        smoother = dimensions[::-1].cumsum()[::-1] - dimensions
        taken = np.clip((_SMOOTHEST_DIMENSIONS - smoother) / np.maximum(dimensions, 1e-9), 0, 1)
        smooth = taken @ self.bands.squares(sums) / (taken @ dimensions)
        return np.maximum(smooth - sums.var(axis=0), 0) * len(sums) / len(sways) ** 2

    def share_of_the_total(self, values: np.ndarray) -> np.ndarray:
        """By row: its share in R²'s denominator, with a mean of 1; for log loss, just 1."""
        if self.loss == "logistic":
            return np.ones((values.shape[1], 1))
        return (values.T - self.targets.mean()) ** 2 / self.targets.var()


def importance_intervals(
    held: HeldOut, local: np.ndarray, table: pd.DataFrame, cluster_column: str
) -> pd.DataFrame:
    """`lower`, `upper`, `p_value` and `clear` for the `permutation` of each part in `table`."""
    estimate, parts = table["permutation"].to_numpy(), table.index
    fixed_se = table["permutation_se"].to_numpy()
    local = local - local.mean(axis=1, keepdims=True)
    weights = curvature(held.loss, held.outputs)[:, :, None]
    is_network = parts.get_level_values(0) == "network"
    is_cluster = ~is_network & (parts.get_level_values(1) == cluster_column)
    total = parts.get_loc(("network", "total"))

    # A row adds noise x part + part², and the first again for the fit that it trains.
    noise = held.steepness * (held.residuals[:, :, None] * local).sum(axis=0)
    signal = held.steepness * (weights * local**2).sum(axis=0)
    tested = noise + signal - estimate * held.share_of_the_total(held.targets)
    cohesion = parts.get_loc(("network", "cohesion"))
    trained = noise.copy()
    trained[:, [total, cohesion]] += _TUNING_OF_COHESION * noise[:, [cohesion]]
    if held.for_each_trained is None:
        variance, refit = held.variance(tested + trained), 4.0
    else:
        variance = held.variance(tested) + held.for_each_trained * held.variance(trained)
        refit = 1 + held.for_each_trained
    variance += refit * (_inflation(local * np.sqrt(weights), total) - 1) * held.variance(noise)

    # What a feature may be mistaken for: the residuals, the network and the clusters.
    shared = local[:, :, total] + local[:, :, is_cluster].sum(axis=2)
    by_chance, freedom = _against_surrogates(held, local, held.residuals + weights[..., 0] * shared)
    is_feature = ~is_network & ~is_cluster
    variance += refit * by_chance * is_feature
    freedom = np.where(is_feature, freedom, held.by_person.shape[0] - 1)

    found = _around_the_root(held, estimate, signal, variance, fixed_se, freedom).set_axis(parts)
    return found.assign(clear=found["lower"] > 0)


def comparisons(held: HeldOut, predictions: dict[str, np.ndarray]) -> pd.DataFrame:
    """By other model: NeRF+'s paired `gain`, its `se` for fixed models, and its interval."""
    others = pd.Index([name for name in predictions if name != "NeRF+"], name="model")
    ours = predictions["NeRF+"]
    gains = [paired_gain(held.observed, ours, predictions[name], held.nodes) for name in others]
    gain, se = np.array(gains).T
    # The gain that each row would show on average if NeRF+ were right.
    if held.loss == "squared":
        apart = [(ours - predictions[name]) ** 2 / held.targets.var() for name in others]
    else:
        apart = [stats.entropy(ours, predictions[name] + 1e-16, axis=1) for name in others]
    signal = np.column_stack(apart)
    # A fit is at its best, so refits add nothing at first order. At second order, as much again.
    variance = se**2 * (1 + min(held.for_each_trained or 1, 1))
    found = _around_the_root(held, gain, signal, variance, se, held.by_person.shape[0] - 1)
    return pd.DataFrame({"gain": gain, "se": se}, others).join(found.set_axis(others))


def for_fixed_models(estimate: pd.Series, se: pd.Series) -> pd.DataFrame:
    """The narrower intervals of runs that were stored with standard errors alone."""
    reach, p_value = stats.norm.isf(LEVEL / 2) * se, 2 * stats.norm.sf((estimate / se).clip(0))
    return pd.DataFrame({"lower": estimate - reach, "upper": estimate + reach, "p_value": p_value})


def _inflation(weighted: np.ndarray, total: int) -> np.ndarray:
    """Variance inflation factors: of the features and the total, then of the network's parts."""
    columns = weighted.reshape(-1, weighted.shape[2])
    columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-150)
    correlations = columns.T @ columns
    np.fill_diagonal(correlations, 1 + 1e-6)
    factors, every = np.ones(len(correlations)), np.arange(len(correlations))
    for among in (every[every != total], every[: total + 1]):
        factors[among] = np.diag(np.linalg.inv(correlations[np.ix_(among, among)]))
    return np.clip(factors, 1, _MOST_INFLATION)


def _against_surrogates(
    held: HeldOut, local: np.ndarray, rest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By part: how much more its product with `rest` varies over surrogates as smooth as it is
    than over shuffles, and Satterthwaite's degrees of freedom for that.

    A part that is constant within clusters has one band, so it is judged between clusters.
    """
    means = (held.by_person @ rest.T) / held.by_person.sum(axis=1)[:, None]
    variances, dimensions = held.bands.variances(means), held.bands.dimensions
    squares = np.array([held.bands.squares(held.by_person @ each) for each in local])
    by_band = np.einsum("obp,bo->bp", squares, variances)
    smooth, shuffled = by_band.sum(axis=0), means.var(axis=0) @ squares.sum(axis=1)
    # The model relies on a part's rough variation where it has any, which chance spares.
    roughest = squares[:, 0].sum(axis=0) / max(dimensions[0], 1e-9)
    overall = squares.sum(axis=(0, 1)) / max(dimensions.sum(), 1e-9)
    smoothness = (1 - roughest / np.maximum(overall, 1e-300)).clip(0)
    excess = smoothness * np.maximum(smooth - shuffled, 0)
    scatter = ((smoothness * by_band) ** 2 / np.maximum(dimensions, 1e-9)[:, None]).sum(axis=0)
    freedom = (shuffled + excess) ** 2 / np.maximum(scatter, 1e-100)
    return excess * (held.steepness / local.shape[1]) ** 2, freedom.clip(1, max(len(means) - 1, 1))


def _around_the_root(
    held: HeldOut,
    estimate: np.ndarray,
    signal: np.ndarray,
    variance: np.ndarray,
    fixed_se: np.ndarray,
    freedom: np.ndarray | int,
) -> pd.DataFrame:
    """`signal` is what each row adds if the models are right, and `variance` holds in that case."""
    size = signal.mean(axis=0)
    per_size = 1 / np.where(size > 1e-20, size, np.inf)  # 0 for a part that the models never used
    root = np.sqrt(np.maximum(size, estimate))
    overfit, t = root**2 - estimate, stats.t.isf(LEVEL / 2, freedom)
    # At a true root of x, its estimate has the variance  steady + growing x².
    steady = variance * per_size / 4
    growing = held.variance_from_smoothness(signal - size * held.share_of_the_total(held.expected))
    growing *= per_size**2 / 4
    beyond = (root**2 - t**2 * steady).clip(0)
    lowest = beyond / np.maximum(root + t * np.sqrt(steady + growing * beyond), 1e-100)
    highest = root + t * np.sqrt(steady + growing * root**2)
    # Where the root could be 0, the part may be noise, which costs a little.
    noise = 2 * fixed_se * (1 - root / np.maximum(t * np.sqrt(steady), 1e-100)).clip(0)
    lower, upper = lowest**2 - overfit - noise, highest**2 - overfit
    at_zero = np.sqrt(steady + growing * overfit.clip(0))
    strength = (root - np.sqrt(overfit.clip(0))) / np.where(at_zero > 0, at_zero, np.inf)
    found = {
        "lower": np.where(lower < NEGLIGIBLE, np.minimum(lower, 0), lower),
        "upper": np.where(upper > -NEGLIGIBLE, np.maximum(upper, 0), upper),
        "p_value": 2 * stats.t.sf(strength.clip(0), freedom),
    }
    return pd.DataFrame(found) * (1 if held.is_enough else np.nan)
