"""The same results with nobody's id or name in them."""

import hashlib
import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.findings.group_evidence import FEWEST_MEMBERS
from nerfplus_core.findings.people import as_numbers
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_keys
from nerfplus_core.network.layout import layout_of_groups
from nerfplus_core.notes import Note

Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)

_IDENTIFIER = re.compile(r"\b(id|uid|uuid|ssn|phone|mobile|telephone|postcode|zip|badge)\b")
_NAME = re.compile(
    r"name|naam|nombre|\bnome?\b|mail|address|label|initials|alias"
    r"|teacher|tutor|mentor|manager|supervisor|interviewer|doctor|friend|partner|姓名|名字|اسم"
)
_MOST_PLAIN_CATEGORIES = 30


def _analysed_columns(results: Results) -> list[str]:
    """The only columns, besides the id, that an export with pseudonyms holds."""
    return [*(results.settings.features or ()), results.settings.outcome]


def codable_columns(results: Results) -> list[str]:
    """Those whose values can be replaced by codes: all but an outcome that is a number."""
    return _analysed_columns(results)[: None if results.classes else -1]


def name_like_columns(results: Results) -> list[str]:
    """The analysed columns that seem to hold names or ids, by their heading or their values."""
    return [name for name in codable_columns(results) if _is_name_like(results, name)]


def pseudonym_key(results: Results) -> pd.DataFrame:
    """Who is who in `pseudonymised(results)`."""
    order = _secret_generator(results).permutation(len(results.network))
    keys = results.network.keys
    return pd.DataFrame({"pseudonym": _aliases(keys), "id": keys[order]})


def settings_without_names(results: Results, name_columns: Collection[str]) -> Settings:
    """The one cell value that settings hold marks the held-out rows, and it may be a name."""
    column = results.settings.held_out_column
    if column is None or not (column in name_columns or _is_name_like(results, column)):
        return results.settings
    return results.settings.model_copy(update={"held_out_value": "(name removed)"})


def pseudonymised(results: Results, name_columns: Collection[str] | None = None) -> Results:
    """People renamed and reordered, and the values of `name_columns` (by default, guessed) coded.

    Columns that were not analysed, and the examples in notes, are left out.
    """
    if name_columns is None:
        name_columns = name_like_columns(results)
    random = _secret_generator(results)
    order = random.permutation(len(results.network))
    aliases = _aliases(results.network.keys)
    network = Network(aliases, results.network.take(order).adjacency)
    nodes = results.rows["node"].map(pd.Series(aliases, results.network.keys[order]))
    new_rows = pd.Series(range(len(nodes)), nodes.sort_values(kind="stable").index)

    table = results.table[_analysed_columns(results)].assign(**{results.id_column: nodes})
    coded = [name for name in codable_columns(results) if name in name_columns]
    classes: Mapping[Hashable, str] = {}
    for name in coded:
        if name != results.settings.outcome:
            table[name] = table[name].map(_codes(name, table[name].dropna().unique(), random))
        else:
            classes = _codes(name, results.classes, random)
            table[name] = results.rows["observed"].map(classes)

    def moved(frame: Labelled) -> Labelled:
        """Renumbered, and put in the new order, since the old one would give people away."""
        if frame.index.nlevels == 1:
            return frame.set_axis(pd.Index(new_rows[frame.index].to_numpy())).sort_index()
        parts = {classes.get(name, name): moved(frame.loc[name]) for name in results.outputs}
        return pd.concat(parts, names=frame.index.names)

    def moved_predictions(predictions: Predictions) -> Predictions:
        return Predictions(
            values=moved(predictions.values).replace({"prediction": classes}),
            probabilities=moved(predictions.probabilities).rename(columns=classes),
            sets=moved(predictions.sets).rename(columns=classes),
            local=moved(predictions.local),
            baseline=moved(predictions.baseline),
        )

    left_out = tuple(sorted(new_rows[list(results.settings.left_out_rows)].tolist()))
    return replace(
        results,
        settings=results.settings.model_copy(
            update={"left_out_rows": left_out, "held_out_value": None}
        ),
        classes=tuple(classes.get(name, name) for name in results.classes),
        outputs=tuple(classes.get(name, name) for name in results.outputs),
        notes=(*(replace(note, examples=()) for note in results.notes), _note(coded)),
        table=moved(table),
        network=network,
        layout=_layout(network, results.layout["community"].to_numpy()[order]),
        rows=moved(results.rows.assign(node=nodes)).replace({"observed": classes}),
        fitted=moved_predictions(results.fitted),
        held_out=moved_predictions(results.held_out),
        residuals=moved(results.residuals).rename(columns=classes),
        residuals_without_network=moved(results.residuals_without_network).rename(columns=classes),
        network_importance_by_fold=moved(results.network_importance_by_fold),
        roc=results.roc.replace({"output": classes}),
        confusion=results.confusion.rename(index=classes, columns=classes),
        influence=moved(results.influence).sort_values(
            "prediction_change", ascending=False, kind="stable"
        ),
        calibration=results.calibration.reset_index(drop=True),
    )


def _is_name_like(results: Results, name: str) -> bool:
    heading = re.sub(r"_|(?<=[a-z])(?=[A-Z\d])", " ", name).lower()
    column = results.table[name].dropna()
    is_text = as_numbers(column) is None and not pd.api.types.is_bool_dtype(column)
    if _IDENTIFIER.search(heading) or id_keys(column).equals(pd.Index(results.rows["node"])):
        return True
    if not is_text:
        return False
    values = id_keys(column.unique())
    # Small numbers match ids by chance; words do not.
    words = values[~values.str.fullmatch(r"[\d.]+")]
    many = len(values) > min(_MOST_PLAIN_CATEGORIES, results.rows["node"].nunique() / 2)
    named = bool(_NAME.search(heading)) and set(values.str.lower()) != {"yes", "no"}
    return many or named or words.isin(results.network.keys).any()


def _secret_generator(results: Results) -> np.random.Generator:
    """Seeded by all of the data, so the same data always gets the same pseudonyms, and someone
    who has only the list of ids and the published seed cannot work them out."""
    digest = hashlib.sha256(pd.util.hash_pandas_object(results.table).to_numpy().tobytes())
    digest.update("\n".join(results.network.keys).encode(errors="replace"))
    return np.random.default_rng(int.from_bytes(digest.digest()))


def _aliases(real: pd.Index) -> pd.Index:
    """Numbered names, none of which is someone's real id."""
    for first in count(1, len(real)):
        numbers = range(first, first + len(real))
        aliases = pd.Index([f"Person {n:0{len(str(numbers[-1]))}}" for n in numbers], dtype=object)
        if not aliases.isin(real).any():
            break
    return aliases


def _codes(
    column: str, values: Collection[Hashable], random: np.random.Generator
) -> dict[Hashable, str]:
    numbers = random.permutation(len(values)) + 1
    return {value: f"{column} #{number}" for value, number in zip(values, numbers, strict=True)}


def _layout(network: Network, communities: np.ndarray) -> pd.DataFrame:
    """Drawn afresh, since isolates and pairs were lined up in the order of the data."""
    unnamed = np.bincount(communities)[communities] < FEWEST_MEMBERS
    renumbered = communities.copy()
    renumbered[unnamed] = len(set(communities[~unnamed])) + pd.factorize(communities[unnamed])[0]
    return layout_of_groups(network, renumbered)


def _note(coded: list[str]) -> Note:
    return Note(
        "Ids are replaced by pseudonyms and rows are renumbered. "
        + (f"The values of these columns are replaced by codes: {', '.join(coded)}. " * bool(coded))
        + "Columns that were not analysed, and the examples in these notes, are left out."
    )
