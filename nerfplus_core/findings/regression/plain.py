"""Linear and logistic regression, and the columns that they cannot estimate."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import entr

_COLLINEAR = 1e-9  # the share of a column's sum of squares that the earlier ones leave
_FEWEST_GROUPS = 5
_SEPARATED = 30  # a standard error, in log-odds for one standard deviation


class Fit(NamedTuple):
    estimates: np.ndarray  # missing where a logistic coefficient is infinite
    covariance: np.ndarray
    log_likelihood: float
    freedom: float = np.inf  # of the t distribution
    r_squared: float = np.nan  # McFadden's, for a logistic regression


def independent_columns(x: np.ndarray) -> np.ndarray:
    """By column: does it hold anything that the columns before it do not?"""
    gram = x.T @ x
    sizes, kept = np.diag(gram).copy(), np.zeros(len(gram), bool)
    for column in range(len(gram)):
        if gram[column, column] > _COLLINEAR * max(sizes[column], 1):
            kept[column] = True
            gram -= np.outer(gram[column], gram[column]) / gram[column, column]
    return kept


def fits_exactly(y: np.ndarray, terms: Mapping[Any, np.ndarray]) -> bool:
    x = np.column_stack([*terms.values(), y])
    return not independent_columns((x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-300))[-1]


def rests_on_few(x: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """By column: does it have one value in all but a few of the groups?"""
    if groups is None:
        return np.zeros(x.shape[1], bool)
    ends = x.min(axis=0), x.max(axis=0)
    apart = np.min([pd.DataFrame(x != end).groupby(groups).any().sum() for end in ends], axis=0)
    return (apart > 0) & (apart < _FEWEST_GROUPS)


def linear(y: np.ndarray, x: np.ndarray, groups: np.ndarray | None) -> Fit:
    """With `groups`, the errors are cluster-robust."""
    from statsmodels.regression.linear_model import OLS

    with np.errstate(all="ignore"):  # a perfect fit has no finite likelihood
        fit = OLS(y, x).fit(**_robust(groups))
        freedom = fit.df_resid if groups is None else groups.max()
        return Fit(fit.params, fit.cov_params(), fit.llf, freedom, fit.rsquared)


def logistic(y: np.ndarray, x: np.ndarray, groups: np.ndarray | None) -> Fit:
    """The first column of `x` is the intercept's, and the others have variance 1.

    Where some columns separate the classes, their coefficients grow without end, and the others
    settle at their estimates from the remaining rows.
    """
    from statsmodels.discrete.discrete_model import Logit

    model, nothing = Logit(y, x), np.full(x.shape[1], np.nan)
    try:
        with warnings.catch_warnings(action="ignore"):  # about separation, which is judged below
            fit = model.fit(maxiter=22, disp=False, **_robust(groups))
            plain = np.diag(np.linalg.inv(-model.hessian(fit.params)))
            plain = plain / np.append((x.mean(axis=0) ** 2).sum(), np.ones(len(plain) - 1))
            estimates = np.where((plain > 0) & (plain < _SEPARATED**2), fit.params, np.nan)
            freedom = np.inf if groups is None else groups.max()
            guessing = -len(y) * entr([y.mean(), 1 - y.mean()]).sum()
            return Fit(estimates, fit.cov_params(), fit.llf, freedom, 1 - fit.llf / guessing)
    except (np.linalg.LinAlgError, ValueError):
        return Fit(nothing, np.diag(nothing), np.nan)


def _robust(groups: np.ndarray | None) -> dict:
    return {} if groups is None else {"cov_type": "cluster", "cov_kwds": {"groups": groups}}
