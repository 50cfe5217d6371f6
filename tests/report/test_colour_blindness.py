"""The palettes under Machado, Oliveira and Fernandes's (2009) simulation of colour blindness."""

import numpy as np
import pytest
from colorspacious import cspace_convert
from plotly.colors import hex_to_rgb
from scipy.spatial.distance import pdist

from nerfplus_core.report.drawing.colours import _OTHER
from nerfplus_core.report.figures import theme

KINDS = ("protanomaly", "deuteranomaly", "tritanomaly")
DISTINCT = 10  # in CAM02-UCS, where about 1 is just noticeable
PALETTES = {
    "categories": (*theme.CATEGORIES, _OTHER, theme.MISSING),
    "parts": (theme.FEATURE, theme.NETWORK, theme.NETWORK_PART, theme.NEUTRAL),
    "diverging": theme.DIVERGING,
    "sequential": theme.SEQUENTIAL,
    "magnitude": theme.MAGNITUDE,
}


def as_seen(colours, kind):
    """Lightness and two axes of hue, at the full severity."""
    eyes = {"name": "sRGB1+CVD", "cvd_type": kind, "severity": 100}
    seen = cspace_convert(np.array([*map(hex_to_rgb, colours)]) / 255, eyes, "sRGB1")
    return cspace_convert(seen.clip(0, 1), "sRGB1", "CAM02-UCS")


@pytest.mark.parametrize("name", PALETTES)
def test_any_two_colours_of_a_palette_stay_distinct(name):
    assert min(pdist(as_seen(PALETTES[name], kind)).min() for kind in KINDS) > DISTINCT


def test_the_simulation_confuses_red_with_green():
    assert pdist(as_seen(["#d62728", "#2ca02c"], "deuteranomaly")) < DISTINCT


@pytest.mark.parametrize("kind", KINDS)
def test_scales_keep_their_order_of_lightness(kind):
    assert (np.diff(as_seen(theme.SEQUENTIAL, kind)[:, 0]) > 0).all()
    assert (np.diff(as_seen(theme.MAGNITUDE, kind)[:, 0]) < 0).all()
