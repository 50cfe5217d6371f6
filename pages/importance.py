"""What the predictions rely on, and in which direction."""

from functools import partial
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, callback, html

from components.frame.page import (
    card,
    caveats_list,
    chart,
    columns,
    controls,
    headline,
    hint,
    message,
    next_step,
    term,
)
from components.frame.run_page import SHOWN_RUN, RunIds, results_at, run_page, table_download
from components.widgets.inputs import Query, basis_switch, class_select, keep_in_url, select, switch
from components.widgets.tables import plain_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import (
    clear_parts,
    importance_caveats,
    importance_in_words,
)
from nerfplus_core.findings.parts import Part, part_label
from nerfplus_core.report.figures.importance import importance_figure, ranked_parts
from nerfplus_core.report.figures.local import effect_figure, summary_figure
from nerfplus_core.report.words.formats import fixed, with_spread
from nerfplus_core.report.words.terms import BASIS_EXPLANATIONS, TERMS, Basis, importance_unit

dash.register_page(__name__, path="/importance", title="Importance · NeRF+")

MOST_PAIRS = 6
MOST_IN_SUMMARY = 20
SELECTION = (Input("importance-top", "value"), Input("importance-chosen", "value"))
LOCAL_CHOICES = (Input("local-output", "value"), Input("local-basis", "value"))


def layout(project: str | None = None, run: str | None = None, **query: Any) -> html.Div:
    sentence = (
        "Which features, and which parts of the network, the predictions rely on. A long bar "
        "means that something is associated with the outcome; it does not show what would "
        "happen if it were changed."
    )
    return run_page("Importance", sentence, partial(_cards, query), project, run)


def _cards(query: Query, results: Results, ids: RunIds) -> list[Any]:
    features = [name for kind, name in ranked_parts(results) if kind == "feature"]
    return [
        _global_card(results, ids, features, query),
        _local_card(results, ids, features, query),
        next_step("see for whom the network matters.", "Network", "/network"),
    ]


def _global_card(results: Results, ids: RunIds, features: list[str], query: Query) -> html.Section:
    tops = {str(top): f"Top {top}" for top in (5, 10, 20, 50) if top < len(features)}
    tops |= {"all": f"All {len(features):,}"}
    top = query.get("top", "10" if len(features) > 12 else "all")
    only = query.get("only", [])
    chosen = dmc.MultiSelect(
        id="importance-chosen",
        label="Or only these features",
        data=features,
        value=[name for name in ([only] if isinstance(only, str) else only) if name in features],
        searchable=True,
        clearable=True,
        clearButtonProps={"aria-label": "Clear the chosen features"},
        w=340,
    )
    about = [
        term("Permutation importance", TERMS["permutation"]),
        " and ",
        term("MDI+"),
        " are two views of the same question, both on ",
        term("held-out"),
        " rows. The network is split into ",
        term("cohesion"),
        " (direct friends) and ",
        term("embedding"),
        " (broad position); the parts need not add up to the total.",
    ]
    return card(
        "What matters overall?",
        headline(importance_in_words(results)),
        controls(
            html.Div(select("importance-top", "Features", tops, top, 120), hidden=not features),
            html.Div(chosen, hidden=not features),
            switch("importance-form", "As", {"plot": "Plot", "table": "Table"}, query.get("form")),
        ),
        html.Div(id="importance-global", className="stack"),
        caveats_list(importance_caveats(results)),
        _correlation_warning(results),
        about=about,
        actions=table_download(ids, "global"),
    )


def _correlation_warning(results: Results) -> html.Div | None:
    pairs = results.correlated_features.sort_values("association", ascending=False)
    if pairs.empty:
        return None
    named = [f"{a} and {b} ({fixed(strength, 2)})" for a, b, strength in pairs.to_numpy()]
    more = f", and {len(named) - MOST_PAIRS:,} more pairs" if len(named) > MOST_PAIRS else ""
    text = (
        f"{'; '.join(named[:MOST_PAIRS])}{more}. The model can use either of a pair, so they share "
        "their importance and each may look weaker than it is. Read them together."
    )
    return message(text, "warning", title="Some features are strongly correlated")


def _local_card(results: Results, ids: RunIds, features: list[str], query: Query) -> html.Section:
    unit = term("log-odds") if results.classes else f"the units of {results.settings.outcome}"
    about = [
        "A ",
        term("local importance"),
        " says how far one feature moves one prediction up or down from the average, in ",
        unit,
        ".",
    ]
    names = {name: name for name in features}
    summary = html.Div(id="local-summary", className="stack")
    effect = html.Div(id="local-effect", className="stack")
    return card(
        "In which direction, and for whom?",
        controls(
            basis_switch("local-basis", results, query.get("basis")),
            class_select("local-output", results, query.get("output")),
            html.Div(id="local-reading", className="beside"),
            select("local-feature", "Look closely at", names, query.get("feature"), 260)
            if names
            else None,
        ),
        columns(summary, effect if names else None),
        about=about,
        actions=[
            table_download(ids, "local_held_out", "Held-out CSV"),
            table_download(ids, "local", "Fitted CSV"),
        ],
    )


def _parts(results: Results, top: str, chosen: list[str] | None) -> list[Part]:
    return ranked_parts(results, None if top == "all" else int(top), chosen or ())


@callback(
    Output("importance-global", "children"),
    *SELECTION,
    Input("importance-form", "value"),
    SHOWN_RUN,
)
def show_global(top: str, chosen: list[str], form: str, ids: RunIds) -> list[Any]:
    results = results_at(**ids)
    parts = _parts(results, top, chosen)
    if form == "plot":
        return [
            chart(importance_figure(results, parts), "importance", "Global importances as bars"),
            hint(
                "Where an interval crosses 0, the data do not show that the part helps to predict. "
                "Bars have no direction: one below 0 is not a negative association. Nor are they "
                "shares: they do not add up to the model's score."
            ),
        ]
    unit = importance_unit(results)
    rows = [
        [
            part_label(part),
            with_spread(row.permutation, row.permutation_se),
            with_spread(row.mdi_plus, row.mdi_plus_se),
        ]
        for part, row in results.importance.loc[parts].iterrows()
    ]
    header = ["Feature or network", f"Permutation ± SE ({unit})", f"MDI+ ± SE ({unit})"]
    return [plain_table(header, rows)]


@callback(
    Output("local-summary", "children"),
    Output("local-reading", "children"),
    *SELECTION,
    *LOCAL_CHOICES,
    SHOWN_RUN,
)
def show_summary(top: str, chosen: list[str], output: str, basis: Basis, ids: RunIds) -> Any:
    results = results_at(**ids)
    features = [name for kind, name in _parts(results, top, chosen) if kind == "feature"]
    figure = summary_figure(
        results, ranked_parts(results, chosen=features[:MOST_IN_SUMMARY]), output, basis
    )
    reading = (
        "Yellow on the right means that high values go with higher predictions. Grey stands for a "
        "category or a missing value."
    )
    if len(features) > MOST_IN_SUMMARY:
        reading += f" Only the first {MOST_IN_SUMMARY} features are drawn."
    summary = [
        html.H3("All local importances"),
        chart(figure, "local-importances", "The spread of each part's local importances"),
        hint(reading) if features else None,
    ]
    return summary, hint(BASIS_EXPLANATIONS[basis])


@callback(
    Output("local-effect", "children"), Input("local-feature", "value"), *LOCAL_CHOICES, SHOWN_RUN
)
def show_effect(feature: str, output: str, basis: Basis, ids: RunIds) -> list[Any]:
    results = results_at(**ids)
    figure = effect_figure(results, feature, output, basis)
    doubt = f"The predictions do not clearly rely on {feature}, so this shape may be noise."
    return [
        html.H3(["Local importance against ", html.Bdi(feature)]),
        None if ("feature", feature) in clear_parts(results) else message(doubt, "warning"),
        chart(figure, "local-importance-by-value", f"Local importance against {feature}"),
        hint(
            "Values above the line at 0 are associated with higher predictions. Spread at one "
            "value comes from other features, or from the models of different folds; it is not "
            "a confidence interval."
        ),
    ]


keep_in_url(
    top="importance-top",
    only="importance-chosen",
    form="importance-form",
    feature="local-feature",
    basis="local-basis",
    output="local-output",
)
