"""Between the Train page's text and Settings."""

from typing import get_args

import pytest

from components.training.form import question_and_rest
from components.training.starting_values import with_additions
from components.training.values import (
    DEFAULTS,
    NONE,
    condition,
    form_values,
    settings_from,
    settings_summary,
)
from nerfplus_core.analysis.settings import ASKED, Settings
from nerfplus_core.errors import InputError
from nerfplus_core.examples.catalogue import EXAMPLES
from nerfplus_core.io.dataset import read_study
from nerfplus_core.io.derive.derivation import Derivation

COLUMNS = ["id", "y", "a", "b", "wave", "east"]


def read(**typed):
    form = form_values(DEFAULTS) | {"outcome": "y", "features": ["a", "b"]}
    return settings_from(form | typed, COLUMNS)


def dataset_of(key, folder):
    return read_study(EXAMPLES[key].write(folder), folder).complete()


@pytest.mark.parametrize("example", ["school", "survey", "neighbourhoods"])
def test_the_form_offers_every_setting_once_and_every_choice(example, tmp_path):
    cards = question_and_rest(dataset_of(example, tmp_path), form_values(DEFAULTS))
    inputs = [
        (part.id["setting"], part)
        for card in cards
        for part in card._traverse()
        if isinstance(getattr(part, "id", None), dict) and "setting" in part.id
    ]
    assert sorted(name for name, _ in inputs) == sorted(set(Settings.model_fields) - {"features"})
    for name, entry in inputs:
        if ASKED[name].choices:
            offered = {option["value"] for option in entry.data}
            assert offered == literals(Settings.model_fields[name].annotation)


def literals(kind):
    if kind is bool:
        return {"True", "False"}
    return {kind} if isinstance(kind, str) else set().union(*map(literals, get_args(kind)))


def test_guesses_none_and_the_filter_come_back_as_they_were_given():
    chosen = [condition("b", "2"), condition("a", 'x = "y"'), condition("b", "1")]
    settings = read(clusters=NONE, from_wave="2", rows=chosen, network_features=[])
    assert (settings.clusters, settings.wave, settings.from_wave) == ("", None, "2")
    assert settings.rows == {"a": ('x = "y"',), "b": ("1", "2")}
    assert settings_from(form_values(settings), COLUMNS) == settings
    assert settings_summary(settings).split(" · ")[1:] == [
        *("Clusters: none", "Predict from wave: 2", 'Who: a = x = "y", b = 1 or 2'),
        "Network features: none",
    ]


def test_an_untouched_form_gives_the_defaults():
    assert read() == Settings(outcome="y", features=("a", "b"))
    assert settings_summary(read()) == "2 features"


def test_what_is_typed_is_read_exactly_and_shown_again():
    settings = read(
        max_features=" 2/3", lambda_stump="1e-7", seed="4294967295", left_out_rows="40, 1;40"
    )
    assert (settings.max_features, settings.lambda_stump) == (2 / 3, 1e-7)
    assert (settings.seed, settings.left_out_rows) == (2**32 - 1, (0, 39))
    assert settings_from(form_values(settings), COLUMNS) == settings


def test_a_hidden_field_has_no_effect():
    assert read(l1_ratio="nonsense", held_out_column="a", embedding_columns=["b"]) == read()


def test_a_column_with_another_job_is_no_feature_and_the_order_is_the_tables():
    settings = read(
        features=COLUMNS[:0:-1],
        evaluation="column",
        held_out_column="wave",
        held_out_value="2",
        embedding="columns",
        embedding_columns=["east"],
    )
    assert settings.features == ("a", "b")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"coverage": "0,9"}, "Interval coverage: “0,9” is not a number"),
        ({"coverage": "95"}, "Interval coverage: it must be less than 1"),
        ({"n_estimators": "2.5"}, "Trees: it must be a valid integer"),
        ({"n_estimators": ""}, "Trees: it must be a valid integer"),
        ({"max_features": "1/0"}, "is not a number"),
        ({"lambda_linear": "nan"}, "Linear penalty: it must be a finite number"),
        ({"left_out_rows": "0"}, "row numbers from 1"),
        ({"outcome": None}, "Choose an outcome"),
    ],
)
def test_a_value_that_cannot_be_used_is_named_and_never_rounded(typed, cause):
    with pytest.raises(InputError, match=cause):
        read(**typed)


def test_a_new_column_is_ticked_and_what_was_unticked_stays_so(tmp_path):
    before, outcome = dataset_of("school", tmp_path), EXAMPLES["school"].outcome
    first, second, third = before.table.drop(columns=outcome).select_dtypes("number").columns[-3:]
    derive = {"scale": {"mean": [first, second]}, "copy": {"product": [outcome, third]}}
    after = before.with_new_columns({k: Derivation.model_validate(v) for k, v in derive.items()})
    for ticked, expected in (([first, third], [third, "scale"]), ([], ["scale"])):
        form = form_values(DEFAULTS) | {"outcome": outcome, "features": ticked}
        assert with_additions(after, form, before.table.columns)["features"] == expected
