"""Signs that ties were misread, whatever their format and however they were found."""

import numpy as np
import pandas as pd

from nerfplus_core.io.contents import TieList
from nerfplus_core.io.log import Log
from nerfplus_core.io.tables.profiles import Profile

_FEWEST = 10  # ties; among fewer, any pattern can be chance


def check_ties(listing: TieList, pairs: pd.DataFrame, nodes: pd.Index, log: Log) -> None:
    """`pairs` holds each tie's `source` and `target` as positions in `nodes`."""
    option = "nominations" if listing.nominations else "source" if listing.columns else "layout"

    def doubt(text: str, examples: pd.Index | list[str]) -> None:
        log.warn(f"{text} Check how the ties were read.", examples, option=option)

    if nodes.empty:
        log.warn("It lists no ties and no people.")
    is_plain = pairs["weight"].nunique() == 1
    pairs = pairs.loc[pairs["weight"] != 0, ["source", "target"]].drop_duplicates()
    is_own = pairs["source"] == pairs["target"]
    sources, targets = pairs[~is_own].to_numpy().T
    naming, named = (np.bincount(end, minlength=len(nodes)) for end in (sources, targets))
    is_one_way = listing.undirected is None or not listing.undirected.any()
    if len(sources) > 5 and is_one_way and not (naming * named).any():
        ends = listing.columns if len(listing.columns) == 2 else ("naming", "named")
        doubt(
            f"Nobody stands in both “{ends[0]}” and “{ends[1]}”. One of them may not hold people, "
            "but their clubs, events or other answers.",
            nodes[named > 0],
        )
    if len(pairs) < _FEWEST:
        return
    only_named = nodes[(naming == 0) & (named > 0)]
    for ids in (nodes[naming > 0], only_named):
        column = Profile("", pd.Series(ids, dtype=object))
        if column.is_time or column.is_measure:
            doubt("Some people's ids look like times or measurements.", ids)
    if not listing.from_matrix and is_own.mean() > 0.5:
        doubt(
            "Most ties run from a person to themselves.", nodes[pairs["source"][is_own].to_numpy()]
        )
    everyone = (naming > 0).sum()
    if (
        is_one_way
        and everyone >= _FEWEST
        and (hubs := (naming == 0) & (named >= 0.8 * everyone)).any()
    ):
        doubt(
            "Some who name nobody are named by nearly all, as a code or a question would be.",
            nodes[hubs],
        )
    if listing.nominations and is_plain and len(sources) > 0.9 * everyone * (len(nodes) - 1) > 50:
        doubt("Nearly everyone names everyone, as if a word for “no” counted as a tick.", [])
    known = set(nodes[naming > 0])
    if lists := [
        text
        for text in only_named[:2000]
        if any(
            mark in text and any(part.strip() in known for part in text.split(mark))
            for mark in ";|,"
        )
    ]:
        doubt("Some ids look like lists of several people.", lists)
    if listing.nominations and named[naming == 0].sum() > 0.6 * len(sources):
        doubt("Most of those who are named name nobody themselves.", only_named)
