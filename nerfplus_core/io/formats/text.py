"""Bytes to text."""

import re
import unicodedata

import chardet

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.parsed import Remarks, Spelling
from nerfplus_core.notes import short_examples

# Those in which spreadsheets and statistics packages save text, with their names on the pages.
ENCODINGS = {
    "utf-8": "Unicode",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European (Windows)",
    "mac-roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_DETECTED = [*ENCODINGS, "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32"]
USUAL_ENCODING = "cp1252"  # Excel's, in Western Europe and the Americas
_LONGEST_START = 200_000
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_CONTROL_BYTE = re.compile(rb"[\x00-\x06\x0e-\x19]")
_INVISIBLE = re.compile("[\x00\x1a\ufeff\u200b\u200e\u200f\u202a-\u202e]")
_WORD_BEYOND_ASCII = re.compile(r"[A-Za-z]{0,15}[^\x00-\x7f][^\x00-@\[-`{-\x7f]{0,15}")


def decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    """The text, with plain line ends and spaces. The encoding is detected unless it is given."""
    if encoding is None:
        remarks.spellings = _spellings(data)
    remarks.encoding = encoding or next((each.encoding for each in remarks.spellings), None)
    if remarks.encoding is None:
        raise InputError(
            "It is neither text nor a format that can be read here. Save it as CSV or as an "
            "Excel workbook."
        )
    try:
        text = tidy(data.decode(remarks.encoding))
    except (LookupError, ValueError) as error:
        raise wrong_encoding(remarks.encoding) from error
    remarks.words = sample_words(text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _spellings(data: bytes) -> tuple[Spelling, ...]:
    """One for each way in which the detected encodings spell the text, the likeliest first."""
    # Digits and separators would drown the few words that tell code pages apart. UTF-16 and
    # binary files, which hold control bytes, have no such words.
    words = (found[0] for found in _WORD.finditer(b"" if data.isascii() else data))
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    sample = data[:_LONGEST_START] if _CONTROL_BYTE.search(data[:4096]) else sample
    spellings: dict[str, Spelling] = {}
    for found in chardet.detect_all(
        sample,
        ignore_threshold=True,
        include_encodings=_DETECTED,
        max_bytes=len(sample) + 1,
        compat_names=False,
    ):
        if name := found["encoding"]:
            text = sample[:_LONGEST_START].decode(name, "replace")
            best = spellings.setdefault(
                text, Spelling(name, found["confidence"], sample_words(text))
            )
            if name == USUAL_ENCODING:
                spellings[text] = best._replace(encoding=name)
    return tuple(spellings.values())


def wrong_encoding(encoding: str) -> InputError:
    return InputError(
        f"It cannot be read as {encoding} text. Choose another encoding, or save it as UTF-8."
    )


def sample_words(text: str) -> tuple[str, ...]:
    """A few words that another encoding would spell differently."""
    if text.isascii():
        return ()
    start = next(re.finditer(r"[^\x00-\x7f]", text)).start()
    return short_examples(_WORD_BEYOND_ASCII.findall(text, max(start - 15, 0), start + 20_000))


def tidy(text: str) -> str:
    """Text that looks the same is made the same."""
    if text.isascii() and "\x00" not in text and "\x1a" not in text:
        return text
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text)
