"""Do people form and keep ties with those whose earlier outcome was like their own?

Two logistic regressions over ordered pairs of people predict a wave's ties from the wave before:
one for the pairs that were not tied (forming), and one for those that were (keeping). Each cluster
has its own intercept in each wave. Pairs that share a person are not independent, so the standard
errors are dyadic-robust (Aronow, Samii and Assenova, 2015).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.special import expit

from nerfplus_core.findings.waves.pairs import pairs_at_risk
from nerfplus_core.findings.waves.wave_panel import WavePanel
from nerfplus_core.model.controls import indicators

LIKENESS = "outcome_likeness", ""
_FEWEST_EVENTS = 20  # of each kind: with fewer, a logistic regression's tests do not hold
# A weak normal prior on each log odds ratio keeps it finite where a term predicts perfectly.
_PRIOR_PRECISION = 1 / 5**2

Term = tuple[str, str]  # its kind, and the feature that it is about, if any


class _TieFit(NamedTuple):
    coefficients: pd.Series
    by_person: np.ndarray  # people by terms: the influence of all a person's pairs together
    by_dyad: pd.DataFrame  # the influence of each unordered pair


def selection(panel: WavePanel, rng: np.random.Generator) -> pd.DataFrame:
    """Log odds ratios by `process` and `term`.

    Likeness is for each standard deviation, or for being in the same class. The process
    "both" is the answer: the two slopes on likeness, weighted by their precision.
    """
    steps = [_pairs_and_terms(panel, *step, rng) for step in panel.steps]
    pairs, terms = (pd.concat(each, ignore_index=True) for each in zip(*steps, strict=True))
    fits = {}
    for process, rows in (("forming", ~pairs["before"]), ("keeping", pairs["before"])):
        if fit := _logistic(pairs[rows], terms[rows].fillna(0), len(panel.outcome)):
            fits[process] = fit
    if alike := [fit for fit in fits.values() if LIKENESS in fit.coefficients]:
        fits["both"] = _pooled(alike)
    lines = [
        (process, *term, estimate, se, np.count_nonzero(fit.by_person.any(axis=1)) - 1)
        for process, fit in fits.items()
        for (term, estimate), se in zip(fit.coefficients.items(), _errors(fit), strict=True)
    ]
    table = pd.DataFrame(lines, columns=["process", "term", "feature", "estimate", "se", "df"])
    estimate, se, df = (table[name].to_numpy(float) for name in ("estimate", "se", "df"))
    margin = stats.t.isf(0.025, df) * se
    return table.drop(columns="df").assign(
        lower=estimate - margin,
        upper=estimate + margin,
        p_value=2 * stats.t.sf(np.abs(estimate) / se, df),
    )


def _pairs_and_terms(
    panel: WavePanel, earlier: int, later: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    pairs = pairs_at_risk(panel, earlier, later, rng)
    source, target = pairs["source"].to_numpy(), pairs["target"].to_numpy()
    named, clusters = panel.ties(earlier), panel.clusters[:, earlier]
    either = (named + named.T).sign()
    unit = 1 if panel.has_classes else np.nanstd(panel.outcome)
    outcome = (panel.outcome[:, earlier] - np.nanmean(panel.outcome)) / unit

    def of_pairs(matrix: sparse.csr_array) -> np.ndarray:
        return sparse.csr_array(matrix)[source, target] if len(pairs) else np.empty(0)

    def doublings(counts: np.ndarray) -> np.ndarray:
        return np.log2(1 + counts)

    popularity, activity = doublings(named.sum(axis=0)), doublings(named.sum(axis=1))
    formerly = sum((panel.ties(wave) for wave in range(earlier)), named * 0)
    terms: dict[Term, np.ndarray] = {LIKENESS: -panel.gaps(source, target, earlier) / unit}
    if panel.is_ordered and panel.directed:
        terms["own_outcome", ""], terms["other_outcome", ""] = outcome[source], outcome[target]
    elif panel.is_ordered:
        terms["pair_outcome", ""] = (outcome[source] + outcome[target]) / 2
    if panel.directed:
        terms["returned", ""] = of_pairs(named.T)
        terms["popularity", ""], terms["activity", ""] = popularity[target], activity[source]
    else:
        terms["popularity", ""] = popularity[source] + popularity[target]
    terms["shared_friends", ""] = doublings((either[source] * either[target]).sum(axis=1))
    terms["former_tie", ""] = of_pairs((formerly + formerly.T).sign())
    terms["same_cluster", ""] = clusters[source] == clusters[target]
    for name, column in panel.features.items():
        if pd.api.types.is_numeric_dtype(column) and column.nunique() > 2:
            values = (column / column.std()).to_numpy(float, na_value=np.nan)
            term, likeness = "feature_likeness", -np.abs(values[source] - values[target])
        else:
            codes = pd.factorize(column)[0]
            is_known = np.minimum(codes[source], codes[target]) >= 0
            term = "same_feature"
            likeness = np.where(is_known, codes[source] == codes[target], np.nan)
        terms[term, str(name)] = pd.Series(likeness).fillna(pd.Series(likeness).mean()).to_numpy()
    return pairs, pd.DataFrame(terms, dtype=float)


def _logistic(pairs: pd.DataFrame, terms: pd.DataFrame, size: int) -> _TieFit | None:
    """By Newton's method. Centring each term within the strata eliminates their intercepts."""
    share_tied = pairs.groupby("stratum")["after"].transform("mean")
    pairs = pairs[(share_tied > 0) & (share_tied < 1)]
    tied, terms = pairs["after"].to_numpy(float), terms.loc[pairs.index]
    if min(tied.sum(), (1 - tied).sum()) < _FEWEST_EVENTS:
        return None
    terms = terms.loc[:, (terms != terms.groupby(pairs["stratum"]).transform("first")).any()]
    strata = indicators(pd.factorize(pairs["stratum"])[0])
    design, slopes = terms.to_numpy(), np.zeros(terms.shape[1])
    # Untied pairs that were sampled with some chance have odds that are higher by its inverse.
    offset = -np.log(pairs["chance"].to_numpy())
    intercepts = np.log((strata.T @ tied) / (strata.T @ ((1 - tied) * np.exp(offset))))
    for _ in range(100):
        fitted = expit(offset + strata @ intercepts + design @ slopes)
        weights, residuals = fitted * (1 - fitted) + 1e-12, tied - fitted
        totals = strata.T @ weights
        means = strata.T @ (weights[:, None] * design) / totals[:, None]
        centred = design - strata @ means
        information = centred.T @ (weights[:, None] * centred)
        inverse = np.linalg.inv(information + _PRIOR_PRECISION * np.eye(len(slopes)))
        step = inverse @ (centred.T @ residuals - _PRIOR_PRECISION * slopes)
        shift = strata.T @ residuals / totals - means @ step
        longest = np.abs(design @ step + strata @ shift).max()
        if longest < 1e-7:
            break
        damping = min(1, 4 / longest)  # a full step can overshoot where ties are rare
        slopes, intercepts = slopes + damping * step, intercepts + damping * shift
    influence = (residuals[:, None] * centred) @ inverse
    ends = pairs[["source", "target"]].to_numpy()
    by_person = (indicators(ends[:, 0], size) + indicators(ends[:, 1], size)).T @ influence
    by_dyad = pd.DataFrame(influence).groupby(ends.min(axis=1) * size + ends.max(axis=1)).sum()
    return _TieFit(pd.Series(slopes, terms.columns), by_person, by_dyad)


def _pooled(fits: list[_TieFit]) -> _TieFit:
    """Likeness is the first term of each fit."""
    precisions = np.array([_errors(fit)[0] ** -2 for fit in fits])
    shares = list(zip(precisions / precisions.sum(), fits, strict=True))
    estimate = sum(share * fit.coefficients.iloc[0] for share, fit in shares)
    by_dyad = pd.concat([share * fit.by_dyad[[0]] for share, fit in shares])
    return _TieFit(
        pd.Series({LIKENESS: estimate}),
        np.sum([share * fit.by_person[:, :1] for share, fit in shares], axis=0),
        by_dyad.groupby(level=0).sum(),
    )


def _errors(fit: _TieFit) -> np.ndarray:
    """The sum over people counts each dyad twice. It is never taken below that of the dyads."""
    of_dyads = (fit.by_dyad.to_numpy() ** 2).sum(axis=0)
    return np.sqrt(np.maximum((fit.by_person**2).sum(axis=0) - of_dyads, of_dyads))
