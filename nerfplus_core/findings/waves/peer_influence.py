"""Does a person's outcome move towards that of the friends whom they named?

An answer y is a trait x plus an error of measurement with variance s. With W the mean over the
friends named in wave t, the traits follow

    x[t+1] = stability x[t] + influence W x[t] + controls + noise.

A regression on the answers finds influence where there is none: a person's own answer is a noisy
measure of their trait, and friends who were chosen for that trait measure it a second time. So the
three unknowns (stability, influence, s) are estimated by the generalised method of moments. With
r = y[t+1] - stability y[t] - influence W y[t], and the controls taken out of everything,

    y[t-1]' r  and  (W y[t-1])' r    have mean 0, since earlier errors are not part of r;
    y[t]' r    and  (W y[t])' r      have mean -s K (stability, influence),

where K holds the traces of the cross-products of the identity and W. The first two are the
instrumental variables of Anderson and Hsiao (1981); the last two are the errors-in-variables
correction of Fuller (1987). Two waves give only the last two, so s must then be assumed.

The test is one-sided. If people choose friends by the very answers of that wave, errors included,
the estimate is biased downwards, so a negative one is no evidence that friends grow apart.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.optimize import brentq, minimize_scalar

from nerfplus_core.findings.waves.wave_panel import WavePanel
from nerfplus_core.model.controls import Controls, indicators

_LEVEL = 0.05  # one-sided, so the interval that agrees with the test is one of 90%
_FEWEST_SPARE_ROWS = 30  # beyond the number of controls
_RELIABILITIES = np.arange(100, 29, -1) / 100


class Influence(NamedTuple):
    estimate: float
    lower: float  # infinite if the data set no limit
    upper: float
    p_value: float
    strength: float  # the smaller first-stage F of the two slopes
    reliability: float
    rows: int


class _Fit(NamedTuple):
    slopes: np.ndarray  # stability and influence
    error: float  # s
    misfit: float  # the weighted square of the moments, over the residual variance


def peer_influence(panel: WavePanel, covariates: np.ndarray) -> Influence | None:
    """From each step that has a wave before it. None if those steps have too few people."""
    steps = _Steps.of(panel, covariates, range(1, len(panel.waves) - 1), 1)
    if steps is None:
        return None
    estimator = _Estimator(steps, None)
    estimate = estimator.best.slopes[1]

    def limit(direction: int) -> float:
        """The nearest value on that side of the estimate that the test rejects."""

        def excess(distance: float) -> float:
            return (
                -direction * estimator.test(estimate + direction * distance) - steps.critical_value
            )

        for distance in estimator.se * np.array([1.5, 2, 2.5, 3, 4, 6, 9]):
            if excess(distance) > 0:
                return estimate + direction * brentq(excess, 0, distance, xtol=1e-5)
        return direction * np.inf

    p_value = stats.t.sf(estimator.test(0), steps.spare_rows)
    figures = estimator.strength, 1 - estimator.best.error / steps.variance, len(steps.later)
    return Influence(estimate, limit(-1), limit(1), p_value, *figures)


def least_reliability(panel: WavePanel, covariates: np.ndarray) -> float | None:
    """The reliability down to which influence stays clear.

    It is NaN if there is no sign of influence even without error, and None with too few people.
    """
    steps = _Steps.of(panel, covariates, range(len(panel.waves) - 1), 0)
    if steps is None:
        return None
    least = np.nan
    for reliability in _RELIABILITIES:
        error = (1 - reliability) * steps.variance
        if error >= steps.largest_error or _Estimator(steps, error).test(0) <= steps.critical_value:
            break
        least = reliability
    return float(least)


@dataclass(frozen=True, eq=False)
class _Steps:
    """A row for each person and step from one wave to the next, with the controls taken out."""

    later: np.ndarray  # y[t+1]
    instruments: np.ndarray  # y[t], W y[t], y[t-1] and W y[t-1]
    traces: np.ndarray  # K
    friends_error: np.ndarray  # by row: the error variance of W y[t], in units of s
    variance: float  # of y[t] before the controls were taken out
    people: sparse.csr_array  # rows by people
    tied: sparse.csr_array  # people by people, in any wave
    spare_rows: int

    @classmethod
    def of(cls, panel: WavePanel, covariates: np.ndarray, waves: range, lag: int) -> Self | None:
        """Steps from these `waves`, with the answers of `lag` waves before as instruments."""
        size, known = len(panel.outcome), ~np.isnan(panel.outcome)
        people, strata, own, friends, values = [], [], [], [], []
        for wave in (wave for wave in waves if known[:, wave - lag].any()):
            named = panel.ties(wave) @ sparse.diags_array(known[:, wave], dtype=float)
            names = named.sum(axis=1)
            usable = known[:, wave] & known[:, wave + 1] & panel.counts[:, wave + 1]
            rows = np.flatnonzero(usable & (names > 0))
            people.append(rows)
            strata.append(panel.clusters[rows, wave] * len(panel.waves) + wave)
            own.append(indicators(rows, size))
            friends.append(sparse.diags_array(1 / names[rows]) @ named[rows])
            # A stand-in for a missing earlier answer weakens the instrument, and does no more.
            earlier = pd.Series(panel.outcome[:, wave - lag])
            earlier = earlier.fillna(earlier.groupby(panel.clusters[:, wave]).transform("mean"))
            values.append(np.column_stack([panel.outcome[:, [wave + 1, wave]], earlier]))
        if sum(map(len, people)) < _FEWEST_SPARE_ROWS:
            return None
        rows, answers = np.concatenate(people), np.nan_to_num(np.vstack(values))
        # The slopes have no unit but s has one, and the two are solved for together.
        answers /= np.nanstd(panel.outcome) or 1
        controls = Controls(np.concatenate(strata), covariates[rows])
        maps = [sparse.block_diag(each, format="csr") for each in (own, friends)]
        mine, theirs = (controls.residuals(each @ answers) for each in maps)
        present = np.column_stack([mine[:, 1], theirs[:, 1]])
        spare_rows = len(rows) - controls.count - 3
        if spare_rows < _FEWEST_SPARE_ROWS or np.linalg.matrix_rank(present, 1e-8) < 2:
            return None
        tied = sum(map(panel.ties, waves), sparse.csr_array((size, size)))
        return cls(
            later=mine[:, 0],
            instruments=np.column_stack([present, mine[:, 2], theirs[:, 2]]),
            traces=np.array([[controls.trace(left, right) for right in maps] for left in maps]),
            friends_error=(maps[1] * maps[1]).sum(axis=1),
            variance=float(np.var(maps[0] @ answers[:, 1])),
            people=indicators(rows, size),
            tied=(tied + tied.T).sign(),
            spare_rows=spare_rows,
        )

    @cached_property
    def critical_value(self) -> float:
        return stats.t.isf(_LEVEL, self.spare_rows)

    @cached_property
    def largest_error(self) -> float:
        """Beyond this error variance, the traits would have no variance left."""
        present = self.instruments[:, :2]
        return 1 / np.linalg.eigvals(np.linalg.solve(present.T @ present, self.traces)).real.max()

    def standard_error(self, contributions: np.ndarray) -> float:
        """It allows for a person's several rows, and for correlation between tied people."""
        by_person = self.people.T @ contributions
        variance = by_person @ by_person + max(by_person @ (self.tied @ by_person), 0)
        return float(np.sqrt(variance * len(contributions) / self.spare_rows))


class _Estimator:
    """With the error variance estimated, or else `assumed`."""

    def __init__(self, steps: _Steps, assumed: float | None) -> None:
        self._steps, self._assumed = steps, assumed
        instruments = steps.instruments[:, : 4 if assumed is None else 2]
        present = instruments[:, :2]
        self._traces = np.vstack([steps.traces, np.zeros((instruments.shape[1] - 2, 2))])
        self._weight = np.linalg.pinv(instruments.T @ instruments)
        self._observed, self._crossed = instruments.T @ steps.later, instruments.T @ present
        self._total = steps.later @ steps.later
        self.best = slopes, error, _ = self._fit(None)

        jacobian = self._crossed - error * self._traces
        if assumed is None:
            jacobian = np.column_stack([jacobian, -self._traces @ slopes])
        response = _weighted_inverse(jacobian, self._weight)  # of each unknown to each moment
        residuals = steps.later - present @ slopes
        moments = instruments * residuals[:, None]
        shares = np.column_stack([np.ones(len(moments)), steps.friends_error])
        moments[:, :2] += error * (steps.traces @ slopes) * shares / shares.sum(axis=0)
        self.se = steps.standard_error(moments @ response[1])
        effective = instruments @ response[:2].T  # the one instrument for each slope
        self.strength = 1 / (effective * present).var(axis=0).max() / len(moments)
        plain_variance = np.mean(residuals**2) * effective[:, 1] @ effective[:, 1]
        self._design_effect = self.se**2 / plain_variance

    def test(self, influence: float) -> float:
        """A z-score that is positive if the data point to more influence than this.

        It is the root of the rise in misfit (Newey and West, 1987), scaled to agree with the robust
        standard error. With weak instruments, a Wald test would find influence too often.
        """
        rise = max(self._fit(influence).misfit - self.best.misfit, 0)
        return np.sign(self.best.slopes[1] - influence) * np.sqrt(rise / self._design_effect)

    def _fit(self, influence: float | None) -> _Fit:
        """The best with this influence, or with any."""
        fixed, free = np.array([0, influence or 0.0]), 2 if influence is None else 1

        def fit_at(error: float) -> _Fit:
            corrected, slopes = self._crossed - error * self._traces, fixed.copy()
            response = _weighted_inverse(corrected[:, :free], self._weight)
            slopes[:free] = response @ (self._observed - corrected @ fixed)
            moments = self._observed - corrected @ slopes
            squares = self._total - slopes @ (2 * self._observed[:2] - self._crossed[:2] @ slopes)
            misfit = moments @ self._weight @ moments * len(self._steps.later)
            return _Fit(slopes, error, misfit / max(squares, 1e-12 * self._total))

        if self._assumed is not None:
            return fit_at(self._assumed)
        most = self._steps.largest_error
        search = {"bounds": (0, most), "options": {"xatol": 1e-7 * most}}
        return fit_at(minimize_scalar(lambda error: fit_at(error).misfit, **search).x)


def _weighted_inverse(matrix: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(matrix.T @ weight @ matrix) @ matrix.T @ weight
