"""The parts of a design that say where the music comes from."""

import math
import re
import unicodedata
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    ValidationInfo,
    field_validator,
    model_validator,
)

from evalsite.task_types.base import Name, Strict, Text
from rendering.errors import suggest

HUMAN = "human"
_PLACEHOLDERS = ("piece", "performer", "item")


def _one_line(text: str) -> str:
    if any(unicodedata.category(sign) in ("Cc", "Zl", "Zp") for sign in text):
        raise ValueError("this must be one line of text")
    return text


def _clock_time(time: object) -> object:
    """Minutes and seconds, as a player shows them."""
    found = re.fullmatch(r"\s*(\d{1,4}):([0-5]\d(?:\.\d+)?)\s*", str(time))
    return round(60 * int(found[1]) + float(found[2]), 6) if found else time


Line = Annotated[Text, StringConstraints(max_length=200), AfterValidator(_one_line)]
Seconds = Annotated[float, Field(ge=0, le=86_400), BeforeValidator(_clock_time)]


class Stretch(Strict):
    """The part of a file that is used."""

    start: Seconds | None = None
    end: Seconds | None = None

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.end is not None and self.end <= (self.start or 0):
            raise ValueError("'end' must come after 'start'")
        return self

    @property
    def times(self) -> tuple[float, float] | None:
        if self.start is None and self.end is None:
            return None
        return self.start or 0.0, self.end or math.inf


class VersionSpec(Stretch):
    """One condition's file for one excerpt, where its pattern or the excerpt's times do not fit."""

    file: Text | None = None


class ExcerptSpec(Stretch):
    """A score with a human performance, a score alone, or neither."""

    name: Line | None = None
    # Shown to participants.
    title: Line | None = None
    corpus: Text | None = None
    piece: Text | None = None
    performer: Text | None = None
    score: Text | None = None
    performance: Text | None = None
    # Where the notes begin, if the performance is a sound file.
    onsets: Text | None = None
    work: Text | None = None
    bars: str | None = None
    # Phrases by their numbers, as one excerpt.
    phrase: str | None = None
    # "auto", "corpus" or a phrase file. The entry then stands for several excerpts.
    phrases: Text | None = None
    seconds: float | None = Field(default=None, gt=0, le=600)
    limit: int | None = Field(default=None, ge=1)
    # In quarter notes a minute.
    tempo: float | None = Field(default=None, ge=10, le=1000)
    # By condition.
    versions: dict[Name, VersionSpec] | None = None

    @field_validator("bars", "phrase")
    @classmethod
    def _check_range(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None:
            return None
        found = re.fullmatch(r"\s*(\d{1,6})\s*(?:[-–—]\s*(\d{1,6})\s*)?", text)
        if not found or int(found[2] or found[1]) < int(found[1]):
            what = "bars" if info.field_name == "bars" else "phrases"
            raise ValueError(f"'{text}' is not a range of {what}. Write it like 1-4")
        return f"{int(found[1])}-{int(found[2] or found[1])}"

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if self.corpus and (self.score or self.performance):
            raise ValueError("name a corpus or your own files, not both")
        if self.onsets and not (self.score and self.performance):
            raise ValueError("'onsets' goes with 'score' and a sound file as 'performance'")
        if self.corpus and not self.piece:
            raise ValueError("an excerpt from a corpus needs 'piece'")
        if not (self.has_score or self.name or self.piece):
            raise ValueError(
                "an excerpt needs 'corpus' and 'piece', or a 'score', or just a 'name' if every "
                "condition has a file for it"
            )
        for key in () if self.has_score else ("bars", "phrase", "phrases", "tempo"):
            if getattr(self, key):
                raise ValueError(f"'{key}' needs a 'score' or a 'corpus'")
        if self.has_score and self.times:
            raise ValueError("with a score, choose 'bars' in place of 'start' and 'end'")
        if self.phrases and any(version.times for version in (self.versions or {}).values()):
            raise ValueError("'phrases' makes several excerpts, so 'versions' cannot have times")
        if not self.phrases and (self.seconds or self.limit):
            raise ValueError("'seconds' and 'limit' go with 'phrases'")
        if self.phrase and (self.bars or self.phrases):
            raise ValueError("'phrase' is one excerpt by itself. Remove 'bars' and 'phrases'")
        return self

    @property
    def has_score(self) -> bool:
        return bool(self.corpus or self.score or self.performance)

    def version(self, condition: str) -> VersionSpec:
        return (self.versions or {}).get(condition) or VersionSpec()

    @property
    def piece_name(self) -> str:
        return self.piece or PurePath(self.score or self.performance or "").stem or self.name or ""

    @property
    def performer_name(self) -> str:
        stem = PurePath(self.performance or "").stem
        return self.performer or ("" if stem == self.piece_name else stem)

    @property
    def item(self) -> str:
        if self.name:
            return self.name
        stretch = f"phrases{self.phrase}" if self.phrase else self.bars and f"bars{self.bars}"
        parts = (self.piece_name, self.performer_name, stretch)
        return "_".join(part for part in parts if part)

    @property
    def bar_range(self) -> tuple[int, int] | None:
        return _numbers(self.bars)

    @property
    def phrase_range(self) -> tuple[int, int] | None:
        return _numbers(self.phrase)


def _numbers(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    first, last = text.split("-")
    return int(first), int(last)


class TrainingSpec(Strict):
    """What a condition's model learns from, when the study is built."""

    corpus: Text
    performer: Text | None = None
    exclude_works: list[Text] = []
    # The model's options for training, as they were typed.
    options: dict[str, str] | None = None


class ConditionSpec(Strict):
    """With no key, the condition is what its name says: ``human`` or a built-in model."""

    model: Text | None = None
    seed: int = Field(default=0, ge=0)
    # The model's options for rendering, as they were typed.
    options: dict[str, str] | None = None
    # With this, ``model`` is a kind of model, and never a file.
    train: TrainingSpec | None = None
    # Another system's output: paths, in which {piece}, {performer} and {item} are filled in.
    midi: Text | None = None
    audio: Text | None = None
    # What its sound files hold, where there is a score. Otherwise this is found for each file.
    covers: Literal["piece", "excerpt"] | None = None
    # Its name in reports, and its authors or licence.
    label: Line | None = None
    credit: Text | None = None

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if sum(origin is not None for origin in (self.model, self.midi, self.audio)) > 1:
            raise ValueError("give only one of 'model', 'midi' and 'audio'")
        if self.train and not self.model:
            raise ValueError("'train' needs 'model', the kind of model to train")
        if self.covers and not self.audio:
            raise ValueError("'covers' goes with 'audio'")
        for field in re.findall(r"\{(.*?)\}", self.midi or self.audio or ""):
            if field not in _PLACEHOLDERS:
                raise ValueError(
                    f"'{{{field}}}' cannot be filled in. {suggest(field, _PLACEHOLDERS)}"
                )
        return self

    def plays_human(self, name: str) -> bool:
        """Whether the condition of this name is the excerpts' own human performance."""
        return (self.model or name) == HUMAN and not (self.midi or self.audio or self.train)

    def file_of(self, name: str, excerpt: ExcerptSpec, names: Mapping[str, str]) -> tuple[str, str]:
        """The file of the condition of this name: filled in with ``names``, and as written."""
        if own := excerpt.version(name).file:
            return own, own
        pattern = self.midi or self.audio or ""
        return re.sub(r"\{(\w+)\}", lambda found: names[found[1]], pattern), pattern
