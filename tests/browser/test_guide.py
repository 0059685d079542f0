from django.core.management import call_command
from playwright.sync_api import expect

from tests.browser.pages import inspect
from tests.music import MINUET


def test_the_guide_shows_the_curves_under_the_notes_and_follows_the_sound(new_page, tmp_path):
    guide = tmp_path / "guide.html"
    call_command("render", MINUET, "--model=rules", "--tempo=300", "-o", guide)
    for device in ("desktop", "phone"):
        page, fetched = new_page(device), []
        page.on("request", lambda request, fetched=fetched: fetched.append(request.url))
        page.goto(guide.as_uri())
        inspect(page, "guide")
        assert [url for url in fetched if not url.startswith("data:")] == [guide.as_uri()]
    systems = page.locator("figure:visible")

    def heights(lane):
        lines = page.locator(f".wide polyline.{lane}:not(.repeat)").all()
        points = " ".join(line.get_attribute("points") for line in lines).split()
        return [-float(point.split(",")[1]) for point in points]

    # The minuet begins piano, is forte after the double bar, and ends with a ritardando.
    loudness, tempo = heights("loudness_db"), heights("tempo_qpm")
    assert loudness[len(loudness) // 2 + 3] > loudness[0] + 40
    assert tempo[-2] < sorted(tempo)[len(tempo) // 4]

    systems.last.click(position={"x": 100, "y": 40})
    expect(systems.last.locator("#cursor")).to_be_visible()
    assert page.evaluate("document.querySelector('audio').currentTime") > 10

    page.get_by_label("Phrase", exact=False).and_(page.locator("select")).select_option(label="1")
    expect(systems.first.locator("#cursor")).to_be_visible()
    # It comes round again.
    page.wait_for_function("document.querySelector('audio').currentTime > 1")
    page.wait_for_function("document.querySelector('audio').currentTime < 0.8")
