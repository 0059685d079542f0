"""Another system's recording of a whole piece is cut to the excerpt's bars."""

import pytest

import rendering
from evalsite.building.build import build_study
from evalsite.ops.loading import load_study
from evalsite.results import description
from rendering.formats.notation.unfold import unfold
from tests.evalsite.helpers import folders
from tests.evalsite.helpers.pilot import study_text
from tests.music import MINUET, write


@pytest.fixture
def built(db, tmp_path):
    def with_excerpts(bars, keys=""):
        excerpts = ", ".join(f"{{score: '{MINUET}', bars: {own}}}" for own in bars)
        conditions = f"{{deadpan: {{}}, theirs: {{audio: theirs.flac{keys}}}}}"
        text = study_text(excerpts=f"[{excerpts}]", conditions=conditions)
        build_study(study := load_study(write(tmp_path, "study.yaml", text)))
        return study, description.clips_of(study)

    return with_excerpts


def record(folder, bars):
    """Returns when each bar begins."""
    score = unfold(rendering.read_score(MINUET).notation, bars)
    played = rendering.load_model("rules").render(score, tempo_qpm=140)
    rendering.write_performance(played, folder / "theirs.flac")
    notes = played.notes.merge(score.notes, left_on="score_id", right_on="id")
    return notes.groupby("bar")["onset_seconds"].min()


def test_the_cuts_lie_just_before_the_bars(built, tmp_path):
    starts = record(tmp_path, range(16))
    study, clips = built(["1-4", "7-10", "13-16"])
    cuts = [(clip.recipe["start_seconds"], clip.recipe["end_seconds"]) for clip in clips[1::2]]
    assert (cuts[0][0], cuts[2][1]) == (0, None)
    early = [
        starts[bar] - time
        for bar, time in zip((5, 7, 11, 13), (cuts[0][1], *cuts[1], cuts[2][0]), strict=True)
    ]
    assert all(0 <= seconds < 0.1 for seconds in early), early
    assert clips[3].recipe["music_seconds"] == pytest.approx(starts[11] - starts[7], abs=0.1)
    assert "The clips of “theirs” were cut from longer recordings" in " ".join(
        description.method(study, clips)
    )


def test_a_recording_of_just_the_excerpt_is_left_whole(built, tmp_path):
    record(tmp_path, range(4, 8))
    assert "cut_by" not in built(["5-8"])[1][1].recipe


def test_another_piece_is_refused_or_named_in_the_clip_check(built, tmp_path):
    (tmp_path / "theirs.flac").write_bytes(folders.wav(11, seconds=30))
    with pytest.raises(rendering.RenderingError, match=r"condition 'theirs': .*theirs\.flac"):
        built(["1-2"], ", covers: piece")
    assert "could not be cut by the score" in " ".join(description.warnings(*built(["1-2"])))
