"""The Results page's cards that are sections of the report."""

from dash import html

from components.frame.page import card
from components.frame.run_page import RunIds, table_download
from components.results.blocks import shown
from nerfplus_core.analysis.results import Results
from nerfplus_core.report.document.regression import regression_section
from nerfplus_core.report.document.scores import relations_blocks


def relations_card(results: Results, ids: RunIds) -> html.Section | None:
    if not (blocks := relations_blocks(results)):
        return None
    download = table_download(ids, "relations")
    return card("Which kind of tie matters?", *shown(blocks), actions=download)


def usual_models_card(results: Results, ids: RunIds) -> html.Section:
    return card(
        "What do the usual models say?",
        *shown(regression_section(results)),
        about="Regressions on the same rows, features, ties and clusters, for readers who expect "
        "coefficients. Each is an association, with the other terms held fixed.",
        actions=table_download(ids, "regression"),
    )
