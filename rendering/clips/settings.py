"""The choices that a study makes about its clips. Light enough for a web process to import."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

DEFAULT_LUFS = -20.0


class ClipSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    pedal: Literal["human", "none", "own"] = "human"
    # "keep" leaves the human's wrong and extra notes in the human version.
    mistakes: Literal["remove", "keep"] = "remove"
    match_loudness: bool = False
    loudness_lufs: float = Field(default=DEFAULT_LUFS, ge=-40, le=-10)
    format: Literal["flac", "wav", "mp3"] = "flac"
    soundfont: str | None = None
