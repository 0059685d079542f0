"""Own folders, and fetching."""

import functools
import http.server
import shutil
import threading

import pytest
from django.core.management import call_command

import rendering
from rendering.corpora import fetch
from rendering.corpora.registry import installed_folder, locate
from tests.music import FLAWED_MATCH, MINUET, write


@pytest.mark.parametrize(
    ("files", "pairs"),
    [
        ("a.musicxml a.mid b.krn B.MID", "a:unnamed b:unnamed"),
        (
            "op1.xml op10.xml op1_2.xml op1_anna.mid op10-anna.mid op1_2_bo.mid",
            "op1:anna op10:anna op1_2:bo",
        ),
        ("scores/a.mxl midi/anna_a.mid midi/bo/a.mid midi/._a.mid", "a:anna a:bo"),
        ("waltz/score.xml waltz/anna.mid reel/score.abc reel/anna.mid", "reel:anna waltz:anna"),
        ("a.score.mid a.perf.mid scores/b.mid performances/b/anna.mid", "a.score:unnamed b:anna"),
        ("a.xml a_x.match a_x.mid alone.match", "a:x alone:unnamed"),
    ],
)
def test_a_folder_is_paired_by_name_however_it_is_laid_out(tmp_path, files, pairs):
    for name in files.split():
        write(tmp_path, name, "")
    corpus = rendering.open_corpus(tmp_path)
    assert [f"{r.piece}:{r.performer}" for r in corpus.recordings] == pairs.split()
    assert corpus.problems == ()


def test_check_lists_every_pair_and_all_that_is_wrong(tmp_path, capsys):
    played = rendering.load_model("deadpan").render(rendering.read_score(MINUET)).to_midi()
    files = {
        "minuet.xml": MINUET.read_bytes(),
        "minuet_anna.mid": played,
        "minuet_bo.mid": played[:99],
    }
    files |= {
        "minuet_cy.match": FLAWED_MATCH.replace(",6", ",9"),
        "stray.mid": played,
        "lonely.abc": "K:C\nC",
    }
    for name, content in files.items():
        write(tmp_path, name, content)
    with pytest.raises(rendering.RenderingError, match="2 cannot"):
        call_command("corpus", "check", tmp_path)
    lines = capsys.readouterr().out.splitlines()
    expected = [
        "anna: match rate 100.0%",
        "cut short",
        "different piece",
        "stray.mid: no score",
        "lonely.abc: no perf",
        "1 of 3",
    ]
    assert [part in line for part, line in zip(expected, lines, strict=True)] == [True] * 6


def test_the_larger_corpora_are_listed_by_work(corpus):
    asap, clementi = corpus("asap").recordings, corpus("clementi").recordings
    assert (len(asap), len({r.score for r in asap})) == (168, 142)
    works = {r.piece: r.work for r in asap}
    assert works["Bach/Fugue/bwv_846"] == works["Bach/Prelude/bwv_846"]
    assert len({work for piece, work in works.items() if "Sonatas/17-" in piece}) == 1
    assert (len(clementi), len({r.work for r in clementi})) == (96, 6)


@pytest.fixture
def tiny_batik(tmp_path, monkeypatch):
    """A stand-in with its own checksums, as a folder and as archives."""
    monkeypatch.setenv("RECITAL_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("RECITAL_CORPORA", "")
    monkeypatch.setattr(fetch, "CHECKSUMS", tmp_path)
    match = write(tmp_path, "served/repo-1/match/kv279_1.match", FLAWED_MATCH)
    write(tmp_path, "batik.txt", f"{fetch.checksum(match)} match/kv279_1.match\n")
    for format in ("gztar", "zip"):
        shutil.make_archive(tmp_path / "served/repo", format, tmp_path / "served", "repo-1")
    return tmp_path / "served"


@pytest.fixture
def server(tiny_batik, monkeypatch):
    class Handler(http.server.SimpleHTTPRequestHandler):
        def copyfile(self, source, output):
            output.write(source.read(40 if "?cut" in self.path else None))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "*")
    with http.server.HTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=tiny_batik)
    ) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


def test_a_download_is_verified_installed_and_credited(server, capsys):
    call_command("corpus", "fetch", "batik", "--from", f"{server}/repo.tar.gz")
    assert "CC BY-NC-SA" in capsys.readouterr().out
    assert [r.piece for r in rendering.open_corpus("batik").recordings] == ["kv279_1"]


@pytest.mark.parametrize(
    ("path", "cause"), [("gone", "404"), ("repo.tar.gz?cut", "cut short"), ("", "not a tar or zip")]
)
def test_a_failed_download_installs_nothing(server, path, cause):
    with pytest.raises(rendering.RenderingError, match=cause):
        fetch.fetch_corpus("batik", f"{server}/{path}")
    assert locate("batik") is None


def test_changed_content_is_refused_and_the_installed_copy_kept(tiny_batik):
    fetch.fetch_corpus("batik", str(tiny_batik / "repo.zip"))
    write(tiny_batik, "repo-1/match/kv279_1.match", FLAWED_MATCH.replace("1400", "1401"))
    with pytest.raises(rendering.RenderingError, match=r"kv279_1\.match differs"):
        fetch.fetch_corpus("batik", str(tiny_batik / "repo-1"))
    assert (installed_folder("batik") / "match/kv279_1.match").read_text() == FLAWED_MATCH


@pytest.mark.parametrize(
    ("name", "depth"),
    [("vienna4x22", 1), ("batik", 1), ("clementi", 2), ("asap", 3), ("bach-violin", 3)],
)
def test_the_shipped_checksums_fit_the_real_corpora(corpus, name, depth):
    fetch.verify(name, corpus(name).recordings[0].score.parents[depth])
