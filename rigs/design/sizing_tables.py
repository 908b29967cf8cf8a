"""The tables of the methods that need no climate."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from calibration.errors import InputError
from calibration.settings import Settings


class DailyBalance(Settings):
    eta0: float = Field(gt=0, le=1)
    k_c: PositiveFloat
    area: PositiveFloat | None = None  # by default the optimal one
    daylight_hours: float = Field(gt=0, le=24)
    peak: float = Field(ge=0, le=1400)  # W/m² in the plane, under a clear sky
    diffuse_peak: NonNegativeFloat
    sunny_share: float = Field(ge=0, le=1)
    stream: PositiveFloat  # W/K through the radiator
    radiator: PositiveFloat  # W/K
    building_loss: PositiveFloat  # W/K
    indoor: float = 20.0
    outdoor: float

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.outdoor >= self.indoor or self.diffuse_peak > self.peak:
            raise InputError("`outdoor` must be below `indoor`, and `diffuse_peak` no more than `peak`.")
        return self


class Pool(Settings):
    area: PositiveFloat  # m² of water


class AbsorptionCooling(Settings):
    cooling_kw: PositiveFloat
    effect: Literal["single", "double", "triple"] = "single"


class Exchanger(Settings):
    flow: PositiveFloat  # l/h on the primary side
    primary: tuple[float, float]  # °C in and out
    secondary: tuple[float, float]  # °C in and out, in counterflow
    films: tuple[PositiveFloat, PositiveFloat]  # W/(m²·K)
    wall_resistance: NonNegativeFloat = 0.0  # m²·K/W
    fouling: float = Field(default=0.87, gt=0, le=1)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.primary[0] <= self.primary[1] or self.secondary[0] >= self.secondary[1]:
            raise InputError("`primary` must cool down, and `secondary` warm up.")
        return self


class GuestHouse(Settings):
    people: PositiveFloat
    litres_each: PositiveFloat  # a day
    hot: float = Field(le=100)
    cold: float = Field(ge=0)
    irradiation: float = Field(gt=0, le=12)  # kWh/m² a day, in the plane
    sunshine_hours: float = Field(gt=0, le=24)
    collector_efficiency: float = Field(default=0.5, gt=0, le=1)
    system_efficiency: float = Field(default=0.8, gt=0, le=1)
    insulation_efficiency: float = Field(default=0.9, gt=0, le=1)
    panel_area: PositiveFloat  # of the absorber
    rooms: int = Field(ge=1)
    comfort: Literal["average", "high", "luxury"] = "average"
    peak_kwh: PositiveFloat  # of all rooms together
    peak_hours: PositiveFloat
    heating_hours: PositiveFloat
    tank_rise: PositiveFloat  # K
    usable_share: float = Field(default=0.8, gt=0, le=1)
    chosen_litres: PositiveFloat | None = None
    exchanger: Exchanger | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.hot <= self.cold:
            raise InputError("`hot` must be above `cold`.")
        return self
