"""The child process: it parses file after file, and ends when its input closes."""

import faulthandler
import gc
import io
import os
import pickle
import sys
import traceback
from dataclasses import dataclass
from typing import Any

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.parsed import (
    Content,
    Graph,
    Matrix,
    Part,
    Remarks,
    Request,
    Rows,
    Table,
)
from nerfplus_core.io.limits import LIMITS, Allowance, out_of_proportion

PATIENCE = 10  # seconds on the clock for each second of processor time, on a busy machine


@dataclass(frozen=True)
class Packed:
    """A part whose content stays pickled, so that each reading gets a copy of its own."""

    name: str
    content: bytes | InputError
    remarks: Remarks
    fit: tuple[float, float] = (0, 0)
    series: str = ""


def refusal(error: InputError) -> list[Packed]:
    return [Packed("", error, Remarks())]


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
            data, request, limits = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        LIMITS.update(limits)
        # Ends this process even inside native code, should the parent no longer be watching.
        faulthandler.dump_traceback_later(2 * PATIENCE * request.allowance.seconds, exit=True)
        try:
            reply = [_packed(part, request) for part in parse(data, request)]
        except MemoryError:
            reply = refusal(out_of_proportion("Reading it takes more memory than there is"))
        except RecursionError:
            reply = refusal(InputError("It has too many nested levels. Save only the data."))
        except Exception:
            reply = RuntimeError(traceback.format_exc())


def _packed(part: Part, request: Request) -> Packed:
    content: bytes | InputError
    try:
        if isinstance(part.content, InputError):
            raise part.content
        _check_unfolded(part.content, request.allowance)
        pickler = pickle.Pickler(buffer := _Bounded(request.allowance), pickle.HIGHEST_PROTOCOL)
        pickler.fast = True  # a text that fills many cells counts each time, as it will in a table
        pickler.dump(part.content)
        content = buffer.getvalue()
    except InputError as error:
        content = error
    return Packed(part.name, content, part.remarks, part.fit, part.series)


class _Bounded(io.BytesIO):
    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance

    def write(self, data: Any) -> int:
        self._allowance.check(content=self.tell() + memoryview(data).nbytes)
        return super().write(data)


def _check_unfolded(content: Content, allowance: Allowance) -> None:
    """The parent has no cap, so it is handed nothing that would swell there."""
    if isinstance(content, Rows):
        allowance.check(rows=len(content.rows), cells=sum(map(len, content.rows)))
    elif isinstance(content, Matrix):
        allowance.check(nodes=content.size)
    elif isinstance(content, Graph):
        allowance.check(nodes=len(content.nodes))
        _check_unfolded(content.people, allowance)
        _check_unfolded(content.details, allowance)
    elif isinstance(content, Table):
        longest = (
            max(map(len, column.levels or column.labels.values()), default=0)
            for column in content.columns
        )
        allowance.check(
            rows=content.height,
            cells=content.height * len(content.columns),
            content=content.height * sum(length for length in longest if length > 200),
        )
