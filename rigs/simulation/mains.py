"""What meters read on a simulated three-phase supply."""

import math

from rigs.stand.config import StandConfig

_VOLTS = (231.0, 229.5, 230.4)  # of each phase
_NOMINAL_VOLTS = 230.0
_POWER_FACTOR = 0.92
_IMBALANCE = 0.03  # share by which each phase carries more than the one before


def _shares(loaded: int) -> list[float]:
    """Of the power, in each of the three phases."""
    middle = (loaded - 1) / 2
    return [(1 + _IMBALANCE * (phase - middle)) / loaded if phase < loaded else 0.0 for phase in range(len(_VOLTS))]


def mains_signals(config: StandConfig, power: float) -> dict[str, float | list[float]]:
    """At this load [W], under the names that meter profiles use, and those of a [heat_pump] table."""
    spec = config.file.heat_pump
    factor = spec.power_factor if spec and isinstance(spec.power_factor, float) else _POWER_FACTOR
    between_lines = spec is not None and spec.line_voltage
    shares = _shares(len(spec.currents) if spec and spec.currents and not between_lines else len(_VOLTS))
    currents = [power * share / (volts * factor) for share, volts in zip(shares, _VOLTS, strict=True)]
    found: dict[str, float | list[float]] = {
        "power": power,
        "power_factor": factor,
        "frequency": 50.0,
        "heat_pump.power": power,
        "heat_pump.power_factor": factor,
        "heat_pump.voltages": [_NOMINAL_VOLTS * math.sqrt(3)] * 3 if between_lines else list(_VOLTS),
        "heat_pump.currents": [power / (3 * _NOMINAL_VOLTS * factor)] * 3 if between_lines else currents,
    }
    for phase, (volts, current, share) in enumerate(zip(_VOLTS, currents, shares, strict=True), 1):
        found[f"voltage_l{phase}"] = volts
        found[f"current_l{phase}"] = current
        found[f"power_l{phase}"] = power * share
    return found
