"""Choosing among readings: each is scored on the values, and only a clear winner is taken.

Points are roughly log odds, so that independent clues add up.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from nerfplus_core.io.log import Answer, Log
from nerfplus_core.notes import in_words

PLAUSIBLE = 2.5  # a reading with fewer points is not offered
CLEAR = 1.4  # the lead without which the user is asked
SURE = 5.0  # the lead without which the user is warned
MOST_ANSWERS = 4


class Clue(NamedTuple):
    points: float
    reason: str = ""  # given to the user if it speaks for the winner


@dataclass(frozen=True)
class Candidate:
    title: str  # completes "read as ..."
    options: Mapping[str, Any]  # those that ask for this reading
    clues: Sequence[Clue]

    @property
    def points(self) -> float:
        return sum(clue.points for clue in self.clues)

    @property
    def why(self) -> str:
        """The two best reasons, as the end of a sentence."""
        best = [clue.reason for clue in sorted(self.clues, reverse=True) if clue.points > 0]
        reasons = [reason for reason in best if reason][:2]
        return f", since {in_words(reasons)}" if reasons else ""

    @property
    def answer(self) -> Answer:
        return Answer(self.title[:1].upper() + self.title[1:], self.options)


def winner(
    candidates: Iterable[Candidate],
    option: str,
    among: Iterable[Any],
    problem: str,
    log: Log,
    more: Sequence[Answer] = (),
) -> Candidate:
    """The clear winner; or else a question about `option`, with the close ones as its answers."""
    best, *others = sorted(candidates, key=lambda candidate: -candidate.points)
    if close := [other for other in others if best.points - other.points < CLEAR]:
        answers = [candidate.answer for candidate in (best, *close)][:MOST_ANSWERS]
        raise log.ask(
            option, among, problem, choose_among([*answers, *more]), answers=[*answers, *more]
        )
    if others and best.points - others[0].points < SURE:
        log.warn(
            f"Read as {best.title}. Less likely, but possible: {others[0].title}.",
            option=option,
            instead=Answer("Take the other reading", others[0].options),
        )
    return best


def choose_among(answers: Sequence[Answer]) -> str:
    titles = (f"({at}) {answer.title}." for at, answer in enumerate(answers, 1))
    return f"Choose one reading. {' '.join(titles)}"
