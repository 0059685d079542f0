"""What the picker shows and plays of a recording, or of a score alone."""

from evalsite.building.resolve import has_human
from evalsite.building.score_alone import deadpan
from rendering.corpora.corpus import Recording
from rendering.music.alignment import Alignment
from rendering.reading import read_score


def human_or_deadpan(recording: Recording) -> Alignment:
    return recording.load() if has_human(recording) else deadpan(read_score(recording.score))
