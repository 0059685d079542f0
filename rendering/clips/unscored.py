"""MIDI that has no score, played as it is."""

import math

from rendering.clips.pedals import pedals_within
from rendering.clips.settings import ClipSettings
from rendering.clips.versions import LEAD_IN_SECONDS
from rendering.errors import RenderingError
from rendering.music.instruments import program_named
from rendering.music.note_tables import NOTE_COLUMNS, pedal_table
from rendering.music.performance import Performance

# A pedal that is never lifted would ring on into the clip's fade.
_LONGEST_RING_SECONDS = 3.0


def as_played(
    performance: Performance, settings: ClipSettings, start: float = 0.0, end: float = math.inf
) -> Performance:
    """The notes that begin between two times in seconds, with the first at the lead-in."""
    notes = performance.notes[list(NOTE_COLUMNS)]
    notes = notes[notes["onset_seconds"].between(start, end, inclusive="left")]
    if notes.empty:
        raise RenderingError(
            f"no note begins between {start:g} s and {end:g} s: it lasts "
            f"{performance.end_seconds:.1f} s."
        )
    onsets = notes["onset_seconds"]
    releases = (onsets + notes["duration_seconds"]).clip(upper=end)
    shift = LEAD_IN_SECONDS - onsets.min()
    notes = notes.assign(onset_seconds=onsets + shift, duration_seconds=releases - onsets)
    moves = performance.pedals.assign(time_seconds=performance.pedals["time_seconds"] + shift)
    stop = min(releases.max() + _LONGEST_RING_SECONDS, end) + shift
    pedals = (
        pedal_table() if settings.pedal == "none" else pedals_within(moves, LEAD_IN_SECONDS, stop)
    )
    played = Performance(notes.reset_index(drop=True), pedals)
    return (
        played.on_instrument(program_named(settings.instrument)) if settings.instrument else played
    )
