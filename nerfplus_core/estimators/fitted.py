"""All that an estimator knows before its trees are grown, and after its fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.estimators.inputs import Parameters, locate
from nerfplus_core.explain.contributions import Contributions
from nerfplus_core.model.adjustments import Adjustments, missing_together
from nerfplus_core.model.columns.design import Design
from nerfplus_core.model.forest import fit_forest
from nerfplus_core.model.losses import Loss, beyond_offset
from nerfplus_core.model.problem import Options, Problem
from nerfplus_core.model.ranges import Bounds, bounds_of
from nerfplus_core.model.rows import ModelRows
from nerfplus_core.model.solve.lasso import MOST_ROWS_OR_NODES
from nerfplus_core.network.graph import Network
from nerfplus_core.network.laplacian import NO_NODES
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import model_notes


@dataclass(frozen=True)
class Prepared:
    parameters: Parameters
    design: Design
    problem: Problem
    classes: np.ndarray  # empty for regression
    index: pd.Index  # of the training rows
    named: bool  # was X a DataFrame?
    seed: int

    @property
    def network(self) -> Network | None:
        return None if self.design.network_columns is None else self.design.network_columns.network

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.problem.targets, self.parameters.outcome_range, self.problem.loss)

    def fit(
        self, n_jobs: int | None, progress: Callable[[float], None] = lambda done: None
    ) -> "Fitted":
        problem = replace(self.problem)  # the copies of its columns that fitting makes go with it
        forest = fit_forest(problem, self.seed, n_jobs, progress)
        contributions = Contributions.learn(forest, self.design, problem, n_jobs)
        return Fitted(**vars(self), contributions=replace(contributions, bounds=self.bounds))

    def rows(self, table: pd.DataFrame, network: Network | None = None) -> ModelRows:
        """`table` has the features of the fit, in order, and node ids as its index."""
        encoded = self.design.encode(table)
        offsets = self.design.offsets(encoded)
        if (added := self.design.network_columns) is None:
            return ModelRows(encoded.filled, np.zeros(len(table), np.int64), offsets=offsets)
        network, nodes = locate(table, added.network if network is None else network, fitted=True)
        columns = self.design.columns(encoded, network, nodes)
        regularizer = self.parameters.laplacian_regularizer
        return replace(
            ModelRows.on_network(columns, nodes, network, added, regularizer), offsets=offsets
        )

    def unseen_values(self, table: pd.DataFrame) -> list[pd.Series]:
        """For each feature that has any: the values that are levels which training did not have."""
        return [
            unseen
            for at, encoding in enumerate(self.design.encodings)
            if encoding.kind == "category" and len(unseen := encoding.unseen(table.iloc[:, at]))
        ]

    def unseen_categories(self, table: pd.DataFrame) -> list[Note]:
        return [
            model_notes.unseen_category(unseen.name, len(unseen)).with_examples(unseen)
            for unseen in self.unseen_values(table)
        ]

    @property
    def parts(self) -> pd.MultiIndex:
        features = [("feature", name) for name in self.design.feature_parts]
        network = [("network", name) for name in ("total", *self.design.network_parts)]
        return pd.MultiIndex.from_tuples(features + network, names=["kind", "name"])


@dataclass(frozen=True)
class Fitted(Prepared):
    contributions: Contributions

    @property
    def penalties(self) -> dict[str, float]:
        """Geometric means, where they differ between columns or classes."""
        by_output, options = self.contributions.forest.penalties, self.problem.options
        found = {
            "cohesion": [each.cohesion for each in by_output if self.problem.n_nodes],
            "linear": [x for each in by_output for x in each.linear + each.linear_l1],
            "stump": [each.stump + each.stump_l1 for each in by_output if options.n_estimators],
        }
        means = {name: float(np.exp(np.log(each).mean())) for name, each in found.items() if each}
        given = {name: getattr(options, f"lambda_{name}") for name in means}
        return {name: means[name] if given[name] is None else given[name] for name in means}


def learn_problem(
    parameters: Parameters,
    table: pd.DataFrame,
    training: np.ndarray,
    targets: np.ndarray,
    loss: Loss,
) -> tuple[Design, Problem]:
    """All that precedes the trees. `targets` are those of the marked `training` rows."""
    network, nodes = parameters.network, np.zeros(len(table), np.int64)
    if network is not None:
        network, nodes = locate(table, network, fitted=False)
    trained, clusters = table[training], parameters.clusters
    apart = parameters.missing_features == "own_term"
    flexible = parameters.unless_given(parameters.flexible_terms)
    design = Design.learn(
        trained, clusters, apart, parameters.unless_given(parameters.damp_extremes)
    )
    if not training.all():
        note = model_notes.fitted_on_some_rows(training.sum(), len(table))
        design = replace(design, notes=(*design.notes, note))
    # From all rows, so that every fit to one table has the same terms.
    terms = missing_together(table, clusters) if apart else {}
    rows, offset = design.encode(trained), np.zeros(targets.shape)
    if adjustments := Adjustments.learn(rows, clusters, terms, targets, loss, flexible):
        design, offset = replace(design, adjustments=adjustments), adjustments.of(rows).sum(axis=2)
    if network is not None:
        if parameters.exposure is not None:
            design = design.with_exposure(parameters.exposure, network.keys[nodes[training]])
        options, left = parameters.network_options, beyond_offset(loss, targets, offset)
        design = design.on_network(network, options, table, nodes, training, left)
    columns = design.columns(rows, network, nodes[training])
    return design, problem_of(parameters, design, columns, nodes[training], targets, loss, offset)


def problem_of(
    parameters: Parameters,
    design: Design,
    columns: np.ndarray,
    nodes: np.ndarray,
    targets: np.ndarray,
    loss: Loss,
    offset: np.ndarray,
) -> Problem:
    rough, added = NO_NODES, design.network_columns
    if added is not None and parameters.cohesion:
        rough = added.laplacian(added.network, parameters.laplacian_regularizer)
    else:
        nodes = np.zeros_like(nodes)
    l1_ratio = {"ridge": 0.0, "lasso": 1.0, "elastic_net": parameters.l1_ratio}[parameters.penalty]
    if l1_ratio and max(len(nodes), len(rough.diagonal)) > MOST_ROWS_OR_NODES:
        raise InputError(
            f"The lasso and the elastic net take up to {MOST_ROWS_OR_NODES:,} rows and nodes. "
            "Use the ridge penalty, which has no such limit."
        )
    most = parameters.max_features
    options = Options(
        n_estimators=parameters.n_estimators,
        max_features=min(most, columns.shape[1]) if isinstance(most, int) else most,
        min_samples_leaf=parameters.min_samples_leaf,
        bootstrap=parameters.bootstrap,
        out_of_bag=parameters.fit_on == "out_of_bag",
        l1_ratio=l1_ratio,
        lambda_cohesion=parameters.lambda_cohesion,
        lambda_linear=parameters.lambda_linear,
        lambda_stump=parameters.lambda_stump,
    )
    return Problem(columns, nodes, rough, targets, loss, options, offset, design.priors)
