"""From rows to people: someone with many rows counts once."""

from typing import TypeVar

import numpy as np
import pandas as pd

from nerfplus_core.analysis.preparation.panel import Panel
from nerfplus_core.analysis.results import Results
from nerfplus_core.caches import memoised
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key

ByRow = TypeVar("ByRow", pd.Series, pd.DataFrame)


def per_person(results: Results, by_row: ByRow) -> ByRow:
    """Each person's mean over their rows, by node."""
    return _mean_by(_nodes_of(results.rows["node"], by_row.index), by_row)


def _nodes_of(nodes: pd.Series, rows: pd.Index) -> pd.Index:
    return pd.Index((nodes if nodes.index.equals(rows) else nodes.loc[rows]).array)


def _mean_by(nodes: pd.Index, by_row: ByRow) -> ByRow:
    if nodes.is_unique:
        return by_row.astype(float).set_axis(nodes)
    return by_row.groupby(nodes, sort=False).mean()


def typical_by_person(results: Results, by_row: pd.Series) -> pd.Series:
    return typical_by(results.rows["node"], by_row)


def typical_by(nodes: pd.Series, by_row: pd.Series) -> pd.Series:
    """By node: the mean of a person's numbers, or their most common category."""
    by_row = by_row.dropna()
    numbers, owners = as_numbers(by_row), _nodes_of(nodes, by_row.index)
    if numbers is not None:
        return _mean_by(owners, numbers)
    if owners.is_unique:
        return by_row.set_axis(owners)
    counts = pd.DataFrame({"node": owners, "value": by_row}).groupby(["node", "value"]).size()
    commonest = counts.sort_values(ascending=False, kind="stable").index.to_frame(index=False)
    return commonest.drop_duplicates("node").set_index("node")["value"]


@memoised
def analysed_rows(results: Results) -> pd.Index:
    """Those whose outcome was trained on or scored."""
    rows = results.rows
    return rows.index[rows["observed"].notna() & (rows["role"] != "left out")]


@memoised
def observed_outputs(results: Results) -> pd.DataFrame:
    """By row, one column an output: the outcome, or 1 and 0 for being in that class.

    Rows with no outcome, or left out of the analysis, are absent.
    """
    observed = results.rows["observed"][analysed_rows(results)]
    columns = {name: observed == name if results.classes else observed for name in results.outputs}
    return pd.DataFrame(columns).astype(float)


def exposure_by_row(results: Results) -> pd.DataFrame | None:
    """Friends' earlier outcomes."""
    table = results.table
    panel = Panel.of(table, results.id_column, results.network, results.settings)
    by_node = panel.exposure()
    return None if by_node is None else by_node.reindex(panel.ids(table)).set_axis(table.index)


def ties_of(network: Network, person: str) -> pd.Series:
    """The weight of each of a person's ties, by friend."""
    ties = network.adjacency[[network.keys.get_loc(person)]]
    return pd.Series(ties.data, network.keys[ties.indices])


def find_person(network: Network, query: str) -> tuple[str | None, str]:
    """The one person that `query` names, or else why there is none."""
    if id_key(query) in network.keys:
        return id_key(query), ""
    keys, wanted = network.keys, id_key(query).casefold()
    matches = keys[keys.str.casefold().str.contains(wanted, regex=False)]
    whole = matches[matches.str.casefold() == wanted]
    if len(whole) == 1 or len(matches) == 1:
        return (whole if len(whole) else matches)[0], ""
    if matches.empty:
        return None, f"No id contains “{query}”."
    return None, f"{len(matches):,} ids contain “{query}”, such as {', '.join(matches[:3])}."


def as_numbers(column: pd.Series) -> pd.Series | None:
    """The column as floats, or None if it holds categories or dates."""
    if pd.api.types.is_bool_dtype(column) or not pd.api.types.is_numeric_dtype(column):
        return None
    return column if column.dtype == float else column.astype(float)


def features_by_person(results: Results, most_levels: int) -> pd.DataFrame:
    """By node, and by (feature, level): a number's mean over the person's rows, with the level "",
    or their share in each of a category's most common levels. Clusters and dates are left out."""
    columns = {}
    for name in results.settings.features or ():
        column = results.table[name]
        if name == results.settings.clusters or pd.api.types.is_datetime64_any_dtype(column):
            continue
        if (numbers := as_numbers(column)) is not None:
            columns[name, ""] = numbers.to_numpy()
            continue
        codes, levels = pd.factorize(column, sort=True)
        counts = np.bincount(codes[codes >= 0], minlength=len(levels))
        for code in np.argsort(-counts, kind="stable")[:most_levels]:
            columns[name, str(levels[code])] = np.where(codes < 0, np.nan, codes == code)
    return per_person(results, pd.DataFrame(columns, results.table.index, dtype=float))
