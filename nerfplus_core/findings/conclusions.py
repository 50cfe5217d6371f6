"""What the results allow one to say, in words, for the pages and the report."""

from typing import NamedTuple

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.parts import TOTAL, Part, part_label, uses_network
from nerfplus_core.notes import in_words

Z_95 = 1.96  # standard errors to either side of a 95% interval
_SLIGHT_SHARE = 0.02  # of the largest importance: with many rows, even trifles are clear


class Caveat(NamedTuple):
    title: str
    text: str


def clear_parts(results: Results) -> list[Part]:
    """The features, and the network, whose permutation interval lies above 0. Largest first."""
    table = results.importance.sort_values("permutation", ascending=False)
    clear = table.index[table["permutation"] > Z_95 * table["permutation_se"]]
    return [part for part in clear if part[0] == "feature" or part == TOTAL]


def importance_in_words(results: Results) -> str:
    """Claims no ranking, since neighbouring intervals often overlap."""
    sizes = {part: results.importance.at[part, "permutation"] for part in clear_parts(results)}
    opening = f"The predictions of {results.settings.outcome}"
    if not sizes:
        network = ", nor on the network" if uses_network(results) else ""
        return f"{opening} do not clearly rely on any one feature{network}."
    main: list[str] = []
    slight: list[str] = []
    for part, size in sizes.items():
        names = main if size >= _SLIGHT_SHARE * max(sizes.values()) else slight
        names.append("the network" if part == TOTAL else part[1])
    rest = f", and slightly on {in_words(slight, 3)}" if slight else ""
    return f"{opening} clearly rely on {in_words(main, 7)}{rest}."


def importance_caveats(results: Results) -> list[Caveat]:
    """What a reader of the global importances would otherwise get wrong."""
    caveats, clear, table = [], clear_parts(results), results.importance
    if TOTAL in clear and not results.comparisons.at["RF+", "lower"] > 0:
        text = (
            "This model uses the network, but one without it does not predict clearly worse. The "
            "features may carry much the same information."
        )
        caveats.append(Caveat("Used, but not shown to be needed", text))
    harmful_alone = table["mdi_plus"] < -Z_95 * table["mdi_plus_se"]
    if torn := [part_label(part) for part in clear if harmful_alone[part]]:
        text = (
            f"{in_words(torn, 5)}: important by permutation, but below 0 by MDI+. Such a part "
            "helps only together with related ones, like a suppressor in regression, so its "
            "direction in the model may differ from its plain correlation with the outcome."
        )
        caveats.append(Caveat("The two measures disagree", text))
    return caveats


def score_caveats(results: Results) -> list[Caveat]:
    """What a reader of the comparison of models would otherwise get wrong."""
    rows = results.rows
    only_trained = rows["node"][rows["trained"] & (rows["fold"] < 0)]
    if not (uses_network(results) and rows["node"][rows["fold"] >= 0].isin(only_trained).any()):
        return []
    text = (
        "Held-out people have other rows in training, and only the models with the network learn "
        "a level for each person. So the gain includes knowing who a row is about. To test the "
        "ties alone, cross-validate by person."
    )
    return [Caveat("The gain is not due to ties alone", text)]
