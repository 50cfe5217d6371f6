"""From a value for each node to colours and a legend, for live and static networks alike."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from plotly.colors import hex_to_rgb

from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.formats import cell, number

_OTHER = "#b9c2ca"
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


@dataclass(frozen=True)
class Paint:
    colours: list[str]
    texts: list[str]  # the values, for hovering
    # `reading` and `swatches`, (label, colour) pairs; for numbers also `ramp`, `range`, `ticks`.
    legend: dict[str, Any]


def paint(colouring: Colouring, values: pd.Series) -> Paint:
    """Colours for `values`: those of the nodes that are drawn, or summaries of groups.

    The scale is always that of all people, so that a colour means the same in any part, and
    chance differences between groups' means are not stretched into a pattern.
    """
    if colouring.scale == "categories":
        colours, legend = _by_category(colouring.values, values)
        write = cell
    else:
        colours, legend = _by_number(colouring.values, values, colouring.scale)
        write = number
    legend["reading"] = colouring.reading
    absent = values.isna().to_numpy()
    if absent.any():
        legend["swatches"].append((colouring.missing, theme.MISSING))
    texts = [colouring.missing if pd.isna(value) else write(value) for value in values]
    return Paint(np.where(absent, theme.MISSING, colours).tolist(), texts, legend)


def _by_category(everyone: pd.Series, values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    counts = everyone.dropna().astype(object).value_counts()
    named = sorted(counts.index[: len(theme.CATEGORIES)], key=cell)
    palette = dict(zip(named, theme.CATEGORIES, strict=False))
    swatches = [(cell(value), colour) for value, colour in palette.items()]
    if len(counts) > len(named):
        swatches.append((f"{len(counts) - len(named):,} rarer values", _OTHER))
    return np.array([palette.get(value, _OTHER) for value in values]), {"swatches": swatches}


def _by_number(
    everyone: pd.Series, values: pd.Series, scale: str
) -> tuple[np.ndarray, dict[str, Any]]:
    known = everyone.dropna().to_numpy(dtype=float)
    if not len(known):
        return np.full(len(values), theme.MISSING), {"swatches": []}
    low, high = _colour_range(known, scale)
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
