"""The sources of ties: each file, or each of the parts of a file that belong together."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from nerfplus_core.io.build.plans import TiePlan, TieSource
from nerfplus_core.io.build.tables.parts import Files
from nerfplus_core.io.build.ties.graphs import listed_network, with_node_names
from nerfplus_core.io.build.ties.labels import without_strays
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import errors_about
from nerfplus_core.io.formats.opening import parts_of
from nerfplus_core.io.guess.people.identity import guess_node_names
from nerfplus_core.io.guess.people.repeats import Repeats
from nerfplus_core.io.guess.scoring import PLAUSIBLE, Guessing, about, extended, settle, tried
from nerfplus_core.io.guess.tables.part_choice import guess_part, series_of
from nerfplus_core.io.guess.ties.checks import check_reading, guess_nobody
from nerfplus_core.io.guess.ties.column_roles import guess_column_roles, settle_relations
from nerfplus_core.io.guess.ties.layouts import guess_layout
from nerfplus_core.io.guess.ties.networks_by_cluster import assignments
from nerfplus_core.io.guess.ties.several_networks import titles_of
from nerfplus_core.io.guess.ties.strays import guess_strays
from nerfplus_core.io.guess.ties.weight_columns import guess_weights
from nerfplus_core.io.spec import DataSpec, NetworkOptions
from nerfplus_core.network.graph import Network
from nerfplus_core.notes.catalogue import tie_notes


class Found(NamedTuple):
    """One source of ties, with what has been decided about it so far."""

    source: TieSource
    chosen: NetworkOptions
    plan: TiePlan
    listing: TieList
    cells: Cells | None = None  # the table that the ties came from, if they came from one


def guess_sources(
    files: Files, file: str, spec: DataSpec, people: Cells | None
) -> Guessing[list[Found]]:
    """Of several matrices in one file the first is used, unless they are waves or clusters."""
    chosen, path = spec.for_file(file).network, files[file]
    if len(spec.network_files) > 1:  # `parts` then speaks of the files, not of a survey's columns
        chosen = chosen.model_copy(update={"parts": None})
    with errors_about(file):
        series = series_of(path, chosen, chosen.relations or ()) if isinstance(path, Path) else []
    if not series or not isinstance(path, Path):
        return [(yield from _guess_source(files, TieSource(file=file), chosen, spec))]
    outcomes = {}
    for sheet in series:
        own = chosen.model_copy(update={"sheet": sheet, "relations": None, "parts": None})
        outcomes[sheet] = tried(_guess_source(files, TieSource(file=file, sheet=sheet), own, spec))
    found = [each.value for each in outcomes.values() if each.value]
    listings = {each.source.name: each.listing for each in found}
    titles = titles_of([each.source for each in found])
    possible = assignments(listings, titles, people, chosen) if len(found) > 1 else []
    is_all = (
        not parts_of(path, chosen.encoding, chosen.separator)[series[0]].is_r_object
        or chosen.parts
        or any(each.listing.holds == "wave" for each in found)
        or any(each.points >= PLAUSIBLE for each in possible)
    )
    usual = series if is_all else series[:1]
    steps = settle_relations(series, usual, chosen, tie_notes.parts_left_out)
    used = yield from about(file, "network", steps)
    sources = []
    for outcome in map(outcomes.__getitem__, used):
        decisions = [each for each in outcome.decisions if each.option != "network.sheet"]
        sources.append((yield from outcome._replace(decisions=decisions).adopted()))
    return sources


def _guess_source(
    files: Files, source: TieSource, chosen: NetworkOptions, spec: DataSpec
) -> Guessing[Found]:
    file = files[source.file]
    if isinstance(file, Network):
        return Found(source, chosen, TiePlan(), listed_network(file))
    opened = yield from about(source.name, "network", guess_part(file, "network", chosen))
    steps = guess_layout(opened, chosen, spec.id_column if len(spec.files) == 1 else None)
    return Found(source, chosen, *(yield from about(source.name, "network", steps)))


def with_names(found: Found, given: str | None, ids: Sequence[pd.Series]) -> Guessing[Found]:
    """A graph file's nodes are known by the attribute that matches one of the table's `ids`."""
    if found.listing.people is None:
        return found
    steps = extended(found.plan, guess_node_names(found.listing.people, given, ids))
    plan = yield from about(found.source.name, "network", steps)
    return found._replace(plan=plan, listing=with_node_names(found.listing, plan.node_names))


def guess_details(found: Found, known: pd.Index | None, table: Repeats | None) -> Guessing[Found]:
    """`known` are the ids in the table of people, and `table` says why they repeat there."""

    def steps() -> Guessing[TiePlan]:
        plan = yield from extended(found.plan, guess_strays(found.listing, known, found.chosen))
        rest = found._replace(plan=plan, listing=without_strays(found.listing, plan))
        plan = yield from extended(plan, _guess_columns(rest, known, table))
        check_reading(rest.listing, plan, known, found.chosen)
        return plan

    return found._replace(plan=(yield from about(found.source.name, "network", steps())))


def _guess_columns(found: Found, known: pd.Index | None, table: Repeats | None) -> Guessing[None]:
    _, chosen, plan, listing, cells = found
    if plan.both_ways and chosen.weight is None:
        chosen = chosen.model_copy(update={"weight": plan.both_ways[0]})
    yield from settle("missing_codes", chosen.missing_codes or None, ())
    if plan.layout == "memberships":
        yield from guess_weights(listing, plan, chosen, set(listing.details.frame) - {"weight"})
        return
    if listing.people is None and not listing.from_matrix and listing.holds != "network":
        yield from guess_nobody(listing, plan, known, chosen)
    if plan.layout != "nominations":
        columns = [] if cells is None else list(cells.frame)
        leading = list(takewhile(lambda name: name not in (plan.source, plan.target), columns))
        taken = yield from guess_column_roles(listing, leading, chosen, table)
        yield from guess_weights(listing, plan, chosen, taken)
