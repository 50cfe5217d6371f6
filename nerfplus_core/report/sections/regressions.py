"""The regressions as tables: the nested ones side by side, and each usual model in full."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.regression.nested import FRIENDS, OWN, REST, mean_name, nested_models
from nerfplus_core.findings.regression.terms import MISSING
from nerfplus_core.findings.regression.usual_models import disagreements, notes_in, usual_models
from nerfplus_core.notes import counted
from nerfplus_core.report.blocks import Blocks, Folded, Table, Text, hint_block, only
from nerfplus_core.report.words.formats import (
    NO_VALUE,
    decimals_for,
    fixed,
    interval,
    number,
    p_value,
    quoted,
    sentences,
)
from nerfplus_core.report.words.terms import named

_MOST_TERMS, _MOST_LEVELS, _MOST_CLASSES = 40, 12, 6
_STARS = {0.001: "***", 0.01: "**", 0.05: "*"}
_WILD = 13  # log-odds whose odds ratio says nothing, such as some intercepts
_CAPTIONS = {
    "linear": "Linear regression",
    "logistic": "Logistic regression",
    "lag": "Network lag model",
    "error": "Network error model",
}


def nested_tables(results: Results) -> list[Table]:
    """One for each output."""
    outputs = nested_models(results).query("kind != 'note'").groupby("output", sort=False)
    return [
        _nested_table(results, str(output), lines, f"nested-{place}")
        for place, (output, lines) in enumerate(list(outputs)[:_MOST_CLASSES], 1)
    ]


def nested_notes(results: Results) -> Blocks:
    """Why a model or a term has no figures, unless the full regression's notes say the same."""
    said = notes_in(usual_models(results))
    notes = [note for note in dict.fromkeys(notes_in(nested_models(results))) if note not in said]
    return [hint_block(note.worded(noun_of(results))) for note in notes]


def _nested_table(results: Results, output: str, lines: pd.DataFrame, name: str) -> Table:
    noun, models = noun_of(results), list(lines["model"].unique())
    terms = lines[(lines["kind"] == "term") & (lines["feature"] != "")]
    listed, left_out = _to_list(results, terms)
    by_term: dict[str, dict[str, Any]] = {}
    for line in listed.itertuples():
        by_term.setdefault(line.term, {})[line.model] = line
    rows = [[term, *_starred(by_model, models)] for term, by_model in by_term.items()]
    controls = {
        "Terms for missing values": lines["term"].str.startswith(MISSING),
        f"Intercepts by {results.label(results.settings.clusters)}": lines["kind"] == "cluster",
    }
    for label, belongs in controls.items():
        if having := set(lines.loc[belongs, "model"]):
            rows.append([label, *("yes" if model in having else "" for model in models)])
    fit = lines[lines["kind"] == "fit"].set_index("term")["estimate"]
    rows += [
        ["Rows", *(fixed(count, 0) for count in fit[["rows"]])],
        ["McFadden's R²" if results.classes else "R²", *map(fixed, fit[["r_squared"]])],
    ]
    note = sentences(
        f"{'Log-odds' if results.classes else 'Coefficients'} (standard errors).",
        "* p < 0.05, ** p < 0.01, *** p < 0.001.",
        FRIENDS in models and f"A term for {noun.friends} is their mean or share.",
        results.experiment and "The treatment's effects are in the answer, not here.",
        left_out,
    )
    titles = {OWN: "Own features", FRIENDS: f"With {noun.friends}", REST: "All features"}
    header = ["Term", *(f"({n}) {titles[model]}" for n, model in enumerate(models, 1))]
    kind = "logistic" if results.classes else "linear"
    caption = f"Nested {kind} regressions of {_regressed(results, output)}"
    return Table(name, caption, header, rows, note=note)


def _starred(by_model: dict[str, Any], models: list[str]) -> Iterator[str]:
    """One term in each model, all with the same decimals."""
    decimals = decimals_for(min(line.se for line in by_model.values()) / 3)
    for line in map(by_model.get, models):
        if line is None:
            yield ""
            continue
        stars = next((mark for level, mark in _STARS.items() if line.p_value < level), "")
        yield f"{fixed(line.estimate, decimals)}{stars} ({fixed(line.se, decimals)})"


def regression_section(results: Results) -> Blocks:
    table, plain, with_ties = usual_models(results), list[Table](), list[Table]()
    models = table[table["kind"].isin(["term", "fit"])].groupby(["model", "output"], sort=False)
    for place, ((model, output), lines) in enumerate(models, 1):
        has_rho = model in ("lag", "error")
        about = _worded(results, table, "rho" if has_rho else "errors")
        block = _full_table(results, model, output, lines, about, f"regression-{place}")
        (with_ties if has_rho else plain).append(block)
    return [
        Text(differences_in_words(results)) if plain else None,
        *plain[:_MOST_CLASSES],
        only(_MOST_CLASSES, len(plain), "classes", "regression.csv"),
        hint_block(_worded(results, table)),
        Text(_rhos(results, table)) if with_ties else None,
        Folded("The lag and error models in full", with_ties),
    ]


def _worded(results: Results, table: pd.DataFrame, about: str = "") -> str:
    return sentences(*(note.worded(noun_of(results)) for note in notes_in(table, about)))


def _full_table(
    results: Results, model: str, output: str, lines: pd.DataFrame, about: str, name: str
) -> Table:
    terms, left_out = _to_list(results, lines[lines["kind"] == "term"])
    fit = lines[lines["kind"] == "fit"].set_index("term")["estimate"].dropna()
    explained = "McFadden's R²" if model == "logistic" else "R² on these rows"
    names = {"log_likelihood": ("log likelihood", 2), "r_squared": (explained, 3)}
    figures = [f"{label} {fixed(fit[key], n)}" for key, (label, n) in names.items() if key in fit]
    note = sentences("; ".join([f"{fit['rows']:,.0f} rows", *figures]) + ".", about, left_out)
    header = ["Term", "Coefficient", "Standard error", "95% interval", "p"]
    if model == "logistic":
        header = ["Term", "Log-odds", "Standard error", "Odds ratio", "Its 95% interval", "p"]
    rows = [[line.term, *_cells(line, model == "logistic")] for line in terms.itertuples()]
    caption = f"{_CAPTIONS[model]} of {_regressed(results, output)}"
    return Table(name, caption, header, rows, note=note)


def _cells(line: Any, as_odds: bool) -> list[str]:
    decimals = decimals_for(line.se / 3) if line.se > 0 else 3
    limits = [interval(line.lower, line.upper, decimals)]
    if as_odds and max(-line.lower, line.upper) > _WILD:
        limits = [NO_VALUE, NO_VALUE]
    elif as_odds:
        odds, lower, upper = (
            "<0.01" if x < 0.005 else fixed(x, max(2, decimals - 1)) if x < 10 else number(x)
            for x in np.exp([line.estimate, line.lower, line.upper])
        )
        limits = [odds, f"{lower} to {upper}"]
    sizes = fixed(line.estimate, decimals), fixed(line.se, decimals)
    return [*sizes, *limits, p_value(line.p_value)]


def _to_list(results: Results, terms: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The terms under their labels and in round units, since a coefficient for one dollar would be
    all zeros. A sentence names those that have no standard error, or are one level of many."""
    levels = terms["feature"].map(terms.drop_duplicates("term")["feature"].value_counts())
    listed = terms[((levels <= _MOST_LEVELS) | (terms["feature"] == "")) & terms["se"].notna()]
    listed = listed[listed["term"].isin([*listed["term"].unique()[:_MOST_TERMS], "rho"])]
    others = terms[~terms["term"].isin(listed["term"]) & (terms["feature"] != "")]
    left_out = len(others) and (
        f"Not listed: {counted(others['term'].nunique(), 'term')}, of "
        f"{quoted(map(results.label, others['feature'].unique()))}."
    )
    noun, names, units = noun_of(results), [], []
    columns = {name: name for name in results.table.select_dtypes("number")}
    columns = {mean_name(name, noun): name for name in columns} | columns
    for feature, term in listed[["feature", "term"]].to_numpy():
        spread = results.table[columns[term]].std() if term in columns else 0
        units.append(10 ** np.floor(np.log10(spread)) if spread >= 100 else 1)
        per = f" (per {units[-1]:,.0f})" if units[-1] > 1 else ""
        names.append(results.label(feature) + term.removeprefix(feature) + per)
    scaled = listed[["estimate", "se", "lower", "upper"]].mul(units, axis=0)
    return listed.assign(term=names, **scaled), left_out or ""


def _regressed(results: Results, output: str) -> str:
    outcome = named(results, results.settings.outcome)
    if not results.classes:
        return outcome
    against = "the rest" if len(results.outputs) > 1 else f"“{results.classes[0]}”"
    return f"{outcome}: “{output}” against {against}"


def _rhos(results: Results, table: pd.DataFrame) -> str:
    noun, rhos = noun_of(results), table[(table["term"] == "rho") & (table["feature"] == "")]
    found = [
        f"{fixed(x.estimate, 2)} in the {x.model} model (95% interval "
        f"{interval(x.lower, x.upper, 2)})"
        for x in rhos.itertuples()
    ]
    return (
        f"The network autocorrelation, rho, is {' and '.join(found)}. In the lag model, a "
        f"{noun.one}'s outcome goes with the outcomes of {noun.friends}; in the error model, only "
        "what the features leave unexplained does. A rho above 0 does not tell influence from the "
        f"choice of {noun.friends} who are already alike, or from shared surroundings. It also "
        "takes in any curve that these linear models miss, so the answer does not rest on it."
    )


def differences_in_words(results: Results) -> str:
    """Where NeRF+ and the regression see different things; empty if nowhere."""
    missed, extra, curved = (named(results, *names) for names in disagreements(results))
    return sentences(
        missed and f"NeRF+ relies on {missed}, where the regression finds no clear coefficient.",
        curved and f"For {curved}, NeRF+ finds a curve that a straight line misses.",
        extra
        and f"The regression finds a coefficient for {extra}, which NeRF+ does not clearly rely "
        "on: a coefficient can differ from 0 and still add little to a prediction.",
    )
