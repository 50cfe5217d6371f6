"""What is unusual about each influential row: its outcome, its features or its place.

These describe the row; they do not divide its influence into parts.
"""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.findings.people import as_numbers

_ODD_RESIDUAL_SDS = 2.0
_ODD_FEATURE_SDS = 3.0
_RARE_SHARE = 0.02
_LEADING = 2.0  # times the mean influence


def held_out_residuals(results: Results) -> pd.Series:
    """In the order of `results.influence`; with several classes, that of the row's own."""
    return results.residuals.max(axis=1).reindex(results.influence.index)


def leading_rows(results: Results) -> pd.Series:
    """By row: is its influence far above the mean? It can be, with no single extreme value."""
    change = results.influence["prediction_change"]
    return change > _LEADING * change.mean()


def misses(results: Results) -> pd.DataFrame:
    """By row: the `miss`, in standard deviations or as the probability given to its class; whether
    that is `odd`; and whether it is of a `held_out` prediction, which is used where there is one,
    since a fit leans towards the outcome."""
    rows, held_out = results.influence.index, results.held_out.values.index
    parts = [
        _misses(results, results.held_out, held_out).assign(held_out=True),
        _misses(results, results.fitted, rows.difference(held_out)).assign(held_out=False),
    ]
    return pd.concat(parts).loc[rows]


def _misses(results: Results, predictions: Predictions, rows: pd.Index) -> pd.DataFrame:
    observed = results.rows["observed"].loc[rows]
    if results.classes:
        given = predictions.probabilities.loc[rows]
        chance = given.to_numpy(float)[np.arange(len(rows)), given.columns.get_indexer(observed)]
        return pd.DataFrame({"miss": chance, "odd": chance < 0.5 / len(results.classes)}, rows)
    residuals = observed.astype(float) - predictions.values["prediction"].loc[rows].astype(float)
    sds = residuals / np.sqrt((residuals**2).mean())
    return pd.DataFrame({"miss": sds, "odd": sds.abs() >= _ODD_RESIDUAL_SDS})


def odd_features(results: Results) -> dict[int, list[tuple[str, str]]]:
    """By row that has any: each such feature, and whether it is "rare", "high" or "low"."""
    rows, found = results.influence.index, dict[int, list[tuple[str, str]]]()
    for name, column in results.table.loc[rows, list(results.settings.features)].items():
        numbers = as_numbers(column)
        if numbers is None:
            shares = column.value_counts(normalize=True)
            # Where all categories are small, none is rare.
            rare = shares.index[shares < min(_RARE_SHARE, 0.2 / max(len(shares), 1))]
            odd = dict.fromkeys(rows[column.isin(rare)], "rare")
        else:
            gaps = numbers.to_numpy() - numbers.mean()
            far = np.flatnonzero(abs(gaps) >= _ODD_FEATURE_SDS * (numbers.std() or np.inf))
            odd = {rows[at]: "high" if gaps[at] > 0 else "low" for at in far}
        for row, how in odd.items():
            found.setdefault(row, []).append((name, how))
    return found


def places(results: Results) -> pd.DataFrame:
    """By row: its number of `ties`, the `usual` number, and whether it is `central` or `alone`."""
    by_node = pd.Series(results.network.tie_counts, results.network.keys)
    nodes = results.rows["node"].loc[results.influence.index]
    everyone, ties = by_node.loc[nodes.unique()], nodes.map(by_node)
    usual = everyone.median()
    is_central = (ties >= everyone.quantile(0.95)) & (ties >= max(1.5 * usual, 3))
    is_alone = (ties == 0) & (usual > 0)
    return pd.DataFrame({"ties": ties, "usual": usual, "central": is_central, "alone": is_alone})
