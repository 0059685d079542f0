"""The demo's study from consent to thanks, and then its export."""

import hashlib
import io
import zipfile

import pandas as pd
from playwright.sync_api import expect

from tests.browser.pages import begin, fits_the_screen, listen, wait_for_trial

COMMENT = 'A & B, "both"\nare fine'


def fingerprint(content):
    return hashlib.sha256(content).hexdigest()


def take_part_and_check_the_export(page, site, password):
    given = []
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    begin(page, f"{site}/s/demo/")
    for position in range(1, 10):
        wait_for_trial(page, position, 9)
        if position == 5:
            page.reload()
            wait_for_trial(page, position, 9)
        values = [str(position % 5 + 1)] if position <= 6 else ["ab"[position % 2], "b"]
        for number, value in enumerate(values):
            page.locator(f"[name=q{number}][value='{value}']").check()
        if position == 8:
            page.get_by_label("Comment").fill(COMMENT)
        expect(page.locator("#next")).to_be_disabled()
        listen(page)
        trial = site + page.locator("form").get_attribute("action")
        urls = [f"{trial}clips/{slot}" for slot in range(page.locator("audio").count())]
        assert all(url in requested for url in urls)
        given.append(([fingerprint(page.request.get(url).body()) for url in urls], values))
        page.locator("#next").click()
    expect(page.get_by_role("heading", name="Thank you")).to_be_visible()
    assert all(url.removeprefix("blob:").startswith(site) for url in requested)

    page.goto(f"{site}/studies/demo/")
    page.get_by_label("User name").fill("researcher")
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the data").click()
    assert fits_the_screen(page)
    export = zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes()))

    clips, ratings, pairwise = (
        pd.read_csv(export.open(f"{name}.csv"), keep_default_na=False)
        for name in ("clips", "ratings", "pairwise")
    )
    # What was heard is told by the sound itself, not by anything that the server recorded.
    heard = {fingerprint(export.read(clip.file)): clip for clip in clips.itertuples()}
    expected_ratings, expected_pairs = [], []
    for position, (sounds, values) in enumerate(given, start=1):
        item, conditions = heard[sounds[0]].item, [heard[sound].condition for sound in sounds]
        who = ["p0001", "amateur", item, *conditions]
        if position <= 6:
            expected_ratings.append([*who, "overall", int(values[0]), 1, position])
        else:
            for question, value in zip(["human", "preference"], values, strict=True):
                expected_pairs.append(
                    [*who, question, conditions["ab".index(value)], 1, 1, position]
                )
    assert ratings[[*ratings.loc[:, :"plays"], "position"]].values.tolist() == expected_ratings
    assert pairwise[[*pairwise.loc[:, :"plays_b"], "position"]].values.tolist() == expected_pairs
    assert list(pairwise["comment"]) == ["", "", COMMENT, COMMENT, "", ""]
