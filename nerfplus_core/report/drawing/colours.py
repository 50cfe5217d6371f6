"""From a value for each node to colours and a legend, for live and static networks alike."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from plotly.colors import hex_to_rgb

from nerfplus_core.findings.conclusions import Z_95
from nerfplus_core.findings.uncertainty import told_from_zero
from nerfplus_core.network.ids import ordered_codes
from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.formats import cell, number

_OTHER = "#b9c2ca"
_FADED_STRENGTH = 0.25
_RAMPS = {
    "sequential": theme.SEQUENTIAL,
    "magnitude": theme.MAGNITUDE,
    "diverging": theme.DIVERGING,
}
_ROUNDING_NOISE = 1e-14  # what is left of a part that is the same for everyone, once it is centred


@dataclass(frozen=True)
class Colouring:
    """What one view of the network shows."""

    title: str
    values: pd.Series  # by node id; a node that is absent has no value
    scale: Literal["sequential", "magnitude", "diverging", "categories"] = "sequential"
    missing: str = "No value"  # what the legend calls nodes without one
    reading: str = ""  # how to read the colours, in a line below the legend
    reach: float | None = None  # where a diverging scale ends; by default, where the values do
    se: pd.Series | None = None  # by node id; what cannot be told from 0 is faded
    span: pd.Series | None = None  # the values that set the scale, if others than `values`

    @property
    def everyone(self) -> pd.Series:
        return (self.values if self.span is None else self.span).dropna()


@dataclass(frozen=True)
class Paint:
    colours: list[str]
    texts: list[str]  # the values, for hovering
    # `reading` and `swatches`, (label, colour) pairs; for numbers also `ramp`, `range`, `ticks`.
    legend: dict[str, Any]
    faded: list[int]  # the positions of values that cannot be told from 0


def paint(colouring: Colouring, values: pd.Series, se: pd.Series | None = None) -> Paint:
    """Colours for `values`: those of the nodes that are drawn, or summaries of groups.

    The scale is always that of all people, so that a colour means the same in any part, and
    chance differences between groups' means are not stretched into a pattern.
    """
    margin, faded = None, np.zeros(len(values), bool)
    if se is not None:
        margin = Z_95 * se.to_numpy(dtype=float, na_value=np.nan)
        faded = (~told_from_zero(values, se) & values.notna() & se.notna()).to_numpy()
    if colouring.scale == "categories":
        colours, legend = _by_category(colouring.everyone, values)
        write = cell
    else:
        colours, legend = _by_number(colouring, values, faded)
        write = number
    legend["reading"] = colouring.reading
    absent = values.isna().to_numpy()
    if faded.any():
        legend["swatches"].append(("Cannot be told from 0", theme.FADED))
    if absent.any():
        legend["swatches"].append((colouring.missing, theme.MISSING))
    texts = [
        colouring.missing if gone else write(value)
        for value, gone in zip(values, absent, strict=True)
    ]
    if margin is not None:
        for mark in np.flatnonzero(~absent & np.isfinite(margin)):
            texts[mark] += f" ± {number(margin[mark])}"
    colours = np.where(absent, theme.MISSING, colours)
    return Paint(colours.tolist(), texts, legend, np.flatnonzero(faded).tolist())


def _by_category(everyone: pd.Series, values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    codes, levels = ordered_codes(everyone)
    counts = np.bincount(codes)
    named = levels[np.sort(np.argsort(-counts, kind="stable")[: len(theme.CATEGORIES)])]
    palette = dict(zip(named, theme.CATEGORIES, strict=False))
    swatches = [(cell(value), colour) for value, colour in palette.items()]
    if len(counts) > len(named):
        swatches.append((f"{len(counts) - len(named):,} rarer values", _OTHER))
    return np.array([palette.get(value, _OTHER) for value in values]), {"swatches": swatches}


def _by_number(
    colouring: Colouring, values: pd.Series, faded: np.ndarray
) -> tuple[np.ndarray, dict[str, Any]]:
    known, scale, reach = colouring.everyone.to_numpy(dtype=float), colouring.scale, colouring.reach
    if not len(known):
        return np.full(len(values), theme.MISSING), {"swatches": []}
    low, high = (-reach, reach) if reach else _colour_range(known, scale)
    ramp, signed = _RAMPS[scale], scale == "diverging"
    shares = np.nan_to_num((values.to_numpy(dtype=float, na_value=np.nan) - low) / (high - low))
    shares = np.where(faded, 0.5 + _FADED_STRENGTH * (shares.clip(0, 1) - 0.5), shares)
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
