"""A case's inputs as the monthly methods take them, for one configuration or for all of a sweep's."""

from dataclasses import dataclass

import numpy as np

from analysis.design import loads
from analysis.design.climate import Climate
from analysis.design.collectors import Field
from analysis.design.loads import Load
from analysis.design.numerics import Values
from analysis.design.solar_loop import Circuit
from calibration.errors import InputError
from rigs.design.case import Building, Case, needed
from rigs.design.components import Components


@dataclass(frozen=True)
class Swept:
    """What a sweep puts in the place of the case's own values, each as a column."""

    k_c: Values | None = None
    ratio: Values | None = None
    area: Values | None = None
    supply: Values | None = None
    return_: Values | None = None


def loss_coefficient(building: Building) -> float:
    """H [W/K]"""
    if building.loss_coefficient:
        return building.loss_coefficient
    assert building.volume
    if building.envelope_loss:
        through_walls = building.envelope_loss + building.ground_loss + building.unheated_loss
        return through_walls + loads.ventilation_loss(building.volume, building.air_changes)
    assert building.storeys and building.envelope_area
    return loads.standard_loss(building.storeys, building.envelope_area / building.volume) * building.volume


@dataclass(frozen=True)
class System:
    case: Case
    climate: Climate
    components: Components
    swept: Swept = Swept()

    @property
    def loads(self) -> list[Load]:
        """Heating first."""
        building = self.case.building
        water = self.case.hot_water
        swept = self.swept
        found = []
        if building:
            if not np.all(self.climate.design_temperature < building.indoor):
                raise InputError("Heating needs the climate's `winter_zone`, or a `design_temperature` below `indoor`.")
            supply = building.supply if swept.supply is None else swept.supply
            return_ = building.return_ if swept.return_ is None else swept.return_
            if not np.all((supply > return_) & (return_ > building.indoor)):
                raise InputError("`sweep.temperatures`: each supply must be above its return, and that above `indoor`.")
            found.append(loads.heating_load(self.climate, loss_coefficient(building), building.indoor, supply, return_))
        if water:
            rate = water.capacity_rate or loads.hot_water_rate(
                water.litres_per_day or loads.DRAW_OFFS[str(water.draw_off)]
            )
            found.append(loads.hot_water_load(self.climate, rate, water.hot, water.cold))
        return needed(found or None, "[building] or [hot_water]", self.case)

    @property
    def load(self) -> Load:
        if len(found := self.loads) > 1:
            raise InputError(f"The method '{self.case.method}' takes [building] or [hot_water]. Make a case for each.")
        return found[0]

    @property
    def field(self) -> Field:
        own = needed(self.case.collector, "[collector]", self.case)
        swept = self.swept
        stated, absorptance = self.components.optics(own)
        loss = needed(stated if swept.k_c is None else swept.k_c, "collector.k_c, or eta0 and k1, or fit", self.case)
        area, ratio = (own.area, own.ratio) if swept.area is None and swept.ratio is None else (swept.area, swept.ratio)
        if area is None:
            area = self.loads[0].rate / (loss * needed(ratio, "collector.area or collector.ratio", self.case))
        return Field(area, loss, own.efficiency_factor, absorptance)

    @property
    def _sunshine_hours(self) -> Values:
        """The built-in hours are Romania's. South of the equator they are shifted by half a year."""
        loop, months = self.case.loop, self.climate.months
        hours = np.array(loop.sunshine_hours)
        if "sunshine_hours" in loop.model_fields_set:
            return np.asarray(hours[months])
        return np.where(self.climate.southern, hours[(months + 6) % 12], hours[months])

    @property
    def circuit(self) -> Circuit:
        loop = self.case.loop
        concentration = 24 / self._sunshine_hours if loop.variant == "sunshine-hours" else 1.0
        return Circuit(loop.flow, loop.exchanger_coefficient * loop.exchanger_share, loop.storage, concentration)

    def total(self, watts: Values) -> Values:
        """kWh in all the months, as a column."""
        return np.asarray(self.climate.kwh(watts).sum(axis=-1, keepdims=True))
