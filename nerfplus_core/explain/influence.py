"""Influence: how much leaving out one training row would change the model."""

from functools import partial

import numpy as np
import pandas as pd

from nerfplus_core.explain.influence_dense import dense_changes
from nerfplus_core.explain.influence_error import along_gradient
from nerfplus_core.explain.influence_sketch import sketched_changes
from nerfplus_core.model.forest import Forest
from nerfplus_core.model.losses import curvature, expected
from nerfplus_core.model.problem import Problem
from nerfplus_core.model.rows import ModelRows

MOST_EXACT = 3000  # training rows, test rows or nodes
MOST_EXACT_OUT_OF_BAG = 1000  # each tree then needs an inverse of its own
MOST_ROWS_FOR_EVERY_TREE = 600


def _is_sketched(problem: Problem, test_rows: int) -> bool:
    most = MOST_EXACT_OUT_OF_BAG if problem.options.out_of_bag else MOST_EXACT
    too_large = problem.n_nodes > most or max(len(problem.nodes), test_rows) > MOST_EXACT
    return too_large and not problem.options.l1_ratio


def _is_taken_in_rounds(problem: Problem) -> bool:
    is_plain = not (problem.options.l1_ratio or problem.options.out_of_bag)
    return is_plain and len(problem.nodes) > MOST_ROWS_FOR_EVERY_TREE


def influence(
    problem: Problem,
    forest: Forest,
    test: ModelRows,
    scored: tuple[np.ndarray, np.ndarray] | None,
    *,
    parameters: bool,
    approximate: bool | None,
    n_jobs: int | None,
    fits: int = 1,
) -> pd.DataFrame:
    """By training row, averaged over outputs. `scored` holds the test rows' targets and outputs.

    Unless `approximate` says otherwise, the size decides. The result has `attrs["exact"]`.
    Where it is to be averaged over several `fits`, an approximation needs fewer trees from each.
    """
    outputs, size = len(problem.targets), len(test.nodes)
    gradients, bends = np.zeros((outputs, size)), np.zeros(outputs)
    if scored is not None:
        # The test error to second order, which is exact for squared error. Log loss is half of
        # the deviance.
        unit = 1.0 if problem.loss == "squared" else 0.5
        gradients = 2 * unit * (expected(problem.loss, scored[1]) - scored[0]) / size
        bends = unit * curvature(problem.loss, scored[1]).mean(axis=1)
    every_tree = approximate is False or not _is_taken_in_rounds(problem)
    sketch = _is_sketched(problem, size) if approximate is None else approximate
    method = sketched_changes if sketch else partial(dense_changes, every_tree=every_tree)
    changes = [
        method(problem, forest, output, test, gradients[output], parameters, n_jobs, fits)
        for output in range(outputs)
    ]
    columns = {"prediction_change": [each.prediction for each in changes]}
    if scored is not None:
        columns["error_change"] = [
            along_gradient(problem, forest, output, test, gradients[output], each, n_jobs)
            + bends[output] * each.prediction
            for output, each in enumerate(changes)
        ]
    if parameters:
        columns["node_effect_change"] = [each.node_effect for each in changes]
        columns["coefficient_change"] = [each.coefficient for each in changes]
    table = pd.DataFrame({name: np.mean(by_output, axis=0) for name, by_output in columns.items()})
    table.attrs["exact"] = problem.is_least_squares and every_tree and not sketch
    return table
