"""Who was studied: each column's mean or shares, overall and by group."""

import numpy as np
import pandas as pd

from nerfplus_core.findings.people import as_numbers
from nerfplus_core.network.ids import id_key, ordered_codes

COLUMNS = ["by", "group", "variable", "level", "rows", "missing", "count", "share", "mean", "sd"]
MOST_LEVELS = 12


def sample_table(table: pd.DataFrame, by: pd.Series | None = None) -> pd.DataFrame:
    """One line for each group and column, or level of a category; without `by`, for everyone.

    `rows` is the group's size. `count` is of the rows with a value, or with that level, and
    `share` is among the rows with a value. A date's level is its range.
    """
    groups, names = np.zeros(len(table), int), pd.Index([""])
    if by is not None:
        groups, names = ordered_codes(by)
        table, groups = table[groups >= 0], groups[groups >= 0]
    rows = np.bincount(groups, minlength=len(names))
    about = {"by": "" if by is None else by.name, "group": [*map(id_key, names)], "rows": rows}
    by_group = table.select_dtypes("number").astype(float).groupby(groups)
    lines, means, sds = [], by_group.mean(), by_group.std()
    for name, column in table.items():
        count = np.bincount(groups, column.notna(), len(names)).astype(int)
        shared = about | {"variable": name, "missing": rows - count, "count": count, "level": ""}
        if pd.api.types.is_datetime64_any_dtype(column):
            span = f"{column.min():%Y-%m-%d} to {column.max():%Y-%m-%d}" if count.any() else ""
            lines.append(shared | {"level": span})
        elif is_categorical(column):
            codes, levels = _levels(column)
            for code, level in enumerate(levels):
                found = np.bincount(groups, codes == code, len(names)).astype(int)
                share = found / np.where(count, count, np.nan)
                lines.append(shared | {"level": level, "count": found, "share": share})
        else:
            lines.append(shared | {"mean": means.get(name, np.nan), "sd": sds.get(name, np.nan)})
    blank = np.full(len(names), np.nan)
    stacked = {
        name: [
            value for line in lines for value in np.broadcast_to(line.get(name, blank), len(names))
        ]
        for name in COLUMNS
    }
    texts = dict.fromkeys(COLUMNS[:4], "str")
    return pd.DataFrame(stacked).astype(texts)


def is_categorical(column: pd.Series) -> bool:
    """Text, or a number with two values, such as 0 and 1."""
    if pd.api.types.is_datetime64_any_dtype(column) or not column.count():
        return False
    return as_numbers(column) is None or column.nunique() <= 2


def _levels(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """In their own order. Of many levels, the rarer ones count as one."""
    codes, levels = ordered_codes(column)
    if len(levels) <= MOST_LEVELS:
        return codes, [id_key(level) for level in levels]
    counts = np.bincount(codes[codes >= 0])
    common = np.sort(np.argsort(-counts, kind="stable")[: MOST_LEVELS - 1])
    places = np.full(len(levels), len(common))
    places[common] = np.arange(len(common))
    rest = f"({len(levels) - len(common):,} others)"
    return np.where(codes < 0, -1, places[codes]), [*map(id_key, levels[common]), rest]
