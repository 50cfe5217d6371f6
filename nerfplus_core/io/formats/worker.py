"""The child process: it parses file after file, and ends when its input closes."""

import faulthandler
import gc
import io
import os
import pickle
import sys
import traceback
from dataclasses import replace
from itertools import chain
from typing import Any

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.parsed import ArrowTable, Content, Graph, Matrix, Part, Rows
from nerfplus_core.io.limits import LIMITS, Allowance, check_limit, check_shape, out_of_proportion
from nerfplus_core.io.vocabulary import named_ends

PATIENCE = 10  # seconds on the clock for each second of processor time, on a busy machine


def refusal(error: InputError) -> list[bytes]:
    return [pickle.dumps(Part("", error))]


def main() -> None:
    from nerfplus_core.io.formats.detect import parse

    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the replies
    sys.setrecursionlimit(5000)
    gc.disable()  # it would walk the growing rows again and again
    reply: object = os.getpid()  # on Windows, what the parent started may be only a launcher
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        faulthandler.cancel_dump_traceback_later()
        data = reply = None
        gc.collect(0)
        try:
            data, request, allowance = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        # Ends this process even inside native code, should the parent no longer be watching.
        faulthandler.dump_traceback_later(2 * PATIENCE * allowance.seconds, exit=True)
        try:
            reply = [_pickled(part, allowance) for part in parse(data, request)]
        except MemoryError:
            reply = refusal(out_of_proportion("Reading it takes more memory than there is"))
        except RecursionError:
            reply = refusal(InputError("It has too many nested levels. Save only the data."))
        except Exception:
            reply = RuntimeError(traceback.format_exc())


def _pickled(part: Part, allowance: Allowance) -> bytes:
    if isinstance(part.content, InputError):
        return pickle.dumps(part)
    try:
        _check_size(part.content, allowance)
        pickler = pickle.Pickler(buffer := _Bounded(allowance), pickle.HIGHEST_PROTOCOL)
        if isinstance(part.content, Rows):
            _share_equal_cells(part.content.rows)
        else:  # a text that fills many cells must count each time, as it will in a table
            pickler.fast = True
        pickler.dump(part)
    except InputError as error:
        return pickle.dumps(replace(part, content=error))
    return buffer.getvalue()


def _share_equal_cells(rows: list[list[str]]) -> None:
    """Most answers are given many times. One object for each takes a fraction of the memory."""
    first = dict[str, str]().setdefault
    for row in rows:
        row[:] = map(first, row, row)


class _Bounded(io.BytesIO):
    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance

    def write(self, data: Any) -> int:
        self._allowance.check("bytes", self.tell() + memoryview(data).nbytes)
        return super().write(data)


def _check_size(content: Content, allowance: Allowance) -> None:
    """The parent has no cap, so it is handed nothing that would swell there."""
    if isinstance(content, Rows):
        allowance.check("rows", len(content.rows))
        allowance.check("cells", sum(map(len, content.rows)))
        allowance.check("bytes", sum(map(len, chain.from_iterable(content.rows))))
        _check_listed_nodes(content.rows)
    elif isinstance(content, Matrix | Graph):
        nodes = content.size if isinstance(content, Matrix) else len(content.nodes)
        check_limit("nodes", nodes)
        allowance.check("nodes", nodes)
        for table in (content.people, content.details) if isinstance(content, Graph) else ():
            _check_size(table, allowance)
    elif isinstance(content, ArrowTable):
        allowance.check("rows", len(content.table))
        allowance.check("cells", len(content.table) * content.table.num_columns)
    else:
        check_shape(content.height, len(content.columns))
        allowance.check("rows", content.height)
        allowance.check("cells", content.height * len(content.columns))
        labels = (column.levels or column.labels.values() for column in content.columns)
        longest = (max(map(len, each), default=0) for each in labels)
        allowance.check("bytes", content.height * sum(size for size in longest if size > 200))


def _check_listed_nodes(rows: list[list[str]]) -> None:
    """Where the headings name the two ends of a tie, too many nodes show before any guessing."""
    header = next(filter(any, rows), [])
    if 2 * len(rows) > LIMITS["nodes"] and (ends := named_ends(header)):
        places = [header.index(end) for end in ends]
        names = {row[at] for at in places for row in rows if at < len(row)}
        check_limit("nodes", len(names - {"", *ends}))
