"""The ways to colour a network by results.

Each shows a `Snapshot`: one wave, or the study as it was analysed, where someone with several rows
gets their mean. The scale is that of all waves, so that a colour means the same in each.
"""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd
from scipy.spatial import KDTree

from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.local_errors import local_se
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import Part, part_label
from nerfplus_core.findings.people import (
    as_numbers,
    observed_outputs,
    per_person,
    typical_by_person,
)
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.notes import Noun, in_words
from nerfplus_core.report.drawing.captions import waves_in_words
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.words.terms import BASES, INFLUENCES, Basis, output_name, predictions_on

_LOG_ODDS_REACH = 2.0  # about the standard deviation of the logistic distribution
# The share of people whose values a stretched scale covers. Unless she asks for the stretch, one
# small circle with a large effect must set the scale, or its classmates would look as extreme.
_STRETCHED_TO, _STRETCHED_UNASKED_TO = 0.95, 0.99
_LEAST_STRETCH, _MOST_STRETCH = 1.2, 1e6  # the second keeps rounding errors from showing
_PALE = ("#a6cee3", "#b2df8a", "#fdd49e", "#cab2d6", "#fbb4ae", "#a8ddd3", "#d9c9a3", "#c7d0d9")
_STRONG = ("#d55e00", "#0072b2", "#882255", "#009e73", "#332288", "#442200")


def observed_colouring(snapshot: Snapshot, output: str) -> Colouring:
    """The outcome. Where people's rows differ in class, the share of them in the class `output`."""
    results, observed = snapshot.results, snapshot.observed
    name, missing = results.label(snapshot.outcome_name), "No outcome"
    if not snapshot.wave and (results.rows["role"][snapshot.rows] == "left out").any():
        missing += ", or left out"
    span = observed
    if snapshot.wave:
        span = pd.concat([Snapshot(results, wave).observed for wave in snapshot.waves])
    title = f"Observed {name}"
    if not results.classes:
        return _of_values(snapshot, title, observed, span, missing)
    if observed.groupby(results.rows["node"]).nunique().gt(1).any():
        title = f"Share of rows where {name} is “{output}”{_which_rows(snapshot, observed, '')}"
        return Colouring(title, per_person(results, observed == output), missing=missing)
    classes = pd.CategoricalDtype(list(dict.fromkeys([*results.classes, *span])))
    title += _which_rows(snapshot, observed, "the same")
    return Colouring(title, snapshot.outcome, "categories", missing, span=span.astype(classes))


def column_colouring(snapshot: Snapshot, name: str) -> Colouring:
    """Any column of the table."""
    column = snapshot.results.table[name]
    if name == snapshot.results.settings.clusters:
        column = column.astype(object)  # a school's number is a name
    return _of_values(snapshot, snapshot.results.label(name), column[snapshot.rows], column)


def node_colouring(title: str, by_node: pd.Series) -> Colouring:
    """Anything that is known by node, such as a column of the table of people."""
    numbers = as_numbers(by_node)
    if numbers is None or numbers.nunique() <= 2:
        return Colouring(title, by_node, "categories")
    return Colouring(title, numbers)


def local_colouring(
    snapshot: Snapshot, part: Part, output: str, basis: Basis, stretch: bool | None = None
) -> Colouring:
    """Full colour is one standard deviation of the outcome, unless the scale is stretched to the
    values. By default it is stretched for a part that clearly matters, and never for noise."""
    results = snapshot.results
    local = predictions_on(results, basis).local.loc[output][part]
    errors = local_se(results, output, part).loc[local.index]
    reach = _LOG_ODDS_REACH if results.classes else _outcome_sd(snapshot)
    scale = f"Full colour is {_size_in_words(snapshot, reach)}."
    if importances(results).at[part, "clear"] if stretch is None else stretch:
        sizes = (local if snapshot.wave else snapshot.by_person(local)).abs()
        end = sizes.quantile(_STRETCHED_TO if stretch else _STRETCHED_UNASKED_TO)
        if _MOST_STRETCH * end >= reach >= _LEAST_STRETCH * end:
            scale = f"The scale is stretched: full colour is only {_size_in_words(snapshot, end)}."
            reach = end
    predicted = output_name(results, output)
    label = part_label(part, noun_of(results)) if part[0] == "network" else results.label(part[1])
    return Colouring(
        f"{label}, {BASES[basis]} local importance{_of_model(snapshot, local)}",
        snapshot.by_person(local),
        "diverging",
        _no_result(snapshot, "Not held out" if basis == "held_out" else "No row in the table"),
        f"Pushes the predicted {predicted} down (blue) or up (red). {scale}",
        reach=reach,
        se=snapshot.by_person(errors),
    )


def prediction_colouring(snapshot: Snapshot, output: str, basis: Basis) -> Colouring:
    results = snapshot.results
    predictions = predictions_on(results, basis)
    what, by_row = results.label(results.settings.outcome), predictions.values["prediction"]
    if results.classes:
        what, by_row = f"probability of “{output}”", predictions.probabilities[output]
    title = f"{BASES[basis].capitalize()} prediction: {what}{_of_model(snapshot, by_row)}"
    missing = _no_result(snapshot, "No prediction")
    return Colouring(title, snapshot.by_person(by_row), missing=missing, span=by_row)


def residual_colouring(snapshot: Snapshot, output: str, *, with_network: bool = True) -> Colouring:
    results = snapshot.results
    by_row = (results.residuals if with_network else results.residuals_without_network)[output]
    model = "NeRF+" if with_network else "RF+ (no network)"
    what = f"Share in “{output}”" if results.classes else results.label(results.settings.outcome)
    return Colouring(
        f"Held-out residual of {model}{_of_model(snapshot, by_row)}",
        snapshot.by_person(by_row),
        "diverging",
        _no_result(snapshot, "Not held out"),
        f"{what} is lower (blue) or higher (red) than predicted.",
        reach=1.0 if results.classes else 2 * _outcome_sd(snapshot),
    )


def influence_colouring(snapshot: Snapshot, kind: str) -> Colouring:
    by_row = snapshot.results.influence[kind]
    colouring = Colouring(
        INFLUENCES[kind].label + _of_model(snapshot, by_row),
        snapshot.by_person(by_row),
        "magnitude",
        _no_result(snapshot, "Not trained on"),
        span=by_row if snapshot.wave else None,
    )
    if kind != "error_change":
        return colouring
    reading = "Without this row, held-out error is lower (blue) or higher (red)."
    return replace(colouring, scale="diverging", reading=reading)


def group_colouring(
    labels: pd.Series, standing_out: Collection[str], layout: pd.DataFrame, noun: Noun
) -> Colouring:
    """Every group has a colour: a strong one if it stands out, else a pale one that the nearest
    groups lack. `labels` is by node."""
    middles = layout.loc[labels.index, ["x", "y"]].groupby(labels, sort=False).mean()
    palette = {group: _STRONG[at % len(_STRONG)] for at, group in enumerate(standing_out)}
    nearest = KDTree(middles).query(middles, len(_PALE))[1] if len(middles) else []
    for at, (group, others) in enumerate(zip(middles.index, nearest, strict=True)):
        taken = {palette.get(other) for other in middles.index[others[others < len(middles)]]}
        free = [colour for colour in _PALE if colour not in taken]
        palette.setdefault(group, free[at % len(free)] if free else _PALE[0])
    reading = "Pale colours only tell neighbouring groups apart."
    if standing_out:
        reading = f"Strong colours mark the groups that stand out. {reading}"
    title = f"{noun.friend.capitalize()} groups"
    return Colouring(
        title, labels, "categories", "In no group", reading, palette=palette, listed=standing_out
    )


def _of_values(
    snapshot: Snapshot, title: str, by_row: pd.Series, span: pd.Series, missing: str = "No value"
) -> Colouring:
    by_row = by_row.dropna()
    by_node = typical_by_person(snapshot.results, by_row)
    span = span.dropna() if snapshot.wave else by_node
    is_number = as_numbers(span) is not None
    title += _which_rows(snapshot, by_row, "mean" if is_number else "most common value")
    # Two values, such as 0 and 1, have nothing between them.
    is_scale = is_number and span.nunique() > 2
    return Colouring(title, by_node, "sequential" if is_scale else "categories", missing, span=span)


def _outcome_sd(snapshot: Snapshot) -> float:
    return float(observed_outputs(snapshot.results).iloc[:, 0].std())


def _size_in_words(snapshot: Snapshot, size: float) -> str:
    if snapshot.results.classes:
        return f"{size:.2g} log-odds"
    count = f"{size / _outcome_sd(snapshot):.2g}"
    return f"{count} standard deviation{'' if count == '1' else 's'} of the outcome"


def _which_rows(snapshot: Snapshot, by_row: pd.Series, summary: str) -> str:
    """The end of a title, which says how a person's rows became one value."""
    if snapshot.row_waves is not None:
        waves = (snapshot.wave,) if snapshot.wave else snapshot.modelled_waves
        over = f"{summary} over " if summary and len(waves) > 1 else ""
        return f", {over}{waves_in_words(waves)}"
    is_one_each = snapshot.results.rows["node"].loc[by_row.index].is_unique
    return "" if is_one_each or not summary else f", {summary} over rows"


def _of_model(snapshot: Snapshot, by_row: pd.Series) -> str:
    """In a wide table, the model's results are about one wave, whichever wave's ties are drawn."""
    if snapshot.row_waves is None and snapshot.modelled_waves:
        return f", for wave {in_words(snapshot.modelled_waves)}"
    return _which_rows(snapshot, by_row, "mean")


def _no_result(snapshot: Snapshot, usual: str) -> str:
    is_long = snapshot.row_waves is not None
    if is_long and snapshot.wave and snapshot.wave not in snapshot.modelled_waves:
        return f"The model does not predict wave {snapshot.wave}"
    return usual
