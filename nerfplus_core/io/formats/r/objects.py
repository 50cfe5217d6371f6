"""The objects in an R file that could be people or ties. Functions and the like are passed over."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import (
    Content,
    Matrix,
    Part,
    Remarks,
    Request,
    TypedTable,
    attempt,
)
from nerfplus_core.io.formats.r import networks
from nerfplus_core.io.formats.r.frames import (
    VECTORS,
    frame_table,
    labels_of,
    matrix_table,
    table_of_vectors,
)
from nerfplus_core.io.formats.r.serialized import Value, unserialize

_Found = tuple[str, Value, tuple[Value, ...]]  # a name, an object, and those that it lies in
_WAVES = ("sienaDependent", "sienaNet")
_SHORTEST_COLUMN = 5


def read_r(data: bytes, request: Request, remarks: Remarks) -> list[Part]:
    is_workspace = data.startswith(b"RD")
    with damaged("an R file"):
        whole = unserialize(data, request.encoding, remarks)
        found = list(_usable("" if is_workspace else "data", whole, ()))
        vectors = _vectors_by_length(whole)
    parts = []
    for name, value, around in found:
        part = attempt(name, partial(_content, value))
        if isinstance(part.content, Matrix):
            part.content.is_wave = any(outer.is_a(*_WAVES) for outer in around)
        # A fitted model holds the call that made it, and a copy of its data.
        part.is_aside = any("call" in dict(outer.named()) for outer in around[is_workspace:])
        parts.append(part)
    sizes = {part.content.size for part in parts if isinstance(part.content, Matrix)}
    has_table = any(isinstance(part.content, TypedTable) and not part.is_aside for part in parts)
    for length, columns in vectors.items():
        if length in sizes or (length >= _SHORTEST_COLUMN and len(columns) > 1):
            part = attempt(f"vectors of length {length}", partial(_vector_table, columns))
            parts.append(replace(part, is_aside=has_table))
    if not parts:
        raise InputError("It holds no data frame, matrix, igraph or network object.")
    return [replace(part, is_r_object=True) for part in parts]


def _vectors_by_length(whole: Value) -> dict[int, list[tuple[str, Value]]]:
    """RSiena's studies keep each covariate as a vector of its own. The most numerous come first."""
    vectors = defaultdict(list)
    for name, item in () if whole.is_a("data.frame", "igraph", "network") else whole.named():
        if item.kind in VECTORS and "dim" not in item.attributes and not name.startswith("."):
            vectors[len(item.data)].append((name, item))
    return dict(sorted(vectors.items(), key=lambda same: -len(same[1])))


def _vector_table(columns: list[tuple[str, Value]], remarks: Remarks) -> TypedTable:
    with damaged("an R file"):
        labels = {tuple(vector.attribute("names").data) for _, vector in columns} - {()}
        if len(labels) > 1:
            raise InputError("Its vectors name different rows. Join them in a data frame.")
        names = [("row name", Value("text", list(label))) for label in labels]
        return table_of_vectors([*names, *columns], len(columns[0][1].data), remarks)


def _usable(name: str, value: Value, around: tuple[Value, ...]) -> Iterator[_Found]:
    shape = value.attribute("dim").data if value.kind in VECTORS else ()
    if _is_graph(value) or _is_frame(value) or networks.matrix_class(value) or len(shape) == 2:
        yield name, value, around
    elif len(shape) == 3:
        for label, layer in _layers(value):
            yield f"{name}[{label}]", layer, (*around, value)
    else:
        for key, item in value.named():
            yield from _usable(f"{name}${key}" if name else key, item, (*around, value))


def _is_frame(value: Value) -> bool:
    return value.kind == "list" and value.is_a("data.frame")


def _is_graph(value: Value) -> bool:
    is_statnet = value.is_a("network") and "mel" in value.attribute("names").data
    return value.kind == "list" and (value.is_a("igraph") or is_statnet)


def _layers(array: Value) -> Iterator[tuple[str, Value]]:
    """RSiena stacks its matrices along the last axis, and sna along the first."""
    shape = array.attribute("dim").data
    along = 0 if shape[1] == shape[2] != shape[0] else 2
    if array.kind == "text" or shape[1] != shape[2 - along]:
        return
    cube = np.moveaxis(array.data.reshape(shape, order="F"), along, 0)
    names = array.attribute("dimnames").data
    about = {
        "dim": Value("integer", cube.shape[1:]),
        "dimnames": Value("list", [labels for at, labels in enumerate(names) if at != along]),
    }
    for at, label in enumerate(labels_of(array, along) or range(1, len(cube) + 1)):
        yield str(label), Value(array.kind, cube[at].ravel(order="F"), about)


def _content(value: Value, remarks: Remarks) -> Content:
    with damaged("an R file"):
        if _is_frame(value):
            return frame_table(value, remarks)
        if _is_graph(value):
            read = networks.igraph_graph if value.is_a("igraph") else networks.statnet_graph
            return read(value, remarks)
        if form := networks.matrix_class(value):
            stored = networks.stored_matrix(value, form)
            if isinstance(stored, Matrix):
                return stored
            value = stored
        height, width = value.attribute("dim").data
        if len(value.data) != int(height) * int(width):
            raise ValueError("a matrix of another size than it declares")
        if height == width and value.kind != "text":
            return networks.dense_matrix(value)
        return matrix_table(value, remarks)
