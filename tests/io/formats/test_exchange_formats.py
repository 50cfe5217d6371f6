"""JSON, VNA, GWT, Pajek's unknown weights, and durations."""

import json

import networkx as nx
import pandas as pd
import pyreadstat
import pytest

from nerfplus_core import InputError, read_network
from tests.io.looks import part, plain, ties, told, values, warned

NAMES = ["Ann Lee", "Bo", "Cy", "Di"]
TIES = {"Ann Lee-Bo": 2, "Ann Lee-Cy": 1}
GRAPH = nx.Graph()
GRAPH.add_nodes_from(NAMES, age=14)
GRAPH.add_weighted_edges_from([("Ann Lee", "Bo", 2), ("Cy", "Ann Lee", 1)])
LINKS = [{"source": 0, "target": 1, "value": 2}, {"source": 2, "target": 0, "value": 1}]
EDGES = [{"from": "Ann Lee", "to": "Bo", "weight": 2}, {"from": "Cy", "to": "Ann Lee"}]
DOCUMENTS = {
    "edges": nx.node_link_data(GRAPH, edges="edges"),
    "links": nx.node_link_data(nx.MultiGraph(GRAPH), edges="links"),
    "adjacency": nx.adjacency_data(GRAPH),
    "cytoscape": nx.cytoscape_data(GRAPH),
    "d3": {"nodes": [{"name": name} for name in NAMES], "links": LINKS},
    "old networkx": {"nodes": [{"id": name} for name in NAMES], "links": LINKS},
    "by key": {"graph": {"nodes": {name: {} for name in NAMES}, "edges": EDGES}},
}
SAME = {name: json.dumps(document, indent=1) for name, document in DOCUMENTS.items()} | {
    "pasted json": f"```json\n// friends\n{json.dumps(DOCUMENTS['edges'])}\n```\n",
    "vna": '*node data\nID age\n"Ann Lee" 14\nBo 15\nCy 13\nDi 14\n'
    '*tie data\nfrom to talks\n"Ann Lee" Bo 2\nCy "Ann Lee" 1\nBo Di 0\n',
    "drawn vna": '*Node properties\nID x y\n"Ann Lee" 1 2\n"Bo" 3 4\n"Cy" 5 6\n"Di" 7 8\n'
    '*Tie data\n"FROM", "TO", "strength"\n"Ann Lee", "BO", 2\n"Cy", "Ann Lee", 1\n'
    '*Tie properties\nFROM TO color\n"Ann Lee" "Bo" 255\n',
    "tabbed vna": "*Node Data\nID\tsex\tage\nAnn Lee\t\t14\nBo\tm\t\nCy\tf\t1\nDi\tf\t2\n"
    "*Tie Data\nfrom\tto\tx\nAnn Lee\tBo\t2\nCy\tAnn Lee\t1\n",
}


@pytest.fixture
def listing(write):
    return lambda text: part(write(text))


@pytest.mark.parametrize("name", SAME)
def test_each_form_gives_the_same_network_with_its_isolate(network, name):
    read = network(SAME[name], "no_suffix")
    assert (ties(read), list(read.nodes)) == (TIES, NAMES)


def test_json_says_whether_it_is_directed(listing):
    assert all(listing(SAME["edges"]).undirected)
    assert not any(listing(json.dumps(DOCUMENTS["edges"] | {"directed": True})).undirected)
    assert listing(SAME["d3"]).undirected is None


def test_numbers_in_links_are_ids_where_the_nodes_have_such_ids(network):
    document = {"nodes": [{"id": 2}, {"id": 0}, {"id": 1}], "links": [{"source": 0, "target": 1}]}
    assert ties(network(json.dumps(document))) == plain("0-1")


@pytest.mark.parametrize("lines", [False, True])
def test_json_records_are_a_table(table, lines):
    people = pd.DataFrame({"id": ["01", "02"], "age": [14.5, None], "smokes": [True, False]})
    frame, _ = table(people.to_json(orient="records", lines=lines))
    assert [values(frame[name]) for name in frame] == [["01", "02"], [14.5, None], [True, False]]


def test_each_column_of_a_vna_file_is_a_relation(network):
    text = "*tie data\nfrom to likes helps\na b 1 0\nb c 0 1\n"
    assert ties(network(text)) == plain("a-b")
    assert "“helps”" in told(network(text).notes)
    assert ties(network(text, relations=["helps"])) == plain("b-c")


def test_a_vna_node_may_lack_all_its_values_or_mark_the_missing_ones(table):
    text = '*node data\nID sex age\na f 14\nb "" 15\nc\n*tie data\nfrom to\na b\n'
    people, notes = table(text, "a.vna")
    assert (values(people["sex"]), values(people["age"])) == (["f", None, None], [14, 15, None])
    assert not warned(notes)


def test_distances_between_areas_are_not_weights(network):
    text = '0 4 "my map" CODE\n1 2 40.5\n2 1 40.5\n3 1 0\n'
    read = network(text, "no_suffix")
    assert (ties(read), len(read)) == (plain("1-2", "1-3"), 4)
    assert ties(network(text, weight="distance")) == {"1-2": 40.5}
    assert ties(network("3\n1 1 1\n1 2 0.5\n2 3 0.25\n", "a.kwt")) == {"1-2": 0.5, "2-3": 0.25}
    assert "names only the 2" in warned(network("0 3 map ID\n70 80 1\n").notes)


@pytest.mark.parametrize("unknown", ["NaN", "NA", "?", "999999998"])
def test_an_unknown_weight_in_pajek_is_never_1(network, unknown):
    text = f"*Vertices 3\n*Arcs\n1 2 5\n2 3 {unknown}\n1 3 c Blue\n"
    with pytest.raises(InputError, match="“weight” is empty for 1 tie"):
        network(text)
    assert ties(network(text, weight="")) == plain("1-2", "2-3", "1-3")


def test_two_modes_in_pajek(listing):
    for section in ("*Edges\n1 3\n4 2\n2 3\n", "*Matrix\n1 0\n1 1\n"):
        found = listing("*Vertices 4 2\n" + section)
        pairs = sorted(map("".join, zip(found.sources, found.targets, strict=True)))
        assert (found.two_mode, pairs) == (True, ["13", "23", "24"])


@pytest.mark.parametrize("form", ["TIME8", "TIME11.2", "DTIME13", "MTIME8"])
def test_an_spss_duration_keeps_its_whole_days(table, tmp_path, form):
    pyreadstat.write_sav(
        pd.DataFrame({"id": [1, 2, 3], "screen": [109_800, None, -60]}),
        path := tmp_path / "a.sav",
        variable_format={"screen": form},
        column_labels={"screen": "Hours at a screen"},
    )
    frame, notes = table(path)
    assert values(frame["screen"]) == [109_800, None, -60]
    assert "“screen” are numbers of seconds" in told(notes)
    assert part(path).questions == {"screen": "Hours at a screen"}


def test_a_parquet_duration_is_a_number(table):
    people = pd.DataFrame({"id": [1, 2], "screen": pd.to_timedelta([30.5, None], unit="h")})
    assert values(table(people.to_parquet())[0]["screen"]) == [109_800, None]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", SAME["edges"][:-9], "broken JSON"),
        ("a.json", '{"title": "Our study"}', "neither a graph"),
        ("a.json", '{"links": [{"source": 1}]}', "lacks a source or a target"),
        ("a.json", "[" * 100_000, "nested levels"),
        ("a.vna", "*node data\nID\na\n", r"no \*Tie data"),
        ("a.vna", "*tie data\nfrom to x\nAnn Lee Bo 1\n", "4 values under 3 names"),
        ("a.vna", "*tie data\nfrom to x y\na b 1 0\nb c 1\n", "“b c 1” has 3 values under 4"),
        ("a.vna", "*node data\nID sex age\na 14\n*tie data\nfrom to\na b\n", "2 values under 3"),
        ("a.gwt", "0 2 map ID\n1 2 1\n2 3 1\n", "declares 2 areas, but names 3"),
        ("a.gwt", "0 2 map ID\n1 2 1\n2\n", "not two areas and a number"),
    ],
    ids=lambda value: value[:20],
)
def test_refused_with_the_cause(network, name, text, cause):
    with pytest.raises(InputError, match=cause):
        network(text, name)


def test_a_two_mode_graph_asks_and_then_ties_those_who_share_a_group(tmp_path):
    names = ["Ann", "Bo", "Cy", "Di", "chess", "choir"]
    vertices = [f'{at} "{name}"' for at, name in enumerate(names, 1)]
    lines = ["*Vertices 6 4", *vertices, "*Edges", "1 5", "2 5", "1 6", "2 6", "3 6"]
    (path := tmp_path / "clubs.net").write_text("\n".join(lines))
    with pytest.raises(InputError, match="two-mode network"):
        read_network(path)
    network = read_network(path, layout="memberships")
    assert list(network.nodes) == names[:4]
    shared = [[0, 2, 1, 0], [2, 0, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]]
    assert network.adjacency.toarray().tolist() == shared
