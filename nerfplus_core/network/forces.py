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
from nerfplus_core.network.communities import membership

_PIVOTS = 12
_MOST_SKETCHED_COMPONENTS = 100  # smaller ones start at random
_FAR = 1e5  # pieces lie this far apart, out of each other's reach, so that one tree serves all
_LEAF = 16
_GRAVITY = 0.3
_ROOM = 1.3


def force_layout(
    ties: sparse.csr_array, pieces: np.ndarray, clusters: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Each node's offset from the middle of its piece; neighbours are about one unit apart.

    No tie joins two `pieces`. Nodes that share one of `clusters` are also pulled together.
    """
    sizes = np.bincount(pieces)
    mass = 1 + ties.sum(axis=1)
    share = mass / np.bincount(pieces, mass)[pieces]
    piece_mean, cluster_mean = (averager(groups) for groups in (pieces, clusters))
    points = _sketch(ties, random)
    points -= (piece_mean @ points)[pieces]
    # Without gravity, two groups that one tie joins would be specks at the ends of a long line.
    gravity = _GRAVITY / (piece_mean @ abs(points) ** 2).clip(2)[pieces]
    gathering = (2 * gravity).clip(0.02, 0.2)
    springs = sparse.diags_array(1 / mass) @ (ties - sparse.diags_array(mass - 1))
    origins, softening = _FAR * pieces, 0.1 / sizes[pieces]
    velocity = np.zeros_like(points)
    steps = int(np.clip(2_000_000 // len(points), 60, 150))
    for rate in np.linspace(0.6, 0.05, steps):
        leaves = _leaves(origins + points)  # stale leaves overlap, and then no cell is distant
        force = springs @ points - gravity * points
        force += gathering * ((cluster_mean @ points)[clusters] - points)
        force += _repulsion(origins + points, share, softening, leaves)
        velocity = 0.85 * velocity + rate * force
        points += velocity
    points -= (piece_mean @ points)[pieces]
    spread = (piece_mean @ abs(points) ** 2).clip(1e-12)
    points *= 0.95 * np.sqrt((sizes - 1) / spread)[pieces]
    return _without_overlaps(origins + points, steps // 3) - origins


def averager(groups: np.ndarray) -> sparse.csr_array:
    """`averager(groups) @ x` is the mean of x in each group."""
    return sparse.diags_array(1 / np.bincount(groups)) @ membership(groups)


def levelled(offsets: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Each piece turned about its middle, so that its long side is level."""
    return offsets * np.exp(-0.5j * np.angle(membership(pieces) @ offsets**2))[pieces]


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


def _leaves(points: np.ndarray) -> np.ndarray:
    """A k-d tree's leaves, one a row. They are made equally full by listing some nodes twice."""
    count = 2 ** int(np.ceil(np.log2(max(len(points) / _LEAF, 1))))
    cells = np.resize(np.arange(len(points)), (1, count * -(-len(points) // count)))
    while len(cells) < count:
        x, y = points.real[cells], points.imag[cells]
        along = np.where((np.ptp(x, axis=1) > np.ptp(y, axis=1))[:, None], x, y)
        order = np.argpartition(along, cells.shape[1] // 2, axis=1)
        cells = np.take_along_axis(cells, order, axis=1).reshape(2 * len(cells), -1)
    return cells


def _repulsion(
    points: np.ndarray, mass: np.ndarray, softening: np.ndarray, leaves: np.ndarray
) -> np.ndarray:
    places, masses = points[leaves], (mass / np.bincount(leaves.ravel()))[leaves]
    weight, moment = masses.sum(axis=1), (masses * places).sum(axis=1)
    radius = abs(places - (moment / weight)[:, None]).max(axis=1)
    cells = [(moment / weight, weight, radius)]
    while len(weight) > 1:
        weight, moment = weight[::2] + weight[1::2], moment[::2] + moment[1::2]
        radius = radius + abs(cells[0][0] - np.repeat(moment / weight, 2))
        radius = np.maximum(radius[::2], radius[1::2])
        cells.insert(0, (moment / weight, weight, radius))
    force = np.empty_like(points)
    by_cell = map(np.concatenate, zip(*cells, strict=True))
    force[leaves] = _barnes_hut(places, masses, softening[leaves], *by_cell)
    return force


@kernel
def _barnes_hut(
    places: np.ndarray,
    masses: np.ndarray,
    softening: np.ndarray,
    centre: np.ndarray,
    weight: np.ndarray,
    radius: np.ndarray,
) -> np.ndarray:
    """A distant cell acts as one mass. Cell c has halves 2c + 1 and 2c + 2; leaves come last."""
    leaves, size = places.shape
    force = np.empty_like(places)
    stack = np.empty(128, np.int64)
    xs, ys, ms = np.empty(places.size), np.empty(places.size), np.empty(places.size)
    for leaf in range(leaves):
        own, found, depth, stack[0] = leaves - 1 + leaf, 0, 1, 0
        while depth:
            depth -= 1
            cell = stack[depth]
            apart = centre[cell] - centre[own]
            distance = np.sqrt(apart.real**2 + apart.imag**2)
            if distance - radius[own] - radius[cell] > _FAR / 2:
                continue
            if distance > radius[own] + radius[cell] and radius[cell] < _FAR / 4:
                xs[found], ys[found], ms[found] = centre[cell].real, centre[cell].imag, weight[cell]
                found += 1
            elif cell < leaves - 1:
                stack[depth], stack[depth + 1] = 2 * cell + 1, 2 * cell + 2
                depth += 2
            else:
                for j in range(size):
                    other = places[cell - leaves + 1, j]
                    xs[found], ys[found], ms[found] = (
                        other.real,
                        other.imag,
                        masses[cell - leaves + 1, j],
                    )
                    found += 1
        # Nodes are the inner loop, so that it has no running sum and can use vector instructions.
        across, up, soft = np.zeros(size), np.zeros(size), softening[leaf]
        here_x, here_y = places[leaf].real.copy(), places[leaf].imag.copy()
        for j in range(found):
            for i in range(size):
                x, y = here_x[i] - xs[j], here_y[i] - ys[j]
                push = ms[j] / (x * x + y * y + soft[i])
                across[i] += push * x
                up[i] += push * y
        for i in range(size):
            force[leaf, i] = complex(across[i], up[i])
    return force


def _without_overlaps(points: np.ndarray, steps: int) -> np.ndarray:
    for _ in range(steps):
        tree = KDTree(np.column_stack([points.real, points.imag]), balanced_tree=False)
        first, second = tree.query_pairs(_ROOM, output_type="ndarray").T
        apart = points[first] - points[second] + 1e-4 * np.exp(1j * first)
        if abs(apart).min(initial=_ROOM) > 0.8 * _ROOM:
            break
        push = 0.6 * (_ROOM - abs(apart)) * np.sign(apart)
        moves = np.zeros_like(points)
        np.add.at(moves, first, push)
        np.subtract.at(moves, second, push)
        points = points + moves / np.maximum(abs(moves), 1)
    return points
