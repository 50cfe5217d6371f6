"""Dates in text, without guessing whether the day or the month comes first."""

import warnings

import pandas as pd

from nerfplus_core.io.log import Log

_TIME = r"([ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm]|Z|UTC|[+-]\d\d:?\d\d)?)?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = r"\d{4}[-/.]\d\d?[-/.]\d\d?"
_YEAR_LAST = r"\d\d?[-/.]\d\d?[-/.]\d{4}"
_NAMED_MONTH = rf"(\d\d?[ -]?{_MONTH}[ -]?|{_MONTH} \d\d?,? )\d{{4}}"


def looks_like_dates(texts: pd.Series) -> pd.Series:
    return texts.str.fullmatch(f"({_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED_MONTH}){_TIME}")


def read_dates(texts: pd.Series, name: str, order: str | None, log: Log) -> pd.Series | None:
    """The dates, with NaT for what is none. None if the order of day and month is unknown."""
    texts = texts.where(looks_like_dates(texts))
    unordered = texts.str.fullmatch(_YEAR_LAST + _TIME)
    if unordered.any():
        order = _order(texts[unordered], name, order, log)
        if order is None:
            return None
        iso = r"\3-\2-\1" if order == "day_first" else r"\3-\1-\2"
        texts = texts.str.replace(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})", iso, regex=True)
    texts = texts.str.replace(r"^(\d{4})[/.](\d\d?)[/.](\d\d?)", r"\1-\2-\3", regex=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dates = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    return dates.dt.tz_localize(None)


def _order(texts: pd.Series, name: str, given: str | None, log: Log) -> str | None:
    first, second = (texts.str.extract(r"(\d+)\D(\d+)")[at].astype(int) for at in (0, 1))
    day_first = (first > 12).any() or texts.str.match(r"\d+\.").all() or (first == second).all()
    month_first = (second > 12).any()
    if day_first != month_first:
        order = "day_first" if day_first else "month_first"
    else:
        log.choose("date_order", given, None, ("day_first", "month_first"))
        if given is None:
            log.warn(
                f"The dates in “{name}” do not show whether the day or the month comes first, so "
                "they were kept as text. Choose the date order.",
                texts,
                option="date_order",
            )
            return None
        order = given
    log.note(f"The dates in “{name}” were read with the {order.replace('_', ' ')}.")
    return order
