"""Sizes in the outcome's units: how the prediction differs between a low and a high value.

A curve is the mean held-out local importance at each value. Its band is that of a regression of
the held-out errors on the same curve and on the other parts, which says how far another sample
could move it. The model shrinks; what that regression adds back gives the *observed* difference.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.special import expit

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import clear_parts, importances
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.occasions import occasions_of, p_values_between_occasions
from nerfplus_core.findings.parts import TOTAL, Part, network_values, used_parts
from nerfplus_core.findings.people import as_numbers, observed_outputs, per_person
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.findings.unexplained import nothing_to_explain
from nerfplus_core.model.controls import is_constant_within
from nerfplus_core.model.splines import spline_basis
from nerfplus_core.network.features import average
from nerfplus_core.network.ids import id_key, ordered_codes

LOW, HIGH = 0.1, 0.9  # the quantiles that are compared
_FEWEST_ROWS = 20
_FEWEST_IN_A_LEVEL = 5
_MOST_STEPS = 7  # a number with no more values is drawn value by value
_MOST_LEVELS = 12
_MOST_CONTROLS = 20
_WIDEST_LOG_ODDS = 5  # at each end: a wider margin means that the classes are separated there
_BEND = 0.25  # of a curve's range: a straight line that is further from it misses its shape

_TEXTS = ["line", "kind", "name", "output", "axis", "scale", "level", "low", "high"]
_NUMBERS = ["value", "estimate", "lower", "upper"]
_OBSERVED = ["observed", "observed_lower", "observed_upper"]
_FLAGS = ["bends", "turns", "differs"]
_SIDES = (0, -1, 1)  # an estimate, and the two ends of its interval


class _Basis(NamedTuple):
    """The columns that a curve is made of."""

    rows: pd.Index
    at_rows: np.ndarray
    at_points: np.ndarray
    points: np.ndarray
    labels: list[str]
    scale: str  # "number", "date", "steps" (a number with few values) or "levels"
    ends: tuple[int, int]  # the points to compare


def effects(results: Results) -> pd.DataFrame:
    """For each clear part and output: the prediction at `high` less that at `low`.

    For classes it is a difference in probability. `bends`: a straight line misses the curve.
    `turns`: it rises and falls, so its lowest and highest points are compared. `differs`: the
    `observed` difference is a tenth and a standard error away from the predicted one. Where a
    class is nearly certain, the errors tell nothing: intervals and `observed` are missing.
    """
    table = sizes(results)
    names = ["kind", "name", "output", "axis", "low", "high", *_NUMBERS[1:], *_OBSERVED, *_FLAGS]
    return table.loc[table["line"] == "difference", names].reset_index(drop=True)


def strongest_effects(results: Results) -> pd.DataFrame:
    """Each part once, the most important first, for the class whose probability differs most."""
    table = effects(results)
    sizes = table["estimate"].abs().groupby([table["kind"], table["name"]], sort=False)
    order = results.importance["permutation"].sort_values(ascending=False, kind="stable").index
    return table.loc[sizes.idxmax().reindex(order).dropna().to_numpy(int)]


def effect_curves(results: Results) -> pd.DataFrame:
    """The mean prediction, if everyone had this `value` or `level`, with its 95% band."""
    table = sizes(results)
    names = ["kind", "name", "output", "axis", "scale", "level", *_NUMBERS]
    return table.loc[table["line"] == "curve", names].reset_index(drop=True)


@stored_finding
def sizes(results: Results) -> pd.DataFrame:
    lines = (
        {"kind": part[0], "name": part[1], "axis": str(values.name)} | line
        for part, values in _clear_values(results)
        if (basis := _basis(values)) is not None
        for line in _lines(results, part, values, basis)
    )
    table = pd.DataFrame(lines, columns=[*_TEXTS, *_NUMBERS, *_OBSERVED, *_FLAGS])
    table[_TEXTS] = table[_TEXTS].astype("str").fillna("")
    table[_FLAGS] = table[_FLAGS].eq(True)
    return table.astype(dict.fromkeys(_NUMBERS + _OBSERVED, float))


def _clear_values(results: Results) -> Iterator[tuple[Part, pd.Series]]:
    """Each clear part's value by held-out row. The series' name says what it is."""
    rows, clear = results.held_out.values.index, clear_parts(results)
    table = importances(results).loc[used_parts(results)]
    within = [part for part in table.index[table["clear"]] if part[0] == "network"]
    within = [part for part in within if part != TOTAL]
    of_network = network_values(results) if TOTAL in clear else {}
    for part in (each for found in clear for each in (within if found == TOTAL else [found])):
        kind, name = part
        if part == ("feature", results.settings.clusters):
            continue  # the difference between two clusters' labels says nothing
        if kind == "feature" and name in results.table:
            values = results.table[name]
        elif kind == "network" and name in of_network:
            values = of_network[name]
        elif part == ("network", "cohesion") and len(results.outputs) == 1:
            values = _friends_residual(results)
        else:
            continue  # such as the embedding, which has no one value to be low or high
        yield part, values.reindex(rows).dropna()


def _friends_residual(results: Results) -> pd.Series:
    network, output = results.network, results.outputs[0]
    residuals = per_person(results, results.residuals_without_network[output])
    means = average(network.adjacency, residuals.reindex(network.keys).to_numpy())
    what = f"share of “{output}”" if results.classes else output
    name = f"{noun_of(results).friend.capitalize()}s' {what} (beyond their features)"
    return results.rows["node"].map(pd.Series(means, network.keys)).rename(name)


def _basis(values: pd.Series) -> _Basis | None:
    if len(values) < _FEWEST_ROWS:
        return None
    is_date = pd.api.types.is_datetime64_any_dtype(values)
    numbers = (values - pd.Timestamp(0)) / pd.Timedelta(days=1) if is_date else as_numbers(values)
    if numbers is not None and numbers.nunique() > _MOST_STEPS:
        return _spline(numbers, is_date)
    codes, levels = ordered_codes(values)
    counts = np.bincount(codes)
    common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_LEVELS])
    common = common[counts[common] >= _FEWEST_IN_A_LEVEL]
    if len(common) < 2:
        return None
    kept_rows = np.isin(codes, common)
    dummies, places = (codes[kept_rows, None] == common).astype(float), np.arange(len(common))
    low, high = np.quantile(dummies @ places, [LOW, HIGH], method="nearest").astype(int)
    return _Basis(
        values.index[kept_rows],
        dummies,
        np.eye(len(common)),
        places,
        [value_label(level, is_date) for level in levels[common]],
        "levels" if numbers is None else "steps",
        (low, high) if low < high else (0, len(common) - 1),
    )


def _spline(numbers: pd.Series, is_date: bool) -> _Basis:
    """A natural cubic spline. Where nearly all have one value, the distinct values place it."""
    is_spread = numbers.quantile(LOW, "nearest") < numbers.quantile(HIGH, "nearest")
    spread = numbers.to_numpy() if is_spread else numbers.unique()
    count = 4 if len(numbers) < 150 else 5 if len(numbers) < 1000 else 7
    knots = np.unique(np.quantile(spread, np.linspace(0.05, 0.95, count), method="nearest"))
    ends = np.quantile(spread, [LOW, HIGH], method="nearest")
    points = np.union1d(np.linspace(knots[0], knots[-1], 25), ends)
    inside = numbers.clip(knots[0], knots[-1]).to_numpy()
    # A far outlier would bend the end of the curve to itself.
    near = np.abs(numbers.to_numpy() - inside) <= np.ptp(knots) / 2
    return _Basis(
        numbers.index[near],
        spline_basis(numbers.to_numpy()[near], knots),
        spline_basis(points, knots),
        points,
        [value_label(pd.Timestamp(p, unit="D") if is_date else p, is_date) for p in points],
        "date" if is_date else "number",
        (int(np.searchsorted(points, ends[0])), int(np.searchsorted(points, ends[1]))),
    )


def value_label(value: Any, is_date: bool = False) -> str:
    if is_date:
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float):
        digits = max(3, len(f"{abs(value):.0f}"))
        return np.format_float_positional(value, digits, fractional=False, trim="-")
    return id_key(value)


def _lines(results: Results, part: Part, values: pd.Series, basis: _Basis) -> Iterator[dict]:
    held_out, outputs = results.held_out, results.outputs
    parts = [held_out.local.loc[output].loc[basis.rows] for output in outputs]
    own = np.array([each[part] for each in parts])
    totals = np.array([each.drop(columns=[TOTAL], errors="ignore").sum(axis=1) for each in parts])
    totals += np.array([held_out.baseline.loc[output].loc[basis.rows] for output in outputs])
    shapes = np.linalg.lstsq(basis.at_rows, own.T)[0]
    observed_values = observed_outputs(results).to_numpy()
    span = observed_values.min(), observed_values.max()  # which no mean outcome can leave
    curves, others = basis.at_points @ shapes, totals - own

    def predicted(at: int, point: int, shift: float = 0) -> float:
        """The mean prediction with this part at a point of its curve, moved by `shift`."""
        moved = others + (curves[point] + shift * (np.arange(len(outputs)) == at))[:, None]
        if not results.classes:
            return np.clip(moved[0].mean(), *span)
        chances = expit(moved)
        return (chances[at] / (chances.sum(axis=0) if len(outputs) > 1 else 1)).mean()

    for at, output in enumerate(outputs):
        scatter = own[at] - basis.at_rows @ shapes[:, at]
        left_over, half_width = _errors_along(
            results, output, part, values, basis, totals[at], scatter
        )
        centred = basis.at_points - basis.at_rows.mean(axis=0)
        bands, about = half_width(centred), {"output": output, "scale": basis.scale}
        for point, (value, band) in enumerate(zip(basis.points, bands, strict=True)):
            found = [predicted(at, point, side * band) for side in _SIDES]
            where = {"line": "curve", "level": basis.labels[point]}
            yield about | where | dict(zip(_NUMBERS, [value, *found], strict=True))
        low, high, bends, turns = _compared(basis, curves[:, at], bands)
        half = half_width(centred[[high]] - centred[[low]])[0] / 2
        found = [
            predicted(at, high, up + side * half) - predicted(at, low, down - side * half)
            for down, up in ((0, 0), centred[[low, high]] @ left_over)
            for side in _SIDES
        ]
        if results.classes and (half > _WIDEST_LOG_ODDS or nothing_to_explain(results)):
            found[1:] = [np.nan] * 5
        estimate, lower, upper, observed, *_ = found
        differs = abs(observed - estimate) > max(abs(estimate) / 10, (upper - lower) / 4)
        where = {"line": "difference", "low": basis.labels[low], "high": basis.labels[high]}
        names = [*_NUMBERS[1:], *_OBSERVED, *_FLAGS]
        yield about | where | dict(zip(names, [*found, bends, turns, differs], strict=True))


def _compared(basis: _Basis, curve: np.ndarray, bands: np.ndarray) -> tuple[int, int, bool, bool]:
    """The two points to compare, and whether the curve bends and turns."""
    if basis.scale == "levels":
        first, second = sorted([int(curve.argmin()), int(curve.argmax())])
        return first, second, False, False
    low, high = basis.ends
    middle, points = curve[low : high + 1], basis.points[low : high + 1] - basis.points[low]
    off = np.abs(middle - np.polyval(np.polyfit(points, middle, 1), points))
    bends = bool((off > np.maximum(_BEND * np.ptp(middle), bands[low : high + 1])).any())
    if bends and abs(curve[high] - curve[low]) < np.ptp(middle) / 2:
        return low + int(middle.argmin()), low + int(middle.argmax()), True, True
    return low, high, bends, False


def _errors_along(
    results: Results,
    output: str,
    part: Part,
    values: pd.Series,
    basis: _Basis,
    total: np.ndarray,
    scatter: np.ndarray,
) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """The curve that is left in the errors, and from its contrasts to half their 95% intervals."""
    rows, size = basis.rows, basis.at_rows.shape[1]
    local = results.held_out.local.loc[output].loc[rows]
    others = local.drop(columns=[each for each in local if each in (part, TOTAL)])
    groups, clusters = results.rows["node"][rows], results.clusters
    of_clusters, occasions = ("feature", results.settings.clusters), occasions_of(results, rows)

    def is_trait_of(labels: pd.Series) -> bool:
        return bool(is_constant_within(pd.factorize(labels)[0], pd.factorize(values[rows])[0]))

    # Only whole clusters or occasions tell of their traits, and their differences are the error.
    shared, is_trait = [], True
    if clusters is not None and is_trait_of(clusters[rows]):
        groups = clusters[rows]
        shared = [each for each in others if each == of_clusters or each[0] == "network"]
    elif occasions.name not in (None, part[1]) and is_trait_of(occasions):
        groups, of_occasions = occasions, {occasions.name, *p_values_between_occasions(results)}
        shared = [each for each in others if each[1] in of_occasions]
    else:
        is_trait = False
    scatter, others = scatter + others[shared].sum(axis=1).to_numpy(), others.drop(columns=shared)
    codes = pd.factorize(groups)[0]
    count = codes.max() + 1
    spreads = others.std().round(12).nlargest(min(_MOST_CONTROLS, count // 10))
    controls = others[spreads.index[spreads > 0]]
    x = np.hstack([basis.at_rows, ((controls - controls.mean()) / controls.std()).to_numpy()])
    weights = expit(total) * expit(-total) if results.classes else np.ones(len(rows))
    errors = results.residuals[output][rows].to_numpy() + weights * scatter
    inverse = np.linalg.pinv(x.T @ (weights[:, None] * x), hermitian=True)
    pulls = sparse.csr_array((errors, (codes, np.arange(len(rows))))) @ x @ inverse[:, :size]
    robust = pulls.T @ pulls * (count / max(count - size, 1))
    # The robust variance fails where a level has few rows, so the plain one is its floor.
    noise = 1 if results.classes else np.mean(errors**2)
    if is_trait:
        by_group = np.bincount(codes, errors) ** 2 / np.bincount(codes, weights)
        noise = max(noise, by_group.sum() / max(count - size, 1))
    usual = inverse[:size, :size] * noise
    quantile = stats.t.ppf(0.975, max(count - size, 1))

    def half_width(contrasts: np.ndarray) -> np.ndarray:
        variances = [((contrasts @ each) * contrasts).sum(axis=1) for each in (robust, usual)]
        return quantile * np.sqrt(np.maximum(np.maximum(*variances), 0))

    return pulls.sum(axis=0), half_width
