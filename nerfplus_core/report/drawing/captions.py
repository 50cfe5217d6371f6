"""What a map says about itself: its wave, its groups, and the names of the measures of position."""

from collections.abc import Sequence

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.groups.profile import MOST_REWIRED_TIES, group_tightness, how_tight
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.network.features import NETWORK_FEATURES
from nerfplus_core.notes import Noun, in_words
from nerfplus_core.report.words.formats import fixed, percent

_HEADINGS = {"ties_outside_group": "Outside ties", "exposure": "Share of {noun.friends} treated"}

_TIGHTER = {"no": "no tighter", "slightly": "only slightly tighter", "clearly": "tighter"}


def heading_of(column: str, noun: Noun) -> str:
    """Of a column of the table of people."""
    if column in NETWORK_FEATURES:
        return noun.in_name(NETWORK_FEATURES[column].label)
    return _HEADINGS.get(column, column.replace("_", " ").capitalize()).format(noun=noun)


def outcome_heading(snapshot: Snapshot) -> str:
    """Of a table's column that holds `snapshot.outcome`."""
    is_repeated = not snapshot.results.rows["node"][snapshot.observed.index].is_unique
    summary = "Usual outcome" if snapshot.results.classes else "Mean outcome"
    heading = summary if is_repeated else "Outcome"
    waves = snapshot.modelled_waves
    if snapshot.wave and waves:
        waves = (snapshot.wave,)
    return f"{heading}, {waves_in_words(waves)}" if waves else heading


def waves_in_words(waves: Sequence[str]) -> str:
    if len(waves) == 1:
        return f"wave {waves[0]}"
    return f"waves {in_words(waves)}" if len(waves) <= 4 else f"waves {waves[0]} to {waves[-1]}"


def wave_caption(snapshot: Snapshot) -> str:
    """Which wave's ties are drawn, and who is not. Empty for a study without waves."""
    if not snapshot.waves:
        return ""
    text = "The ties were named once, and stand for every wave."
    if waves := snapshot.tie_waves:
        text = f"The ties are those of {waves_in_words(waves)}"
        text += " together." if len(waves) > 1 else "."
    if absent := len(snapshot.results.network) - len(snapshot.network):
        people = noun_of(snapshot.results).counted(absent)
        text += f" Not drawn: {people} absent from wave {snapshot.wave}."
    return text


def outlines_caption(results: Results) -> str:
    """The short form of `tightness_in_words`, for a drawing by the standard groups."""
    found = group_tightness(results).iloc[0]
    if "east" in results.layout or pd.isna(found["p_value"]):
        return ""
    return f"The drawing is by groups, which are {_TIGHTER[how_tight(found)]} than chance."


def tightness_in_words(results: Results) -> str:
    """Any network looks grouped when it is drawn by groups, so the map needs this beside it."""
    if not results.network.n_ties:
        return ""
    found = group_tightness(results).iloc[0]
    within = f"{percent(found['share_within'])} of ties lie within a group"
    if results.network.n_ties > MOST_REWIRED_TIES:
        return (
            f"{within}. Any network looks grouped when it is drawn so, and this one has too many "
            "ties to be compared with chance."
        )
    verdict = f"These groups are {_TIGHTER[how_tight(found)]} than chance"
    if how_tight(found) != "clearly":
        verdict += ", however they look"
    clusters = results.label(results.settings.clusters)
    keeping = f", keeping each “{clusters}”" if clusters else ""
    return (
        f"{verdict}: {within}, against {percent(found['chance_share_within'])} when the ties are "
        f"rewired at random{keeping} (modularity {fixed(found['modularity'], 2)} against "
        f"{fixed(found['chance_modularity'], 2)}, p {'≤' if found['tighter'] else '='} "
        f"{fixed(found['p_value'], 2)})."
    )
