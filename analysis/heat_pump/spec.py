"""The [heat_pump] table of a stand file."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from analysis.heat_pump.conditions import Condition, ConditionName, Medium
from analysis.parts import Current, Number, Power, Pressure, Stream, Temperature, Voltage
from calibration.errors import InputError
from calibration.settings import Duration, Settings

Boundary = Literal["compressor", "source", "backup", "pumps"]  # each includes those before it

# K, as on HeatpumpMonitor.org
USUAL_CONDENSER_APPROACH = 2.0
USUAL_EVAPORATOR_APPROACH = 6.0


class Rules(Settings):
    least_power: PositiveFloat = 200.0  # [W] the electrical power below which the compressor counts as off
    least_lift: PositiveFloat = 5.0  # [K] a record with no more lift than this is not steady running
    start_up: Duration = 600.0  # the time after a start or a defrost that is not yet steady running
    least_running: Duration = 3600.0  # the steady running that a reference day needs
    least_daily_heat: NonNegativeFloat = 10.0  # [kWh] a day counts in the validation only with more heat than this


class PointLimits(Settings):
    """A swing is the furthest that a record, or the mean of a cycle, may lie from the point's mean."""

    warm_up: Duration = 3600.0  # the running after a start, before a steady point may begin
    settling: Duration = 600.0  # the time before a steady point in which the swings must hold already
    min_length: Duration = Field(default=2100.0, gt=0)  # the shortest point
    max_length: Duration | None = Field(default=None, gt=0)  # a longer period is cut into several points
    max_sink_swing: PositiveFloat = 0.5  # [K] the swing of the sink's inlet and of its outlet
    max_source_swing: PositiveFloat | None = None  # [K] the source's swing; by default 1 for air, and 0.5 for a liquid
    max_flow_swing: PositiveFloat = 0.025  # [1] the flow's swing, as a fraction of its mean
    max_power_swing: PositiveFloat = 0.05  # [1] the electrical power's swing, as a fraction of its mean
    # [1] a steady point is marked if a line through its heat ends further from the mean, as a fraction
    max_heat_drift: PositiveFloat = 0.05
    # [1] the fewest whole cycles in a point at which the unit defrosts or cycles
    min_cycles: int = Field(default=2, ge=1)
    max_cycle_swing: PositiveFloat = 0.1  # [1] the swing of each cycle's mean heat, as a fraction of the point's
    # from one start to the next; a cycle with a defrost may be twice as long
    max_cycle_length: Duration = Field(default=14_400.0, gt=0)
    conditions: tuple[ConditionName, ...] = ()  # the set values, such as "A7/W35"
    max_offset: PositiveFloat = 0.3  # [K] by how much a point's mean may miss its set value


class DeclaredPoint(Settings):
    """One row of the maker's table."""

    condition: ConditionName  # the source and the sink, such as "A7/W35"
    heat_kw: PositiveFloat  # [kW] the heating or the cooling capacity
    cop: float | None = Field(default=None, gt=0.5, le=25)  # [1] the COP, while heating
    eer: float | None = Field(default=None, gt=0.5, le=40)  # [1] the EER, while cooling

    @property
    def set_values(self) -> Condition:
        return Condition.parse(self.condition)

    @property
    def efficiency(self) -> float:
        """The COP or the EER."""
        return self.cop or self.eer or math.nan

    @model_validator(mode="after")
    def _has_efficiency(self) -> Self:
        if (self.cop is None) == (self.eer is None):
            raise InputError("Give a `cop` for heating, or an `eer` for cooling.")
        return self


class Datasheet(Settings):
    points: tuple[DeclaredPoint, ...] = Field(min_length=1)  # the maker's table
    spread: PositiveFloat = 5.0  # [K] between the inlet and the outlet at those points


class HeatPump(Stream):
    """`inlet`, `outlet` and `flow` are the sink's. It needs `outlet`, the electricity, and a way to find the heat."""

    power: Power | None = None  # the active electrical power, or an energy counter
    voltages: tuple[Voltage, ...] = ()  # in place of `power`, the voltage of each phase that is measured
    currents: tuple[Current, ...] = ()  # the currents, in the order of `voltages`
    line_voltage: bool = False  # the voltages are between phases, and the load is balanced
    # [1] needed with `voltages` and `currents`
    power_factor: Number | Annotated[float, Field(gt=0, le=1)] | None = None

    boundary: Boundary | None = None  # what `power` covers; each choice includes those before it
    source_power: Power | None = None  # a further meter, on the source's fan or pump
    backup_power: Power | None = None  # a further meter, on the back-up heater
    pumps_power: Power | None = None  # a further meter, on the circulation pumps
    backup_between_sensors: bool = False  # the measured heat includes the back-up heater's

    source: Temperature  # the temperature of the air, brine or water that the unit draws on
    source_medium: Medium | None = None  # what the source is; by default that of `source_side`, or else air
    source_side: Stream | None = None  # how to measure the heat from the source; its inlet is what enters the unit
    # [1] by how much a day's source + electricity may miss the sink, as a fraction of the useful heat
    max_imbalance: PositiveFloat = 0.05
    # the sink's temperature: the mean of inlet and outlet, or the outlet alone
    sink: Literal["mean", "outlet"] = "mean"
    # [K] condensing less sink temperature, where it is not measured; 2 is assumed by default
    condenser_approach: NonNegativeFloat | None = None
    # [K] source less evaporating temperature, where it is not measured; 6 is assumed by default
    evaporator_approach: NonNegativeFloat | None = None

    refrigerant: str | None = None  # such as "R410A"; pressures need it
    condensing_pressure: Pressure | None = None  # the high side, which gives the condensing temperature
    evaporating_pressure: Pressure | None = None  # the low side, which gives the evaporating temperature
    # how the pressures are counted, for sensors whose model or unit does not say
    pressures: Literal["absolute", "gauge"] | None = None
    condensing_temperature: Temperature | None = None  # in place of `condensing_pressure`
    # which point of a blend's glide that temperature is; by default the middle
    condensing_as: Literal["dew", "bubble", "middle"] | None = None
    evaporating_temperature: Temperature | None = None  # in place of `evaporating_pressure`; for a blend, the dew point
    discharge_pressure: Pressure | None = None  # the high side, where it is not to give the condensing temperature
    discharge: Temperature | None = None  # the gas after the compressor, for its isentropic efficiency
    suction: Temperature | None = None  # the gas before the compressor, for the superheat
    liquid: Temperature | None = None  # the liquid after the condenser, for the subcooling

    defrost: Number | None = None  # is on while the unit defrosts
    hot_water: Number | None = None  # is on while the unit heats hot water
    hot_water_above: float | None = None  # [°C] an outlet above this counts as heating hot water
    cooling: Number | bool = False  # a channel that is on while the unit cools, or true if it always does

    eta_el: float = Field(default=0.9, gt=0, le=1)  # [1] the share of the electricity that reaches the refrigerant
    # [1] the isentropic efficiency η_iz, which splits f_CD off the fitted factor
    eta_iz: float | None = Field(default=None, gt=0, le=1)
    rules: Rules = Rules()  # which records and days count
    points: PointLimits = PointLimits()  # what makes a test point
    datasheet: Datasheet | None = None  # the maker's table, to compare with

    @property
    def medium(self) -> Medium:
        """Of the source."""
        side = self.source_side
        if self.source_medium or side is None or side.fluid is None or side.is_air:
            return self.source_medium or "air"
        return "water" if side.fluid.lower() == "water" else "brine"

    @property
    def condensing_channel(self) -> str | None:
        """The one that measures it, if any does."""
        return self.condensing_pressure or self.condensing_temperature

    @property
    def evaporating_channel(self) -> str | None:
        return self.evaporating_pressure or self.evaporating_temperature

    @property
    def has_pressures(self) -> bool:
        """Whether the pressure on both sides of the compressor is known."""
        high_side = self.condensing_channel or self.discharge_pressure
        return bool(self.refrigerant and self.evaporating_channel and high_side)

    @property
    def power_channels(self) -> list[str]:
        """Those that the electricity is worked out from."""
        return [self.power] if self.power else [*self.voltages, *self.currents]

    @property
    def energy_channels(self) -> list[str]:
        """Those that the totals rest on."""
        others = [self.power_factor, self.backup_power, self.cooling]
        return [*self.heat_channels, *self.power_channels, *(name for name in others if isinstance(name, str))]

    @model_validator(mode="after")
    def _has_power(self) -> Self:
        if self.power:
            return self
        if not (self.voltages and self.currents):
            raise InputError("`power` is missing. Name a power meter's channel, or give `voltages` and `currents`.")
        if len(self.voltages) != len(self.currents):
            raise InputError("`voltages` and `currents` need one channel each for every phase that is measured.")
        if self.power_factor is None:
            raise InputError("Voltages and currents need a `power_factor`: a channel, or a number such as 0.9.")
        return self

    @model_validator(mode="after")
    def _has_temperatures(self) -> Self:
        if not self.outlet:
            raise InputError("`outlet` is missing.")
        if self.sink == "mean" and not self.inlet:
            raise InputError('`inlet` is missing. Name it, or set sink = "outlet".')
        return self

    @model_validator(mode="after")
    def _has_cycle(self) -> Self:
        if (self.condensing_pressure or self.evaporating_pressure or self.discharge_pressure) and not self.refrigerant:
            raise InputError("Pressures need a `refrigerant`, such as R410A.")
        if self.condensing_pressure and self.condensing_temperature:
            raise InputError("Give `condensing_pressure` or `condensing_temperature`, and not both.")
        if self.evaporating_pressure and self.evaporating_temperature:
            raise InputError("Give `evaporating_pressure` or `evaporating_temperature`, and not both.")
        if self.suction and not self.evaporating_channel:
            raise InputError("`suction` needs `evaporating_pressure` or `evaporating_temperature` to compare with.")
        if self.liquid and not (self.condensing_channel or self.discharge_pressure):
            raise InputError("`liquid` needs `condensing_pressure` or `condensing_temperature` to compare with.")
        if self.discharge and not (self.suction and self.has_pressures):
            raise InputError(
                "`discharge` needs `refrigerant`, `suction`, and the pressure or the saturation temperature on both "
                "sides of the compressor."
            )
        return self

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        side = self.source_side
        if side and side.fluid and side.inlet == self.source and side.is_air != (self.medium == "air"):
            raise InputError(f"`source_medium` is {self.medium}, and `source_side` carries {side.fluid}. Correct one.")
        declared = [point.condition for point in self.datasheet.points] if self.datasheet else []
        for name in (*self.points.conditions, *declared):
            if name.startswith("A") != (self.medium == "air"):
                raise InputError(f"The condition {name} does not suit a source of {self.medium}. Set `source_medium`.")
        return self

    @model_validator(mode="after")
    def _has_boundary(self) -> Self:
        if self.boundary is None and (self.source_power or self.backup_power or self.pumps_power):
            raise InputError('With several meters, state what `power` covers, such as boundary = "compressor".')
        return self
