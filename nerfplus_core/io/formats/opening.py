"""Opening a file: it is parsed once, in a child process, and the wanted part is chosen here."""

import hashlib
import os
import pickle
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cachetools import TTLCache

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Contents, Role, TieList
from nerfplus_core.io.formats.building import contents_of, files_together, stacked
from nerfplus_core.io.formats.child import Stopped, parse_in_child
from nerfplus_core.io.formats.parsed import FILES, Matrix, Request
from nerfplus_core.io.formats.worker import Packed, refusal
from nerfplus_core.io.limits import MB, Allowance, Limit, check_limit, limits_in_force
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import FileOptions, NetworkOptions
from nerfplus_core.notes import listed

_KEPT_BYTES = 500 * MB
_KEPT_SECONDS = 1800


def open_file(path: Path, role: Role, options: FileOptions, log: Log) -> Contents:
    """What the file holds. Where it has several parts, `role` says which is wanted."""
    return _one_part(_parts(path, options), role, options, log)


def open_ties(
    path: Path, options: NetworkOptions, log: Log, find: Callable[[Contents], TieList]
) -> TieList:
    """The ties that `find` sees in the file, or in each of several parts that belong together."""
    parts = _parts(path, options)
    series = _series(parts, options.relations or ()) if options.sheet is None else []
    if len(series) < 2:
        return find(_one_part(parts, "network", options, log))
    _tell_unreadable(parts, log)
    contents = {name: _content(parts[name], options, log) for name in series}
    layers = {name: find(contents_of(content, log)) for name, content in contents.items()}
    if parts[series[0]].series == FILES:
        return files_together(layers, log)
    are_waves = all(isinstance(one, Matrix) and one.is_wave for one in contents.values())
    return replace(stacked(layers), wave_column="relation" if are_waves else None)


def _one_part(parts: dict[str, Packed], role: Role, options: FileOptions, log: Log) -> Contents:
    fit = {name: part.fit[role == "network"] for name, part in parts.items()}
    name = "" if list(parts) == [""] else _choose_sheet(fit, options.sheet, log)
    if options.sheet is None and not _fault(parts[name]):
        _tell_unreadable(parts, log)
    return contents_of(_content(parts[name], options, log), log)


def _tell_unreadable(parts: dict[str, Packed], log: Log) -> None:
    if lost := [name for name, part in parts.items() if _fault(part)]:
        log.warn(f"Could not read {listed(lost)}. Choose one as the sheet to see why.")


def _series(parts: dict[str, Packed], wanted: tuple[str, ...]) -> list[str]:
    """The part that fits best and its like, the best first."""
    ranked = sorted(parts, key=lambda name: -parts[name].fit[1])
    series = parts[ranked[0]].series
    return [
        name
        for name in ranked
        if series and (name in wanted or (parts[name].series == series and not _fault(parts[name])))
    ]


def _choose_sheet(fit: dict[str, float], given: str | None, log: Log) -> str:
    """The part that best fits the purpose; the first of equals."""
    best = max(fit, key=fit.__getitem__)
    if len(fit) == 1 and given in (None, best):
        return best
    name = log.choose("sheet", given, best, fit)
    text = f"Read “{name}”, not {listed(other for other in fit if other != name)}."
    if list(fit.values()).count(fit[name]) > 1 or fit[name] <= 0:
        log.guessed("sheet", given, text)
    else:
        log.note(text)
    return name


def _fault(part: Packed) -> InputError | None:
    return part.content if isinstance(part.content, InputError) else None


def _content(part: Packed, options: FileOptions, log: Log) -> Any:
    for option, (guess, among) in part.remarks.guesses.items():
        log.choose(option, getattr(options, option), guess, among)
    for note, option in part.remarks.notes:
        if note.level == "warning":
            log.warn(note.text, note.examples, option=option)
        else:
            log.note(note.text, note.examples)
    if isinstance(part.content, InputError):
        raise InputError(str(part.content))  # a new one, since callers add to its text
    return pickle.loads(part.content)


def _parts(path: Path, options: FileOptions) -> dict[str, Packed]:
    limits = limits_in_force()
    try:
        check_limit("bytes", path.stat().st_size, limits)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"It cannot be opened ({error.strerror}).") from error
    suffixes = tuple(suffix.lower() for suffix in path.suffixes)
    request = Request(
        suffixes,
        options.encoding,
        options.separator,
        options.by_first_rules,
        Allowance.of(len(data)),
    )
    return {part.name: part for part in _parsed(data, request, limits)}


def _parsed(data: bytes, request: Request, limits: dict[Limit, int]) -> list[Packed]:
    # By content: a file can change without its size or its time showing it.
    key = hashlib.sha256(data).digest(), request, tuple(limits.values())
    with _turn:
        _turn.wait_for(lambda: key not in _in_hand)
        if key in _kept:
            return _kept[key]
        _in_hand.add(key)
    parts = None
    try:
        parts = parse_in_child(data, request, limits)
    except Stopped:
        raise
    except InputError as error:  # kept too, or each visit to the page would pay for it again
        parts = refusal(InputError(str(error)))
    finally:
        with _turn:
            if parts:
                _kept[key] = parts
            _in_hand.remove(key)
            _turn.notify_all()
    return parts


def _size(parts: list[Packed]) -> int:
    """Never more than there is room for, so that the latest file is always kept."""
    sizes = (len(part.content) for part in parts if isinstance(part.content, bytes))
    return min(sum(sizes) + MB, _KEPT_BYTES)


def _forget_other_threads() -> None:
    global _turn, _in_hand
    _turn, _in_hand = threading.Condition(), set()


_kept: TTLCache = TTLCache(_KEPT_BYTES, _KEPT_SECONDS, getsizeof=_size)
_in_hand: set[object] = set()  # being parsed by some thread, for which the others wait
_turn = threading.Condition()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_other_threads)
