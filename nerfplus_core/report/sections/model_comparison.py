"""How well the models predict: overall, by relation and by cluster."""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.folds import WITHOUT_NETWORK_FEATURES
from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import clear_differences, clear_relations, is_borderline
from nerfplus_core.findings.descriptives.by_cluster import cluster_table
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.unexplained import nothing_to_explain
from nerfplus_core.notes import counted, in_words
from nerfplus_core.report.blocks import Blocks, Table, Text, hint_block
from nerfplus_core.report.figures.catalogue import figure_block
from nerfplus_core.report.figures.marks import MOST_POINTS
from nerfplus_core.report.figures.scores import main_metric
from nerfplus_core.report.sections.sample import MOST_PARTS
from nerfplus_core.report.words.formats import (
    decimals_for,
    fixed,
    interval,
    percent,
    quoted,
    sentences,
    with_spread,
)
from nerfplus_core.report.words.terms import (
    MODELS,
    class_name,
    evaluation_in_words,
    metric_in_sentence,
    named,
)


def comparison_blocks(results: Results) -> Blocks:
    return [Text(_other_models(results)), _scores_table(results)]


def _other_models(results: Results) -> str:
    """What the comparisons say besides the network's gain; empty if nothing."""
    if nothing_to_explain(results):
        return ""
    signs = np.sign(results.comparisons["gain"]) * clear_differences(results)
    about_features = ""
    if WITHOUT_NETWORK_FEATURES in signs:
        opening = {
            1: "The extra network features help",
            0: "There is no clear gain from the extra network features",
            -1: "The extra network features make predictions worse",
        }[int(signs[WITHOUT_NETWORK_FEATURES])]
        about_features = f"{opening}: {gain_in_words(results, WITHOUT_NETWORK_FEATURES)}."
    others = signs.drop(["RF+", WITHOUT_NETWORK_FEATURES], errors="ignore")
    better = [f"{name} ({MODELS[name]})" for name in others.index[others < 0]]
    return sentences(
        about_features, f"Clearly better than NeRF+ here: {in_words(better)}." if better else ""
    )


def _scores_table(results: Results) -> Table:
    scores, names = results.scores, list(results.scores.loc["NeRF+"].index)
    gains = {
        line.Index: f"{fixed(line.gain, signed=True)} ({interval(line.lower, line.upper)})"
        for line in results.comparisons.itertuples()
    }
    rows = [
        [
            model,
            *(with_spread(*pair) for pair in scores.loc[model, ["score", "se"]].to_numpy()),
            gains.get(model, ""),
        ]
        for model in scores.index.unique(0)
    ]
    gain = f"NeRF+'s gain in {metric_in_sentence(main_metric(results))} (95% interval)"
    sizes = results.confusion.sum(axis=1)
    note = sentences(
        f"From {counted(len(results.held_out.values), 'row')}, by {evaluation_in_words(results)}.",
        *(f"{name}: {MODELS[name]}." for name in ("NeRF+", "RF+", "RNC") if name in scores.index),
        "Judge by the gains: the models meet the same rows, so their difference is known more "
        "exactly than either score.",
        *(f"{METRICS[name].label}: {METRICS[name].explanation}" for name in names),
        results.classes  # an accuracy of 90% is nothing if 90% are in one class
        and f"Always naming the largest class would give {fixed(sizes.max() / sizes.sum())}.",
    )
    header = ["Model", *(METRICS[name].label for name in names), gain]
    return Table("scores", "Held-out scores, ± one standard error", header, rows, note=note)


def fit_blocks(results: Results) -> Blocks:
    """How close the held-out predictions are."""
    if results.classes:
        roc = "The nearer the top left corner, the better; the diagonal is guessing."
        confusion = "The diagonal is correct; percents add up along each line."
        return [
            figure_block(results, "roc", roc, narrow=True),
            figure_block(results, "confusion", confusion, narrow=True),
        ]
    is_binned = len(results.held_out.values) > MOST_POINTS
    marks = "Each cell counts held-out rows." if is_binned else "Each dot is a held-out row."
    note = f"{marks} The nearer the dashed line, the better the prediction."
    return [figure_block(results, "observed_predicted", note)]


def relations_blocks(results: Results) -> Blocks:
    """Which kind of tie matters? Empty unless there are several."""
    table = results.relations
    if table.empty:
        return []
    helpful = table.loc[clear_relations(results) & (table["gain"] > 0), "relation"]
    verdict = "No relation clearly improves the predictions on its own."
    if len(helpful):
        verb = "improves" if len(helpful) == 1 else "each improve"
        verdict = f"Taken alone, {quoted(helpful)} clearly {verb} the predictions."
    rows = [
        [x.relation, f"{x.ties:,}", fixed(x.gain, signed=True), interval(x.lower, x.upper)]
        for x in table.itertuples()
    ]
    note = (
        f"The gain in held-out {metric_in_sentence(main_metric(results))} over the model without "
        "the network, when NeRF+ has this relation alone. Relations that join the same pairs "
        "share their gain, and the order of close gains can be chance."
    )
    header = ["Relation", "Ties", "Gain", "95% interval"]
    table_block = Table("relations", "What each kind of tie gains", header, rows, note=note)
    return [Text(verdict), table_block]


def clusters_block(results: Results) -> Table | Text | None:
    if results.clusters is None:
        return None
    table, column = clusters_with_headings(results), named(results, results.settings.clusters)
    if len(table) > MOST_PARTS:
        return hint_block(f"The results by {column} are in clusters.csv.")
    decimals = 2 if results.classes else decimals_for(results.rows["observed"].std() / 30)

    def written(heading: str, value: object) -> str:
        if not isinstance(value, float):
            return value if isinstance(value, str) else f"{value:,}"
        return percent(value) if heading.startswith("Share") else fixed(value, decimals)

    rows = [[written(*cell) for cell in line.items()] for line in table.to_dict("records")]
    return Table(
        "clusters", f"Results by {column}", list(table), rows, note=about_clusters(results)
    )


def gain_in_words(results: Results, other: str) -> str:
    """How the held-out score changes from the `other` model to NeRF+."""
    line, metric = results.comparisons.loc[other], results.scores.index[0][1]
    before, after = (fixed(results.scores.at[(name, metric), "score"]) for name in (other, "NeRF+"))
    figures = f"gain {fixed(line['gain'], signed=True)}"
    if np.isfinite(line["lower"]):
        figures += f", 95% interval {interval(line['lower'], line['upper'])}"
    if is_borderline(line["p_value"]):
        figures += ", borderline"
    score = "the error (log loss)" if results.classes else "the share of variance explained (R²)"
    return f"on held-out rows, {score} goes from {before} to {after} ({figures})"


def about_clusters(results: Results) -> str:
    effect, error = (", in log-odds", " of the probability") if results.classes else ("", "")
    return sentences(
        f"The cluster effect is how far being in a cluster moves the predictions{effect}; that of "
        f"a small cluster is drawn towards 0. The errors are held-out RMSE{error}. They describe "
        "each cluster and test nothing: in a small one, either model can be ahead by chance.",
        len(results.classes) == 2
        and f"Share is that of “{class_name(results, results.outputs[0])}”.",
    )


def clusters_with_headings(results: Results) -> pd.DataFrame:
    table = cluster_table(results)
    assert table is not None
    headings = {
        "cluster": "Cluster",
        **({"output": "Class"} if len(results.outputs) > 1 else {}),
        "people": noun_of(results).many.capitalize(),
        "held_out": "Rows tested",
        "mean_outcome": "Share" if results.classes else "Mean outcome",
        "cluster_effect": "Cluster effect",
        "rmse": "Error",
        "rmse_without_network": "Error without the network",
    }
    return table[list(headings)].rename(columns=headings)
