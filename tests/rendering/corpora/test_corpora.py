import io
import tarfile

import numpy as np
import pytest

import rendering
from rendering.base import limits
from rendering.corpora import archives
from rendering.corpora.corpus import Recording
from rendering.corpora.loading import load_all
from tests.music import FLAWED_MATCH, write


def test_vienna_has_four_pieces_by_22_pianists(corpus):
    vienna = corpus("vienna4x22")
    assert len(vienna.recordings) == 88
    with pytest.raises(rendering.RenderingError, match="name a performer"):
        vienna.recording("Chopin_op38")
    with pytest.raises(rendering.RenderingError, match="Did you mean 'Chopin_op38'"):
        vienna.recording("chopin op38", "p01")


def test_batik_has_twelve_works_and_shares_one_with_vienna(corpus):
    works = {recording.work for recording in corpus("batik").recordings}
    assert len(corpus("batik").recordings) == 36 and len(works) == 12
    assert works & {recording.work for recording in corpus("vienna4x22").recordings} == {
        "mozart-k331"
    }


@pytest.mark.parametrize(
    ("name", "piece", "performer"),
    [
        ("vienna4x22", "Mozart_K331_1st-mov", "p07"),
        ("vienna4x22", "Chopin_op38", "p22"),
        ("batik", "kv280_2", None),
        ("batik", "kv283_1", None),
    ],
)
def test_the_musicxml_and_the_match_file_put_every_note_in_the_same_place(
    corpus, name, piece, performer
):
    recording = corpus(name).recording(piece, performer)
    with_xml, alone = recording.load(), rendering.read_alignment(recording.performance)
    columns = ["onset_quarters", "pitch", "beat"]
    places = [
        a.matched[columns].set_index(a.played_rows[a.matched.index]).sort_index()
        for a in (with_xml, alone)
    ]
    np.testing.assert_allclose(*places, atol=1e-6)
    assert with_xml.match_rate > 0.97 and with_xml.score.notes["dynamic"].any()


def test_a_corpus_midi_file_holds_the_notes_of_its_match_file(corpus):
    match = corpus("batik").recording("kv280_2").performance
    midi = rendering.read_performance(match.parents[1] / "midi" / "kv280_2.mid").notes
    listed = rendering.read_performance(match).notes
    order = ["pitch", "onset_seconds"]
    np.testing.assert_allclose(midi.sort_values(order), listed.sort_values(order), atol=0.003)


def test_one_bad_file_is_reported_and_the_rest_are_loaded(tmp_path, caplog):
    paths = [
        write(tmp_path, "bad.match", FLAWED_MATCH[:240]),
        write(tmp_path, "good.match", FLAWED_MATCH),
    ]
    loaded = load_all([Recording(path.stem, "x", "w", path, path) for path in paths])
    assert [recording.piece for recording in loaded] == ["good"]
    assert "bad.match: line 6" in caplog.text


def tarball(path, members):
    with tarfile.open(path, "w:gz") as tar:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            if content is None:
                entry.type, entry.linkname = tarfile.SYMTYPE, ".."
            entry.size = len(content or b"")
            tar.addfile(entry, io.BytesIO(content or b""))
    return path


def test_an_archive_cannot_write_outside_its_folder(tmp_path):
    archive = tarball(tmp_path / "a.tgz", {"top/a": b"1", "top/../../../escaped": b"2"})
    with pytest.raises(rendering.RenderingError, match="outside the corpus"):
        archives.unpack(archive, tmp_path / "out", print)
    assert list(tmp_path.iterdir()) == [archive]


def test_links_in_an_archive_are_not_made(tmp_path):
    archive = tarball(tmp_path / "a.tgz", {"top/link": None, "top/link/file": b"1"})
    archives.unpack(archive, tmp_path / "out", print)
    assert (tmp_path / "out/link/file").is_file() and not (tmp_path / "out/link").is_symlink()


def test_a_cut_or_oversized_archive_leaves_nothing_behind(tmp_path, monkeypatch):
    archive = tarball(tmp_path / "a.tgz", {"top/a": np.random.default_rng(0).bytes(50_000)})
    cut = write(tmp_path, "cut.tgz", archive.read_bytes()[:30_000])
    with pytest.raises(rendering.RenderingError, match="cut short"):
        archives.unpack(cut, tmp_path / "out", print)
    monkeypatch.setattr(limits, "CORPUS_BYTES", 1000)
    with pytest.raises(rendering.RenderingError, match="limit"):
        archives.unpack(archive, tmp_path / "out", print)
    assert set(tmp_path.iterdir()) == {archive, cut}
