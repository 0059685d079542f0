"""Makes a study's clips."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction
from django.forms.models import model_to_dict

from evalsite import storage
from evalsite.errors import StudyError
from evalsite.studies import lifecycle, materials
from evalsite.studies.cutting import excerpt_spans
from evalsite.studies.files import StudyFiles
from evalsite.studies.jobs import forget_failed_build
from evalsite.studies.models import Clip, Excerpt, Study
from evalsite.studies.sources import ConditionSpec, ExcerptSpec
from rendering.alignment import Alignment
from rendering.audio import headphone_tests
from rendering.audio.files import encode_audio
from rendering.audio.synthesis import find_synthesiser
from rendering.clips.curves import contours, melody_curves
from rendering.clips.store import store_clips
from rendering.clips.transfer import onto_excerpt
from rendering.clips.versions import fair_versions, human_tempo_qpm
from rendering.clips.volume_check import volume_check
from rendering.corpora.corpus import Recording
from rendering.errors import RenderingError, naming
from rendering.models.base import Model, aligned_rendering
from rendering.models.deadpan import Deadpan
from rendering.progress import progress
from rendering.reading import read_alignment
from rendering.spans import Span, bar_numbers

Built = tuple[Excerpt, list[Clip]]
# Every excerpt has these two versions for its curves. No condition can have their names.
_HUMAN, _DEADPAN = "(human)", "(deadpan)"


def build_study(study: Study) -> None:
    """Nothing in the database changes unless every clip could be made.

    The error has a line for each thing that failed.
    """
    lifecycle.refuse_if_frozen(study)
    design_json, builder = study.design_json, _Builder(study)
    built = builder.build()
    sounds = {"volume_file": builder.volume_file(), "headphone_files": _headphone_files(study)}
    builder.files.keep_copies(study)
    with transaction.atomic():
        study.lock()
        if study.design_json != design_json:
            raise StudyError(f"the design of '{study.slug}' changed during the build. Build again.")
        stored = [(e, list(e.clips.all())) for e in study.excerpts.prefetch_related("clips")]
        state = Study.State.BUILT if study.state == Study.State.DRAFT else study.state
        if _content(stored) != _content(built):
            lifecycle.refuse_if_frozen(study)
            lifecycle.discard_clips(study)
            for excerpt, clips in built:
                excerpt.save()
                Clip.objects.bulk_create(clips)
        Study.objects.filter(pk=study.pk).update(state=state, **sounds)
        study.refresh_from_db()
        forget_failed_build(study)


def _content(built: list[Built]) -> list[dict[str, Any]]:
    rows = [row for excerpt, clips in built for row in (excerpt, *clips)]
    return [model_to_dict(row, exclude=["id", "excerpt"]) for row in rows]


def _headphone_files(study: Study) -> dict[str, list[tuple[str, int]]]:
    """Always lossless, since the tests lie in the phase between the ears."""
    return {
        test: [
            (storage.keep(encode_audio(samples, "flac"), ".flac", folder=""), place)
            for samples, place in headphone_tests.SOUNDS[test]()
        ]
        for test in (study.design.headphones.tests if study.design.headphones else [])
    }


@dataclass(frozen=True)
class _Cut:
    excerpt: Excerpt
    recording: Recording
    human: Alignment
    span: Span


class _Builder:
    def __init__(self, study: Study) -> None:
        self.study, self.design, self.files = study, study.design, StudyFiles.of(study)
        self.synthesiser = find_synthesiser(materials.find_soundfont(self.design, self.files))
        self.store = Path(settings.MEDIA_ROOT)
        self.models: dict[str, Model | None] = {}
        self.failures: list[str] = []

    @contextmanager
    def _noting_failure(self, subject: str = "") -> Iterator[None]:
        try:
            yield
        except RenderingError as error:
            self.failures.append(f"{subject}{error}")

    def build(self) -> list[Built]:
        for name, condition in self.design.conditions.items():
            with self._noting_failure():
                self.models[name] = materials.find_model(name, condition, self.files)
        cuts: list[_Cut] = []
        for spec in progress(self.design.excerpts, "Reading performances"):
            with self._noting_failure(f"excerpt '{spec.item}': "):
                cuts += self._cuts(spec)
        self.failures += [
            f"two excerpts are called '{item}'. Give one of them another 'name'."
            for item, count in Counter(cut.excerpt.item for cut in cuts).items()
            if count > 1
        ]
        built = []
        for cut in progress(cuts, "Building excerpts"):
            with self._noting_failure(f"excerpt '{cut.excerpt.item}': "):
                built.append((cut.excerpt, self._clips(cut)))
        if self.failures:
            raise RenderingError("\n".join(self.failures))
        return built

    def volume_file(self) -> str:
        files = store_clips({"": volume_check()}, self.design.clips, self.synthesiser, self.store)
        return files[""].file

    def _cuts(self, spec: ExcerptSpec) -> Iterator[_Cut]:
        recording, credit = materials.find_recording(spec, self.files)
        human = recording.load()
        phrase_file = materials.find_phrase_file(spec, recording, self.files)
        for item, span in excerpt_spans(spec, human, phrase_file).items():
            excerpt = Excerpt(
                study=self.study,
                item=item,
                piece=recording.piece,
                performer=recording.performer,
                work=recording.work,
                bars="{}-{}".format(*bar_numbers(human.score, span)),
                credit=credit,
            )
            yield _Cut(excerpt, recording, human, span)

    def _source(
        self, cut: _Cut, condition: ConditionSpec, model: Model | None, tempo: float
    ) -> tuple[Alignment | Path, dict[str, Any]]:
        """A performance or a sound file, and where it comes from."""
        if model:
            played = aligned_rendering(model, cut.human.score, seed=condition.seed, tempo_qpm=tempo)
            card = model.card.model_dump(mode="json", exclude={"incipits"})
            origin = {"origin": "model", "card": card, "seed": condition.seed}
            return played, origin | {"options": condition.options or {}}
        if not (written := condition.midi or condition.audio):
            return cut.human, {"origin": "human"}
        excerpt = cut.excerpt
        file = condition.file_for(
            piece=excerpt.piece, performer=excerpt.performer, item=excerpt.item
        )
        path = self.files.find(file, written)
        if condition.audio:
            return path, {"origin": "audio", "source": file}
        other = read_alignment(path, cut.recording.score)
        with naming(path):
            return onto_excerpt(other, cut.human, cut.span), {"origin": "midi", "source": file}

    def _clips(self, cut: _Cut) -> list[Clip]:
        excerpt, human = cut.excerpt, cut.human
        tempo = human_tempo_qpm(human, cut.span)
        sources, origins = {}, {}
        for name, model in self.models.items():
            with self._noting_failure(f"excerpt '{excerpt.item}': condition '{name}': "):
                condition = self.design.conditions[name]
                sources[name], origins[name] = self._source(cut, condition, model, tempo)
        if len(sources) < len(self.design.conditions):
            return []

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
            self.store,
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
