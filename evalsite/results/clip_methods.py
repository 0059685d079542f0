"""How the clips were made, in sentences for the methods. Each is true of the clips it names.

Clips of the first release have fewer keys in their records: all had a human, and its tempo.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from analysis.wording import counted, listed
from evalsite.studies.models import Clip
from rendering.music.instruments import PEDALLED, program_named

_CUTS = {
    "alignment": "{} were cut from longer recordings, by aligning those to the score.",
    "times": "{} were cut from their files at given times.",
}
_MEASURED = (
    "The human version was resynthesised from a recording: its onsets {}, and each note's mean "
    "level, less any gain that the instrument gave its pitch, became a velocity by the square law. "
    "Vibrato, timbre and swells within a note are lost."
)
_ONSETS = {"listed": "came with it", "found": "were found by aligning it to the score"}
_NOTES = {
    "human": "Within an excerpt, {} have the same written notes and the human's mean velocity, "
    "with each ornament played as its written note.",
    "score": "Within an excerpt, {} have the same written notes and the median of their mean "
    "velocities, with each ornament played as its written note.",
    "files": "{} have the notes, timing and velocities of their MIDI files, unchanged.",
}
_TEMPO = {
    "human": "{} were brought to the human's mean tempo.",
    "given": "{} were brought to a mean tempo that was set for each excerpt.",
    "median": "Within an excerpt, {} were brought to the median of their mean tempos.",
    "own": "{} kept their own tempo.",
}
_MISTAKES = {
    "remove": "The human's wrong and extra notes were left out.",
    "keep": "The human version kept its wrong and extra notes.",
}
_PEDAL = {
    "human": "The human's pedalling was carried to {} by score position.",
    "none": "{} use no pedal.",
    "own": "{} kept whatever pedalling they came with.",
}
_LENGTH = {
    True: "{} were padded with silence to the length of their excerpt's longest clip.",
    False: "{} were not padded to one length.",
}
_GAIN = {
    "each": "Within an excerpt, {} were brought to the same loudness.",
    "shared": "Within an excerpt, {} share one gain, and so may differ in loudness.",
    "mean": "{} were brought to the mean loudness of their excerpt's synthesised clips.",
}


def is_synthesised(clip: Clip) -> bool:
    return bool(clip.recipe["origin"] != "audio")


def material_of(clip: Clip) -> str:
    """Whether its excerpt has a "human", a "score" alone, or "files" alone."""
    return str(clip.recipe.get("material", "human"))


def method(clips: Sequence[Clip], labels: Mapping[str, str]) -> list[str]:
    if not clips:
        return []
    writer, recipe = _Writer(clips, labels), clips[0].recipe
    made = [clip for clip in clips if is_synthesised(clip)]
    recorded = [clip for clip in clips if not is_synthesised(clip)]
    scored = [clip for clip in made if material_of(clip) != "files"]
    humans = [clip.recipe for clip in clips if clip.recipe["origin"] == "human"]
    onsets = sorted({human["onsets"] for human in humans if "onsets" in human})
    with_synthesis = {clip.excerpt_id for clip in made}

    def gain(clip: Clip) -> str:
        if clip.recipe["match_loudness"] or clip.excerpt_id not in with_synthesis:
            return "each"
        return "shared" if is_synthesised(clip) else "mean"

    return [
        *_synthesis(writer, made),
        *writer.about(
            recorded,
            "{} came as sound files, and were trimmed to their music. Their notes, tempo and "
            "timbre were not changed.",
        ),
        *writer.by_kind(clips, lambda clip: clip.recipe.get("cut_by"), _CUTS),
        *writer.about(
            [clip for clip in clips if "silent_channel" in clip.recipe],
            "Where one channel was silent, in {}, the other is played in both ears.",
        ),
        *(_MEASURED.format(_ONSETS[kind]) for kind in onsets),
        *writer.by_kind(made, material_of, _NOTES),
        *writer.by_kind(scored, lambda clip: clip.recipe.get("tempo_from", "human"), _TEMPO),
        *(_MISTAKES[human["mistakes"]] for human in humans[:1]),
        *_left_out(scored),
        *_pedalling(writer, made),
        *writer.by_kind(clips, lambda clip: clip.recipe.get("equal_length", True), _LENGTH),
        *writer.by_kind(clips, gain, _GAIN),
        f"The target loudness was {recipe['target_lufs']:g} LUFS (ITU-R BS.1770), or less where a "
        "peak would have clipped.",
        f"Every clip begins with {recipe['lead_in_seconds']:g} s of silence, and is "
        f"{recipe['format'].upper()} at {recipe['sample_rate'] / 1000:g} kHz.",
    ]


class _Writer:
    """Fills a sentence's gap with the clips that it is about."""

    def __init__(self, clips: Sequence[Clip], labels: Mapping[str, str]) -> None:
        self.clips, self.labels = clips, labels
        self.excerpts = {clip.excerpt_id for clip in clips}
        # Set once a sentence has said which clips were synthesised.
        self.synthesised: list[Clip] = []

    def about(self, clips: Sequence[Clip], sentence: str) -> list[str]:
        if not clips:
            return []
        text = sentence.replace("{}", self._subject(clips), 1)
        return [text[0].upper() + text[1:]]

    def by_kind(
        self, clips: Sequence[Clip], kind_of: Callable[[Clip], Any], sentences: Mapping[Any, str]
    ) -> Iterator[str]:
        groups = defaultdict(list)
        for clip in clips:
            groups[kind_of(clip)].append(clip)
        for kind, sentence in sentences.items():
            yield from self.about(groups[kind], sentence)

    def _subject(self, clips: Sequence[Clip]) -> str:
        if len(clips) == len(self.clips):
            return "the clips"
        conditions = dict.fromkeys(clip.condition for clip in clips)
        excerpts = {clip.excerpt_id for clip in clips}
        names = listed(f"“{self.labels.get(name, name)}”" for name in conditions)
        if len(clips) < len(conditions) * len(excerpts):
            return f"{len(clips):,} of the clips of {names}"
        where = f" in {counted(len(excerpts), 'excerpt')}" * (excerpts != self.excerpts)
        if conditions.keys() == {clip.condition for clip in self.clips}:
            return f"the clips{where}"
        if conditions.keys() == {clip.condition for clip in self.synthesised}:
            return f"the synthesised clips{where}"
        return f"the clips of {names}{where}"


def _instruments(made: Sequence[Clip]) -> list[str]:
    return [*dict.fromkeys(i for clip in made for i in clip.recipe.get("instruments", ["piano"]))]


def _synthesis(writer: _Writer, made: list[Clip]) -> Iterator[str]:
    if not made:
        return
    recipe, instruments = made[0].recipe, _instruments(made)
    yield from writer.about(
        made,
        f"{{}} were synthesised by {recipe['synthesiser']} {recipe['synthesiser_version']} "
        f"with the soundfont {recipe['soundfont']}.",
    )
    writer.synthesised = made
    if instruments != ["piano"]:
        yield f"They sound on General MIDI's {listed(instruments)}."


def _pedalling(writer: _Writer, made: list[Clip]) -> Iterator[str]:
    if made and min(map(program_named, _instruments(made))) < PEDALLED:
        used = {clip.recipe["pedal"] for clip in made if clip.recipe.get("pedal_moves", True)}
        yield from writer.by_kind(
            made, lambda clip: pedal if (pedal := clip.recipe["pedal"]) in used else "none", _PEDAL
        )


def _left_out(scored: Sequence[Clip]) -> Iterator[str]:
    records = [clip for clip in scored if "written_notes" in clip.recipe]
    excerpts = {clip.excerpt_id: clip.recipe for clip in records}.values()
    if missing := sum(recipe["written_notes_left_out"] for recipe in excerpts):
        written = sum(recipe["written_notes"] for recipe in excerpts)
        yield (
            f"Of {written:,} written notes, {missing:,} {'was' if missing == 1 else 'were'} left "
            "out of every synthesised version, "
            f"because at least one version lacked {'it' if missing == 1 else 'them'}."
        )
    counts = {
        noun: sum(clip.recipe[f"{kind}_notes_left_out"] for clip in records)
        for kind, noun in (("extra", "wrong or extra note"), ("ornament", "ornament note"))
    }
    if present := [counted(count, noun) for noun, count in counts.items() if count]:
        yield f"Over all versions, we removed {listed(present)}."
