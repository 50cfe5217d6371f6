"""Numbers as people and spreadsheets write them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.contents import Cells, Decimal
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import table_notes

_WITH_POINT = r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?)"
_WITH_COMMA = r"[+-]?((\d+(,\d+)?|,\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d+)?)"
_EITHER = re.compile(f"{_WITH_POINT}|{_WITH_COMMA}", re.ASCII)
_SPACED = r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?"
_UNIT = r"^[$€£¥] ?| ?[$€£¥%]$"
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,30})?")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")  # where the decimal mark is a comma
_UNMISTAKABLE = re.compile(
    r"-?(?:\d+([.,])(?:\d\d?|\d{4,})|(?:0|\d{4,}|\d+[.,]\d{3})([.,])\d\d?|0([.,])\d+)"
)
# Full-width and Arabic digits, and the marks that go with them.
_PLAIN = str.maketrans(
    "０１２３４５６７８９٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹．٫−–－", "0123456789" * 3 + "..---"
)


def is_number(text: str) -> bool:
    plain = text if text.isascii() else text.translate(_PLAIN)
    return len(plain) < 50 and _EITHER.fullmatch(plain) is not None


def plain_numbers(texts: list[str]) -> np.ndarray | None:
    """A shortcut for most columns of a wide survey, whose numbers can be read in only one way."""
    if not all(map(_PLAIN_NUMBER.fullmatch, texts)):
        return None
    with_point = [text for text in texts if "." in text]
    is_unclear = with_point and all(map(_THOUSANDS.fullmatch, with_point))
    return None if is_unclear else np.array(texts, dtype=float)


def decimal_marks(cells: list[str]) -> list[str]:
    """The mark of each number that can be read in only one way."""
    matches = (_UNMISTAKABLE.fullmatch(cell) for cell in cells if "." in cell or "," in cell)
    return [found[found.lastindex or 0] for found in matches if found]


def decimal_mark(cells: list[str], otherwise: Decimal) -> Decimal:
    """The mark that most of the unmistakable numbers use."""
    marks = decimal_marks(cells)
    if marks.count(",") == marks.count("."):
        return otherwise
    return "comma" if marks.count(",") > marks.count(".") else "point"


@memoised
def sample_of(cells: Cells) -> list[str]:
    """The distinct texts at the top left of a table."""
    corner = cells.frame.iloc[:300, :300].select_dtypes("str")
    return pd.unique(corner.to_numpy(object, na_value="").ravel()).tolist()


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

    @property
    def own_mark(self) -> Decimal | None:
        """The decimal mark, if the column's own numbers show it."""
        only_point = (np.isnan(self.comma) & self.found).any()
        only_comma = (np.isnan(self.point) & self.found).any()
        return None if only_point == only_comma else "comma" if only_comma else "point"

    @property
    def ambiguous(self) -> pd.Series:
        """The texts, such as 1,234, whose value depends on the decimal mark of the file."""
        return self.texts[(np.abs(self.point - self.comma) > 0) & (self.own_mark is None)]

    def read(self, usual: Decimal) -> np.ndarray:
        """The numbers. One like 1,234 follows the rest of its column, or else the `usual` mark."""
        by_point = (self.own_mark or usual) == "point"
        first, second = (self.point, self.comma) if by_point else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)

    def notes(self, name: str, usual: Decimal) -> list[Note]:
        """What `read` made of all that is not a plain number."""
        texts, notes = self.texts[self.found].astype("str"), []
        mark = self.own_mark or usual
        if (np.isnan(self.point) & self.found).any() and usual == "point":
            commas = texts[texts.str.contains(",")]
            notes.append(table_notes.commas_among_points(name).with_examples(commas))
        elif len(marked := texts[texts.str.contains("[, '’]" if mark == "point" else "[ '’]")]):
            notes.append(table_notes.thousands(name).with_examples(marked))
        elif len(self.ambiguous) and mark == "comma":
            notes.append(table_notes.thousands_by_comma(name).with_examples(self.ambiguous))
        if len(negatives := texts[texts.str.contains(r"[)-]$")]):
            notes.append(table_notes.negative_by_brackets(name).with_examples(negatives))
        if self.unit:
            notes.append(table_notes.unit_dropped(name, self.unit))
        return notes


def _floats(texts: pd.Series) -> np.ndarray:
    values = texts.to_numpy(object, na_value=np.nan).astype(float)
    return np.where(np.isfinite(values), values, np.nan)
