"""The names and explanations of the method's terms, the same on every page and in the report."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandas as pd

from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import Part, part_label
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.notes import PEOPLE, Noun
from nerfplus_core.report.words.formats import quoted

Basis = Literal["held_out", "fitted"]

MODELS = {
    "NeRF+": "forest and network",
    "NeRF+ without network features": "only the basic network terms",
    "RF+": "forest, no network",
    "RNC": "linear, with network",
    "Random forest": "plain forest, no network",
    "Linear model": "linear, no network",
}

_TERMS = {
    "held-out": "Predicted by a model that was not shown this outcome, so it is a fair test.",
    "cohesion": "The tendency of directly tied {noun.many} to have similar outcomes, "
    "beyond what their features predict.",
    "embedding": "A {noun.one}'s broad position in the network. It picks up communities that stand "
    "apart, such as grades, offices or a closed clique.",
    "permutation": "How much worse held-out predictions get when this part of the model is "
    "shuffled among {noun.many}. A wrong value does more harm than none, so this is often about "
    "twice MDI+, and can exceed the model's whole score.",
    "MDI+": "How well this part of the model predicts held-out outcomes on its own.",
    "local importance": "How far one feature, or the network, moves one {noun.one}'s prediction "
    "above or below the average prediction. The local importances add up to that distance.",
    "residual": "The observed outcome less its held-out prediction. For a class: 1 or 0, less its "
    "predicted probability.",
    "Moran's I": "The correlation-like measure of how much {noun.friends} resemble each other: "
    "near 0 when they are no more alike than strangers.",
    "log-odds": "As in logistic regression: +0.7 about doubles the odds, and −0.7 halves them. "
    "NeRF+ averages log-odds over its trees, so that the parts add up.",
    "prediction set": "The classes that cannot be ruled out for a {noun.one}. A set with several "
    "classes means that the model is unsure.",
}


def glossary(noun: Noun) -> dict[str, str]:
    return {name: text.format(noun=noun) for name, text in _TERMS.items()}


TERMS = glossary(PEOPLE)


class InfluenceMeasure(NamedTuple):
    label: str
    meaning: str


INFLUENCES = {
    "prediction_change": InfluenceMeasure(
        "Change in predictions",
        "How far the held-out predictions move when the row is left out, squared and averaged.",
    ),
    "error_change": InfluenceMeasure(
        "Change in held-out error",
        "How the held-out error changes when the row is left out. Below 0, others are predicted "
        "better without it; above 0, the row helps.",
    ),
    "node_effect_change": InfluenceMeasure(
        "Change in node effects",
        "How far the node effects move when the row is left out. They are each node's own "
        "intercept, which cohesion pulls towards those of the nodes that it is tied to.",
    ),
    "coefficient_change": InfluenceMeasure(
        "Change in coefficients",
        "How far the linear coefficients of the standardised features move when the row is left "
        "out, much like Cook's distance.",
    ),
}

BASES: dict[Basis, str] = {"held_out": "held-out", "fitted": "fitted"}
BASIS_EXPLANATIONS: dict[Basis, str] = {
    "held_out": "Showing held-out values: each comes from a model that did not see that outcome. "
    "Rows that were never held out have none.",
    "fitted": "Showing fitted values from the final model. A training row's value contains its "
    "own outcome, so the network can look more important than it is.",
}


def named(results: Results, *columns: str, most: int = 6) -> str:
    """Columns in a sentence: by their labels, and in quotes."""
    return quoted(map(results.label, columns), most)


def output_name(results: Results, output: str) -> str:
    """What local importances are measured in."""
    if not results.classes:
        return results.label(results.settings.outcome)
    return f"log-odds of “{class_name(results, output)}”"


def quantity(results: Results, output: str) -> str:
    """What a size is a difference in."""
    if results.classes:
        return f"the chance of “{class_name(results, output)}”"
    return named(results, output)


def class_name(results: Results, name: str) -> str:
    """With the outcome's name, where the class says nothing by itself."""
    is_bare = re.fullmatch(r"[-\d.]+|yes|no|true|false|y|n", name, re.IGNORECASE)
    return f"{results.label(results.settings.outcome)} = {name}" if is_bare else name


def part_labels(results: Results, parts: Iterable[Part]) -> list[str]:
    noun = noun_of(results)
    return [
        results.label(part[1]) if part[0] == "feature" else part_label(part, noun) for part in parts
    ]


def metric_in_sentence(metric: str) -> str:
    label = METRICS[metric].label
    return label.lower() if label[1:].islower() else label


def importance_unit(results: Results) -> str:
    return "log loss saved" if results.classes else "R²"


def predictions_on(results: Results, basis: Basis) -> Predictions:
    return results.held_out if basis == "held_out" else results.fitted


def usual_basis(results: Results) -> Basis:
    """Held-out values, where everyone with an outcome has one from a model that knows their
    neighbours."""
    return "held_out" if results.settings.evaluation == "cross_validation" else "fitted"


def has_repeated_rows(results: Results) -> bool:
    return not results.rows["node"].is_unique


def coverage_label(results: Results) -> str:
    return f"{100 * results.settings.coverage:g}%"


def evaluation_in_words(results: Results) -> str:
    """In lower case, to stand in a sentence."""
    folds, noun = f"{results.rows['fold'].max() + 1}-fold cross-validation", noun_of(results)
    return {
        "cross_validation": f"{folds} by {noun.one}",
        "communities": f"{folds} that held out whole communities",
        "clusters": f"{folds} that held out whole clusters",
        "last_wave": "a forecast of the last wave from the earlier ones",
        "hold_out": f"a random hold-out of {noun.many}",
        "column": f"a hold-out given by “{results.settings.held_out_column}”",
        "within_nodes": f"a random hold-out of some of each {noun.one}'s rows",
    }[results.settings.evaluation]


def row_labels(results: Results, rows: pd.Index) -> list[str]:
    nodes, waves = results.rows["node"].loc[rows], Snapshot(results).row_waves
    if waves is not None:
        return [f"{node} (wave {waves[row]})" for row, node in nodes.items()]
    if has_repeated_rows(results):
        return [f"{node} (row {row + 1})" for row, node in nodes.items()]
    return nodes.tolist()


def identified(results: Results, by_row: pd.DataFrame) -> pd.DataFrame:
    """Puts each row's id first, and its line in the table if an id does not tell rows apart."""
    who = results.rows.loc[by_row.index, ["node"]].set_axis(["Id"], axis=1)
    if has_repeated_rows(results):
        who["Row"] = by_row.index + 1
    if (waves := Snapshot(results).row_waves) is not None:
        who["Wave"] = waves
    return pd.concat([who, by_row], axis=1)


def measured(results: Results, output: str) -> str:
    if results.classes:
        return f"the share of “{class_name(results, output)}”"
    return named(results, output)
