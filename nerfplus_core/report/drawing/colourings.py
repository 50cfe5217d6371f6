"""The ways to colour a network by results.

Someone with several rows gets their mean. `rows` keeps some of them, such as one wave's, and
leaves the scale that of all rows.
"""

from dataclasses import replace

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.parts import Part, part_label
from nerfplus_core.findings.people import (
    ByRow,
    as_numbers,
    observed_outputs,
    per_person,
    typical_by_person,
)
from nerfplus_core.findings.uncertainty import local_se
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.words.terms import BASES, INFLUENCES, Basis, output_name, predictions_on

_LOG_ODDS_REACH = 2.0  # about the standard deviation of the logistic distribution


def observed_colouring(results: Results, output: str, rows: pd.Index | None = None) -> Colouring:
    """The outcome. Where people's rows differ in class, the share of them in the class `output`."""
    outcome, missing = results.settings.outcome, "No outcome"
    if (results.rows["role"] == "left out").any():
        missing += ", or left out"
    observed = observed_outputs(results)[output]
    title = f"Observed {outcome}"
    if not results.classes:
        return _of_values(results, title, observed, rows, missing)
    classes = results.rows.loc[observed.index, ["node", "observed"]]
    classes = classes.astype({"observed": pd.CategoricalDtype(results.classes)})
    if _kept(classes, rows).drop_duplicates()["node"].is_unique:
        by_node = typical_by_person(results, _kept(classes["observed"], rows))
        return Colouring(title, by_node, "categories", missing, span=classes["observed"])
    title = f"Share of rows where {outcome} is “{output}”"
    return Colouring(title, per_person(results, _kept(observed, rows)), missing=missing)


def column_colouring(results: Results, name: str, rows: pd.Index | None = None) -> Colouring:
    """Any column of the table."""
    column = results.table[name]
    is_label = name == results.settings.clusters
    return _of_values(results, name, column.astype(object) if is_label else column, rows)


def local_colouring(
    results: Results, part: Part, output: str, basis: Basis, rows: pd.Index | None = None
) -> Colouring:
    local = _kept(predictions_on(results, basis).local.loc[output][part], rows)
    return Colouring(
        f"{part_label(part)}, {BASES[basis]} local importance{_mean_note(results, local)}",
        per_person(results, local),
        "diverging",
        "Not held out" if basis == "held_out" else "No row in the table",
        f"Pushes the predicted {output_name(results, output)} down (blue) or up (red)",
        reach=_LOG_ODDS_REACH if results.classes else _outcome_sd(results),
        se=per_person(results, local_se(results, output, part).loc[local.index]),
    )


def residual_colouring(
    results: Results, output: str, rows: pd.Index | None = None, *, with_network: bool = True
) -> Colouring:
    residuals = results.residuals if with_network else results.residuals_without_network
    by_row = _kept(residuals[output], rows)
    model = "NeRF+" if with_network else "RF+ (no network)"
    what = f"Share in “{output}”" if results.classes else results.settings.outcome
    return Colouring(
        f"Held-out residual of {model}{_mean_note(results, by_row)}",
        per_person(results, by_row),
        "diverging",
        "Not held out",
        f"{what} is lower (blue) or higher (red) than predicted",
        reach=1.0 if results.classes else 2 * _outcome_sd(results),
    )


def influence_colouring(results: Results, kind: str) -> Colouring:
    by_row = results.influence[kind]
    title = INFLUENCES[kind].label + _mean_note(results, by_row)
    colouring = Colouring(title, per_person(results, by_row), "magnitude", "Not trained on")
    if kind != "error_change":
        return colouring
    reading = "Without this row, held-out error is lower (blue) or higher (red)"
    return replace(colouring, scale="diverging", reading=reading)


def _of_values(
    results: Results,
    title: str,
    by_row: pd.Series,
    rows: pd.Index | None,
    missing: str = "No value",
) -> Colouring:
    kept = _kept(by_row, rows).dropna()
    by_node = typical_by_person(results, kept)
    span = by_node if rows is None else by_row.dropna()
    is_number = as_numbers(by_row) is not None
    title += _mean_note(results, kept, "mean over rows" if is_number else "most common value")
    # Two values, such as 0 and 1, have nothing between them.
    is_scale = is_number and pd.concat([span, by_node]).nunique() > 2
    return Colouring(title, by_node, "sequential" if is_scale else "categories", missing, span=span)


def _kept(by_row: ByRow, rows: pd.Index | None) -> ByRow:
    return by_row if rows is None else by_row[by_row.index.isin(rows)]


def _outcome_sd(results: Results) -> float:
    """Scaled to this, a part that hardly matters is hardly coloured."""
    return float(observed_outputs(results).iloc[:, 0].std())


def _mean_note(results: Results, by_row: pd.Series, summary: str = "mean over rows") -> str:
    return "" if results.rows["node"].loc[by_row.index].is_unique else f", {summary}"
