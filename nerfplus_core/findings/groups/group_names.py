"""The names that the user gives to the standard friend groups."""

from collections.abc import Mapping
from copy import copy
from hashlib import sha256

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.groups.friend_groups import friend_groups, group_name, network_groups

LONGEST_NAME = 40


def group_labels(results: Results) -> dict[str, str]:
    """What to call each named group. Its number stays, since the tables go by it."""
    groups = {group_name(number - 1): name for number, name in results.group_names.items()}
    return {group: f"{name} ({group})" for group, name in groups.items()}


def labelled_groups(results: Results) -> tuple[pd.Series, pd.DataFrame]:
    """`network_groups` and `friend_groups`, with the groups under their labels."""
    labels, table = group_labels(results), friend_groups(results)
    groups = network_groups(results).replace(labels)
    return groups, table.assign(group=table["group"].replace(labels))


def with_name_column(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """If any group has a name, `group_name` follows the table's column `group`."""
    if not results.group_names:
        return table
    names = {group_name(number - 1): name for number, name in results.group_names.items()}
    table = table.copy()
    table.insert(table.columns.get_loc("group") + 1, "group_name", table["group"].map(names))
    return table


def number_of(results: Results, group: int | str) -> int:
    """Of a standard group that is given as 3, "3" or "Group 3"."""
    number, groups = str(group).strip().removeprefix("Group "), network_groups(results)
    if not (groups == f"Group {number}").any():
        raise InputError(f"There is no group {number}. This run has {groups.nunique():,} groups.")
    return int(number)


def checked_name(name: str) -> str:
    """On one line. An empty name takes a group's name away."""
    name = " ".join(name.split())
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"A group's name may have up to {LONGEST_NAME} printable characters.")
    return name


def with_group_names(results: Results, names: Mapping[int, str]) -> Results:
    """A copy with these names. Unlike `replace`, it keeps the findings, which go by number."""
    named = copy(results)
    vars(named)["group_names"] = {number: name for number, name in names.items() if name}
    return named


def group_fingerprints(results: Results) -> dict[int, str]:
    """By number. A group with the same members has the same fingerprint in every run."""
    groups = network_groups(results)
    return {
        int(group.removeprefix("Group ")): sha256(repr(sorted(members)).encode()).hexdigest()[:24]
        for group, members in groups.groupby(groups).groups.items()
    }
