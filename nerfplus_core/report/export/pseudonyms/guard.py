"""The last guard: a file in which an id or a name is still found is not handed out."""

import html
import io
import re
from pathlib import PurePath
from zipfile import ZipFile

from nerfplus_core.errors import InputError
from nerfplus_core.report.export.pseudonyms.codebook import Codebook

_PICTURES = (".png", ".jpeg", ".jpg", ".pdf")  # drawn from figures that the report holds as text
_WITH_MARKUP = (".html", ".svg", ".xml", ".rels")
_LIBRARY = re.compile(r"<script[^>]*>[^<]{0,200}plotly\.js v.*?</script>|<style.*?</style>", re.S)
_TAG = re.compile(r"<[^>]*>")
_SAID_IN_A_TAG = re.compile(r"""\s(?:data-[\w-]+|alt|title|aria-label|descr)=("[^"]*"|'[^']*')""")
# Packed numbers, colours and outlines spell short words by chance.
_DRAWING = re.compile(r'"(?:bdata|path)":\s*"[^"]*"|base64,[\w+/=]+|#[0-9a-fA-F]{6}\b')


def checked(name: str, content: bytes, codebook: Codebook) -> bytes:
    """`content`, which is that of the file `name`, if it gives nobody away."""
    if found := codebook.search.found_in(readable(name, content)):
        column = codebook.text(codebook.sources[min(found)])
        raise InputError(
            f"{name} was withheld, because a name or id from the column “{column}” would stand in "
            "it. Code each column that holds such names, and leave uncoded any that holds none."
        )
    return content


def readable(name: str, content: bytes) -> str:
    """All the text in a file, or in the files packed in it."""
    kind = PurePath(name).suffix
    if content.startswith(b"PK\x03\x04"):
        with ZipFile(io.BytesIO(content)) as packed:
            return "\n".join(f"{n}\n{readable(n, packed.read(n))}" for n in packed.namelist())
    if kind in _PICTURES:
        return ""
    text = content.decode(errors="replace")
    if kind in _WITH_MARKUP:
        text = _LIBRARY.sub("\n", text)
        text = "\n".join([_TAG.sub("\n", text), *_SAID_IN_A_TAG.findall(text)])
    return without_drawing(html.unescape(html.unescape(text)))


def without_drawing(text: str) -> str:
    """Also spells out what JSON and LaTeX escape."""
    text = re.sub(
        r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), _DRAWING.sub("", text)
    )
    return text.replace("\\_", "_")
