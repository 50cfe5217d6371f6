"""The ways to colour a network by results. Someone with several rows gets their mean."""

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.parts import Part, part_label
from nerfplus_core.findings.people import (
    as_numbers,
    observed_outputs,
    per_person,
    typical_by_person,
)
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.words.terms import (
    BASES,
    INFLUENCES,
    Basis,
    has_repeated_rows,
    output_name,
    predictions_on,
)


def observed_colouring(results: Results, output: str) -> Colouring:
    """The outcome. Where people's rows differ in class, the share of them in the class `output`."""
    outcome, missing = results.settings.outcome, "No outcome"
    if results.settings.left_out_rows:
        missing += ", or left out"
    observed = observed_outputs(results)[output]
    if not results.classes:
        title = f"Observed {outcome}{_mean_note(results)}"
        return Colouring(title, per_person(results, observed), missing=missing)
    classes = results.rows.loc[observed.index, ["node", "observed"]].drop_duplicates()
    if classes["node"].is_unique:
        by_node = classes.set_index("node")["observed"]
        return Colouring(f"Observed {outcome}", by_node, "categories", missing)
    title = f"Share of rows where {outcome} is “{output}”"
    return Colouring(title, per_person(results, observed), missing=missing)


def column_colouring(results: Results, name: str) -> Colouring:
    """Any column of the table."""
    column = results.table[name]
    by_node = typical_by_person(results, column)
    if as_numbers(column) is not None:
        return Colouring(name + _mean_note(results), by_node)
    title = f"{name}, most common value" if has_repeated_rows(results) else name
    return Colouring(title, by_node, "categories")


def local_colouring(results: Results, part: Part, output: str, basis: Basis) -> Colouring:
    local = predictions_on(results, basis).local.loc[output][part]
    title = f"{part_label(part)}, {BASES[basis]} local importance{_mean_note(results)}"
    missing = "Not held out" if basis == "held_out" else "No row in the table"
    unit = f"Pushes the predicted {output_name(results, output)} down (blue) or up (red)"
    return Colouring(title, per_person(results, local), "diverging", missing, unit)


def residual_colouring(results: Results, output: str, *, with_network: bool = True) -> Colouring:
    residuals = results.residuals if with_network else results.residuals_without_network
    model = "NeRF+" if with_network else "RF+ (no network)"
    title = f"Held-out residual of {model}{_mean_note(results)}"
    what = f"Share in “{output}”" if results.classes else results.settings.outcome
    unit = f"{what} is lower (blue) or higher (red) than predicted"
    by_node = per_person(results, residuals[output])
    return Colouring(title, by_node, "diverging", "Not held out", unit)


def influence_colouring(results: Results, kind: str) -> Colouring:
    by_node = per_person(results, results.influence[kind])
    title = INFLUENCES[kind].label + _mean_note(results)
    if kind != "error_change":
        return Colouring(title, by_node, "magnitude", "Not trained on")
    reading = "Without this row, held-out error is lower (blue) or higher (red)"
    return Colouring(title, by_node, "diverging", "Not trained on", reading)


def _mean_note(results: Results) -> str:
    return ", mean over rows" if has_repeated_rows(results) else ""
