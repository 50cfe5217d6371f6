"""Texts that are probably the same word, typed differently."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable


def loose_key(text: str) -> str:
    """Without capitals, accents, double spaces, leading zeros and a last full stop."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text.replace("’", "'"))
        text = "".join(part for part in parts if not "\u0300" <= part <= "\u036f")
    return re.sub(r"(?<![\d.])0+(?=\d)", "", " ".join(text.casefold().split())).rstrip(".")


def near_twins(texts: Iterable[str]) -> list[str]:
    """Each set of distinct texts that share a loose key, as "Anna and anna"."""
    spellings = defaultdict(list)
    for text in texts:
        spellings[loose_key(text)].append(text)
    return [" and ".join(same) for same in spellings.values() if len(same) > 1]
