"""What each release stored still opens whole. make_fixtures.py adds a release's folder."""

import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import analysis
import rendering
from evalsite.studies.building import build_study
from evalsite.studies.loading import load
from evalsite.studies.results import export_study
from tests.installation import Installation

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/backup.zip"))
pytestmark = pytest.mark.parametrize("kept", RELEASES, ids=lambda path: path.name)


def assert_holds_the_old_export(folder, kept):
    """A later version may add columns and files."""
    old = folder.with_name("old")
    shutil.unpack_archive(kept / "export.zip", old)
    tables = list(old.glob("*.csv"))
    assert len(tables) >= 8
    for path in tables:
        before = analysis.read_csv(path)
        assert len(before) and analysis.read_csv(folder / path.name)[list(before)].equals(before)
    for path in old.glob("clips/*"):
        assert (folder / "clips" / path.name).read_bytes() == path.read_bytes()


def test_its_database_opens_in_place(kept, tmp_path):
    recital = Installation(tmp_path, DATABASE_URL="")
    zipfile.ZipFile(kept / "backup.zip").extractall(recital.home)
    more = ["study", "simulate", "kept", "--listeners", 1]
    recital.run_all(["study", "export", "kept", "-o", "new"], more)
    assert_holds_the_old_export(tmp_path / "new", kept)


def test_its_backup_is_restored_once_and_only_whole(kept, tmp_path):
    recital, whole = Installation(tmp_path), (kept / "backup.zip").read_bytes()
    (tmp_path / "damaged.zip").write_bytes(whole[:-9000] + bytes(10) + whole[-8990:])
    assert "not a whole backup" in recital.run("restore", "damaged.zip", fails=True)
    recital.run_all(["restore", kept / "backup.zip"], ["study", "export", "kept", "-o", "new"])
    assert_holds_the_old_export(tmp_path / "new", kept)
    assert "has studies or accounts" in recital.run("restore", kept / "backup.zip", fails=True)


def test_its_export_loads(kept, tmp_path, db):
    export_study(load(kept / "export.zip"), tmp_path / "new")
    assert_holds_the_old_export(tmp_path / "new", kept)


def test_its_study_file_builds(kept, db):
    build_study(study := load(kept / "study.yaml"))
    assert study.total_trials() == 9


def test_its_model_file_plays_as_it_did(kept):
    score = rendering.read_score(kept / "minuet.musicxml")
    midi = rendering.load_model(kept / "own.model").render(score).to_midi()
    played, before = rendering.read_performance(midi).notes, pd.read_csv(kept / "rendered.csv")
    pd.testing.assert_frame_equal(played[list(before)], before, atol=0.002, check_dtype=False)
