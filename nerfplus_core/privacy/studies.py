"""Coded copies of a study and of its results, from which pages and documents are built."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Predictions, Results, data_digest
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.findings.groups.evidence import FEWEST_MEMBERS
from nerfplus_core.findings.stored import every_finding
from nerfplus_core.frames import with_values
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of
from nerfplus_core.io.spec import FILES, DataSpec
from nerfplus_core.network.graph import Network
from nerfplus_core.network.layout import layout_of_groups
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import privacy_notes
from nerfplus_core.privacy.codebook import Codebook
from nerfplus_core.privacy.records import coded, coded_field, coded_notes, in_new_order, with_texts
from nerfplus_core.privacy.register import Register
from nerfplus_core.report.sections.notes import bearing_on

Study = TypeVar("Study", Dataset, Results)
AnySettings = TypeVar("AnySettings", bound=Settings)

CAUSE_WITHHELD = "The cause may quote the data. Switch pseudonyms off to read it."

# Fields of `Results` that hold only our own words, and those that have a line for each row.
_OWN_WORDS = ("versions", "scores", "comparisons", "penalties")
_BY_ROW = ("rows", "residuals", "residuals_without_network", "influence")


def first_register(study: Dataset | Results) -> Register:
    """The same data always get the same pseudonyms."""
    stored = study.data_digest if isinstance(study, Results) else ""
    secret = stored or data_digest(study.table, study.network.keys)
    return Register(secret=secret).including(study.network.keys)


def coded_results(real: Results, book: Codebook) -> Results:
    """No estimate changes. Findings are worked out again, so that no real text can be in them."""
    settings, table = coded_settings(real.settings, book), book.table()
    network = book.network(real.network)
    spec = real.spec and coded_spec(real.spec, book)
    used = used_columns(real)
    special: dict[str, Any] = {
        **{name: getattr(real, name) for name in _OWN_WORDS},
        **{
            name: in_new_order(coded(getattr(real, name), book, real.settings.outcome), book)
            for name in _BY_ROW
        },
        "fitted": coded_predictions(real.fitted, book, real.settings.outcome),
        "held_out": coded_predictions(real.held_out, book, real.settings.outcome),
        "settings": settings,
        # Without it the script asks for the settings file: coded settings would not replay.
        "spec": spec if (spec, settings) == (real.spec, real.settings) else None,
        "notes": (
            *coded_notes(bearing_on(real, real.settings), book),
            privacy_notes.pseudonyms(),
            *what_is_coded(book, used),
        ),
        "table": table,
        "network": network,
        "layout": _layout(real, book, table, network),
        "group_names": {number: book.caption(name) for number, name in real.group_names.items()},
        "data_digest": "",
    }
    influence = special["influence"]
    special["influence"] = influence.sort_values(
        influence.columns[0], ascending=False, kind="stable"
    )
    whole = coded_study(real, book, special)
    kept = [book.heading(name) for name in real.table if name in used]
    shown = replace(whole, table=table[kept])
    as_numbers = with_z_scores(table, real.table[book.coded_numbers], book)
    object.__setattr__(shown, "findings", _Findings(replace(whole, table=as_numbers)))
    return shown


def coded_predictions(real: Predictions, book: Codebook, outcome: str) -> Predictions:
    tables = vars(coded(real, book, outcome))
    return Predictions(**{name: in_new_order(table, book) for name, table in tables.items()})


def coded_settings(settings: AnySettings, book: Codebook) -> AnySettings:
    rows = book.new_rows.reindex(list(settings.left_out_rows)).dropna().astype(int)
    marker = settings.held_out_value
    return coded(settings, book).model_copy(
        update={
            "left_out_rows": tuple(sorted(rows.tolist())),
            "held_out_value": marker and book.value(marker, settings.held_out_column or ""),
        }
    )


def real_settings(shown: AnySettings, book: Codebook) -> AnySettings:
    """What was meant by settings that were chosen for the coded data."""
    rows = tuple(sorted(map(book.real_row, shown.left_out_rows)))
    return with_texts(shown, lambda text, _: book.real(text)).model_copy(
        update={"left_out_rows": rows}
    )


def coded_spec(spec: DataSpec, book: Codebook) -> DataSpec:
    files = {
        name: with_texts(getattr(spec, name), lambda text, _: book.caption(text)) for name in FILES
    }
    return coded(spec.described(None), book).model_copy(update=files)


def used_columns(results: Results) -> set[str]:
    """Those that the analysis names anywhere, and what they are made of."""
    named = {results.id_column, *(name for _, name in results.importance.index)}

    def collect(text: str, _key: str) -> str:
        named.add(text)
        return text

    with_texts((results.settings, results.experiment, results.history), collect)
    used = set().union(*(ingredients_of(name, results.derived) for name in named))
    return used.intersection(results.table.columns)


def what_is_coded(book: Codebook, among: Collection[str]) -> list[Note]:
    by_reason = defaultdict(list)
    for name, reason in book.reasons.items():
        if name in among:
            by_reason[reason].append(book.heading(name))
    notes = [privacy_notes.coded(names, reason) for reason, names in by_reason.items()]
    for kind, names in (
        (privacy_notes.standardised, book.coded_numbers),
        (privacy_notes.coded_headings, book.coded_headings),
    ):
        if shown := [book.heading(name) for name in names if name in among]:
            notes.append(kind(shown))
    return notes


def coded_study(real: Study, book: Codebook, special: dict[str, Any]) -> Study:
    """Every field that is not `special` goes through the gate by its type."""
    made = {
        "table": book.table,
        "notes": lambda: coded_notes(real.notes, book),
        "labels": lambda: {
            book.heading(name): label
            for name, label in real.labels.items()
            if book.heading(name) == name and book.caption(label) == label
        },
    }
    outcome = real.settings.outcome if isinstance(real, Results) else ""
    others = {
        name: made[name]() if name in made else coded_field(real, name, book, outcome)
        for name in (field.name for field in fields(real) if field.init)
        if name not in special
    }
    return replace(real, **special, **others)


def with_z_scores(shown: pd.DataFrame, real: pd.DataFrame, book: Codebook) -> pd.DataFrame:
    """The model takes the `real` columns as numbers, and so must whatever is set beside it."""
    columns = real.loc[book.new_rows.index].reset_index(drop=True).items()
    scores = {book.heading(str(name)): (each - each.mean()) / each.std() for name, each in columns}
    return with_values(shown, {name: each.astype(float) for name, each in scores.items()})


class _Findings(dict[str, pd.DataFrame]):
    """Those of another `Results`, each worked out when it is first asked for."""

    def __init__(self, source: Results) -> None:
        self._source = source
        self._finders = {find.__name__: find for find in every_finding()}

    def __contains__(self, name: object) -> bool:
        return name in self._finders

    def __missing__(self, name: str) -> pd.DataFrame:
        return self._finders[name](self._source)


def _layout(real: Results, book: Codebook, table: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Drawn afresh and off the map, since places and the order of isolates tell who is who."""
    communities = real.layout["community"].loc[book.pseudonyms.index].to_numpy(copy=True)
    unnamed = np.bincount(communities)[communities] < FEWEST_MEMBERS
    first_free = communities[~unnamed].max(initial=-1) + 1
    communities[unnamed] = first_free + pd.factorize(communities[unnamed])[0]
    clusters = None
    if real.settings.clusters and "cluster" in real.layout:
        people, labels = (table[book.heading(n)] for n in (book.id_column, real.settings.clusters))
        clusters = labels.groupby(people.to_numpy()).first()
    return layout_of_groups(network, communities, clusters=clusters)
