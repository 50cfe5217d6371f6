"""Colours and scenes, against plain loops over people and ties."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from plotly.colors import hex_to_rgb

from components.network.view import find_person
from nerfplus_core.findings.nouns import PEOPLE, Noun
from nerfplus_core.network.graph import Network
from nerfplus_core.report.drawing import scenes as network_scenes
from nerfplus_core.report.drawing.colours import Colouring, paint
from nerfplus_core.report.drawing.scenes import scene_at
from nerfplus_core.report.figures import theme
from nerfplus_core.report.words.components import components_in_words

SIZES = [60, 25, 14, 1]


@pytest.fixture(scope="module")
def graph():
    chances = np.where(np.eye(4), 0.2, 0.01)
    chances[3] = chances[:, 3] = 0
    return nx.relabel_nodes(nx.stochastic_block_model(SIZES, chances, seed=1), "p{}".format)


@pytest.fixture(scope="module")
def network(graph):
    return Network.from_networkx(graph)


@pytest.fixture(scope="module")
def layout(graph, network):
    places = np.random.default_rng(0).random((len(network), 2))
    blocks = [graph.nodes[node]["block"] for node in network.keys]
    return pd.DataFrame(places, network.keys, ["x", "y"]).assign(community=blocks)


@pytest.fixture
def crowded(monkeypatch):
    monkeypatch.setattr(network_scenes, "MOST_PEOPLE", 30)


def drawn_ties(scene):
    return {frozenset(scene.marks["label"].iloc[ends]) for ends in scene.ties}


def painted(values, scale):
    series = pd.Series(values)
    return paint(Colouring("", series, scale), series)


def test_a_diverging_scale_is_centred_on_zero_however_skewed_the_values():
    result = painted([0.0, 4.0, -2.0, 2.0, np.nan], "diverging")
    _, light_blue, white, light_red, red = theme.DIVERGING
    assert result.colours == [white, red, light_blue, light_red, theme.MISSING]
    assert result.legend["ticks"] == ["−4", "0", "+4"]
    assert result.legend["swatches"] == [("No value", theme.MISSING)]


def test_an_outlier_is_clipped_in_colour_only_and_the_legend_says_so():
    result = painted([*np.linspace(0, 1, 200), 1000.0], "sequential")
    assert result.legend["range"][1] <= 1
    assert result.legend["ticks"][2].startswith("≥")
    assert (result.colours[-1], result.texts[-1]) == (theme.SEQUENTIAL[-1], "1,000")


def test_rounding_noise_is_not_stretched_into_colour():
    result = painted([1e-17, -2e-17, 0.0], "diverging")
    assert set(result.colours) == {theme.DIVERGING[2]}


def test_a_scale_with_a_reach_leaves_small_values_pale():
    values = pd.Series([0.01, -0.01, 2.0])
    result = paint(Colouring("", values, "diverging", reach=2), values)
    assert result.legend["ticks"] == ["−2", "0", "+2"]
    assert result.colours[2] == theme.DIVERGING[-1]
    for colour in result.colours[:2]:
        assert hex_to_rgb(colour) == pytest.approx(hex_to_rgb(theme.FADED), abs=2)


def test_a_value_within_its_margin_of_zero_is_faded_and_the_legend_says_so():
    values, se = pd.Series([2.0, 2.0, 0.5, np.nan]), pd.Series([1.0, 1.1, np.nan, 1.0])
    colouring = Colouring("", values, "diverging", reach=2)
    result = paint(colouring, values, se)
    assert result.faded == [1]
    assert result.colours[1] == result.colours[2] != result.colours[0]
    assert result.texts == ["2 ± 1.96", "2 ± 2.16", "0.500", "No value"]
    assert [label for label, _ in result.legend["swatches"]] == [
        "Cannot be told from 0",
        "No value",
    ]
    assert paint(colouring, values[:1], se[:1]).legend["swatches"] == []


def test_clusters_or_else_several_components_are_named_above_their_marks(network, layout):
    assert scene_at(network, layout).names.empty
    clustered = layout.assign(cluster=["a"] * 30 + ["b"] * 69 + [None])
    names = scene_at(network, clustered).names
    assert names["label"].tolist() == ["b", "a"]
    assert names["y"].tolist() == [layout["y"][30:99].max(), layout["y"][:30].max()]
    pieces = Network.from_networkx(nx.disjoint_union_all(map(nx.path_graph, (60, 38, 2))))
    names = scene_at(pieces, layout.set_axis(pieces.keys)).names
    assert names["label"].tolist() == ["Component 1", "Component 2"]


def test_places_are_drawn_at_their_coordinates_and_called_by_their_noun(network, layout):
    scene = scene_at(
        network, layout.assign(east=range(100), north=7), noun=Noun("county", "counties")
    )
    assert scene.marks[["x", "y"]].to_numpy().tolist() == [[east, 7] for east in range(100)]
    assert scene.caption.startswith("100 counties")
    assert "at its coordinates" in scene.caption


@pytest.mark.parametrize("directed", [True, False])
def test_arrows_point_to_those_who_were_named(directed):
    named = [("a", "b"), ("b", "a"), ("c", "a"), ("b", "d")]
    network = Network.from_edges(named, directed=directed)
    places = pd.DataFrame({"x": range(4), "y": 0, "community": 0}, network.keys)
    scene = scene_at(network, places, {"person": "a"})
    assert (scene.arrows, len(scene.ties)) == (directed, 4 if directed else 3)
    if directed:
        assert {tuple(scene.marks["label"].iloc[ends]) for ends in scene.ties} == set(named)


def test_components_are_explained_only_where_there_are_several():
    def words(sizes, clusters=None):
        graph = nx.disjoint_union_all(map(nx.path_graph, sizes))
        return components_in_words(Network.from_networkx(graph), PEOPLE, clusters)

    assert words([9]) == ""
    assert "components" not in words([9, 1])
    assert "2 components, which no tie joins; the largest has 9 people" in words([9, 4, 1])
    assert "shows as importance of the network" in words([9, 4])
    assert "“school” are counted as that feature's" in words([9, 4], "school")


def test_categories_beyond_the_palette_are_counted_and_keep_their_names():
    values = [f"c{number}" for number in range(13) for _ in range(20 - number)]
    result = painted(values, "categories")
    assert result.legend["swatches"][-1][0] == "3 rarer values"
    assert len(set(result.colours)) == 11
    assert result.texts == values


@pytest.mark.parametrize(
    ("values", "in_order"),
    [
        (pd.Categorical(list("cabca"), list("cxba"), ordered=True), list("cba")),
        (["class 10", "class 2", "class 10", "class 1"], ["class 1", "class 2", "class 10"]),
        ([10.0, 2.0, 10.0], ["2", "10"]),
    ],
)
def test_a_legend_keeps_the_order_of_its_categories(values, in_order):
    by_node = pd.Series(values)
    legend = paint(Colouring("", by_node, "categories"), by_node).legend
    assert legend["swatches"] == list(zip(in_order, theme.CATEGORIES, strict=False))


def test_a_small_network_is_drawn_whole(graph, network, layout):
    scene = scene_at(network, layout)
    assert set(scene.marks["label"]) == set(graph)
    assert drawn_ties(scene) == set(map(frozenset, graph.edges))


def test_colours_follow_ids_not_positions(network, layout):
    backwards = pd.Series({f"p{number}": float(number) for number in range(99, 0, -1)})
    scene = scene_at(network, layout)
    texts = dict(
        zip(scene.marks["label"], scene.painted(Colouring("", backwards)).texts, strict=True)
    )
    assert texts == {"p0": "No value"} | {f"p{number}": str(number) for number in range(1, 100)}


def test_opening_every_mark_of_a_map_reaches_everyone_once(crowded, graph, network, layout):
    def people(path):
        scene = scene_at(network, layout, {"path": path})
        if not scene.is_map:
            assert len(scene.marks) <= 30
            assert drawn_ties(scene) == set(map(frozenset, graph.subgraph(scene.marks.label).edges))
            return list(scene.marks["label"])
        inside = [people([*path, mark]) for mark in range(len(scene.marks))]
        assert scene.marks["size"].tolist() == list(map(len, inside))
        return [person for some in inside for person in some]

    assert scene_at(network, layout).marks["size"].tolist() == SIZES
    assert sorted(people([])) == sorted(graph)


@pytest.mark.parametrize("step", [1, 3])
def test_a_map_summarises_the_people_who_are_shown(crowded, graph, network, layout, step):
    random = np.random.default_rng(3)
    numbers = pd.Series(random.normal(size=100), network.keys)
    letters = pd.Series(random.choice(["a", "b"], 100, p=[0.7, 0.3]), network.keys)
    shown = list(network.keys[::step])
    scene = scene_at(network, layout)
    means = scene.painted(Colouring("", numbers), shown).texts
    modes = scene.painted(Colouring("", letters, "categories"), shown).texts
    for block in range(4):
        members = [node for node in shown if graph.nodes[node]["block"] == block]
        mean = sum(numbers[node] for node in members) / len(members)
        assert float(means[block].replace("−", "-")) == pytest.approx(mean, rel=0.006)
        counts = Counter(letters[node] for node in members)
        assert counts[modes[block]] == max(counts.values())


def test_a_map_does_not_stretch_chance_differences_between_groups(crowded, network, layout):
    noise = Colouring("", pd.Series(np.random.default_rng(0).normal(size=100), network.keys))
    whole, opened = (scene_at(network, layout, {"path": path}).painted(noise) for path in ([], [0]))
    assert whole.legend["range"] == opened.legend["range"]
    assert np.ptp(whole.legend["range"]) > 3


@pytest.mark.parametrize("person", ["p3", "p99"])
def test_a_neighbourhood_has_friends_and_their_friends(graph, network, layout, person):
    scene = scene_at(network, layout, {"person": person})
    near = nx.ego_graph(graph, person, radius=2)
    assert set(scene.marks["label"]) == set(near)
    assert drawn_ties(scene) == set(map(frozenset, near.edges))


def test_ties_that_are_not_drawn_are_announced(monkeypatch, network, layout):
    monkeypatch.setattr(network_scenes, "MOST_TIES", 50)
    scene = scene_at(network, layout, {"path": [0]})
    assert (len(scene.marks), len(scene.ties)) == (60, 0)
    assert "too many to draw" in scene.caption


def test_search_takes_an_exact_id_or_the_only_one_that_contains_the_text():
    network = Network.from_edges([("7", "17"), ("Ann (2)", "Anna"), ("Anna", "李明")])
    assert [find_person(network, text)[0] for text in ("7", "7.0", "ann (", "李")] == [
        *("7", "7", "Ann (2)", "李明")
    ]
    assert find_person(network, "ann") == (None, "2 ids contain “ann”, such as Ann (2), Anna.")
    assert find_person(network, ".*") == (None, "No id contains “.*”.")
