"""Ties from a survey in which each row names its friends."""

import re
from collections import defaultdict

import pandas as pd

from nerfplus_core.io.contents import Cells, TieList
from nerfplus_core.io.identity import group_columns, guess_within, id_candidates
from nerfplus_core.io.log import Log, listed
from nerfplus_core.io.spec import NO_COLUMN, NetworkOptions
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.vocabulary import NOBODY, USUAL_CODES, called, is_called, words
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted

_SAMPLE = 2000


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
    named = _named(frame[names[:50]].iloc[:: 1 + len(frame) // _SAMPLE], ids)
    named = named[~named.str.lower().isin(NOBODY | {"0"})]
    found = set(named[named.isin(ids)])
    if len(found) < max(2, 0.3 * named.nunique()):
        return False
    # A count of friends, or a rating, stays among the lowest ids.
    lower_half = sorted(ids, key=lambda text: (len(text), text))[: len(ids) // 2]
    return not (by_number and len(ids) > 20 and found.issubset(lower_half))


def _mentions(column: pd.Series, ids: set[str]) -> bool:
    """A quick look, since a survey may have thousands of columns."""
    cells = {str(cell) for cell in column.tolist()}
    parts = (part for cell in cells for part in (cell, *re.split("[,;|]", cell), *cell.split()))
    return any(part.strip() in ids for part in parts)


def _named(columns: pd.DataFrame, ids: set[str]) -> pd.Series:
    """Every id in the columns, by row. One cell may list several."""
    named = pd.concat([as_ids(column).dropna() for _, column in columns.items()]).astype("str")
    unused = "".join(mark for mark in ",;| " if not any(mark in known for known in ids))
    if unused and (listing := named.str.contains(f"[{unused}]")).any():
        parts = named[listing].str.split(f"[{unused}]+", regex=True).explode()
        if parts.isin(ids).mean() >= 0.3:
            named = pd.concat([named[~listing], as_ids(parts.str.strip("[]'\" ")).dropna()])
    return named.astype("str").sort_index(kind="stable")


def nomination_ties(cells: Cells, options: NetworkOptions, log: Log) -> TieList:
    frame = cells.frame
    source, sets = find_nominations(frame, options.source)
    if source in (options.nominations or ()):
        others = [name for name in frame if name not in (options.nominations or ())]
        log.choose("nominations", None, options.nominations, frame)
        raise log.ask(
            "source", others, f"“{source}” cannot both name friends and say who names them."
        )
    source = log.choose("source", options.source, source, frame)
    others = [name for name in frame if name != source]
    if not (options.nominations or sets):
        raise log.ask("nominations", others, f"No column seems to hold the ids of “{source}”.")
    columns = log.choose(
        "nominations", options.nominations or None, tuple(sets[0]) if sets else (), others
    )
    text = f"Each person in “{source}” is tied to those named in {listed(columns)}."
    if unused := [name for names in sets for name in names if name not in columns]:
        text += f" {listed(unused)} also seem to name people. They make no ties or useful features."
    if unused or not is_called("nomination", columns[0]):
        log.guessed("nominations", options.nominations, text)
    else:
        log.note(text)

    respondents = as_ids(frame[source])
    named = _real_nominations(
        _named(frame[list(columns)], set(respondents.dropna())), respondents, options, log
    )
    silent = pd.Series(None, index=frame.index.difference(named.index), dtype=object)
    targets = pd.concat([named.astype(object), silent]).sort_index(kind="stable")
    guess = guess_within(frame, respondents) or NO_COLUMN
    groups = dict.fromkeys([NO_COLUMN, *(name for name in others if name not in columns), guess])
    within = log.choose("within", options.within, guess, groups)
    kept = [*called("wave", others), options.relation_column, *group_columns(within, frame)]
    details = frame.loc[targets.index, [name for name in dict.fromkeys(kept) if name in frame]]
    return TieList(
        respondents[targets.index].reset_index(drop=True),
        targets.reset_index(drop=True),
        Cells(details.reset_index(drop=True)),
        nominations=columns,
        within=within or None,
    )


def _real_nominations(
    named: pd.Series, ids: pd.Series, options: NetworkOptions, log: Log
) -> pd.Series:
    """Without the entries that stand for nobody, which would become the best-connected nodes."""
    strangers = named[~named.isin(ids)].value_counts()
    numbers = pd.to_numeric(ids, errors="coerce")

    def is_code(text: str, count: int) -> bool:
        if not re.fullmatch(r"-?[0-9]{1,9}", text):
            return text.lower() in NOBODY
        beyond = not int(text) <= numbers.max()
        return int(text) <= 0 or (
            int(text) in USUAL_CODES
            and beyond
            and (count > 2 or not int(text) <= 2 * numbers.max())
            and int(text) > 9
        )

    given = named.isin([id_key(code) for code in options.missing_codes])
    guessed = (
        named.isin([text for text, count in strangers.items() if is_code(text, count)]) & ~given
    )
    for blank, tell in ((given, log.note), (guessed, log.warn)):
        if blank.any():
            tell(f"Took {counted(blank.sum(), 'nomination')} to mean “nobody”.", named[blank])
    return named[~(given | guessed)]
