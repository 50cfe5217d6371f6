"""`version-2/` holds two simulated studies, and what the release of format version 2 stored.

Those files are never made again. `clusters` has classes, two relations and missing answers;
`waves` has a row for each person and wave, and a yes-or-no outcome.
"""

import json
import shutil
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nerfplus_core import InputError, load_analysis, load_model
from nerfplus_core.analysis.replay import read_settings_file
from nerfplus_core.analysis.storage import load_results, save_results
from nerfplus_core.findings.local_errors import node_effect_variance
from nerfplus_core.findings.stored import work_out_all
from nerfplus_core.io.dataset import load_dataset
from nerfplus_core.notes.catalogue import stored_notes
from nerfplus_core.report.export.tables import TABLES
from nerfplus_core.report.topics.catalogue import summary
from nerfplus_core.workspace.config import Config
from nerfplus_core.workspace.reading import store_description
from nerfplus_core.workspace.workspace import Workspace

STORED = Path(__file__).with_name("version-2")
WITHDRAWN = ["stability", "fold_min", "fold_max"]  # see the changelog

each_study = pytest.mark.parametrize(
    "study", [STORED / "clusters", STORED / "waves"], ids=lambda folder: folder.name
)
saved_again_too = pytest.mark.parametrize("saved_again", [False, True])


@each_study
@saved_again_too
def test_the_model_gives_the_numbers_that_it_gave(study, saved_again, tmp_path):
    model = load_model(study / "model.zip")
    if saved_again:
        model.save(tmp_path / "model.zip")
        model = load_model(tmp_path / "model.zip")
    then = json.loads((study / "model.json").read_text(encoding="utf-8"))
    X = pd.DataFrame(**then.pop("X"))
    now = {
        "predict": getattr(model, "predict_proba", model.predict)(X),
        "local": model.local_importance(X[:2]),
        "influence": model.influence(X)["prediction_change"][:8],
    }
    for name in then:
        assert_allclose(now[name], then[name], atol=1e-7, err_msg=name)


@each_study
@saved_again_too
def test_the_results_give_the_tables_that_they_gave(study, saved_again, tmp_path):
    results = load_results(study / "results.zip")
    if saved_again:
        save_results(results, tmp_path / "results.zip")
        results = load_results(tmp_path / "results.zip")
    for path in (study / "tables").iterdir():
        then = pd.read_csv(path).drop(columns=WITHDRAWN, errors="ignore")
        now = pd.read_csv(StringIO(TABLES[path.stem](results).to_csv(index=False)))
        assert not now.columns.isin(WITHDRAWN).any()
        figures = then.select_dtypes(["number", "bool"]).columns  # the wording may change
        pd.testing.assert_frame_equal(now[figures], then[figures], obj=path.stem)
    assert sum(note.is_a(stored_notes.earlier_release) for note in results.notes) == 1
    assert not any(note.is_a(stored_notes.narrow_intervals) for note in results.notes)


@each_study
def test_a_saved_analysis_writes_its_report(study, tmp_path):
    load_analysis(study).save(tmp_path)
    assert "made by an earlier release" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_answer_that_rested_on_a_link_keeps_its_verdict_and_names_the_link(tmp_path):
    """Simulated: the outcome follows the mean `x` of those whom a person names."""
    results = load_results(STORED / "results-with-a-link.zip")
    work_out_all(results)
    save_results(results, tmp_path / "results.zip")
    results = load_results(tmp_path / "results.zip")
    assert "“y” is associated with the network" in summary(results)
    assert "0.003" in summary(results) and "higher" not in summary(results)
    assert any("went most with friends' “x”" in str(note) for note in results.notes)


@each_study
def test_the_settings_file_gives_the_same_settings_and_data(study):
    spec, settings = read_settings_file(study / "settings.json")
    then = json.loads((study / "settings.json").read_text(encoding="utf-8"))["settings"]
    assert settings.model_dump(mode="json").items() >= then.items()
    network, stored = load_dataset(spec, study).network, load_results(study / "results.zip").network
    assert network.keys.equals(stored.keys)
    assert (network.nominations != stored.nominations).nnz == 0


@pytest.mark.parametrize(
    ("change", "said"), [({"version": 99}, "newer NeRF"), ({"data": 5}, "not a usable settings")]
)
def test_a_settings_file_that_cannot_be_upgraded_is_refused(change, said, tmp_path):
    stored = json.loads((STORED / "clusters" / "settings.json").read_text(encoding="utf-8"))
    (tmp_path / "settings.json").write_text(json.dumps(stored | change))
    with pytest.raises(InputError, match=said):
        read_settings_file(tmp_path / "settings.json")


def check_whole(project):
    study = STORED / project.name.removeprefix("Simulated ")
    (run,) = project.runs()
    scores = pd.read_csv(study / "tables" / "scores.csv")["score"]
    assert_allclose(load_results(run.folder / "results.zip").scores["score"], scores)
    assert run.ending.score.value == pytest.approx(scores[0])
    assert run.settings.n_estimators == 6 and run.spec == project.spec
    assert load_dataset(project.spec, project.files).table["id"].nunique() == 60
    if study.name == "clusters":
        assert project.record.pseudonyms.on and project.record.pseudonyms.keep == ("sport",)
        assert project.spec.table.types == {"sport": "category"}


def test_the_data_directory_opens_whole(tmp_path):
    shutil.unpack_archive(STORED / "data-directory.zip", tmp_path)
    workspace = Workspace(Config(data_dir=tmp_path))
    assert workspace.accounts.sign_in("owner", "simulated password")
    first, second = workspace.projects("owner")
    first.rename(first.name)  # writes its record in today's format
    for project in (workspace.open("owner", first.id), second):
        check_whole(project)


def test_the_project_archive_opens_whole(tmp_path):
    with (STORED / "project.nerfplus.zip").open("rb") as archive:
        check_whole(Workspace(Config(data_dir=tmp_path)).import_archive(None, archive))


@pytest.mark.parametrize("is_read_differently", [False, True])
def test_a_project_says_if_its_counts_differ_from_its_last_run(tmp_path, is_read_differently):
    shutil.unpack_archive(STORED / "data-directory.zip", tmp_path)
    workspace = Workspace(Config(data_dir=tmp_path))
    for project in workspace.projects("owner"):
        if is_read_differently:  # as if today's guess found one more person and tie
            ties = project.files / project.spec.network_files[0]
            frame = pd.read_csv(ties)
            more = frame.head(1).assign(**{frame.columns[1]: "new"})
            pd.concat([frame, more]).to_csv(ties, index=False)
        store_description(project, load_dataset(project.spec, project.files))
        stored = workspace.open("owner", project.id).spec
        notes = load_dataset(stored, project.files).notes
        assert stored.description.value("id_column") == "id"
        assert any("Run 1, from an earlier release" in str(n) for n in notes) == is_read_differently


@each_study
def test_the_errors_of_node_effects_are_worked_out_anew(study):
    results = load_results(study / "results.zip")
    assert "node_effect_variance" not in results.findings and "evidence" in results.findings
    assert (node_effect_variance(results) > 0).all(axis=None)
