"""The options of `pianist`."""

from pydantic import Field

from rendering.models.base import Options


class PianistOptions(Options):
    at_rendering = ("expression", "variation", "ornaments", "pedal")

    expression: float = Field(
        default=1, ge=0, le=2, description="0 is flat, and 1 a pianist's spread"
    )
    variation: float = Field(
        default=1, ge=0, le=2, description="How far a seed other than 0 departs"
    )
    ornaments: bool = Field(default=True, description="Play out trills, turns and mordents")
    pedal: bool = Field(default=True, description="Use the sustain pedal")

    networks: int = Field(default=4, ge=1, le=32, description="Networks, which are averaged")
    units: int = Field(default=48, ge=4, le=256, description="In each direction of each layer")
    steps: int | None = Field(
        default=None, ge=1, description="For each network; by default, by the corpus's size"
    )
    trees: int = Field(
        default=500, ge=1, le=5000, description="For each of velocity, tempo and articulation"
    )
    seed: int = Field(default=0, ge=0, description="Of training")
