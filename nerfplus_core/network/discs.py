"""Lays friend groups beside those they are tied to, without changing their shapes.

Each group is treated as a rigid disc. Forces on the network of groups give a start. The discs are
then drawn together while overlaps are pushed apart, and each is turned so that the members with
outside ties face their friends. Points are complex numbers.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.compiled import kernel
from nerfplus_core.network.communities import membership, ties_within
from nerfplus_core.network.forces import averager, force_layout, levelled

_MARGIN = 1.7  # around a group's outermost member: room for the outline and for a gap
_MARGIN_ALONE = 0.9
_CLUSTER_GAP = 3.0  # further room between the discs of different clusters
_GRAVITY = 0.1, 0.7  # towards the middle of a piece, across and up: windows are wide


def side_by_side(
    shapes: np.ndarray,
    ties: sparse.csr_array,
    groups: np.ndarray,
    pieces: np.ndarray,
    clusters: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Each node's offset from the middle of its piece, which lies level. All arrays are by node.

    `shapes` are the nodes' places within their `groups`. A node in no cluster has -1 in `clusters`.
    """
    shapes, radii = _centred(shapes, groups)
    members = membership(groups)
    between = members @ (ties - ties_within(ties, groups)) @ members.T
    between.data /= between.data.mean() if between.nnz else 1
    piece, cluster = _commonest(pieces, groups), _commonest(clusters, groups)
    centres = _nestled(between, radii, piece, cluster, random)
    points = centres[groups] + _facing_friends(shapes, ties, groups, centres)
    return levelled(points - (averager(pieces) @ points)[pieces], pieces)


def _centred(shapes: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shapes around the middle of their extent, and the radius of each group's disc."""
    by_group = pd.DataFrame({"x": shapes.real, "y": shapes.imag}).groupby(groups)
    shapes = shapes - ((by_group.min() + by_group.max()).to_numpy() @ [0.5, 0.5j])[groups]
    farthest = pd.Series(abs(shapes)).groupby(groups).max().to_numpy()
    return shapes, farthest + np.where(np.bincount(groups) > 2, _MARGIN, _MARGIN_ALONE)


def _commonest(codes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """By group: the code that most of its members have."""
    counts = pd.DataFrame({"group": groups, "code": codes}).value_counts(sort=False)
    ranked = counts.sort_values(ascending=False, kind="stable").index.to_frame(index=False)
    return ranked.drop_duplicates("group").sort_values("group")["code"].to_numpy(np.int64)


def _nestled(
    ties: sparse.csr_array,
    radii: np.ndarray,
    pieces: np.ndarray,
    clusters: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """The centres of the discs. Here `ties` and the arrays are by group."""
    homes = np.where(clusters < 0, -1 - np.arange(len(clusters)), clusters)
    homes = np.unique(homes, return_inverse=True)[1]
    piece_mean, home_mean = averager(pieces), averager(homes)
    centres = levelled(force_layout(ties, pieces, homes, random), pieces)
    centres *= np.sqrt(piece_mean @ radii**2)[pieces]
    # Squared, so that a group settles beside those with which it has the most ties.
    strengths = ties.power(2)
    totals = strengths.sum(axis=1)
    friends_mean = sparse.diags_array(1 / totals.clip(1e-12)) @ strengths
    is_tied = totals > 0
    steps = int(np.clip(200_000 // len(radii), 4, 80))
    for rate in np.linspace(0.2, 0.01, steps):
        pull = is_tied * (friends_mean @ centres - centres)
        pull += (0.2 + 0.8 * is_tied) * ((home_mean @ centres)[homes] - centres)
        inwards = (piece_mean @ centres)[pieces] - centres
        pull += _GRAVITY[0] * inwards.real + 1j * _GRAVITY[1] * inwards.imag
        # A step longer than a disc's radius would jump over its neighbours.
        centres += rate * pull / np.maximum(rate * abs(pull) / (0.3 * radii), 1)
        _push_apart(centres, radii, pieces, clusters, 4)
    _push_apart(centres, radii, pieces, clusters, 4 * steps)
    return centres


@kernel
def _push_apart(
    centres: np.ndarray, radii: np.ndarray, pieces: np.ndarray, clusters: np.ndarray, sweeps: int
) -> None:
    """Moves overlapping discs of a piece apart, the smaller one further, until none overlap."""
    for _ in range(sweeps):
        left = centres.real - radii
        # By piece and from left to right, so that each disc is only compared with the next few.
        order = np.argsort(left + pieces * (left.max() - left.min() + 1))
        deepest = 0.0
        for at, one in enumerate(order):
            for other in order[at + 1 :]:
                beyond = left[other] > left[one] + 2 * radii[one] + _CLUSTER_GAP
                if beyond or pieces[other] != pieces[one]:
                    break
                room = radii[one] + radii[other] + _CLUSTER_GAP * (clusters[one] != clusters[other])
                apart = centres[other] - centres[one]
                if apart.real**2 + apart.imag**2 >= room**2:
                    continue
                apart += 1e-6 * np.exp(1j * other)  # for two discs on the same spot
                overlap = room - abs(apart)
                push = overlap * apart / abs(apart) / (radii[one] ** 2 + radii[other] ** 2)
                centres[one] -= push * radii[other] ** 2
                centres[other] += push * radii[one] ** 2
                deepest = max(deepest, overlap)
        if deepest < 0.05:
            return


def _facing_friends(
    shapes: np.ndarray, ties: sparse.csr_array, groups: np.ndarray, centres: np.ndarray
) -> np.ndarray:
    """Each shape, turned and perhaps mirrored to make its outside ties shortest (Procrustes)."""
    pulls = ties @ centres[groups] - ties.sum(axis=1) * centres[groups]
    members = membership(groups)
    as_it_is, mirrored = members @ (pulls * shapes.conj()), members @ (pulls * shapes)
    is_mirrored = abs(mirrored) > abs(as_it_is) + 1e-6
    best = np.where(is_mirrored, mirrored, as_it_is)
    turns = np.exp(1j * np.angle(best) * (abs(best) > 1e-6))
    return np.where(is_mirrored[groups], shapes.conj(), shapes) * turns[groups]
