"""The report's Plotly figures drawn by Matplotlib, for paper, with no browser.

It covers scatter, bar and heatmap traces on linear or date axes, with annotations, legends and
colour bars. Sizes are in Plotly's pixels, which are drawn as points.
"""

import io
import threading
import warnings
from functools import cache
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, BboxTransformTo
from PIL import Image

from nerfplus_core.report.figures import theme
from nerfplus_core.report.printing.fonts import families_for
from nerfplus_core.report.printing.traces import (
    DRAW,
    Spec,
    colour_bar,
    matplotlib_colour,
    without_tags,
)
from nerfplus_core.report.words.formats import number

_WIDTH = 700  # on a page of 16.5 cm, type of size 12 is then 8 points
_PIXELS = 1950  # 300 to the inch
_LINE, _GAP, _COLOUR_BAR = 16, 8, 100  # the room for a line of text, between parts, and for a bar
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings are shared by all threads


def printed(figure: go.Figure, pixels: int = _PIXELS) -> tuple[bytes, bool]:
    """The figure as a PNG that is `pixels` wide, and whether the fonts had every letter."""
    texts = [figure.layout.to_plotly_json(), [trace.name for trace in figure.data]]
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):  # about missing letters
        families, has_every_letter = families_for(repr(texts))
        with matplotlib.rc_context(_settings() | {"font.family": families}):
            canvas: Any = redrawn(figure, pixels).canvas
            canvas.draw()
    file = io.BytesIO()
    picture = Image.frombytes("RGB", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBX")
    picture.save(file, "png", compress_level=1)
    return file.getvalue(), has_every_letter


def redrawn(figure: go.Figure, pixels: int = _PIXELS) -> Figure:
    layout, traces = figure.layout.to_plotly_json(), [x.to_plotly_json() for x in figure.data]
    # A square drawing is made small enough for two to share a page.
    height = min(layout["height"], 430 if _axis_of(layout, "y").get("scaleanchor") else 900)
    paper = Figure((_WIDTH / 72, height / 72), 72 * pixels / _WIDTH)
    canvas, panels = FigureCanvasAgg(paper), dict[tuple[str, str], Axes]()
    for place, trace in enumerate(traces or [{"type": "scatter"}]):
        if (names := (trace.get("xaxis", "x"), trace.get("yaxis", "y"))) not in panels:
            beside = next((axes for (_, y), axes in panels.items() if y == names[1]), None)
            panels[names] = paper.add_axes((0, 0, 1, 1), sharey=beside, frameon=False)
            panels[names].tick_params(labelleft=beside is None)
        DRAW[trace["type"]](panels[names], trace | {"zorder": 2 + place / 1e4})

    # Matplotlib's own layout would cost as much as the drawing, so the margins are added up here.
    margins = dict.fromkeys("xy", 0.0)
    for names, axes in panels.items():
        for name in names:
            room = _dress(axes, name[0], _axis_of(layout, name), canvas.get_renderer())
            margins[name[0]] = max(margins[name[0]], room)
    first = next(iter(panels.values()))
    for note in layout.get("annotations", ()):
        _annotate(first, note)
    scales = [each for trace in traces if "colorbar" in (each := trace.get("marker", trace))]
    left, right = margins["y"] + _GAP, _WIDTH - (_COLOUR_BAR if scales else 3 * _GAP)
    bottom = margins["x"] + _GAP + _legend(paper, list(panels.values()), layout)
    top = height - _GAP - _heading(paper, layout.get("title", {}))
    inside = BboxTransformTo(Bbox(np.array([[left, bottom], [right, top]]) / [_WIDTH, height]))
    for names, axes in panels.items():
        domains = np.transpose([_axis_of(layout, name).get("domain", (0, 1)) for name in names])
        axes.set_position(Bbox(domains).transformed(inside))
        _slant_if_crowded(axes, _axis_of(layout, names[0]))
    for scale in scales[:1]:
        colour_bar(paper.add_axes((1 - 0.85 * _COLOUR_BAR / _WIDTH, 0.3, 0.016, 0.4)), scale)
    return paper


@cache
def _settings() -> dict[Any, Any]:
    return matplotlib.rcParamsDefault | {  # a notebook's own style must not reach the paper
        "backend": dict.__getitem__(matplotlib.rcParams, "backend"),
        "font.size": 12,
        "text.parse_math": False,
        "grid.color": theme.RULE,
        "axes.axisbelow": True,
        "axes.titley": 1,  # or its place is worked out, although there is none
        "agg.path.chunksize": 20_000,
        **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), theme.INK),
        **dict.fromkeys(("xtick.bottom", "ytick.left"), False),
    }


def _axis_of(layout: Spec, name: str) -> Spec:
    return layout.get(f"{name[0]}axis{name[1:]}", {})


def _dress(axes: Axes, side: str, spec: Spec, renderer: Any) -> float:
    """Sets the range, ticks and title of one axis, and gives the room that its text takes."""
    axis = getattr(axes, f"{side}axis")
    if spec.get("scaleanchor"):
        axes.set_aspect("equal", "box" if spec.get("constrain") == "domain" else "datalim")
    if not spec.get("visible", True):
        axis.set_visible(False)
        return 0
    low, high = spec.get("range") or getattr(axes, f"get_{side}lim")()
    if spec.get("type") == "date":
        axis.axis_date()
        labels = ["0000-00-00"]
    else:
        locator = MaxNLocator(4 if "domain" in spec else 6, steps=[1, 2, 5, 10])
        ticks = spec.get("tickvals", locator.tick_values(low, high))
        labels = (
            [*map(without_tags, spec["ticktext"])] if "ticktext" in spec else [*map(_tick, ticks)]
        )
        axis.set_ticks(ticks, labels)
    getattr(axes, f"set_{side}lim")(low, high)
    axis.grid(spec.get("showgrid", True) and not axes.images)
    if spec.get("zeroline", True) and min(low, high) < 0 < max(low, high) and not axes.images:
        (axes.axvline if side == "x" else axes.axhline)(0, color=theme.NEUTRAL, lw=1, zorder=1)
    title = without_tags(spec.get("title", {}).get("text", ""))
    if side == "x" or axis.get_tick_params()["labelleft"]:
        axis.set_label_text(title, size=13)
    room = _GAP + _LINE * len(title.splitlines())
    if side == "x":
        return room + (4 * _LINE if _is_crowded(spec) else _LINE)
    measure, lines = renderer.get_text_width_height_descent, "\n".join(labels).splitlines()
    widths = [measure(line, FontProperties(), ismath=False)[0] for line in lines]
    return room + _GAP + max(widths, default=0) * 72 / axes.figure.dpi


def _is_crowded(spec: Spec) -> bool:
    labels, width = spec.get("ticktext", [""]), _WIDTH * np.ptp(spec.get("domain", (0, 1)))
    return 8 * max(map(len, labels)) * len(labels) > width


def _slant_if_crowded(axes: Axes, spec: Spec) -> None:
    for label in axes.get_xticklabels() if _is_crowded(spec) else ():
        label.set(rotation=30, ha="right")


def _tick(value: float) -> str:
    text = f"{value:z{',' if abs(value) >= 1e4 else ''}.10f}".rstrip("0").rstrip(".")
    is_plain = 1e-7 < abs(value) < 1e5 or abs(value) < 1e-15
    return text.replace("-", "−") if is_plain else number(value)


def _annotate(axes: Axes, note: Spec) -> None:
    font, behind = note.get("font", {}), note.get("bgcolor")
    axes.annotate(
        without_tags(note["text"]),
        (note["x"], note["y"]),
        (0, note["yshift"]),
        textcoords="offset points",
        ha="center",
        va="center",
        size=font.get("size", 12),
        color=font.get("color", theme.INK),
        bbox=behind and {"facecolor": matplotlib_colour(behind), "linewidth": 0, "pad": 1},
        zorder=5,
    )


def _heading(paper: Figure, title: Spec) -> float:
    """Gives its height."""
    subtitle = " ".join(without_tags(title.get("subtitle", {}).get("text", "")).split())
    heading = "\n".join(
        fill(part, 105) for part in (without_tags(title.get("text", "")), subtitle) if part
    )
    paper.text(0.01, 0.99, heading, va="top")
    return _LINE * len(heading.splitlines())


def _legend(paper: Figure, panels: list[Axes], layout: Spec) -> float:
    """Gives its height."""
    marks = (
        pair for axes in panels for pair in zip(*axes.get_legend_handles_labels(), strict=True)
    )
    named = {label.removeprefix(" "): mark for mark, label in marks}
    if not (named and layout.get("showlegend", True)):
        return 0
    columns = max(1, _WIDTH // (60 + 7 * max(map(len, named))))
    paper.legend(named.values(), named, loc="lower left", ncols=columns, frameon=False)
    return _GAP + 18 * -(-len(named) // columns)
