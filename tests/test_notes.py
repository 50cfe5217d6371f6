import inspect
import json
import pickle
from itertools import product
from typing import Annotated, Literal, get_args, get_origin

import numpy as np
import pandas as pd
import pytest

from nerfplus_core.network.storage import restore_notes, store_notes
from nerfplus_core.notes import PEOPLE, Noun, note
from nerfplus_core.notes.note import Column, Ids, info, warning


@warning
def lacking(column: Column, who: Ids, count: int, noun: Noun = PEOPLE) -> str:
    return f"{noun.counted(count)} lack “{column}”: {' and '.join(who)}."


NOTE = lacking("old people", pd.Index([7, "Ann"]), np.int64(2)).about("people.csv")


def test_the_noun_changes_our_words_and_none_of_hers():
    assert str(NOTE) == "people.csv: 2 people lack “old people”: 7 and Ann."
    county = Noun("county", "counties")
    assert NOTE.worded(county) == "people.csv: 2 counties lack “old people”: 7 and Ann."


def test_her_text_is_found_and_replaced_by_its_mark():
    assert (NOTE.marked("column"), NOTE.marked("id")) == (["old people"], ["7", "Ann"])
    hidden = NOTE.with_examples(["Bo"]).translated(lambda mark, text: mark.upper())
    assert str(hidden) == "FILE: 2 people lack “COLUMN”: ID and ID."
    assert hidden.is_a(lacking)
    assert hidden.level == "warning"


def test_a_note_is_the_same_after_storage():
    notes = (NOTE.with_examples(range(9)),)
    assert restore_notes(json.loads(json.dumps(store_notes(notes)))) == notes
    assert pickle.loads(pickle.dumps(notes)) == notes


def test_text_that_is_not_marked_is_refused():
    def careless(name: str) -> str:
        return name

    with pytest.raises(TypeError, match="name"):
        info(careless)


def samples_of(kind):
    if get_origin(kind) is Annotated:
        return ["a"] if get_args(kind)[0] is str else [("a",), ("a", "b", "c")]
    if get_origin(kind) is Literal:
        return get_args(kind)
    return {int: [1, 12], float: [0.25], bool: [False, True]}[kind]


def test_every_kind_of_note_is_a_sentence_about_any_noun():
    note._import_the_catalogue()
    assert len(note._KINDS) > 200
    for name, kind in note._KINDS.items():
        fields = dict(inspect.signature(kind.wording).parameters)
        fields.pop("noun", None)
        for values in product(*(samples_of(each.annotation) for each in fields.values())):
            made = note.Note(name, fields=tuple(zip(fields, values, strict=True)))
            text = made.worded(Noun("county", "counties"))
            assert text.endswith((".", "a")) and "{" not in text, (name, text)
