"""Compile every kernel before anyone waits for them."""

import numpy as np
import pandas as pd

from nerfplus_core.estimators.models import NeRFPlusRegressor
from nerfplus_core.network.graph import Network
from nerfplus_core.network.layout import layout


def warm_up() -> None:
    """Fit and explain a tiny simulated study. Once the code is on disk, this only loads it."""
    nodes, rng = np.arange(12), np.random.default_rng(0)
    ring = Network.from_adjacency(np.roll(np.eye(12), 1, axis=0))
    layout(ring)
    X, y = pd.DataFrame(rng.normal(size=(36, 2)), index=np.tile(nodes, 3)), rng.normal(size=36)
    model = NeRFPlusRegressor(ring, n_estimators=2).fit(X, y)
    model.permutation_importance(X, y, n_repeats=1)
    model.mdi_plus(X, y)
    for approximate in (False, True):
        model.influence(X, y, approximate=approximate)
