"""The objects in an R file that could be people or ties. Functions and the like are passed over."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.fit import UNREADABLE, fit_of
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import (
    Content,
    Graph,
    Matrix,
    Part,
    Remarks,
    Request,
    Table,
    attempt,
)
from nerfplus_core.io.formats.r import networks
from nerfplus_core.io.formats.r.frames import VECTORS, frame_table, labels_of, matrix_table
from nerfplus_core.io.formats.r.serialized import Reader, Value
from nerfplus_core.io.limits import LIMITS, check_limit
from nerfplus_core.io.vocabulary import called, named_ends

_Found = tuple[str, Value, tuple[Value, ...]]  # a name, an object, and those that it lies in
_WAVES = ("sienaDependent", "sienaNet")


def read_r(data: bytes, request: Request, remarks: Remarks) -> list[Part]:
    with damaged("an R file"):
        reader = Reader(data, request.encoding)
        found = list(_usable("" if reader.is_workspace else "data", reader.value(), ()))
    if not found:
        raise InputError("It holds no data frame, matrix, igraph or network object.")
    if reader.guessed_letters:
        remarks.warn("Its letters are not encoded as it declares; read them as Western European.")
    parts = [attempt(name, partial(_content, value, request)) for name, value, _ in found]
    tables = [part.content for part in parts if isinstance(part.content, Table)]
    for part, (_, _, around) in zip(parts, found, strict=True):
        if isinstance(part.content, Matrix):
            part.content.is_wave = any(outer.is_a(*_WAVES) for outer in around)
        if request.first_rules:
            _rank_by_first_rules(part)
        else:
            _rank(part, tables, request)
            if any("call" in dict(outer.named()) for outer in around[reader.is_workspace :]):
                part.fit, part.series = (part.fit[0] - 5, part.fit[1] - 9), ""  # of a fitted model
    return parts


def _usable(name: str, value: Value, around: tuple[Value, ...]) -> Iterator[_Found]:
    shape = value.attribute("dim").data if value.kind in VECTORS else ()
    if _is_graph(value) or _is_frame(value) or networks.matrix_class(value) or len(shape) == 2:
        yield name, value, around
    elif len(shape) == 3:
        for label, layer in _layers(value):
            yield f"{name}[{label}]", layer, (*around, value)
    elif len(around) < LIMITS["nested levels"]:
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
    check_limit("relations", int(shape[along]))
    cube = np.moveaxis(array.data.reshape(shape, order="F"), along, 0)
    names = array.attribute("dimnames").data
    about = {
        "dim": Value("integer", cube.shape[1:]),
        "dimnames": Value("list", [labels for at, labels in enumerate(names) if at != along]),
    }
    for at, label in enumerate(labels_of(array, along) or range(1, len(cube) + 1)):
        yield str(label), Value(array.kind, cube[at].ravel(order="F"), about)


def _content(value: Value, request: Request, remarks: Remarks) -> Content:
    with damaged("an R file"):
        if _is_frame(value):
            return frame_table(value, request, remarks)
        if _is_graph(value):
            read = networks.igraph_graph if value.is_a("igraph") else networks.statnet_graph
            return read(value, request, remarks)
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
        return matrix_table(value, request, remarks)


def _rank(part: Part, tables: list[Table], request: Request) -> None:
    content = part.content
    part.fit = fit_of(part.name, content, request)
    if isinstance(content, Graph):
        part.series = "graphs"
    elif isinstance(content, Matrix):
        if _compares_variables(content, tables):
            part.fit = part.fit[0], -1
        else:
            has_gaps = np.sum(content.rows != content.columns) < content.size * (content.size - 1)
            is_of_people = any(content.size == table.height for table in tables)
            part.fit, part.series = (part.fit[0], float(5 + has_gaps + is_of_people)), "matrices"


def _compares_variables(matrix: Matrix, tables: list[Table]) -> bool:
    """Whether it is like a matrix of correlations or a cross table, and so is no network."""
    on_diagonal = np.sum((matrix.rows == matrix.columns) & ~np.isnan(matrix.values))
    is_full = len(matrix.values) == matrix.size**2
    has_fractions = bool(np.any(matrix.values % 1 > 0))
    labels = set(matrix.column_labels or [""])
    return (on_diagonal == matrix.size and (is_full or has_fractions)) or any(
        labels <= {column.name for column in table.columns} and len(labels) < table.height
        for table in tables
    )


def _rank_by_first_rules(part: Part) -> None:
    content = part.content
    if isinstance(content, Matrix):
        part.fit, part.series = (0, 1), "matrices"
    elif isinstance(content, Table):
        names = [column.name for column in content.columns if column.name != "row name"]
        lists_ties = named_ends(names) is not None
        part.fit = (not lists_ties) + bool(called("id", names)), lists_ties
    else:
        part.fit = UNREADABLE if isinstance(content, InputError) else (-1, -1)
