"""Tables whose columns the user named."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def with_values(table: pd.DataFrame, columns: Mapping[Any, Any]) -> pd.DataFrame:
    """Like `assign`, which takes names as arguments and so fails on a column called "self"."""
    table = table.copy(deep=False)
    for name, values in columns.items():
        table[name] = values
    return table
