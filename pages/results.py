"""Her question and its answer. Everything behind the answer is folded below it."""

from typing import Any

import dash
import pandas as pd
from dash import html

from components.frame.page import (
    buttons,
    card,
    chart,
    columns,
    headline,
    hint,
    link,
    next_step,
    notes_list,
    stack,
    term,
)
from components.frame.run_page import run_page, run_source, table_download
from components.people.predictions import prediction_headings, prediction_table
from components.results.blocks import shown
from components.results.regressions import regressions
from components.widgets.tables import data_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.report.export.tables import predictions_table
from nerfplus_core.report.figures.catalogue import figure_block
from nerfplus_core.report.methods.data import study_in_words
from nerfplus_core.report.sections.model_comparison import (
    about_clusters,
    clusters_with_headings,
    comparison_blocks,
    fit_blocks,
)
from nerfplus_core.report.sections.notes import about_the_analysis, warnings_block
from nerfplus_core.report.topics.catalogue import Topic, brief_answer, topics_of
from nerfplus_core.report.words.terms import coverage_label, identified

dash.register_page(__name__, path="/results", title="Results · NeRF+")

ABOUT_GAINS = "Above 0, NeRF+ is better. A dot is filled if its interval leaves out 0."


@run_page(
    "Results", ["The answer to report. Predictions are judged on ", term("held-out"), " rows."]
)
def layout(results: Results) -> list[Any]:
    leading, *following = topics_of(results)
    return [
        _answer_card(results, leading),
        _folded_card(
            "What the answer rests on",
            shown([*leading.main_blocks(results), *leading.appendix_blocks(results)]),
            table_download("answer"),
            table_download("relations", "Relations CSV") if len(results.relations) else None,
        ),
        *(_topic_card(results, topic) for topic in following),
        _folded_card(
            "Regressions",
            regressions(results),
            table_download("nested_regression", "Nested CSV"),
            table_download("regression", "Full CSV"),
        ),
        _comparison_card(results),
        _diagnostics_card(results),
        _predictions_card(results),
        _notes_card(results),
        next_step("see what the predictions rely on.", "Importance", "/importance"),
    ]


def _folded_card(title: str, content: list[Any], *downloads: Any) -> html.Details:
    body = stack(*content, buttons(*downloads))
    return html.Details([html.Summary(html.H2(title)), body], className="card folded-card")


def _answer_card(results: Results, topic: Topic) -> html.Section:
    words = [
        *map(headline, topic.answer(results)),
        hint(study_in_words(results)),
        *shown([warnings_block(results)]),
        hint(link("Compare the two runs on the same rows.", "/influence"))
        if results.settings.left_out_rows
        else None,
    ]
    parts = [stack(*words, id="answer")]
    if lead := topic.lead_figure(results):
        picture = chart(lead.figure, lead.name, lead.caption)
        parts.append(stack(picture, hint(f"{lead.caption}. {lead.note}")))
    return card(topic.question(results), columns(*parts))


def _topic_card(results: Results, topic: Topic) -> html.Details:
    blocks = [topic.lead_figure(results), *topic.main_blocks(results)]
    content = shown([*blocks, *topic.appendix_blocks(results)])
    return _folded_card(topic.question(results), [html.P(brief_answer(topic, results)), *content])


def _comparison_card(results: Results) -> html.Details:
    return _folded_card(
        "How the models compare",
        shown([*comparison_blocks(results), figure_block(results, "gains", ABOUT_GAINS)]),
        table_download("scores", "Scores CSV"),
        table_download("comparisons", "Gains CSV"),
    )


def _diagnostics_card(results: Results) -> html.Details:
    content = shown(fit_blocks(results))
    tables: dict[str, str] = {}
    if results.classes:
        tables |= {"roc": "ROC CSV", "confusion": "Confusion CSV"}
    if results.clusters is not None:
        tables["clusters"] = "Clusters CSV"
        rounded = ["Mean outcome", "Cluster effect", "Error", "Error without the network"]
        content += [
            html.H3(["Results by ", html.Bdi(results.label(results.settings.clusters))]),
            data_table(_clusters(), "clusters", rounded=rounded, percents=["Share"]),
            hint(about_clusters(results)),
        ]
    downloads = (table_download(name, label) for name, label in tables.items())
    return _folded_card("How close the predictions are", content, *downloads)


_clusters = run_source(clusters_with_headings)


def _predictions_card(results: Results) -> html.Details:
    promise = f"is built to hold the true outcome for {coverage_label(results)} of rows"
    about = [
        *(["The ", term("prediction set")] if results.classes else ["The interval"]),
        f" {promise}. That holds on average, not for each row or group. “Held out” and "
        "“predicted” values come from a model that did not see the row's outcome; “fitted” ones "
        "did see it, and so have no such guarantee.",
    ]
    table = prediction_table(results, _predictions(), "predictions", people=["Id"])
    return _folded_card("Predictions", [hint(about), table], table_download("predictions"))


@run_source
def _predictions(results: Results) -> pd.DataFrame:
    table = predictions_table(results)
    names = {"observed": "Observed", **prediction_headings(results), "source": "Kind of value"}
    return identified(results, table.filter(names).rename(columns=names))


def _notes_card(results: Results) -> html.Details | None:
    if not (notes := about_the_analysis(results)):
        return None
    about = hint("The CSV file has each note in full, also those on unused columns.")
    return _folded_card(
        "What was done to the data",
        [notes_list(notes, noun_of(results)), about],
        table_download("notes"),
    )
