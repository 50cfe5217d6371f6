"""The ordered pairs of people between whom a tie could form, last or end."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nerfplus_core.findings.waves.wave_panel import WavePanel
from nerfplus_core.model.controls import indicators

_UNTIED_PAIRS = 60_000  # drawn in each step, within clusters and between them
_FEWEST_DRAWS = 4  # for each person


def pairs_at_risk(
    panel: WavePanel, earlier: int, later: int, rng: np.random.Generator
) -> pd.DataFrame:
    """`source`, `target`, whether the one named the other `before` and `after`, and a `stratum`.

    Both must have answered in both waves. Every pair that was tied in either wave is there. A
    large study has too many other pairs, so each of them is drawn with a known `chance`.
    """
    present = panel.answered[:, earlier] & panel.answered[:, later]
    present &= ~np.isnan(panel.outcome[:, earlier])
    people, clusters = np.flatnonzero(present), panel.clusters[:, earlier]
    before, after = panel.ties(earlier), panel.ties(later)
    settings = _settings(before + after, clusters)
    has_clusters = clusters.any()
    inner = clusters if has_clusters else settings

    draws = max(_UNTIED_PAIRS // max(len(people), 1), _FEWEST_DRAWS)
    inside, inside_chance = _drawn_within(people, inner, draws, rng)
    between, between_chance = _drawn_within(people, settings, draws, rng)
    between = between[:, inner[between[0]] != inner[between[1]]]
    size = len(present)
    drawn = np.hstack([np.array((before + after).nonzero()), inside, between]).astype(np.int64)
    source, target = np.divmod(np.unique(drawn[0] * size + drawn[1]), size)
    is_kept = present[source] & present[target] & panel.counts[source, later]
    source, target = source[is_kept], target[is_kept]

    def is_named(ties: sparse.csr_array) -> np.ndarray:
        return ties[source, target] > 0 if len(source) else np.empty(0, bool)

    was_named = is_named(before)
    chance = np.where(inner[source] == inner[target], inside_chance[source], between_chance[source])
    return pd.DataFrame(
        {
            "source": source,
            "target": target,
            "before": was_named,
            "after": is_named(after),
            "stratum": inner[source] * len(panel.waves) + earlier,
            "chance": np.where(was_named, 1, chance),
        }
    )


def _settings(ties: sparse.csr_array, clusters: np.ndarray) -> np.ndarray:
    """Codes for the sets of people, such as schools, that neither a tie nor a cluster joins."""
    if not clusters.any():
        return connected_components(ties, directed=False)[1]
    members = indicators(clusters)
    return connected_components(members.T @ ties @ members, directed=False)[1][clusters]


def _drawn_within(
    people: np.ndarray, groups: np.ndarray, draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs as two rows, and by person the chance that a given other member is drawn.

    Each group stands in a ring in random order, and each person is paired with the next `draws`.
    """
    ring = people[np.lexsort((rng.random(len(people)), groups[people]))]
    sizes = np.bincount(groups[ring], minlength=groups.max() + 1)
    start, size = (np.cumsum(sizes) - sizes)[groups[ring]], sizes[groups[ring]]
    place, step = np.nonzero(np.arange(min(draws, sizes.max())) < size[:, None] - 1)
    other = start[place] + (place - start[place] + step + 1) % size[place]
    chance = np.minimum(draws / np.maximum(sizes - 1, 1), 1)[groups]
    return np.array([ring[place], ring[other]]), chance
