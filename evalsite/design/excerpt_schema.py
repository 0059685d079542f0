"""The parts of a design that say where the music comes from."""

import re
from pathlib import PurePath
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from evalsite.task_types.base import Name, Strict, Text
from rendering.errors import suggest

_PLACEHOLDERS = ("piece", "performer", "item")


class ExcerptSpec(Strict):
    name: Name | None = None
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
        if not (self.corpus or self.score or self.performance):
            raise ValueError("an excerpt needs 'corpus' and 'piece', or 'score' and 'performance'")
        if not self.phrases and (self.seconds or self.limit):
            raise ValueError("'seconds' and 'limit' go with 'phrases'")
        if self.phrase and (self.bars or self.phrases):
            raise ValueError("'phrase' is one excerpt by itself. Remove 'bars' and 'phrases'")
        return self

    @property
    def piece_name(self) -> str:
        return self.piece or PurePath(self.score or self.performance or "").stem

    @property
    def performer_name(self) -> str:
        stem = PurePath(self.performance or "").stem
        return self.performer or ("" if stem == self.piece_name else stem)

    @property
    def item(self) -> str:
        stretch = f"phrases{self.phrase}" if self.phrase else self.bars and f"bars{self.bars}"
        parts = (self.piece_name, self.performer_name, stretch)
        return self.name or "_".join(part for part in parts if part)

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

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if sum(origin is not None for origin in (self.model, self.midi, self.audio)) > 1:
            raise ValueError("give only one of 'model', 'midi' and 'audio'")
        if self.train and not self.model:
            raise ValueError("'train' needs 'model', the kind of model to train")
        for field in re.findall(r"\{(.*?)\}", self.midi or self.audio or ""):
            if field not in _PLACEHOLDERS:
                raise ValueError(
                    f"'{{{field}}}' cannot be filled in. {suggest(field, _PLACEHOLDERS)}"
                )
        return self

    def file_for(self, **names: str) -> str:
        return re.sub(r"\{(\w+)\}", lambda found: names[found[1]], self.midi or self.audio or "")
