"""What a document is made of. HTML, Word, LaTeX and the pages all render these.

All text is plain: whoever renders a block escapes it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import plotly.graph_objects as go

INDENT = "\u2003"  # starts a table's line that belongs to the one above


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["body", "headline", "hint", "heading", "code"] = "body"


@dataclass(frozen=True)
class Message:
    text: str
    title: str = ""
    level: str = "info"  # or "warning"
    items: Sequence[str] = ()  # a list below the text


@dataclass(frozen=True)
class Table:
    name: str  # unique in the document
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Collection[int] = ()  # columns that align left, as the first does
    note: str = ""
    narrow: bool = False  # may stand beside another narrow block

    def is_words(self, column: int) -> bool:
        return column == 0 or column in self.words

    def shares(self, line: int) -> list[float]:
        """Of the page's width, by column, where a `line` holds that many characters.

        Each column gets its longest word or short cell, and if they fit, its numbers unbroken.
        """
        columns = list(zip(self.header, *self.rows, strict=True))

        def width(heading: Sequence[str], cells: Sequence[str], most: int) -> float:
            bold = 1.2 * max(map(len, heading), default=0)
            return 2 + min(max(bold, *map(len, cells), 0), most)

        def pieces(cells: Sequence[str], may_wrap: bool) -> Sequence[str]:
            return " ".join(cells).split(" ") if may_wrap else cells

        most = [width([heading], cells, 70) for heading, *cells in columns]
        is_long = [max(map(len, cells), default=0) > 15 for _, *cells in columns]
        for numbers_wrap in (False, True):
            least = [
                width(
                    heading.split(" "),
                    pieces(cells, is_long[place] and (numbers_wrap or self.is_words(place))),
                    26,
                )
                for place, (heading, *cells) in enumerate(columns)
            ]
            if sum(least) <= line:
                break
        spare = max(line - sum(least), 0) / max(sum(most) - sum(least), 1)
        widths = [low + min(spare, 1) * (high - low) for low, high in zip(least, most, strict=True)]
        return [each / sum(widths) for each in widths]


@dataclass(frozen=True)
class Figure:
    name: str  # unique in the document
    caption: str
    figure: go.Figure
    narrow: bool = False
    note: str = ""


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
    sections: dict[str, Blocks]  # the main text
    appendix: dict[str, Blocks] = field(default_factory=dict)

    @property
    def blocks(self) -> list[Block]:
        sections = [*self.sections.values(), *self.appendix.values()]
        return [block for section in sections for block in unfolded(section)]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]


def present(blocks: Iterable[Block | None]) -> list[Block]:
    """Without those that do not apply or have nothing to say."""

    def has_content(block: Block) -> bool:
        match block:
            case Text(text):
                return bool(text)
            case Message(text, items=items):
                return bool(text or items)
            case Folded(_, inner):
                return bool(present(inner))
        return True

    return [block for block in blocks if block is not None and has_content(block)]


def unfolded(blocks: Iterable[Block | None]) -> Iterator[Text | Message | Table | Figure]:
    for block in present(blocks):
        if isinstance(block, Folded):
            yield Text(block.title, "heading")
            yield from unfolded(block.blocks)
        else:
            yield block


def hint_block(text: str) -> Text:
    return Text(text, "hint")


def only(shown: int, total: int, things: str, file: str) -> Text | None:
    """Says that a list was cut, and where the rest is."""
    return (
        hint_block(f"These are {shown} of {total:,} {things}; {file} has all.")
        if total > shown
        else None
    )
