"""The values behind the network's named parts, in the user's units, to plot each part against."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from nerfplus_core.analysis.preparation.panel import Panel
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.model.columns.design import EXPOSURE, MOST_AVERAGED_LEVELS
from nerfplus_core.model.columns.encoding import as_levels, kind_of
from nerfplus_core.model.columns.network import (
    TOGETHER,
    NetworkColumnOptions,
    NetworkColumns,
    by_node,
)
from nerfplus_core.network.features import NETWORK_FEATURES

Measure = tuple[str, str, np.ndarray]  # the part, what it is in words, and its value by row


@stored_finding
def network_measures(results: Results) -> pd.DataFrame:
    """By row, with a column (part, meaning) for each named part that some fit used.

    A part can have several values, such as the mean age of those named and of those who name.
    It gets the one that its local importance follows most closely.
    """
    panel = Panel.of(results.table, results.id_column, results.network, results.settings)
    local = results.fitted.local.add(results.held_out.local, fill_value=0)["network"]
    local = local.loc[:, (local != 0).any()]
    best: dict[str, tuple[float, str, np.ndarray]] = {}
    for part, meaning, values in (
        *_exposures(results, panel),
        *_features(results, panel, set(local)),
    ):
        if part in local and pd.Series(values).nunique() > 1:
            by_output = local[part].unstack("output").to_numpy()[np.isfinite(values)]
            known = values[np.isfinite(values)]
            closeness = ((((known - known.mean()) / known.std()) @ by_output) ** 2).sum()
            if part not in best or closeness > best[part][0] * (1 + 1e-9):
                best[part] = closeness, meaning, values
    names = [list(best), [meaning for _, meaning, _ in best.values()]]
    columns = np.reshape([values for *_, values in best.values()], (len(best), len(panel.table)))
    return pd.DataFrame(columns.T, results.table.index, pd.MultiIndex.from_arrays(names))


def _exposures(results: Results, panel: Panel) -> Iterator[Measure]:
    if (exposure := panel.exposure()) is not None:
        for meaning, values in exposure.reindex(panel.ids(panel.table)).items():
            yield EXPOSURE, noun_of(results).in_name(str(meaning)), values.to_numpy()


def _features(results: Results, panel: Panel, parts: set[str]) -> Iterator[Measure]:
    settings, network, noun = results.settings, panel.network(), noun_of(results)
    nodes, traits = network.positions(panel.ids(panel.table)), list(_traits(results))
    names = [name for name, _, _ in traits]
    by_row = np.reshape([values for *_, values in traits], (len(traits), len(nodes))).T
    options = NetworkColumnOptions(
        features=settings.network_features, relative=settings.relative_weights
    )
    added = NetworkColumns.learn(network, options, by_node(by_row, nodes, len(network)), names, ())
    # As one part, the averages of all features have no single value.
    columns = tuple(each for each in added.columns if each.part in parts - {"friends_average"})
    by_column = replace(added, columns=columns).of(network, nodes).T
    for column, values in zip(columns, by_column, strict=True):
        averaged = traits[column.trait][1] if column.trait >= 0 else ""
        meaning = NETWORK_FEATURES[column.feature].words(noun, averaged).removeprefix("the ")
        meaning = meaning[0].upper() + meaning[1:] + f" ({column.relation})" * bool(column.relation)
        yield column.part, meaning, np.expm1(values) if added.is_logged(column) else values


def _traits(results: Results) -> Iterator[Measure]:
    """What can be averaged over friends: numbers, and a category's levels as 0 or 1."""
    for name in results.settings.features or ():
        values = results.table[name]
        if kind_of(values) == "number":
            yield name, name, values.to_numpy(float, na_value=np.nan)
        elif kind_of(values) == "category" and values.nunique() <= MOST_AVERAGED_LEVELS:
            codes, levels = as_levels(values)
            for code, level in enumerate(levels[:-1]):
                yield name, f"“{name} = {level}”", np.where(values.isna(), np.nan, codes == code)
    if "feature" in (local := results.fitted.local.loc[results.outputs[0]]):
        yield TOGETHER, "prediction from the features", local["feature"].sum(axis=1).to_numpy()
