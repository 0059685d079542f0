"""Makes the clips of one excerpt, in every condition."""

from dataclasses import asdict, dataclass, field
from statistics import median
from typing import Any

from evalsite.building import sources
from evalsite.building.build_cache import file_digest
from evalsite.building.cutting import Cut, ScoredCut
from evalsite.building.score_alone import deadpan
from evalsite.building.sources import Record, Source
from evalsite.core import storage
from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.design.schema import Design
from evalsite.studies.files import StudyFiles
from evalsite.studies.models import Clip
from rendering.audio.synthesis import Synthesiser
from rendering.clips.curves import contours, melody_curves
from rendering.clips.settings import ClipSettings
from rendering.clips.store import SoundFile, store_clips
from rendering.clips.versions import Version, fair_versions, mean_tempo_qpm
from rendering.errors import RenderingError
from rendering.models.base import Model
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance

# An excerpt with a human has these two versions for its curves. No condition can have their names.
_HUMAN, _DEADPAN = "(human)", "(deadpan)"


@dataclass(frozen=True)
class _Prepared:
    """A version that is ready for the store, and the fields of its clip."""

    sound: Performance | SoundFile
    record: Record
    fields: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ClipMaker:
    design: Design
    files: StudyFiles
    synthesiser: Synthesiser
    # For each condition whose model could be loaded, or that needs none.
    models: dict[str, Model | None]

    def clips(self, cut: Cut) -> list[Clip]:
        """The error has a line for each condition that failed."""
        settings, found, failures = self._settings_for(cut), {}, []
        for name in self.models:
            try:
                found[name] = self._source(cut, name, settings)
            except RenderingError as error:
                failures.append(f"condition '{name}': {error}")
        if failures:
            raise RenderingError("\n".join(failures))
        if len(found) < len(self.design.conditions):
            return []
        prepared = self._made_equal(cut, found, settings) if isinstance(cut, ScoredCut) else {}
        for name, source in found.items():
            if not isinstance(source.played, Alignment):
                prepared[name] = _Prepared(source.played, source.record)
        stored = store_clips(
            {name: prepared[name].sound for name in found},
            settings,
            self.synthesiser,
            storage.clip_folder(),
            always_pad=cut.material == "human" and settings.tempo == "matched",
        )
        clips = []
        for name in found:
            version = prepared[name]
            fields = {"curves": {}, **version.fields, **asdict(stored[name])}
            clips.append(clip := Clip(excerpt=cut.excerpt, condition=name, **fields))
            clip.recipe |= {**version.record, "material": cut.material}
            if credit := self.design.conditions[name].credit:
                clip.recipe["credit"] = credit
            if isinstance(version.sound, Performance):
                clip.recipe["pedal_moves"] = len(version.sound.pedals)
        return clips

    def is_current(self, clip: Clip, spec: ExcerptSpec) -> bool:
        """Whether another system's file, if it was made from one, is still the same."""
        if "source" not in clip.recipe:
            return True
        condition = self.design.conditions[clip.condition]
        path = self.files.find(*condition.file_of(clip.condition, spec, clip.excerpt.names))
        return bool(file_digest(path) == clip.recipe["source_digest"])

    def _settings_for(self, cut: Cut) -> ClipSettings:
        settings = self.design.clips
        lacks_pedalling = cut.material != "human" and settings.pedal == "human"
        return settings.model_copy(update={"pedal": "own"}) if lacks_pedalling else settings

    def _source(self, cut: Cut, name: str, settings: ClipSettings) -> Source:
        condition, model = self.design.conditions[name], self.models[name]
        if condition.midi or condition.audio:
            return sources.file_source(cut, name, condition, self.files, settings)
        # The design's own checks see to this.
        assert isinstance(cut, ScoredCut)
        if model:
            return sources.model_source(cut, condition, model, settings)
        return sources.human_source(cut)

    def _made_equal(
        self, cut: ScoredCut, found: dict[str, Source], settings: ClipSettings
    ) -> dict[str, _Prepared]:
        """The versions that are synthesised, with the same notes, tempo and mean velocity."""
        played = {n: s.played for n, s in found.items() if isinstance(s.played, Alignment)}
        if not (played or cut.has_human):
            return {}
        tempo, tempo_from = _shared_tempo(cut, played)
        if cut.has_human:
            versions, curves = _with_curves(cut, played, settings)
            cut.excerpt.human_curves = curves[_HUMAN]
        else:
            means = (v.strokes_within(cut.span)["velocity"].mean() for v in played.values())
            versions = fair_versions(
                cut.reference, cut.span, played, settings, tempo_qpm=tempo, velocity=median(means)
            )
            curves = {}
        prepared = {}
        for name, version in played.items():
            if settings.tempo == "own":
                tempo, tempo_from = mean_tempo_qpm(version, cut.span), "own"
            how = {"tempo_qpm": round(tempo, 2), "tempo_from": tempo_from}
            model = self.models[name]
            fields = {
                "curves": curves.get(name, {}),
                "contours": contours(versions[name].notes),
                "trained_on_work": bool(
                    model and model.was_trained_on(cut.excerpt.work, cut.reference.score)
                ),
            }
            record = found[name].record | how | versions[name].counts
            prepared[name] = _Prepared(versions[name].performance, record, fields)
        return prepared


def _shared_tempo(cut: ScoredCut, played: dict[str, Alignment]) -> tuple[float, str]:
    """The tempo that the versions are matched to, and where it comes from."""
    if cut.spec.tempo:
        return cut.spec.tempo, "given"
    if cut.has_human:
        return mean_tempo_qpm(cut.reference, cut.span), "human"
    return median(mean_tempo_qpm(version, cut.span) for version in played.values()), "median"


def _with_curves(
    cut: ScoredCut, played: dict[str, Alignment], settings: ClipSettings
) -> tuple[dict[str, Version], dict[str, dict[Any, Any]]]:
    """The versions of an excerpt with a human, and the curves for the distance table."""
    human, tempo = cut.reference, cut.spec.tempo
    plain = deadpan(human.score, mean_tempo_qpm(human, cut.span))
    everyone = {_HUMAN: human, _DEADPAN: plain, **played}
    # The curves compare expression at one tempo, even where listeners hear each version's own.
    matched = settings.model_copy(update={"tempo": "matched"})
    versions = fair_versions(human, cut.span, everyone, matched, tempo_qpm=tempo)
    curves = {
        name: melody_curves(version.notes, versions[_DEADPAN].notes).to_dict("list")
        for name, version in versions.items()
    }
    if settings != matched:
        versions = fair_versions(human, cut.span, everyone, settings)
    return versions, curves
