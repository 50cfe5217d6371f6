from collections import Counter

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from components.frame.shell import NAVIGATION
from nerfplus_core.examples.school import OUTLIER
from tests.live_browser import go_to, scroll_to_descriptives, settle, visit

PATHS = [path for group in NAVIGATION for path in group.values()]
IDS = "(controls) => controls.map((control) => control.id)"

# Only the rules that can find a serious fault: the others take a third of the time.
SERIOUS = """async () => {
    const slight = axe._audit.rules.filter((rule) => ["minor", "moderate"].includes(rule.impact));
    const rules = Object.fromEntries(slight.map((rule) => [rule.id, { enabled: false }]));
    return (await axe.run({ rules, resultTypes: ["violations"], selectors: false })).violations;
}"""


def faults(page):
    if page.evaluate("!window.axe"):
        page.evaluate(Axe().axe_script)
    found = [
        f"{violation['id']}: {node['html'][:200]}"
        for violation in page.evaluate(SERIOUS)
        for node in violation["nodes"]
        if violation["impact"] in ("serious", "critical")
    ]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("wider than a laptop's screen")
    ids = Counter(page.locator("main :is(button, input)[id]").evaluate_all(IDS))
    return found + [f"a repeated id: {id}" for id, count in ids.items() if count > 1]


def test_no_page_has_a_serious_fault_or_scrolls_sideways(page, school, address):
    visit(page, address("/projects", school))
    found = {}
    for path in PATHS:
        go_to(page, path)
        if path == "/":
            scroll_to_descriptives(page)
        found[path] = faults(page)
    visit(page, address("/results", school, person=OUTLIER))
    expect(page.get_by_role("dialog")).to_contain_text("ties")
    settle(page)
    found["a person's card"] = faults(page)
    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert any(fault.startswith("label:") for fault in faults(page))  # the check can fail
    lines = [f"{where}: {fault}" for where, some in found.items() for fault in some]
    assert not lines, "\n".join(lines)


def test_the_keyboard_skips_the_menu_and_reads_a_term(page, school, address):
    visit(page, address("/results", school))
    for key in ("Tab", "Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.get_by_role("tooltip")).to_contain_text("was not shown this outcome")
