import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from nerfplus_core.network.louvain import louvain, modularity

GRAPHS = {
    "weighted": nx.les_miserables_graph(),
    "hubs": nx.powerlaw_cluster_graph(400, 3, 0.4, seed=0),
    "pieces": nx.gnm_random_graph(300, 250, seed=0),
    "lattice": nx.grid_2d_graph(15, 15),
}


@pytest.mark.parametrize("resolution", [0.5, 2])
@pytest.mark.parametrize("name", GRAPHS)
def test_modularity_is_that_of_networkx_and_as_high_as_its_louvain_reaches(name, resolution):
    graph = nx.convert_node_labels_to_integers(GRAPHS[name])
    adjacency = sparse.csr_array(nx.adjacency_matrix(graph), dtype=float)
    ours, theirs = [], []
    for seed in range(4):
        labels = louvain(adjacency, resolution, np.random.default_rng(seed).permutation(len(graph)))
        parts = [set(np.flatnonzero(labels == label)) for label in set(labels)]
        ours.append(nx.community.modularity(graph, parts, resolution=resolution))
        assert modularity(adjacency, labels, resolution) == pytest.approx(ours[-1], abs=1e-12)
        parts = nx.community.louvain_communities(graph, resolution=resolution, seed=seed)
        theirs.append(nx.community.modularity(graph, parts, resolution=resolution))
    assert np.mean(ours) > np.mean(theirs) - 0.005
