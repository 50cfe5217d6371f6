"""Each kind of Plotly trace that the report has, on Matplotlib's axes."""

import html
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap

from nerfplus_core.report.figures import theme

Spec = dict[str, Any]  # part of a figure, as Plotly's JSON has it

_DASHES = {"dash": "--", "dot": ":"}


def without_tags(markup: object) -> str:
    """Plotly's text without its tags. What was escaped for Plotly is plain again."""
    text = re.sub(r"<[^>]*>", "", str(markup).replace("<br>", "\n"))
    return re.sub(r"[\x00-\x09\x0b-\x1f]", " ", html.unescape(text))


def matplotlib_colour(colour: Any) -> Any:
    """One of Plotly's colours, or a list of them."""
    if not isinstance(colour, str):
        return [matplotlib_colour(each) for each in colour]
    if not colour.startswith("rgb"):
        return colour
    red, green, blue, *alpha = map(float, re.findall(r"[\d.]+", colour))
    return red / 255, green / 255, blue / 255, *(alpha or [1.0])


def colour_bar(axes: Axes, scale: Spec) -> None:
    """For a heatmap or a marker that has a `colorbar`."""
    bar, shades = scale["colorbar"], np.linspace(0, 1, 100)[:, None]
    ends = (scale["zmin"], scale["zmax"]) if "z" in scale else (scale["cmin"], scale["cmax"])
    axes.imshow(shades, _ramp(scale), extent=(0, 1, *ends), origin="lower", aspect="auto")
    axes.set(frame_on=False, xticks=[], title=without_tags(bar.get("title", {}).get("text", "")))
    axes.set_yticks(bar["tickvals"], [without_tags(text) for text in bar["ticktext"]])
    axes.tick_params(labelleft=False, labelright=True)


def _ramp(scale: Spec) -> Colormap:
    stops = [(place, matplotlib_colour(colour)) for place, colour in scale["colorscale"]]
    return LinearSegmentedColormap.from_list("", stops)


def _scatter(axes: Axes, trace: Spec) -> None:
    x, y = (np.asarray(trace.get(side, ())) for side in "xy")
    x, y = x if x.dtype.kind == "M" else x.astype(float), y.astype(float)
    line, marker = trace.get("line", {}), trace.get("marker", {})
    if not len(x) or "colorbar" in marker:  # such a trace only carries its colour bar
        return
    common = {"zorder": trace["zorder"], "label": _label(trace)}
    if trace.get("fill"):
        axes.fill(
            x, y, color=matplotlib_colour(trace["fillcolor"]), linewidth=0, zorder=trace["zorder"]
        )
    if "lines" in trace["mode"] and line["width"]:
        look = {"lw": line["width"], "ls": _DASHES.get(line.get("dash"), "-")}
        axes.plot(x, y, color=line["color"], alpha=trace.get("opacity"), **look, **common)
        common["label"] = None
    _error_bars(axes, trace, x, y)
    if "markers" in trace["mode"]:
        axes.scatter(
            x,
            y,
            s=np.asarray(marker["size"], float) ** 2,
            marker="D" if marker.get("symbol") == "diamond" else "o",
            facecolors=matplotlib_colour(marker["color"]),
            edgecolors=matplotlib_colour(marker.get("line", {}).get("color", "none")),
            linewidths=marker.get("line", {}).get("width", 0),
            alpha=marker.get("opacity"),
            **common,
        )


def _lying_bars(axes: Axes, trace: Spec) -> None:
    """As one collection, since an artist for each bar takes a millisecond."""
    x, y, half = np.asarray(trace["x"], float), np.asarray(trace["y"], float), trace["width"] / 2
    corners = np.transpose([[0 * x, y - half], [x, y - half], [x, y + half], [0 * x, y + half]])
    look = {"facecolors": trace["marker"]["color"], "zorder": trace["zorder"]}
    axes.add_collection(PolyCollection([*corners.mT], label=_label(trace), **look))
    axes.autoscale_view()
    _error_bars(axes, trace, x, y)


def _heatmap(axes: Axes, trace: Spec) -> None:
    """Its `x` and `y`, if any, are the edges of the cells."""
    z = np.asarray(trace["z"], float)
    x, y = trace.get("x", [-0.5, z.shape[1] - 0.5]), trace.get("y", [-0.5, len(z) - 0.5])
    cells = _ramp(trace)((z - trace["zmin"]) / (trace["zmax"] - trace["zmin"]))
    extent = x[0], x[-1], y[0], y[-1]
    axes.imshow(cells, extent=extent, origin="lower", aspect="auto", interpolation="none")
    if "texttemplate" in trace:
        for (row, column), text in np.ndenumerate(np.asarray(trace["text"], object)):
            axes.text(column, row, without_tags(text), ha="center", va="center")


DRAW = {"scatter": _scatter, "bar": _lying_bars, "heatmap": _heatmap}


def _label(trace: Spec) -> str | None:
    """After a space, since Matplotlib hides a label that starts with an underscore."""
    return (
        f" {without_tags(trace['name'])}"
        if trace.get("showlegend", True) and "name" in trace
        else None
    )


def _error_bars(axes: Axes, trace: Spec, x: np.ndarray, y: np.ndarray) -> None:
    for side, middles, places, draw in (("x", x, y, axes.hlines), ("y", y, x, axes.vlines)):
        if "array" in (bars := trace.get(f"error_{side}", {})):
            below, above = np.array([bars.get("arrayminus", bars["array"]), bars["array"]], float)
            colour = bars.get("color", theme.INK)
            draw(places, middles - below, middles + above, colour, lw=1.2, zorder=trace["zorder"])
