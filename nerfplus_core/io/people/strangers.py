"""Named people who match nobody: codes for “nobody”, and names that were mistyped."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

import pandas as pd

from nerfplus_core.io.contents import TieList
from nerfplus_core.io.log import Answer, LikelyMatch, Log
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.vocabulary import NOBODY, USUAL_CODES
from nerfplus_core.notes import counted, listed

_WHOLE = re.compile(r"-?[0-9]{1,9}")
_MOST_COMPARISONS = 100_000
_MOST_MATCHES = 200


def codes_for_nobody(strangers: Collection[str], ids: Collection[str], gap: float) -> list[str]:
    """The words for nobody, and the usual codes that lie below 1 or `gap` times past all ids."""
    numbers = [int(text) for text in strangers if _WHOLE.fullmatch(text)]
    codes = [number for number in numbers if number <= 0 or number in USUAL_CODES - {8, 9}]
    if codes:
        known = [int(text) for text in ids if _WHOLE.fullmatch(text)]
        lowest, highest = min(known, default=1), max(known, default=0)
        codes = [code for code in codes if code < min(lowest, 1) or code > gap * highest + 2]
    return [text for text in strangers if text.lower() in NOBODY or text in map(str, codes)]


def settle_strangers(
    listing: TieList, ids: pd.Index | None, options: NetworkOptions, log: Log
) -> TieList:
    """`ids` are those of the people who are known to exist, if any are."""
    listing = _with_confirmed_names(listing, options.same_as, log)
    _question_codes(listing, ids, options, log)
    if ids is not None and len(ids):
        _suggest_matches(listing, ids, options.same_as, log)
    return listing


def _question_codes(
    listing: TieList, ids: pd.Index | None, options: NetworkOptions, log: Log
) -> None:
    """A code that is taken for a person becomes the best-connected one."""
    if listing.people is not None or listing.from_matrix or listing.nominations:
        return
    only_named = listing.targets[~listing.targets.isin(listing.sources)].value_counts()
    strangers = only_named.index.difference(list(options.same_as), sort=False)
    if ids is None:  # in a sorted list, the first and last people are only ever named too
        others = listing.sources.dropna().unique()
        usual = [text for text in strangers if text != "0"] if len(others) >= 10 else []
        codes = codes_for_nobody(usual, others, gap=1.5)
    else:
        strangers = strangers.difference(ids, sort=False)
        codes = codes_for_nobody(strangers, ids, gap=1.1) if listing.sources.isin(ids).any() else []
    if codes and options.by_first_rules:
        text = "Some ids look like codes for “nobody”, but count as people."
        log.warn(
            f"{text} If they are codes, name them as missing codes.", codes, option="missing_codes"
        )
    elif codes:
        shown = listed(codes, 3)
        raise log.ask(
            "missing_codes",
            (),
            f"{shown} is named {counted(only_named[codes].sum(), 'time')}, names nobody, and is "
            "unlike the other ids. It looks like a code for “nobody”.",
            "Name it as a missing code, or confirm that it is a person.",
            answers=[
                Answer(
                    f"{shown} means nobody", {"missing_codes": (*options.missing_codes, *codes)}
                ),
                Answer(
                    f"{shown} is a person",
                    {"same_as": options.same_as | dict(zip(codes, codes, strict=True))},
                ),
            ],
        )


def _with_confirmed_names(listing: TieList, same_as: Mapping[str, str], log: Log) -> TieList:
    everyone = listing.everyone() if same_as else ()
    names = {typed: who for typed, who in same_as.items() if typed != who and typed in everyone}
    if not names:
        return listing
    text = f"As you confirmed, {counted(len(names), 'typed name')} stood for someone else."
    log.note(text, (f"{typed} is {who}" for typed, who in names.items()))
    return listing.renamed(names)


def _suggest_matches(listing: TieList, ids: pd.Index, same_as: Mapping[str, str], log: Log) -> None:
    """Offer, but never make, matches that could join two different people."""
    named = pd.concat([listing.sources, listing.targets])
    times = named[~named.isin(ids) & ~named.isin(list(same_as))].value_counts()
    typed = [text for text in times.index[:_MOST_MATCHES] if not re.search(r"\d", text)]
    if not typed:
        return
    spelled = {who: _name_key(who) for who in ids}
    typed = typed[: max(10, _MOST_COMPARISONS // len(ids))]
    found = [LikelyMatch(text, int(times[text]), _like(text, spelled)) for text in typed]
    if found := [match for match in found if match.people]:
        log.matches.extend(found)
        log.warn(
            f"{counted(len(found), 'name')} matched nobody, but came close. Each counts as a "
            "person of their own until you confirm who is meant.",
            (f"{match.typed} ({match.people[0]}?)" for match in found),
            option="same_as",
        )


def _name_key(text: str) -> str:
    return " ".join(sorted(re.findall(r"[^\W_]+", loose_key(text))))


def _like(typed: str, spelled: Mapping[str, str]) -> tuple[str, ...]:
    """Those whose name is nearly the same, or is shortened to it, as in “Ann” or “Ann L.”"""
    key = _name_key(typed)
    parts = key.split()
    initials = {part[0] for part in parts}
    near = {
        who: other for who, other in spelled.items() if other[:1] in initials or key[:3] in other
    }
    close = get_close_matches(key, set(near.values()), n=3, cutoff=0.8)
    likely = [who for match in close for who, other in near.items() if other == match]
    likely += [
        who
        for who, other in near.items()
        if len(key) > 1 and all(f" {part}" in f" {other}" for part in parts)
    ]
    return tuple(dict.fromkeys(likely))[:4]
