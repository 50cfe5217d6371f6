"""The last guard: a file in which an id or a name is still found is not handed out."""

import html
import io
import re
from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from nerfplus_core.errors import InputError
from nerfplus_core.report.export.pseudonyms.codebook import Codebook

_PICTURES = (".png", ".jpeg", ".jpg", ".pdf")  # drawn from figures that the report holds as text
_WITH_MARKUP = (".html", ".svg", ".xml", ".rels")
_PACKED = (".zip", ".docx", ".xlsx")
_PIECE = 2**21  # bytes
_PROGRAM = re.compile(r"<(script|style)>.*?</\1>", re.S)  # figures are in attributes, not in these
_TAG = re.compile(r"<[^>]*>")
_SAID_IN_A_TAG = re.compile(r"""\s(?:data-[\w-]+|alt|title|aria-label|descr)=("[^"]*"|'[^']*')""")
# Packed numbers, colours and outlines spell short words by chance.
_DRAWING = re.compile(r'"(?:bdata|path)":\s*"[^"]*"|base64,[\w+/=]+|#[0-9a-fA-F]{6}\b')


def checked(name: str, content: bytes, codebook: Codebook) -> bytes:
    """`content`, which is that of the file `name`, if it gives nobody away."""
    for text in readable(name, io.BytesIO(content)) if codebook.sources else ():
        if found := codebook.search.found_in(text):
            column = codebook.text(codebook.sources[min(found)])
            raise InputError(
                f"{name} was withheld, because a name or id from the column “{column}” would stand "
                "in it. Code each column that holds such names, and leave uncoded any that holds "
                "none."
            )
    return content


def readable(name: str, file: IO[bytes]) -> Iterator[str]:
    """All the text in a file, or in the files packed in it, a piece at a time."""
    if name.endswith(_PACKED):
        with ZipFile(file) as packed:
            for inner in packed.namelist():
                with packed.open(inner) as unpacked:
                    yield from readable(inner, unpacked)
    elif not name.endswith(_PICTURES):
        for piece in [file.read()] if name.endswith(".html") else _pieces(file):
            text = piece.decode(errors="replace")
            if name.endswith(_WITH_MARKUP):
                text = _PROGRAM.sub("\n", text)
                text = "\n".join([_TAG.sub("\n", text), *_SAID_IN_A_TAG.findall(text)])
            yield without_drawing(html.unescape(html.unescape(text)))


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """Cut before a line or a tag, where no name is."""
    rest = b""
    while block := file.read(_PIECE):
        rest += block
        cut = max(rest.rfind(b"<"), rest.rfind(b"\n"), 0)
        yield rest[:cut]
        rest = rest[cut:]
    yield rest


def without_drawing(text: str) -> str:
    """Also spells out what JSON and LaTeX escape."""
    text = re.sub(
        r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), _DRAWING.sub("", text)
    )
    return text.replace("\\_", "_")
