"""What every model offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, ValidationError

from rendering.base.arrays import Floats
from rendering.base.files import FilePath
from rendering.errors import RenderingError, suggest
from rendering.expression import TEMPO_RANGE_QPM, marked_tempo_qpm
from rendering.models.model_file import Card, write_model_file
from rendering.music.alignment import Alignment
from rendering.music.note_tables import with_parts
from rendering.music.performance import Performance
from rendering.music.score import Score

Parameters = Mapping[str, NDArray[Any]]


class Options(BaseModel):
    """A model's options. Subclasses add fields with defaults and bounds."""

    # The options that can be changed without training again.
    at_rendering: ClassVar[tuple[str, ...]] = ()

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Model(ABC):
    name: ClassVar[str]
    options_type: ClassVar[type[Options]] = Options
    needs_training: ClassVar[bool] = True

    def __init__(self, parameters: Parameters, card: Card) -> None:
        """Subclasses raise KeyError or ValueError on parameters that do not fit together."""
        self.parameters = parameters
        self.card = card
        self.options: Any = self.options_type.model_validate(card.options)

    @classmethod
    def parse_options(cls, given: Mapping[str, Any]) -> Options:
        known = cls.options_type.model_fields
        for option in given:
            if option not in known:
                raise RenderingError(
                    f"{cls.name} has no option '{option}'. {suggest(option, known)}"
                )
        try:
            return cls.options_type.model_validate(given)
        except ValidationError as error:
            problem = error.errors()[0]
            subject = (
                f"option '{problem['loc'][0]}' is '{problem['input']}'"
                if problem["loc"]
                else "options"
            )
            raise RenderingError(f"{cls.name}'s {subject}: {problem['msg']}.") from None

    def with_options(self, changes: Mapping[str, Any]) -> Self:
        """The same trained model, rendering in another way."""
        options = self.parse_options({**self.card.options, **changes})
        for option in changes:
            if option not in options.at_rendering and getattr(options, option) != getattr(
                self.options, option
            ):
                raise RenderingError(
                    f"{self.name}'s option '{option}' takes effect in training. Make a model "
                    f"with 'recital train --option {option}={changes[option]}'."
                )
        card = self.card.model_copy(update={"options": options.model_dump(mode="json")})
        return type(self)(self.parameters, card)

    @classmethod
    def untrained(cls) -> Self:
        return cls({}, Card(model=cls.name))

    @classmethod
    @abstractmethod
    def fit(cls, alignments: Sequence[Alignment], options: Any) -> Parameters:
        """Learn from human performances. The result is plain arrays, for the model file."""

    @abstractmethod
    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        """``tempo_qpm`` is the basic tempo at each note."""

    def basic_tempo_qpm(self, score: Score) -> Floats:
        """The tempo at each note, where none is asked for."""
        return marked_tempo_qpm(score)

    def render(self, score: Score, *, seed: int = 0, tempo_qpm: float | None = None) -> Performance:
        """``tempo_qpm`` replaces the opening tempo; later tempo marks keep their ratio to it."""
        tempos = self.basic_tempo_qpm(score)
        if tempo_qpm is not None:
            slowest, fastest = TEMPO_RANGE_QPM
            if not slowest <= tempo_qpm <= fastest:
                raise RenderingError(
                    f"the tempo must be from {slowest:g} to {fastest:g} quarter notes a minute, "
                    f"not {tempo_qpm:g}."
                )
            tempos = tempos * tempo_qpm / tempos[0]
        if seed < 0:
            raise RenderingError(f"the seed must be 0 or more, not {seed}.")
        played = self._perform(score, tempos, np.random.default_rng(seed))
        return replace(played, notes=with_parts(played.notes, score.notes))

    def diagnostics(self, alignments: Sequence[Alignment]) -> dict[str, pd.DataFrame]:
        """Small tables on the model's workings on these test pieces, by title, for the report."""
        return {}

    def was_trained_on(self, work: str, score: Score) -> bool:
        return work in self.card.works or score.incipit in self.card.incipits

    def save(self, path: FilePath) -> None:
        write_model_file(path, self.card, self.parameters)


class Untrained(Model):
    """A model that learns nothing."""

    needs_training = False

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: Any) -> Parameters:
        return {}

    def was_trained_on(self, work: str, score: Score) -> bool:
        return False


def aligned_rendering(
    model: Model, score: Score, *, seed: int, tempo_qpm: float | None
) -> Alignment:
    """A rendering whose notes are linked to the score, the strokes of its ornaments too."""
    rendered = model.render(score, seed=seed, tempo_qpm=tempo_qpm)
    aligned = Alignment.by_score_id(score, rendered)
    if "ornament_of" not in rendered.notes:
        return aligned
    owners = pd.Index(score.notes["id"]).get_indexer(pd.Index(rendered.notes["ornament_of"]))
    return replace(aligned, ornament_rows=owners)
