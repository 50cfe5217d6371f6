"""A forest of penalised linear models: how it is fitted, and what is kept of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.ridge import Solution
from nerfplus_core.model.tree_fit import ROUGH, fit_tree
from nerfplus_core.model.trees import NO_SPLITS, Tree, in_bag_counts, leaves_of
from nerfplus_core.model.tuning import tune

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
    for_tuning, for_trees = np.random.default_rng(seed).spawn(2)
    seeds = for_trees.integers(2**31, size=max(problem.options.n_estimators, 1)).tolist()
    models: list[TreeModel] = []
    # A model without trees has nothing for a cluster to do.
    with workers(problem, n_jobs, local=not problem.options.n_estimators) as spread:
        penalties = tune(problem, spread, n_jobs, for_tuning)
        starts = [_start(problem, output, each) for output, each in enumerate(penalties)]
        for batch in spread(partial(_fit_batch, penalties, starts), in_batches(seeds, 5)):
            models += batch
            progress(len(models) / len(seeds))
    return Forest(models, penalties)


def bag(problem: Problem, seed: int) -> np.ndarray:
    """How often the tree with this seed drew each row."""
    everyone = np.ones(len(problem.nodes), bool)
    return in_bag_counts(seed, everyone) if problem.options.bootstrap else everyone.astype(float)


def _start(problem: Problem, output: int, penalties: Penalties) -> Solution:
    """The fit without a tree. Every tree starts from it."""
    rows, leaves = np.ones(len(problem.nodes), bool), np.zeros(len(problem.nodes), np.int32)
    return fit_tree(problem, output, NO_SPLITS, leaves, penalties, rows, tolerance=ROUGH)


def _fit_batch(
    penalties: list[Penalties], starts: list[Solution], problem: Problem, seeds: Sequence[int]
) -> list[TreeModel]:
    bags = np.array([bag(problem, seed) for seed in seeds])
    trees = problem.grow(bags, seeds) if problem.options.n_estimators else [NO_SPLITS]
    return list(map(partial(_fit_model, problem, penalties, starts), seeds, bags, trees))


def _fit_model(
    problem: Problem,
    penalties: list[Penalties],
    starts: list[Solution],
    seed: int,
    counts: np.ndarray,
    tree: Tree,
) -> TreeModel:
    options = problem.options
    leaves = leaves_of(tree, problem.columns)
    out_of_bag = options.out_of_bag and problem.can_fit_on(counts == 0)
    rows = counts == 0 if out_of_bag else np.ones(len(counts), bool)
    fits = [
        fit_tree(problem, output, tree, leaves, each, rows, starts[output])
        for output, each in enumerate(penalties)
    ]
    linear = np.zeros((len(fits), problem.columns.shape[1]))
    for output, fit in enumerate(fits):
        linear[output, penalties[output].linear_columns(tree)] = fit.linear[1:]
    compact = options.n_estimators * problem.n_nodes > MOST_DOUBLE_EFFECTS
    return TreeModel(
        tree,
        seed,
        rows if out_of_bag else rows[:0].copy(),
        intercept=np.array([fit.linear[0] for fit in fits]),
        linear=linear,
        stumps=np.array([fit.stumps for fit in fits]),
        effects=np.array([fit.effects for fit in fits], np.float32 if compact else float),
    )
