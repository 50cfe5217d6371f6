"""Results as flat tables: the same frames for page downloads, the workbook and the command.

Each has one header row. A table about people starts with `id` and `row`, the line of the data
counted from 1. The names of the tables and of their columns are public.
"""

from collections.abc import Callable
from itertools import compress

import pandas as pd

from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.findings.answer.residuals import autocorrelation
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.descriptives import described as described
from nerfplus_core.findings.descriptives.by_cluster import cluster_table
from nerfplus_core.findings.descriptives.network_statistics import degree_distribution
from nerfplus_core.findings.effects import effect_curves, effects
from nerfplus_core.findings.experiment.balance import arms, balance, outcome_by_exposure
from nerfplus_core.findings.experiment.effects import treatment_effects
from nerfplus_core.findings.experiment.moderators import subgroup_effects
from nerfplus_core.findings.groups.friend_groups import friend_groups, network_groups
from nerfplus_core.findings.groups.group_names import with_name_column
from nerfplus_core.findings.groups.profile import group_tightness
from nerfplus_core.findings.positions import people_table
from nerfplus_core.findings.regression.interactions import interactions
from nerfplus_core.findings.regression.nested import nested_regression
from nerfplus_core.findings.regression.usual_models import regression
from nerfplus_core.findings.waves.change import gaps_around_ties, outcome_change, turnover
from nerfplus_core.findings.waves.verdicts import tie_model
from nerfplus_core.report.sections.groups import with_traits_in_words
from nerfplus_core.report.sections.sample_influence import influence_reasons
from nerfplus_core.report.topics.catalogue import answer_table


def result_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Every table that applies to these results, by name."""
    tables = {name: table(results) for name, table in TABLES.items()}
    return {name: table for name, table in tables.items() if table is not None}


def prediction_columns(predictions: Predictions, rows: list[int] | None = None) -> pd.DataFrame:
    """By row: the prediction with its interval, or with its set and each class's probability."""
    values = predictions.values if rows is None else predictions.values.loc[rows]
    if predictions.probabilities.columns.empty:
        return values[["prediction", "lower", "upper"]]
    sets = predictions.sets.loc[values.index].dropna()
    names = list(sets.columns)
    listed = [" | ".join(compress(names, inside)) or "(none)" for inside in sets.to_numpy(bool)]
    return (
        values[["prediction"]]
        .assign(prediction_set=pd.Series(listed, sets.index, dtype=object))
        .join(predictions.probabilities.add_prefix("probability:"))
    )


def missing_outcomes_table(results: Results) -> pd.DataFrame:
    return _with_ids(results, prediction_columns(results.fitted)[results.rows["observed"].isna()])


def new_people_table(nodes: pd.Series, ties: pd.Series, predictions: Predictions) -> pd.DataFrame:
    who = pd.DataFrame({"id": nodes, "row": nodes.index + 1, "ties": ties})
    return who.join(prediction_columns(predictions))


def members_table(groups: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"id": groups.index, "group": groups.to_numpy()})


def _with_ids(results: Results, by_row: pd.DataFrame) -> pd.DataFrame:
    ids = pd.DataFrame({"id": results.rows["node"].loc[by_row.index].to_numpy()})
    return pd.concat([ids.assign(row=by_row.index + 1), by_row.reset_index(drop=True)], axis=1)


def _local(results: Results, predictions: Predictions) -> pd.DataFrame:
    local = predictions.local
    flat = local.set_axis([f"{kind}:{name}" for kind, name in local.columns], axis=1)
    flat.insert(0, "baseline", predictions.baseline)
    return _with_ids(results, flat.rename_axis(["output", None]).reset_index("output"))


def predictions_table(results: Results) -> pd.DataFrame:
    """The held-out prediction where there is one, else the final model's."""
    rows, fitted = results.rows, prediction_columns(results.fitted)
    held_out = prediction_columns(results.held_out)
    shown = pd.concat([held_out, fitted.drop(held_out.index)]).loc[rows.index]
    source = rows["trained"].map({True: "fitted", False: "predicted"})
    about = rows[["role", "observed"]].assign(
        source=source.mask(rows.index.isin(held_out.index), "held out")
    )
    return _with_ids(results, about.join(shown).assign(final_model=fitted["prediction"]))


def _influence(results: Results) -> pd.DataFrame:
    table = results.influence.rename(columns={"se": "prediction_change_se"})
    table.insert(0, "rank", range(1, len(table) + 1))
    reasons = influence_reasons(results)["reason"]
    return _with_ids(results, table.assign(exact=results.influence_is_exact, reason=reasons))


def _comparisons(results: Results) -> pd.DataFrame:
    table = results.comparisons.rename_axis("compared_with").reset_index()
    table.insert(1, "metric", results.scores.index[0][1])
    return table


def _confusion(results: Results) -> pd.DataFrame:
    counts = results.confusion.rename_axis(index="observed", columns="predicted").stack()
    return counts.rename("rows").reset_index()


def _groups(results: Results) -> pd.DataFrame:
    return with_name_column(results, with_traits_in_words(results, friend_groups(results)))


def _notes(results: Results) -> pd.DataFrame:
    lines = [(note.level, str(note)) for note in results.notes]
    return pd.DataFrame(lines, columns=["level", "note"])


def _unless_empty(
    table: Callable[[Results], pd.DataFrame],
) -> Callable[[Results], pd.DataFrame | None]:
    return lambda results: found if len(found := table(results)) else None


# One entry gives the CSV file, the sheet, the download and `analysis.tables`. None: does not apply.
TABLES: dict[str, Callable[[Results], pd.DataFrame | None]] = {
    "answer": answer_table,
    "treatment_effects": _unless_empty(treatment_effects),
    "subgroup_effects": _unless_empty(subgroup_effects),
    "arms": _unless_empty(arms),
    "balance": _unless_empty(balance),
    "outcome_by_exposure": _unless_empty(outcome_by_exposure),
    "tie_model": _unless_empty(tie_model),
    "turnover": _unless_empty(turnover),
    "outcome_change": _unless_empty(outcome_change),
    "gaps_around_ties": _unless_empty(gaps_around_ties),
    "scores": lambda results: results.scores.rename_axis(["model", "metric"]).reset_index(),
    "comparisons": _comparisons,
    "relations": lambda results: results.relations if len(results.relations) else None,
    "clusters": cluster_table,
    "confusion": lambda results: _confusion(results) if results.classes else None,
    "roc": lambda results: results.roc if results.classes else None,
    "predictions": predictions_table,
    "global": lambda results: importances(results).rename_axis(["kind", "name"]).reset_index(),
    "local": lambda results: _local(results, results.fitted),
    "local_held_out": lambda results: _local(results, results.held_out),
    "autocorrelation": lambda results: autocorrelation(results).reset_index(),
    "influence": _influence,
    "people": lambda results: with_name_column(results, people_table(results)),
    "groups": _groups,
    "group_tightness": group_tightness,
    "group_members": lambda results: members_table(network_groups(results)),
    "effects": effects,
    "interactions": _unless_empty(interactions),
    "effect_curves": effect_curves,
    "regression": regression,
    "nested_regression": nested_regression,
    "descriptives": described.descriptives,
    "flow": described.flow,
    "network_summary": described.whole_network,
    "network_parts": _unless_empty(described.network_parts),
    "degrees": lambda results: degree_distribution(results.network),
    "assortativity": described.assortativity,
    "notes": _notes,
}
