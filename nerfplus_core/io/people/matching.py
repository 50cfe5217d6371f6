"""Rows to nodes, by id: which column holds the ids, and what to say when they do not match."""

from collections.abc import Sequence

import pandas as pd

from nerfplus_core.io.contents import Cells, TieList
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.identity import agreement, id_candidates
from nerfplus_core.io.spec import NO_COLUMN
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.vocabulary import is_called
from nerfplus_core.notes import counted, listed

_FEW = 0.5  # of the smaller side
_SEARCHED = 300  # columns, beyond those with a name like an id's


def choose_id_column(
    people: Cells, nodes: pd.Index, numbered: bool, given: str | None, log: Log
) -> str:
    """The column that names the nodes; NO_COLUMN if they are the numbers of the rows."""
    frame = people.frame
    among = [*frame, NO_COLUMN]
    if given is not None:
        return log.choose("id_column", given, given, among)
    likely = id_candidates(frame)
    fit = {name: agreement(frame[name], nodes) for name in _searched(frame)}
    # Ages and scores fall among numeric ids too, so another column must fit very well.
    others = [
        name for name in fit if name not in likely and fit[name] >= 0.8 and frame[name].is_unique
    ]
    eligible = likely if numbered else [*likely, *others]
    best = max(fit[name] for name in eligible)
    name = next(name for name in eligible if fit[name] >= 0.8 * best)
    if numbered and len(frame) == len(nodes) and fit[name] < 1:
        if is_called("id", name):
            raise log.ask(
                "id_column",
                among,
                f"The network names nobody: its {len(nodes):,} nodes are just numbered, and the "
                f"ids in “{name}” are not those numbers.",
                "If the table's rows are in the network's order, choose row numbers as the id.",
                answers=[Answer("The rows are in the network's order", {"id_column": NO_COLUMN})],
            )
        log.warn(
            "Neither file has ids, so the table's rows were taken to be in the network's order.",
            option="id_column",
        )
        return log.choose("id_column", None, NO_COLUMN, among)
    ids = as_ids(frame[name])
    rivals = [
        other
        for other in eligible
        if is_called("id", other)
        and fit[other] >= 0.8 * best > 0
        and not as_ids(frame[other]).equals(ids)
    ]
    text = f"People are identified by “{name}”."
    if rivals:
        log.warn(f"{text} {listed(rivals)} would match too, but differently.", option="id_column")
    elif name in others:
        log.warn(f"{text} It matches the network best.", option="id_column")
    else:
        log.note(text)
    if numbered:
        log.warn(
            f"The network names nobody. Its nodes 1, 2, 3 … were matched to those ids in "
            f"“{name}”, not to the order of the rows.",
            option="id_column",
        )
    return log.choose("id_column", None, name, among)


def _searched(frame: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys([*id_candidates(frame), *frame.columns[:_SEARCHED]]))


def match_spellings(
    listings: Sequence[TieList], ids: pd.Index, loose: bool, log: Log
) -> list[TieList]:
    """The ties with the table's spelling of each id if `loose`, or else only a warning."""
    strangers = [
        node for listing in listings for node in listing.everyone().difference(ids, sort=False)
    ]
    names: dict[str, str] = {}
    if strangers:
        keys = pd.Series(ids, index=[loose_key(text) for text in ids])
        unclear = set(keys.index[keys.index.duplicated()])
        spelling = keys.to_dict()
        for node in strangers:
            key = loose_key(node)
            if key not in unclear and spelling.setdefault(key, node) != node:
                names[node] = spelling[key]
    if names or loose:
        log.choose("loose_ids", loose, loose, (False, True))
    if not names:
        return list(listings)
    text = (
        f"In the network, the spelling of {counted(len(names), 'id')} differs from another id's "
        "only in capitals, accents, spaces or leading zeros"
    )
    pairs = (f"{node} and {name}" for node, name in names.items())
    if loose:
        log.note(f"{text}. They were matched.", pairs)
        return [listing.renamed(names) for listing in listings]
    log.warn(
        f"{text}. They count as different people unless you match ids loosely.",
        pairs,
        option="loose_ids",
        instead=Answer("Match them", {"loose_ids": True}),
    )
    return list(listings)


def check_match(frame: pd.DataFrame, name: str, ids: pd.Index, nodes: pd.Index, log: Log) -> None:
    """Refuse if no id matches; warn if few do, or if the two files seem to count differently."""
    shared = ids.intersection(nodes)
    strangers = nodes.difference(ids, sort=False)
    if len(nodes) and len(shared) < _FEW * min(len(ids), len(nodes)):
        advice = _advice(frame, name, ids, nodes, log)
        unmatched = ids.difference(nodes, sort=False)
        if shared.empty:
            raise log.ask(
                "id_column",
                [*frame, NO_COLUMN],
                f"No id in “{name}” is in the network. The table has {listed(unmatched, 3)}; "
                f"the network has {listed(strangers, 3)}.",
                advice,
            )
        log.warn(
            f"Only {len(shared):,} of {len(ids):,} ids in “{name}” are in the network. {advice}",
            [
                *(f"{text} (table)" for text in unmatched[:3]),
                *(f"{text} (network)" for text in strangers[:2]),
            ],
            option="id_column",
        )
    if _counts_from_zero(nodes, ids) or _counts_from_zero(ids, nodes):
        log.warn(
            "One file seems to count people from 0 and the other from 1. Ids were matched as "
            "written, so every tie may be off by one person. If so, renumber one of the files."
        )


def _counts_from_zero(these: pd.Index, those: pd.Index) -> bool:
    if "0" not in these or "0" in those or not these.str.fullmatch("[0-9]{1,9}").all():
        return False
    shifted = pd.Index([str(int(text) + 1) for text in these])
    return bool(shifted.isin(those).all() or those.isin(shifted).all())


def _advice(frame: pd.DataFrame, name: str, ids: pd.Index, nodes: pd.Index, log: Log) -> str:
    if "loose_ids" in log.doubts:
        return "Match ids loosely, or correct them in one of the files."
    fit = {other: agreement(frame[other], nodes) for other in _searched(frame) if other != name}
    best = max(fit, key=fit.__getitem__, default=name)
    if fit.get(best, 0) > max(0.3, agreement(ids.to_series(), nodes)):
        matches = nodes.isin(as_ids(frame[best])).sum()
        return f"The column “{best}” would match {matches:,}: choose it as the id column."
    if nodes.isin([str(row + 1) for row in range(len(frame))]).all():
        return "The network's ids could be row numbers. If they are, choose row numbers as the id."
    return "Check that the files belong together, and which columns hold the ids and the ties."
