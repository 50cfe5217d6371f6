"""A forest of penalised linear models: how it is fitted, and what is kept of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from nerfplus_core.caches import remembered
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.solve.ridge import Solution
from nerfplus_core.model.solve.tree_fit import ROUGH, fit_trees
from nerfplus_core.model.trees import NO_SPLITS, Tree, in_bag_counts
from nerfplus_core.model.tuning.penalties import tune

# Beyond this many node effects in a forest, they are kept as float32 to halve the memory.
MOST_DOUBLE_EFFECTS = 20_000_000


@dataclass(frozen=True)
class TreeModel:
    """Coefficients have one line for each output."""

    tree: Tree
    seed: int
    rows: np.ndarray  # marks the rows it was fitted on; empty for all
    intercept: np.ndarray
    linear: np.ndarray  # by column; 0 for a column that it does not use
    stumps: np.ndarray  # by branch
    effects: np.ndarray  # by node


@dataclass(frozen=True)
class Forest:
    models: list[TreeModel]
    penalties: list[Penalties]  # by output


def fit_forest(
    problem: Problem, seed: int, n_jobs: int | None, progress: Callable[[float], None]
) -> Forest:
    for_tuning, seeds = draw_seeds(problem, seed)
    models: list[TreeModel] = []
    penalties = tune(problem, n_jobs, for_tuning)
    starts = [_start(problem, output, each) for output, each in enumerate(penalties)]
    # A model without trees has nothing for a cluster to do.
    with workers(problem, n_jobs, local=not problem.options.n_estimators) as spread:
        batches = in_batches(seeds, problem.lanes)
        for batch in spread(partial(_fit_batch, penalties, starts), batches):
            models += batch
            progress(len(models) / len(seeds))
    return Forest(models, penalties)


def draw_seeds(problem: Problem, seed: int) -> tuple[np.random.Generator, list[int]]:
    """A generator for the tuning, and a seed for each tree."""
    for_tuning, for_trees = np.random.default_rng(seed).spawn(2)
    return for_tuning, for_trees.integers(2**31, size=max(problem.options.n_estimators, 1)).tolist()


def bags_of(problem: Problem, seeds: Sequence[int]) -> np.ndarray:
    """Trees by rows: how often the tree with each seed drew each row."""
    if not problem.options.bootstrap:
        return np.ones((len(seeds), len(problem.nodes)), np.uint8)
    return _bootstrap_samples(seeds, len(problem.nodes))[0]


@remembered
def _bootstrap_samples(seeds: Sequence[int], size: int) -> tuple[np.ndarray]:
    everyone = np.ones(size, bool)
    return (np.array([in_bag_counts(seed, everyone) for seed in seeds], np.uint8),)


def _start(problem: Problem, output: int, penalties: Penalties) -> Solution:
    """The fit without a tree. Every tree starts from it."""
    terms, rows = problem.terms([NO_SPLITS], penalties.everywhere), np.ones((1, len(problem.nodes)))
    return fit_trees(problem, output, terms, penalties, rows, tolerance=ROUGH)


def _fit_batch(
    penalties: list[Penalties], starts: list[Solution], problem: Problem, seeds: Sequence[int]
) -> list[TreeModel]:
    options, bags = problem.options, bags_of(problem, seeds)
    trees = problem.grow(bags, seeds) if options.n_estimators else [NO_SPLITS]
    rows = problem.rows_to_fit(bags, np.ones((1, bags.shape[1]), bool))
    fits = [
        fit_trees(problem, output, problem.terms(trees, each.everywhere), each, rows, start)
        for output, (each, start) in enumerate(zip(penalties, starts, strict=True))
    ]
    compact = options.n_estimators * problem.n_nodes > MOST_DOUBLE_EFFECTS
    effects = np.stack(
        [fit.effects for fit in fits], axis=1, dtype=np.float32 if compact else float
    )
    linear = np.stack([fit.linear for fit in fits], axis=1)
    stumps = np.stack([fit.stumps for fit in fits], axis=1)
    return [
        TreeModel(
            tree,
            seed,
            rows[lane] > 0 if options.out_of_bag else np.zeros(0, bool),
            intercept=linear[lane, :, 0],
            linear=linear[lane, :, 1:],
            stumps=stumps[lane, :, : len(tree.column)].copy(),
            effects=effects[lane],
        )
        for lane, (tree, seed) in enumerate(zip(trees, seeds, strict=True))
    ]
