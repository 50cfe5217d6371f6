"""What a document is made of. HTML, Word, LaTeX and the pages all render these.

All text is plain: whoever renders a block escapes it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import plotly.graph_objects as go


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["body", "headline", "hint", "heading", "code"] = "body"


@dataclass(frozen=True)
class Message:
    text: str
    title: str = ""
    level: str = "info"  # or "warning"


@dataclass(frozen=True)
class Table:
    name: str  # unique in the document
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Collection[int] = ()  # columns that align left, as the first does
    note: str = ""


@dataclass(frozen=True)
class Figure:
    name: str  # unique in the document
    caption: str
    figure: go.Figure
    narrow: bool = False  # may stand beside another narrow one


@dataclass(frozen=True)
class Folded:
    """Closed at first on a screen; open on paper."""

    title: str
    blocks: Sequence["Block | None"]


Block = Text | Message | Table | Figure | Folded
Blocks = list[Block | None]  # None stands for a block that does not apply


@dataclass(frozen=True)
class Document:
    title: str
    lead: str
    sections: dict[str, Blocks]

    @property
    def tables(self) -> list[Table]:
        blocks = (block for section in self.sections.values() for block in unfolded(section))
        return [block for block in blocks if isinstance(block, Table)]


def unfolded(blocks: Iterable[Block | None]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Folded):
            yield Text(block.title, "heading")
            yield from unfolded(block.blocks)
        elif block is not None:
            yield block


def hint(text: str) -> Text:
    return Text(text, "hint")


def only(shown: int, total: int, things: str, file: str) -> Text | None:
    """Says that a list was cut, and where the rest is."""
    return (
        hint(f"These are {shown} of {total:,} {things}; {file} has all.") if total > shown else None
    )
