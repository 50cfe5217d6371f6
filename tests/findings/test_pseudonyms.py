import io
from dataclasses import dataclass, field, fields, replace
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.people import ties_of
from nerfplus_core.findings.what_if import what_if
from nerfplus_core.report.export.pseudonyms import (
    codebook_of,
    pseudonymised,
    write_with_pseudonyms,
)
from nerfplus_core.report.export.pseudonyms.guard import checked
from nerfplus_core.report.export.pseudonyms.predictions import coded_what_if
from nerfplus_core.report.export.tables import TABLES, result_tables
from nerfplus_core.report.files import FILES
from tests.findings.planted import STYLES, all_text, planted_study, standing_in
from tests.findings.studies import IDS, MENTORS


@pytest.fixture(scope="module", params=STYLES)
def planted(request):
    return planted_study(request.param)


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
    results, _, _ = planted
    book = codebook_of(results)
    assert {"sits by", "plays with", "pal", "coach"} <= set(book.codes)
    assert not {"age", "hours", "club"} & set(book.codes)
    real, hidden = result_tables(results), result_tables(pseudonymised(results, book))
    for name in real.keys() & {"scores", "answer", "global", "regression", "comparisons", "groups"}:
        pd.testing.assert_frame_equal(*(t[name].select_dtypes("number") for t in (real, hidden)))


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


def test_no_id_or_name_is_left_in_a_download(bands):
    results, _ = bands
    book = codebook_of(results)
    hidden = pseudonymised(results, book)
    for name, make in FILES.items():
        text = all_text(checked(name, make(hidden), book))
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
    assert hidden.findings["unused"]["about"].tolist() == ["(left out under pseudonyms)"]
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
    escaped = b'<div data-figure="{&quot;text&quot;: &quot;\\u738bZed&quot;}">'
    for name, content in (("report.docx", packed.getvalue()), ("report.html", escaped)):
        with pytest.raises(InputError, match="from the column “who”"):
            checked(name, content, codebook_of(results))
