from rendering.music.harmony import DEGREE_NAMES, KEY_NAMES, keys_and_degrees
from tests.music import notes, score_of


def test_harmony_finds_the_key_and_degrees_of_a_cadence(tmp_path):
    bars = [
        notes("D4 F4 A4 D5"),
        notes("G3 Bb3 D4 G4"),
        notes("A3 C#4 E4 A4"),
        notes("D4 F4 A4 D4"),
    ]
    keys, degrees = keys_and_degrees(score_of(tmp_path, *bars))
    assert {KEY_NAMES[key] for key in keys} == {"D minor"}
    assert [DEGREE_NAMES[degree] for degree in degrees] == ["I", "IV", "V", "I"]
