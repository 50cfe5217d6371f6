from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from playwright.sync_api import expect

from nerfplus_core.examples import school, survey
from nerfplus_core.io.dataset import load_dataset
from tests.dash_client import Visitor
from tests.io.surveys.made import School
from tests.live_browser import scroll_to_descriptives, settle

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
    sent = []
    page.on("request", lambda request: sent.append(request.post_data or ""))
    for column, codes in (("age", "-99"), ("<b>club</b>", "")):
        choose(page, "Change a column", column)
        shown = page.locator(".mantine-TagsInput-root", has_text="Its codes")
        expect(shown).to_have_text(f"Its codes for missing{codes}")
    # The server is not asked, since its answer could overwrite what is entered meanwhile.
    assert not any("data-column-codes" in each for each in sent)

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


def test_a_question_is_a_few_readings_with_their_counts(page, project, address):
    made = School(0, 20, "en").list_within_classes()
    page.goto(address("/", project))
    upload(page, "network", "ties.csv", made.text(","))
    tiles = page.locator("#data-readings .example")
    expect(tiles).to_have_count(4)
    expect(tiles.first).to_contain_text(f"40 people, {len(made.pairs)} ties")
    expect(tiles.last).to_contain_text("20 people")
    drawing = b64decode(tiles.first.locator("img").get_attribute("src").partition(",")[2]).decode()
    assert (drawing.count("L"), drawing.count("h0")) == (len(made.pairs), 40)
    page.get_by_role("button", name="Read it so: Ids start again in each “class”").click()
    expect_fact(page, "People", 40)
    expect_fact(page, "Ties", len(made.pairs))


def test_friend_columns_go_by_groups_and_direction_by_one_click(page, server, project, address):
    table = survey.simulate(60, 2, 2, 3)[0]
    page.goto(address("/", project))
    upload(page, "table", "survey.csv", table.to_csv(index=False))
    expect(page.locator("#data-notes")).to_contain_text("directed: each respondent names others")
    groups = page.locator(".mantine-MultiSelect-root", has_text="Columns that name friends")
    expect(groups.locator(".mantine-Pill-label")).to_have_text(
        ["friend, wave 1: 3 columns", "friend, wave 2: 3 columns"]
    )
    page.get_by_label("Clear: Columns that name friends").click()
    expect(page.get_by_role("alert")).to_contain_text("No column is chosen to name friends")
    choose(page, "Columns that name friends", "friend, wave 2: 3 columns")
    named = table.melt(["school", "pupil_id"], table.filter(regex="friend._w2").columns).dropna()
    pairs = {(row.school, *sorted((row.pupil_id, row.value))) for row in named.itertuples()}
    expect_fact(page, "Ties", len(pairs))
    scroll_to_descriptives(page)
    described = page.locator("#descriptives tr", has_text="Ties (pairs)")
    expect(described.get_by_role("cell")).to_have_text(str(len(pairs)))
    expect(page.locator("#descriptives")).to_contain_text("Nominations")

    page.get_by_role("button", name="Take them as undirected").click()
    expect(page.locator("#data-notes")).to_contain_text("undirected: you chose so")
    scroll_to_descriptives(page)
    expect(page.locator("#descriptives")).not_to_contain_text("Nominations")
    stored = server.workspace.open(None, project.id)
    data = load_dataset(stored.spec, stored.files)
    assert not data.network.directed
    assert not data.table.filter(like="friend").size  # wave 1's columns did not become features


def test_dislike_stays_dislike_when_the_friend_columns_are_changed(page, project, address):
    made = School(0, 20, "en").friends_and_avoid()
    page.goto(address("/", project))
    upload(page, "table", "survey.csv", made.text(","))
    expect_fact(page, "Ties", len(made.pairs))
    page.get_by_label("Clear: Columns that name friends").click()
    expect(page.get_by_role("alert")).to_be_visible()
    choose(page, "Columns that name friends", "avoid: 1 column")
    expect_fact(page, "People", 20)
    page.keyboard.press("Escape")
    choose(page, "Columns that name friends", "best_friend")
    expect_fact(page, "Ties", len({frozenset((row[0], row[3])) for row in made.rows[1:]}))


def test_typed_names_are_merged_only_once_confirmed(page, project, address):
    people = "name,age\nAda Brindle,14\nAda Corvane,15\nJon Elwick,15\nMio Farrowby,16\n"
    ties = "from,to\nMio Farrowby,John Elwick\nJon Elwick,Ada\nAda Brindle,Mia Farrowby\n"
    page.goto(address("/", project))
    upload(page, "table", "people.csv", people)
    upload(page, "network", "ties.csv", ties + "Ada Corvane,Ada Brindle\n")
    expect_fact(page, "People", 7)
    choose(page, "Who is meant by Ada", "Ada Corvane")
    choose(page, "Who is meant by Mia Farrowby", "Someone else")
    page.get_by_role("button", name="Confirm these").click()
    expect_fact(page, "People", 5)
    expect(page.locator("#data-matches")).to_have_count(0)
    expect(page.locator("#data-notes")).to_contain_text("John Elwick is Jon Elwick")
    expect(page.locator("#data-notes")).to_contain_text("Ada is Ada Corvane")


def test_a_shared_club_makes_ties_on_request(page, project, address):
    page.goto(address("/", project))
    upload(
        page, "table", "people.csv", "id,age,club\na,14,judo\nb,14,choir;judo\nc,15,choir\nd,9,\n"
    )
    choose(page, "Layout of the ties", "Those who share a club or class")
    expect_fact(page, "Ties", 2)
    expect(page.get_by_label("What they share").first).to_have_value("club")


def test_a_second_study_can_move_out_and_each_file_keeps_its_choices(
    page, server, project, address
):
    page.goto(address("/", project))
    upload(page, "table", "people.csv", PEOPLE)
    upload(page, "network", "ties.csv", TIES)
    page.get_by_role("button", name="It means “no answer”").click()
    expect_fact(page, "Missing values", 1)
    page.get_by_role("button", name="Leave them out").click()
    expect_fact(page, "People", 4)
    first = server.workspace.open(None, project.id).spec

    upload(page, "table", "farm.csv", "id,cows\nx,1\ny,-99\nz,3\n")
    expect(page.get_by_role("alert")).to_contain_text("No id in “id” is in the network")
    choose(page, "Table in use", "people.csv")
    expect_fact(page, "Missing values", 1)
    assert server.workspace.open(None, project.id).spec == first

    upload(page, "table", "farm.csv", "id,cows\nx,1\ny,-99\nz,3\n")
    expect(page.get_by_text("“farm.csv” took the place of “people.csv”")).to_be_visible()
    upload(page, "network", "visits.csv", "from,to\nx,y\ny,z\n")
    expect_fact(page, "People", 3)
    page.get_by_role("button", name="Move to a new project").click()
    expect(page.get_by_text("Project: farm")).to_be_visible()
    expect_fact(page, "Ties", 2)
    expect_fact(page, "Missing values", 0)
    left = server.workspace.open(None, project.id)
    assert (left.spec, left.name) == (first, project.name)
    assert [path.name for path in left.stored_files()] == ["people.csv", "ties.csv"]
