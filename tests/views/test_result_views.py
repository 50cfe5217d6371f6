"""What Results, Importance, Sample influence and Export hold."""

import io
import re
from zipfile import ZipFile

import docx
import numpy as np
import pandas as pd
import pytest

from benchmarks.designs.misfit import Misfit, girl
from benchmarks.designs.panels import Panel
from components.frame.shell import NAVIGATION
from nerfplus_core.cli import main
from nerfplus_core.examples.catalogue import EXAMPLES
from nerfplus_core.examples.school import OUTLIER
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.report.topics.catalogue import summary
from tests.live_server import results_of, wait_for_end, with_files
from tests.tiny_study import NAMES, tiny_study

RESULT_PAGES = [*NAVIGATION[1].values(), *NAVIGATION[2].values()]
TWO_FOLDS = {"evaluation": "cross_validation", "folds": 2}


def numbers(text):
    return [float(found) for found in re.findall(r"-?\d+\.\d+", text.replace("−", "-"))]


def test_the_first_screen_has_the_question_its_answer_and_one_figure(view, school):
    in_sight = view("/results", school).find("Main").unfolded()
    sentences = in_sight.find("#answer .headline").texts
    assert " ".join(sentences) == summary(results_of(school))
    assert 3 <= len(sentences) <= 4
    assert len(in_sight.find(".chart")) == 1
    assert not in_sight.find("Table") and not in_sight.find(".message")
    assert len(in_sight.text.split()) < 250


def test_picked_terms_hold_after_a_reload_in_another_tab_and_in_the_report(view, school, copy_of):
    def terms(tab):
        return [line[0] for line in tab.find("#regression-tables").rows]

    run, averaged = copy_of(school), "Averaged among friends"
    page = view("/results", run)
    for name in ("sleep_hours", "homework_hours"):
        assert f"friends’ {name}" not in terms(page)
        page.choose(averaged, *page.chosen(averaged), name)
        assert terms(page).count(f"friends’ {name}") == 1
    picked = terms(page)
    assert "friends’ sleep_hours" in set(page.saved_table("nested_regression")["term"])
    page.reload()
    assert terms(page) == terms(view("/results", run)) == picked
    file = docx.Document(io.BytesIO(view("/export", run).saved("Word file")))
    assert picked in [[cell.text for cell in each.columns[0].cells[1:]] for each in file.tables]


def test_importances_agree_between_table_download_and_python(view, school):
    importance = importances(results_of(school))
    page = view("/importance", school)
    page.choose("Features", "Top 5")
    page.choose("As", "Table")
    page.choose("Look closely at", "sleep_hours")
    page.reload()
    lines = {name: cells for name, *cells in page.find("#importance-global").rows}
    assert len(lines) == 5 + (importance.loc["network", "permutation"] != 0).sum()
    exact = importance.loc["feature", "was_bullied"][["permutation", "lower", "upper", "mdi_plus"]]
    assert numbers(" ".join(lines["was_bullied"])) == pytest.approx(exact.tolist(), abs=0.0005)
    file = page.saved_table("global").set_index(["kind", "name"])
    assert file.to_numpy(float) == pytest.approx(importance.to_numpy(float), rel=1e-9, nan_ok=True)
    assert page.figure("local-importance-by-value")["layout"]["xaxis"]["title"]["text"] == (
        "sleep_hours"
    )


def test_each_subgroup_gets_its_size(view, project, train_on):
    design = Misfit(lambda x, _: 0.6 * girl(x) * x["stress"], ("sex",), ("stress",))
    table, network = design.draw(np.random.default_rng(0), binary=False)
    source, target = network.adjacency.nonzero()
    ties = pd.DataFrame({"source": source, "target": target})
    with_files(project, table.set_index("id").reset_index(), ties)
    settings = {"n_estimators": 5, "repeats": 1, "clusters": "", "evaluation": "cross_validation"}
    page = view("/importance", train_on(project, outcome="y", **settings))
    assert "for “sex” = girl" in page.find("P", "“stress” and “sex” act together").text
    sizes = page.saved_table("interactions").set_index("subgroup")
    assert sizes.at["boy", "upper"] < 0 < sizes.at["girl", "lower"]


def test_training_again_without_a_row_compares_the_runs_and_keeps_the_first(view, train, server):
    first = train("school", n_estimators=15, folds=3)
    page = view("/influence", first)
    grid = page.find(".card", "Every training row").find("AgGrid").props
    line = next(each for each in grid["getRowsResponse"]["rowData"] if OUTLIER in each.values())
    page.set(grid["id"], selectedRows=[line])
    assert f"1 row ticked: {OUTLIER}" in page.find("#influence-picked").text
    page.press("Train again without them")
    wait_for_end(server.workspace, server.workspace.open(None, first.project_id).runs()[0])
    page.set("comparison-poll", n_intervals=1)
    comparison = page.find("#comparison")
    assert "Score on the same 293 held-out rows" in comparison.text
    assert ["Rows left out", "None", OUTLIER] in comparison.rows

    saved = page.saved_table("two-runs").query("measure == 'permutation' and run == 'Run 1'")
    np.testing.assert_allclose(saved["value"], results_of(first).importance["permutation"], 0, 1e-6)

    page.press("Open run 2")
    assert "This run leaves out 1 row" in page.page.text
    assert "From 293 rows" in page.find("#answer").text
    assert "From 294 rows" in view("/results", first).find("#answer").text


def test_influence_for_classes_gives_its_unit_and_why_it_is_approximate(view, classes):
    page = view("/influence", classes)
    assert "because classes have no exact formula" in page.page.text
    assert "in squared log-odds (approximate)" in str(page.figure("influence")).replace("<br>", " ")


@pytest.mark.parametrize("path", ["/results", "/importance", "/network", "/groups", "/influence"])
@pytest.mark.parametrize("study", ["small_run", "classes"])
def test_every_entry_of_every_menu_can_be_drawn(view, request, study, path):
    page = view(path, request.getfixturevalue(study))
    for label in [menu["props"]["label"] for menu in page.find("Select")]:
        for title in list(page.options(label))[:40] if page.page.labelled(label) else ():
            page.choose(label, title)
            assert "cannot be shown" not in page.page.text, (label, title)


def test_with_nothing_to_show_a_page_leads_on(view, project):
    assert view("/importance", project, run="gone").find("H2").text == "This run cannot be shown"
    page = view("/results", project)
    page.press("Add your data")
    assert page.find("H1").text == "Data" and project.id in page.query


def test_no_result_page_calls_counties_people(view, project, train_on):
    table, ties = EXAMPLES["school"].simulate()
    with_files(project, table.rename(columns={table.columns[0]: "county"}), ties)
    train_on(project, outcome="school_climate", features=("sleep_hours",), **TWO_FOLDS)
    words = [text for path in RESULT_PAGES for text in view(path, project).words()]
    assert "New counties" in words
    words = [re.sub("“[^”]*”", "", text) for text in words]  # names, as the tables have them
    assert not [text for text in words if re.search(r"(?i)\b(people|person|friend)s?\b", text)]


def test_waves_lead_with_selection_and_influence_and_export_for_rsiena(view, project, train_on):
    people, network = Panel(480, influence=0.4, choice="trait").draw(np.random.default_rng(1))
    by_wave = {each.wave: np.column_stack(each.nominations.nonzero()) for each in network.layers}
    ties = pd.concat(
        pd.DataFrame(pairs, columns=["source", "target"]).assign(wave=wave)
        for wave, pairs in by_wave.items()
    )
    page = view(
        "/results", train_on(with_files(project, people, ties), outcome="y_w3", **TWO_FOLDS)
    )
    selection, influence, *_ = page.find("#answer .headline").texts
    assert "(selection)" in selection and "(peer influence)" in influence
    assert "Tie forms" in str(page.figure("gaps"))
    assert "Named by the other" in page.find("Details", "What the answer rests on").text

    page.press("Export")
    with ZipFile(io.BytesIO(page.saved("Files for RSiena"))) as files:
        assert np.loadtxt(io.BytesIO(files.read("network_3.dat"))).sum() == len(by_wave["3"])


def test_the_settings_file_replays_to_the_downloaded_tables(view, small_run, tmp_path):
    page = view("/export", small_run)
    (tmp_path / "settings.json").write_bytes(page.saved("Settings file"))
    tables = ZipFile(io.BytesIO(page.saved("CSV files (zip)")))
    files = [str(small_run.folder.parents[1] / "files" / name) for name in small_run.spec.files]
    replay = ["fit", *files, "--settings", str(tmp_path / "settings.json"), "--out", str(tmp_path)]
    assert main(replay) == 0
    assert "groups.csv" in tables.namelist()
    for name in tables.namelist():
        pd.testing.assert_frame_equal(pd.read_csv(tables.open(name)), pd.read_csv(tmp_path / name))


def test_fifteen_people_with_no_features_and_then_no_ties(view, project):
    def upload(name, frame):
        page.drop({name: frame.to_csv(index=False).encode()})
        return page.find("#data-understood").text

    def train(outcome, features):
        page.press("Train", page.find("Nav"))
        page.choose("Outcome", outcome)
        assert "have this outcome" in page.find("#train-outcome-facts").text
        page.press(features)
        page.fill("Trees", "5")
        page.click("train-start")
        assert outcome in page.find(".train-side H2").texts[0]
        page.follow()
        page.press("See the results")
        assert page.find("H2", "Does the network matter for")
        for path in RESULT_PAGES:
            text = view(path, project.runs()[0]).page.text
            assert "nan" not in text.lower().split() and "went wrong" not in text, path

    (people, ties), page = tiny_study(), view("/", project)
    assert "15 rows" in upload("people.csv", people)
    assert "14 ties" in upload("ties.csv", ties)
    train("mood", "None")
    first = project.runs()[0]
    assert first.settings.features == ()
    assert "Only 15 people have an outcome" in page.page.text
    assert list(page.saved_table("predictions")["id"]) == NAMES

    page.press("Data")  # the same file name again after editing it, and another outcome
    assert " 0 ties" in upload("ties.csv", ties.assign(weight=0))
    train("sleep", "All")
    assert "The network has no ties" in page.page.text
    assert "cannot be associated with “sleep”" in page.page.text
    assert "this page describes the earlier data" in view("/results", first).page.text
