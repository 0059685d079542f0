"""The options that train the basis networks."""

from pydantic import Field

from rendering.models import base


class NetworkOptions(base.Options):
    """§5.2. The paper's small learning rate needs up to 2,000 epochs; this one needs dozens."""

    epochs: int = Field(default=40, ge=1)
    patience: int = Field(default=6, ge=1)
    learning_rate: float = Field(default=1e-3, gt=0, le=1)
    dropout: float = Field(default=0.5, ge=0, lt=1)
    l2: float = Field(default=1e-3, ge=0)
    validation_share: float = Field(default=0.2, gt=0, lt=1)
    seed: int = Field(default=0, ge=0)
