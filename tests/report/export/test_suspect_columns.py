"""Columns are judged by their values."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nerfplus_core.network.graph import Network
from nerfplus_core.report.export.pseudonyms.codebook import Codebook
from nerfplus_core.report.export.spreadsheets import csv_bytes
from tests.report.export.planted import invented_names, standing_in

N = 120
RING = nx.adjacency_matrix(nx.cycle_graph(N))
IDS = {
    "from 1": [str(n) for n in range(1, N + 1)],
    "from 1001": [str(n) for n in range(1001, 1001 + N)],
    "scattered": [str(n) for n in range(17, 17 + 61 * N, 61)],
    "long": [str(90_000_000 + 997 * n) for n in range(N)],
    "within classes": [f"7{room}:{n}" for room in "abcd" for n in range(1, 1 + N // 4)],
    "with a letter": [f"P-{n:03}" for n in range(N)],
    "names": [f"{name} Green" for name in invented_names(np.random.default_rng(1), N)],
    "unspaced": [chr(0x738B + n % 5) + chr(0x4F1F + n) for n in range(N)],
}


def codebook(ids, **columns):
    table = pd.DataFrame({"id": ids, **columns})
    return Codebook(table, "id", Network.from_adjacency(RING, ids), "5eed", shown=table.columns)


def as_read(values):
    values = pd.Series(values)
    numbers = pd.to_numeric(values, errors="coerce")
    return numbers if numbers.count() == values.count() else values


@pytest.mark.parametrize("style", IDS)
def test_other_peoples_ids_are_coded_and_answers_are_not(style):
    rng = np.random.default_rng(0)
    written = np.array([id.rpartition(":")[2] for id in IDS[style]], dtype=object)
    pick = lambda values: rng.choice(values, N)  # noqa: E731
    of_others = {
        "a": as_read(pick(written)),
        "b": as_read(np.where(rng.random(N) < 0.3, None, pick(written))),
        "c": as_read(np.where(rng.random(N) < 0.3, "-99", pick(written))),
        "d": as_read(pick(written[[2, 13, 28]])),
        "e": pick(written[[1, 12]]) + ";" + pick(written[[20, 29]]),
        "f": 550_000 + rng.permutation(N) * 7,
    }
    answers = {
        "age": rng.integers(12, 17, N),
        "agrees": rng.integers(1, 6, N),
        "friends": rng.poisson(3, N),
        "born": rng.integers(2008, 2012, N),
        "percent": pick([0, 25, 50, 75, 100]),
        "score": rng.normal(50, 10, N).round(1),
        "options": pick(["1;2", "2;3", "1", "4"]),
        "has partner": pick(["yes", "no"]),
        "school": pick(["North School", "South School"]),
        "opinion": pick(["Strongly Agree", "Agree", "Disagree"]),
    }
    assert set(codebook(IDS[style], **of_others, **answers).codes) == set(of_others)


def test_a_number_that_names_a_friend_is_an_id_however_few_are_named():
    leaders = np.arange(N) % 4
    star = nx.to_numpy_array(nx.Graph([(n, leaders[n]) for n in range(4, N)]), range(N))
    table = pd.DataFrame({"id": IDS["from 1"], "a": 1 + leaders, "b": 1 + np.arange(N) // 30})
    network = Network.from_adjacency(star, IDS["from 1"])
    assert list(Codebook(table, "id", network, "5eed", shown=table.columns).codes) == ["a"]


@settings(max_examples=40)
@given(
    style=st.sampled_from(["long", "with a letter", "names", "unspaced"]),
    planted=st.sampled_from(["id", "first name", "surname", "full name"]),
    place=st.sampled_from(["one cell", "many cells", "category", "heading"]),
    around=st.sampled_from(["{}", "with {}.", "x_{}", "[{}]", "a;{};b", "({})", "{} & co", "'{}'"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    who=st.integers(0, N - 1),
)
def test_an_id_or_name_is_hidden_wherever_it_is_planted(style, planted, place, around, case, who):
    first, last = np.split(np.array(invented_names(np.random.default_rng(2), 2 * N)), 2)
    names = [f"{a} {b}" for a, b in zip(first, last, strict=True)]
    among = {"id": IDS[style], "first name": first, "surname": last, "full name": names}
    secret = str(among[planted][who])
    text = around.format(case(secret))
    cells = pd.Series(["low", "high"] * (N // 2))
    if place != "heading":
        cells[: 1 if place == "one cell" else N // 3] = text
    heading = text if place == "heading" else "q2"
    columns = {"q1": names, heading: cells.astype("category" if place == "category" else "str")}
    book = codebook(IDS[style], **columns)
    shown = csv_bytes(book.table()).decode() + book.said()
    assert standing_in(shown, [secret, *IDS[style], *first, *last]) == []
    assert book.table().shape == (N, 3)
