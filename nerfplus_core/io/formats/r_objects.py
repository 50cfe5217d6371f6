"""R's .rds and .RData files: data frames, matrices, and stacks or lists of matrices."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import rdata
from scipy import sparse

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Contents, Role, TieList
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.workbooks import choose_sheet
from nerfplus_core.io.limits import check_limit, check_shape
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import FileOptions
from nerfplus_core.io.tables.header import cells_of_frame
from nerfplus_core.io.ties.matrices import matrix_ties, stack
from nerfplus_core.io.vocabulary import called, named_ends


def read_r(data: bytes, role: Role, options: FileOptions, log: Log) -> Contents:
    with damaged("an R file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes such as tibble, read as their base
        parsed = rdata.parser.parse_data(data, expand_altrep=True, altrep_constructor_dict=_ALTREP)
        content = rdata.conversion.convert(
            parsed,
            _CLASSES | dict.fromkeys(_HAVEN, partial(_labelled, log)),
            default_encoding=options.encoding or "utf-8",
        )
        objects = dict(_usable("" if data.startswith(b"RD") else "data", content))
        if not objects:
            raise InputError(
                "It holds no data frame or matrix. Save an igraph or network object as an edge "
                "list or as GraphML."
            )
        matrices = {name: value for name, value in objects.items() if _is_square(value)}
        if role == "network" and len(matrices) > 1 and options.sheet is None:
            return stack({name: _ties(matrix, log) for name, matrix in matrices.items()})
        fit = {name: _fit(value, role) for name, value in objects.items()}
        chosen = objects[choose_sheet(fit, options.sheet, log)]
        return _ties(chosen, log) if _is_square(chosen) else _cells(chosen, log)


def _usable(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    check_limit("nested levels", depth)
    if isinstance(value, Mapping | list):
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _usable(f"{name}${key}" if name else str(key), part, depth + 1)
    elif getattr(value, "ndim", 0) == 3:
        check_limit("relations", value.shape[2])
        for at, layer in enumerate(_labels(value, 2) or range(1, value.shape[2] + 1)):
            yield f"{name}[{layer}]", value[:, :, at]
    elif getattr(value, "ndim", 0) == 2:
        yield name, value


def _is_square(value: Any) -> bool:
    is_matrix = not isinstance(value, pd.DataFrame) and value.dtype.kind in "biuf"
    return is_matrix and value.shape[0] == value.shape[1]


def _fit(value: Any, role: Role) -> int:
    names = _labels(value, 1) or []
    ties = _is_square(value) or named_ends(names) is not None
    return int(ties) if role == "network" else (not ties) + bool(called("id", names))


def _labels(value: Any, axis: int) -> list[str] | None:
    if isinstance(value, pd.DataFrame):
        return [str(label) for label in value.axes[axis]]
    if sparse.issparse(value):
        labels = value.dimnames[axis]
        return None if labels is None else [str(label) for label in labels]
    if hasattr(value, "dims") and value.dims[axis] in value.coords:
        return [str(label) for label in value.coords[value.dims[axis]].to_numpy()]
    return None


def _ties(matrix: Any, log: Log) -> TieList:
    values = (
        matrix
        if sparse.issparse(matrix)
        else np.ma.filled(np.ma.asarray(_values(matrix), float), np.nan)
    )
    return matrix_ties(values, _labels(matrix, 0), _labels(matrix, 1), log)


def _values(matrix: Any) -> Any:
    return matrix.data if hasattr(matrix, "dims") else matrix


def _cells(value: Any, log: Log) -> Cells:
    check_shape(*value.shape)
    frame = value
    if not isinstance(value, pd.DataFrame):
        names = _labels(value, 1) or [f"V{at + 1}" for at in range(value.shape[1])]
        frame = pd.DataFrame(_values(value), index=_labels(value, 0), columns=names)
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names="row name", allow_duplicates=True)
    return cells_of_frame(frame, log)


def _dates(unit: str) -> Any:
    return lambda values, _: pd.to_datetime(
        np.ma.filled(np.ma.asarray(values, float), np.nan), unit=unit
    )


def _labelled(log: Log, values: Any, attributes: Mapping[str, Any]) -> Any:
    """A column that haven took from SPSS or Stata, which may declare missing codes."""
    column = pd.Series(values)
    missing = column.isin(attributes.get("na_values", []))
    if "na_range" in attributes:
        missing |= column.between(*attributes["na_range"]).fillna(False)
    if missing.any():
        log.note("Values that the file declares as missing became missing.", column[missing])
    if "labels" in attributes:
        log.warn(
            "Columns with haven's value labels keep their codes. Make those that are no scale "
            "categories."
        )
    return column.mask(missing).array


def _sparse_matrix(_: Any, slots: Mapping[str, Any]) -> Any:
    check_limit("nodes", max(slots["Dim"]))
    weights = slots.get("x", np.ones(len(slots["i"])))
    matrix = sparse.csc_array((weights, slots["i"], slots["p"]), shape=tuple(slots["Dim"]))
    matrix.check_format()
    matrix.dimnames = slots["Dimnames"]
    return matrix


def _bounded(construct: Any) -> Any:
    """R stores 1:n as its length alone."""

    def checked(state: Any) -> Any:
        check_limit("rows", int(state.value[0]))
        return construct(state)

    return checked


_HAVEN = ("haven_labelled", "haven_labelled_spss", "labelled")
_ALTREP = {
    name: _bounded(construct) if name.startswith(b"compact") else construct
    for name, construct in rdata.parser.DEFAULT_ALTREP_MAP.items()
}
_CLASSES = {
    **rdata.conversion.DEFAULT_CLASS_MAP,
    "Date": _dates("D"),
    "POSIXct": _dates("s"),
    "dgCMatrix": _sparse_matrix,
    "igraph": lambda *_: None,
    "network": lambda *_: None,
}
