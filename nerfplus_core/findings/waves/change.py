"""What changed from wave to wave: the ties, the outcome, and how alike pairs of people are."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.findings.waves.pairs import pairs_at_risk
from nerfplus_core.findings.waves.wave_panel import wave_panel
from nerfplus_core.network.graph import Network

# By whether a pair was tied in the earlier wave, and in the later one.
_FATES = {(0, 1): "formed", (1, 1): "kept", (1, 0): "dropped", (0, 0): "untied"}


@stored_finding
def turnover(results: Results) -> pd.DataFrame:
    """Ties `kept`, `formed` and `dropped` between waves, named by those who answered in both.

    The Jaccard index is the share of all these that were kept. Ties without a direction count once.
    """
    network = results.all_waves or results.network
    if results.history is None:
        waves, named, answered = _of_the_ties_alone(network)
    else:
        panel = wave_panel(results)
        asked = [place for place, ties in enumerate(panel.named) if ties is not None]
        waves, named = [panel.waves[at] for at in asked], [panel.ties(at) for at in asked]
        answered = list(panel.answered.T[asked])
    lines = []
    for earlier, later in pairwise(range(len(waves))):
        in_both = sparse.diags_array(answered[earlier] & answered[later], dtype=float)
        before, after = in_both @ named[earlier], in_both @ named[later]
        if not network.directed:
            before, after = (sparse.triu(each @ in_both, format="csr") for each in (before, after))
        kept, had, has = (int(each.sum()) for each in (before * after, before, after))
        jaccard = kept / (had + has - kept) if had + has else np.nan
        lines.append((waves[earlier], waves[later], kept, has - kept, had - kept, jaccard))
    return pd.DataFrame(
        lines, columns=["from_wave", "to_wave", "kept", "formed", "dropped", "jaccard"]
    )


def _of_the_ties_alone(
    network: Network,
) -> tuple[list[str], list[sparse.csr_array], list[np.ndarray]]:
    by_wave = [network.only(wave=wave) for wave in network.waves]
    named = [each.nominations.sign() for each in by_wave]
    return list(network.waves), named, [each.surveyed for each in by_wave]


@stored_finding
def outcome_change(results: Results) -> pd.DataFrame:
    """Of the `people` who answered in both waves: their means, and how many went up or down.

    For categories in no order, only the number who stayed the `same` is given.
    """
    if results.history is None:
        return pd.DataFrame()
    panel, lines = wave_panel(results), []
    for earlier, later in pairwise(np.flatnonzero(~np.isnan(panel.outcome).all(axis=0))):
        pair = panel.outcome[panel.counts[:, later]][:, [earlier, later]]
        before, after = pair[~np.isnan(pair).any(axis=1)].T
        line = {"from_wave": panel.waves[earlier], "to_wave": panel.waves[later]}
        counts = {"people": len(before), "same": (before == after).sum()}
        if panel.is_ordered and len(before):
            counts |= {"up": (after > before).sum(), "down": (after < before).sum()}
            counts |= {"mean_before": before.mean(), "mean_after": after.mean()}
        lines.append(line | counts)
    return pd.DataFrame(lines)


@stored_finding
def gaps_around_ties(results: Results) -> pd.DataFrame:
    """By what became of a pair's `tie`: the mean gap between their outcomes `before` and `after`.

    Selection shows as a small gap before a tie forms, and influence as one that narrows while it
    lasts. Where there are clusters, the untied pairs are those within a cluster.
    """
    if results.history is None:
        return pd.DataFrame()
    panel, rng, steps = wave_panel(results), np.random.default_rng(results.settings.seed), []
    for earlier, later in panel.steps:
        pairs = pairs_at_risk(panel, earlier, later, rng)
        ends = pairs["source"].to_numpy(), pairs["target"].to_numpy()
        is_tied = pairs["before"] | pairs["after"]
        step = {
            "tie": [_FATES[fate] for fate in zip(pairs["before"], pairs["after"], strict=True)],
            "before": panel.gaps(*ends, earlier),
            "after": panel.gaps(*ends, later),
            "pairs": (1 / pairs["chance"]).mask(is_tied, 1),
        }
        first, second = (panel.clusters[end, earlier] for end in ends)
        steps.append(pd.DataFrame(step)[is_tied | (first == second)])
    table = pd.concat(steps).dropna()
    sums = table[["before", "after"]].mul(table["pairs"], axis=0).groupby(table["tie"]).sum()
    counts = table.groupby("tie")["pairs"].sum()
    means = sums.div(counts, axis=0).assign(pairs=counts.round() / (1 if panel.directed else 2))
    return means.reindex(list(_FATES.values())).dropna().reset_index()
