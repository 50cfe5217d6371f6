"""The ways to sort people into groups, each with its evidence and its layout."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.caches import kept_for_a_while
from nerfplus_core.findings.groups.friend_groups import (
    column_groups,
    friend_groups,
    group_table,
    network_groups,
)
from nerfplus_core.findings.groups.group_names import group_labels
from nerfplus_core.network.communities import FRIEND_GROUP_RESOLUTION
from nerfplus_core.network.layout import codes_of, regrouped
from nerfplus_core.report.drawing.pictures import standing_out
from nerfplus_core.report.sections.groups import with_traits_in_words

STANDARD = "Standard groups"
SIZES = {
    "Very large groups": FRIEND_GROUP_RESOLUTION / 8,
    "Large groups": FRIEND_GROUP_RESOLUTION / 3,
    STANDARD: FRIEND_GROUP_RESOLUTION,
    "Small groups": FRIEND_GROUP_RESOLUTION * 3,
    "Very small groups": FRIEND_GROUP_RESOLUTION * 10,
}
BY_COLUMN = "column:"
MOST_TO_LAY_OUT = 25_000  # people; more would keep a page waiting for over five seconds

Found = TypeVar("Found")


def kept_for_the_run(find: Callable[[Results, str], Found]) -> Callable[[Results, str], Found]:
    """By the run's network object, which differs with pseudonyms but not with groups' names."""
    return kept_for_a_while(8, key=lambda results, choice: (results.network, choice))(find)


@dataclass(frozen=True)
class Grouping:
    results: Results
    by: str = STANDARD  # one of `SIZES`, or a column's name after `BY_COLUMN`

    @property
    def groups(self) -> pd.Series:
        """By node, for those who are in one."""
        return _grouped(self.results, self.by)[0]

    @property
    def table(self) -> pd.DataFrame:
        return _grouped(self.results, self.by)[1]

    @property
    def labels(self) -> dict[str, str]:
        return group_labels(self.results) if self.by == STANDARD else {}

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(group=table["group"].replace(self.labels))

    def members(self, group: str) -> pd.Index:
        return self.groups.index[self.groups == group]

    def choices(self, output: str) -> dict[str, str]:
        """For a menu, strongest evidence first."""
        lines, labels = self.table[self.table["output"] == output], self.labels
        return {
            group: labels.get(group, group) + (", stands out" if flagged else "")
            for group, flagged in zip(lines["group"], lines["flagged"], strict=True)
        }

    def in_picture(self) -> dict[str, Any]:
        """The fields of a `Picture` that draws these groups."""
        fields = {"groups": self.groups, "labels": self.labels}
        fields["standing_out"] = standing_out(self.table)
        if self.by == STANDARD:
            return fields
        if len(self.results.network) > MOST_TO_LAY_OUT:
            layout = self.results.layout
            layout = layout.assign(community=codes_of(self.groups.reindex(layout.index)))
            return fields | {"layout": layout, "is_grouped": False}
        return fields | {"layout": _laid_out(self.results, self.by)}


def plain_layout(results: Results) -> pd.DataFrame:
    """Forces alone place everyone. The communities stay those of the standard groups."""
    return _laid_out(results, "").assign(community=results.layout["community"])


@kept_for_the_run
def _grouped(results: Results, by: str) -> tuple[pd.Series, pd.DataFrame]:
    if by == STANDARD:
        return network_groups(results), with_traits_in_words(results, friend_groups(results))
    if by in SIZES:
        groups = network_groups(results, SIZES[by])
    else:
        groups = column_groups(results, by.removeprefix(BY_COLUMN))
    return groups, with_traits_in_words(results, group_table(results, groups, by in SIZES))


@kept_for_the_run
def _laid_out(results: Results, by: str) -> pd.DataFrame:
    return regrouped(results.network, results.layout, _grouped(results, by)[0] if by else None)
