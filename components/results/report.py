"""report.html: a whole run in one file, drawn by the same functions as the pages."""

from typing import Any

from dash import html

from components.frame.page import (
    card,
    caveats_list,
    chart,
    columns,
    headline,
    hint,
    message,
    notes_list,
    page,
    stat,
)
from components.results.report_groups import groups_section
from components.results.report_html import static_page
from components.widgets.tables import plain_table
from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.reasons import influence_reasons
from nerfplus_core.findings.residuals import autocorrelation, autocorrelation_in_words
from nerfplus_core.notes import counted
from nerfplus_core.report.drawing.colourings import (
    local_colouring,
    observed_colouring,
    residual_colouring,
)
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.drawing.still import network_figure
from nerfplus_core.report.figures.importance import importance_figure, ranked_parts
from nerfplus_core.report.figures.influence import influence_figure
from nerfplus_core.report.figures.local import summary_figure
from nerfplus_core.report.figures.scores import (
    confusion_figure,
    gains_figure,
    observed_figure,
    roc_figure,
    scores_figure,
)
from nerfplus_core.report.words.conclusions import (
    importance_caveats,
    importance_in_words,
    score_caveats,
)
from nerfplus_core.report.words.formats import percent, with_spread
from nerfplus_core.report.words.methods import CITATION, methods_paragraph
from nerfplus_core.report.words.terms import (
    BASIS_EXPLANATIONS,
    TERMS,
    TOTAL,
    evaluation_in_words,
    importance_unit,
    part_label,
    row_labels,
    usual_basis,
)

_MOST_FEATURES = 20
_MOST_SUMMARISED = 10
_MOST_INFLUENTIAL = 10
_MOST_CLASSES = 6


def report_html(results: Results) -> str:
    """For a report without ids, pass `pseudonymised(results)`."""
    title = f"NeRF+ report: {results.settings.outcome}"
    sections = {
        "Data": _data(results),
        "Scores": _scores(results),
        "Importance": _importance(results),
        "Network": _network(results),
        "Friend groups": groups_section(results),
        "Influence": _influence(results),
        "Methods": [html.P(methods_paragraph(results), className="methods"), hint(CITATION)],
    }
    anchors = {name: name.lower().replace(" ", "-") for name in sections}
    body = page(
        title,
        "What predicts the outcome, and what part the network plays. Everything here is an "
        "association, not a cause. ± gives a standard error.",
        html.Nav([html.A(name, href=f"#{anchor}") for name, anchor in anchors.items()]),
        *(html.Div(card(name, *parts), id=anchors[name]) for name, parts in sections.items()),
    )
    return static_page(title, html.Main(body))


def _data(results: Results) -> list[Any]:
    network = results.network
    known = results.rows["observed"].count()
    return [
        columns(
            stat(
                "People", f"{len(network):,}", f"{(network.tie_counts == 0).sum():,} without ties"
            ),
            stat("Ties", f"{network.n_ties:,}"),
            stat("Rows", f"{len(results.rows):,}", f"{known:,} with an outcome"),
            stat("Features", f"{len(results.settings.features or ()):,}"),
        ),
        notes_list(results.notes),
    ]


def _scores(results: Results) -> list[Any]:
    scores = results.scores
    metrics = list(scores.loc["NeRF+"].index)
    lines = [
        [model, *(with_spread(*scores.loc[(model, name), ["score", "se"]]) for name in metrics)]
        for model in scores.index.unique(0)
    ]
    tested = counted(len(results.held_out.values), "held-out row")
    flattered = (
        f"This run leaves out {counted(len(results.settings.left_out_rows), 'row')}, also from its "
        "scores. Leaving out rows that are hard to predict flatters any model."
    )
    return [
        headline(results.verdict),
        caveats_list(score_caveats(results)),
        headline(results.network_features_verdict),
        message(flattered, "warning") if results.settings.left_out_rows else None,
        hint(f"{evaluation_in_words(results)}; {tested}. Lines are 95% intervals."),
        columns(
            chart(scores_figure(results), "scores", "The score of each model"),
            chart(gains_figure(results), "gains", "The gain of NeRF+ over each other model"),
        ),
        plain_table(["Model", *(METRICS[name].label for name in metrics)], lines),
        hint(" ".join(f"{METRICS[name].label}: {METRICS[name].explanation}" for name in metrics)),
        columns(
            chart(roc_figure(results), "roc", "ROC curves"),
            chart(confusion_figure(results), "confusion", "The confusion matrix"),
        )
        if results.classes
        else chart(observed_figure(results), "observed-predicted", "Observed against predicted"),
    ]


def _importance(results: Results) -> list[Any]:
    parts, basis = ranked_parts(results, _MOST_FEATURES), usual_basis(results)
    unit = importance_unit(results)
    lines = [
        [
            part_label(part),
            with_spread(line["permutation"], line["permutation_se"]),
            with_spread(line["mdi_plus"], line["mdi_plus_se"]),
        ]
        for part, line in results.importance.loc[parts].iterrows()
    ]
    correlated = [
        message(
            f"{pair.first} and {pair.second} are strongly related ({percent(pair.association)}), "
            "so the model may credit either for what they share.",
            "warning",
        )
        for pair in results.correlated_features.head(_MOST_SUMMARISED).itertuples()
    ]
    summarised = ranked_parts(results, _MOST_SUMMARISED)
    return [
        headline(importance_in_words(results)),
        caveats_list(importance_caveats(results)),
        hint(f"Permutation: {TERMS['permutation']} MDI+: {TERMS['MDI+']}"),
        hint(f"Cohesion: {TERMS['cohesion']} Embedding: {TERMS['embedding']}"),
        chart(importance_figure(results, parts), "importance", "Global importances"),
        *correlated,
        _only(_MOST_SUMMARISED, len(results.correlated_features), "related pairs", ""),
        plain_table(["Feature", f"Permutation ({unit})", f"MDI+ ({unit})"], lines),
        _only(_MOST_FEATURES, len(results.settings.features or ()), "features", "global.csv"),
        html.H3("Local importances of the leading features"),
        hint(f"{TERMS['local importance']} {BASIS_EXPLANATIONS[basis]}"),
        *(
            chart(summary_figure(results, summarised, output, basis), "local", "Local importances")
            for output in results.outputs[:_MOST_CLASSES]
        ),
        _only(_MOST_CLASSES, len(results.outputs), "classes", "local.csv"),
    ]


def _network(results: Results) -> list[Any]:
    def picture(colouring: Colouring, name: str) -> html.Div:
        figure = network_figure(results.network, results.layout, colouring, height=640)
        return chart(figure, name, colouring.title)

    basis, outputs = usual_basis(results), results.outputs[:_MOST_CLASSES]
    alike = autocorrelation(results)
    parts = [
        picture(observed_colouring(results, outputs[0]), "network-observed"),
        hint(BASIS_EXPLANATIONS[basis]),
        *(
            picture(local_colouring(results, TOTAL, o, basis), "network-importance")
            for o in outputs
        ),
        _only(_MOST_CLASSES, len(results.outputs), "classes", "local.csv"),
        html.H3("What the model leaves unexplained"),
    ]
    if len(results.outputs) > 1:
        return parts + [html.P(f"{o}: {autocorrelation_in_words(alike, o)}") for o in outputs]
    return [
        *parts,
        html.P(autocorrelation_in_words(alike, outputs[0])),
        picture(residual_colouring(results, outputs[0]), "network-residuals"),
    ]


def _influence(results: Results) -> list[Any]:
    top, reasons = results.influence.head(_MOST_INFLUENTIAL), influence_reasons(results)["reason"]
    lines = [
        [who, with_spread(line["prediction_change"], line["se"]), reasons[row]]
        for who, (row, line) in zip(row_labels(results, top.index), top.iterrows(), strict=True)
    ]
    return [
        hint(
            "The rows whose removal would change the predictions most. A high rank is a reason to "
            "check a row, not to delete it."
            + ("" if results.influence_is_exact else " These values are approximate.")
        ),
        chart(influence_figure(results), "influence", "The most influential rows"),
        plain_table(["Id", "Change in predictions", "What is unusual"], lines, words=[2]),
        _only(_MOST_INFLUENTIAL, len(results.influence), "rows", "influence.csv"),
    ]


def _only(shown: int, total: int, things: str, file: str) -> html.P | None:
    if total <= shown:
        return None
    return hint(
        f"These are {shown} of {total:,} {things}" + (f"; {file} has all." if file else ".")
    )
