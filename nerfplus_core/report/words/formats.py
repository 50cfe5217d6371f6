"""Numbers and users' text, as people read them."""

import html
import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from nerfplus_core.notes import in_words

NO_VALUE = "–"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, *, signed: bool = False) -> str:
    """Three significant digits, but never fewer than the whole part: 0.0123, 1.23, 12,346."""
    if value is None or pd.isna(value):
        return NO_VALUE
    if value == 0:
        return "0"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if not 1e-4 <= abs(value) < 1e15:
        digits, power = f"{value:{'+' if signed else ''}.2e}".split("e")
        return f"{digits.replace('-', '−')}×10{str(int(power)).translate(_RAISED)}"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return fixed(value, 0 if value == round(value) else decimals, signed=signed)


def decimals_for(size: float) -> int:
    """Enough to show the first digit of `size`, such as a margin of error, and one more below 3."""
    return min(max(0, -math.floor(math.log10(size / 3))), 12) if 0 < size < math.inf else 2


def p_value(p: float) -> str:
    """Rounded up, so that a value just above a level does not read as the level."""
    return "<0.001" if p < 0.001 else fixed(np.ceil(np.round(1000 * p, 6)) / 1000)


def p_statement(p: float) -> str:
    """Such as "p = 0.012" or "p < 0.001"."""
    return f"p {'<' if p < 0.001 else '='} {p_value(p).removeprefix('<')}"


def interval(lower: float, upper: float, decimals: int = 3) -> str:
    return NO_VALUE if pd.isna(lower) else f"{fixed(lower, decimals)} to {fixed(upper, decimals)}"


def with_limits(estimate: float, lower: float, upper: float, decimals: int = 3) -> str:
    """Such as "0.80 (0.51 to 1.12)"."""
    size = fixed(estimate, decimals)
    return size if pd.isna(lower) else f"{size} ({interval(lower, upper, decimals)})"


def difference_in_words(line: Any, of_shares: bool = False) -> str:
    """Such as "0.80 higher (95% interval 0.52 to 1.08)", from a line with an `estimate`, `lower`
    and `upper`. Shares differ by percentage points."""
    scale, unit = (100, " percentage points") if of_shares else (1, "")
    estimate, lower, upper = (scale * line[name] for name in ("estimate", "lower", "upper"))
    way = "lower" if estimate < 0 else "higher"
    if not math.isfinite(upper - lower):
        return f"{number(float(f'{abs(estimate):.2g}'))}{unit} {way}"
    decimals = decimals_for(abs((upper - lower) / 2 or estimate) / (1 if of_shares else 3))
    near, far = sorted([abs(lower), abs(upper)])
    decimals += bool(near and not round(near, decimals))  # so that it shows which side of 0 it is
    ends = interval(near, far, decimals)
    if round(lower, decimals) < 0 < round(upper, decimals):
        ends = f"of the difference {fixed(lower, decimals)} to +{fixed(upper, decimals)}"
    return f"{fixed(abs(estimate), decimals)}{unit} {way} (95% interval {ends})"


def quoted(names: Iterable[object], most: int = 6, joint: str = "and") -> str:
    """Such as “a”, “b” and “c”: the quotes show where a name with commas of its own ends."""
    return in_words([f"“{name}”" for name in names], most, joint)


def sentences(*parts: object) -> str:
    """A paragraph. A part that is false is left out, so one may be `condition and "text"`."""
    return " ".join(str(part) for part in parts if part)


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def fixed(value: float, decimals: int = 3, *, signed: bool = False) -> str:
    """A set number of decimals, for scores that are compared down a column."""
    if pd.isna(value):
        return NO_VALUE
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−")


def with_spread(value: float, spread: float) -> str:
    """Such as 0.412 ± 0.031: to the spread's second digit, unless that is absurdly fine."""
    if pd.isna(value) or pd.isna(spread) or math.isinf(value + spread):
        return number(value)
    scale = spread or abs(value) or 1
    decimals = max(0, 1 - math.floor(math.log10(scale)))
    most = min(8, max(3, 2 - math.floor(math.log10(max(abs(value), scale)))))
    decimals = min(decimals, most)
    step = 10**-decimals
    margin = f"<{fixed(step, decimals)}" if 0 < spread <= step / 2 else fixed(spread, decimals)
    return f"{fixed(value, decimals)} ± {margin}"


def percent(share: float) -> str:
    """Whole percents, with a decimal where rounding would claim none or all."""
    if pd.isna(share):
        return NO_VALUE
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def cell(value: Any) -> str:
    """A value from the user's table: a year stays 1995, not 1,995. Long decimals are cut."""
    if pd.isna(value):
        return NO_VALUE
    if isinstance(value, float | np.floating):
        if not 1e-12 <= abs(float(value)) < 1e21:
            return number(float(value))
        full = np.format_float_positional(value, 15, fractional=False, trim="-")
        cut = np.format_float_positional(value, 8, fractional=False, trim="-")
        return full if len(full) <= 10 or abs(float(value)) >= 1e6 else cut
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def plain(text: object) -> str:
    """Users' text for Plotly, which would otherwise render tags, links and `%{templates}`."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def shortened(text: object, most: int = 32) -> str:
    """A label that fits beside an axis. Both ends stay, since names often differ only at one."""
    text = str(text)
    end = most // 3
    return text if len(text) <= most else f"{text[: most - end - 1]}…{text[-end:]}"


def moment(time: datetime) -> str:
    """In the server's time zone, which is named because the reader's may differ."""
    return time.astimezone().strftime("%d %b %Y, %H:%M %Z")
