"""From a value for each node to colours and a legend, for live and static networks alike."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from plotly.colors import hex_to_rgb

from nerfplus_core.findings.conclusions import Z_95
from nerfplus_core.findings.local_errors import told_from_zero
from nerfplus_core.network.ids import ordered_codes
from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.formats import cell, number

_OTHER = "#b9c2ca"
_RAMPS = {
    "sequential": theme.SEQUENTIAL,
    "magnitude": theme.MAGNITUDE,
    "diverging": theme.DIVERGING,
}
_ROUNDING_NOISE = 1e-14  # what is left of a part that is the same for everyone, once it is centred

# A dot's rim, as its colour and its width in shares of the dot's diameter.
Rim = tuple[str, float]
USUAL_RIM: Rim = theme.RIM, 0.05
CLEAR_RIM: Rim = theme.INK, 0.16
UNCLEAR_RIM: Rim = "#9ea9b2", 0.05


@dataclass(frozen=True)
class Colouring:
    """What one view of the network shows."""

    title: str
    values: pd.Series  # by node id; a node that is absent has no value
    scale: Literal["sequential", "magnitude", "diverging", "categories"] = "sequential"
    missing: str = "No value"  # what the legend calls nodes without one
    reading: str = ""  # how to read the colours, in a line below the legend
    reach: float | None = None  # where a diverging scale ends; by default, where the values do
    se: pd.Series | None = None  # by node id; only what can be told from 0 gets a dark rim
    span: pd.Series | None = None  # the values that set the scale, if others than `values`
    # A colour for every category, in place of the usual ones; the legend names those `listed`.
    palette: Mapping[Any, str] = field(default_factory=dict)
    listed: Collection[Any] = ()

    @property
    def everyone(self) -> pd.Series:
        return (self.values if self.span is None else self.span).dropna()


class Swatch(NamedTuple):
    label: str
    colour: str
    rim: Rim = USUAL_RIM


@dataclass(frozen=True)
class Paint:
    colours: list[str]
    rims: list[Rim]
    texts: list[str]  # the values, for hovering
    legend: dict[str, Any]  # `reading` and `swatches`; for numbers also `ramp`, `range`, `ticks`


def paint(colouring: Colouring, values: pd.Series, se: pd.Series | None = None) -> Paint:
    """Colours for `values`: those of the nodes that are drawn, or summaries of groups.

    The scale is always that of all people, so that a colour means the same in any part, and
    chance differences between groups' means are not stretched into a pattern.
    """
    is_category, absent = colouring.scale == "categories", values.isna().to_numpy()
    colours, legend = (_by_category if is_category else _by_number)(colouring, values)
    write = cell if is_category else number
    texts = [
        colouring.missing if gone else write(value)
        for value, gone in zip(values, absent, strict=True)
    ]
    rims = [USUAL_RIM] * len(values)
    if se is not None:
        margins = Z_95 * se.to_numpy(dtype=float, na_value=np.nan)
        is_clear = told_from_zero(values, se).to_numpy()
        for mark in np.flatnonzero(~absent & np.isfinite(margins)):
            texts[mark] += f" ± {number(margins[mark])}"
            rims[mark] = CLEAR_RIM if is_clear[mark] else UNCLEAR_RIM
        meanings = {CLEAR_RIM: "Clearly not 0", UNCLEAR_RIM: "Cannot be told from 0"}
        legend["swatches"] += [
            Swatch(meaning, theme.FADED, rim) for rim, meaning in meanings.items() if rim in rims
        ]
    if absent.any():
        legend["swatches"].append(Swatch(colouring.missing, theme.MISSING))
    colours = np.where(absent, theme.MISSING, colours)
    return Paint(colours.tolist(), rims, texts, legend | {"reading": colouring.reading})


def _by_category(colouring: Colouring, values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    palette, listed, rarer = colouring.palette, colouring.listed, 0
    if not palette:
        codes, levels = ordered_codes(colouring.everyone)
        counts = np.bincount(codes)
        listed = levels[np.sort(np.argsort(-counts, kind="stable")[: len(theme.CATEGORIES)])]
        palette, rarer = (
            dict(zip(listed, theme.CATEGORIES, strict=False)),
            len(counts) - len(listed),
        )
    swatches = [Swatch(cell(value), palette[value]) for value in listed]
    if rarer:
        swatches.append(Swatch(f"{rarer:,} rarer values", _OTHER))
    return np.array([palette.get(value, _OTHER) for value in values]), {"swatches": swatches}


def _by_number(colouring: Colouring, values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    known, scale, reach = colouring.everyone.to_numpy(dtype=float), colouring.scale, colouring.reach
    if not len(known):
        return np.full(len(values), theme.MISSING), {"swatches": []}
    low, high = (-reach, reach) if reach else _colour_range(known, scale)
    ramp, signed = _RAMPS[scale], scale == "diverging"
    shares = np.nan_to_num((values.to_numpy(dtype=float, na_value=np.nan) - low) / (high - low))
    stops = np.linspace(0, 1, len(ramp))
    channels = [np.interp(shares, stops, part) for part in np.transpose([*map(hex_to_rgb, ramp)])]
    colours = [f"#{r:02x}{g:02x}{b:02x}" for r, g, b in np.rint(channels).astype(int).T]
    ticks = [number(tick, signed=signed) for tick in (low, (low + high) / 2, high)]
    ticks[0] = ("≤ " if known.min() < low else "") + ticks[0]
    ticks[2] = ("≥ " if known.max() > high else "") + ticks[2]
    return np.array(colours), {"swatches": [], "ramp": ramp, "range": (low, high), "ticks": ticks}


def _colour_range(known: np.ndarray, scale: str) -> tuple[float, float]:
    """The ends of the scale. One outlier must not wash out everyone else's colour."""
    spread = known if scale == "sequential" else np.abs(known)
    low, high = map(float, np.quantile(spread, [0.01, 0.99], method="nearest"))
    if low == high:
        low, high = float(spread.min()), float(spread.max())
    if scale == "sequential":
        return (low, high) if low < high else (low - 1, high + 1)
    reach = high if high > _ROUNDING_NOISE else 1.0
    return -reach if scale == "diverging" else 0.0, reach
