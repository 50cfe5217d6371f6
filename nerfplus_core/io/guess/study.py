"""`guess`: every decision that reading a study takes, from its files and the user's choices."""

from collections.abc import Sequence

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.members import distinct_ids, matched_ties, row_ids
from nerfplus_core.io.build.plans import NetworkPlan, PeoplePlan
from nerfplus_core.io.build.tables.parts import Files, digests_of
from nerfplus_core.io.build.ties.graphs import people_of_graphs
from nerfplus_core.io.build.ties.joining import joined_ties, with_dates
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.typed_names import with_people_meant
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Description, Incomplete, errors_about
from nerfplus_core.io.guess.people import matching
from nerfplus_core.io.guess.people.absence import guess_absent
from nerfplus_core.io.guess.people.identity import guess_id_alone, guess_id_column, id_candidates
from nerfplus_core.io.guess.people.name_matching import Origin, guess_people_meant
from nerfplus_core.io.guess.people.repeats import Repeats, explain_repeats
from nerfplus_core.io.guess.people_and_ties import guess_people_and_ties
from nerfplus_core.io.guess.scoring import Guessing, about, extended, settle, tried
from nerfplus_core.io.guess.tables.column_records import guess_columns
from nerfplus_core.io.guess.ties.networks_by_cluster import guess_matrix_order
from nerfplus_core.io.guess.ties.relations import guess_network
from nerfplus_core.io.guess.ties.several_networks import guess_several, guess_undated, titles_of
from nerfplus_core.io.guess.ties.sources import Found, guess_details, with_names
from nerfplus_core.io.spec import NO_COLUMN, DataSpec
from nerfplus_core.io.tables.ids import AND, scope_columns
from nerfplus_core.io.tables.profiles import profiles_of
from nerfplus_core.io.vocabulary import is_called


def guess(
    files: Files, spec: DataSpec, *, wants_people: bool = True
) -> tuple[Description, InputError | None]:
    """The description is complete unless there is an error; a question is its last decision.

    Without `wants_people`, a survey is read for its ties alone.
    """
    decisions, _, error = tried(_guess_study(files, spec, wants_people))
    made_for = {"digests": digests_of(files), "choices_digest": spec.choices_digest}
    return Description.model_validate({"decisions": decisions, **made_for}), error


def _guess_study(files: Files, spec: DataSpec, wants_people: bool) -> Guessing[None]:
    if not spec.files:
        raise Incomplete("No file has been added yet.")
    people, found = yield from guess_people_and_ties(files, spec, wants_people=wants_people)
    plan, listing = PeoplePlan(), None
    if found:
        found, network = yield from _guess_sources(found, people, spec)
        if is_of_graphs := people is None and wants_people and not network.clusters:
            people = people_of_graphs([(each.listing, each.plan) for each in found])
            yield from settle("people_from_graphs", None, people is not None)
        if people:
            plan, listing = yield from _guess_match(people, found, network, spec, is_of_graphs)
        else:
            for at, each in enumerate(found):
                found[at] = yield from guess_details(each, None, None)
            listing = yield from _guess_all_ties(found, network, None, plan, spec)
            matching.check_rounding(pd.Series(), listing.everyone(), 1)
    answers = None
    if people:
        naming = (
            name for each in found if each.source.in_people for name in each.plan.naming_columns
        )
        missed = () if listing is None else listing.sources[listing.pairs["absent"]]
        is_absent = row_ids(people, plan).isin(missed)
        steps = guess_columns(people, spec.table, [plan.id_column, *naming], is_absent)
        answers = yield from about("" if spec.more_tables else spec.files[0], "table", steps)
        yield from settle("long_form", spec.long_form or None, False)
        for name, derivation in spec.derive.items():
            yield from settle("derive", derivation.written(), None, entry=name)
    elif found[0].plan.layout == "nominations" and (people := found[0].cells):
        answers, own = people.frame, found[0].plan
        plan = PeoplePlan(id_column=own.source, id_scope=own.within, wave_column=own.wave_column)
    if listing and people and answers is not None:
        absence = guess_absent(people, answers, plan, found[0], listing)
        yield from about("", "network", absence)


def _of_network(plan: NetworkPlan, steps: Guessing[None]) -> Guessing[NetworkPlan]:
    """Steps that are about all the ties, and not about one file of them."""
    return about("", "network", extended(plan, steps))


def _guess_sources(
    found: list[Found], people: Cells | None, spec: DataSpec
) -> Guessing[tuple[list[Found], NetworkPlan]]:
    """What names the nodes in each source, and what the sources are to each other."""
    network = NetworkPlan(sources=tuple(each.source for each in found))
    yield from settle("network.sources", None, network.sources)
    ids, named = [], []
    if people:
        likely = [spec.id_column] if spec.id_column in people.frame else id_candidates(people.frame)
        ids = [people.frame[name] for name in likely]
    for each in found:
        given = each.chosen.node_names or (None if people else spec.id_column)
        named.append((yield from with_names(each, given or None, ids)))
    if len(named) > 1 or spec.network.clusters:
        listings = {each.source.name: each.listing for each in named}
        steps = guess_several(listings, titles_of(network.sources), people, spec.network)
        network = yield from _of_network(network, steps)
    return named, network


def _guess_match(
    people: Cells, found: list[Found], network: NetworkPlan, spec: DataSpec, is_of_graphs: bool
) -> Guessing[tuple[PeoplePlan, TieList]]:
    """The ties, read with the table in hand."""
    plan = yield from extended(PeoplePlan(), _guess_id(people, found, network, spec, is_of_graphs))
    with errors_about(spec.files[0]):
        written, ids = row_ids(people, plan), distinct_ids(people, plan)
    wave = spec.wave_column
    if wave is None and found[0].source.in_people:  # a survey's rows have the waves of its ties
        wave = found[0].chosen.wave_column or None
    repeats = _repeats(people, plan.id_column, network.cluster_column, wave)
    of_ties = repeats._replace(within=None) if network.clusters else repeats
    for at, each in enumerate(found):
        found[at] = yield from guess_details(each, ids, of_ties)
    # The ties may have another heading for the class than the table has.
    scope = found[0].plan.within
    if network.clusters or (scope and repeats.within and not scope_columns(scope, people.frame)):
        scope = repeats.within or NO_COLUMN
    plan = yield from extended(plan, settle("id_scope", None, scope))
    if network.clusters and any(each.listing.numbered for each in found):
        clusters = profiles_of(people)[network.cluster_column].ids
        steps = guess_matrix_order(written, clusters, spec.network.matrix_order)
        network = yield from _of_network(network, steps)
    with errors_about(spec.files[0]):
        ids = distinct_ids(people, plan)
    listing = yield from _guess_all_ties(found, network, people, plan, spec)
    rows, nodes = row_ids(people, plan), listing.everyone()
    occasions = people.frame[repeats.wave].nunique() if repeats.wave in people.frame else 1
    matching.check_rounding(rows, nodes, occasions)
    is_stated = spec.id_column is not None or not plan.id_column
    matching.check_match(people.frame, plan.id_column, ids, nodes, is_stated)
    waves = (repeats.wave, spec.wave_column)
    yield from matching.guess_repeated_rows(people, rows, waves, spec.repeated_rows)
    yield from matching.guess_members(listing, ids, spec)
    steps = matching.guess_wave_column(people, repeats, listing, spec)
    return (yield from extended(plan, steps)), listing


def _guess_all_ties(
    found: list[Found], network: NetworkPlan, people: Cells | None, plan: PeoplePlan, spec: DataSpec
) -> Guessing[TieList]:
    """Returns the ties of all sources as one list, under the table's ids."""
    listing = joined_ties([(each.listing, each.plan) for each in found], network, people, plan)
    network = yield from _of_network(network, guess_undated(listing.pairs, spec.network.undated))
    listing = with_dates(listing, network)
    listing = yield from _guess_names(listing, distinct_ids(people, plan), found, spec)
    if len(found) > 1 or found[0].listing.holds != "network":
        has_counts = any(
            each.plan.target and is_called("weight", each.plan.weight) for each in found
        )
        steps = guess_network(listing, network, spec.network, _wordings(found), has_counts)
        network = yield from _of_network(network, steps)
        listing = listing.assign(mutual=~listing.pairs["relation"].isin(network.directed_relations))
    return listing


def _guess_id(
    people: Cells, found: Sequence[Found], network: NetworkPlan, spec: DataSpec, is_of_graphs: bool
) -> Guessing[str]:
    first, among = found[0], [*people.frame, NO_COLUMN]
    if is_of_graphs or first.source.in_people:
        own = first.plan.node_names if is_of_graphs else first.plan.source
        return (yield from settle("id_column", spec.id_column, own, among=among))
    are_numbered = all(each.listing.numbered for each in found)
    if are_numbered and network.clusters:
        return (yield from guess_id_alone(people, spec.id_column))
    nodes = found[0].listing.everyone().append([each.listing.everyone() for each in found[1:]])
    return (yield from guess_id_column(people, nodes.unique(), are_numbered, spec.id_column))


def _repeats(people: Cells, id_column: str, cluster_column: str, wave: str | None) -> Repeats:
    """Why ids repeat in the table, given what is known of its clusters and its waves."""
    profiles = profiles_of(people)
    if not id_column:
        return Repeats()
    repeats = explain_repeats(profiles, profiles[id_column])
    if cluster_column:
        clusters_of_id = profiles[cluster_column].ids.groupby(profiles[id_column].ids).nunique()
        within = cluster_column if (clusters_of_id > 1).any() else None
        return Repeats(within, wave or (repeats.wave if repeats.wave != cluster_column else None))
    if wave is None:
        return repeats
    scopes = [name for name in repeats.columns if name not in (wave, repeats.wave)]
    return Repeats(AND.join(scopes) or None, wave or None)


def _guess_names(
    listing: TieList, known: pd.Index, found: Sequence[Found], spec: DataSpec
) -> Guessing[TieList]:
    """The ties with the table's ids for the people in them. Without a table, none is `known`."""

    def steps() -> Guessing[None]:
        if len(known) and not found[0].source.in_people:
            yield from matching.guess_id_shift(listing.everyone(), known, spec.id_shift)
        yield from matching.guess_spelling(listing.everyone(), known, spec)

    plan = yield from extended(PeoplePlan(), steps())
    listing = matched_ties(listing, known, plan, {})
    is_survey = all(each.plan.layout == "nominations" for each in found)
    if known.empty and is_survey:
        known = pd.Index(listing.sources.dropna().unique(), dtype=object)
    is_declared = all(each.listing.from_matrix or each.listing.people is not None for each in found)
    mostly_match = 2 * listing.sources.isin(known).sum() > len(listing.sources)
    origin = Origin(
        is_survey,
        is_exact=is_declared or not mostly_match or spec.loose_ids is False,
        in_groups=bool(len(known)) and known.str.contains(":").all(),
    )
    naming = guess_people_meant(listing, known, spec.network, origin)
    network = yield from _of_network(NetworkPlan(), naming)
    return with_people_meant(listing, network.same_as)


def _wordings(found: Sequence[Found]) -> dict[str, str]:
    """By relation: the headings and questions that a survey asked it with."""
    return {
        generator.relation: " ".join(
            f"{name} {each.cells.questions.get(name, '')}" for name in generator.columns[:1]
        )
        for each in found
        for generator in each.plan.name_generators
        if each.cells and not generator.roster
    }
