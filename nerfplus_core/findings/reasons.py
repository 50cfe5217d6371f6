"""What is unusual about each influential row: its outcome, its features or its place."""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.findings.people import as_numbers
from nerfplus_core.notes import counted

_ODD_RESIDUAL_SDS = 2.0
_ODD_FEATURE_SDS = 3.0
_RARE_SHARE = 0.02
_LEADING = 2.0  # times the mean influence

NOT_AN_OUTLIER_TEST = (
    "Influence is not a test for outliers. It grows both with how wrongly a row is predicted and "
    "with how much other predictions lean on it, so a wild outcome that little leans on may rank "
    "below an ordinary one in a key place. The held-out residual shows how wild an outcome is."
)


def held_out_residuals(results: Results) -> pd.Series:
    """In the order of `results.influence`; with several classes, that of the row's own."""
    return results.residuals.max(axis=1).reindex(results.influence.index)


def influence_reasons(results: Results) -> pd.DataFrame:
    """By row, in the order of `results.influence`: `odd_outcome`, `odd_features` and `odd_place`,
    each a phrase or empty, and `reason`, which joins them.

    The phrases describe the row; they do not divide its influence into parts.
    """
    rows = results.influence.index
    parts = pd.DataFrame(
        {
            "odd_outcome": _odd_outcomes(results),
            "odd_features": _odd_features(results, rows),
            "odd_place": _odd_places(results, rows),
        },
        index=rows,
        dtype=object,
    ).fillna("")
    joined = ["; ".join(filter(None, phrases)) for phrases in parts.to_numpy()]
    reason = pd.Series(joined, rows, object)
    # Influence is a miss times a reach, so a row can lead without being extreme in either.
    change = results.influence["prediction_change"]
    leading = rows[(reason == "") & (change > _LEADING * change.mean())]
    reason[leading] = _in_combination(results, leading)
    return parts.assign(reason=reason.mask(reason == "", "nothing unusual on its own"))


def _in_combination(results: Results, rows: pd.Index) -> pd.Series:
    misses = _odd_outcomes(results, among=rows)
    ties = results.network.tie_counts[results.network.keys.get_indexer(results.rows["node"][rows])]
    texts = [
        f"{misses[row]}, with {counted(count, 'tie')}; no single value is extreme"
        for row, count in zip(rows, ties, strict=True)
    ]
    return pd.Series(texts, rows, object)


def _odd_outcomes(results: Results, among: pd.Index | None = None) -> pd.Series:
    """Judged by the held-out prediction where there is one: a fit leans towards the outcome.

    The rows `among` are described whether or not they are odd.
    """
    held_out = results.held_out.values.index
    never_held_out = results.influence.index.difference(held_out)
    return pd.concat(
        [
            _surprises(results, results.held_out, held_out, "held-out prediction", among),
            _surprises(results, results.fitted, never_held_out, "fitted value", among),
        ]
    )


def _surprises(
    results: Results, predictions: Predictions, rows: pd.Index, kind: str, among: pd.Index | None
) -> pd.Series:
    observed = results.rows["observed"].loc[rows]
    if results.classes:
        given = predictions.probabilities.loc[rows]
        chance = pd.Series(
            given.to_numpy()[np.arange(len(rows)), given.columns.get_indexer(observed)], rows
        )
        if among is not None:
            said = chance[rows.isin(among)].map(lambda p: f"class given {p:.0%} by its {kind}")
            return said.astype(object)
        odd = chance[chance < 0.5 / len(results.classes)]
        return odd.map(lambda p: f"unexpected class ({p:.0%} by its {kind})").astype(object)
    residuals = observed.astype(float) - predictions.values["prediction"].loc[rows]
    sds = residuals / np.sqrt((residuals**2).mean())
    odd = sds[sds.abs() >= _ODD_RESIDUAL_SDS if among is None else rows.isin(among)]
    return odd.map(
        lambda z: f"outcome {abs(z):.1f} SD {'above' if z > 0 else 'below'} its {kind}"
    ).astype(object)


def _odd_features(results: Results, rows: pd.Index) -> pd.Series:
    phrases: dict[int, list[str]] = {}
    for name in results.settings.features or ():
        column = results.table[name].loc[rows]
        numbers = as_numbers(column)
        if numbers is None:
            shares = column.value_counts(normalize=True)
            # Where all categories are small, none is rare.
            rare = shares.index[shares < min(_RARE_SHARE, 0.2 / max(len(shares), 1))]
            odd = dict.fromkeys(rows[column.isin(rare)], "rare")
        else:
            sds = (numbers - numbers.mean()) / numbers.std()
            far = sds[sds.abs() >= _ODD_FEATURE_SDS]
            odd = {row: "very high" if z > 0 else "very low" for row, z in far.items()}
        for row, how in odd.items():
            phrases.setdefault(row, []).append(f"{how} {name}")
    return pd.Series({row: ", ".join(found) for row, found in phrases.items()}, dtype=object)


def _odd_places(results: Results, rows: pd.Index) -> pd.Series:
    by_node = pd.Series(results.network.tie_counts, results.network.keys)
    nodes = results.rows["node"].loc[rows]
    everyone = by_node.loc[nodes.unique()]
    ties = pd.Series(by_node.loc[nodes].to_numpy(), rows)
    usual = everyone.median()
    central = ties[(ties >= everyone.quantile(0.95)) & (ties >= max(1.5 * usual, 3))]
    alone = ties[(ties == 0) & (usual > 0)]
    return pd.concat(
        [
            central.map(lambda count: f"central ({count:,} ties; the median is {usual:g})"),
            alone.map(lambda _: "no ties"),
        ]
    ).astype(object)
