"""How ids are compared, so that 7, "7" and 7.0 name one node while "007" names another."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.notes import in_natural_order

_WHOLE_NUMBER_WITH_DECIMALS = re.compile(r"(-?\d+)\.0+")


def id_key(value: object) -> str:
    """The text under which an id is matched."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", str(value).strip())
    whole = _WHOLE_NUMBER_WITH_DECIMALS.fullmatch(text)
    return whole[1] if whole else text


def id_keys(ids: Iterable[object]) -> pd.Index:
    """`id_key` of each id. Missing ids are refused."""
    values = ids if isinstance(ids, pd.Index | pd.Series) else pd.Series(list(ids), dtype=object)
    codes, distinct = pd.factorize(values)
    if (codes < 0).any():
        raise InputError(f"An id is missing in {(codes < 0).sum():,} of {len(codes):,} places.")
    key = str if distinct.dtype.kind in "iu" else id_key
    return pd.Index([key(value) for value in distinct.tolist()], dtype=object)[codes]


def ordered_codes(values: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """As `pd.factorize` with sorting, but text is in natural order."""
    codes, levels = pd.factorize(values, sort=True)
    if levels.inferred_type != "string":
        return codes, levels
    order = np.argsort(levels.map(in_natural_order), kind="stable")
    return np.append(np.argsort(order), -1)[codes], levels[order]
