"""The guesses of the first release, frozen so that a stored study keeps its reading.

Nothing new is read this way. "Undo all my choices" on the Data page leaves these rules.
"""

import re
from collections import defaultdict
from itertools import combinations

import pandas as pd

from nerfplus_core.io.contents import Cells
from nerfplus_core.io.people.identity import id_candidates, is_serial
from nerfplus_core.io.people.scopes import AND
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.vocabulary import NOBODY, USUAL_CODES, called, is_called, named_ends, words

_SAMPLE = 2000


def is_survey(cells: Cells, given_source: str | None) -> bool:
    frame = cells.frame
    ends = named_ends(frame)
    if not cells.has_header or (ends and not all(end[-1].isdigit() for end in ends)):
        return False
    source, sets = find_nominations(frame, given_source)
    if not sets:
        return False
    if ends:
        return set(ends) < set(sets[0])
    return len(sets[0]) > 1 or frame[source].is_unique


def find_nominations(frame: pd.DataFrame, source: str | None) -> tuple[str, list[list[str]]]:
    """The respondent's column, and each set of columns that seems to name other respondents."""
    candidates = [source] if source in frame else id_candidates(frame)[:4]
    series: dict[str, list[str]] = defaultdict(list)
    for name in frame:
        series[re.sub(r"\d+(?=\D*$)", "#", words(name))].append(name)
    for candidate in candidates:
        ids = set(as_ids(frame[candidate]).dropna())
        by_number = 2 * sum(map(str.isdigit, ids)) > len(ids)
        sets = [
            names
            for names in series.values()
            if candidate not in names and _name_people(frame, names, ids, by_number)
        ]
        if sets:
            if all(len(names) == 1 for names in sets):  # "first choice", "second choice"
                sets = [[name for (name,) in sets]]
            return str(candidate), sorted(
                sets, key=lambda names: ("friend" not in names[0].lower(), len(names) == 1)
            )
    return str(candidates[0]), []


def _name_people(frame: pd.DataFrame, names: list[str], ids: set[str], by_number: bool) -> bool:
    is_named = is_called("nomination", names[0])
    # Ages and scores fall among numeric ids too, so there the columns' name must agree.
    if (by_number and not is_named) or is_called("about a nominee", names[0]):
        return False
    if not is_named and not _mentions(frame[names[0]].head(200), ids):
        return False
    entries = named(frame[names[:50]].iloc[:: 1 + len(frame) // _SAMPLE], ids)
    entries = entries[~entries.str.lower().isin(NOBODY | {"0"})]
    found = set(entries[entries.isin(ids)])
    if len(found) < max(2, 0.3 * entries.nunique()):
        return False
    # A count of friends, or a rating, stays among the lowest ids.
    lower_half = sorted(ids, key=lambda text: (len(text), text))[: len(ids) // 2]
    return not (by_number and len(ids) > 20 and found.issubset(lower_half))


def _mentions(column: pd.Series, ids: set[str]) -> bool:
    """A quick look, since a survey may have thousands of columns."""
    cells = {str(cell) for cell in column.tolist()}
    parts = (part for cell in cells for part in (cell, *re.split("[,;|]", cell), *cell.split()))
    return any(part.strip() in ids for part in parts)


def named(columns: pd.DataFrame, ids: set[str]) -> pd.Series:
    """Every id in the columns, by row. One cell may list several."""
    found = pd.concat([as_ids(column).dropna() for _, column in columns.items()]).astype("str")
    unused = "".join(mark for mark in ",;| " if not any(mark in known for known in ids))
    if unused and (listing := found.str.contains(f"[{unused}]")).any():
        parts = found[listing].str.split(f"[{unused}]+", regex=True).explode()
        if parts.isin(ids).mean() >= 0.3:
            found = pd.concat([found[~listing], as_ids(parts.str.strip("[]'\" ")).dropna()])
    return found.astype("str").sort_index(kind="stable")


def codes_for_nobody(strangers: pd.Series, ids: pd.Series) -> list[str]:
    highest = pd.to_numeric(ids, errors="coerce").max()

    def is_code(text: str, count: int) -> bool:
        if not re.fullmatch(r"-?[0-9]{1,9}", text):
            return text.lower() in NOBODY
        is_beyond = not int(text) <= (highest if count > 2 else 2 * highest)
        return int(text) <= 0 or (int(text) in USUAL_CODES and int(text) > 9 and is_beyond)

    return [text for text, count in strangers.items() if is_code(text, count)]


def within(frame: pd.DataFrame, ids: pd.Series) -> str | None:
    """The group that explains why ids repeat, unless waves explain it."""
    if not ids.dropna().duplicated().any():
        return None
    frame, ids = frame[ids.notna()], ids.dropna()
    most = ids.value_counts().iloc[0]
    times = [name for name in frame if is_called("wave", name) or is_called("time", name)]
    keys = [ids, *(frame[name] for name in times if frame[name].nunique() <= most)]

    def repeats(groups: list[str]) -> int:
        return pd.concat([*keys, frame[groups]], axis=1, ignore_index=True).duplicated().sum()

    groups = [name for name in called("group", frame) if name != ids.name][:5]
    before = repeats([])
    for among in [*([name] for name in groups), groups]:
        if before and repeats(among) <= 0.1 * before:
            return AND.join(among)
    return None


def ends(cells: Cells) -> tuple[str, str]:
    """The first two columns, unless two others have clearly more values in common."""
    frame, names = cells.frame, list(cells.frame.columns[:6])
    if len(names) > 2 and frame[names[0]].is_unique:
        if cells.has_header:
            numbers_rows = names[0] == "column 1" or is_called("id", names[0])
        else:
            numbers_rows = (
                len(frame) > 10
                and is_serial(frame[names[0]])
                and _shared_values(frame, *names[1:3]) > 0.3
            )
        names = names[numbers_rows:]
    if len(names) == 2:
        return names[0], names[1]
    values = {name: set(as_ids(frame[name]).dropna()) for name in names}
    common = {
        (one, other): len(values[one] & values[other]) for one, other in combinations(names, 2)
    }
    best = max(common.values())
    return next(
        pair
        for pair, count in common.items()
        if 2 * count >= best or (count and best < 5) or best < 2
    )


def _shared_values(frame: pd.DataFrame, first: str, second: str) -> float:
    """The share of all values that stand in both columns; 0 for a scale with few steps."""
    one, other = (set(as_ids(frame[name]).dropna()) for name in (first, second))
    is_scale = (
        min(len(one), len(other)) <= 10 and len(frame) > 2 * len(one) * len(other) ** 0.5 + 20
    )
    return 0 if is_scale else len(one & other) / (len(one | other) or 1)
