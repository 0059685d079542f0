"""Makes a study's clips."""

import json
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from django.db import transaction

from analysis.wording import named_few
from evalsite.building import build_cache, resolve, score_alone
from evalsite.building.build_cache import BuiltExcerpt
from evalsite.building.clip_making import ClipMaker
from evalsite.building.cutting import Cut, ScoredCut, excerpt_spans
from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.studies import lifecycle
from evalsite.studies.files import MissingFileError, StudyFiles
from evalsite.studies.jobs import delete_failed_build
from evalsite.studies.models import Clip, Excerpt, Study
from rendering.audio import headphone_tests
from rendering.audio.encoding import encode_audio
from rendering.audio.synthesis import find_synthesiser
from rendering.base.cache import digest
from rendering.base.progress import progress
from rendering.clips.store import store_clips
from rendering.clips.volume_check import volume_check
from rendering.errors import RenderingError
from rendering.music.spans import bar_numbers

# Synthesis and encoding run outside the interpreter's lock. Each thread holds one clip's sound.
_THREADS = min(os.cpu_count() or 1, 16)


def build_study(study: Study) -> None:
    """Nothing in the database changes unless every clip could be made.

    The error has a line for each thing that failed.
    """
    lifecycle.refuse_if_frozen(study)
    design_json, builder = study.design_json, _Builder(study)
    built = builder.build()
    volume_file = builder.volume_file()
    for name in (volume_file, *build_cache.files_of(built)):
        storage.publish(name)
    sounds = {"volume_file": volume_file, "headphone_files": _headphone_files(study)}
    builder.files.store_copies(study)
    with transaction.atomic():
        study.lock()
        if study.design_json != design_json:
            raise StudyError(f"the design of '{study.slug}' changed during the build. Build again.")
        stored = [(e, list(e.clips.all())) for e in study.excerpts.prefetch_related("clips")]
        state = Study.State.BUILT if study.state == Study.State.DRAFT else study.state
        if build_cache.as_fields(stored) != build_cache.as_fields(built):
            lifecycle.refuse_if_frozen(study)
            lifecycle.discard_clips(study)
            for excerpt, clips in built:
                excerpt.save()
                Clip.objects.bulk_create(clips)
        Study.objects.filter(pk=study.pk).update(state=state, **sounds)
        study.refresh_from_db()
        delete_failed_build(study)


def _headphone_files(study: Study) -> dict[str, list[tuple[str, int]]]:
    """Always lossless, since the tests lie in the phase between the ears."""
    return {
        test: [
            (storage.store(encode_audio(samples, "flac"), ".flac", folder=""), place)
            for samples, place in headphone_tests.SOUNDS[test]()
        ]
        for test in (study.design.headphones.tests if study.design.headphones else [])
    }


class _Builder:
    def __init__(self, study: Study) -> None:
        self.study, self.design, self.files = study, study.design, StudyFiles.of(study)
        self.failures: list[str] = []
        synthesiser = find_synthesiser(resolve.find_soundfont(self.design, self.files))
        self.maker = ClipMaker(self.design, self.files, synthesiser, {})
        for name, condition in self.design.conditions.items():
            with self._collecting_errors():
                self.maker.models[name] = resolve.find_model(name, condition, self.files)
        models = {n: m and build_cache.model_digest(m) for n, m in self.maker.models.items()}
        settings = self.design.model_dump_json(
            include={"conditions", "clips"}, exclude=lifecycle.WORDING_KEYS
        )
        self.shared_inputs = [build_cache.code_digest(), synthesiser.recipe, settings, models]

    @contextmanager
    def _collecting_errors(self, subject: str = "") -> Iterator[None]:
        try:
            yield
        except RenderingError as error:
            self.failures += [f"{subject}{line}" for line in str(error).splitlines()]

    def build(self) -> list[BuiltExcerpt]:
        entries: dict[str, list[BuiltExcerpt]] = {}
        cuts: list[tuple[str, Cut]] = []
        for spec in progress(self.design.excerpts, "Reading excerpts"):
            with self._collecting_errors(f"excerpt '{spec.item}': "):
                key = self._key(spec)
                entries[key] = self._cached(key, spec)
                cuts += [] if entries[key] else [(key, cut) for cut in self._cuts(spec)]
        cuts = self._with_all_files(cuts)
        pool = ThreadPoolExecutor(_THREADS)
        try:
            making = [(key, cut, pool.submit(self.maker.clips, cut)) for key, cut in cuts]
            for key, cut, clips in progress(making, "Building excerpts"):
                with self._collecting_errors(f"excerpt '{cut.excerpt.item}': "):
                    entries[key].append((cut.excerpt, clips.result()))
        finally:
            pool.shutdown(cancel_futures=True)
        built = [excerpt for entry in entries.values() for excerpt in entry]
        for item, count in Counter(excerpt.item for excerpt, _ in built).items():
            if count > 1:
                self.failures.append(f"two excerpts are called '{item}'. Give one another 'name'.")
        if self.failures:
            raise RenderingError("\n".join(self.failures))
        for key in dict(cuts):
            build_cache.store(key, entries[key])
        return built

    def _with_all_files(self, cuts: list[tuple[str, Cut]]) -> list[tuple[str, Cut]]:
        """Leave out those that lack a file, with one error for each condition."""
        lacking: set[str] = set()
        for name, condition in self.design.conditions.items():
            errors = {}
            for _, cut in cuts if condition.midi or condition.audio else []:
                try:
                    self.files.find(*condition.file_of(name, cut.spec, cut.excerpt.names))
                except MissingFileError as error:
                    errors[cut.excerpt.item] = error
            if errors:
                (item, first), *others = errors.items()
                more = (
                    f" It also lacks the files of {named_few([i for i, _ in others])}."
                    if others
                    else ""
                )
                self.failures.append(f"excerpt '{item}': condition '{name}': {first}{more}")
                lacking |= errors.keys()
        return [(key, cut) for key, cut in cuts if cut.excerpt.item not in lacking]

    def volume_file(self) -> str:
        versions, folder = {"": volume_check()}, storage.clip_folder()
        return store_clips(versions, self.design.clips, self.maker.synthesiser, folder)[""].file

    def _key(self, spec: ExcerptSpec) -> str:
        inputs: list[object] = [
            spec.model_dump(exclude=lifecycle.WORDING_KEYS["excerpts"]["__all__"])
        ]
        if spec.has_score:
            recording, credit = resolve.find_recording(spec, self.files)
            paths = (*recording.files, resolve.find_phrase_file(spec, recording, self.files))
            names = (recording.piece, recording.performer, recording.work, credit)
            inputs += [names, recording.within_seconds, [*map(build_cache.file_digest, paths)]]
        return digest(json.dumps([self.shared_inputs, inputs]).encode())

    def _cached(self, key: str, spec: ExcerptSpec) -> list[BuiltExcerpt]:
        built = build_cache.load(key, self.study) or []
        # A file that has gone is reported by the build, with the excerpt that needs it.
        with suppress(RenderingError):
            if all(self.maker.is_current(clip, spec) for _, clips in built for clip in clips):
                return built
        return []

    def _cuts(self, spec: ExcerptSpec) -> Iterator[Cut]:
        def excerpt(item: str, **fields: str) -> Excerpt:
            return Excerpt(study=self.study, item=item, human_curves={}, **fields)

        if not spec.has_score:
            names = {"piece": spec.piece_name, "performer": spec.performer_name}
            yield Cut(excerpt(spec.item, **names, work=spec.work or spec.piece_name), spec)
            return
        recording, credit = resolve.find_recording(spec, self.files)
        resolve.require_human(self.design, recording)
        if has_human := resolve.has_human(recording):
            reference = recording.load()
        else:
            reference = score_alone.reference(spec, recording.score, self.design, self.files)
        phrase_file = resolve.find_phrase_file(spec, recording, self.files)
        names = {"piece": recording.piece, "performer": recording.performer, "work": recording.work}
        for item, span in excerpt_spans(spec, reference, phrase_file).items():
            bars = "{}-{}".format(*bar_numbers(reference.score, span))
            made = excerpt(item, **names, bars=bars, credit=credit)
            yield ScoredCut(made, spec, recording, reference, span, has_human)
