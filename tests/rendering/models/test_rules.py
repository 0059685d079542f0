import numpy as np
import pytest

import rendering
from rendering.models.names import MODELS, UNTRAINED
from rendering.models.registry import model_class
from rendering.models.rules.model import RuleOptions
from rendering.music.alignment import Alignment
from rendering.music.phrases import with_phrases
from tests.music import MINUET, backup, direction, dynamic, note, notes, score_of, words, write

WEIGHTS = [name for name, field in RuleOptions.model_fields.items() if field.annotation is float]
BAR = notes("C5 C5 C5 C5")


def played(score, **weights):
    """With the named rules only, at 60 quarters a minute."""
    model = rendering.load_model("rules", dict.fromkeys(WEIGHTS, 0) | weights)
    return Alignment.by_score_id(score, model.render(score, tempo_qpm=60)).matched


def gaps(notes):
    return np.diff(notes["onset_seconds"])


def wedge(kind):
    return direction(f'<wedge type="{kind}"/>')


def articulated(mark):
    return note("C5", marks=f"<articulations><{mark}/></articulations>")


def test_the_models_that_need_no_training_are_listed_for_the_site():
    assert {name for name in MODELS if not model_class(name).needs_training} == set(UNTRAINED)


def test_with_every_weight_at_zero_it_plays_deadpan():
    plain = played(rendering.read_score(MINUET)).query("grace_order == 0")
    assert plain["velocity"].nunique() == 1
    assert list(plain["onset_seconds"]) == pytest.approx(list(plain["onset_quarters"]))


def test_levels_and_accents_set_the_velocity_in_proportion_to_their_weight(tmp_path):
    levels = "".join(dynamic(mark) + note("C5") for mark in ("pp", "p", "f", "ff"))
    score = score_of(
        tmp_path, levels, dynamic("p") + articulated("accent") + dynamic("fp") + notes("C5 C5 C5")
    )
    assert list(played(score, dynamics=1)["velocity"]) == [38, 49, 71, 82, 57, 71, 49, 49]
    assert list(played(score, dynamics=2)["velocity"][1:3]) == [38, 82]


def test_a_hairpin_leads_to_the_next_level(tmp_path):
    score = score_of(
        tmp_path, dynamic("p") + wedge("crescendo") + BAR, wedge("stop") + dynamic("ff") + BAR
    )
    assert list(played(score, dynamics=1, hairpins=1)["velocity"][:6]) == [49, 57, 66, 74, 82, 82]


def test_a_hairpin_to_nowhere_swells_and_fades_again(tmp_path):
    score = score_of(
        tmp_path, dynamic("p") + wedge("crescendo") + BAR, wedge("stop") + BAR, *[BAR] * 5
    )
    velocity = played(score, dynamics=1, hairpins=1)["velocity"]
    assert velocity.idxmax() == 4 and velocity.max() > 60 and velocity.iloc[-1] == 49


def test_tempo_words_and_a_ritardando_change_the_tempo(tmp_path):
    score = score_of(tmp_path, words("Allegro") + BAR, words("rit.") + BAR, words("Adagio") + BAR)
    between = gaps(played(score, tempo_words=1))
    assert between[0] == pytest.approx(1) and (np.diff(between[3:8]) > 0.05).all()
    assert between[-1] == pytest.approx(132 / 58)


def test_a_tempo_word_counts_after_a_metronome_mark_too(tmp_path):
    opening = words("Allegro") + direction("<words/>", '<sound tempo="144"/>')
    score = score_of(
        tmp_path, opening + BAR, BAR, BAR, words("Adagio") + BAR, words("Tempo I") + BAR
    )
    tempos = rendering.load_model("rules").basic_tempo_qpm(score)[::4]
    assert list(tempos) == pytest.approx([144, 144, 144, 144 * 58 / 132, 144])


def test_without_a_mark_fast_notes_are_given_a_tempo_that_can_be_played(tmp_path):
    score = score_of(tmp_path, *[notes("C5 D5 E5 F5 G5 F5 E5 D5 " * 4, 1 / 8)] * 2)
    assert 40 < rendering.load_model("rules").basic_tempo_qpm(score)[0] <= 75


def test_articulation_marks_set_the_length(tmp_path):
    slur = [f'<slur type="{kind}"/>' for kind in ("start", "stop")]
    marked = [("C5", "staccatissimo"), ("D5", "staccato"), ("E5", "tenuto")]
    bar = "".join(
        note(name, marks=f"<articulations><{mark}/></articulations>") for name, mark in marked
    )
    score = score_of(
        tmp_path,
        bar + note("F5"),
        note("G5", marks=slur[0]) + note("A5", marks=slur[1]) + note("B5", 2),
    )
    lengths = played(score, articulations=1)["duration_seconds"][:6]
    assert list(lengths) == pytest.approx([0.3, 0.42, 1, 0.88, 1.02, 0.76])


def test_a_fermata_holds_a_note_or_a_rest(tmp_path):
    held = {"marks": "<fermata/>"}
    score = score_of(
        tmp_path, note("C5") + note("D5", **held) + note("E5") + note("r", **held), BAR, BAR
    )
    result = played(score, fermatas=1)
    assert list(gaps(result)[:4]) == pytest.approx([1, 1.8, 3.6, 1])
    assert result["duration_seconds"][1] == pytest.approx(1.8)


def test_a_phrase_is_fastest_and_loudest_in_its_middle(tmp_path):
    score = with_phrases(score_of(tmp_path, *[BAR] * 6), write(tmp_path, "phrases.txt", "0\n12\n"))
    result = played(score, phrase_arches=1)
    assert result["velocity"][5] == result["velocity"].max() > result["velocity"][11] + 5
    assert gaps(result)[:12].argmin() == 5 and gaps(result)[:12].argmax() == 11


def test_the_melody_is_early_and_stands_out(tmp_path):
    score = score_of(tmp_path, BAR + backup(4) + notes("C3 E3 G3 E3", staff=2, voice=5))
    result = played(score, melody_lead=1, voicing=1)
    tune, bass = (result[result["staff"] == staff].reset_index() for staff in (1, 2))
    assert list(bass["onset_seconds"] - tune["onset_seconds"]) == pytest.approx([0.02] * 4)
    assert (tune["velocity"] > bass["velocity"] + 10).all()


def test_downbeats_are_louder(tmp_path):
    velocity = played(score_of(tmp_path, notes("C5 " * 8, 0.5)), metre=2)["velocity"]
    assert velocity[0] > velocity[2] > velocity[1]


def test_only_the_end_slows_down(tmp_path):
    between = gaps(played(score_of(tmp_path, *[BAR] * 8), final_ritardando=1))
    assert list(between[:-4]) == pytest.approx([1] * 27)
    assert (np.diff(between[-5:]) > 0).all() and between[-1] > 1.4
