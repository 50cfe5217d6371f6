import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from nerfplus_core.examples import school
from nerfplus_core.network.discs import arrange_discs
from nerfplus_core.network.graph import Network
from nerfplus_core.network.groups import FRIEND_GROUP_RESOLUTION, communities
from nerfplus_core.network.layout import layout

AWKWARD = {
    "one person": nx.empty_graph(1),
    "no ties": nx.empty_graph(40),
    "one tie": nx.path_graph(2),
    "everyone tied": nx.complete_graph(30),
    "a hub": nx.star_graph(600),
    "pairs on a hub": nx.windmill_graph(250, 3),
    "a chain": nx.path_graph(400),
    "many components": nx.gnm_random_graph(500, 260, seed=1),
}


@pytest.fixture(scope="module")
def pupils():
    people, ties = school.simulate()
    return Network.from_edges(ties, nodes=people["pupil_id"])


def test_planted_circles_are_the_communities():
    graph = nx.planted_partition_graph(12, 10, 0.7, 0.01, seed=0)
    found = communities(Network.from_networkx(graph), FRIEND_GROUP_RESOLUTION)
    members = {frozenset(np.flatnonzero(found == group)) for group in set(found)}
    assert members == {frozenset(circle) for circle in graph.graph["partition"]}


def test_modularity_is_as_high_as_that_of_another_implementation(pupils):
    graph = nx.from_scipy_sparse_array(pupils.adjacency)
    for a, b in graph.edges:
        graph.edges[a, b]["weight"] *= 1 + len(nx.common_neighbors(graph, a, b))
    found = communities(pupils, 2)
    ours = [set(np.flatnonzero(found == group)) for group in set(found)]
    theirs = nx.community.louvain_communities(graph, resolution=2, seed=0)
    scores = [nx.community.modularity(graph, parts, resolution=2) for parts in (ours, theirs)]
    assert scores[0] > scores[1] - 0.002
    assert all(nx.is_connected(graph.subgraph(part)) for part in ours)
    assert (np.diff(np.bincount(found)) <= 0).all()


def test_a_higher_resolution_gives_more_groups(pupils):
    counts = [len(set(communities(pupils, resolution))) for resolution in (0.25, 2, 20)]
    assert counts[0] < counts[1] < counts[2]


def test_the_order_of_the_nodes_changes_nothing(pupils):
    order = np.random.default_rng(0).permutation(len(pupils))
    shuffled = pupils.take(order)
    assert (communities(shuffled, 6) == communities(pupils, 6)[order]).all()
    pd.testing.assert_frame_equal(layout(shuffled), layout(pupils).iloc[order])


def test_friends_are_drawn_near_each_other_and_groups_apart(pupils):
    placed = layout(pupils)
    points, groups = placed[["x", "y"]].to_numpy(), placed["community"].to_numpy()
    first, second = pupils.adjacency.nonzero()
    assert np.hypot(*(points[first] - points[second]).T).mean() < 0.3 * pdist(points).mean()
    nearest = KDTree(points).query(points, 2)[1][:, 1]
    assert (groups[nearest] == groups)[pupils.tie_counts > 0].all()
    assert points[pupils.tie_counts == 0, 1].max() < points[pupils.tie_counts > 0, 1].min()


@pytest.mark.parametrize("shape", AWKWARD)
def test_nobody_is_hidden_and_the_picture_is_compact(shape):
    network = Network.from_networkx(AWKWARD[shape])
    placed = layout(network)
    points = placed[["x", "y"]].to_numpy()
    assert placed.index.equals(network.keys)
    assert pdist(points).min(initial=1) > 0.5
    assert np.ptp(points, axis=0).max() < 10 * np.sqrt(len(network))


def test_weights_of_any_scale_give_the_same_groups(pupils):
    tiny = Network(pupils.nodes, pupils.adjacency * 2.0**-200)
    assert (communities(tiny) == communities(pupils)).all()


@pytest.mark.parametrize("side", [10, 20])
def test_discs_do_not_overlap_and_tied_ones_are_close(side):
    between = sparse.csr_array(nx.adjacency_matrix(nx.grid_2d_graph(side, side)), dtype=float)
    radii = np.random.default_rng(0).exponential(2, side**2)
    centres = arrange_discs(between, radii)
    apart = abs(centres[:, None] - centres)
    assert (apart > radii[:, None] + radii)[~np.eye(len(radii), dtype=bool)].all()
    assert apart[between.nonzero()].mean() < 0.3 * apart.mean()
