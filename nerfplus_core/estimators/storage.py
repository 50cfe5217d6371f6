"""A fitted model as a file. Compiled code trusts its arrays, so all are checked on the way in."""

from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from nerfplus_core.bundle import BundleReader, BundleWriter, require, writing_bundle
from nerfplus_core.estimators.fitted import Fitted, problem_of
from nerfplus_core.estimators.inputs import check_parameters
from nerfplus_core.explain.conformal import Widths
from nerfplus_core.explain.contributions import Contributions
from nerfplus_core.migrations import reading_upgraded
from nerfplus_core.model.adjustments import Adjustments
from nerfplus_core.model.columns.design import Design, Exposure
from nerfplus_core.model.columns.encoding import Encoding
from nerfplus_core.model.columns.network import NetworkColumn, NetworkColumns
from nerfplus_core.model.flexible import FlexibleTerm
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.ranges import bounds_of
from nerfplus_core.model.trees import Tree
from nerfplus_core.network.embedding import SpectralEmbedding
from nerfplus_core.network.storage import (
    restore_network,
    restore_notes,
    store_network,
    store_notes,
)

_BY_TREE = ("intercept", "linear", "effects")
_BY_COLUMN = ("linear", "linear_l1", "everywhere")


def write_model(path: str | PathLike[str], estimator: Any, fitted: Fitted) -> None:
    problem, calibration = fitted.problem, estimator._calibration
    # The parameters of the fit, whatever has been set since.
    names = set(estimator.get_params(deep=False)) - {"network", "embedding", "exposure"}
    parameters = fitted.parameters.model_dump(include=names)
    if isinstance(estimator.random_state, int):
        parameters["random_state"] = estimator.random_state
    if not isinstance(fitted.parameters.embedding, pd.DataFrame):
        parameters["embedding"] = fitted.parameters.embedding
    with writing_bundle(path, "model") as writer:
        writer.manifest = {
            "estimator": type(estimator).__name__,
            "parameters": parameters,
            "design": _store_design(writer, fitted.design),
            "columns": writer.array(problem.columns),
            "nodes": writer.array(problem.nodes),
            "targets": writer.array(problem.targets),
            "offset": writer.array(problem.offset),
            "widths": asdict(estimator._widths),
            "forest": _store_forest(writer, fitted.contributions.forest),
            "means": writer.array(fitted.contributions.means),
            "classes": writer.column(pd.Index(fitted.classes, dtype=fitted.classes.dtype)),
            "index": writer.index(fitted.index),
            "named": fitted.named,
            "seed": fitted.seed,
            "calibration": None if calibration is None else writer.array(calibration),
        }


def read_model(path: str | PathLike[str], kinds: Mapping[str, Any]) -> Any:
    with reading_upgraded(path, "model") as reader:
        stored = reader.manifest
        design = _restore_design(reader, stored["design"])
        given, added = dict(stored["parameters"]), design.network_columns
        if added is not None:
            given = {"network": added.network, "embedding": added.supplied} | given
            given["exposure"] = design.exposure and design.exposure.values
        estimator = kinds[stored["estimator"]]()
        estimator.set_params(**{k: given[k] for k in estimator.get_params() if k in given})
        parameters = check_parameters(estimator.get_params(deep=False))

        index, classes = reader.index(stored["index"]), reader.column(stored["classes"]).to_numpy()
        size, outputs = len(index), len(classes) if len(classes) > 2 else 1
        require((len(classes) > 1) == (estimator._loss == "logistic"))
        columns = _numbers(reader, stored["columns"], size, len(design.part_of_column))
        nodes = reader.array(stored["nodes"]).astype(np.int64)
        network = parameters.network
        require(nodes.shape == (size,) and 0 <= nodes.min() <= nodes.max() < len(network or [0]))
        targets = _numbers(reader, stored["targets"], outputs, size)
        offset = _numbers(reader, stored["offset"], outputs, size)
        problem = problem_of(parameters, design, columns, nodes, targets, estimator._loss, offset)
        forest = _restore_forest(reader, stored["forest"], problem)
        means = _numbers(reader, stored["means"], len(forest.models), outputs, design.n_parts)
        require(design.adjustments is None or len(design.adjustments.term_effects) == outputs)
        bounds = bounds_of(targets, parameters.outcome_range, estimator._loss)
        contributions = Contributions(
            forest, design.part_of_column, len(design.feature_parts), means, bounds
        )
        named, seed = bool(stored["named"]), int(stored["seed"])
        estimator._adopt(
            Fitted(parameters, design, problem, classes, index, named, seed, contributions)
        )
        if stored["calibration"] is not None:
            estimator._calibration = reader.array(stored["calibration"]).astype(float).ravel()
            estimator._widths = TypeAdapter(Widths).validate_python(stored["widths"])
    return estimator


def _numbers(reader: BundleReader, number: int, *shape: int) -> np.ndarray:
    values = reader.array(number)
    require(values.shape == shape and values.dtype in (float, np.float32))
    require(np.isfinite(values).all())
    return np.ascontiguousarray(values)


def _store_design(writer: BundleWriter, design: Design) -> dict[str, Any]:
    stored: dict[str, Any] = {
        "names": writer.index(pd.Index(design.names, dtype=object, tupleize_cols=False)),
        "encodings": [asdict(encoding) for encoding in design.encodings],
        "notes": store_notes(design.notes),
    }
    if (adjusted := design.adjustments) is not None:
        stored["adjustments"] = {
            name: writer.array(value) if isinstance(value, np.ndarray) else value
            for name, value in vars(adjusted).items()
        } | {"flexible": [asdict(term) for term in adjusted.flexible]}
    if design.exposure is not None:
        values, centre, scale = design.exposure
        stored["exposure"] = [writer.frame(values), writer.array(centre), writer.array(scale)]
    if (added := design.network_columns) is None:
        return stored
    return stored | {
        "network": store_network(writer, added.network),
        "spectral": [
            [*map(writer.array, (each.vectors, each.values, each.scale)), float(each.tau)]
            for each in added.spectral
        ],
        "supplied": None if added.supplied is None else writer.frame(added.supplied),
        "spectral_of": added.spectral_of,
        "columns": added.columns,
        "parts": added.parts,
        "relative": added.relative,
        "shares": dict(added.shares),
        "sure_dimensions": added.sure_dimensions,
        "slopes": writer.array(design.slopes),
        "traits": writer.array(added.traits),
        "centre": writer.array(design.centre),
        "scale": writer.array(design.scale),
    }


def _restore_design(reader: BundleReader, stored: dict[str, Any]) -> Design:
    names, notes = tuple(reader.index(stored["names"])), restore_notes(stored["notes"])
    encodings = TypeAdapter(tuple[Encoding, ...]).validate_python(stored["encodings"])
    require(len(names) == len(encodings))
    for each in encodings:
        most = len(each.levels) if each.kind == "category" else 1
        require(len(each.scale) == len(each.centre) and len(each.centre) in (0, most))
    adjustments, exposure = _restore_adjustments(reader, stored, names, encodings), None
    if "network" not in stored:
        return Design(
            names, encodings, None, np.empty(0), np.empty(0), notes, adjustments=adjustments
        )
    if "exposure" in stored:
        frame, centre, scale = stored["exposure"]
        by_node = reader.frame(frame).astype(float)
        width = by_node.shape[1]
        exposure = Exposure(
            by_node, _numbers(reader, centre, width), reader.array(scale).reshape(width)
        )
    network, spectral = restore_network(reader, stored["network"]), []
    for vectors, values, scale, tau in stored["spectral"]:
        width = len(reader.array(values))
        spectral.append(
            SpectralEmbedding(
                _numbers(reader, vectors, len(network), width),
                _numbers(reader, values, width),
                _numbers(reader, scale, len(network)),
                float(tau),
            )
        )
    supplied = None if stored["supplied"] is None else reader.frame(stored["supplied"])
    traits, slopes = reader.array(stored["traits"]), reader.array(stored["slopes"]).astype(float)
    shares = {str(name): float(share) for name, share in stored["shares"].items()}
    require(all(0 <= share < np.inf for share in shares.values()))
    added = NetworkColumns(
        network=network,
        spectral=tuple(spectral),
        spectral_of=tuple(stored["spectral_of"]),
        supplied=supplied,
        columns=TypeAdapter(tuple[NetworkColumn, ...]).validate_python(stored["columns"]),
        parts=tuple(map(str, stored["parts"])),
        traits=traits,
        relative=bool(stored["relative"]),
        shares=shares,
        sure_dimensions=stored["sure_dimensions"],
    )
    centre, scale = (
        _numbers(reader, stored["centre"], len(added.part_names)),
        reader.array(stored["scale"]),
    )
    require(len(traits) == len(network) and scale.shape == centre.shape and (scale > 0).all())
    return Design(names, encodings, added, centre, scale, notes, slopes, adjustments, exposure)


def _restore_adjustments(
    reader: BundleReader,
    design: dict[str, Any],
    names: tuple[Any, ...],
    encodings: tuple[Encoding, ...],
) -> Adjustments | None:
    if (stored := design.get("adjustments")) is None:
        return None
    column, clusters = stored["cluster_column"], tuple(stored["clusters"])
    terms = {name: tuple(columns) for name, columns in stored["terms"].items()}
    require({column, *(name for each in terms.values() for name in each)} <= {None, *names})
    outputs = len(reader.array(stored["term_effects"]))
    flexible = TypeAdapter(tuple[FlexibleTerm, ...]).validate_python(stored.get("flexible", ()))
    width = sum(len(each.centre) for each in encodings)
    for term in flexible:
        size = {"curve": len(term.knots), "product": 1, "slopes": len(clusters)}[term.kind]
        require(
            np.shape(term.coefficients) == (outputs, size)
            and len(term.means) == len(term.spreads) == outputs
        )
        require(0 <= min(term.columns) <= max(term.columns) < width)
        require((np.diff(term.knots) > 0).all() and np.isfinite(term.coefficients).all())
    return Adjustments(
        column,
        clusters,
        _numbers(reader, stored["cluster_effects"], outputs, len(clusters)),
        terms,
        _numbers(reader, stored["term_means"], len(terms)),
        _numbers(reader, stored["term_effects"], outputs, len(terms)),
        flexible,
    )


def _store_forest(writer: BundleWriter, forest: Forest) -> dict[str, Any]:
    models = forest.models
    return {
        "penalties": [
            {name: np.asarray(value).tolist() for name, value in asdict(each).items()}
            for each in forest.penalties
        ],
        "seeds": [model.seed for model in models],
        "branches": [len(model.tree.column) for model in models],
        "trees": [
            writer.array(np.concatenate(field))
            for field in zip(*(m.tree for m in models), strict=True)
        ],
        "stumps": writer.array(np.hstack([model.stumps for model in models])),
        "rows": [writer.array(model.rows) if len(model.rows) else None for model in models],
    } | {name: writer.array(np.array([getattr(m, name) for m in models])) for name in _BY_TREE}


def _restore_forest(reader: BundleReader, stored: dict[str, Any], problem: Problem) -> Forest:
    (size, width), outputs = problem.columns.shape, len(problem.targets)
    penalties = []
    for each in stored["penalties"]:
        arrays = {name: np.array(each[name], float).reshape(width) for name in _BY_COLUMN}
        numbers = {name: float(each[name]) for name in ("cohesion", "stump", "stump_l1")}
        everywhere = arrays.pop("everywhere") != 0
        penalties.append(Penalties(**arrays, **numbers, everywhere=everywhere))  # type: ignore[arg-type]
    count, ends = len(stored["seeds"]), np.cumsum(stored["branches"])
    require(len(penalties) == outputs and count == len(ends) and min(stored["branches"]) > 0)
    fields = [
        reader.array(number).astype(kind, copy=False).reshape(ends[-1])
        for number, kind in zip(stored["trees"], (np.int32, float, np.int32, float), strict=True)
    ]
    stumps = _numbers(reader, stored["stumps"], outputs, ends[-1]).astype(float, copy=False)
    intercept = _numbers(reader, stored["intercept"], count, outputs)
    linear = _numbers(reader, stored["linear"], count, outputs, width)
    effects = _numbers(reader, stored["effects"], count, outputs, problem.n_nodes)
    models = []
    for at, (first, end) in enumerate(zip([0, *ends], ends, strict=False)):
        tree = Tree(*(field[first:end] for field in fields))
        _check_tree(tree, width)
        rows = np.zeros(0, bool)
        if stored["rows"][at] is not None:
            rows = reader.array(stored["rows"][at]).astype(bool).reshape(size)
        seed, own = int(stored["seeds"][at]), stumps[:, first:end].copy()
        models.append(TreeModel(tree, seed, rows, intercept[at], linear[at], own, effects[at]))
    return Forest(models, penalties)


def _check_tree(tree: Tree, width: int) -> None:
    """Each branch but the first is the child of one earlier split, so every walk ends in a leaf."""
    splits = np.flatnonzero(tree.column >= 0)
    children = np.sort(np.concatenate([splits + 1, tree.right[splits]]))
    require(np.array_equal(children, np.arange(1, len(tree.column))))
    require((tree.right[splits] > splits + 1).all() and (tree.right[tree.column < 0] <= 0).all())
    require(tree.column.max() < width and (tree.left_value > 0).all())
    # Depth first: a split's left side ends where its right side begins.
    last = np.arange(len(tree.column))
    last[splits] = tree.right[splits]
    while not np.array_equal(last, further := last[last]):
        last = further
    require(np.array_equal(last[splits + 1] + 1, tree.right[splits]))
