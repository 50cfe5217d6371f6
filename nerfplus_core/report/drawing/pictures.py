"""What a view of the network is asked to show. Pages and reports both describe theirs so."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from nerfplus_core.findings.groups.friend_groups import friend_groups, network_groups
from nerfplus_core.findings.groups.group_names import group_labels
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import PEOPLE, Noun
from nerfplus_core.report.drawing.captions import outlines_caption, wave_caption
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.words.formats import sentences


@dataclass(frozen=True)
class Picture:
    """People are given by id."""

    network: Network
    layout: pd.DataFrame  # by node, for at least those of the network: x, y, community
    colourings: Sequence[Colouring] = ()  # one for each panel
    sizes: pd.Series | None = None  # by node; its name is the legend's title
    noun: Noun = PEOPLE
    caption: str = ""  # follows the count of people and ties

    is_grouped: bool = True  # does the layout keep its communities apart? Then they are outlined
    groups: pd.Series | None = None  # by node, for those in a group; without it, none is named
    labels: Mapping[str, str] = field(default_factory=dict)  # of groups that the user has named
    standing_out: Sequence[str] = ()

    ringed: Collection[str] = ()
    shown: Collection[str] | None = None  # the others fade; None shows everyone
    chosen: Collection[str] = ()  # the view zooms to these people,
    chosen_name: str = ""  # who are this group or cluster
    around: str | None = None  # show only this person's neighbourhood

    @classmethod
    def of(cls, snapshot: Snapshot, *colourings: Colouring, **changes: Any) -> Self:
        """A run's network, with its standard friend groups."""
        results = snapshot.results
        usual = {
            "network": snapshot.network,
            "layout": results.layout,
            "noun": noun_of(results),
            "caption": sentences(wave_caption(snapshot), outlines_caption(results)),
            "groups": network_groups(results),
            "labels": group_labels(results),
            "standing_out": standing_out(friend_groups(results)),
        }
        return cls(colourings=colourings, **usual | changes)

    def label_of(self, group: str) -> str:
        return self.labels.get(group, group)


def standing_out(group_table: pd.DataFrame) -> list[str]:
    """Strongest evidence first."""
    return list(group_table.loc[group_table["flagged"], "group"].unique())
