"""What is drawn of a network: its people, or a map of groups when they are too many.

A *focus* says where the viewer is: `person` for someone's neighbourhood, and `path`, the marks
that were opened on the way down from there or from the whole network.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.findings.groups import group_name
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import counted
from nerfplus_core.report.drawing.colours import Colouring, Paint, paint

# Beyond these, two views take more than a few seconds to draw and to pan.
MOST_PEOPLE = 4_000
MOST_TIES = 15_000

_MOST_GROUPS = 300
_MOST_GROUP_TIES = 600
_MOST_IN_TWO_STEPS = 120


@dataclass(frozen=True)
class Scene:
    """Marks and the lines between them. A mark is a person or, on a map, a group."""

    members: pd.Series  # by node id: the mark that stands for them
    marks: pd.DataFrame  # label, x, y, size (how many people)
    ties: np.ndarray  # one row a line: its two marks
    is_map: bool
    caption: str

    def painted(self, colouring: Colouring, shown: Collection[str] | None = None) -> Paint:
        """A group gets the mean, or the most common category, of its members who are `shown`."""
        values = colouring.values.reindex(self.members.index)
        if not self.is_map:
            return paint(colouring, values)
        if shown is not None:
            values = values.where(values.index.isin(shown))
        if colouring.scale == "categories":
            pairs = pd.DataFrame({"mark": self.members, "value": values}).value_counts()
            summary = pairs.reset_index().drop_duplicates("mark").set_index("mark")["value"]
        else:
            summary = values.astype(float).groupby(self.members).mean()
        return paint(colouring, summary.reindex(self.marks.index))

    def title_of(self, colouring: Colouring) -> str:
        summary = "most common in each group" if colouring.scale == "categories" else "group means"
        return f"{colouring.title} ({summary})" if self.is_map else colouring.title

    def marks_of(self, nodes: Any) -> list[int]:
        """The marks that stand for any of `nodes`, in their order."""
        return self.members.reindex(list(nodes)).dropna().astype(int).unique().tolist()


def fits(network: Network) -> bool:
    return len(network) <= MOST_PEOPLE and network.n_ties <= MOST_TIES


def scene_at(network: Network, layout: pd.DataFrame, focus: dict[str, Any] | None = None) -> Scene:
    focus = focus or {}
    if focus.get("person") in network.keys:
        name = f"Around {focus['person']}"
        network, layout = _neighbourhood(network, layout, focus["person"])
        scene = _part(network, layout, name)
    elif fits(network):
        scene = _people(network, layout, "")
    else:
        scene = _map(network, layout, *_by_community(layout), "The whole network")
    for mark in focus.get("path", ()):
        inside = np.flatnonzero(scene.members.to_numpy() == mark)
        network, layout = network.take(inside), layout.iloc[inside]
        scene = _part(network, layout, scene.marks["label"].iloc[mark])
    return scene


def _part(network: Network, layout: pd.DataFrame, name: str) -> Scene:
    if len(network) <= MOST_PEOPLE:
        return _people(network, layout, name)
    areas = _by_place(layout)
    labels = [f"{name}, area {area + 1}" for area in range(areas.max() + 1)]
    return _map(network, layout, areas, labels, name)


def _people(network: Network, layout: pd.DataFrame, name: str) -> Scene:
    marks = layout[["x", "y"]].reset_index(drop=True).assign(label=network.keys, size=1)
    ties = np.column_stack(sparse.triu(network.adjacency).nonzero())
    caption = f"{counted(len(network), 'person', 'people')} and {counted(network.n_ties, 'tie')}"
    caption = f"{name}: {caption} among them." if name else f"{caption}."
    if len(ties) > MOST_TIES:
        ties = ties[:0]
        caption += " The ties are too many to draw; find a person to see theirs."
    return Scene(pd.Series(marks.index, index=network.keys), marks, ties, False, caption)


def _map(
    network: Network, layout: pd.DataFrame, groups: np.ndarray, labels: list[str], name: str
) -> Scene:
    marks = layout[["x", "y"]].groupby(groups).median()
    marks = marks.assign(label=labels, size=np.bincount(groups))
    ends = np.sort(groups[np.column_stack(sparse.triu(network.adjacency).nonzero())], axis=1)
    between = pd.DataFrame(ends[ends[:, 0] != ends[:, 1]]).value_counts()
    most = min(_MOST_GROUP_TIES, 4 * len(marks))
    ties = between.index[:most].to_frame().to_numpy(dtype=int)
    lines = (
        f"Lines join the {most:,} pairs with the most ties, of {len(between):,} that have any."
        if len(between) > most
        else "Lines join those with ties between them."
    )
    caption = (
        f"{name} has {counted(len(network), 'person', 'people')} and "
        f"{counted(network.n_ties, 'tie')}, too many to draw one by one. Each circle is a group, "
        f"sized by its members. {lines}"
    )
    return Scene(pd.Series(groups, index=network.keys), marks, ties, True, caption)


def _by_community(layout: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """A mark for each of the largest communities, and one for all the rest."""
    sizes = layout["community"].value_counts()
    named = sizes.index[sizes > 1][:_MOST_GROUPS]
    groups = named.get_indexer(layout["community"])
    labels = [group_name(community) for community in named]
    if (groups < 0).any():
        labels.append("People in the smallest groups or without ties")
    return np.where(groups < 0, len(named), groups), labels


def _by_place(layout: pd.DataFrame, across: int = 3) -> np.ndarray:
    """Equally full areas of the picture."""
    strip = (layout["x"].rank(method="first") - 1) * across // len(layout)
    within = layout["y"].groupby(strip)
    cell = (within.rank(method="first") - 1) * across // within.transform("size")
    return (strip * across + cell).to_numpy(dtype=int)


def _neighbourhood(
    network: Network, layout: pd.DataFrame, person: str
) -> tuple[Network, pd.DataFrame]:
    """The person in the middle, their friends in a ring, and friends' friends if they are few."""
    centre = network.keys.get_indexer([person])
    friends = network.adjacency[centre].indices
    further = np.setdiff1d(network.adjacency[friends].indices, [*centre, *friends])
    rings = [centre, friends]
    if len(friends) + len(further) <= _MOST_IN_TWO_STEPS:
        rings.append(further)
    offsets = layout[["x", "y"]].to_numpy() - layout[["x", "y"]].to_numpy()[centre]
    # Each ring keeps the order of directions in the whole picture, so friend groups stay together.
    rings = [ring[np.argsort(np.arctan2(offsets[ring, 1], offsets[ring, 0]))] for ring in rings]
    places = np.concatenate(
        [
            -radius * np.exp(2j * np.pi * np.arange(len(ring)) / max(len(ring), 1))
            for radius, ring in enumerate(rings)
        ]
    )
    near = np.concatenate(rings)
    return network.take(near), layout.iloc[near].assign(x=places.real, y=places.imag)
