"""Descriptives, against networkx and pandas on simulated data."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from nerfplus_core.findings.descriptives.described import Described, descriptives, flow
from nerfplus_core.findings.descriptives.network_statistics import degree_distribution
from nerfplus_core.findings.descriptives.sample import sample_table
from nerfplus_core.findings.node_noun import guess_noun
from nerfplus_core.network.graph import Network
from nerfplus_core.network.layers import Layer

N = 90


def nominations(seed):
    graph = nx.planted_partition_graph(3, N // 3, 0.1, 0.004, seed=seed, directed=True)
    graph.remove_edges_from([*graph.in_edges(0), *graph.out_edges(0)])
    return graph


def layer(graph, **about):
    weighted = 3.0 * nx.to_scipy_sparse_array(graph, range(N))
    return Layer(weighted, directed=True, **about)


def described(*layers):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"room": np.array(list("abc"))[np.arange(N) // 30]})
    table["height"] = np.arange(N) // 30 + rng.normal(0, 0.3, N)
    table["club"] = pd.Categorical.from_codes(rng.integers(-1, 3, N), ["z", "m", "a"], ordered=True)
    nodes = pd.Series(map(str, range(N)))
    return Described(table, nodes, Network.from_layers(nodes, layers), table["room"])


def by_networkx(graph):
    pairs = graph.to_undirected()
    return {
        "people": len(graph),
        "ties": pairs.number_of_edges(),
        "density": nx.density(pairs),
        "nominations": graph.number_of_edges(),
        "nomination_density": nx.density(graph),
        "reciprocity": nx.reciprocity(graph),
        "transitivity": nx.transitivity(pairs),
        "components": nx.number_connected_components(pairs),
        "largest_component": max(map(len, nx.connected_components(pairs))),
        "isolates": nx.number_of_isolates(pairs),
        "mean_degree": np.mean([degree for _, degree in pairs.degree]),
        "max_degree": max(degree for _, degree in pairs.degree),
        "named_not_surveyed": 0,
    }


def test_the_whole_and_each_cluster_relation_and_wave_are_as_in_networkx():
    first, second, dislike = map(nominations, range(3))
    study = described(
        layer(first, relation="friend", wave="1"),
        layer(second, relation="friend", wave="2"),
        layer(dislike, relation="dislike", wave="2", negative=True),
    )
    both = nx.compose(first, second)
    assert dict(study.summary().to_numpy()) == pytest.approx(by_networkx(both))
    expected = {
        **{("cluster", r): both.subgraph(range(30 * n, 30 * n + 30)) for n, r in enumerate("abc")},
        **{("relation", "friend"): both, ("relation", "dislike"): dislike},
        **{("wave", "1"): first, ("wave", "2"): second},
    }
    assert study.by_part().set_index(["by", "part"]).to_dict("index") == {
        part: pytest.approx(by_networkx(graph)) for part, graph in expected.items()
    }


def test_someone_who_was_not_surveyed_could_not_return_a_nomination():
    graph, surveyed = nominations(0), np.arange(N) < 70
    graph.remove_edges_from(list(graph.out_edges(range(70, N))))
    study = described(layer(graph, surveyed=surveyed))
    found, counts = dict(study.summary().to_numpy()), degree_distribution(study.network)
    assert found["reciprocity"] == pytest.approx(nx.reciprocity(graph.subgraph(range(70))))
    assert found["named_not_surveyed"] == sum(graph.in_degree(n) > 0 for n in range(70, N))
    for column, degrees in (
        ("ties", graph.to_undirected().degree),
        ("named", graph.out_degree(range(70))),
        ("named_by", graph.in_degree),
    ):
        assert np.repeat(counts["degree"], counts[column]).tolist() == sorted(
            dict(degrees).values()
        )


def test_likeness_is_as_in_networkx_and_chance_allows_for_clusters():
    study, graph = described(layer(nominations(0))), nominations(0).to_undirected()
    for name, column in study.table.items():
        nx.set_node_attributes(graph, column.to_dict(), name)
    in_a_club = graph.subgraph(study.table["club"].dropna().index)
    found = study.similarity_across_ties().set_index("variable")
    assert found["assortativity"].to_dict() == pytest.approx(
        {
            "room": nx.attribute_assortativity_coefficient(graph, "room"),
            "height": nx.numeric_assortativity_coefficient(graph, "height"),
            "club": nx.attribute_assortativity_coefficient(in_a_club, "club"),
        }
    )
    # Height differs between the rooms, and ties ignore it inside them.
    assert found.at["height", "chance_lower"] > 0.5 and found.at["room", "finding"] == "more alike"
    order = {"z": 0, "m": 1, "a": 2}
    counts = nx.attribute_mixing_matrix(in_a_club, "club", mapping=order, normalized=False)
    assert study.mixing("club").to_numpy().tolist() == counts.tolist()


def test_the_sample_by_group_has_each_groups_own_figures():
    study = described(layer(nominations(0)))
    found = study.sample("room").set_index(["group", "variable", "level"])
    for room, rows in study.table.groupby("room"):
        height, club = found.loc[room, "height", ""], found.loc[room].loc["club"]
        assert [height["mean"], height["sd"]] == pytest.approx(rows["height"].agg(["mean", "std"]))
        assert list(club.index) == ["z", "m", "a"]
        assert club["share"].to_dict() == rows["club"].value_counts(normalize=True).to_dict()
        assert set(club["missing"]) == {rows["club"].isna().sum()}


def test_a_run_describes_the_rows_that_it_analysed(bands):
    results, _ = bands
    steps, table = flow(results), descriptives(results)
    assert steps["removed"].tolist() == [0, 2, 1, 0]
    assert steps["rows"].iloc[-1] == results.rows["trained"].sum() == table["rows"].max()
    by_class = table[table["by"] == "band"].groupby("group")["rows"].first()
    assert by_class.to_dict() == results.confusion.sum(axis=1).to_dict()


@pytest.mark.parametrize(
    ("columns", "many"),
    [
        ({"TractID": [1, 2, 3]}, "tracts"),
        ({"id": [1, 2, 3], "county": ["A", "B", "C"]}, "counties"),
        ({"id": [1, 2, 3], "school": ["A", "A", "A"], "household": ["a", "b", "c"]}, "people"),
        ({"pupil": [1, 2, 3], "city": ["A", "B", "C"]}, "people"),
    ],
)
def test_nodes_are_people_unless_their_label_says_otherwise(columns, many):
    assert guess_noun(pd.DataFrame(columns), next(iter(columns))).many == many


def test_numbered_classes_are_in_the_order_of_their_numbers():
    rooms = pd.Series(["room 10", "room 9", None, "room 10", "room 11"], name="room")
    table = sample_table(pd.DataFrame({"age": [1.0, 2.0, 3.0, 5.0, 8.0]}), by=rooms)
    assert table[["group", "mean"]].to_numpy().tolist() == [
        ["room 9", 2],
        ["room 10", 3],
        ["room 11", 8],
    ]
