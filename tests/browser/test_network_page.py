"""The two network views, on a small study with awkward names and on one too large to draw."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.storage import load_results
from nerfplus_core.examples.school import TIGHT_GROUP
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.report.words.formats import number
from nerfplus_core.workspace.runs import RESULTS_FILE
from tests.live_browser import choose, marks, plot, repainting, saved, visit
from tests.live_server import wait_for_end

MARKUP = "<b>x</b> & <a href='/'>y</a> %{x}"


def point_at(page, label, panel=0):
    canvas = page.locator(".network-canvas").nth(panel)
    canvas.scroll_into_view_if_needed()
    corner, mark = canvas.bounding_box(), marks(page, panel).loc[label]
    page.mouse.move(corner["x"] + mark["x"], corner["y"] + mark["y"], steps=3)


def click(page, label):
    point_at(page, label)
    page.mouse.down()
    page.mouse.up()


def search(page, text):
    with repainting(page):
        page.get_by_label("Find a person").fill(text)
        page.keyboard.press("Enter")


def train_on(server, project, table, graph, **settings):
    spec = DataSpec(table_file="people.csv", network_files=("ties.csv",))
    table.to_csv(project.files / "people.csv", index=False)
    nx.to_pandas_edgelist(graph).to_csv(project.files / "ties.csv", index=False)
    project.set_spec(spec)
    chosen = Settings(n_estimators=10, evaluation="hold_out", **settings)
    run = wait_for_end(server.workspace, server.workspace.queue.submit(None, project, chosen, spec))
    assert run.is_finished, run.ending
    return run


def test_both_views_move_together_and_give_a_persons_own_values(page, school, address):
    results = load_results(school.folder / RESULTS_FILE)
    person = TIGHT_GROUP[0]
    [row] = results.table.index[results.table["pupil_id"] == person]
    visit(page, address("/network", school))
    before = marks(page)
    page.locator(".network-canvas").nth(1).focus()
    for key in ("+", "ArrowLeft", "+", "+"):
        page.keyboard.press(key)
    left, right = (marks(page, panel)[["x", "y"]] for panel in (0, 1))
    assert left.to_numpy() == pytest.approx(right.to_numpy())
    assert np.ptp(left["x"]) > 2 * np.ptp(before["x"])

    search(page, person.lower())
    point_at(page, person)
    local = results.held_out.local.loc["school_climate"].at[row, ("network", "total")]
    values = [results.table.at[row, "school_climate"], local]
    expect(page.locator(".network-tip")).to_have_text([person + number(v) for v in values])
    click(page, person)
    expect(page.get_by_role("dialog")).to_contain_text(person)


def test_recolouring_and_filtering_do_not_send_the_network_again(page, school, address):
    rows = load_results(school.folder / RESULTS_FILE).rows
    answers = []
    page.on("response", lambda answer: "_dash-update" in answer.url and answers.append(answer))
    visit(page, address("/network", school))
    before = marks(page, 1)
    for label, option in (("Right view", "was_bullied"), ("Show", "Held out in fold 2")):
        with repainting(page):
            choose(page, label, option)
    after = marks(page, 1)
    assert sum('"isMap"' in answer.text() for answer in answers) == 1
    assert (after["colour"] != before["colour"]).mean() > 0.9
    assert set(after.index[after["opacity"] == 1]) == set(rows["node"][rows["fold"] == 1])
    expect(page.locator(".network-title").nth(1)).to_contain_text("was_bullied")

    page.get_by_role("button", name="Show on the network").click()
    expect(page.locator(".network-title").nth(1)).to_have_text("Held-out residual of NeRF+")


def test_markup_in_names_stays_text_on_pages_and_in_saved_networks(page, server, project, address):
    random = np.random.default_rng(0)
    ids = [MARKUP, "李明", "ليلى", *(f"p{number}" for number in range(24))]
    graph = nx.relabel_nodes(nx.circulant_graph(27, [1, 2]), dict(enumerate(ids)))
    table = pd.DataFrame(
        {"id": ids, MARKUP: random.normal(size=27), "<i>y": random.normal(size=27)}
    )
    run = train_on(server, project, table, graph, outcome="<i>y")
    visit(page, address("/importance", run))
    expect(plot(page, "local-importance-by-value").locator(".xtitle")).to_have_text(MARKUP)
    expect(page.locator("main :is(b, i, svg a)")).to_have_count(0)

    visit(page, address("/network", run))
    drawing = ElementTree.fromstring(saved(page, page.get_by_label("Save as SVG: network 1")))
    named = marks(page).query("named").index
    assert set(drawing.itertext()) >= {"Observed <i>y", *ids[:3], *named}
    fills = [circle.get("fill") for circle in drawing.iterfind(".//{*}circle")]
    assert sorted(fills) == sorted(marks(page)["colour"])
    assert drawing.find(".//{*}path").get("d").count("M") == graph.number_of_edges()
    assert saved(page, page.get_by_label("Save as PNG: network 2")).startswith(b"\x89PNG")


def test_a_large_network_is_a_map_that_opens(page, server, project, address):
    graph = nx.connected_caveman_graph(20, 80)  # over 63,000 ties
    values = np.random.default_rng(0).normal(size=(len(graph), 2))
    table = pd.DataFrame(values, columns=["x", "y"]).assign(id=range(len(graph)))
    visit(page, address("/network", train_on(server, project, table, graph, outcome="y")))
    caption = page.locator(".network-caption")
    expect(caption).to_contain_text("too many to draw one by one")
    groups = marks(page)
    assert len(groups) == 20
    with repainting(page):
        click(page, groups.index[0])
    assert len({int(label) // 80 for label in marks(page).index}) == 1
    expect(caption).to_contain_text("80 people")
    with repainting(page):
        page.get_by_role("button", name="Back").click()
    assert len(marks(page)) == 20
    search(page, "100")
    assert set(marks(page).index) >= {"100", *map(str, graph[100])}
