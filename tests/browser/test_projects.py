"""The Projects page."""

from playwright.sync_api import expect

from nerfplus_core.analysis.storage import load_results
from nerfplus_core.report.topics.catalogue import summary
from tests.live_browser import type_while_busy, visit

NAME = '<i>Wave</i> "2" / 第二波'


def card(page, project):
    return page.locator("#projects-list section", has=page.locator(f'a[href*="{project.id}"]'))


def test_a_project_is_created_renamed_and_really_deleted(page, server, address):
    page.goto("/projects")
    page.locator("#projects-new-name").fill("Wave 1")
    page.get_by_role("button", name="Create").dblclick()
    expect(page.get_by_role("heading", level=1)).to_have_text("Data")
    [project] = [p for p in server.workspace.projects(None) if p.name == "Wave 1"]
    assert project.id in page.url

    page.get_by_role("link", name="Projects").first.click()
    card(page, project).locator("summary").click()
    for name, answer in ((" ", "needs 1 to 120 characters"), (NAME, "Renamed")):
        card(page, project).get_by_label("Name").fill(name)
        card(page, project).get_by_role("button", name="Rename").click()
        expect(page.locator("#projects-notice")).to_contain_text(answer)
    expect(card(page, project).get_by_role("heading")).to_have_text(NAME)

    card(page, project).get_by_role("button", name="Delete").click()
    assert project.folder.exists()
    page.get_by_role("button", name="Yes, delete").click()
    expect(card(page, project)).to_have_count(0)
    assert not project.folder.exists()
    page.goto(address("/train", project))
    expect(page.get_by_text("This project does not exist")).to_be_visible()


def test_neither_enter_nor_a_click_overtakes_what_was_typed(page, server):
    visit(page, "/projects")
    type_while_busy(page.locator("#projects-new-name"), "In a hurry")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Data")
    project = server.workspace.projects(None)[0]
    assert project.name == "In a hurry"

    page.get_by_role("link", name="Projects").first.click()
    card(page, project).locator("summary").click()
    type_while_busy(card(page, project).get_by_label("Name"), "Still in a hurry")
    card(page, project).get_by_role("button", name="Rename").click()
    expect(page.locator("#projects-notice")).to_contain_text("Renamed")
    assert server.workspace.open(None, project.id).name == "Still in a hurry"


def test_an_export_imports_with_its_results(page, server, school, copy_of, tmp_path):
    original = server.workspace.open(None, copy_of(school).project_id)  # at the top of the list
    page.goto("/projects")
    with page.expect_download() as download:
        card(page, original).get_by_role("link", name="Export").click()
    assert download.value.suggested_filename == f"{original.name}.nerfplus.zip"

    (wrong := tmp_path / "people.csv").write_text("id,age\n1,12\n")
    page.get_by_label("Import a project").set_input_files(wrong)
    expect(page.get_by_text("people.csv was not stored")).to_contain_text("not a zip file")
    assert "400" in page.faults.pop()

    page.get_by_label("Import a project").set_input_files(download.value.path())
    expect(page.locator("#projects-notice")).to_contain_text("Imported")
    copy = server.workspace.projects(None)[0]
    assert copy.id != original.id
    card(page, copy).get_by_role("link", name="Open").click()
    sentences = page.locator("#answer .headline")
    expect(sentences.first).to_be_visible()
    stored = summary(load_results(school.folder / "results.zip"))
    assert " ".join(sentences.all_text_contents()) == stored


def test_a_tab_stays_with_the_project_that_it_first_showed(page, server):
    for first in ("/", "/train", "/results", "/projects"):
        mine = server.workspace.create(None, f"Opened at {first}")
        page.goto(first)
        page.wait_for_url(f"**/*project={mine.id}")
        server.workspace.create(None, "Somebody else's")
        page.get_by_role("navigation").get_by_role("link", name="Train").click()
        expect(page.get_by_text(f"Project: {mine.name}")).to_be_visible()
    page.get_by_role("link", name="Go to Data").click()  # so do links inside a page
    page.wait_for_url(f"**/?project={mine.id}")
