"""What the report says, section by section."""

from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.answer import summary
from nerfplus_core.findings.conclusions import (
    importance_caveats,
    importance_in_words,
    other_models_in_words,
    score_caveats,
)
from nerfplus_core.findings.parts import part_label
from nerfplus_core.findings.reasons import influence_reasons
from nerfplus_core.findings.residuals import autocorrelation, autocorrelation_in_words
from nerfplus_core.notes import counted
from nerfplus_core.report.document.blocks import (
    Blocks,
    Document,
    Figure,
    Message,
    Table,
    Text,
    hint,
    only,
    unfolded,
)
from nerfplus_core.report.document.groups import groups_section
from nerfplus_core.report.figures.catalogue import (
    FIGURES,
    MOST_SUMMARISED,
    local_figure,
    network_importance_figure,
    result_figures,
)
from nerfplus_core.report.figures.importance import ranked_parts
from nerfplus_core.report.words.formats import percent, with_spread
from nerfplus_core.report.words.methods import CITATION, methods_paragraph
from nerfplus_core.report.words.terms import (
    BASIS_EXPLANATIONS,
    TERMS,
    evaluation_in_words,
    importance_unit,
    row_labels,
    usual_basis,
)

Figures = dict[str, Figure]  # those that are not yet placed

_MOST_FEATURES = 20
_MOST_INFLUENTIAL = 10
_MOST_CLASSES = 6
_NARROW = ("scores", "gains", "roc", "confusion")


def report_document(results: Results) -> Document:
    figures = {
        name: Figure(name.replace("_", "-"), FIGURES[name].caption, figure, name in _NARROW)
        for name, figure in result_figures(results).items()
    }
    sections: dict[str, Blocks] = {
        "Answer": [Text(summary(results), "headline")],
        "Data": [Message(str(note), level=note.level) for note in results.notes],
        "Scores": _scores(results, figures),
        "Importance": _importance(results, figures),
        "Network": _network(results, figures),
        "Groups": groups_section(results),
        "Influence": _influence(results, figures),
        "Methods": [Text(methods_paragraph(results)), hint(CITATION)],
    }
    for name, figure in figures.items():
        sections[FIGURES[name].section].append(figure)
    return Document(
        f"NeRF+ report: {results.settings.outcome}",
        "What predicts the outcome, and what part the network plays. Everything here is an "
        "association, not a cause. ± gives a standard error.",
        {name: blocks for name, blocks in sections.items() if any(unfolded(blocks))},
    )


def _scores(results: Results, figures: Figures) -> Blocks:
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
        *(Message(text, title) for title, text in score_caveats(results)),
        Text(others) if (others := other_models_in_words(results)) else None,
        Message(flattered, level="warning") if results.settings.left_out_rows else None,
        hint(f"{evaluation_in_words(results)}; {tested}."),
        figures.pop("scores"),
        figures.pop("gains"),
        Table(
            "scores",
            "Held-out scores, ± one standard error",
            ["Model", *(METRICS[name].label for name in metrics)],
            lines,
            note=" ".join(
                f"{METRICS[name].label}: {METRICS[name].explanation}" for name in metrics
            ),
        ),
    ]


def _importance(results: Results, figures: Figures) -> Blocks:
    unit = importance_unit(results)
    lines = [
        [
            part_label(part),
            with_spread(line["permutation"], line["permutation_se"]),
            with_spread(line["mdi_plus"], line["mdi_plus_se"]),
        ]
        for part, line in results.importance.loc[ranked_parts(results, _MOST_FEATURES)].iterrows()
    ]
    correlated = [
        Message(
            f"{pair.first} and {pair.second} are strongly related ({percent(pair.association)}), "
            "so the model may credit either for what they share.",
            level="warning",
        )
        for pair in results.correlated_features.head(MOST_SUMMARISED).itertuples()
    ]
    header = ["Feature", f"Permutation ({unit})", f"MDI+ ({unit})"]
    local = figures.pop("local")
    return [
        Text(importance_in_words(results), "headline"),
        *(Message(text, title) for title, text in importance_caveats(results)),
        hint(f"Permutation: {TERMS['permutation']} MDI+: {TERMS['MDI+']}"),
        hint(f"Cohesion: {TERMS['cohesion']} Embedding: {TERMS['embedding']}"),
        figures.pop("importance"),
        *correlated,
        Table("importance", "Global importances, ± one standard error", header, lines),
        only(_MOST_FEATURES, len(results.settings.features or ()), "features", "global.csv"),
        hint(f"{TERMS['local importance']} {BASIS_EXPLANATIONS[usual_basis(results)]}"),
        local,
        *(
            Figure(f"local-{n}", local.caption, local_figure(results, output))
            for n, output in enumerate(results.outputs[1:_MOST_CLASSES], 2)
        ),
        only(_MOST_CLASSES, len(results.outputs), "classes", "local.csv"),
    ]


def _network(results: Results, figures: Figures) -> Blocks:
    alike, outputs = autocorrelation(results), results.outputs[:_MOST_CLASSES]
    first = figures.pop("network")
    return [
        figures.pop("network_observed"),
        hint(BASIS_EXPLANATIONS[usual_basis(results)]),
        first,
        *(
            Figure(f"network-{n}", first.caption, network_importance_figure(results, output))
            for n, output in enumerate(outputs[1:], 2)
        ),
        only(_MOST_CLASSES, len(results.outputs), "classes", "local.csv"),
        *(
            Text(f"{output}: " * (len(outputs) > 1) + autocorrelation_in_words(alike, output))
            for output in outputs
        ),
    ]


def _influence(results: Results, figures: Figures) -> Blocks:
    top, reasons = results.influence.head(_MOST_INFLUENTIAL), influence_reasons(results)["reason"]
    lines = [
        [who, with_spread(line["prediction_change"], line["se"]), reasons[row]]
        for who, (row, line) in zip(row_labels(results, top.index), top.iterrows(), strict=True)
    ]
    header = ["Id", "Change in predictions", "What is unusual"]
    return [
        hint(
            "The rows whose removal would change the predictions most. A high rank is a reason to "
            "check a row, not to delete it."
            + ("" if results.influence_is_exact else " These values are approximate.")
        ),
        figures.pop("influence"),
        Table("influence", "The most influential rows", header, lines, words=[2]),
        only(_MOST_INFLUENTIAL, len(results.influence), "rows", "influence.csv"),
    ]
