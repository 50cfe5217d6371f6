"""The user's text in XML."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import count
from xml.parsers import expat

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPED = str.maketrans({sign: f"&#{ord(sign)};" for sign in '&<>"\t\n\r'})


def legal_in_xml(text: str) -> str:
    """With the characters that XML forbids spelled out, as \\x01."""
    return _FORBIDDEN.sub(lambda found: ascii(found[0])[1:-1], text)


def escaped(text: str) -> str:
    """For an element or an attribute."""
    return legal_in_xml(text).translate(_ESCAPED)


def name_tokens(names: Iterable[str]) -> list[str]:
    """Distinct NMTOKENs. A name that is one stays; in the others, "_" stands for what is barred."""
    pairs = [(name, "".join(map(_in_a_token, name)) or "_") for name in names]
    taken, tokens, numbers = {name for name, token in pairs if name == token}, [], count(2)
    for name, stem in pairs:
        token = stem
        while token != name and token in taken:
            token = f"{stem}_{next(numbers)}"
        taken.add(token)
        tokens.append(token)
    return tokens


@cache
def _in_a_token(character: str) -> str:
    try:
        expat.ParserCreate().Parse(f"<a{legal_in_xml(character)}b/>", True)
    except expat.ExpatError:
        return "_"
    return character
