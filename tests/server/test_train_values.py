"""Between the Train page's text and Settings."""

from typing import get_args

import pytest

from components.training.fields import FIELDS
from components.training.values import DEFAULTS, form_values, settings_from, summary
from nerfplus_core.analysis.settings import SECTIONS, STUDY, Settings
from nerfplus_core.errors import InputError

COLUMNS = ["id", "y", "a", "b", "wave", "east"]


def read(**typed):
    form = form_values(DEFAULTS) | {"outcome": "y", "features": ["a", "b"]}
    return settings_from(form | typed, COLUMNS)


def test_the_form_offers_every_setting_and_every_choice():
    assert {*SECTIONS[STUDY], *FIELDS} == set(Settings.model_fields)
    for name, field in FIELDS.items():
        kind = Settings.model_fields[name].annotation
        if field.kind == "choices":
            auto, names = get_args(kind)
            assert set(field.choices) == {*get_args(auto), *get_args(get_args(names)[0])}
        elif field.kind == "choice" and kind is not bool:
            assert set(field.choices) == {
                one for each in get_args(kind) for one in get_args(each) or [each]
            }


def test_an_untouched_form_gives_the_defaults():
    assert read() == Settings(outcome="y", features=("a", "b"))
    assert summary(read()) == "2 features"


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
