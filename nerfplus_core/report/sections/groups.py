"""Friend groups in words and columns, the same on the page and in the report."""

import json
import math
from collections.abc import Callable
from functools import partial

import pandas as pd

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import is_borderline
from nerfplus_core.findings.groups.evidence import FEWEST_MEMBERS
from nerfplus_core.findings.groups.friend_groups import is_loose
from nerfplus_core.findings.groups.group_names import group_labels, labelled_groups
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.unexplained import nothing_to_explain
from nerfplus_core.notes import counted, in_words
from nerfplus_core.report.blocks import Blocks, Table, Text, hint_block, only
from nerfplus_core.report.drawing.captions import tightness_in_words
from nerfplus_core.report.figures.group_evidence import MOST_GROUPS
from nerfplus_core.report.words.formats import (
    decimals_for,
    fixed,
    p_value,
    percent,
    sentences,
    with_spread,
)
from nerfplus_core.report.words.terms import measured, named, quantity

HOW_FLAGGED = (
    "A group stands out when its members' outcomes differ from what their own features predict by "
    "more than any group's would if outcomes were shuffled, within clusters if there are any "
    "(p ≤ 0.05, allowing for the number of groups), and by at least a tenth of the outcome's "
    "standard deviation. "
    "The test cannot tell why a group differs."
)
NO_TRAIT = "nothing beyond what such groups usually share"
TERMS = {
    "Density": "The share of pairs of members who are tied.",
    "Network": "The members' mean local network importance in the final model: how far the "
    "network moves their predictions. It describes the model, and is not evidence by itself.",
    "Cohesion": "The part that comes from being like those to whom one is tied.",
    "Embedding": "The part that comes from one's broad position in the network.",
    "Unexplained": "The group's difference from everyone else (with clusters, from the others in "
    "its own), after allowing for features, with its standard error. It comes from held-out "
    "predictions of the model without the network.",
    "p": "The chance that some group would differ this much if outcomes were shuffled.",
    "What sets it apart": "Features on which it differs more than such groups usually do. "
    "Members can share a feature without its being listed here, if ties everywhere follow it.",
}
_MOST_MEMBERS = 40  # of a group whose members are listed
_OF_THE_MODEL = ("Network", "Cohesion", "Embedding")  # no evidence, so left to the Groups page


def with_traits_in_words(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """A `group_table` whose `traits` have become the phrase `sets_apart`."""

    def phrase(trait: list | str) -> str:
        if isinstance(trait, str):  # as an earlier release stored it
            return trait
        name, (level, here, elsewhere) = results.label(trait[0]), trait[1:]
        if level:
            return f"{name} = {level} ({here:.0%} against {max(elsewhere, 0):z.0%})"
        # With enough decimals to show two digits of the difference.
        decimals = max(0, 1 - math.floor(math.log10(abs(here - elsewhere))))
        means = f"{fixed(here, decimals)} against {fixed(elsewhere, decimals)}"
        return f"{'higher' if here > elsewhere else 'lower'} {name} ({means})"

    phrases = ["; ".join(map(phrase, json.loads(traits))) for traits in table["traits"]]
    return table.drop(columns="traits").assign(sets_apart=pd.Series(phrases, table.index, "str"))


def mean_label(results: Results, output: str) -> str:
    return f"Share “{output}”" if results.classes else "Mean outcome"


def group_in_figures(results: Results, line: pd.Series) -> dict[str, str]:
    """One line of `group_table`, formatted, by heading."""
    spread = 0.5 if results.classes else results.rows["observed"].std()
    decimals = decimals_for(spread / (10 if results.classes else 30))
    signed = partial(fixed, decimals=decimals, signed=True)
    mean: Callable[[float], str] = percent if results.classes else partial(fixed, decimals=decimals)
    return {
        noun_of(results).many.capitalize(): f"{line['size']:,}"
        + (f" ({line['tested']:,} tested)" if 0 < line["tested"] < line["size"] else ""),
        "Density": percent(line["density"]),
        mean_label(results, line["output"]): mean(line["mean_outcome"]),
        "Network": signed(line["network_total"]),
        "Cohesion": signed(line["network_cohesion"]),
        "Embedding": signed(line["network_embedding"]),
        "Unexplained": with_spread(line["unexplained"], line["unexplained_se"]),
        "p": p_value(line["p_value"]),
    }


def finding_in_words(results: Results, line: pd.Series, from_ties: bool = True) -> str:
    name, noun = line["group"], noun_of(results)
    if not line["tested"]:
        return f"{name} has too few held-out members, or {noun.many} to compare them with."
    what = measured(results, line["output"])
    way = "higher" if line["unexplained"] > 0 else "lower"
    text = f"In {name}, {what} is {way} than the members' features predict"
    if line["flagged"]:
        text += " (borderline)." if is_borderline(line["p_value"]) else "."
    else:
        text += (
            ", but too slightly to matter."
            if line["p_value"] <= LEVEL
            else ", but that could be chance."
        )
    if from_ties and is_loose(line["size"], line["density"]):
        text += (
            f" With {noun.counted(line['size'])} and {percent(line['density'])} of pairs tied, "
            f"this is a loose part of the network, not a circle of {noun.friend}s."
        )
    return text


def units_in_words(results: Results) -> str:
    if not results.classes:
        outcome = results.label(results.settings.outcome)
        return f"Network, its parts and Unexplained are in units of {outcome}."
    return "Network and its parts are in log-odds; Unexplained is a difference in shares (0 to 1)."


def groups_in_words(results: Results, groups: pd.Series, table: pd.DataFrame) -> str:
    """The finding, with how many groups and people the test could not reach."""
    noun, clusters = noun_of(results), results.settings.clusters
    if groups.empty:
        return f"There is no group of {FEWEST_MEMBERS} or more {noun.many}."
    others = f" of the same {named(results, clusters)}" if clusters else ""
    untested = groups.nunique() - table.loc[table["tested"] > 0, "group"].nunique()
    alone = len(results.network) - len(groups)
    return sentences(
        _verdict(results, table),
        not nothing_to_explain(results) and _borderline_groups(table),
        untested
        and f"Not tested: {counted(untested, 'group')} with fewer than {FEWEST_MEMBERS} held-out "
        f"members, or other {noun.many}{others} to compare them with.",
        alone and f"In no group of {FEWEST_MEMBERS} or more: {noun.counted(alone)}.",
    )


def _verdict(results: Results, table: pd.DataFrame) -> str:
    outcome, clusters = named(results, results.settings.outcome), results.settings.clusters
    tested = table.loc[table["tested"] > 0, "group"].nunique()
    flagged = table.loc[table["flagged"], "group"].nunique()
    if not tested:
        return "No group could be tested."
    if nothing_to_explain(results):
        return f"No group stands out: the features alone predict {outcome} almost perfectly."
    if not flagged:
        return (
            f"None of the {counted(tested, 'group')} tested stands out by more than chance "
            "allows. Small differences can go unnoticed."
        )
    for_class = " for at least one class" if len(results.outputs) > 1 else ""
    others = f" from others of the same {named(results, clusters)}" if clusters else ""
    return (
        f"{flagged:,} of {counted(tested, 'group')} tested "
        f"{'stands' if flagged == 1 else 'stand'} out{for_class}{others}: membership is associated "
        f"with {outcome} beyond what the members' own features predict."
    )


def _borderline_groups(table: pd.DataFrame) -> str:
    strongest = table.drop_duplicates("group")
    close = strongest[strongest["p_value"].map(is_borderline)]
    names = [
        f"{line.group} ({'stands out' if line.flagged else 'does not stand out'})"
        for line in close.itertuples()
    ]
    opening = "Borderline, so the evidence is weak either way"
    return f"{opening}: {in_words(names, 4)}." if names else ""


def strongest_group(results: Results) -> str:
    """The answer's sentence on groups."""
    table, noun = labelled_groups(results)[1], noun_of(results)
    count = table.loc[table["tested"] > 0, "group"].nunique()
    tested, flagged = counted(count, f"{noun.friend} group"), table[table["flagged"]]
    tested += " large enough to test" if count < table["group"].nunique() else ""
    if flagged.empty:
        return f"Of {tested}, none stands out." if count else ""
    line, found = flagged.iloc[0], flagged["group"].nunique()
    verdict = "one stands out:" if found == 1 else f"{found:,} stand out, most clearly"
    scale, unit = (100, " percentage points") if results.classes else (1, "")
    size = fixed(scale * abs(line["unexplained"]), decimals_for(2 * scale * line["unexplained_se"]))
    borderline = ", borderline" if is_borderline(line["p_value"]) else ""
    clusters = results.settings.clusters
    others = f"in the rest of its {named(results, clusters)}" if clusters else "elsewhere"
    return (
        f"Of {tested}, {verdict} {line['group']} ({noun.counted(line['size'])}{borderline}), where "
        f"{quantity(results, line['output'])} is {size}{unit} "
        f"{'higher' if line['unexplained'] > 0 else 'lower'} than {others}, allowing for features."
    )


def group_blocks(results: Results) -> Blocks:
    """Only the groups that stand out or have a name are listed; groups.csv has all."""
    groups, table = labelled_groups(results)
    opening = Text(groups_in_words(results, groups, table)), Text(tightness_in_words(results))
    # With several classes, each group is shown for the one in which it differs most.
    flagged = table[table["flagged"]].drop_duplicates("group")
    labelled = table[table["group"].isin(group_labels(results).values())]
    listed = pd.concat([flagged.head(MOST_GROUPS), labelled]).drop_duplicates("group")
    if listed.empty:
        return [*opening]
    lines = [line for _, line in with_traits_in_words(results, listed).iterrows()]
    figures = [
        {name: text for name, text in found.items() if name not in _OF_THE_MODEL}
        for found in (group_in_figures(results, line) for line in lines)
    ]
    rows = [[_name(results, x), *found.values()] for x, found in zip(lines, figures, strict=True)]
    header = list(figures[0])
    if len(results.outputs) > 1:
        header = ["Share in the class" if name.startswith("Share") else name for name in header]
    note = sentences(
        results.classes and "Unexplained is a difference in shares.",
        *(f"{name}: {TERMS[name]}" for name in header if name in TERMS),
    )
    caption = "The groups that stand out" + (" or were given a name" if len(labelled) else "")
    return [
        *opening,
        Table("groups", caption, ["Group", *header], rows, note=note),
        only(MOST_GROUPS, len(flagged), "groups that stand out", "groups.csv"),
        *(_portrait(results, groups, line) for line in lines),
        hint_block(HOW_FLAGGED),
    ]


def _name(results: Results, line: pd.Series) -> str:
    return f"{line['group']}: “{line['output']}”" if len(results.outputs) > 1 else line["group"]


def _portrait(results: Results, groups: pd.Series, line: pd.Series) -> Text:
    members = sorted(groups.index[groups == line["group"]], key=lambda id: (len(id), id))
    many = f"{len(members):,}, listed in group_members.csv"
    return Text(
        f"{finding_in_words(results, line)} What sets it apart: {line['sets_apart'] or NO_TRAIT}. "
        f"Members: {', '.join(members) if len(members) <= _MOST_MEMBERS else many}."
    )
