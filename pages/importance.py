"""What the predictions rely on, and in which direction."""

from typing import Any

import dash
from dash import html

from components.frame.address import in_address
from components.frame.callbacks import clicks
from components.frame.page import (
    aria_label,
    card,
    chart,
    columns,
    controls,
    headline,
    hint,
    message,
    next_step,
    stack,
    term,
)
from components.frame.run_page import run_callback, run_page, table_download
from components.results.blocks import shown
from components.widgets.inputs import basis_switch, class_select, option_id, select, several, switch
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.effects import strongest_effects
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import Part, network_values, part_label
from nerfplus_core.report.blocks import Message
from nerfplus_core.report.figures.effect_curves import effects_figure
from nerfplus_core.report.figures.importance import importance_figure, ranked_parts
from nerfplus_core.report.figures.local import colours_in_words, effect_figure, summary_figure
from nerfplus_core.report.sections.importances import (
    HOW_TO_READ_SIZES,
    correlation_block,
    effect_in_words,
    importance_block,
    importance_in_words,
    importance_shortfalls,
    interaction_sentences,
    suppressors_in_words,
)
from nerfplus_core.report.words.terms import BASIS_EXPLANATIONS, TERMS, Basis, part_labels

dash.register_page(__name__, path="/importance", title="Importance · NeRF+")

FIRST_SIZES = 2
MOST_IN_SUMMARY = 20
TOP, ONLY, FORM = map(option_id, ("top", "only", "form"))
FEATURE, OUTPUT, BASIS = map(option_id, ("feature", "output", "basis"))


@run_page(
    "Importance",
    "Which features, and which parts of the network, the predictions rely on. A long bar means "
    "that something is associated with the outcome; it does not show what would happen if it were "
    "changed.",
)
def layout(results: Results) -> list[Any]:
    return [
        _global_card(results),
        _sizes_card(results),
        _local_card(results),
        next_step("see for whom the network matters.", "Network", "/network"),
    ]


def _global_card(results: Results) -> html.Section:
    features = {n: results.label(n) for kind, n in ranked_parts(results) if kind == "feature"}
    tops = {str(top): f"Top {top}" for top in (5, 10, 20, 50) if top < len(features)}
    tops |= {"all": f"All {len(features):,}"}
    top = select(TOP, "Features", tops, "10" if len(features) > 12 else "all", w=120)
    only = in_address("only") or []
    only = [only] if isinstance(only, str) else only
    clear = {"clearable": True, "clearButtonProps": aria_label("Clear the chosen features")}
    chosen = several(ONLY, "Or only these features", features, only, w=340, **clear)
    about = [
        term("Permutation importance", TERMS["permutation"]),
        " and ",
        term("MDI+"),
        " are two views of the same question, both on ",
        term("held-out"),
        " rows. The network is split into ",
        term("cohesion"),
        f" (direct {noun_of(results).friend}s), ",
        term("embedding"),
        " (broad position), and any network features that were used; the parts need not add up to "
        "the total.",
    ]
    return card(
        "What matters overall?",
        headline(importance_in_words(results)),
        controls(
            html.Div(top, hidden=not features),
            html.Div(chosen, hidden=not features),
            switch(FORM, "As", {"plot": "Plot", "table": "Table"}),
        ),
        stack(id="importance-global"),
        hint(shortfalls) if (shortfalls := importance_shortfalls(results)) else None,
        *shown([Message(suppressors_in_words(results)), correlation_block(results)]),
        about=about,
        actions=table_download("global"),
    )


def _sizes_card(results: Results) -> html.Section | None:
    count, together = len(strongest_effects(results)), interaction_sentences(results)
    if not count and not together:
        return None
    more = html.Button(f"Show all {count}", id="sizes-all", className="link-button")
    return card(
        "How large are the differences?",
        *map(html.P, together),
        *_sizes(results, range(min(count, FIRST_SIZES))),
        stack(html.Div(more), id="sizes-rest") if count > FIRST_SIZES else None,
        about=HOW_TO_READ_SIZES,
        actions=[
            table_download("effects", "Sizes CSV"),
            table_download("effect_curves", "Curves CSV"),
            *([table_download("interactions", "Pairs CSV")] if together else []),
        ],
    )


def _sizes(results: Results, places: range) -> list[html.Div]:
    lines, curves = strongest_effects(results).to_dict("records"), []
    for n in places:
        figure, line = effects_figure(results, n, 1), lines[n]
        curve = chart(figure, f"size-{n + 1}", f"Predictions by {line['axis']}")
        curves.append(html.Div([html.P(effect_in_words(results, line)), curve]))
    return [columns(*[*curves, html.Div()][n : n + 2]) for n in range(0, len(curves), 2)]


@run_callback("sizes-rest", clicks("sizes-all"), prevent_initial_call=True)
def _other_sizes(results: Results, _: int) -> list[html.Div]:
    return _sizes(results, range(FIRST_SIZES, len(strongest_effects(results))))


def _with_values(results: Results) -> dict[str, Part]:
    """The parts that can be drawn against their value, by their name in the address."""
    of_network = network_values(results)
    return {
        name if kind == "feature" else part_label((kind, name)): (kind, name)
        for kind, name in ranked_parts(results)
        if kind == "feature" or name in of_network
    }


def _local_card(results: Results) -> html.Section:
    outcome = results.label(results.settings.outcome)
    unit = term("log-odds") if results.classes else f"the units of {outcome}"
    about = [
        "A ",
        term("local importance"),
        " says how far one feature moves one prediction up or down from the average, in ",
        unit,
        ".",
    ]
    parts = _with_values(results)
    names = dict(zip(parts, part_labels(results, parts.values()), strict=True))
    return card(
        "In which direction, and for whom?",
        controls(
            basis_switch(BASIS, results),
            class_select(OUTPUT, results),
            html.Div(id="local-reading", className="beside"),
            select(FEATURE, "Look closely at", names, w=260) if names else None,
        ),
        columns(stack(id="local-summary"), stack(id="local-effect") if names else None),
        about=about,
        actions=[
            table_download("local_held_out", "Held-out CSV"),
            table_download("local", "Fitted CSV"),
        ],
    )


def _parts(results: Results, top: str, chosen: list[str] | None) -> list[Part]:
    return ranked_parts(results, None if top == "all" else int(top), chosen or ())


@run_callback("importance-global", TOP, ONLY, FORM)
def _global(results: Results, top: str, chosen: list[str], form: str) -> list[Any]:
    parts = _parts(results, top, chosen)
    if form == "table":
        return shown([importance_block(results, parts)])
    reading = (
        "Bars have no direction: they do not say whether an association is positive or negative. "
        "Nor are they shares: they do not add up to the model's score."
    )
    if not importances(results).loc[parts, "clear"].all():
        reading = (
            "A grey bar is not clear: the data do not show that the part helps to predict, given "
            f"the number of parts that were looked at. {reading}"
        )
    figure = importance_figure(results, parts)
    return [chart(figure, "importance", "Global importances as bars"), hint(reading)]


@run_callback(["local-summary", "local-reading"], TOP, ONLY, OUTPUT, BASIS)
def _summary(results: Results, top: str, chosen: list[str], output: str, basis: Basis) -> Any:
    features = [name for kind, name in _parts(results, top, chosen) if kind == "feature"]
    figure = summary_figure(
        results, ranked_parts(results, chosen=features[:MOST_IN_SUMMARY]), output, basis
    )
    reading = colours_in_words(figure)
    if len(features) > MOST_IN_SUMMARY:
        reading += f" Only the first {MOST_IN_SUMMARY} features are drawn."
    summary = [
        html.H3("All local importances"),
        chart(figure, "local-importances", "The spread of each part's local importances"),
        hint(reading),
    ]
    return summary, hint(BASIS_EXPLANATIONS[basis])


@run_callback("local-effect", FEATURE, OUTPUT, BASIS)
def _effect(results: Results, feature: str, output: str, basis: Basis) -> list[Any]:
    kind, name = _with_values(results)[feature]
    figure = effect_figure(results, name, output, basis, kind)
    [label] = part_labels(results, [(kind, name)])
    doubt = f"The predictions do not clearly rely on {label}, so this shape may be noise."
    return [
        html.H3(["Local importance against ", html.Bdi(label)]),
        None if importances(results).at[(kind, name), "clear"] else message(doubt, "warning"),
        chart(figure, "local-importance-by-value", f"Local importance against {label}"),
        hint(
            "Values above the line at 0 are associated with higher predictions. Spread at one "
            "value comes from other features, or from the models of different folds; it is not "
            "a confidence interval."
        ),
    ]
