"""Networks in R: matrices, dense or sparse, and the objects of igraph and statnet."""

import re
from dataclasses import replace

import numpy as np

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.graphs.records import as_two_mode
from nerfplus_core.io.formats.graphs.spells import Spell, in_waves
from nerfplus_core.io.formats.parsed import Column, Graph, Matrix, Remarks
from nerfplus_core.io.formats.r.frames import VECTORS, labels_of, table_of_vectors
from nerfplus_core.io.formats.r.serialized import NULL, Value, numbers_of, texts_of
from nerfplus_core.notes.catalogue import format_notes

# Of the package Matrix: the kind of entry, then general, symmetric or triangular, and the storage.
_MATRIX_CLASS = re.compile(r"[dlni]([gst][CRT]|ge|sy|tr|po|sp|tp|pp)Matrix")


def matrix_class(value: Value) -> str | None:
    names = value.attribute("class").data if value.kind == "s4" else ()
    return found[1] if names and (found := _MATRIX_CLASS.fullmatch(names[0])) else None


def dense_matrix(value: Value) -> Matrix:
    size = int(value.attribute("dim").data[0])
    places = np.flatnonzero(value.data)
    columns, rows = np.divmod(places, size)
    weights = numbers_of(Value(value.kind, value.data[places]))
    return Matrix(size, rows, columns, weights, labels_of(value, 0), labels_of(value, 1))


def stored_matrix(value: Value, form: str) -> Matrix | Value:
    """A matrix of the package Matrix. One that is not square comes back as a plain one."""
    height, width = map(int, value.attribute("Dim").data)
    slots = {name: np.array(value.attribute(name).data, dtype=np.int64) for name in "ijp"}
    rows, columns = slots["i"], slots["j"]
    is_upper = value.attribute("uplo").data != ["L"]
    if form[1] == "C":
        columns = np.repeat(np.arange(width), np.diff(slots["p"]))
    elif form[1] == "R":
        rows = np.repeat(np.arange(height), np.diff(slots["p"]))
    elif form[1] != "T":
        columns, rows = np.divmod(np.arange(height * width), height)
    weights = numbers_of(value.attribute("x")) if "x" in value.attributes else np.ones(len(rows))
    if form[1].islower() and form != "ge":  # the other triangle is not stored, or holds leftovers
        inside = rows <= columns if is_upper else rows >= columns
        weights = weights if form[1] == "p" else weights[inside]
        rows, columns = rows[inside], columns[inside]
    if not len(rows) == len(columns) == len(weights):
        raise ValueError("slots of unequal length")
    np.ravel_multi_index((rows, columns), (height, width))  # raises if an entry lies outside
    if height != width:
        cells = np.zeros(height * width)
        np.add.at(cells, columns * height + rows, weights)
        shape = {"dim": value.attribute("Dim"), "dimnames": value.attribute("Dimnames")}
        return Value("double", cells, shape)
    rows, columns, weights = (part[weights != 0] for part in (rows, columns, weights))
    if symmetric := form[0] in "sp":
        off = rows != columns
        rows, columns = np.append(rows, columns[off]), np.append(columns, rows[off])
        weights = np.append(weights, weights[off])
    labels = labels_of(value, 0), labels_of(value, 1)
    return Matrix(height, rows, columns, weights, *labels, symmetric=symmetric)


def igraph_graph(value: Value, remarks: Remarks) -> Graph:
    """A list: the size, whether directed, the ends from 0, four indexes, and the attributes."""
    size, directed, sources, targets = (numbers_of(part).astype(int) for part in value.data[:4])
    _, _, of_nodes, of_ties = value.data[8].data
    attributes = dict(of_nodes.named())
    names = attributes.pop("name", NULL)
    kinds = attributes.get("type", NULL)
    graph = _graph(size[0], names, attributes, sources, targets, dict(of_ties.named()), remarks)
    graph.undirected = [not directed[0]] * len(sources)
    if kinds.kind == "logical" and len(sources):
        return as_two_mode(graph, {graph.nodes[at] for at in np.flatnonzero(kinds.data)})
    return graph


def statnet_graph(value: Value, remarks: Remarks) -> Graph:
    """A list of the graph's attributes (gal), each vertex's (val), and the edges (mel)."""
    parts = dict(value.named())
    about = dict(parts["gal"].named())
    if _is_true(about.get("hyper", NULL)):
        raise InputError("It holds hyperedges, which are not ties between two people.")
    edges = [dict(edge.named()) for edge in parts["mel"].data if edge.kind == "list"]
    known = [edge for edge in edges if not _is_true(dict(edge["atl"].named()).get("na", NULL))]
    if missing := len(edges) - len(known):
        remarks.add(format_notes.ties_marked_missing(missing))
    sources, targets = (
        np.array([edge[end].data[0] - 1 for edge in known], dtype=int) for end in ("outl", "inl")
    )
    attributes = _by_attribute(parts["val"].data)
    names = attributes.pop("vertex.names", NULL)
    details = _by_attribute([edge["atl"] for edge in known])
    size = int(about["n"].data[0])
    graph = _graph(size, names, attributes, sources, targets, details, remarks)
    graph.undirected = [not _is_true(about["directed"])] * len(known)
    graph = in_waves(graph, [_spells(dict(edge["atl"].named()).get("active")) for edge in known])
    if _is_true(first_mode := about.get("bipartite", NULL)):
        return as_two_mode(graph, set(graph.nodes[int(first_mode.data[0]) :]))
    return graph


def _spells(active: Value | None) -> list[Spell]:
    """networkDynamic gives each tie a matrix of onsets and termini. One at infinity is never."""
    if active is None:
        return [Spell()]
    return [
        Spell(str(start) if start > -np.inf else "", str(end) if end < np.inf else "", False)
        for start, end in numbers_of(active).reshape(2, -1).T
        if start < np.inf and end > -np.inf
    ]


def _is_true(value: Value) -> bool:
    return value.kind in VECTORS[:3] and len(value.data) == 1 and numbers_of(value)[0] > 0


def _by_attribute(items: list[Value]) -> dict[str, Value]:
    """From a list of attributes for each item, a vector for each attribute."""
    records = [dict(item.named()) for item in items]
    vectors = {}
    for name in dict.fromkeys(name for record in records for name in record):
        cells = [record.get(name, NULL) for record in records]
        if all(
            cell.kind in ("integer", "double") and not cell.attributes for cell in cells
        ) and all(len(cell.data) == 1 for cell in cells):
            vectors[name] = Value("double", np.concatenate([numbers_of(cell) for cell in cells]))
        elif name not in ("na", "active"):  # statnet's own
            vectors[name] = Value("list", cells)
    return vectors


def _graph(
    size: int,
    names: Value,
    attributes: dict[str, Value],
    sources: np.ndarray,
    targets: np.ndarray,
    details: dict[str, Value],
    remarks: Remarks,
) -> Graph:
    np.ravel_multi_index((sources, targets), (size, size))  # raises if an end is no node
    people = table_of_vectors(list(attributes.items()), size, remarks)
    numbers = [str(at + 1) for at in range(size)]
    texts = [texts_of(name)[0] for name in names.data] if names.kind == "list" else texts_of(names)
    nodes = [(text or "").strip() for text in texts]
    if not nodes or not all(nodes) or len(set(nodes)) != size:
        if nodes:
            people.columns.insert(0, Column("label", texts))
        nodes = numbers
    ends = ([nodes[at] for at in side.tolist()] for side in (sources, targets))
    ties = table_of_vectors(list(details.items()), len(sources), remarks)
    return replace(
        Graph(nodes, people, next(ends), next(ends), ties, None), numbered=nodes == numbers
    )
