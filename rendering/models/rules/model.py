"""Plays what the score says, and adds what a teacher would ask for. Each rule has a weight.

The idea of weighted rules, and the parabolic phrase arch, are those of A. Friberg, R. Bresin and
J. Sundberg, "Overview of the KTH rule system for musical performance". The rules and their sizes
are Recital's own.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from rendering.base.arrays import Floats
from rendering.models import base
from rendering.models.keyboard.marks import written_tempo_qpm
from rendering.models.keyboard.onsets import Onsets
from rendering.models.keyboard.plan import ExpressionPlan
from rendering.models.keyboard.render import perform
from rendering.models.rules import articulation, loudness, tempo
from rendering.music.performance import Performance
from rendering.music.score import Score

Weight = Annotated[float, Field(ge=0, le=3)]

_VELOCITY = 60.0
_GRACE_SECONDS = 0.07


class RuleOptions(base.Options):
    """A weight of 0 turns a rule off, and 2 doubles it."""

    dynamics: Weight = Field(default=1, description="Levels from ppp to fff, and accents")
    hairpins: Weight = Field(default=1, description="Crescendo and diminuendo")
    tempo_words: Weight = Field(default=1, description="Changes of tempo, ritardando, accelerando")
    articulations: Weight = Field(default=1, description="Staccato, tenuto and slurs")
    fermatas: Weight = Field(default=1, description="Holds on notes and rests")
    phrase_arches: Weight = Field(default=1, description="Faster and louder in mid-phrase")
    melody_lead: Weight = Field(default=1, description="The melody sounds ahead of its chord")
    voicing: Weight = Field(default=1, description="The melody is louder than the other voices")
    metre: Weight = Field(default=1, description="Strong beats and long notes are louder")
    final_ritardando: Weight = Field(default=1, description="Slowing at the end")
    ornaments: bool = Field(default=True, description="Play out trills, turns and mordents")
    pedal: bool = Field(default=True, description="Use the sustain pedal")


RuleOptions.at_rendering = tuple(RuleOptions.model_fields)


class Rules(base.Untrained):
    name = "rules"
    options_type = RuleOptions

    def basic_tempo_qpm(self, score: Score) -> Floats:
        written = written_tempo_qpm(score)
        if score.notes["tempo_qpm"].isna().all():
            written = tempo.playable_tempo_qpm(score, written)
        # Above 1, the weight would take the later tempos far from anything written.
        return np.asarray(written[0] * (written / written[0]) ** min(self.options.tempo_words, 1))

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        onsets, weight = Onsets(score, tempo_qpm), self.options
        arches = tempo.phrase_arches(onsets)
        velocity = (
            _VELOCITY
            + weight.dynamics * loudness.dynamics(onsets)
            + weight.hairpins * loudness.hairpins(onsets)
            + weight.phrase_arches * loudness.phrase_dynamics(onsets, arches)
            + weight.voicing * loudness.voicing(onsets)
            + weight.metre * loudness.metre(onsets)
        )
        log_period = (
            weight.tempo_words * tempo.tempo_changes(onsets)
            + weight.fermatas * tempo.fermatas(onsets)
            + weight.phrase_arches * tempo.phrase_rubato(onsets, arches)
            + weight.final_ritardando * tempo.final_ritardando(onsets)
        )
        pedal_down, pedal_change = articulation.pedalling(onsets)
        plan = ExpressionPlan(
            velocity=velocity,
            timing=weight.melody_lead * articulation.melody_lead(onsets),
            articulation=weight.articulations * articulation.articulations(onsets),
            grace_seconds=np.full(len(velocity), _GRACE_SECONDS),
            tempo=log_period,
            pedal_down=pedal_down,
            pedal_change=pedal_change,
        )
        return perform(onsets, plan, ornaments=weight.ornaments, pedal=weight.pedal)
