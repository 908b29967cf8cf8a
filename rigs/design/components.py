"""A case's collector and heat pump: as stated, or from the JSON of our own fits, with the fits' uncertainty."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.collector.inlet_form import mean_temperature_form
from analysis.design.collectors import from_test
from analysis.design.heat_pumps import Machine
from analysis.design.numerics import WATER
from analysis.findings import Finding, note
from calibration.arrays import Array
from calibration.errors import InputError
from calibration.uncertainty import COVERAGE_FACTOR
from rigs.design.case import Case, Collector, HeatPump
from rigs.design.saved_results import SavedCollectorFit, SavedHeatPumpFit, read_saved, unrated_note


class Coefficients(NamedTuple):
    """On the case's kind of area."""

    eta0: float
    k1: float
    k2: float


@dataclass(frozen=True)
class Components:
    """`tested` is None for a collector that is stated by its k_c."""

    tested: Coefficients | None
    machine: Machine | None

    def optics(self, collector: Collector) -> tuple[float | None, float]:
        """k_c and ατ."""
        if self.tested is None:
            return collector.k_c, collector.absorptance
        return from_test(*self.tested, collector.delta_t, collector.efficiency_factor)

    def towards(self, other: "Components", step: float) -> "Components":
        """With the coefficients and the factor moved by this share of the way to the other's."""

        def between(start: float, end: float) -> float:
            return start + step * (end - start)

        tested = self.tested
        if tested and other.tested:
            tested = Coefficients(*map(between, tested, other.tested))
        machine = self.machine
        if machine and machine.factor and other.machine and other.machine.factor:
            machine = replace(machine, factor=between(machine.factor, other.machine.factor))
        return Components(tested, machine)


@dataclass
class Choices:
    """`errors` are `used` moved by one standard uncertainty, once for each independent error."""

    used: Components
    stated: Components | None = None  # by the datasheet, if `used` is measured
    errors: list[Components] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def _stated(collector: Collector, flow: float) -> Coefficients | None:
    if collector.fr_ta and collector.fr_ul:  # the inlet form, taken to hold at the loop's flow
        capacity_flow = WATER * flow
        if collector.fr_ul >= capacity_flow:
            raise InputError("`collector.fr_ul` is more than `loop.flow` can carry away.")
        return Coefficients(*mean_temperature_form(collector.fr_ta, collector.fr_ul, capacity_flow), k2=0.0)
    return Coefficients(collector.eta0, collector.k1, collector.k2) if collector.eta0 and collector.k1 else None


def _area_ratio(collector: Collector, tested_on: str) -> float:
    if collector.area_basis is None:
        raise InputError(
            'With a `fit`, say what kind of area the case counts: `collector.area_basis = "gross"` or "aperture".'
        )
    if tested_on == collector.area_basis:
        return 1.0
    if collector.aperture_share is None:
        raise InputError(
            f"The fit is for {tested_on} area. To convert it, give `collector.aperture_share`: "
            "aperture over gross area."
        )
    return collector.aperture_share if tested_on == "aperture" else 1 / collector.aperture_share


def _measured_collector(choices: Choices, collector: Collector, path: Path) -> None:
    fit, doubts = read_saved(path, SavedCollectorFit, "fit collector", "collector")
    ratio = _area_ratio(collector, fit.area_basis)
    stated = choices.used.tested
    if stated is None and collector.k_c is None and (sheet := fit.datasheet):
        stated = Coefficients(ratio * sheet.peak, ratio * sheet.k1, ratio * sheet.k2)
    choices.stated = replace(choices.used, tested=stated) if stated or collector.k_c else None

    def with_coefficients(values: Array) -> Components:
        return replace(choices.used, tested=Coefficients(*values.tolist()))

    centre = ratio * np.array([fit.eta0.value, fit.k1.value, fit.k2.value])
    variances, directions = np.linalg.eigh(np.array(fit.covariance))
    shifts = (directions * np.sqrt(np.maximum(variances, 0))).T
    choices.used = with_coefficients(centre)
    choices.errors += [with_coefficients(centre + ratio * shift) for shift in shifts]
    choices.findings += doubts
    if not fit.eta0.all_sensors_rated:
        choices.findings.append(unrated_note(path.name))
    low, high = fit.delta_t_range
    if not low <= collector.delta_t <= high:
        seen = f"The fit covered ΔT from {low:.0f} to {high:.0f} K"
        choices.findings.append(note("extrapolated", f"{seen}, and the design uses it at {collector.delta_t:g} K."))


def _measured_heat_pump(choices: Choices, own: HeatPump, path: Path) -> None:
    """The factor comes with the approaches that it was fitted for."""
    fit, doubts = read_saved(path, SavedHeatPumpFit, "fit heat-pump", "heat pump")
    if fit.duty == "cooling":
        raise InputError(f"{path} is a fit to cooling, and these methods are for heating.")
    machine = Machine(
        refrigerant=None,
        factor=fit.factor.value,
        condenser_approach=fit.approach.condenser,
        evaporator_approach=fit.approach.evaporator,
        eta_iz=own.eta_iz,
        eta_el=own.eta_el,
        counts_from_outlet=fit.sink == "outlet",
    )
    if own.refrigerant or own.factor:
        choices.stated = choices.stated or choices.used
    elif choices.stated:
        choices.stated = replace(choices.stated, machine=machine)
    choices.used = replace(choices.used, machine=machine)
    choices.errors = [replace(moved, machine=machine) for moved in choices.errors]
    higher = fit.factor.value + (fit.factor.uncertainty or 0.0) / COVERAGE_FACTOR
    choices.errors.append(replace(choices.used, machine=replace(machine, factor=higher)))
    choices.findings += doubts
    if not fit.factor.all_sensors_rated:
        choices.findings.append(unrated_note(path.name))
    choices.findings.append(
        note("steady_running_only", "The factor is that of steady running. Defrost, cycling and standby come on top.")
    )


def choose_components(case: Case, folder: Path) -> Choices:
    collector = case.collector
    own = case.heat_pump
    machine = None
    if own:
        machine = Machine(
            own.refrigerant, own.factor, own.condenser_approach, own.evaporator_approach, own.eta_iz, own.eta_el
        )
    choices = Choices(Components(_stated(collector, case.loop.flow) if collector else None, machine))
    if collector and collector.fit:
        _measured_collector(choices, collector, folder / collector.fit)
    if own and own.fit:
        _measured_heat_pump(choices, own, folder / own.fit)
    return choices
