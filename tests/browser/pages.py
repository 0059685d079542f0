"""What people do in the browser, and what must hold on every page."""

import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=30_000)
_WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def inspect(page, name):
    """With RECITAL_SCREENSHOTS naming a folder, this also leaves a picture there."""
    if folder := os.environ.get("RECITAL_SCREENSHOTS"):
        file = f"{name}-{page.viewport_size['width']}.png"
        page.screenshot(path=Path(folder, file), full_page=True)
    assert fits_the_screen(page), name
    options = {"runOnly": _WCAG_22_AA, "resultTypes": ["violations"], "preload": False}
    violations = Axe().run(page, options=options).response["violations"]
    assert [(name, v["id"], v["nodes"][0]["html"]) for v in violations] == []


def sign_in(page, site, name, password):
    page.goto(f"{site}/sign-in/")
    page.get_by_label("User name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def begin(page, link):
    page.goto(link)
    assert fits_the_screen(page)
    page.get_by_label("agree to take part").check()
    page.get_by_role("button", name="Begin").click()
    page.get_by_label("Amateur performer").check()
    page.get_by_role("button", name="Continue").click()
    expect(page.locator("#next")).to_be_disabled()
    page.get_by_role("button", name="Play").click()
    page.get_by_role("button", name="comfortable").click()


def wait_for_trial(page, position, total):
    expect(page.get_by_text(f"{position} of {total}", exact=True)).to_be_visible()
    assert fits_the_screen(page)


def listen(page):
    """Play each clip through, in real time."""
    for player in page.locator(".player").all():
        player.get_by_role("button").click()
        expect(player).to_have_attribute("data-state", "heard")
        assert (
            player.locator("audio").evaluate("audio => audio.webkitAudioDecodedByteCount") > 10_000
        )
