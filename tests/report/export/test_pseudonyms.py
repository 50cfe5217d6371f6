import io
from dataclasses import dataclass, field, fields, replace
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.people import ties_of
from nerfplus_core.findings.predictions.what_if import what_if
from nerfplus_core.report.export.pseudonyms import (
    codebook_of,
    coded_settings_file,
    guard,
    pseudonymised,
    write_with_pseudonyms,
)
from nerfplus_core.report.export.pseudonyms.guard import checked, readable
from nerfplus_core.report.export.pseudonyms.predictions import coded_what_if
from nerfplus_core.report.export.pseudonyms.translation import LEFT_OUT
from nerfplus_core.report.export.pseudonyms.words import candidates, marks_of
from nerfplus_core.report.export.script import python_lines
from nerfplus_core.report.export.tables import TABLES, result_tables
from nerfplus_core.report.files import FILES
from tests.findings.studies import IDS, MENTORS
from tests.report.export.planted import STYLES, all_text, planted_study, standing_in

pytestmark = pytest.mark.usefixtures("blank_pictures")


@pytest.fixture(scope="module", params=STYLES)
def planted(request):
    return planted_study(request.param)


@pytest.fixture(scope="module")
def files(bands):
    hidden = pseudonymised(bands[0])
    return hidden, {name: make(hidden) for name, make in FILES.items()}


def test_nothing_that_was_planted_stands_in_any_file(planted, tmp_path):
    results, _, secrets = planted
    assert len(standing_in(all_text(FILES["network.graphml"](results)), secrets)) > 60
    write_with_pseudonyms(results, tmp_path)
    hidden = pseudonymised(results)
    files = {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    files |= {name: FILES[name](hidden) for name in ("network.gexf", "network.graphml")}
    assert {name: standing_in(all_text(content), secrets) for name, content in files.items()} == {
        name: [] for name in files
    }
    assert "Person 01" in files["local.csv"].decode()


def test_coding_columns_changes_no_estimate(planted):
    results, _, secrets = planted
    book = codebook_of(results)
    assert {"sits by", "plays with", "pal", "coach"} <= set(book.codes)
    assert not {"age", "hours", "club"} & set(book.codes)
    real, hidden = result_tables(results), result_tables(pseudonymised(results, book))
    for name in real.keys() & {"scores", "answer", "global", "regression", "comparisons", "groups"}:
        pd.testing.assert_frame_equal(*(t[name].select_dtypes("number") for t in (real, hidden)))
    is_fitted = secrets[0].isdigit()  # as text, the ids make too many terms
    assert bool(standing_in(" ".join(real["regression"]["term"]), secrets)) == is_fitted
    assert LEFT_OUT not in hidden["regression"]["term"].tolist()


def test_the_mean_of_friends_ids_is_not_shown():
    results = replace(planted_study("numbers")[0])
    means = results.table[["sits by", "age"]].astype(float).add_prefix("Friends' mean ")
    results.findings["by_row"] = means
    results.findings["curve"] = means.melt(var_name="name")[::72].reset_index(drop=True)
    found = pseudonymised(results).findings
    assert list(found["by_row"]) == found["curve"]["name"].tolist() == ["Friends' mean age"]


def test_the_script_never_passes_coded_choices_for_the_real_ones(planted):
    results, _, secrets = planted
    spec = results.spec.changed({"network.same_as": {"Mispelt": secrets[0]}})
    plain = replace(results, spec=spec, settings=results.settings.model_copy(update={"rows": {}}))
    stored = coded_settings_file(spec, results.settings, codebook_of(results))
    assert standing_in(stored, ["Mispelt", *secrets]) == [] and '"hours"' in stored
    assert "rows={'sample'" in python_lines(results)
    for real in (results, plain):
        assert "settings.json" in python_lines(pseudonymised(real))


def test_no_word_of_our_own_is_taken_for_a_name(bands, files):
    results, written = files
    theirs = candidates([results.table.to_csv(), *bands[0].table])
    texts = (text for name, file in written.items() for text in readable(name, io.BytesIO(file)))
    words = candidates(texts, pairs=False) - theirs
    assert {"cohesion", "gexf", "toprule"} <= words
    assert {word for word in words if word.isalpha() and marks_of(word)} == set()
    assert marks_of("Ada Roe") == {"ada", "roe", "ada roe"}  # she stands in a comment


def test_a_what_if_under_pseudonyms_is_the_same_what_if(planted):
    results, model, _ = planted
    book = codebook_of(results)
    other = results.table.at[9, "sits by"]
    friends = ties_of(results.network, results.rows.at[5, "node"]).index[1:]
    real = what_if(results, model, 5, {"sits by": other, "hours": 9.0}, friends)
    row, changes = book.new_rows[5], {"sits by": book.code("sits by", other), "hours": 9.0}
    hidden = coded_what_if(results, book, model, row, changes, book.aliases[friends])
    assert real.before.values.at[5, "prediction"] != real.after.values.at[5, "prediction"]
    assert hidden.after.values.at[row, "prediction"] == real.after.values.at[5, "prediction"]
    assert hidden.values["sits by"] == changes["sits by"]


def test_no_id_or_name_is_left_in_a_download(bands, files):
    book = codebook_of(bands[0])
    for name, content in files[1].items():
        text = all_text(checked(name, content, book))
        assert [word for word in ("Zed", "secret1", *MENTORS) if word in text] == [], name


def test_pseudonyms_change_no_number_and_the_key_leads_back(any_results):
    book = codebook_of(any_results, keep=["mentor"])
    real, hidden = result_tables(any_results), result_tables(pseudonymised(any_results, book))
    key = book.key().set_index("pseudonym")["id"]
    assert sorted(key) == sorted(IDS) and key.tolist() != IDS
    for name in real.keys() - {"notes"}:
        tables = [real[name], hidden[name]]
        if "id" in real[name]:
            tables[1] = tables[1].assign(id=tables[1]["id"].map(key))
            tables = [table.drop(columns="row", errors="ignore") for table in tables]
            tables = [table.sort_values("id", kind="stable", ignore_index=True) for table in tables]
        pd.testing.assert_frame_equal(*tables, check_dtype=False, obj=name)


def test_names_are_guessed_and_classes_can_be_coded_too(bands):
    results, _ = bands
    assert list(codebook_of(results).codes) == ["mentor"]
    hidden = pseudonymised(results, codebook_of(results, code=["band"], keep=["mentor"]))
    text = all_text(FILES["tables.zip"](hidden))
    assert "band #1" in text and "<u>mid" not in text
    assert set(hidden.table["mentor"]) == set(MENTORS)
    assert sorted(np.diag(hidden.confusion)) == sorted(np.diag(results.confusion))


def test_a_field_or_finding_that_nobody_declared_is_covered(scores):
    @dataclass(frozen=True)
    class Later(Results):
        by_row: pd.Series = field(default_factory=pd.Series)
        by_person: pd.DataFrame = field(default_factory=pd.DataFrame)
        said: tuple = ()

    real, _ = scores
    given = {each.name: getattr(real, each.name) for each in fields(real) if each.init}
    later = Later(
        **given,
        by_row=real.table["score"].iloc[3:20],
        by_person=pd.DataFrame({"ties": real.network.tie_counts}, real.network.keys),
        said=("Zed7x leads", "mentor: Quaid"),
    )
    later.findings.update(real.findings)
    later.findings["levels"] = pd.DataFrame({"of": ["mentor"], "level": ["Quaid"], "mean": [0.5]})
    later.findings["leaders"] = pd.DataFrame({"leader": ["Zed7x", "Zed8x"]})
    later.findings["unused"] = pd.DataFrame({"about": ["mostly class north"]})
    book = codebook_of(later)
    hidden, quaid = pseudonymised(later, book), book.code("mentor", "Quaid")
    assert hidden.by_row.equals(hidden.table["score"][hidden.by_row.index])
    assert hidden.by_person["ties"].to_dict() == dict(
        zip(hidden.network.keys, hidden.network.tie_counts, strict=True)
    )
    assert hidden.said == (f"{book.aliases['Zed7x']} leads", f"mentor: {quaid.split()[-1]}")
    assert hidden.findings["levels"].to_numpy().tolist() == [["mentor", quaid, 0.5]]
    assert (
        hidden.findings["leaders"]["leader"].tolist() == book.aliases[["Zed7x", "Zed8x"]].tolist()
    )
    assert hidden.findings["unused"]["about"].tolist() == [LEFT_OUT]
    with pytest.raises(TypeError, match="ndarray"):
        pseudonymised(replace(later, said=(np.arange(3),)))


def test_the_last_guard_withholds_what_slipped_through(scores, monkeypatch, tmp_path):
    results, _ = scores
    monkeypatch.setitem(TABLES, "careless", lambda _: pd.DataFrame({"who": ["and QUIGLEY."]}))
    with pytest.raises(InputError, match=r"was withheld.* from the column “mentor”"):
        write_with_pseudonyms(results, tmp_path)
    assert not any(tmp_path.iterdir())
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        archive.writestr("word/document.xml", "<w:t>Zed12x</w:t>")
    monkeypatch.setattr(guard, "_PIECE", 8)  # so that a piece would end inside the name
    escaped = b'<div data-figure="{&quot;text&quot;: &quot;\\u738bZed&quot;}">'
    for name, content in (("report.docx", packed.getvalue()), ("report.html", escaped)):
        with pytest.raises(InputError, match="from the column “who”"):
            checked(name, content, codebook_of(results))
