"""Huge or hostile files are refused by what they declare, before it is built."""

import gzip
import pickle

import openpyxl
import pandas as pd
import pytest

from nerfplus_core import InputError
from nerfplus_core.io.limits import LIMITS
from nerfplus_core.io.spec import DataSpec
from tests.io.formats.oversized import zipped

ENTITIES = (
    '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><graphml><graph>&b;</graph></graphml>'
)
REPEATED_CELLS = (
    '<table:table><table:table-row table:number-rows-repeated="90000">'
    '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
)


REFUSED = {
    "Pajek billion": ("*Vertices 1000000000\n*Edges\n1 2\n", "1,000,000,000 nodes"),
    "Pajek matrix": ("*Vertices 20000\n*Matrix\n0\n", "400,000,000 cells"),
    "DL billion": ("dl n=1000000000 format=edgelist1\ndata:\n1 2\n", "1,000,000,000 nodes"),
    "DL layers": ("dl n=2 nm=1000000000\ndata:\n0\n", "relations"),
    "GAL billion": ("0 1000000000 map ID\n1 0\n2 0\n", "1,000,000,000 nodes"),
    "Matrix Market billion": (
        "%%MatrixMarket matrix coordinate\n1000000000 1000000000 0\n",
        "nodes",
    ),
    "entities": (ENTITIES, "XML entities"),
    "deep XML": ("<graphml>" + "<a>" * 5000, "nested levels"),
    "deep GML": ("graph [" + "a [" * 5000, "nested levels"),
    "columns": ("a," * 30000 + "\n" + "1," * 30000, "columns"),
    "repeated cells": (zipped({"content.xml": REPEATED_CELLS}), "90,000,000 cells"),
    "nested archives": (zipped({"a": zipped({"b": "a,b"})}), "archive within an archive"),
    "PDF": (b"%PDF-1.7", "PDF"),
    "picture": (b"\x89PNG\r\n", "picture"),
    "web page": ("<!DOCTYPE html><html><body>Sign in</body></html>", "web page"),
    "noise": (bytes(range(256)), "neither text"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused_with_the_cause(network, case):
    content, cause = REFUSED[case]
    with pytest.raises(InputError, match=cause):
        network(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})])
def test_a_bomb_is_measured_before_it_is_unpacked(table, monkeypatch, pack):
    monkeypatch.setitem(LIMITS, "bytes once unpacked", 1_000_000)
    with pytest.raises(InputError, match="bytes once unpacked; the limit is 1,000,000"):
        table(pack(b"0" * 2_000_000))


@pytest.mark.parametrize("limit", ["bytes", "rows", "cells"])
def test_the_limits_hold_for_text_and_parquet(table, monkeypatch, limit):
    frame = pd.DataFrame({"a": range(100), "b": 1})
    monkeypatch.setitem(LIMITS, limit, 50)
    for content in (frame.to_csv(), frame.to_parquet()):
        with pytest.raises(InputError, match=f"{limit}; the limit is 50"):
            table(content)


def test_one_far_cell_does_not_fill_the_memory(table, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "id", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells; the limit"):
        table(tmp_path / "far.xlsx")


def test_a_pickle_is_not_opened(table, tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "opened"), "w")

    with pytest.raises(InputError, match="pickle"):
        table(pickle.dumps(Marker()), "people.rds")
    assert not (tmp_path / "opened").exists()


def test_text_under_a_workbooks_name_is_read_with_a_warning(table):
    frame, (note,) = table("id,age\n1,14\n", "people.xlsx")
    assert (frame["age"][0], note.level) == (14, "warning")


@pytest.mark.parametrize("name", ["../other.csv", "/other.csv", "C:\\other.csv"])
def test_a_spec_names_only_files_in_its_folder(name):
    with pytest.raises(InputError, match="inside it"):
        DataSpec().changed({"table_file": name})
