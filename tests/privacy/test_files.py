"""Finished files are searched for names that were planted in every place and spelling."""

from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np
import pandas as pd
import pytest

from nerfplus_core.analysis.replay import read_settings_file
from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.people import ties_of
from nerfplus_core.findings.predictions.what_if import what_if
from nerfplus_core.notes.catalogue import stored_notes
from nerfplus_core.privacy.files import coded_settings_file, new_codebook
from nerfplus_core.privacy.predictions import coded_what_if
from nerfplus_core.privacy.studies import (
    coded_results,
    coded_settings,
    real_settings,
)
from nerfplus_core.report.export.script import python_lines
from nerfplus_core.report.export.tables import result_tables
from nerfplus_core.report.files import FILES
from tests.privacy.planted import STYLES, all_text, planted_design, planted_study, standing_in

pytestmark = pytest.mark.usefixtures("blank_pictures")


@pytest.fixture(scope="module", params=STYLES)
def study(request):
    """The real results, the model, the secrets, the codebook and the coded results."""
    results, model, secrets = planted_study(request.param)
    book = new_codebook(results)
    return results, model, secrets, book, coded_results(results, book)


def test_nothing_that_was_planted_stands_in_any_file(study):
    results, _, secrets, book, shown = study
    assert len(standing_in(all_text(FILES["network.graphml"](results)), secrets)) > 60
    files = {name: make(shown) for name, make in FILES.items()}
    files["settings.json"] = coded_settings_file(results.spec, results.settings, book).encode()
    found = {name: standing_in(all_text(content), secrets) for name, content in files.items()}
    assert found == {name: [] for name in files}
    tables = all_text(files["tables.zip"])
    assert all(text in tables for text in ("Person 01", "hours", "chess", "quiet"))
    assert shown.labels == {"age": "Age in years"} and shown.group_names[2] == "The choir"
    assert not {"q1", "q2"} & set(shown.table)


def test_no_number_changes_and_the_key_leads_back(study):
    results, _, _, book, shown = study
    assert tables_that_differ(results, shown, book) == set()


def tables_that_differ(results, shown, book):
    """Codes sort otherwise than names, so lines may move and another category be the reference."""
    real, hidden = result_tables(results), result_tables(shown)
    assert real.keys() == hidden.keys()
    ids = book.register.key().set_index("pseudonym")["id"]
    assert ids.tolist() != results.network.keys.tolist()

    def numbers(table):
        for label in {"term", "variable", "name"} & set(table) if "id" not in table else ():
            terms = table[label].astype(str).str.removeprefix("friends’ ")
            table = table[~terms.str.startswith(("intercept", *book.reasons))]
        found = table.select_dtypes("number").drop(
            columns=["row", "rank", "x", "y"], errors="ignore"
        )
        if "id" in table and table["id"].is_unique:
            return found.set_axis(table["id"].replace(ids)).sort_index().to_numpy(float)
        return np.sort(np.abs(found.to_numpy(float, na_value=np.nan)), axis=None)

    pairs = {name: (numbers(real[name]), numbers(hidden[name])) for name in real.keys() - {"notes"}}
    return {
        name
        for name, (first, second) in pairs.items()
        if first.shape != second.shape or not np.allclose(first, second, equal_nan=True)
    }


@pytest.mark.parametrize("design", ["trial", "wide waves", "long waves"])
def test_experiments_and_waves_give_the_same_answer_and_no_name(design):
    results, secrets = planted_design(design)
    assert results.experiment if design == "trial" else results.history
    book = new_codebook(results)
    shown = coded_results(results, book)
    assert standing_in(all_text(FILES["tables.zip"](results)), secrets)
    for name in FILES.keys() - {"report.docx", "tables.xlsx"}:
        assert standing_in(all_text(FILES[name](shown)), secrets) == [], name
    assert tables_that_differ(results, shown, book) == set()


def test_a_what_if_under_pseudonyms_is_the_same_what_if(study):
    results, model, secrets, book, shown = study
    other, row = results.table.at[9, "sits by"], book.new_rows[5]
    friends = ties_of(results.network, results.rows.at[5, "node"]).index[1:]
    real = what_if(results, model, 5, {"sits by": other, "hours": 9.0}, friends)
    changes = {"sits by": shown.table.at[book.new_rows[9], "sits by"], "hours": 9.0}
    hidden = coded_what_if(results, book, model, row, changes, book.pseudonyms[friends])
    assert not real.before.local.equals(real.after.local)
    np.testing.assert_array_equal(hidden.after.local, real.after.local)
    assert hidden.values["sits by"] == changes["sits by"]
    assert standing_in(f"{hidden.values.to_dict()} {list(hidden.after.local)}", secrets) == []


def test_coded_settings_lead_back_but_never_pass_for_the_real_ones(study, tmp_path):
    results, _, secrets, book, shown = study
    settings = results.settings.model_copy(update={"left_out_rows": (3, 40)})
    assert real_settings(coded_settings(settings, book), book) == settings
    spec = results.spec.changed({"network.same_as": {"Mispelt": secrets[0]}})
    (file := tmp_path / "settings.json").write_text(coded_settings_file(spec, settings, book))
    assert standing_in(file.read_text(), ["Mispelt", *secrets]) == []
    with pytest.raises(InputError, match="hidden_by_pseudonyms"):
        read_settings_file(file)
    assert "settings.json" in python_lines(shown)


def test_what_is_added_later_is_safe_unasked():
    @dataclass(frozen=True)
    class Later(Results):
        said: tuple[str, ...] = ()
        verdict: Literal["", "clear"] = ""
        lines: pd.DataFrame = field(default_factory=pd.DataFrame)

    real, _, secrets = planted_study("names")
    given = {each.name: getattr(real, each.name) for each in fields(real) if each.init}
    given["notes"] = (stored_notes.sentence("Barnaby was dropped."),)
    lines = pd.DataFrame({"node": secrets[:1], "who": ["Barnaby"], "club": ["chess"]})
    later = Later(**given, said=("Barnaby leads", "hours"), verdict="clear", lines=lines)
    later.findings["evidence"] = lines
    book = new_codebook(later)
    shown = coded_results(later, book)
    assert (shown.said[1], shown.verdict) == ("hours", "clear")
    assert shown.lines.loc[0, ["node", "club"]].tolist() == [book.person(secrets[0]), "chess"]
    assert "Barnaby" not in f"{shown.said} {shown.lines} {list(map(str, shown.notes))}"
    assert "who" not in shown.findings["evidence"]
    with pytest.raises(TypeError, match="ndarray"):
        coded_results(replace(later, said=(np.arange(3),)), book)
