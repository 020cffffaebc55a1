"""The pages in a real Chromium."""

from pathlib import Path

import pypdfium2
import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect, sync_playwright

import db
from codec import Unavailable
from tests.plant import Plant
from tests.rigs.installed import chromium_program
from tests.rigs.web import pages_of

DESK, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}
_WAIT_MS = 60_000


@pytest.fixture(scope="module")
def browser():
    program = chromium_program()
    expect.set_options(timeout=_WAIT_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Sign in, and return the page. A script error, a blocked resource or an outside request fails the test."""
    contexts, problems = [], []

    def open_page(web, path, role="quality", name=None, **options):
        contexts.append(browser.new_context(base_url=web.url, **{"viewport": DESK} | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(_WAIT_MS)
        page.on("pageerror", problems.append)
        page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
        page.on(
            "request",
            lambda request: request.url.startswith((web.url, "data:")) or problems.append(request.url),
        )
        page.goto(path)
        with page.expect_navigation():
            page.locator("[name=key]").fill(web.key(role, name))
            page.keyboard.press("Enter")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


def accessibility_faults(page):
    page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    page.evaluate(AXE_SCRIPT)
    found = page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
    return [(one["id"], one["nodes"][0]["html"][:120]) for one in found]


def test_every_kind_of_page_passes_axe(visit, shared, day):
    page, pages = visit(shared, "/"), pages_of(day)
    # The others are made of the same parts as these.
    names = "home held-module carton mistyped empty-recall recall-hold floor wall holds hold work-orders work-order"
    pages["unknown"] = "/recall?source_ic=Sharp&include_unknown=true"
    faults = []
    for name in [*names.split(), "unknown", "shipments", "packing-list", "sign-in", "error"]:
        page.goto(pages[name])
        faults += [(name, *fault) for fault in accessibility_faults(page)]
    assert faults == []


def test_every_page_fits_a_phone(visit, shared, day):
    page, too_wide = visit(shared, "/", viewport=PHONE), []
    for number, (name, path) in enumerate(pages_of(day).items()):
        language = ("en", "zh_TW", "en", "zh_CN")[number % 4]
        page.goto(f"{path}{'&' if '?' in path else '?'}lang={language}")
        if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            too_wide.append(name)
    assert too_wide == []
    page.goto("/shipments")
    assert accessibility_faults(page) == []


def test_a_scan_on_any_page_opens_its_trace(visit, shared, day):
    page = visit(shared, "/floor", "viewer")
    for scan, wanted in ((day.modules[0].customer_serial, day.serials[0]), (day.pallet, day.pallet)):
        with page.expect_navigation():
            page.keyboard.type(f"{scan}\n")
        expect(page.locator("h1")).to_contain_text(wanted)
    page.get_by_role("link", name="繁體中文").click()
    expect(page.locator("h1")).to_have_text(f"棧板 {day.pallet}")


def tab_to(page, text):
    for _ in range(120):
        page.keyboard.press("Tab")
        if (
            page.evaluate("(e = document.activeElement).labels?.[0]?.innerText ?? e.innerText").strip()
            == text
        ):
            return
    pytest.fail(f"The Tab key does not reach '{text}'.")


def test_a_recall_is_found_downloaded_held_and_released_by_keyboard(visit, web):
    page = visit(web, "/recall", name="desk")

    def enter(target, text=""):
        tab_to(page, target)
        with page.expect_navigation():
            page.keyboard.type(f"{text}\n")

    enter("Lot", "GL-2208")
    assert page.url == f"{web.url}/recall?lot=GL-2208"
    tab_to(page, "CSV")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert len(Path(download.value.path()).read_text("utf-8").splitlines()) == 1 + 21
    enter("Hold these modules…")
    expect(page.locator("h1")).to_have_text("Hold 21 modules?")
    enter("Reason", "玻璃 cracks")
    assert db.hold_groups(web.store)[0][:2] == ("玻璃 cracks", 21)
    tab_to(page, "Release")
    page.keyboard.press("Enter")
    enter("Reason", "sorted")
    expect(page.get_by_role("status")).to_have_text("The hold was released from 21 items.")
    assert db.list_holds(web.store, reason="玻璃 cracks") == []


def test_a_hold_takes_the_filters_as_they_are_in_the_form(visit, shared, day):
    page = visit(shared, "/recall?lot=glass=GL-2208")
    page.locator("[name=lot]").last.fill(f"glass={day.lot}")
    page.get_by_label("Include modules that may match").check()
    page.get_by_role("button", name="Hold these modules…").click()
    expect(page.locator("h1")).to_have_text("Hold 67 modules?")


def test_a_double_click_sends_a_form_once(visit, web, day):
    page = visit(web, pages_of(day)["hold"])
    page.get_by_text("Release", exact=True).click()
    page.locator("[name=reason]").fill("sorted")
    with page.expect_navigation():
        stopped = page.locator(".reason button").evaluate("""button => {
            const stopped = [];
            addEventListener("submit", event => stopped.push(event.defaultPrevented));
            button.click();
            button.click();
            return stopped;
        }""")
    assert stopped == [False, True]
    expect(page.get_by_role("status")).to_have_text("The hold was released from 2 items.")


def test_a_module_is_released_and_held_on_its_page_without_scripts(visit, web, day):
    serial = day.serials[15]
    page = visit(web, f"/trace/{serial}", name="desk", java_script_enabled=False)
    for action in ("Release", "Place a hold"):
        page.get_by_text(action, exact=True).click()
        with page.expect_navigation():
            page.locator("details[open] [name=reason]").fill("second look")
            page.keyboard.press("Enter")
    found = db.trace(web.store, serial)
    assert found.holds == {serial: ("second look",)}
    assert [(event.kind, event.operator) for event in found.events[-2:]] == [
        ("released", "desk"),
        ("held", "desk"),
    ]


def test_the_floor_refreshes_itself_and_says_when_it_cannot(visit, web, day, monkeypatch):
    monkeypatch.setattr("cli.web.pages.floor.FLOOR_REFRESH_SECONDS", 0.5)
    page = visit(web, "/floor?wall=true", "viewer", "wall")
    packed, stale = page.locator(".figure dd").first, page.get_by_text("These figures are out of date.")
    expect(packed).to_have_text("42")
    Plant(web.store, None).scan(day.loose[3:])
    expect(packed).to_have_text("43")

    def away(*_, **__):
        raise Unavailable("store-unavailable", "Away.")

    with monkeypatch.context() as patch:
        patch.setattr("db.report", away)
        expect(stale).to_be_visible()
        expect(packed).to_have_text("43")
    expect(stale).to_be_hidden()
    db.revoke_key(web.store, "wall")
    expect(page.get_by_role("link", name="Sign in again.")).to_be_visible()


def test_a_printed_trace_has_the_folded_modules_and_no_controls(visit, shared, day):
    page = visit(shared, f"/trace/{day.pallet}")
    module = page.get_by_role("link", name=day.serials[8])
    expect(module).to_be_hidden()
    text = "".join(sheet.get_textpage().get_text_bounded() for sheet in pypdfium2.PdfDocument(page.pdf()))
    assert day.serials[8] in text and "Sign out" not in text and "Place a hold" not in text
    expect(module).to_be_hidden()
