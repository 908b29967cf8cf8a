"""Whether the refrigerant's saturation temperatures can be those of the water and the source beside it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.checks.limits import allowance
from analysis.checks.running import Running
from analysis.findings import Finding, doubtful, impossible
from analysis.heat_pump.signals import Signals
from analysis.statistics import median
from analysis.table import Table
from calibration.arrays import Mask
from calibration.refrigerants import air_pressure, highest_saturation

_COMMON = ("R410A", "R32", "R290", "R407C", "R134a", "R1234ze(E)", "R454B", "R454C", "R513A")
# K. Superheated gas can warm the water a little above the condensing temperature.
_LIMITS = {"condenser": (-3.0, 20.0), "evaporator": (0.0, 20.0), "coldest": (-2.5, np.inf), "warmest": (-np.inf, 3.0)}
_TIGHT_CONDENSER, _WIDE_EVAPORATOR = -0.5, 10.0  # each is rare, and both together mean that the pressures read low
_AS_STATED = 3.0  # K by which a measured approach may differ from the stand file's
_WORDS = {
    "condenser": "condenses {:+.1f} K from the warm side's outlet",
    "evaporator": "evaporates {:.1f} K below the cold side",
    "coldest": "rests {:+.1f} K from the colder of water and source",
    "warmest": "rests {:+.1f} K from the warmer of water and source",
    "stated condenser": "condenses {:+.1f} K from what `condenser_approach` says",
    "stated evaporator": "evaporates {:+.1f} K further down than `evaporator_approach` says",
}


def _gaps(signals: Signals, running: Mask, resting: Mask) -> dict[str, float]:
    """K between the refrigerant and what surrounds it."""
    spec = signals.spec
    gaps = {}
    if spec.condensing_pressure:
        outlet = np.where(signals.cooling, signals.source, signals.table[str(spec.outlet)])
        gaps["condenser"] = median((signals.saturation(spec.condensing_pressure, "dew") - outlet)[running])
        if spec.condenser_approach is not None:
            approach = median((signals.condensing - signals.warm_side)[running])
            gaps["stated condenser"] = approach - spec.condenser_approach
    if spec.evaporating_pressure:
        gaps["evaporator"] = median((signals.cold_side - signals.evaporating)[running])
        if spec.evaporator_approach is not None:
            gaps["stated evaporator"] = gaps["evaporator"] - spec.evaporator_approach
        gaps["coldest"] = median((signals.evaporating - np.minimum(signals.water, signals.source))[resting])
        gaps["warmest"] = median((signals.evaporating - np.maximum(signals.water, signals.source))[resting])
    return gaps


def _misfits(gaps: dict[str, float], slack: dict[str, float]) -> list[str]:
    def outside(name: str, low: float, high: float) -> bool:
        return name in gaps and (gaps[name] < low - slack.get(name, 0.0) or gaps[name] > high + slack.get(name, 0.0))

    found = [name for name in gaps if outside(name, *_LIMITS.get(name, (-_AS_STATED, _AS_STATED)))]
    if outside("condenser", _TIGHT_CONDENSER, np.inf) and outside("evaporator", -np.inf, _WIDE_EVAPORATOR):
        found += ["condenser", "evaporator"]
    return list(dict.fromkeys(found))


def _cures(signals: Signals, pressures: list[str], running: Mask, resting: Mask) -> Iterator[str]:
    """The other readings of the same numbers under which everything fits."""

    def fits(other: Signals) -> bool:
        gaps = _gaps(other, running, resting)
        return not _misfits(gaps, {}) and all(np.isfinite(gaps.get(name, 0.0)) for name in ("condenser", "evaporator"))

    table = signals.table
    spec = signals.spec
    is_gauge = table.gauge.get(pressures[0], spec.pressures == "gauge")
    air = air_pressure(signals.setup.site.altitude) * (-1 if is_gauge else 1)
    if fits(signals.on(table.shifted({name: np.full(len(table.times), air) for name in pressures}))):
        yield "the pressures were absolute" if is_gauge else "the pressures were gauge"
    for name in (name for name in _COMMON if name != spec.refrigerant):
        if fits(Signals(table, replace(signals.setup, spec=spec.model_copy(update={"refrigerant": name})))):
            yield f"the refrigerant were {name}"


def _is_transcritical(signals: Signals, running: Mask) -> bool:
    """As with CO2: the warm side is too warm to condense at, and the pressure is one that a gas cooler has."""
    spec = signals.spec
    if not spec.condensing_pressure:
        return False
    celsius, bar = highest_saturation(str(spec.refrigerant))
    is_too_warm = median(signals.warm_side[running]) + _LIMITS["condenser"][1] > celsius
    return is_too_warm and bar < median(signals.high_pressure[running]) < 2 * bar


def check_refrigerant(unit: Running) -> Iterator[Finding]:
    signals = unit.signals
    spec = unit.spec
    pressures = [name for name in (spec.condensing_pressure, spec.evaporating_pressure) if name]
    running = unit.throughout(unit.runs)
    if not pressures or not running.any():
        return
    idle = unit.known & ~unit.draws
    resting = idle & (unit.times.lasted(idle) >= 1200)

    def gap(name: str, table: Table) -> float:
        return _gaps(signals.on(table), running, resting)[name]

    gaps = _gaps(signals, running, resting)
    beyond = [
        name
        for name in pressures
        if np.isfinite(unit.table[name][running]).any() and np.isnan(median(signals.saturation(name, "dew")[running]))
    ]
    if _is_transcritical(signals, running):
        beyond = [name for name in beyond if name != spec.condensing_pressure]
    if not beyond and not _misfits(gaps, {}):
        return
    slack = {name: allowance(unit.table, lambda table, name=name: gap(name, table)) for name in gaps}  # type: ignore[misc]
    misfits = _misfits(gaps, slack)
    if not beyond and not misfits:
        return
    cures = " or if ".join(_cures(signals, pressures, running, resting))
    advice = f"It would fit if {cures}. " if cures else ""
    advice += "Check `refrigerant`, the pressures' `unit`, and whether they are gauge or absolute."
    if beyond:
        seen = f"'{beyond[0]}' reads {median(unit.table[beyond[0]][running]):.3g} bar"
        yield impossible("saturation_misfit", f"{seen}, at which {spec.refrigerant} does not boil. {advice}", pressures)
    else:
        seen = ", and ".join(_WORDS[name].format(gaps[name]) for name in misfits)
        yield doubtful("saturation_misfit", f"By its pressures, {spec.refrigerant} {seen}. {advice}", pressures)
