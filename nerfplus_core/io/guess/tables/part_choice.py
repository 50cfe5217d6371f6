"""Which part of a file is wanted, and how its text is read."""

from math import log
from pathlib import Path
from typing import get_args

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.tables.parts import HiddenRows, InMemory, Opened, PartPlan, build_part
from nerfplus_core.io.contents import Role
from nerfplus_core.io.formats.opening import parts_of
from nerfplus_core.io.formats.parsed import Part, Remarks, Rows, Spelling
from nerfplus_core.io.formats.text import ENCODINGS, USUAL_ENCODING
from nerfplus_core.io.guess.scoring import Candidate, Guessing, decide, settle
from nerfplus_core.io.guess.tables.part_scores import score_parts
from nerfplus_core.io.spec import FileOptions, Separator
from nerfplus_core.notes import counted
from nerfplus_core.notes.catalogue import format_notes
from nerfplus_core.notes.note import Level

_FOR_THE_USUAL_ENCODING = 1.4  # points: it is taken to be twice as likely as any other


def guess_part(source: Path | InMemory, role: Role, chosen: FileOptions) -> Guessing[Opened]:
    """What `build_part` gives for the decisions. Of several parts, `role` says which is wanted."""
    if isinstance(source, InMemory):
        return source.cells
    parts = parts_of(source, chosen.encoding, chosen.separator)
    part = yield from _which_part(parts, role, chosen.sheet)
    encoding = yield from _encoding(part.remarks, chosen.encoding)
    separator = None
    if found := part.remarks.separator:
        among = get_args(Separator)
        separator = yield from settle("separator", chosen.separator, found, among=among)
    plan = PartPlan(sheet=part.name, encoding=encoding, separator=separator)
    if isinstance(part.content, Rows) and part.content.hidden:
        plan.hidden_rows = yield from _hidden_rows(len(part.content.hidden), chosen.hidden_rows)
    return build_part(source, plan)[0]


def series_of(path: Path, chosen: FileOptions, wanted: tuple[str, ...] = ()) -> list[str]:
    """The parts that are waves or relations of one network, the likeliest ties first.

    Empty if the ties are in one part. Those that are `wanted` join a series whatever their kind.
    """
    parts = parts_of(path, chosen.encoding, chosen.separator)
    if chosen.sheet is not None or len(parts) < 2:
        return []
    scores = score_parts(parts)
    best, *_ = ranked = sorted(parts, key=lambda name: -scores[name].ties)
    kind = scores[best].series
    series = [name for name in ranked if kind and (name in wanted or scores[name].series == kind)]
    return series if len(series) > 1 else []


def _which_part(parts: dict[str, Part], role: Role, given: str | None) -> Guessing[Part]:
    first = next(iter(parts.values()))
    if len(parts) == 1 and (given in (None, first.name) or not first.name):
        return first
    scores = score_parts(parts)
    # Where no part lists ties, they can only be named in a survey, which is a table of people.
    wants_ties = role == "network" and any(score.ties > 0 for score in scores.values())
    readable = [name for name, part in parts.items() if not isinstance(part.content, InputError)]

    def candidate(name: str) -> Candidate[str]:
        note = format_notes.part_read(name, (other for other in readable if other != name))
        if given is None and len(readable) < len(parts):
            note = format_notes.unreadable_parts(
                name, (each for each in parts if each not in readable)
            )
        points = scores[name].ties if wants_ties else scores[name].people
        return Candidate(name, f"Read “{name}”", points, note if len(parts) > 1 else None)

    what = "the ties" if role == "network" else "the people"
    problem = f"Several of its sheets or objects could hold {what}."
    candidates = map(candidate, readable or [first.name])
    return parts[(yield from decide("sheet", given, candidates, problem, among=parts))]


def _encoding(remarks: Remarks, given: str | None) -> Guessing[str | None]:
    if remarks.encoding is None:
        return None
    used = given or remarks.encoding
    if given is None and used.startswith(("utf", "ascii")) and not remarks.is_misdeclared:
        return (yield from settle("encoding", None, used))  # other text is hardly ever valid so
    # The encoding that she chose, or that the file declares, has no rivals.
    spellings = remarks.spellings or (Spelling(used, 1, remarks.words),)
    return (
        yield from decide(
            "encoding",
            given,
            (_encoding_candidate(each, "info" if given else "warning") for each in spellings),
            "The file does not say how its letters are encoded. Which spelling is right?",
            among=dict.fromkeys([*ENCODINGS, used]),
        )
    )


def _encoding_candidate(spelling: Spelling, level: Level) -> Candidate[str]:
    name = ENCODINGS.get(spelling.encoding, spelling.encoding)
    clues = 2 * log(max(spelling.confidence, 1e-6)) + (
        _FOR_THE_USUAL_ENCODING if spelling.encoding == USUAL_ENCODING else 0
    )
    note = format_notes.encoding_used(name).with_examples(spelling.words).at_level(level)
    title = f"{', '.join(spelling.words[:3])} ({name})"
    return Candidate(spelling.encoding, title, clues, note if spelling.words else None)


def _hidden_rows(count: int, given: HiddenRows | None) -> Guessing[HiddenRows]:
    left_out, kept = format_notes.hidden_rows_left_out(count), format_notes.hidden_rows_kept(count)
    candidates: list[Candidate[HiddenRows]] = [
        Candidate("leave_out", "Leave the hidden rows out", reason=left_out),
        Candidate("keep", "Read the hidden rows too", reason=kept),
    ]
    problem = (
        f"The sheet has {counted(count, 'row')} that a filter or someone has hidden. They may be "
        "people who must not be analysed, or the filter may have been left on."
    )
    return (yield from decide("hidden_rows", given, candidates, problem))
