"""The map: on the example school, a study in waves, awkward names, and one too large to draw."""

from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from nerfplus_core.examples.school import TIGHT_GROUP
from nerfplus_core.findings.groups.friend_groups import network_groups
from nerfplus_core.findings.local_errors import local_se
from nerfplus_core.findings.people import ties_of
from nerfplus_core.report.words.formats import number
from tests.findings.test_people_and_waves import LEAVERS, frames
from tests.live_browser import (
    choose,
    go_to,
    marks,
    plot,
    repainting,
    saved,
    saved_table,
    settle,
    visit,
)
from tests.live_server import results_of, with_files

MAP = ".map-workspace > .network-view"
MARKUP = "<b>x</b> & <a href='/'>y</a> %{x}"


def point_at(page, label, panel=0):
    settle(page)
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


def in_view(page):
    """The labels of the dots that the main view shows."""
    settle(page)
    box, dots = page.locator(f"{MAP} .network-canvas").first.bounding_box(), marks(page, view=MAP)
    return set(dots.index[dots["x"].between(0, box["width"]) & dots["y"].between(0, box["height"])])


def written(page):
    return set(page.locator(f"{MAP} .network-above").first.locator(".label").all_text_contents())


def switch_to(page, switch, choice):
    with repainting(page):
        page.get_by_role("group", name=switch).get_by_text(choice, exact=True).click()


def test_the_map_fills_the_window_and_goes_to_a_cluster_a_group_and_a_person(page, school, address):
    results = results_of(school)
    table = results.table.set_index("pupil_id")
    visit(page, address("/network", school))
    stage = page.locator(".network-stage").first
    assert stage.bounding_box()["width"] > 0.65 * page.viewport_size["width"]
    assert in_view(page) == set(table.index)
    assert not written(page) & set(table.index)
    expect(page.locator(".network-caption")).to_contain_text("tighter than chance")

    with repainting(page):
        choose(page, "grade", "grade 6")
    sixth = set(table.index[table["grade"] == "grade 6"])
    assert sixth <= in_view(page) < set(table.index)
    search(page, TIGHT_GROUP[0])  # who is in another grade
    assert TIGHT_GROUP[0] in in_view(page) & written(page)
    page.get_by_role("button", name="Close the card").click()

    page.get_by_label("Fit to the view").first.click()
    settle(page)
    page.get_by_role("button", name="Full screen").click()
    page.wait_for_function("document.querySelector('.map-workspace').offsetHeight === innerHeight")
    assert in_view(page) == set(table.index)
    page.get_by_role("button", name="Full screen").click()
    page.wait_for_function("!document.fullscreenElement")

    settle(page)
    name = page.locator(f'.label[data-group="{network_groups(results)[TIGHT_GROUP[0]]}"]')
    box = name.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    for _ in ("clicked", "reloaded"):
        expect(page.locator("#group-details .grid .person")).to_have_count(len(TIGHT_GROUP))
        assert set(TIGHT_GROUP) <= in_view(page) & written(page)
        assert len(in_view(page)) < 150
        assert page.locator(f"{MAP} .arrows").count()
        page.reload()
    settle(page)
    members = marks(page, view=MAP).loc[list(TIGHT_GROUP)]
    top, panel = members.loc[members["y"].idxmin()], page.locator(".network-panel").last
    inside = {"x": top["x"], "y": top["y"] - 0.8 * panel.evaluate("(p) => p.stage.camera.scale")}
    found = panel.evaluate("(panel, at) => panel.stage.groupAt(at)", inside)
    assert found == network_groups(results)[TIGHT_GROUP[0]]


def test_the_plain_layout_is_one_click_away_and_pointing_lights_up_ties(page, school, address):
    results = results_of(school)
    visit(page, address("/network", school))
    expect(page.locator(".outline")).to_have_count(network_groups(results).nunique())
    switch_to(page, "Layout", "Plain")
    expect(page.locator(".outline")).to_have_count(0)
    expect(page.locator(".network-above .ring")).to_have_count(len(TIGHT_GROUP))
    point_at(page, "P001")
    lit = page.locator(".network-pointer .ties").get_attribute("d").count("M")
    assert lit == len(ties_of(results.network, "P001"))


def test_the_table_of_people_sorts_searches_and_sizes_the_dots(page, school, address):
    visit(page, address("/network", school))
    with repainting(page):
        choose(page, "Size by", "How often named")
    page.get_by_role("tab", name="People").click()
    people = saved_table(page, "people").set_index("id")
    widths = marks(page)["width"]
    assert widths.corr(people["in_degree"], method="spearman") == pytest.approx(1)
    heading = page.get_by_role("columnheader", name="How often named")
    first = page.locator('#map-people .ag-row[row-index="0"]')
    for named in (people["in_degree"].min(), people["in_degree"].max()):
        heading.click()
        expect(first.locator('[col-id="c2"]')).to_have_text(str(named))
    page.get_by_label("Id Filter Input").fill("p29")
    expect(page.locator("#map-people .person")).to_have_count(10)
    found = first.locator(".person").inner_text()
    assert people.at[found, "in_degree"] == people.filter(like="P29", axis=0)["in_degree"].max()
    first.locator(".person").click()
    expect(page.locator(".person-drawer h2")).to_have_text(found)
    assert found in in_view(page) & written(page)


def test_a_groups_name_reaches_the_map(page, school, copy_of, address):
    group = network_groups(results_of(school))[TIGHT_GROUP[0]]
    visit(page, address("/groups", copy_of(school)))
    for text in ("First try", "<b>Skaters</b>"):
        page.get_by_label("Name of the group").fill(text)
        page.get_by_role("button", name="Save name").click()
        expect(page.locator("#group-details .headline")).to_contain_text(f"{text} ({group})")
        settle(page)
        assert set(marks(page, view="#group-details").index) == set(TIGHT_GROUP)
    go_to(page, "/network")
    assert f"<b>Skaters</b> ({group})" in written(page)


def test_two_views_move_together_and_give_a_persons_own_values(page, school, address):
    results = results_of(school)
    person = TIGHT_GROUP[0]
    [row] = results.table.index[results.table["pupil_id"] == person]
    visit(page, address("/network", school, colour="observed:"))
    with repainting(page):
        choose(page, "Side by side with", "Network: total")
    before = marks(page)
    page.locator(".network-surface").nth(1).focus()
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
    tips = page.locator(".map-workspace .network-tip")
    expect(tips).to_have_text([person + value for value in values])
    friend = ties_of(results.network, person).index[0]
    click(page, friend)
    expect(page.locator(".person-drawer h2")).to_have_text(friend)


def test_recolouring_and_filtering_do_not_send_the_network_again(page, school, address):
    rows = results_of(school).rows
    answers = []
    page.on("response", lambda answer: "_dash-update" in answer.url and answers.append(answer))
    visit(page, address("/network", school))
    before = marks(page)
    page.get_by_text("More", exact=True).click()
    for label, option in (
        ("Colour by", "Importance of was_bullied"),
        ("Show", "Held out in fold 2"),
    ):
        with repainting(page):
            choose(page, label, option)
    after = marks(page)
    assert sum('"isMap"' in answer.text() for answer in answers) == 1
    assert (after["colour"] != before["colour"]).mean() > 0.9
    assert set(after.index[after["opacity"] == 1]) == set(rows["node"][rows["fold"] == 1])
    expect(page.locator(".network-title")).to_contain_text("was_bullied")

    page.get_by_role("button", name="Show on the network").click()
    expect(page.locator(".network-title")).to_have_text("Held-out residual of NeRF+")


def test_markup_in_names_stays_text_on_pages_and_in_saved_networks(
    page, train_on, project, address
):
    random = np.random.default_rng(0)
    ids = [MARKUP, "李明", "ليلى", *(f"p{number}" for number in range(24))]
    graph = nx.relabel_nodes(nx.circulant_graph(27, [1, 2]), dict(enumerate(ids)))
    table = pd.DataFrame(
        {"id": ids, MARKUP: random.normal(size=27), "<i>y": random.normal(size=27)}
    )
    run = train_on(with_files(project, table, graph), outcome="<i>y")
    visit(page, address("/importance", run))
    expect(plot(page, "local-importance-by-value").locator(".xtitle")).to_have_text(MARKUP)
    expect(page.locator("main :is(b, i, svg a)")).to_have_count(0)

    visit(page, address("/network", run, colour="observed:"))
    drawing = ElementTree.fromstring(saved(page, page.get_by_label("Save as SVG: network 1")))
    assert set(drawing.itertext()) >= {"Observed <i>y", *written(page)}
    assert written(page) >= set(ids[1:3])
    fills = [dot.get("fill") for dot in drawing.iterfind(".//{*}circle[@class='dot']")]
    assert sorted(fills) == sorted(marks(page)["colour"])
    lines = "".join(path.get("d") for path in drawing.iterfind(".//{*}path[@class='ties']"))
    assert lines.count("M") == graph.number_of_edges()
    assert saved(page, page.get_by_label("Save as PNG: network 1")).startswith(b"\x89PNG")
    search(page, "<b>")
    assert MARKUP in written(page)
    expect(page.locator("main b")).to_have_count(0)


def test_a_wave_is_the_same_on_the_map_in_the_cards_and_on_every_page(
    page, train_on, project, address
):
    table, ties = frames()
    run = train_on(with_files(project, table, ties), outcome="mood", clusters="")
    moods = table.set_index(["id", "wave"])["mood"]
    visit(page, address("/network", run, colour="observed:"))
    page.get_by_label("Zoom in").click()
    zoom = page.locator(".network-panel").evaluate("(panel) => panel.stage.cy.zoom()")
    for wave in (3, 1):
        switch_to(page, "Wave", str(wave))
        assert set(LEAVERS).isdisjoint(marks(page).index) == (wave == 3)
    assert page.locator(".network-panel").evaluate("(panel) => panel.stage.cy.zoom()") == zoom
    page.get_by_label("Fit to the view").first.click()
    point_at(page, "p20")
    expect(page.locator(".network-tip")).to_have_text("p20" + number(moods["p20", 1]))

    click(page, "p20")
    card, observed = page.get_by_role("dialog"), page.locator("#person-card .stat-value").first
    for wave in (1, 2):
        expect(observed).to_have_text(str(moods["p20", wave]))
        switch_to(page, "Wave", str(wave + 1))
    page.get_by_role("button", name="Close the card").click()
    settle(page)
    for path in ("/groups", "/influence"):
        go_to(page, path)
        expect(page.locator(".network-caption").last).to_contain_text("those of wave 3.")

    switch_to(page, "Wave", "1")
    page.locator(".headline .person").click()
    for _ in ("clicked", "reloaded"):
        expect(card).to_contain_text("Rank 1 of")
        settle(page)
        page.reload()


def test_drawings_are_wholly_in_view_on_a_laptop_and_a_phone_has_room(page, school, address):
    page.set_viewport_size({"width": 1366, "height": 768})
    visit(page, address("/results", school))
    expect(page.locator("#answer .headline").last).to_be_in_viewport(ratio=1)
    assert len(page.locator("main").inner_text().split()) < 300  # with the figure's words
    go_to(page, "/network")
    expect(page.locator(".map-workspace")).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth === 390")
    assert len(in_view(page)) == 300
    page.locator("nav").get_by_role("link", name="Importance").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Importance")
    settle(page)
    assert page.locator(".top-bar").bounding_box()["height"] < 70
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert plot(page, "importance").locator(".nsewdrag").first.bounding_box()["width"] > 100


def test_a_large_network_is_a_map_that_opens(page, train_on, project, address):
    graph = nx.connected_caveman_graph(20, 80)  # over 63,000 ties
    values = np.random.default_rng(0).normal(size=(len(graph), 2))
    table = pd.DataFrame(values, columns=["x", "y"]).assign(id=range(len(graph)))
    visit(page, address("/network", train_on(with_files(project, table, graph), outcome="y")))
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
    expect(caption.first).to_contain_text("Around 100")
    settle(page)
    assert set(marks(page).index) >= {"100", *map(str, graph[100])}
