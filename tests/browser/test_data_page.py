from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from playwright.sync_api import expect

from nerfplus_core.examples import school
from tests.dash_client import Visitor
from tests.live_browser import settle

PEOPLE = "id,age,<b>club</b>\na,14,<i>chess</i>\nb,-99,choir\nc,15,choir\nd,16,judo\n"
TIES = "from,to,weight\na,b,1\nb,a,1\nb,c,2\nc,e,1\n"


def upload(page, zone, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
    page.set_input_files(f"#data-{zone}-zone input", file)


def expect_fact(page, label, count):
    tile = page.locator("#data-facts .stat").filter(
        has=page.locator(f".stat-label:text-matches('^{label}'), .term:text-matches('^{label}')")
    )
    expect(tile.locator(".stat-value")).to_have_text(str(count))


def choose(page, label, option):
    page.get_by_label(label, exact=True).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def test_upload_check_and_change_the_guesses(page, server, project, address):
    page.goto(address("/", project))
    upload(page, "table", "people.csv", PEOPLE)
    expect(page.get_by_text("There is a table, but no ties yet")).to_be_visible()
    upload(page, "network", "ties.csv", TIES)
    expect_fact(page, "People", 5)
    expect_fact(page, "Ties", 3)
    expect(page.locator("#data-notes")).to_contain_text("“age” holds a usual code")
    expect(page.get_by_role("gridcell", name="<i>chess</i>", exact=True)).to_be_visible()
    expect(page.get_by_text("5 people and 3 ties.")).to_be_visible()

    choose(page, "People with no row", "Leave out")
    expect_fact(page, "People", 4)
    expect(page.get_by_label("People with no row", exact=True).first).to_be_focused()
    choose(page, "A tie needs", "Both to name each other")
    expect_fact(page, "Ties", 1)
    expect(page.get_by_text("4 people and 1 tie.")).to_be_visible()
    choose(page, "Change a column", "age")
    page.get_by_label("Its codes for missing").first.fill("-99")
    page.get_by_role("button", name="Apply").click()
    expect_fact(page, "Missing values", 1)
    expect(page.get_by_role("gridcell", name="14 to 16")).to_be_visible()

    # An edited file of the same name is read anew, with the choices made so far.
    upload(page, "table", "people.csv", PEOPLE + "e,-99,judo\n")
    expect_fact(page, "Missing values", 2)
    page.reload()
    expect_fact(page, "Ties", 1)
    page.get_by_role("button", name="Undo all my choices").click()
    expect_fact(page, "Ties", 3)
    assert server.workspace.open(None, project.id).spec.table_file == "people (2).csv"


def test_two_uploads_that_end_together_are_both_used(server):
    visitors = [Visitor(server.url), Visitor(server.url)]
    zones, names = ["data-table", "data-network"], ("people.csv", "ties.csv")
    for _ in range(10):
        project = server.workspace.create(None, "Both at once")
        for visitor in visitors:
            visitor.arrive()
            visitor.open("/", project=project.id)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(Visitor.upload, visitors, zones, names, [PEOPLE, TIES]))
        assert tuple(server.workspace.open(None, project.id).spec.files) == names


def test_bad_files_name_the_cause_and_nothing_is_lost(page, project, address):
    page.goto(address("/", project))
    upload(page, "table", "ties.csv", TIES)
    upload(page, "network", "people.csv", PEOPLE)
    expect(page.get_by_role("alert")).to_contain_text("people.csv: It looks like a table of people")
    page.get_by_role("button", name="Swap the two files").click()
    expect_fact(page, "Ties", 3)

    upload(page, "table", "paper.csv", "%PDF-1.7")
    expect(page.get_by_role("alert")).to_contain_text("paper.csv: It is a PDF document. Export")
    choose(page, "Table in use", "people.csv")
    expect_fact(page, "Ties", 3)


def test_a_long_column_name_is_not_broken_in_the_middle(page, project, address):
    page.goto(address("/", project))
    table = pd.DataFrame(1, range(4), ["unemployment_rate", *"abcdefghijklm"])
    upload(page, "table", "people.csv", table.rename_axis("id").to_csv())
    expect(page.get_by_text("There is a table, but no ties yet")).to_be_visible()
    upload(page, "network", "ties.csv", "from,to\n1,2\n")
    expect_fact(page, "Ties", 1)
    settle(page)
    long, short = (
        page.get_by_role("columnheader").get_by_text(name, exact=True).bounding_box()
        for name in ("unemployment_rate", "a")
    )
    assert long["height"] == short["height"]


def test_a_question_is_answered_on_the_page(page, project, address):
    page.goto(address("/", project))
    upload(page, "table", "people.csv", PEOPLE)
    upload(page, "network", "matrix.dat", "0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0\n")
    expect(page.get_by_role("alert")).to_contain_text("The network names nobody")
    choose(page, "Id column", "(row numbers)")
    expect_fact(page, "Components", 2)


def test_an_example_opens_with_one_click_and_gives_its_templates(page, server, project, address):
    page.goto(address("/", project))
    with page.expect_download() as saved:
        page.get_by_label("save simulated_school_ties.csv").click()
    pd.testing.assert_frame_equal(pd.read_csv(saved.value.path()), school.simulate()[1])
    page.get_by_label("Open: A school").click()
    expect_fact(page, "People", 300)

    page.get_by_label("Open: A firm").click()  # as a new project, beside the school
    expect_fact(page, "People", 180)
    assert server.workspace.open(None, project.id).spec.table_file == "simulated_school_people.csv"
    page.get_by_role("link", name="Go to Train").click()
    expect(page.get_by_text("Project: A firm (simulated)")).to_be_visible()
    expect(page.get_by_role("heading", name="Train", exact=True)).to_be_visible()
