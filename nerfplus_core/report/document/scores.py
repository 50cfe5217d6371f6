"""How well the models predict: overall, by relation and by cluster."""

from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Results
from nerfplus_core.notes import in_words
from nerfplus_core.report.document.blocks import Blocks, Figure, Table, Text, only
from nerfplus_core.report.figures.scores import main_metric, relations_figure
from nerfplus_core.report.words.clusters import about_clusters, clusters_with_headings
from nerfplus_core.report.words.formats import decimals_for, fixed, percent, with_spread
from nerfplus_core.report.words.terms import metric_in_sentence

_MOST_CLUSTERS = 25


def scores_block(results: Results) -> Table:
    scores = results.scores
    metrics = [METRICS[name] for name in scores.loc["NeRF+"].index]
    lines = [
        [model, *(with_spread(*pair) for pair in scores.loc[model, ["score", "se"]].to_numpy())]
        for model in scores.index.unique(0)
    ]
    return Table(
        "scores",
        "Held-out scores, ± one standard error",
        ["Model", *(metric.label for metric in metrics)],
        lines,
        note=" ".join(f"{metric.label}: {metric.explanation}" for metric in metrics),
    )


def relations_blocks(results: Results) -> Blocks:
    """Which kind of tie matters? Empty unless there are several."""
    if (figure := relations_figure(results)) is None:
        return []
    table = results.relations.round(3)
    helpful = [f"“{name}”" for name in table.loc[table["lower"] > 0, "relation"]]
    verdict = "No relation clearly improves the predictions on its own."
    if helpful:
        verb = "improves" if len(helpful) == 1 else "each improve"
        verdict = f"Taken alone, {in_words(helpful, 6)} clearly {verb} the predictions."
    rows = [
        [
            line.relation,
            f"{line.ties:,}",
            fixed(line.gain, signed=True),
            f"{fixed(line.lower)} to {fixed(line.upper)}",
        ]
        for line in table.itertuples()
    ]
    note = (
        f"The gain in held-out {metric_in_sentence(main_metric(results))} over the model without "
        "the network (RF+), when NeRF+ has this relation alone. Relations that join the same pairs "
        "share their gain, and the order of close gains can be chance."
    )
    header = ["Relation", "Ties", "Gain", "95% interval"]
    return [
        Text(verdict),
        Table("relations", "What each kind of tie gains", header, rows, note=note, narrow=True),
        Figure("relations", "The gain from each kind of tie", figure, narrow=True),
    ]


def clusters_blocks(results: Results) -> Blocks:
    if results.clusters is None:
        return []
    table = clusters_with_headings(results)
    decimals = 2 if results.classes else decimals_for(results.rows["observed"].std() / 30)

    def written(heading: str, value: object) -> str:
        if not isinstance(value, float):
            return value if isinstance(value, str) else f"{value:,}"
        return percent(value) if heading.startswith("Share") else fixed(value, decimals)

    lines = table.head(_MOST_CLUSTERS).to_dict("records")
    rows = [[written(*cell) for cell in line.items()] for line in lines]
    caption = f"Results by “{results.settings.clusters}”"
    return [
        Table("clusters", caption, list(table), rows, note=about_clusters(results)),
        only(_MOST_CLUSTERS, len(table), "lines", "clusters.csv"),
    ]
