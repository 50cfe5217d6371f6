"""A run's features as the terms of a regression."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse.linalg import LinearOperator

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.people import exposure_by_row
from nerfplus_core.findings.regression.plain import Fit
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.network.ids import id_key, ordered_codes
from nerfplus_core.notes import in_words

MOST_TERMS = 300
Term = tuple[str, str]  # the feature ("" for none), and the term's name
INTERCEPT: Term = ("", "intercept")
RHO: Term = ("", "rho")
MISSING = "missing: "  # starts the name of a term for missing values
FIGURES = ["estimate", "se", "lower", "upper", "p_value"]
_ROUNDING = 1e-13


class RegressionDesign:
    """The terms as columns `x` that solve well: of variance 1, and shifted until they reach 0."""

    def __init__(self, terms: dict[Term, np.ndarray], rows: int) -> None:
        self.terms = list(terms)
        x = np.column_stack([np.empty((rows, 0)), *terms.values()])
        varies = np.ptp(x, axis=0) > 0
        self._shifts = np.clip(0, x.min(axis=0), x.max(axis=0)) * varies
        self._scales = np.where(varies, (x - self._shifts).std(axis=0), 1)
        self.x = (x - self._shifts) / self._scales

    def figures(
        self, used: np.ndarray, fit: Fit, groups: np.ndarray, friends: LinearOperator | None
    ) -> pd.DataFrame:
        """By `feature` and `term`, in the terms' own units. The `fit` is of the `used` terms."""
        covariance, freedom = fit.covariance(groups, friends)
        back = np.diag(1 / self._scales[used])
        if self.terms[:1] == [INTERCEPT]:
            back[0] -= (self._shifts / self._scales)[used]
        estimates = np.where(back != 0, back * fit.estimates, 0).sum(axis=1)
        with np.errstate(all="ignore"):
            variances = ((back @ np.nan_to_num(covariance)) * back).sum(axis=1)
            se = np.where(np.isnan(estimates + freedom), np.nan, np.sqrt(variances))
            p_values = 2 * stats.t.sf(np.abs(estimates / se), freedom)
        margin = stats.t.isf(LEVEL / 2, freedom) * se
        figures = np.full((len(used), len(FIGURES)), np.nan)
        figures[used] = np.c_[estimates, se, estimates - margin, estimates + margin, p_values]
        lines = [(*term, *each) for term, each in zip(self.terms, figures, strict=True)]
        lines += [(*RHO, *fit.rho)] if fit.rho else []
        return pd.DataFrame(lines, columns=["feature", "term", *FIGURES])


def predictors(results: Results) -> pd.DataFrame:
    """By row: the features but the clusters, and the exposure where there are waves."""
    settings, table = results.settings, results.table
    features = table[[name for name in settings.features if name != settings.clusters]]
    if (by_row := exposure_by_row(results)) is not None:
        by_row = by_row.rename(columns=noun_of(results).in_name)
        taken = {name: f"{name} (exposure)" for name in features}
        features = features.join(by_row.rename(columns=taken))
    return features


def count_terms(features: pd.DataFrame) -> int:
    return sum(
        values.nunique() - 1 if kind_of(values) == "category" else 1
        for _, values in features.items()
    )


def terms_of(features: pd.DataFrame) -> dict[Term, np.ndarray]:
    """Being missing is a term, so that the value which fills the gap changes no slope."""
    terms: dict[Term, np.ndarray] = {}
    gaps: dict[bytes, list[str]] = {}
    for name, values in features.items():
        if kind_of(values) == "category":
            terms |= contrasts(name, values)
        elif kind_of(values) == "date":
            dates = pd.to_datetime(values, utc=True)
            years = (dates - dates.median()) / pd.Timedelta(days=365.25)
            terms[name, f"{name} (years)"] = years.fillna(0).to_numpy(float)
        else:
            numbers = values.to_numpy(float, na_value=np.nan)
            is_known = ~np.isnan(numbers)
            filled = np.where(
                is_known, numbers, np.median(numbers[is_known]) if is_known.any() else 0
            )
            # A mean of equal values differs from them by rounding, which is no variation.
            varies = np.ptp(filled) > _ROUNDING * np.abs(filled).max()
            terms[name, name] = filled if varies else np.full(len(filled), filled[0])
        if 0 < values.count() < len(values):
            gaps.setdefault(values.isna().to_numpy().tobytes(), []).append(name)
    return terms | _gap_terms([(np.frombuffer(rows, bool), names) for rows, names in gaps.items()])


def _gap_terms(gaps: list[tuple[np.ndarray, list[str]]]) -> dict[Term, np.ndarray]:
    """Where one gap is mostly another, its term keeps only the rest. That changes no slope."""
    kept: list[tuple[np.ndarray, list[str], str]] = []
    for rows, names in sorted(gaps, key=lambda gap: gap[0].sum()):
        inner = [each for each in kept if rows[each[0]].all() and 2 * each[0].sum() > rows.sum()]
        for its_rows, its_names, _ in inner[:1]:
            its_names.extend(names)
            rows = rows & ~its_rows
        kept.append((rows, list(names), " only" * bool(inner)))
    return {
        ("", f"{MISSING}{in_words(names, 4)}{only}"): rows.astype(float)
        for rows, names, only in kept
    }


def contrasts(name: str, values: pd.Series) -> dict[Term, np.ndarray]:
    """Each level against the first, or if several have no order, against the most common."""
    codes, levels = ordered_codes(values)
    has_order = len(levels) <= 2 or getattr(values.dtype, "ordered", False)
    base = 0 if has_order else np.bincount(codes[codes >= 0]).argmax()
    return {
        (name, f"{name}: {id_key(level)} vs {id_key(levels[base])}"): (codes == code).astype(float)
        for code, level in enumerate(levels)
        if code != base
    }
