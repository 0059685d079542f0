import shutil

import pytest
from playwright.sync_api import sync_playwright

DEVICES = {
    "phone": {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True},
    "desktop": {"viewport": {"width": 1280, "height": 800}},
}


@pytest.fixture
def new_page():
    """Opens a page on a device of its own, in a browser that plays sound only after a tap."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    flags = ["--autoplay-policy=user-gesture-required", "--disable-background-networking"]
    errors = []

    def note_policy_breach(message):
        if "Content Security Policy" in message.text:
            errors.append(message.text)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)

        def open_page(device, **options):
            context = browser.new_context(**DEVICES[device], **options)
            context.on("weberror", lambda error: errors.append(error.error))
            context.on("console", note_policy_breach)
            return context.new_page()

        yield open_page
        browser.close()
    assert errors == []


@pytest.fixture
def phone(new_page):
    return new_page("phone")
