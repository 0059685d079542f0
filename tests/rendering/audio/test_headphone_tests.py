import numpy as np
import pytest

from rendering.audio.headphone_tests import antiphase_sounds, huggins_sounds
from rendering.audio.synthesis import SAMPLE_RATE


def three_sounds(samples):
    """One second each, half a second apart."""
    assert len(samples) == 4.25 * SAMPLE_RATE and np.abs(samples).max() < 0.5
    starts = [round((0.25 + 1.5 * n) * SAMPLE_RATE) for n in range(3)]
    assert not samples[starts[0] + SAMPLE_RATE : starts[1]].any()
    return [samples[start : start + SAMPLE_RATE] for start in starts]


def decibels(sound):
    return 10 * np.log10(np.mean(sound.astype(float) ** 2) + 1e-20)


def test_the_quietest_tone_is_another_one_from_loudspeakers():
    places = []
    for samples, place in antiphase_sounds():
        tones = three_sounds(samples)
        at_the_ears = [decibels(tone) for tone in tones]
        assert at_the_ears[place - 1] - max(at_the_ears) == pytest.approx(-6, abs=0.01)
        assert np.argmin([decibels(tone.mean(axis=1)) for tone in tones]) != place - 1
        assert np.abs(np.fft.rfft(tones[0][:, 0])).argmax() == 200
        # Halfway up its ramp of 100 ms.
        peaks = np.abs(tones[0][:, 0])
        assert peaks[: SAMPLE_RATE // 20].max() / peaks.max() == pytest.approx(0.5, abs=0.03)
        places.append(place)
    assert sorted(places) == [1, 1, 2, 2, 3, 3]


def test_the_hidden_tone_lies_only_in_the_phase_between_the_ears():
    for samples, place in huggins_sounds():
        for number, noise in enumerate(three_sounds(samples), start=1):
            assert decibels(noise[:, 0]) == pytest.approx(decibels(noise[:, 1]), abs=0.05)
            if number != place:
                assert np.array_equal(noise[:, 0], noise[:, 1])
                continue
            left, right = np.fft.rfft(noise, axis=0).T
            agreement = np.cos(np.angle(left / right))
            assert np.median(agreement[570:630]) < -0.99
            assert min(np.median(agreement[500:558]), np.median(agreement[642:700])) > 0.99
