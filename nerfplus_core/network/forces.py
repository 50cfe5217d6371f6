"""A force layout like Gephi's ForceAtlas2: ties pull like springs, and all nodes repel.

With mass m = 1 + the weight of a node's ties, and M the mass of its piece of the network:

    force on i = sum_j w_ij (x_j - x_i) + m_i sum_j (m_j / M) (x_i - x_j) / |x_i - x_j|^2

At rest, ties are then about one unit long. Points are complex numbers.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from nerfplus_core.compiled import kernel
from nerfplus_core.network.groups import membership

_PIVOTS = 12
_MOST_SKETCHED_COMPONENTS = 100  # smaller ones start at random
_FAR = 1e5  # pieces lie this far apart, out of each other's reach, so that one tree serves all
_LEAF = 12
_GRAVITY = 0.3
_ROOM = 1.3


def settle(
    ties: sparse.csr_array, pieces: np.ndarray, clusters: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Each node's offset from the middle of its piece; neighbours are about one unit apart.

    No tie joins two `pieces`. Nodes that share one of `clusters` are also pulled together.
    """
    sizes = np.bincount(pieces)
    mass = 1 + ties.sum(axis=1)
    share = mass / np.bincount(pieces, mass)[pieces]
    piece_mean, cluster_mean = (_averager(groups) for groups in (pieces, clusters))
    points = _sketch(ties, random)
    points -= (piece_mean @ points)[pieces]
    # Without gravity, two groups that one tie joins would be specks at the ends of a long line.
    gravity = _GRAVITY / (piece_mean @ abs(points) ** 2).clip(2)[pieces]
    gathering = (2 * gravity).clip(0.02, 0.2)
    springs = sparse.diags_array(1 / mass) @ (ties - sparse.diags_array(mass - 1))
    origins, softening = _FAR * pieces, 0.1 / sizes[pieces]
    velocity = np.zeros_like(points)
    steps = int(np.clip(2_000_000 // len(points), 60, 150))
    for step, rate in enumerate(np.linspace(0.6, 0.05, steps)):
        if step % 10 == 0:
            order = _tree(origins + points).indices
        force = springs @ points - gravity * points
        force += gathering * ((cluster_mean @ points)[clusters] - points)
        force[order] += _repulsion((origins + points)[order], share[order], softening[order])
        velocity = 0.85 * velocity + rate * force
        points += velocity
    points -= (piece_mean @ points)[pieces]
    spread = (piece_mean @ abs(points) ** 2).clip(1e-12)
    points *= 0.95 * np.sqrt((sizes - 1) / spread)[pieces]
    return _without_overlaps(origins + points, steps // 3) - origins


def _averager(groups: np.ndarray) -> sparse.csr_array:
    return sparse.diags_array(1 / np.bincount(groups)) @ membership(groups)


def _sketch(ties: sparse.csr_array, random: np.random.Generator) -> np.ndarray:
    """A start that has the overall shape right, which forces alone are slow to find."""
    points = 0.2 * random.normal(size=(ties.shape[0], 2)) @ [1, 1j]
    components = connected_components(ties, directed=False)[1]
    sizes = np.bincount(components)
    for component in np.argsort(-sizes, kind="stable")[:_MOST_SKETCHED_COMPONENTS]:
        if sizes[component] > 3:
            inside = np.flatnonzero(components == component)
            points[inside] += _pivot_scaling(ties[inside][:, inside])
    return points


def _pivot_scaling(ties: sparse.csr_array) -> np.ndarray:
    """Classical scaling of the steps to a few pivots, each the farthest from those before it."""
    hops = [dijkstra(ties, indices=0, unweighted=True)]
    while len(hops) < min(_PIVOTS, ties.shape[0]):
        hops.append(dijkstra(ties, indices=np.min(hops, axis=0).argmax(), unweighted=True))
    squares = np.column_stack(hops) ** 2
    centred = squares - squares.mean(axis=0)
    vectors, values, _ = np.linalg.svd(centred - centred.mean(axis=1)[:, None], full_matrices=False)
    points = vectors[:, :2] * np.sqrt(values[:2]) @ [1, 1j]
    return points * np.sqrt(squares.mean() / 4 / np.mean(abs(points) ** 2))


def _tree(points: np.ndarray) -> KDTree:
    return KDTree(np.column_stack([points.real, points.imag]), leafsize=_LEAF // 2)


@kernel
def _repulsion(points: np.ndarray, mass: np.ndarray, softening: np.ndarray) -> np.ndarray:
    """Barnes and Hut's sum, in which a distant cell acts as one mass.

    `points` are in the order of a k-d tree, so halving a range of them halves a region. Cell c has
    the halves 2c and 2c + 1.
    """
    count, leaves = len(points), 1
    while leaves * _LEAF < count:
        leaves *= 2
    centre = np.zeros(2 * leaves, np.complex128)
    weight, radius = np.zeros(2 * leaves), np.zeros(2 * leaves)
    for cell in range(2 * leaves - 1, 0, -1):
        if cell >= leaves:
            first, last = (cell - leaves) * count // leaves, (cell - leaves + 1) * count // leaves
            for i in range(first, last):
                weight[cell] += mass[i]
                centre[cell] += mass[i] * points[i]
            centre[cell] /= weight[cell]
            for i in range(first, last):
                radius[cell] = max(radius[cell], abs(points[i] - centre[cell]))
        else:
            weight[cell] = weight[2 * cell] + weight[2 * cell + 1]
            for half in (2 * cell, 2 * cell + 1):
                centre[cell] += centre[half] * (weight[half] / weight[cell])
            for half in (2 * cell, 2 * cell + 1):
                radius[cell] = max(radius[cell], abs(centre[half] - centre[cell]) + radius[half])

    force = np.zeros(count, np.complex128)
    sources, masses = np.empty(count, np.complex128), np.empty(count)
    stack = np.empty(128, np.int64)
    for leaf in range(leaves):
        found, depth, stack[0] = 0, 1, 1
        while depth:
            depth -= 1
            cell = stack[depth]
            apart = centre[cell] - centre[leaves + leaf]
            gap = np.sqrt(apart.real**2 + apart.imag**2) - radius[leaves + leaf]
            if gap - radius[cell] > _FAR / 2:
                continue
            if gap > 1.2 * radius[cell] and radius[cell] < _FAR / 4:
                sources[found], masses[found] = centre[cell], weight[cell]
                found += 1
            elif cell < leaves:
                stack[depth], stack[depth + 1] = 2 * cell, 2 * cell + 1
                depth += 2
            else:
                other = cell - leaves
                for j in range(other * count // leaves, (other + 1) * count // leaves):
                    sources[found], masses[found] = points[j], mass[j]
                    found += 1
        for i in range(leaf * count // leaves, (leaf + 1) * count // leaves):
            across = up = 0.0
            for j in range(found):
                x, y = points[i].real - sources[j].real, points[i].imag - sources[j].imag
                push = masses[j] / (x * x + y * y + softening[i])
                across, up = across + push * x, up + push * y
            force[i] = complex(across, up)
    return force


def _without_overlaps(points: np.ndarray, steps: int) -> np.ndarray:
    for _ in range(steps):
        first, second = _tree(points).query_pairs(_ROOM, output_type="ndarray").T
        apart = points[first] - points[second] + 1e-4 * np.exp(1j * first)
        if abs(apart).min(initial=_ROOM) > 0.8 * _ROOM:
            break
        push = 0.6 * (_ROOM - abs(apart)) * np.sign(apart)
        moves = np.zeros_like(points)
        np.add.at(moves, first, push)
        np.subtract.at(moves, second, push)
        points = points + moves / np.maximum(abs(moves), 1)
    return points
