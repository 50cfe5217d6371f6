"""Everything that the Network page can colour or size people by."""

from typing import Any

import pandas as pd

from components.network.groupings import Grouping, kept_for_the_run
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.parts import TOTAL, part_label, used_parts
from nerfplus_core.findings.positions import MEASURES, people_table
from nerfplus_core.findings.snapshot import Snapshot
from nerfplus_core.report.drawing import colourings
from nerfplus_core.report.drawing.captions import heading_of, waves_in_words
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.drawing.pictures import standing_out
from nerfplus_core.report.words.terms import Basis

OBSERVED, GROUPS, NETWORK_TOTAL = "observed:", "groups:", ":".join(TOTAL)

# The menu offers these columns of the table of people in other ways.
_OFFERED_ELSEWHERE = ("group", "group_name", "cluster", "x", "y", "outcome")


@kept_for_the_run
def people_at(results: Results, wave: str) -> pd.DataFrame:
    return people_table(results, wave).set_index("id")


def colour_menu(results: Results) -> dict[str, dict[str, str]]:
    """By section of the menu: each choice's label."""
    noun, own = noun_of(results), (results.id_column, results.settings.outcome)
    parts = sorted(used_parts(results), key=lambda part: part != TOTAL)
    by_kind = {
        kind: {":".join(part): part_label(part, noun) for part in parts if part[0] == kind}
        for kind in ("network", "feature")
    }
    return {
        "Outcome and groups": {
            OBSERVED: "Observed outcome",
            GROUPS: f"{noun.friend.capitalize()} groups",
            "prediction:": "Prediction",
            "residual:with": "Residual of NeRF+",
            "residual:without": "Residual without network",
        },
        "Local importance": by_kind["network"]
        | {
            choice: f"Importance of {results.label(name)}"
            for choice, name in by_kind["feature"].items()
        },
        "In the network": {
            f"people:{name}": heading_of(name, noun) for name in own_columns(people_at(results, ""))
        },
        "Columns of the table": {
            f"column:{name}": results.label(name) for name in results.table if name not in own
        },
    }


def own_columns(people: pd.DataFrame) -> list[str]:
    """The measures of position, and whatever else only the table of people holds."""
    return [
        name
        for name in people
        if name not in _OFFERED_ELSEWHERE and not name.startswith("network_")
    ]


def size_menu(results: Results) -> dict[str, str]:
    measures = [name for name in people_at(results, "") if name in MEASURES]
    return {"same": "Nothing"} | {name: heading_of(name, noun_of(results)) for name in measures}


def usual_colour(results: Results) -> str:
    """The paper's picture, unless it would only show noise."""
    is_clear = TOTAL in used_parts(results) and importances(results).at[TOTAL, "clear"]
    return NETWORK_TOTAL if is_clear else OBSERVED


def colouring_of(
    snapshot: Snapshot,
    choice: str,
    layout: pd.DataFrame,
    output: str,
    basis: Basis,
    stretch: bool | None,
) -> Colouring:
    results, (kind, _, name) = snapshot.results, choice.partition(":")
    match kind:
        case "observed":
            return colourings.observed_colouring(snapshot, output)
        case "groups":
            grouping = Grouping(results)
            flagged = [grouping.labels.get(each, each) for each in standing_out(grouping.table)]
            labels = grouping.groups.replace(grouping.labels)
            return colourings.group_colouring(labels, flagged, layout, noun_of(results))
        case "prediction":
            return colourings.prediction_colouring(snapshot, output, basis)
        case "residual":
            return colourings.residual_colouring(snapshot, output, with_network=name == "with")
        case "column":
            return colourings.column_colouring(snapshot, name)
        case "people":
            values = people_column(snapshot, name)
            waves = f", {waves_in_words(snapshot.tie_waves)}" if snapshot.tie_waves else ""
            return colourings.node_colouring(values.name + waves * (name in MEASURES), values)
    return colourings.local_colouring(snapshot, (kind, name), output, basis, stretch)


def people_column(snapshot: Snapshot, name: str) -> Any:
    """By node, under its heading. A measure that a wave's ties do not allow is missing."""
    people = people_at(snapshot.results, snapshot.wave)
    return people.reindex(columns=[name])[name].rename(heading_of(name, noun_of(snapshot.results)))
