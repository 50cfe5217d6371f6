"""Listed pairs to a matrix of ties, with a note on every change."""

from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.errors import InputError
from nerfplus_core.notes import Note, counted, first_few

TieRule = Literal["either", "both"]
RepeatRule = Literal["sum", "mean", "max"]

_REPEATS_IN_WORDS = {
    "sum": "their weights were added up",
    "mean": "their weights were averaged",
    "max": "each pair counts once, with its largest weight",
}


def symmetric(named: sparse.csr_array, ties: TieRule) -> sparse.csr_array:
    _require_rule("ties", ties, TieRule)
    both_ways = named.maximum(named.T) if ties == "either" else named.minimum(named.T)
    return sparse.csr_array(both_ways).sorted_indices()


def looks_directed(named: sparse.csr_array) -> bool:
    """Undirected ties are written either each once, or each from both ends with one weight."""
    return bool(named.minimum(named.T).nnz and (named != named.T).nnz)


def named_ties(
    nodes: pd.Index,
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    repeats: RepeatRule = "sum",
) -> tuple[sparse.csr_array, list[Note]]:
    """The matrix in which each source's row names its targets, and notes on what changed."""
    _require_rule("repeats", repeats, RepeatRule)
    pairs = pd.DataFrame({"source": sources, "target": targets, "weight": weights})

    def examples(among: pd.DataFrame) -> tuple[str, ...]:
        ends = zip(among["source"], among["target"], strict=True)
        return first_few(f"{nodes[a]} – {nodes[b]}" for a, b in ends)

    if len(unusable := pairs[~np.isfinite(pairs["weight"])]):
        raise InputError(
            f"The weight is missing or infinite for {counted(len(unusable), 'tie')} "
            f"({', '.join(examples(unusable))}). Fill it in, or use the ties without weights."
        )
    if len(negative := pairs[pairs["weight"] < 0]):
        raise InputError(
            f"The weight is negative for {counted(len(negative), 'tie')} "
            f"({', '.join(examples(negative))}). NeRF+ pulls tied people towards each other, so "
            "it cannot use negative ties. Remove them, or recode the weights to 0 and above."
        )

    notes = []
    if len(empty := pairs[pairs["weight"] == 0]):
        notes.append(Note(f"{counted(len(empty), 'listed pair')} with weight 0 made no tie."))
        pairs = pairs.drop(empty.index)
    if len(loops := pairs[pairs["source"] == pairs["target"]]):
        text = f"Left out {counted(len(loops), 'self tie')} (someone tied to themselves)."
        notes.append(Note(text, examples=first_few(nodes[loops["source"].to_numpy()])))
        pairs = pairs.drop(loops.index)
    if len(again := pairs[pairs.duplicated(["source", "target"])]):
        how = _REPEATS_IN_WORDS[repeats]
        if repeats != "sum" and (pairs["weight"] == 1).all():
            how = "each pair counts once"
        text = f"Found {counted(len(again), 'repeated tie')}; {how}."
        notes.append(Note(text, examples=examples(again)))
        pairs = pairs.groupby(["source", "target"], as_index=False).agg({"weight": repeats})

    ends = (pairs["source"].to_numpy(np.int32), pairs["target"].to_numpy(np.int32))
    named = sparse.csr_array((pairs["weight"].to_numpy(float), ends), shape=(len(nodes),) * 2)
    return named.sorted_indices(), notes


def direction_notes(named: sparse.csr_array, ties: TieRule) -> list[Note]:
    """What making these nominations symmetric changes."""
    either, both = symmetric(named, "either"), symmetric(named, "both")
    notes = []
    one_way = (either.nnz - both.nnz) // 2
    if one_way and ties == "both":
        text = f"Left out {counted(one_way, 'tie')} that only one side named: a tie needs both."
        notes.append(Note(text))
    elif one_way and both.nnz:
        text = f"Kept {counted(one_way, 'tie')} that only one side named: either side makes a tie."
        notes.append(Note(text))
    if unequal := ((either - both).nnz // 2 - one_way):
        kept = "larger" if ties == "either" else "smaller"
        text = f"For {counted(unequal, 'tie')} the two sides' weights differ; the {kept} was used."
        notes.append(Note(text))
    return notes


def _require_rule(name: str, rule: str, rules: object) -> None:
    if rule not in get_args(rules):
        raise InputError(f"{name} must be one of {get_args(rules)}, not {rule!r}.")
