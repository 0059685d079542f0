"""What was played, in seconds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rendering.base.files import FilePath, write_bytes
from rendering.music.note_tables import pedal_table

if TYPE_CHECKING:
    from pretty_midi import PrettyMIDI


@dataclass(frozen=True, eq=False)
class Performance:
    """Notes and pedal movements. A duration is the time for which the key is down.

    The notes of a rendered performance also have ``score_id``. Unless all are the piano's, they
    have ``part`` and ``program`` too.
    """

    notes: pd.DataFrame
    pedals: pd.DataFrame = field(default_factory=pedal_table)

    @property
    def end_seconds(self) -> float:
        """When the last key or pedal moves."""
        releases = self.notes["onset_seconds"] + self.notes["duration_seconds"]
        return float(np.concatenate([releases, self.pedals["time_seconds"]]).max(initial=0.0))

    def on_instrument(self, program: int) -> "Performance":
        """Every part on one General MIDI program, counted from 0."""
        notes = self.notes.assign(part=self.notes.get("part", 0), program=program)
        return Performance(notes, self.pedals)

    def to_midi(self) -> bytes:
        """Return the bytes of a Standard MIDI File."""
        # Imported late, so that reading from the cache needs no mido.
        from rendering.music.midi_writer import encode_midi

        return encode_midi(self.notes, self.pedals)

    def to_pretty_midi(self) -> "PrettyMIDI":
        """Return a new ``pretty_midi.PrettyMIDI`` with these notes and pedals.

        Part ``n`` is ``instruments[n]``. Times stay in seconds, unrounded, but no note is shorter
        than a tick of 0.52 ms. Raises ``RenderingError`` for a time that MIDI cannot hold.

        >>> roll = performance.to_pretty_midi().get_piano_roll()
        """
        from rendering.music.midi_writer import as_pretty_midi

        return as_pretty_midi(self.notes, self.pedals)

    def write_midi(self, path: FilePath) -> None:
        write_bytes(path, self.to_midi())
