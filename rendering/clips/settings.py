"""The choices that a study makes about its clips. Light enough for a web process to import."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from rendering.audio.levels import DEFAULT_LUFS
from rendering.errors import RenderingError
from rendering.music.instruments import program_name, program_named


class ClipSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    pedal: Literal["human", "none", "own"] = "human"
    # "keep" leaves the human's wrong and extra notes in the human version.
    mistakes: Literal["remove", "keep"] = "remove"
    # "own" lets each version keep its tempo, as in a contest.
    tempo: Literal["matched", "own"] = "matched"
    match_loudness: bool = False
    loudness_lufs: float = Field(default=DEFAULT_LUFS, ge=-40, le=-10)
    format: Literal["flac", "wav", "mp3"] = "flac"
    soundfont: str | None = None
    # For every part, by name or General MIDI number. Otherwise each part has its own.
    instrument: str | None = Field(default=None, coerce_numbers_to_str=True)

    @field_validator("instrument")
    @classmethod
    def _check_instrument(cls, name: str | None) -> str | None:
        try:
            return name if name is None else program_name(program_named(name))
        except RenderingError as error:
            raise ValueError(str(error).removesuffix(".")) from None
