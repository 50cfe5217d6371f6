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
from nerfplus_core.findings.uncertainty import local_se
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.report.words.formats import number
from nerfplus_core.workspace.runs import RESULTS_FILE
from tests.live_browser import choose, marks, plot, repainting, saved, settle, visit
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


def train_on(server, project, table, ties, **settings):
    spec = DataSpec(table_file="people.csv", network_files=("ties.csv",))
    table.to_csv(project.files / "people.csv", index=False)
    ties = nx.to_pandas_edgelist(ties) if isinstance(ties, nx.Graph) else ties
    ties.to_csv(project.files / "ties.csv", index=False)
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
    margin = 1.96 * local_se(results, "school_climate", ("network", "total"))[row]
    values = [
        number(results.table.at[row, "school_climate"]),
        f"{number(local)} ± {number(margin)}",
    ]
    expect(page.locator(".network-tip")).to_have_text([person + value for value in values])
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


def test_waves_share_one_layout_and_a_card_shows_who_named_whom(page, server, project, address):
    random, size = np.random.default_rng(0), 40
    named = {wave: [(one, (one + wave) % size) for one in range(size)] for wave in (1, 2, 3)}
    named[3] += [(one, (one + 1) % size) for one in range(size)]
    named[2] += [(2, 0), (7, 5)]
    ties = [(*pair, wave) for wave, pairs in named.items() for pair in pairs]
    table = pd.DataFrame({"id": np.tile(range(size), 3), "wave": np.repeat([1, 2, 3], size)})
    table = table.assign(x=random.normal(size=len(table)), y=random.normal(size=len(table)))
    ties = pd.DataFrame(ties, columns=["source", "target", "wave"])
    visit(page, address("/network", train_on(server, project, table, ties, outcome="y")))
    page.get_by_label("Zoom in").first.click()
    before = marks(page)[["x", "y"]]
    for wave, count in ((3, 80), (2, 40)):
        with repainting(page):
            page.get_by_role("group", name="Wave").get_by_text(str(wave), exact=True).click()
        expect(page.locator(".network-caption")).to_contain_text(f"40 people and {count} ties")
        pd.testing.assert_frame_equal(marks(page)[["x", "y"]], before)
    page.get_by_label("Fit to the view").first.click()
    point_at(page, "5")
    expect(page.locator(".network-tip").first).to_have_text("5" + number(table.at[size + 5, "y"]))

    click(page, "5")
    card = page.get_by_role("dialog")
    expect(card).to_contain_text("An arrow points to the one who was named")
    directions = dict.fromkeys((2, 3, 4), "names 5") | {
        6: "named by 5",
        7: "mutual",
        8: "named by 5",
    }
    expect(card.locator(".ag-row")).to_have_count(len(directions))
    for friend, direction in directions.items():
        line = card.locator(".ag-row", has=page.locator(f'[data-person="{friend}"]'))
        expect(line.locator('[col-id="c1"]')).to_have_text(direction)
    settle(page)
    drawing = ElementTree.fromstring(saved(page, card.get_by_label("Save as SVG: network 1")))
    lines, heads = (path.get("d").count("M") for path in drawing.iterfind(".//{*}path"))
    assert lines == heads > 6


def test_drawings_are_wholly_in_view_on_a_laptop_and_a_phone_has_room(page, school, address):
    page.set_viewport_size({"width": 1366, "height": 768})
    for path in ("/influence", "/network"):
        visit(page, address(path, school))
        expect(page.locator(".network-stage").last).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("nav").get_by_role("link", name="Importance").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Importance")
    settle(page)
    assert page.locator(".top-bar").bounding_box()["height"] < 70
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert plot(page, "importance").locator(".nsewdrag").first.bounding_box()["width"] > 100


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
