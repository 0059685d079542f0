"""New study > From my files, as a browser without scripts and with them uses it."""

import html
import io
import re

import pytest
import soundfile
from django.core.files.uploadedfile import SimpleUploadedFile

from evalsite.studies.models import Study
from tests.evalsite.helpers import folders
from tests.evalsite.helpers.worker import work


@pytest.fixture
def grid_of(signed_in):
    def upload(files):
        sent = SimpleUploadedFile("renders.zip", folders.zipped(files))
        url = signed_in.post("/new/files/", {"files": sent}).url
        work()
        return url

    return upload


def fields_of(response):
    """What the grid's form would send as it stands."""
    form = response.text.partition('class="from-files"')[2]
    sent = {}
    for tag in re.findall(r"<input[^>]*>", form):
        own = {key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)}
        if own.get("type") != "checkbox" or " checked" in tag:
            sent.setdefault(own["name"], []).append(own.get("value", "on"))
    return sent


def test_corrections_are_kept_through_an_error_and_reach_the_study(signed_in, grid_of):
    files = folders.three_systems()
    files["baseline/take two.wav"] = files.pop("baseline/Étude 2.wav")
    url = grid_of(files) + "?pattern={condition}/{item}"
    page = signed_in.get(url)
    assert "“Étude 2” is left out: it has no usable file from “baseline”" in page.text
    sent = fields_of(page) | {"excerpt.1": "on", "label.0": "The baseline", "end.all": "0:00.6"}
    sent |= {"title.0": "First", "task": ["pairwise"], "do": "create"}
    page = signed_in.post(url, sent)
    assert "“baseline” has no usable file for “Étude 2”" in page.text and not Study.objects.exists()

    sent = fields_of(page) | {"file.1.0": "baseline/take two.wav"}
    assert "Pairs: 6 different trials" in signed_in.post(url, sent | {"do": "summary"}).text
    overview = signed_in.post(url, sent | {"do": "create"}).url
    work()
    study = Study.objects.get()
    assert study.design.labels == {
        "baseline": "The baseline",
        "Our-system": "Our system",
        "基线": "基线",
    }
    assert study.design.title_of("Étude 1") == "First" and study.state == "built"
    recipe = study.excerpts.get(item="Étude 2").clips.get(condition="baseline").recipe
    assert (recipe["source"], recipe["end_seconds"]) == ("baseline/take two.wav", 0.6)
    assert "Clip check" in signed_in.get(overview).text


def test_a_folder_arrives_in_batches_that_only_their_sender_can_hand_in(
    signed_in, django_user_model
):
    receipts = []
    for name, content in {**folders.three_systems(), "empty.wav": b""}.items():
        batch = {"paths": f"out/{name}", "files": SimpleUploadedFile("file", content)}
        receipts.append(signed_in.post("/new/files/batch/", batch).json()["receipt"])
    url = signed_in.post("/new/files/", {"receipts": receipts}).url
    work()
    page = signed_in.get(url).text
    assert "3 systems and 2 excerpts" in page and "out/empty.wav is empty" in page
    signed_in.force_login(django_user_model.objects.create_user("other"))
    assert signed_in.post("/new/files/", {"receipts": receipts}).url == "/new/files/"
    assert signed_in.get(url).status_code == signed_in.get(f"{url}0/").status_code == 404


def test_every_cell_can_be_played(signed_in, grid_of):
    files = {"a/one.wav": folders.wav(0), "b/one.mid": folders.midi(0)}
    files["c/one.m4a"] = (folders.CASES / "m4a-and-webm/a.m4a").read_bytes()
    sounds = re.findall(r'data-play="([^"]+)"', signed_in.get(grid_of(files)).text)
    assert [signed_in.get(url).status_code for url in sounds] == [200, 202, 202]
    work()
    for url in sounds:
        assert soundfile.read(io.BytesIO(signed_in.get(url).getvalue()))[0].std() > 0.005


def test_an_upload_with_no_music_says_what_is_read(signed_in, grid_of):
    page = signed_in.get(grid_of({"paper.pdf": b"%PDF"})).text
    assert "No sound, MIDI or score is among the 1 file. Recital reads WAV" in page
