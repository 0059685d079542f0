import numpy as np
import pytest
from scipy.signal import lfilter

from rendering.audio.trimming import music_range

RATE = 44_100
TIME = np.arange(RATE) / RATE


def note(db, hertz=262, decay=3.0):
    partials = sum(np.sin(2 * np.pi * hertz * n * TIME) / n for n in (1, 2, 3))
    return 10 ** (db / 20) * partials * np.exp(-decay * TIME)


def noise(db, rumble=0.0, seed=0):
    samples = lfilter([1], [1, -rumble], np.random.default_rng(seed).normal(size=3 * RATE))
    return 10 ** (db / 20) * samples / samples.std()


def seconds_of_music(samples):
    return [edge / RATE for edge in music_range(samples[:, None].astype(np.float32), RATE)]


@pytest.mark.parametrize(
    "background",
    [
        noise(-60),
        noise(-40),
        *(noise(-45, rumble=0.98, seed=seed) for seed in range(3)),
        10 ** (-56 / 20) * np.sin(2 * np.pi * 120 * np.arange(3 * RATE) / RATE),
    ],
    ids=["faint hiss", "loud hiss", "rumble 1", "rumble 2", "rumble 3", "hum"],
)
def test_noise_before_and_after_the_music_is_left_out(background):
    assert seconds_of_music(np.pad(note(-10, decay=1), RATE) + background) == pytest.approx(
        [1, 2], abs=0.012
    )


@pytest.mark.parametrize("hertz", [55, 262, 1500])
@pytest.mark.parametrize(("db", "decay"), [(-50, 3), (-40, 0), (-35, 3)])
def test_a_very_soft_opening_is_kept(db, decay, hertz):
    music = np.concatenate([np.zeros(RATE), note(db, hertz, decay), note(-6)])
    assert seconds_of_music(music + noise(-90))[0] == pytest.approx(1, abs=0.012)


def test_music_that_fills_the_file_is_kept_whole():
    assert seconds_of_music(note(-10, decay=0)) == pytest.approx([0, 1], abs=0.001)
