"""The nested regressions on Results, with terms that she picks. The report follows her choice."""

from typing import Any

from dash import State, dcc

from components.frame import session
from components.frame.page import controls, folded, hint, stack
from components.frame.run_page import open_shown, run_callback, shown_ids, shown_run
from components.results.blocks import shown
from components.widgets.inputs import several
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.regression.nested import candidates, chosen_terms
from nerfplus_core.report.sections.regressions import (
    nested_notes,
    nested_tables,
    regression_section,
)
from nerfplus_core.workspace.seen import Seen, seen

OWN, AVERAGED, TABLES = "regression-own", "regression-averaged", "regression-tables"


def regressions(results: Results) -> list[Any]:
    def picker(id: str, label: str, offered: tuple[str, ...], chosen: tuple[str, ...]) -> Any:
        choices, value = {position[n]: results.label(n) for n in offered}, map(position.get, chosen)
        return several(id, label, choices, value, placeholder="Add a feature", className="beside")

    # The menus hold positions among the features, which pseudonyms do not change.
    position: Any = {name: str(at) for at, name in enumerate(results.settings.features)}
    offered, chosen = candidates(results), chosen_terms(results)
    of_friends = f"Averaged among {noun_of(results).friends}"
    return [
        controls(
            picker(OWN, "Own features", offered.own, chosen.own),
            picker(AVERAGED, of_friends, offered.averaged, chosen.averaged),
        ),
        hint(
            "The report and the CSV file follow this choice; an empty box stands for the first "
            "features. Choose terms for your question, not for their stars: p-values do not allow "
            "for a search."
        ),
        stack(*_tables(results), id=TABLES),
        dcc.Store(
            "regression-seen", data=seen(session.project_of(shown_run()), "regression terms")
        ),
        folded("The regression on every feature", *shown(regression_section(results))),
    ]


def _tables(results: Results) -> list[Any]:
    return shown([*nested_tables(results), *nested_notes(results)])


@run_callback(TABLES, OWN, AVERAGED, State("regression-seen", "data"), prevent_initial_call=True)
def _pick_terms(_: Results, own: list[str], averaged: list[str], drawn: Seen) -> list[Any]:
    with session.acting_on(drawn):
        session.choose_terms(shown_run(), [*map(int, own)], [*map(int, averaged)])
    return _tables(open_shown(**shown_ids()))
