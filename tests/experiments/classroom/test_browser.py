"""A whole game in Chromium. Set GRIDBID_SCREENSHOTS to a folder to keep pictures of the pages."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import experiments

PHONE, PROJECTOR = {"width": 360, "height": 740}, {"width": 1280, "height": 720}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = [os.environ.get("GRIDBID_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
        found = filter(None, map(shutil.which, [*names, playwright.chromium.executable_path]))
        if (path := next(found, None)) is None:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up("no Chromium is installed: put one on PATH, or name it in GRIDBID_BROWSER")
        expect.set_options(timeout=30_000)
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


def look_at(page, name):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    cut_off = "cells => cells.some(cell => cell.getBoundingClientRect().right > innerWidth)"
    assert not page.locator("td").evaluate_all(cut_off), name
    if folder := os.environ.get("GRIDBID_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def press(page, button):
    with page.expect_navigation():
        page.get_by_role("button", name=button).click()


def type_and_enter(page, *texts):
    with page.expect_navigation():
        for text in texts:
            page.keyboard.press("Tab")
            page.keyboard.type(text)
        page.keyboard.press("Enter")


def test_an_instructor_and_three_teams_play_a_game(host, browser, tmp_path):
    room = host("classroom", overrides={"hours": 2})
    faults, fetched = [], []

    def visit(address, size, **options):
        page = browser.new_context(viewport=size, **options).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(address)
        return page

    desk, screen = visit(room.instructor_link, PROJECTOR), visit(room.projector_link, PROJECTOR)
    ants, bees = visit(f"{room.address}?code={room.code}", PHONE), visit(room.address, PHONE)
    cats = visit(room.address, PHONE, java_script_enabled=False)
    look_at(ants, "join")
    ants.get_by_label("Team name").fill("W" * 40)
    press(ants, "Join")
    # Bees use the keyboard alone, and Cats have no JavaScript.
    type_and_enter(bees, room.code.lower(), "Bees")
    type_and_enter(cats, room.code, "<b>Cats</b>")
    expect(screen.get_by_text("<b>Cats</b>")).to_be_visible()
    look_at(screen, "lobby")

    desk.get_by_label("Timer in seconds").fill("600")
    press(desk, "Open round 1")
    expect(ants.get_by_text("Round 1 of 2 is open")).to_be_visible()
    ants.get_by_label("Alder Dam Price").fill("2")
    expect(ants.get_by_text("This is below your cost")).to_be_visible()
    ants.get_by_label("Alder Dam Price").fill("33")
    press(ants, "Submit bids")
    look_at(ants, "bids")
    expect(bees.get_by_role("button", name="Submit bids")).to_be_visible()
    type_and_enter(bees, "12")
    cats.get_by_role("link", name="Refresh this page").click()
    press(cats, "Submit bids")
    expect(desk.get_by_text("3 of 3 teams have bid")).to_be_visible()
    press(desk, "Close round 1")
    expect(ants.get_by_text(re.compile("Partly accepted.*33.00"))).to_be_visible()
    expect(ants.locator("svg rect.own")).to_have_count(3)
    expect(screen.get_by_text("Price 33.00")).to_be_visible()
    for page, name in ((ants, "result"), (screen, "projector"), (desk, "instructor")):
        look_at(page, name)

    desk.get_by_label("Pricing rule").select_option(label="Pay as bid")
    press(desk, "Open round 2")
    press(desk, "Close round 2")
    bees.get_by_role("link", name="See the debrief").click()
    expect(bees.get_by_role("heading", name="Who used market power")).to_be_visible()
    desk.get_by_role("link", name="Debrief").click()
    for page, name in ((bees, "debrief-phone"), (desk, "debrief"), (screen, "final")):
        look_at(page, name)

    profit = experiments.load_result(tmp_path / "game").accounts.set_index("owner").profit
    assert list(profit[["Alder", "Birch", "Cedar"]]) == [2800 + 5600, 4600 + 400, 2600]
    assert faults == []
    assert [url for url in fetched if not url.startswith((room.address, "data:"))] == []


def test_what_is_typed_outlasts_a_lost_connection_and_a_pause(host, browser):
    room = host("classroom", overrides={"markets.day_ahead.price_floor": -50})
    room.instructor.do("open")
    page = browser.new_context(viewport=PHONE).new_page()
    page.goto(f"{room.address}?code={room.code}")
    page.get_by_label("Team name").fill("Ants")
    press(page, "Join")
    price, lost = page.get_by_label("Alder Dam Price"), page.get_by_text("connection to the game")
    price.fill("1,200")
    expect(page.get_by_text("Write 1200 or 1.2.")).to_be_visible()
    price.clear()
    price.press_sequentially("12,5")
    expect(price).to_have_attribute("inputmode", "decimal")
    page.get_by_title("Change the sign").first.click()

    page.context.set_offline(True)
    page.get_by_role("button", name="Submit bids").click()
    expect(lost).to_be_visible()
    expect(page.get_by_text("Round 1 of 6 is open")).to_be_hidden()
    look_at(page, "offline")
    room.instructor.do("pause")
    page.context.set_offline(False)
    expect(page.get_by_text("Round 1 of 6 is paused")).to_be_visible()
    expect(lost).to_be_hidden()
    room.instructor.do("resume")
    page.reload()
    expect(price).to_have_value("-12,5")
    press(page, "Submit bids")
    expect(page.get_by_text("Alder Dam: 200 MW at -12.5")).to_be_visible()
    expect(page.get_by_text("not submitted yet")).to_be_hidden()

    price.fill("77")
    room.instructor.do("close")
    page.reload()
    expect(page.get_by_text("closed before you submitted")).to_be_visible()
    expect(price).to_have_value("-12.5")
