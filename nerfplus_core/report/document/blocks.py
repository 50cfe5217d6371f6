"""What a document is made of. HTML, Word, LaTeX and the pages all render these.

All text is plain: whoever renders a block escapes it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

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
        is_long = [max(map(len, cells), default=0) > 12 for _, *cells in columns]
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
    sections: dict[str, Blocks]

    @property
    def tables(self) -> list[Table]:
        blocks = (block for section in self.sections.values() for block in unfolded(section))
        return [block for block in blocks if isinstance(block, Table)]


def present(blocks: Iterable[Block | None]) -> list[Block]:
    return [block for block in blocks if block is not None and getattr(block, "text", True)]


def unfolded(blocks: Iterable[Block | None]) -> Iterator[Block]:
    for block in present(blocks):
        if isinstance(block, Folded):
            yield Text(block.title, "heading")
            yield from unfolded(block.blocks)
        else:
            yield block


def reworded(blocks: Iterable[Block | None], reword: Callable[[str], str]) -> Blocks:
    """With `reword` applied to the sentences, and not to code or a table's cells."""

    def changed(block: Block) -> Block:
        if isinstance(block, Folded):
            return replace(block, blocks=reworded(block.blocks, reword))
        if getattr(block, "style", "") == "code":
            return block
        texts = vars(block).keys() & {"text", "title", "caption", "note"}
        fields: dict[str, Any] = {name: reword(getattr(block, name)) for name in texts}
        return replace(block, **fields)

    return [changed(block) for block in present(blocks)]


def hint(text: str) -> Text:
    return Text(text, "hint")


def only(shown: int, total: int, things: str, file: str) -> Text | None:
    """Says that a list was cut, and where the rest is."""
    return (
        hint(f"These are {shown} of {total:,} {things}; {file} has all.") if total > shown else None
    )
