"""Colours and scenes, against plain loops over people and ties."""

from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from components.network.view import find_person
from nerfplus_core.network.graph import Network
from nerfplus_core.report.drawing import scenes as network_scenes
from nerfplus_core.report.drawing.colours import Colouring, paint
from nerfplus_core.report.drawing.scenes import scene_at
from nerfplus_core.report.figures import theme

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


def test_categories_beyond_the_palette_are_counted_and_keep_their_names():
    values = [f"c{number}" for number in range(13) for _ in range(20 - number)]
    result = painted(values, "categories")
    assert result.legend["swatches"][-1][0] == "3 rarer values"
    assert len(set(result.colours)) == 11
    assert result.texts == values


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
