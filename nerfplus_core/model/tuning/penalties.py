"""One set of penalties for the whole forest, for each output.

The model without trees gives the cohesion and linear penalties. A few dozen trial trees give the
stump penalty: each is grown and fitted without a fifth of the rows, and scored on that fifth.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nerfplus_core.model.losses import curvature, deviance
from nerfplus_core.model.parallel import Spread, in_batches, workers
from nerfplus_core.model.problem import SMALLEST_PENALTY, Penalties, Problem
from nerfplus_core.model.solve.tree_fit import ROUGH, fit_trees
from nerfplus_core.model.trees import NO_SPLITS, Tree, in_bag_counts
from nerfplus_core.model.tuning.linear import (
    LinearTuning,
    gaussian_log_likelihood,
    likely_value,
    tune_linear,
)

# Grids are in log10, from the strongest penalty down, so that each fit starts the next.
_STUMP_GRID = np.linspace(3.4, -0.6, 5)
# The prior's mean; its standard deviation is 1. The lasso hardly shrinks the stumps that it keeps.
_STUMP_PRIOR, _LASSO_STUMP_PRIOR = 0.6, 1.3
_SCALE_GRID = np.array([0.6, -0.1, -0.8, -1.5])
_MOST_TREES_PER_FOLD = 5
_ENOUGH_SCORED_ROWS = 700
_MOST_COLUMNS_EVERYWHERE = 30


@dataclass(frozen=True)
class _Trials:
    """A batch of trial trees, with a line of each array for each."""

    trees: list[Tree]
    rows: np.ndarray  # to fit on
    scored: np.ndarray


def tune(problem: Problem, n_jobs: int | None, rng: np.random.Generator) -> list[Penalties]:
    with workers(problem, n_jobs, local=True) as spread:
        return _tune(problem, spread, rng)


def _tune(problem: Problem, spread: Spread, rng: np.random.Generator) -> list[Penalties]:
    options = problem.options
    tune_stumps = options.lambda_stump is None and options.n_estimators > 0
    tune_rest = options.lambda_linear is None or (
        options.lambda_cohesion is None and problem.n_nodes > 0
    )
    # The least-squares fit cannot tell how steep log-odds are, so classes get a common scale.
    tune_scale = tune_rest and problem.loss == "logistic"
    plans = _plan_trials(problem, rng) if tune_stumps or tune_scale else []
    trials = list(spread(_grow_trials, in_batches(plans, problem.lanes)))
    tuned = []
    for output, target in enumerate(problem.unexplained):
        linear = _unit_scale(problem)
        if tune_stumps or tune_rest:
            linear = _tune_without_trees(problem, target, spread, rng)
        build = partial(_penalties, problem, linear)
        score = partial(_log_likelihoods, problem, output, trials, spread)
        stump, scale = _LASSO_STUMP_PRIOR if options.l1_ratio else _STUMP_PRIOR, 0.0
        if tune_stumps and trials:
            likelihood = score([build(x, scale) for x in _STUMP_GRID])
            likelihood -= (_STUMP_GRID - stump) ** 2 / 2
            stump = likely_value(_STUMP_GRID[::-1], likelihood[::-1])
        if tune_scale and trials:
            likelihood = score([build(stump, x) for x in _SCALE_GRID]) - 2 * _SCALE_GRID**2
            scale = likely_value(_SCALE_GRID[::-1], likelihood[::-1])
        tuned.append(build(stump, scale))
    return tuned


def _unit_scale(problem: Problem) -> LinearTuning:
    return LinearTuning(1.0, np.ones(problem.columns.shape[1]), information=1.0, noise=1.0)


def _tune_without_trees(
    problem: Problem, target: np.ndarray, spread: Spread, rng: np.random.Generator
) -> LinearTuning:
    if problem.loss == "squared":
        return tune_linear(problem, target, spread, rng)
    # A row's weight in the logistic fit, p (1 - p), is on average the noise of the 0/1 fit.
    given, weight = problem.options.lambda_cohesion, float(target.var())
    options = replace(problem.options, lambda_cohesion=given and given / weight)
    fit = tune_linear(replace(problem, options=options), target, spread, rng)
    weight = max(fit.noise, weight / 20)
    return LinearTuning(fit.cohesion * weight, fit.ridge * weight, fit.information * weight, 1.0)


def _penalties(problem: Problem, linear: LinearTuning, stump: float, scale: float) -> Penalties:
    """`stump` and `scale` are in log10. Penalties that the user gave are kept as given."""
    options, width = problem.options, problem.columns.shape[1]

    def with_l1(given: float | None, ridge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # A tuned lasso takes the Laplace prior with the variance of the ridge's normal prior.
        l1 = np.sqrt(8 * linear.noise * ridge)
        if given is not None:
            ridge = l1 = np.full(len(ridge), float(given))
        return (
            np.maximum((1 - options.l1_ratio) * ridge, SMALLEST_PENALTY),
            np.maximum(options.l1_ratio * l1, SMALLEST_PENALTY),
        )

    ridge, l1 = with_l1(options.lambda_linear, linear.ridge * 10**scale)
    stump_ridge, stump_l1 = with_l1(
        options.lambda_stump, np.array([linear.information * 10**stump])
    )
    everywhere = np.full(width, options.n_estimators == 0)
    if options.lambda_linear is None:
        everywhere[np.argsort(linear.ridge, kind="stable")[:_MOST_COLUMNS_EVERYWHERE]] = True
    elif problem.priors is not None:
        everywhere |= ~problem.priors.splits
    cohesion = options.lambda_cohesion or linear.cohesion * 10**scale
    return Penalties(float(cohesion), ridge, stump_ridge[0], l1, stump_l1[0], everywhere)


def _plan_trials(problem: Problem, rng: np.random.Generator) -> list[tuple[np.ndarray, int]]:
    """The scored rows and the seed of each trial tree, fold after fold."""
    size = len(problem.nodes)
    # Dealt out in the order of the outcome, so that a rare class reaches every fold.
    outcome = problem.unexplained if problem.loss == "squared" else problem.targets
    order = np.lexsort((rng.random(size), *outcome))
    folds = np.argsort(order) % 5
    wanted = min(5, int(np.ceil(5 * _ENOUGH_SCORED_ROWS / size)))
    scored = [folds == fold for fold in range(wanted)]
    return [
        (rows, int(seed))
        for rows in scored
        if rows.any() and problem.can_fit_on(~rows)
        for seed in rng.integers(2**31, size=_trees_per_fold(problem))
    ]


def _trees_per_fold(problem: Problem) -> int:
    """A small forest is not worth many trials. Two still tell their own noise."""
    trees = problem.options.n_estimators
    return min(max(trees // 6, 2), _MOST_TREES_PER_FOLD) if trees else 1


def _grow_trials(problem: Problem, plans: Sequence[tuple[np.ndarray, int]]) -> _Trials:
    scored, seeds = np.array([rows for rows, _ in plans]), [seed for _, seed in plans]
    bags = ~scored
    if problem.options.bootstrap:
        bags = np.array(list(map(in_bag_counts, seeds, bags)))
    trees = problem.grow(bags, seeds) if problem.options.n_estimators else [NO_SPLITS] * len(seeds)
    return _Trials(trees, problem.rows_to_fit(bags, ~scored), scored)


def _predict_trials(
    output: int, candidates: list[Penalties], problem: Problem, trials: _Trials
) -> list[np.ndarray]:
    """For each tree, candidates by scored rows."""
    terms, predictions, fit = problem.terms(trials.trees, candidates[0].everywhere), [], None
    for penalties in candidates:
        fit = fit_trees(problem, output, terms, penalties, trials.rows, fit, ROUGH)
        predictions.append((fit.fitted + problem.offset[output])[trials.scored])
    return np.split(np.array(predictions), trials.scored.sum(axis=1).cumsum()[:-1], axis=1)


def _log_likelihoods(
    problem: Problem,
    output: int,
    trials: list[_Trials],
    spread: Spread,
    candidates: list[Penalties],
) -> np.ndarray:
    each, scored = _trees_per_fold(problem), np.vstack([batch.scored for batch in trials])
    batches = spread(partial(_predict_trials, output, candidates), trials)
    predictions = [of_tree for batch in batches for of_tree in batch]
    error, rows = np.zeros(len(candidates)), 0
    for first in range(0, len(scored), each):
        by_tree = np.array(predictions[first : first + each])
        mean, target = by_tree.mean(axis=0), problem.targets[output, scored[first]]
        # A mean of few trees is noisier than the forest's will be. Take that noise back out.
        noise = by_tree.var(axis=0, ddof=1) / each if each > 1 else 0.0
        loss = deviance(problem.loss, target, mean).sum(axis=1)
        excess = (curvature(problem.loss, mean) * noise).sum(axis=1)
        error += loss - np.minimum(excess, loss / 2)
        rows += len(target)
    return gaussian_log_likelihood(error, rows) if problem.loss == "squared" else -error / 2
