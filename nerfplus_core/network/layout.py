"""Where to draw each node.

The drawing has three levels. Forces shape each friend group from its own ties. The groups of a
*piece* are then laid beside those they are tied to, and the pieces are packed in rows. A piece is a
connected component or, if the nodes have clusters, a set of clusters that ties join. In the plain
layout each piece is a single group, so that forces alone place everyone.

Points are complex numbers, and one unit is about the distance between neighbouring nodes.
"""

import re

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nerfplus_core.network.communities import (
    communities,
    friend_resolution,
    membership,
    ties_within,
)
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_keys

_SHAPE = 1.5  # width over height of a view on the page
# The last word of the name of a column that holds a coordinate, east and north.
_AXES = (
    (("longitude", "lon", "long", "lng"), ("latitude", "lat")),
    (("x", "easting", "xcoord"), ("y", "northing", "ycoord")),
)


def layout(
    network: Network,
    seed: int = 0,
    table: pd.DataFrame | None = None,
    id_column: str = "",
    clusters: str | None = None,
) -> pd.DataFrame:
    """By node key: `x`, `y` and `community`. The largest piece is on top, where y is high.

    With the people's `table`, also `cluster` if it has the column `clusters`, and `east` and
    `north` if it has coordinates.
    """
    by_id = network.take(network.keys.argsort())  # the order of a file's lines must not matter
    by_row = table[clusters] if clusters and table is not None else None
    groups = communities(by_id, friend_resolution(by_id, by_row), seed)
    if table is None:
        return layout_of_groups(by_id, groups, seed).loc[network.keys]
    nodes = id_keys(table[id_column])
    labels = None
    if clusters:
        known = table[clusters].notna().to_numpy()
        labels = pd.Series(id_keys(table[clusters][known]), nodes[known]).groupby(level=0).first()
    placed = layout_of_groups(by_id, groups, seed, labels)
    return placed.join(_coordinates(by_id, table.set_axis(nodes))).loc[network.keys]


def layout_of_groups(
    network: Network, groups: np.ndarray, seed: int = 0, clusters: pd.Series | None = None
) -> pd.DataFrame:
    """The layout with `groups` as its communities. `clusters` are labels by node key."""
    labels = pd.Series(clusters, dtype=object).reindex(network.keys)
    points = _arrange(network, groups, labels, seed)[0]
    placed = pd.DataFrame({"x": points.real, "y": points.imag, "community": groups}, network.keys)
    return placed if clusters is None else placed.assign(cluster=labels.astype("str"))


def regrouped(network: Network, placed: pd.DataFrame, groups: pd.Series | None) -> pd.DataFrame:
    """The layout `placed`, drawn again around other `groups`, which are labels by node key.

    None gives the plain layout. A group that spans several pieces is a community in each.
    """
    order = network.keys.argsort()
    by_id = network.take(order)
    labels = pd.Series(placed.get("cluster"), dtype=object).reindex(by_id.keys)
    codes = np.zeros(len(by_id), int) if groups is None else codes_of(groups.reindex(by_id.keys))
    points, blocks = _arrange(by_id, codes, labels, seed=0)
    moved = pd.DataFrame({"x": points.real, "y": points.imag, "community": blocks}, by_id.keys)
    return moved.loc[network.keys].join(placed.filter(["cluster"]))


def _arrange(
    network: Network, groups: np.ndarray, clusters: pd.Series, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's point, and its *block*: the members of one group who lie in one piece."""
    # Imported here, so that the pages start without numba.
    from nerfplus_core.network.discs import side_by_side
    from nerfplus_core.network.forces import force_layout

    random, codes = np.random.default_rng(seed), codes_of(clusters)
    members = membership(codes)
    pieces = connected_components(members @ network.adjacency @ members.T, directed=False)[1][codes]
    blocks = _crossed(groups, pieces)
    # The root keeps skewed weights in bounds. Ties within a cluster pull three times as hard.
    ties = (network.adjacency + 8 * ties_within(network.adjacency, codes)).sqrt()
    ties.data /= ties.data.mean() if ties.nnz else 1
    shapes = force_layout(ties_within(ties, blocks), blocks, _crossed(blocks, codes), random)
    known = np.where(clusters.isna(), -1, codes)
    points = side_by_side(shapes, ties, blocks, pieces, known, random)
    return _pack(points, pieces, named=clusters.notna().any()).round(3), blocks


def codes_of(labels: pd.Series) -> np.ndarray:
    """A number for each label, and one of its own for each node that has none."""
    codes = pd.factorize(labels, sort=True)[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def _crossed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number for each combination of two codes."""
    return np.unique(first.astype(np.int64) * (second.max() + 1) + second, return_inverse=True)[1]


def _pack(points: np.ndarray, pieces: np.ndarray, named: bool) -> np.ndarray:
    """Pieces in rows, largest first or in the order of their names, as large as a view allows."""
    sizes = np.bincount(pieces)
    by_piece = pd.DataFrame({"x": points.real, "y": points.imag}).groupby(pieces)
    low, high = by_piece.min().to_numpy(), by_piece.max().to_numpy()
    gaps = 2 + np.minimum(np.sqrt(sizes - 1), 0.2 * np.sqrt(len(points)))
    boxes = high - low + gaps[:, None]
    # Much smaller pieces, and the isolates, start a row of their own.
    kinds = np.where(sizes == 1, 2, sizes * 10 < sizes.max())
    order = np.lexsort((np.zeros_like(sizes) if named else -sizes, kinds))
    square = np.sqrt(boxes.prod(axis=1).sum())
    widths = np.maximum(square * np.linspace(1, 1.9, 10), boxes[:, 0].max())
    trials = [_in_rows(boxes[order], kinds[order], width) for width in widths]
    corners = min(trials, key=lambda trial: trial[1])[0][np.argsort(order)]
    placed = points + (corners + gaps * (0.5 - 0.5j) - low[:, 0] - 1j * high[:, 1])[pieces]
    return placed - placed.real.min() - 1j * placed.imag.min()


def _in_rows(boxes: np.ndarray, kinds: np.ndarray, room: float) -> tuple[np.ndarray, float]:
    """Each box's top left corner, and the height of a view that would hold them all."""
    corners = []
    left = top = bottom = right = 0.0
    for (width, height), is_new in zip(boxes.tolist(), np.diff(kinds, prepend=0), strict=True):
        if is_new or left + width > room:
            left, top = 0.0, bottom
        corners.append(complex(left, top))
        left += width
        bottom, right = min(bottom, top - height), max(right, left)
    return np.array(corners), max(right / _SHAPE, -bottom)


def _coordinates(network: Network, table: pd.DataFrame) -> pd.DataFrame:
    """`east` and `north`, if columns named like them place everyone, and ties are short in them."""
    numbers = table.select_dtypes("number")
    last_words = {re.split(r"[\W_]+", str(name).lower())[-1]: name for name in numbers.columns}
    first, second = sparse.triu(network.adjacency).nonzero()
    for axes in _AXES:
        names = [next((last_words[w] for w in words if w in last_words), None) for words in axes]
        if None in names or not len(first):
            continue
        places = numbers[names].astype(float).groupby(level=0).mean().reindex(network.keys)
        east, north = places.to_numpy().T
        if axes is _AXES[0]:  # a degree of longitude shrinks towards the poles
            east = east * np.cos(np.radians(north.mean()))
        # Between random pairs, the mean squared step along an axis is twice its variance.
        if all(np.mean((a[first] - a[second]) ** 2) < 0.4 * a.var() for a in (east, north)):
            return pd.DataFrame({"east": east, "north": north}, network.keys)
    return pd.DataFrame(index=network.keys)


def as_drawn(placed: pd.DataFrame) -> pd.DataFrame:
    """By default, places that have coordinates are drawn at them."""
    return placed.assign(x=placed["east"], y=placed["north"]) if "east" in placed else placed
