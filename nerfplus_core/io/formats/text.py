"""Bytes to text."""

import codecs
import re
import unicodedata
from collections import Counter
from contextlib import suppress

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.parsed import Remarks

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp850": "Western European (DOS)",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "utf-8": "Unicode",
}
_LATIN = tuple(CODE_PAGES)[:4]
# A wrong code page gives a mix of letters that no language uses together.
_ALPHABETS = (
    "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ",  # Western European, whose names often come mixed
    "áéíóúýðþæö",
    "áčďéěíňóřšťúůýžäľĺŕô",
    "ąćęłńóśźż",
    "čćđšž",
    "áéíóöőúüű",
    "ăâîşţ",
    "çğıöşüâî",
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_INVISIBLE = re.compile("[\x00\x1a\ufeff\u200b\u200e\u200f\u202a-\u202e]")
# What a wrong Latin code page makes of a name: a symbol or a capital inside a word.
_GARBLED = re.compile(
    r"[a-z][^\w\x00-\x7f’–\xa0°²€]|[^\w\x00-\x7f’–\xa0°£€“„«][a-z]|[a-z][À-ÞŠŽŒŸ¹³¼-¾]|ƒ|ˆ"
)


def decode(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    """The file's text, with plain line ends and spaces."""
    text = _decode_marked(data)
    if text is None:
        if re.search(rb"[\x01-\x06\x0e-\x19]", data[:4096]):
            raise InputError(
                "It is neither text nor a format that can be read here. Save it as CSV or as an "
                "Excel workbook."
            )
        text = _decode_unmarked(data.removeprefix(codecs.BOM_UTF8), encoding, remarks)
    return tidy(text.replace("\r\n", "\n").replace("\r", "\n"))


def tidy(text: str) -> str:
    """Text that looks the same is made the same."""
    if text.isascii() and "\x00" not in text and "\x1a" not in text:
        return text
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", text)


def _decode_marked(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if encoding is None and len(start) > 3:
        even, odd = (start[at::2].count(0) / len(start) for at in (0, 1))
        if max(even, odd) > 0.2 and min(even, odd) < 0.02:
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    return None if encoding is None else _strictly(data, encoding)


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"It cannot be read as {encoding} text. Choose another encoding, or save it as UTF-8."
        ) from error


def _decode_unmarked(data: bytes, encoding: str | None, remarks: Remarks) -> str:
    if encoding is not None:
        remarks.choose("encoding", encoding, encoding, dict.fromkeys([*CODE_PAGES, encoding]))
        return _strictly(data, encoding)
    with suppress(UnicodeDecodeError):
        return data.decode()
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text[:1_000_000]))
    if len(re.findall("[\x80-\ud7ff]", text[:1_000_000])) >= 2 * strays:
        remarks.warn(
            "The text is UTF-8 but for a few letters, which were read as Western European.",
            _accented_words(text, _STRAY_BYTE.pattern),
        )
        return _as_western(text)
    encoding = remarks.choose("encoding", None, _code_page(data), CODE_PAGES)
    text = data.decode(encoding, "replace")
    remarks.warn(
        f"The file does not say how its letters are encoded; they were read as "
        f"{CODE_PAGES[encoding]}. If they look wrong, choose another encoding.",
        _accented_words(text, r"[^\x00-\x7f]"),
        option="encoding",
    )
    return text


def _as_western(text: str) -> str:
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text
    )


def _accented_words(text: str, letter: str) -> list[str]:
    found = re.findall(rf"[A-Za-z]{{0,15}}{letter}+[A-Za-z]{{0,15}}", text[:200_000])
    return [_as_western(word) for word in found[:50]]


def _code_page(data: bytes) -> str:
    # Only words with foreign bytes are evidence: digits and commas would drown them.
    found = re.findall(rb"(?:[\x80-\xff][@-~]?|[A-Za-z]){1,60}", data[:2_000_000])
    sample = b" ".join(dict.fromkeys(word for word in found if not word.isascii()))[:20_000]
    foreign = sum(byte > 127 for byte in sample)
    if foreign > 0.5 * len(sample.replace(b" ", b"")) and foreign > 3:
        if (
            re.fullmatch(r"(?: ?[А-ЯЁ][а-яё]{2,})+", sample.decode("cp1251", "replace"))
            and len(sample) < 60
        ):
            return "cp1251"  # too little for statistics, but capitals stand where names have them
        from charset_normalizer import from_bytes  # slow to import, and rarely needed

        others = [name for name in CODE_PAGES if name not in _LATIN]
        if best := from_bytes(sample, cp_isolation=others).best():
            names = {codecs.lookup(name).name: name for name in others}
            return names[codecs.lookup(best.encoding).name]
    return min(_LATIN, key=lambda name: _oddity(sample.decode(name, "replace")))


def _oddity(text: str) -> int:
    letters = Counter(
        letter for letter in text.lower() if letter.isalpha() and not letter.isascii()
    )
    native = max(sum(letters[letter] for letter in alphabet) for alphabet in _ALPHABETS)
    return 2 * len(_GARBLED.findall(text)) + letters.total() - native
