"""What is taken for a system, and what for an excerpt."""

import pytest

from evalsite.core.errors import StudyError
from evalsite.editor.from_files.found import FoundFile, kind_by_name
from evalsite.editor.from_files.grid import find_grid
from evalsite.editor.from_files.layout import Place
from evalsite.editor.from_files.proposal import default_choices, propose

SYSTEMS, PIECES = (
    ["base_line", "human", "our-model v2"],
    ["chopin_op10", "chopin_op25", "Fauré 2", "月光"],
)


def found(*names, seconds=10.0):
    return [FoundFile(name, kind_by_name(name), seconds, bars=8, digest=name) for name in names]


def table(pattern, systems=SYSTEMS, pieces=PIECES):
    return [pattern.format(s=system, e=piece) for system in systems for piece in pieces]


def proposed(files, **changes):
    grid = find_grid(files)
    choices = default_choices(grid)
    vars(choices).update(changes)
    return propose(grid, choices)


@pytest.mark.parametrize(
    "pattern",
    [
        "{s}/{e}.wav",
        "{e}/{s}.mid",
        "{e}_{s}.flac",
        "{s}-{e}.MP3",
        "{s} - {e}.m4a",
        "run 3/out/{s}/{e}.wav",
        "{s}/audio/{e}.wav",
        "{s}/{e}_{s}.wav",
        "{e}/{e}-{s}.wav",
        "{s}/{s}_{e}.wav",
    ],
)
@pytest.mark.parametrize("gap", [0, 1])
def test_each_layout_gives_the_same_grid_and_a_design_that_names_each_file(pattern, gap):
    files = found(*table(pattern)[gap:])
    grid = find_grid(files)
    assert (grid.systems, grid.excerpts) == (SYSTEMS, PIECES)
    assert not grid.spare and not grid.oddities()
    design = proposed(files).design
    assert [excerpt.item for excerpt in design.excerpts] == PIECES[gap:]
    for name, condition in design.conditions.items():
        for excerpt in design.excerpts:
            file, _ = condition.file_of(name, excerpt, {"item": excerpt.item})
            assert file == pattern.format(s=design.labels[name], e=excerpt.item)


def test_with_no_telling_name_the_lengths_say_which_are_excerpts():
    lengths = {"red": 8, "green": 20, "blue": 13}
    files = [f for e, s in lengths.items() for f in found(f"{e}/x.wav", f"{e}/y.wav", seconds=s)]
    assert find_grid(files).systems == ["x", "y"]
    assert find_grid(files, swap=True).excerpts == ["x", "y"]
    assert find_grid(files, "{condition}/{item}.wav").excerpts == ["x", "y"]


def test_case_zeros_accents_and_each_systems_own_endings_do_not_split_an_excerpt():
    names = [
        name
        for n in (1, 2, 10)
        for name in (
            f"a/Étude {n}.wav",
            f"b/etude_{n:02}.flac",
            f"c/run3_Étude {n}_out.wav",
            f"d/Étude {n}.mid",
        )
    ]
    grid = find_grid(found(*names))
    assert grid.excerpts == ["Étude 1", "Étude 2", "Étude 10"] and len(grid.cells) == 12
    assert grid.kinds == {"a": "audio", "b": "audio", "c": "audio", "d": "midi"}


def test_a_typo_is_guessed_and_marked_but_another_number_is_not():
    names = table("{s}/{e}.wav", "abc", ["nocturne", "piece1", "waltz"])
    names[0], names[1] = "a/noctrune.wav", "a/piece11.wav"
    grid = find_grid(found(*names))
    assert grid.oddities() == {Place("a", "nocturne"): "was taken for “nocturne” by “a”."}
    assert default_choices(grid).excerpts == ["nocturne", "waltz"]
    flat = table("{e}_{s}.wav", ["baseline", "ours"], ["p1", "p2", "p3"])
    assert find_grid(found("p1_basline.wav", *flat[1:])).systems == ["baseline", "ours"]


def test_oddities_are_marked_and_what_is_left_out_is_said():
    files = [
        *found(*table("{s}/{e}.wav", "abc", ["p1", "p2"]), "a/p1.mp3", "b/p3.wav", "notes.txt"),
        FoundFile("a/p3.wav", "audio", 45.0, digest="long"),
        FoundFile("c/p3.wav", "audio", 10.0, digest="b/p3.wav"),
        FoundFile("d/p1.wav", "audio", problem="the file is cut short."),
    ]
    grid = find_grid(files)
    assert grid.oddities() == {
        Place("a", "p1"): "was preferred to a/p1.mp3.",
        Place("a", "p3"): "lasts 45.0 s, and others about 10.0.",
        Place("c", "p3"): "is identical to b/p3.wav.",
        Place("d", "p1"): "cannot be used: the file is cut short.",
    }
    assert all(name in " ".join(grid.remarks()) for name in ("a/p1.mp3", "notes.txt"))
    assert proposed(files).cautions == ["“d” is left out. It has 0 of 3 excerpts."]


@pytest.mark.parametrize("score", ["scores/{e}.musicxml", "{e}/score.mxl", "{e}_score.mid"])
def test_scores_are_paired_and_a_human_in_midi_becomes_the_performance(score):
    scores = [score.format(e=piece) for piece in PIECES]
    design = proposed(found(*table("{e}/{s}.mid"), *scores), models=["deadpan"]).design
    assert [(e.score, e.performance, e.piece_name) for e in design.excerpts] == [
        (name, f"{piece}/human.mid", piece) for name, piece in zip(scores, PIECES, strict=True)
    ]
    assert design.conditions["human"].plays_human("human") and "deadpan" in design.conditions


def test_trials_follow_the_material():
    tasks = {"rating": "", "pairwise": ""}
    small = proposed(found(*table("{s}/{e}.wav")), tasks=tasks)
    assert small.design.trial_counts(4) == [12, 12] and small.design.clips.match_loudness
    pieces = [f"piece{number}" for number in range(100)]
    large = proposed(
        found(*table("{s}/{e}.wav", [f"sys{n}" for n in range(20)], pieces)), tasks=tasks
    )
    assert large.summary[1:] == [
        "Rating: 2,000 different trials, and each participant gets 20.",
        "Pairs: 19,000 different trials, and each participant gets 16.",
        "The test takes about 14 minutes.",
    ]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("{condition}.wav", "needs both"),
        ("{conditon}/{item}.wav", "Did you mean 'condition'"),
        ("{condition}/{item}.mid", "fits no file, such as base_line/chopin_op10.wav"),
    ],
)
def test_a_wrong_pattern_is_explained(pattern, message):
    with pytest.raises(StudyError, match=message):
        find_grid(found(*table("{s}/{e}.wav")), pattern)
