"""With pseudonyms on, nobody can be recognised on any page, and every choice means what it did."""

import io

import networkx as nx
import pandas as pd
import pytest

from components.frame.shell import NAVIGATION
from nerfplus_core.workspace.projects import Pseudonyms
from tests.live_server import results_of
from tests.privacy.planted import all_text, planted_frames, standing_in

TABLE, _, SECRETS = planted_frames("names")
PAGES = [path for group in NAVIGATION[:-1] for path in group.values()]


@pytest.fixture
def hide(server, copy_of):
    def hide(run):
        run = copy_of(run)
        server.workspace.open(None, run.project_id).update(pseudonyms=Pseudonyms(on=True))
        return run

    return hide


def key_of(page):
    return pd.read_csv(io.BytesIO(page.saved("Key to the pseudonyms")), dtype=str)


def test_no_page_or_download_gives_anyone_away(view, hide, planted):
    run, answers, saved = hide(planted), [], 0
    page = view("/", run)
    page.on_response = lambda response, _: answers.append(response.content)
    for path in PAGES:
        answers.clear()
        page.visit(path, run, **({"person": "Person 07"} if path == "/export" else {}))
        heard = b"".join(answers)
        assert b'"response"' in heard and standing_in(all_text(heard), SECRETS) == [], path
        assert "cannot be shown" not in page.page.text
        assert path != "/" or "Code " in page.find("#descriptives-sample").text
        for button in page.find("Button"):
            name = button["props"].get("aria-label", "")
            if name.endswith(".csv") and not name.endswith("pseudonym-key.csv"):
                assert standing_in(all_text(page.saved(name)), SECRETS) == [], name
                saved += 1
    assert saved > 30 and "ties" in page.find("#person-card").text
    for name in ("CSV files", "Settings file", "Python script", "GEXF"):
        assert standing_in(all_text(page.saved(name)), SECRETS) == [], name
    archive = page.http.get(f"{page.url}/_projects/{run.project_id}/archive")
    assert (archive.status_code, "Switch pseudonyms off" in archive.text) == (400, True)


def test_the_network_file_has_every_tie_under_the_keys_pseudonyms(view, hide, school):
    page, network = view("/export", hide(school)), results_of(school).network
    graph = nx.read_gexf(io.BytesIO(page.saved("GEXF")))
    assert set(graph) == set(key_of(page)["pseudonym"])
    assert len(graph.edges) == network.nominations.nnz
    assert len(graph.to_undirected().edges) == network.n_ties


def test_a_choice_on_train_means_the_real_value(view, hide, planted, server):
    run = hide(planted)
    page = view("/train", run)
    assert "sample = Code" in page.find("#train-checks").text
    page.click("train-start")
    again, _ = server.workspace.open(None, run.project_id).runs()
    server.workspace.cancel(again)
    assert again.settings.features == run.settings.features
    assert set(again.settings.rows["sample"]) == set(TABLE["sample"])


def test_training_again_leaves_out_the_right_person(view, hide, planted, server):
    run = hide(planted)
    real = key_of(view("/export", run)).set_index("pseudonym")["id"]
    page = view("/influence", run)
    card = page.find(".card", "Every training row")
    alias, grid = card.grid.at[0, "Id"], card.find("AgGrid").props
    page.set(grid["id"], selectedRows=grid["getRowsResponse"]["rowData"][:1])
    page.press("Train again without them")
    again = server.workspace.open(None, run.project_id).runs()[0]
    server.workspace.cancel(again)
    assert f"compare={again.id}" in page.query
    assert TABLE.loc[list(again.settings.left_out_rows), "id"].tolist() == [real[alias]]
    assert again.settings.features == run.settings.features


def test_new_people_are_numbered_even_if_they_are_in_the_study(view, hide, planted):
    page, results = view("/predict", hide(planted)), results_of(planted)
    known = results.table.head(2).drop(columns=results.settings.outcome)
    people = pd.concat([known, known.head(1).assign(**{results.id_column: "Zora Quill"})])
    page.upload("new-people-file", "Zora Quill.csv", people.to_csv(index=False).encode())
    saved = page.saved("save new_predictions.csv")
    assert list(pd.read_csv(io.BytesIO(saved))["id"]) == [f"New person {at}" for at in (1, 2, 3)]
    for text in (all_text(saved), page.page.text):
        assert standing_in(text, SECRETS) == [] and "Quill" not in text
