"""Music for setting the volume. It is no part of any excerpt, so it primes no answer."""

from rendering.clips.versions import LEAD_IN_SECONDS
from rendering.music.note_tables import note_table
from rendering.music.performance import Performance

# A cadence in broken chords, from soft to loud and back.
_CHORDS = (
    ((48, 60, 64, 67), 56),
    ((41, 60, 65, 69), 70),
    ((43, 59, 62, 67), 84),
    ((48, 64, 67, 72), 66),
)
_STEP_SECONDS = 0.2


def volume_check() -> Performance:
    notes = []
    for bar, (pitches, velocity) in enumerate(_CHORDS):
        for step, pitch in enumerate(pitches):
            onset = LEAD_IN_SECONDS + (bar * len(pitches) + step) * _STEP_SECONDS
            notes.append((onset, (len(pitches) - step) * _STEP_SECONDS - 0.01, pitch, velocity))
    return Performance(note_table(notes))
