"""Numbers as people and spreadsheets write them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerfplus_core.io.contents import Decimal
from nerfplus_core.io.log import Log

_WITH_POINT = r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?)"
_WITH_COMMA = r"[+-]?((\d+(,\d+)?|,\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d+)?)"
_EITHER = re.compile(f"{_WITH_POINT}|{_WITH_COMMA}", re.ASCII)
_SPACED = r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?"
_UNIT = r"^[$€£¥] ?| ?[$€£¥%]$"
BOUNDED = r"^(?:[<>≤≥]=?\s*(-?[\d.,]+)|([\d.,]+)\s*\+)$"
# Full-width and Arabic digits, and the marks that go with them.
_PLAIN = str.maketrans(
    "０１２３４５６７８９٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹．٫−–－", "0123456789" * 3 + "..---"
)


def is_number(text: str) -> bool:
    plain = text if text.isascii() else text.translate(_PLAIN)
    return len(plain) < 50 and _EITHER.fullmatch(plain) is not None


def decimal_mark(cells: list[str], otherwise: Decimal) -> Decimal:
    """The mark that most of the unmistakable numbers use."""
    marks = [
        found[1] for cell in cells if (found := re.fullmatch(r"-?\d+([.,])(\d\d?|\d{4,})", cell))
    ]
    if marks.count(",") == marks.count("."):
        return otherwise
    return "comma" if marks.count(",") > marks.count(".") else "point"


def lists_answers(texts: pd.Series, table: pd.DataFrame) -> bool:
    """Whether a column's distinct texts are ticked options like 1,3 and not decimal numbers."""
    if not (texts.str.contains(",").any() and texts.str.fullmatch(r"\d\d?(, ?\d\d?)*").all()):
        return False
    lists = [[part.strip() for part in text.split(",")] for text in texts if "," in text]
    if max(map(len, lists)) > 2:
        return True
    if any(len(set(parts)) < 2 or parts[1].startswith("0") for parts in lists):
        return False
    options = {int(part) for text in texts for part in text.split(",")}
    if 2 * len(options) < max(options):
        return False
    cells = table.iloc[:50, :200].astype(str).to_numpy().ravel()
    has_points = any(re.fullmatch(r"-?\d+\.\d\d?", str(cell)) for cell in cells)
    ascend = all(int(first) < int(second) for first, second in lists)
    endings = len({last for _, last in lists})
    # Half steps and school grades ascend too, but end in few digits. Tenths run up to 9.
    is_short_list = options == set(range(1, len(options) + 1)) and len(options) < 8 and endings > 1
    if ascend:
        return has_points or is_short_list or (len(lists) >= 4 and endings >= 3)
    return has_points or (is_short_list and len(lists) >= 4)


@dataclass
class Numbers:
    """Each text as a number under either decimal mark, or NaN."""

    texts: pd.Series
    point: np.ndarray
    comma: np.ndarray
    unit: str = ""

    @classmethod
    def of(cls, texts: pd.Series) -> "Numbers":
        plain = texts.astype("str").fillna("")
        plain = plain.where(plain.str.len() < 50, "")
        if not plain.str.isascii().all():
            plain = plain.str.translate(_PLAIN)
        # Accountants' negatives. Where all are in brackets, those are a table's standard errors.
        in_brackets = plain.str.fullmatch(r"\([\d.,]+\)|[\d.,]*[.,]\d+-")
        if 0 < in_brackets.sum() < (plain != "").sum():
            plain = plain.mask(in_brackets, "-" + plain.str.strip("()-"))
        marked = plain[plain.str.contains(_UNIT)]
        units = set(marked.str.replace(r"[^$€£¥%]", "", regex=True))
        if len(units) == 1 and 2 * len(marked) > len(plain):
            plain = plain.str.replace(_UNIT, "", regex=True)
        else:
            units = {""}
        if (spaced := plain.str.fullmatch(_SPACED)).any():
            plain = plain.mask(spaced, plain.str.replace("[ '’]", "", regex=True))
        point = plain.str.replace(",", "").where(plain.str.fullmatch(_WITH_POINT))
        comma = (
            plain.str.replace(".", "").str.replace(",", ".").where(plain.str.fullmatch(_WITH_COMMA))
        )
        return cls(texts, _floats(point), _floats(comma), units.pop())

    @property
    def found(self) -> np.ndarray:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    def values(self, name: str, usual: Decimal, given: Decimal | None, log: Log) -> np.ndarray:
        """The numbers. One like 1,234 follows the rest of its column, or else of its file."""
        only_point = (np.isnan(self.comma) & self.found).any()
        only_comma = (np.isnan(self.point) & self.found).any()
        unclear = self.texts[np.abs(self.point - self.comma) > 0]
        mark = given or (usual if only_point == only_comma else "comma" if only_comma else "point")
        marked = self.texts[self.found & self.texts.str.contains("[, '’]").to_numpy(bool)]
        plainly_decimal = mark == "point" and marked.empty
        if len(unclear) and only_point == only_comma and not plainly_decimal:
            log.choose("decimal", given, mark, ("point", "comma"))
            other = "comma" if mark == "point" else "point"
            text = (
                f"“{name}” has numbers that can be read in two ways. The {mark} was taken as "
                f"the decimal mark, and the {other} as parting thousands."
            )
            log.guessed("decimal", given, text, unclear)
        elif only_comma and (only_point or usual == "point") and given is None:
            log.warn(
                f"Commas in “{name}” were read as decimal marks, though the file uses points "
                "elsewhere. If they part several answers, make the column a category.",
                marked,
            )
        elif mark == "comma" and len(marked) + len(unclear):
            log.note("Numbers were read with a decimal comma.")
        elif len(marked):
            log.note(f"“{name}” was read with thousands separators.", marked)
        negatives = self.texts[self.found & self.texts.str.contains(r"[)-]$").to_numpy(bool)]
        if len(negatives):
            log.warn(
                f"In “{name}”, brackets or a minus at the end were read as negative numbers.",
                negatives,
            )
        if self.unit:
            log.note(f"“{name}” was read as numbers, without the sign {self.unit}.")
        first, second = (self.point, self.comma) if mark == "point" else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)


def _floats(texts: pd.Series) -> np.ndarray:
    values = texts.to_numpy(object, na_value=np.nan).astype(float)
    return np.where(np.isfinite(values), values, np.nan)
