"""The [tank] table of a stand file."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from analysis.parts import Equipment, Loop, Temperature
from calibration.errors import InputError
from calibration.settings import Duration


class Tank(Equipment):
    volume: PositiveFloat  # l
    layers: tuple[Temperature, ...] = Field(min_length=1)  # from the top down
    layer_volumes: tuple[PositiveFloat, ...] | None = None  # l; equal by default
    fluid: str = "water"
    ambient: Temperature | float
    charge: Loop | None = None  # its inlet is where the liquid enters the tank or its coil
    discharge: Loop | None = None
    settling: Duration = 3600.0  # after the last flow, before the tank counts as idle
    least_idle: Duration = 7200.0

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        volumes = self.layer_volumes
        if volumes and (len(volumes) != len(self.layers) or abs(sum(volumes) / self.volume - 1) > 0.01):
            raise InputError("`layer_volumes` needs one volume for each layer, and they must add up to `volume`.")
        return self

    @property
    def volumes(self) -> tuple[float, ...]:
        return self.layer_volumes or (self.volume / len(self.layers),) * len(self.layers)
