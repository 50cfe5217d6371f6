"""Pairs of features that act together, and the size of one's effect in each subgroup of the other.

A score test ranks the products of all pairs of columns. The first few are then tested in a
regression, linear or logistic, that has a curve for each of the two features and the held-out
prediction from everything else. Their p-values are multiplied by the number of pairs (Bonferroni).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.effects import HIGH, LOW, value_label
from nerfplus_core.findings.parts import TOTAL
from nerfplus_core.findings.people import as_numbers, observed_outputs
from nerfplus_core.findings.regression import plain
from nerfplus_core.findings.regression.robust import cluster_robust
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.findings.unexplained import nothing_to_explain, units_of
from nerfplus_core.model.flexible import linear_fit, product_p_values
from nerfplus_core.model.losses import Loss
from nerfplus_core.model.splines import knots_of, spline_basis
from nerfplus_core.network.ids import ordered_codes

_FEWEST_ROWS = 15  # in a level or a subgroup
_MOST_LEVELS = 6
_MOST_TESTED, _MOST_FOUND = 6, 3  # pairs
_KNOTS = 5
_LEAST_SLOPE = 0.05  # of a standardised product, in standard deviations of the outcome or log-odds

_TEXTS = ["feature", "moderator", "output", "subgroup", "side", "low", "high"]
_NUMBERS = ["rows", "estimate", "lower", "upper", "p_value"]


class _Feature(NamedTuple):
    """By held-out row, and NaN where the answer is missing."""

    name: str
    numbers: np.ndarray | None  # without the pull of far outliers; None for a category
    codes: np.ndarray  # of the common levels, or of a number's halves; -1 for the rest
    labels: list[tuple[str, str]]  # by code: a value, and "", "up to" or "above"

    @property
    def columns(self) -> np.ndarray:
        if self.numbers is not None:
            return self.numbers[:, None]
        levels = np.arange(len(self.labels))[len(self.labels) == 2 :]
        return np.where(self.codes[:, None] < 0, np.nan, self.codes[:, None] == levels)

    def main_effect(self, rows: np.ndarray) -> np.ndarray:
        if self.numbers is None or len(knots := knots_of(self.numbers[rows], _KNOTS)) < 2:
            return self.columns[rows]
        return spline_basis(self.numbers[rows], knots)


@stored_finding
def interactions(results: Results) -> pd.DataFrame:
    """A line for each subgroup of each pair that acts together, the clearest pair first.

    Among the `rows` whose `moderator` is `subgroup` (or, by `side`, "up to" or "above" it), the
    outcome where the `feature` is `high` exceeds that where it is `low` by `estimate`. For classes
    that is a difference in probability. The pair's `p_value` allows for the number of pairs.
    """
    table = pd.DataFrame(_lines(results), columns=[*_TEXTS, *_NUMBERS])
    return table.astype(
        dict.fromkeys(_TEXTS, "str") | dict.fromkeys(_NUMBERS, float) | {"rows": int}
    )


def _lines(results: Results) -> Iterator[dict[str, Any]]:
    held, names = results.residuals.index, results.settings.features
    described = (_described(column) for _, column in results.table.loc[held, list(names)].items())
    features = [x for x in described if len(x.labels) > 1 and x.name != results.settings.clusters]
    if len(features) < 2 or nothing_to_explain(results):
        return
    owners = np.repeat(np.arange(len(features)), [each.columns.shape[1] for each in features])
    columns = np.hstack([each.columns for each in features])
    columns = np.nan_to_num((columns - np.nanmean(columns, axis=0)) / np.nanstd(columns, axis=0))
    targets = observed_outputs(results).loc[held].to_numpy().T
    labels = results.clusters
    clusters = np.zeros(len(held), int) if labels is None else pd.factorize(labels[held])[0]
    loss: Loss = "logistic" if results.classes else "squared"
    residuals = linear_fit(columns[:, :0], columns, clusters, clusters.max() + 1, targets, loss)[2]
    pairs = np.argwhere(owners[:, None] < owners)
    screened = np.array([product_p_values(columns, pairs, each) for each in residuals])
    found: dict[tuple[int, ...], np.ndarray] = {}
    for at in np.argsort(screened, axis=None, kind="stable")[:_MOST_TESTED]:
        if screened.flat[at] > LEVEL:
            break
        output, pair = at // len(pairs), pairs[at % len(pairs)]
        if tuple(owners[pair]) in found or len(found) == _MOST_FOUND:
            continue
        first, second = (features[owner] for owner in owners[pair])
        regression = _Regression(results, output, first, second, columns[:, pair])
        product = columns[:, pair].prod(axis=1)
        p_value = screened.size * regression.p_value(product, [*found.values()])
        if p_value <= LEVEL and len(sizes := list(regression.sizes())) > 1:
            found[tuple(owners[pair])] = product
            yield from (line | {"p_value": p_value} for line in sizes)


def _described(values: pd.Series) -> _Feature:
    name, numbers = str(values.name), as_numbers(values)
    if pd.api.types.is_datetime64_any_dtype(values):
        return _Feature(name, None, np.empty(0, int), [])
    if numbers is not None and numbers.nunique() > 2:
        by_row, known = numbers.to_numpy(), numbers.dropna().to_numpy()
        low, high = np.quantile(known, [0.01, 0.99], method="nearest")
        if low == high:
            return _Feature(name, None, np.empty(0, int), [])
        # The median, unless it is the highest value.
        middle = min(np.quantile(known, 0.5, method="lower"), known[known < high].max())
        codes = np.select([by_row <= middle, by_row > middle], [0, 1], -1)
        labels = [(value_label(middle), side) for side in ("up to", "above")]
        return _Feature(name, by_row.clip(low, high), codes, labels)
    codes, levels = ordered_codes(values)
    counts = np.bincount(codes[codes >= 0], minlength=len(levels))
    # Levels that tie for the last place are all left out, so that their labels do not decide.
    least = max(_FEWEST_ROWS, *np.sort(counts)[::-1][_MOST_LEVELS:][:1] + 1, 0)
    common = np.flatnonzero(counts >= least)
    labels = [(value_label(level), "") for level in levels[common]]
    return _Feature(name, None, pd.Index(common).get_indexer(codes), labels)


class _Regression:
    """Of one output, on the rows where both features are known.

    The moderator is a category if one of the two is, and otherwise the one that matters less.
    """

    def __init__(
        self, results: Results, output: int, first: _Feature, second: _Feature, columns: np.ndarray
    ) -> None:
        self._results, self._output = results, results.outputs[output]
        importance = results.importance["permutation"]["feature"]
        self._moderator, self._feature = sorted(
            (first, second), key=lambda each: (each.numbers is not None, importance[each.name])
        )
        self._rows = (first.codes >= 0) & (second.codes >= 0)
        self._column = columns[self._rows, int(self._feature is second)]
        rows = results.residuals.index[self._rows]
        self._y = observed_outputs(results).loc[rows, self._output].to_numpy()
        local = results.held_out.local.loc[self._output].loc[rows]
        own = [TOTAL, ("feature", first.name), ("feature", second.name)]
        others = local.drop(columns=own).sum(axis=1).to_numpy()
        self._others = others / (np.ptp(observed_outputs(results)[self._output]) or 1)
        # Where neither feature differs between the units, people are independent draws of both.
        self._groups = pd.factorize(results.rows.loc[rows, "node"])[0]
        if len(rows) >= 2 * _FEWEST_ROWS:
            units = units_of(results, rows).codes
            if any(_differs_between(units, column) for column in columns[self._rows].T):
                self._groups = units

    def p_value(self, product: np.ndarray, earlier: list[np.ndarray]) -> float:
        """1 where the product is too slight to matter, or cannot be estimated."""
        if len(self._y) < 2 * _FEWEST_ROWS or not np.ptp(self._y):
            return 1.0
        main = [each.main_effect(self._rows) for each in (self._feature, self._moderator)]
        products = np.column_stack([*earlier, product])[self._rows]
        x = np.column_stack([self._others, *main, products])
        x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-9)
        if not (used := plain.independent_columns(x))[-1]:
            return 1.0
        is_class = bool(self._results.classes)
        y, fit = (self._y, plain.logistic) if is_class else (self._y / self._y.std(), plain.linear)
        found = fit(y, np.column_stack([np.ones(len(y)), x[:, used]]))
        covariance, freedom = found.covariance(self._groups)
        slope, se = abs(found.estimates[-1]), np.sqrt(covariance[-1, -1])
        if not (slope >= _LEAST_SLOPE and se > 0):
            return 1.0
        return float(2 * stats.t.sf(slope / se, freedom[-1]))

    def sizes(self) -> Iterator[dict[str, Any]]:
        """From a linear regression with the feature's slope in each subgroup."""
        moderator, (column, low, high) = self._moderator, self._contrast()
        rows = np.isfinite(column)
        members = moderator.codes[self._rows][rows, None] == np.arange(len(moderator.labels))
        x = np.column_stack([members, self._others[rows], members * column[rows, None]])
        used = plain.independent_columns(x)
        x, y = x[:, used], self._y[rows]
        slopes = np.linalg.lstsq(x, y)[0]
        covariance, freedom = cluster_robust(x, y - x @ slopes, self._groups[rows])
        margins = stats.t.isf(LEVEL / 2, freedom) * np.sqrt(covariance.diagonal())
        figures = np.full((len(used), 3), np.nan)
        figures[used] = np.column_stack([slopes, slopes - margins, slopes + margins])
        figures = figures[-members.shape[1] :].clip(-np.ptp(y), np.ptp(y))
        for label, size, found in zip(moderator.labels, members.sum(axis=0), figures, strict=True):
            if size >= _FEWEST_ROWS and np.isfinite(found[0]):
                texts = [self._feature.name, moderator.name, self._output, *label, low, high]
                yield dict(zip(_TEXTS + _NUMBERS[:-1], [*texts, size, *found], strict=True))

    def _contrast(self) -> tuple[np.ndarray, str, str]:
        """The feature on a scale where its high value is 1 above its low one, and their labels."""
        feature = self._feature
        if feature.numbers is None:  # the level in the product, against the commonest other one
            codes = feature.codes[self._rows]
            high = codes[self._column.argmax()]
            low = np.bincount(codes[codes != high]).argmax()
            column = np.select([codes == low, codes == high], [0, 1], np.nan)
            return column, feature.labels[low][0], feature.labels[high][0]
        numbers = feature.numbers[self._rows]
        low, high = np.quantile(numbers, [LOW, HIGH], method="nearest")
        if low == high:
            low, high = numbers.min(), numbers.max()
        return (numbers - low) / (high - low), value_label(low), value_label(high)


def _differs_between(units: np.ndarray, column: np.ndarray) -> bool:
    """By a one-way analysis of variance."""
    sizes = np.bincount(units)
    between = (np.bincount(units, column - column.mean()) ** 2 / sizes).sum()
    within, freedom = (
        len(column) * column.var() - between,
        (len(sizes) - 1, len(units) - len(sizes)),
    )
    return bool(between * freedom[1] > stats.f.isf(LEVEL, *freedom) * within * freedom[0])
