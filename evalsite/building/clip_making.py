"""Makes the clips of one excerpt, in every condition."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from evalsite.building.build_cache import file_digest
from evalsite.core import storage
from evalsite.design.excerpt_schema import ConditionSpec
from evalsite.design.schema import Design
from evalsite.studies.files import StudyFiles
from evalsite.studies.models import Clip, Excerpt
from rendering.audio.synthesis import Synthesiser
from rendering.clips.curves import contours, melody_curves
from rendering.clips.store import store_clips
from rendering.clips.transfer import transfer_to_excerpt
from rendering.clips.versions import fair_versions, human_tempo_qpm
from rendering.corpora.corpus import Recording
from rendering.errors import RenderingError, error_context
from rendering.models.base import Model, aligned_rendering
from rendering.models.deadpan import Deadpan
from rendering.music.alignment import Alignment
from rendering.music.spans import Span
from rendering.reading import read_alignment

# Every excerpt has these two versions for its curves. No condition can have their names.
_HUMAN, _DEADPAN = "(human)", "(deadpan)"


@dataclass(frozen=True)
class Cut:
    excerpt: Excerpt
    recording: Recording
    human: Alignment
    span: Span


@dataclass(frozen=True)
class ClipMaker:
    design: Design
    files: StudyFiles
    synthesiser: Synthesiser
    # For each condition whose model could be loaded, or that needs none.
    models: dict[str, Model | None]

    def clips(self, cut: Cut) -> list[Clip]:
        """The error has a line for each condition that failed."""
        tempo = human_tempo_qpm(cut.human, cut.span)
        sources, origins, failures = {}, {}, []
        for name, model in self.models.items():
            try:
                condition = self.design.conditions[name]
                sources[name], origins[name] = self._source(cut, condition, model, tempo)
            except RenderingError as error:
                failures.append(f"condition '{name}': {error}")
        if failures:
            raise RenderingError("\n".join(failures))
        is_whole = len(sources) == len(self.design.conditions)
        return self._synthesised(cut, tempo, sources, origins) if is_whole else []

    def is_current(self, clip: Clip) -> bool:
        """Whether another system's file, if it was made from one, is still the same."""
        if "source" not in clip.recipe:
            return True
        condition = self.design.conditions[clip.condition]
        path = self.files.find(clip.recipe["source"], condition.midi or condition.audio)
        return bool(file_digest(path) == clip.recipe["source_digest"])

    def _source(
        self, cut: Cut, condition: ConditionSpec, model: Model | None, tempo: float
    ) -> tuple[Alignment | Path, dict[str, Any]]:
        """A performance or a sound file, and where it comes from."""
        if model:
            played = aligned_rendering(model, cut.human.score, seed=condition.seed, tempo_qpm=tempo)
            card = model.card.model_dump(mode="json", exclude={"incipits"})
            how = {"seed": condition.seed, "options": condition.options or {}}
            return played, {"origin": "model", "card": card, **how}
        if not (written := condition.midi or condition.audio):
            how = {"onsets": "listed" if cut.recording.onsets else "found"}
            return cut.human, {"origin": "human", **(how if cut.human.is_from_audio else {})}
        excerpt = cut.excerpt
        file = condition.file_for(
            piece=excerpt.piece, performer=excerpt.performer, item=excerpt.item
        )
        path = self.files.find(file, written)
        origin = {"source": file, "source_digest": file_digest(path)}
        if condition.audio:
            return path, origin | {"origin": "audio"}
        other = read_alignment(path, cut.recording.score)
        with error_context(path):
            return transfer_to_excerpt(other, cut.human, cut.span), origin | {"origin": "midi"}

    def _synthesised(
        self,
        cut: Cut,
        tempo: float,
        sources: dict[str, Alignment | Path],
        origins: dict[str, dict[str, Any]],
    ) -> list[Clip]:
        excerpt, human = cut.excerpt, cut.human
        plain = aligned_rendering(Deadpan.untrained(), human.score, seed=0, tempo_qpm=tempo)
        played = {name: s for name, s in sources.items() if isinstance(s, Alignment)}
        versions = fair_versions(
            human, cut.span, {_HUMAN: human, _DEADPAN: plain, **played}, self.design.clips
        )
        curves = {
            name: melody_curves(version.notes, versions[_DEADPAN].notes).to_dict("list")
            for name, version in versions.items()
        }
        excerpt.human_curves = curves[_HUMAN]
        stored = store_clips(
            {name: versions[name].performance for name in played},
            self.design.clips,
            self.synthesiser,
            storage.clip_folder(),
            {name: source for name, source in sources.items() if isinstance(source, Path)},
        )
        clips = []
        for name, origin in origins.items():
            clip = Clip(excerpt=excerpt, condition=name, curves={}, **asdict(stored[name]))
            clip.recipe |= {**origin, "tempo_qpm": round(tempo, 2)}
            if name in versions:
                clip.curves, clip.contours = curves[name], contours(versions[name].notes)
            if model := self.models[name]:
                clip.trained_on_work = model.was_trained_on(excerpt.work, human.score)
            clips.append(clip)
        return clips
