"""How much a file may hold: far above real studies, yet low enough to refuse quickly."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from nerfplus_core.errors import InputError

MB = 1024**2
UPLOAD_LIMIT = "NERFPLUS_MAX_UPLOAD_MB"

Limit = Literal[
    "bytes",
    "bytes once unpacked",
    "files",
    "rows",
    "columns",
    "cells",
    "nodes",
    "nominations",
    "relations",
    "nested levels",
]

LIMITS: dict[Limit, int] = {
    "bytes": 500 * MB,
    "bytes once unpacked": 1000 * MB,
    "files": 20_000,
    "rows": 5_000_000,
    "columns": 20_000,
    "cells": 50_000_000,
    "nodes": 1_000_000,
    "nominations": 3_000_000,
    "relations": 200,
    "nested levels": 50,
}


def limits_in_force() -> dict[Limit, int]:
    """`LIMITS`, with the sizes that follow the server's limit on uploads."""
    if not (given := os.environ.get(UPLOAD_LIMIT)):
        return dict(LIMITS)
    try:
        size = float(given) * MB
    except ValueError:
        size = math.nan
    if not 0 < size < math.inf:
        raise InputError(f"{UPLOAD_LIMIT} must be a positive number, not “{given}”.")
    unpacked = max(LIMITS["bytes once unpacked"], int(2 * size))
    return LIMITS | {"bytes": int(size), "bytes once unpacked": unpacked}


def check_limit(what: Limit, count: int, limits: dict[Limit, int] = LIMITS) -> None:
    if count > limits[what]:
        way_out = f", or have {UPLOAD_LIMIT} raised" if what.startswith("bytes") else ""
        raise InputError(
            f"It holds or declares at least {count:,} {what}; the limit is {limits[what]:,}. "
            f"Save only the part that you need{way_out}."
        )


def check_shape(rows: int, columns: int) -> None:
    check_limit("rows", rows)
    check_limit("columns", columns)
    check_limit("cells", rows * columns)


def check_rectangle(rows: Sequence[Sequence[object]]) -> None:
    """Short rows are filled out to the longest, which a few bytes can make immense."""
    width = max(map(len, rows))
    check_shape(len(rows), width)
    if len(rows) * width > 2_000_000 + 10 * sum(map(len, rows)):
        raise InputError(
            f"Its longest row has {width:,} cells, but most rows have only a few. It may be "
            "damaged: check the separator, and the quotation marks."
        )


@dataclass(frozen=True)
class Allowance:
    """What reading one file may take and give. It grows with the file, so that a small file can
    do little harm and a large study still opens."""

    memory: int  # bytes, of the process that parses
    seconds: float  # of its processor time
    rows: int  # in one sheet or object
    cells: int  # in one sheet or object
    content: int  # bytes, in one sheet or object
    nodes: int

    @classmethod
    def of(cls, size: int) -> Self:
        return cls(
            memory=1000 * MB + 50 * size,
            seconds=12 + 3 * size / MB,
            rows=500_000 + 20 * size,
            cells=10_000_000 + 100 * size,
            content=100 * MB + 50 * size,
            nodes=100_000 + 10 * size,
        )

    def check(self, *, rows: int = 0, cells: int = 0, content: int = 0, nodes: int = 0) -> None:
        if nodes > self.nodes:
            raise out_of_proportion(f"It declares {nodes:,} nodes")
        if rows > self.rows:
            raise out_of_proportion(f"It unfolds to {rows:,} rows")
        if cells > self.cells:
            raise out_of_proportion(f"It unfolds to {cells:,} cells")
        if content > self.content:
            raise out_of_proportion(f"It unfolds to at least {content / MB:,.0f} MB")


def out_of_proportion(cause: str) -> InputError:
    return InputError(
        f"{cause}, which is too much for a file of its size. It may be damaged. If it is sound, "
        "save the part that you need as a CSV file that is not compressed."
    )
