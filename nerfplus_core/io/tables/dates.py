"""Dates in text, and as the serial numbers of a spreadsheet."""

import warnings
from typing import Literal

import pandas as pd

DateOrder = Literal["day_first", "month_first"]

_ZONE = r"(?:Z|UTC|[+-]\d\d:?\d\d)"
_TIME = rf"(,?[ T]\d{{1,2}}:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm])? ?{_ZONE}?)?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = r"\d{4}[-/.]\d\d?[-/.]\d\d?"
_YEAR_LAST = r"(\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d)"
_NAMED_MONTH = rf"((\d\d?[ -]?{_MONTH}[ -]?|{_MONTH} \d\d?,? )\d{{4}}|\d\d?-{_MONTH}-\d\d)"
RECENT_SERIALS = 36_526, 55_000  # the years 2000 to 2050, as a spreadsheet counts its days
_LATEST_SHORT_YEAR = 39  # '39 is 2039 and '40 is 1940


def looks_like_dates(texts: pd.Series) -> pd.Series:
    return texts.str.fullmatch(f"({_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED_MONTH}){_TIME}")


def serial_numbers(texts: pd.Series) -> pd.Series:
    """The days since the end of 1899, with the time as a fraction; NaN for other texts."""
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    return numbers.where(numbers.between(3000, RECENT_SERIALS[1]))


def possible_orders(texts: pd.Series) -> list[DateOrder]:
    """Both, if the dates do not show whether the day or the month comes first."""
    texts = texts[texts.str.fullmatch(_YEAR_LAST + _TIME)]
    first, second = texts.str.extract(r"(\d+)\D(\d+)").to_numpy(int).T
    if (first == second).all():
        return []  # the order makes no difference
    day_first = (first > 12).any() or texts.str.match(r"\d+\.").all()
    if day_first == (second > 12).any():
        return ["day_first", "month_first"]
    return ["day_first" if day_first else "month_first"]


def read_dates(texts: pd.Series, usual: DateOrder) -> pd.Series:
    """NaT for what is no date. The `usual` order holds unless the dates show their own.

    Times that name their zone keep it. If their zones differ, they are given in UTC.
    """
    written = pd.to_datetime(serial_numbers(texts), unit="D", origin="1899-12-30").dt.round("s")
    texts = texts.where(looks_like_dates(texts), written.dt.strftime("%Y-%m-%d %H:%M:%S"))
    own = possible_orders(texts)
    iso = r"\3-\2-\1" if (own[0] if len(own) == 1 else usual) == "day_first" else r"\3-\1-\2"
    texts = texts.str.replace(
        r"^(\d\d?[-/.]\w+[-/.])(\d\d)\b",
        lambda found: f"{found[1]}{20 if int(found[2]) <= _LATEST_SHORT_YEAR else 19}{found[2]}",
        regex=True,
    )
    texts = texts.str.replace(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})", iso, regex=True)
    texts = texts.str.replace(r"^(\d{4})[/.](\d\d?)[/.](\d\d?)", r"\1-\2-\3", regex=True)
    zones = texts.dropna().str.extract(rf":\d\d[^+-]*?({_ZONE})$")[0].unique()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pd.to_datetime(texts, format="mixed", errors="coerce", utc=len(zones) > 1)
