"""The shown run beside another, such as the same analysis without some rows."""

from typing import Any

import pandas as pd
from dash import Input, Output, dcc, html

from components.frame import session
from components.frame.address import in_address
from components.frame.page import card, chart, columns, controls, hint, link, message, stack, term
from components.frame.run_page import run_callback, run_label, run_source, shown_run
from components.training.runs import progress_bar
from components.training.values import settings_summary
from components.widgets.downloads import download
from components.widgets.inputs import option_id, select
from components.widgets.tables import plain_table
from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.run_comparison import (
    DataDifferences,
    comparison_table,
    data_differences,
    scores_on_shared_rows,
    why_not_comparable,
)
from nerfplus_core.io.options import OPTIONS
from nerfplus_core.notes import counted, in_words, listed
from nerfplus_core.report.figures.importance import importances_figure
from nerfplus_core.report.sections.importances import importance_in_words
from nerfplus_core.report.topics import catalogue as topics
from nerfplus_core.report.words.formats import with_spread
from nerfplus_core.report.words.terms import row_labels
from nerfplus_core.server.context import workspace
from nerfplus_core.workspace.runs import Run

TITLE = "Compare two runs"
POLL_MS = 700
OTHER = option_id("compare")


def comparison_card() -> html.Section:
    """The other run that the address asks for may still be training."""
    shown, asked = shown_run(), in_address("compare")
    runs = session.project_of(shown).runs()
    others = [run for run in runs if run.id != shown.id and (run.is_finished or run.id == asked)]
    choices = {run.id: run_label(run) for run in others}
    gone = message("The run that this link compares with is no longer in the project.", "warning")
    notice = gone if asked and asked not in [*choices, shown.id] else None
    if not others:
        advice = "This project has one run. Tick rows above and train again without them, or "
        return card(TITLE, notice, hint([advice, link("try other settings", "/train"), "."]))
    other = select(OTHER, f"Run {shown.number} beside", choices, _closest(shown, others).id, w=300)
    poll = dcc.Interval("comparison-poll", interval=POLL_MS, disabled=True)
    return card(TITLE, notice, controls(other), stack(id="comparison"), poll)


def _closest(shown: Run, others: list[Run]) -> Run:
    """The latest run of the same question that has the rows which `shown` leaves out."""

    def likeness(run: Run) -> tuple[bool, bool]:
        same = (run.settings.outcome, run.spec) == (shown.settings.outcome, shown.spec)
        return same, set(run.settings.left_out_rows) < set(shown.settings.left_out_rows)

    return max(others, key=likeness)


@run_callback(
    ["comparison", Output("comparison-poll", "disabled")],
    OTHER,
    Input("comparison-poll", "n_intervals"),
)
def _show(_: Results, other_id: str, _ticks: int | None) -> tuple[Any, Any]:
    other = session.project_of(shown_run()).run(other_id)
    if other.ending is None:
        return progress_bar(workspace().queue.status(other), "comparison"), False
    if not other.is_finished:
        cause = session.shown_cause(other, other.ending.cause) or "It was cancelled."
        return message(cause, "error", title=f"Run {other.number} did not finish"), True
    return _side_by_side(other), True


def _pair(other: Run) -> dict[str, Results]:
    """By name, the earlier run first."""
    runs = sorted((shown_run(), other), key=lambda each: each.number)
    return {f"Run {each.number}": session.results_of(each) for each in runs}


@run_source
def _rows(_: Results, other: str) -> pd.DataFrame:
    return comparison_table(_pair(session.project_of(shown_run()).run(other)))


def _side_by_side(other: Run) -> list[Any]:
    runs = _pair(other)
    first, second = runs.values()
    differences = data_differences(first, second)
    lines: list[list[Any]] = [
        ["Outcome", *(each.settings.outcome for each in runs.values())],
        ["Data", *map(_size_of_data, runs.values())],
        *(
            [OPTIONS[name].label, *map(OPTIONS[name].title_of, values)]
            for name, values in differences.choices.items()
        ),
        ["Rows left out", *map(_left_out, runs.values())],
        ["Features", _only_in(first, second), _only_in(second, first)],
        ["Settings", *map(_other_settings, runs.values())],
        ["The answer", topics.summary(first), topics.summary(second)],
        ["What matters?", importance_in_words(first), importance_in_words(second)],
    ]
    table = plain_table(["Run", *runs], lines, words=(1, 2))
    words = stack(_read_differently(differences), table)
    visit = link(f"Open run {other.number}", "/results", project=other.project_id, run=other.id)
    if problem := why_not_comparable(first, second):
        why = {
            "outcome": "The runs have different outcomes.",
            "classes": "The runs do not predict the same classes.",
            "rows": "The rows or their outcomes changed between the runs.",
        }[problem]
        return [words, message(f"{why} So their numbers are not compared."), html.Div(visit)]
    importances = chart(importances_figure(runs), "two-runs", "Importances in the two runs")
    onwards = html.Div(
        [visit, download(_rows(other=other.id), "two-runs.csv")], className="card-top"
    )
    scores = stack(html.H3("Scores"), *_scores(runs), onwards)
    return [words, columns(scores, stack(html.H3("Importances"), importances))]


def _size_of_data(results: Results) -> str:
    network = results.all_waves or results.network
    ties = counted(network.n_ties, "tie") + (", with direction" if network.directed else "")
    return f"{counted(len(results.table), 'row')}; {ties}"


def _read_differently(differences: DataDifferences) -> html.Div | None:
    if not differences.exist:
        return None
    found = {
        "the tables have other rows": differences.rows,
        f"the ties of {counted(differences.pairs, 'pair')} differ": differences.pairs,
        f"the values of {listed(differences.columns)} differ": differences.columns,
        "the choices listed below differ": differences.choices,
    }
    what = "; ".join(text for text, applies in found.items() if applies)
    text = f"{what[0].upper()}{what[1:]}. Results may differ for that reason alone."
    return message(text, "warning", title="The data were read differently")


def _left_out(results: Results) -> str:
    rows = pd.Index(results.settings.left_out_rows)
    return in_words(row_labels(results, rows), 8) if len(rows) else "None"


def _only_in(results: Results, other: Results) -> str:
    own, others = results.settings.features or (), other.settings.features or ()
    extra = [name for name in own if name not in others]
    lacking = [name for name in others if name not in own]
    differences = [
        f"{word} {in_words(names, 12)}"
        for word, names in (("with", extra), ("without", lacking))
        if names
    ]
    return f"{len(own):,}: {'; '.join(differences) or 'the same in both'}"


def _other_settings(results: Results) -> str:
    return settings_summary(results.settings.model_copy(update={"left_out_rows": (), "task": None}))


def _scores(runs: dict[str, Results]) -> list[Any]:
    scores, shared = scores_on_shared_rows(runs)
    if scores.empty:
        return [message("The runs have too few held-out rows in common to compare their scores.")]
    lines = [
        [
            term(METRICS[metric].label, METRICS[metric].explanation),
            *(with_spread(*scores.loc[(name, metric), ["score", "se"]]) for name in runs),
        ]
        for metric in scores.index.unique(1)
    ]
    return [
        plain_table([f"Score on the same {counted(shared, 'held-out row')}", *runs], lines),
        hint(
            "Only rows that both runs held out are scored, since dropping a row that is hard to "
            "predict would raise any score. Importances come from each run's own held-out rows."
        ),
    ]
