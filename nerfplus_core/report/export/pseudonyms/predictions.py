"""The model knows only real ids and values, so questions to it and its answers are translated."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.predictions.newcomers import NewPeople
from nerfplus_core.findings.predictions.what_if import WhatIf, what_if
from nerfplus_core.report.export.pseudonyms.codebook import Codebook
from nerfplus_core.report.export.pseudonyms.translation import Translation


def coded_what_if(
    real: Results,
    book: Codebook,
    model: Any,
    row: int,
    changes: Mapping[str, object],
    friends: Collection[str],
) -> WhatIf:
    """`what_if`, with the row, changes and friends as they are shown under pseudonyms."""
    real_row, real_friends = book.real_row(row), [book.real_id(alias) for alias in friends]
    person = real.rows.at[real_row, "node"]
    if person in real_friends:
        alias = book.aliases[person]
        raise InputError(f"{alias} cannot be their own friend. Remove them from the friends.")
    columns = {book.real_column(heading): value for heading, value in changes.items()}
    asked = {name: book.real_value(name, value) for name, value in columns.items()}
    found = what_if(real, model, real_row, asked, real_friends)
    values = {
        book.text(name): book.column(name, found.values[[name]]).iloc[0] for name in book.shown
    }
    without_values = replace(found, values=pd.Series(dtype=float))
    hidden: WhatIf = Translation(real, book).of(without_values, by_row=True)
    return replace(hidden, values=pd.Series(values, name=row, dtype=object))


def coded_newcomers(real: Results, book: Codebook, new: NewPeople) -> NewPeople:
    """They are numbered in the order of their file, which is no part of the study's."""
    numbers = pd.Series(pd.factorize(new.nodes)[0] + 1, new.nodes.index)
    nodes = new.nodes.map(book.aliases).astype(object).fillna("New person " + numbers.astype(str))
    hidden: NewPeople = Translation(real, book).of(replace(new, nodes=numbers), by_row=False)
    return replace(hidden, nodes=nodes)
