"""The one engine behind every permutation test: who gets whose value, and the p-values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.caches import remembered

_MOST_SHUFFLES, _FEWEST_SHUFFLES = 999, 199
_TAIL = 0.1  # the share of the shuffles from which the rest of the tail is extrapolated
_VALUES_IN_A_BATCH = 1_000_000
_STEPS_ALONG_TIES = 3


def shuffles_for(people: int) -> int:
    return _MOST_SHUFFLES if people <= 5000 else 499 if people <= 20_000 else _FEWEST_SHUFFLES


def shuffles(
    strata: np.ndarray, order: np.ndarray, count: int, width: int = 1, seed: int = 0
) -> Iterator[np.ndarray]:
    """Batches of people by shuffles: the person of the same stratum whose values each one gets.

    People are dealt in the given `order`; see `canonical_order`. Each has `width` values.
    """
    codes = pd.factorize(strata[order])[0]
    order = order[np.argsort(codes, kind="stable")]
    sizes, back = np.bincount(codes), np.argsort(order)
    step = max(1, _VALUES_IN_A_BATCH // (len(order) * width))
    for done in range(0, count, step):
        (places,) = _shuffled_places(sizes, min(step, count - done), (seed, done))
        yield order[places[back]]


@remembered
def _shuffled_places(sizes: np.ndarray, count: int, seed: tuple[int, int]) -> tuple[np.ndarray]:
    """Places by shuffles, for strata that lie one after another. A study's tests share them."""
    starts, random = sizes.cumsum() - sizes, np.random.default_rng(seed)
    deals = np.empty((sizes.sum(), count), np.min_scalar_type(sizes.sum()))
    for size in np.unique(sizes):  # strata of one size are shuffled in one call
        places = starts[sizes == size, None] + np.arange(size)
        deals[places] = random.permuted(places[:, None].repeat(count, axis=1), axis=2).mT
    return (deals,)


def canonical_order(ties: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """People by their place in the network, and then by their `values`.

    So no p-value depends on the order of the rows, or on ids, which may be pseudonyms. A place is
    a hash of a person's number of ties, of their friends' hashes, and so on.
    """
    tied = sparse.csr_array((np.ones(ties.nnz, np.uint64), ties.indices, ties.indptr), ties.shape)
    place = np.diff(ties.indptr).astype(np.uint64)
    for _ in range(_STEPS_ALONG_TIES):
        hashed = pd.util.hash_array(place)
        place = pd.util.hash_array(hashed) + tied @ hashed
    # In single precision, so that rounding in the last digits decides nothing.
    return np.lexsort((*values.reshape(len(place), -1).astype(np.float32).T, place))


def p_values(observed: np.ndarray | float, by_chance: np.ndarray) -> np.ndarray:
    """The share of shuffles that reach each value, counting the data themselves as one.

    Beyond the largest shuffle, that share would stay at its floor however strong the evidence. It
    falls further there, along an exponential tail that is fitted to the largest shuffles (a case
    of Knijnenburg et al., 2009). The tails of these statistics are lighter, so that errs upwards.
    """
    ordered, observed = np.sort(by_chance), np.asarray(observed)
    as_large = len(ordered) - np.searchsorted(ordered, observed - 1e-9)
    tail = ordered[-int(_TAIL * len(ordered)) - 1 :]
    scale = tail.mean() - tail[0]
    beyond = np.maximum(observed - tail[-1], 0) / (scale if scale > 1e-9 else np.inf)
    return (1 + as_large) / (1 + len(ordered)) * np.exp(-beyond)
