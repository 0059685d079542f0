import numpy as np
import pytest
import soundfile

import rendering
from rendering.audio import loudness, synthesis
from rendering.audio.soundfonts import find_soundfont
from rendering.audio.synthesis import SAMPLE_RATE
from rendering.music.note_tables import note_table, pedal_table
from rendering.music.performance import Performance
from tests.music import write


def level(samples, start, stop):
    return np.sqrt(np.mean(samples[int(start * SAMPLE_RATE) : int(stop * SAMPLE_RATE)] ** 2))


def test_a_note_sounds_at_its_time_and_pitch_with_its_release(each_synthesiser):
    sound = each_synthesiser.render(Performance(note_table([(0.5, 0.5, 69, 80)])), 2.0)
    assert sound.shape == (2 * SAMPLE_RATE, 2)
    assert np.argmax(np.abs(sound[:, 0]) > 0.02 * sound.max()) / SAMPLE_RATE == pytest.approx(
        0.5, abs=0.015
    )
    spectrum = np.abs(np.fft.rfft(sound[:, 0]))
    assert spectrum[:1200].argmax() / 2 == pytest.approx(440, abs=3)
    assert level(sound, 1.01, 1.05) > 0.05 * level(sound, 0.9, 1.0)


def test_the_sustain_pedal_holds_a_note(each_synthesiser):
    notes = note_table([(0.1, 0.1, 48, 80)])
    dry = each_synthesiser.render(Performance(notes), 1.5)
    held = each_synthesiser.render(Performance(notes, pedal_table([(0, "sustain", 127)])), 1.5)
    assert level(held, 1.2, 1.5) > 4 * level(dry, 1.2, 1.5)


def test_a_late_release_does_not_cut_off_the_next_stroke_of_the_key(each_synthesiser):
    overlapping = note_table([(0, 0.6, 60, 80), (0.5, 1.5, 60, 80)])
    clean = note_table([(0, 0.5, 60, 80), (0.5, 1.5, 60, 80)])
    sounds = [each_synthesiser.render(Performance(notes), 2) for notes in (overlapping, clean)]
    np.testing.assert_array_equal(*sounds)


def test_a_huge_chord_is_not_clipped(each_synthesiser, monkeypatch):
    def with_a_louder_soundfont(self, midi, wave=synthesis.MidiRenderer._wave):
        return np.clip(3 * wave(self, midi), -1, 1)

    monkeypatch.setattr(synthesis.MidiRenderer, "_wave", with_a_louder_soundfont)
    chord = note_table([(0.1, 0.5, pitch, 127) for pitch in range(30, 100)])
    sound = np.abs(each_synthesiser.render(Performance(chord), 1))
    assert sound.max() > 1 and (sound > 0.999 * sound.max()).sum() < 5


def test_the_gain_gives_way_to_the_highest_peak_for_all_versions():
    tone = (0.1 * np.sin(np.arange(SAMPLE_RATE) * 0.13)[:, None] * [1, 1]).astype(np.float32)
    spiky = tone.copy()
    spiky[100] = 1.0
    gains = loudness.gains_db([*map(loudness.loudness_lufs, (tone, spiky))], -14, match=False)
    excess = loudness.excess_db([*map(loudness.peak_dbfs, (tone, spiky))], gains)
    assert [gain - excess for gain in gains] == pytest.approx([-1.5, -1.5])
    levels = [*map(loudness.loudness_lufs, (tone, tone / 10))]
    soft, softer = loudness.gains_db(levels, -20, match=True)
    assert softer - soft == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("suffix", ["wav", "FLAC", "mp3"])
def test_sound_files_are_whole_and_audible(tmp_path, suffix):
    rendering.write_performance(Performance(note_table([(0, 1, 60, 70)])), tmp_path / f"a.{suffix}")
    samples, rate = soundfile.read(tmp_path / f"a.{suffix}")
    assert len(samples) / rate == pytest.approx(2.25, abs=0.06)
    assert 0.05 < np.abs(samples).max() < 1


def test_without_fluidsynth_the_fallback_is_used_and_announced(monkeypatch, caplog):
    monkeypatch.setattr(synthesis, "_fluidsynth_library", lambda: None)
    synthesis._announce_fallback.cache_clear()
    assert synthesis.find_synthesiser().name == "midirenderer"
    assert "FluidSynth was not found" in caplog.text


def test_a_configured_soundfont_is_used_or_refused_but_never_replaced(tmp_path, monkeypatch):
    real = find_soundfont(None, compressed=False).read_bytes()
    monkeypatch.setenv("RECITAL_SOUNDFONT", str(write(tmp_path, "mine.sf2", real)))
    assert synthesis.find_synthesiser().recipe["soundfont"] == "mine.sf2"
    for content, cause in [(b"text", "not a soundfont"), (real[:9000], "cut short")]:
        with pytest.raises(rendering.RenderingError, match=cause):
            synthesis.find_synthesiser(write(tmp_path, "bad.sf2", content))
