"""Adding an analog input to an NI task, and judging its number.

nidaqmx's defaults are type J, a cold junction fixed at 25 °C, ±5 V, ±10 mA over 249 Ω, and two wires. Each gives
plausible wrong numbers, so every argument is stated here.
"""

import math
from typing import Any

from calibration.quality import Quality
from calibration.sensors import SensorModel
from calibration.thermocouple import THERMOCOUPLES
from calibration.units import parse_unit
from daq.drivers.contract import Input, Sample
from daq.drivers.nidaqmx.errors import NOT_SUPPORTED, code_of
from daq.drivers.nidaqmx.settings import NiSettings

USUAL_SHUNT = 249.0  # Ω
STATE_THE_SHUNT = "Give the device `shunt_ohms`, the resistance across which the current is measured."

_TIMING = {
    "high-speed": "HIGH_SPEED",
    "high-resolution": "HIGH_RESOLUTION",
    "best-50-hz": "BEST_50_HZ_REJECTION",
    "best-60-hz": "BEST_60_HZ_REJECTION",
}
_WIRING = {"differential": "DIFF", "rse": "RSE", "nrse": "NRSE"}


def _r0(wanted: Input) -> float:
    return (wanted.sensor.r0 if wanted.sensor else None) or 100.0


def _max_ohms(wanted: Input) -> float:
    """Just above what a platinum sensor has at 850 °C."""
    return 4 * _r0(wanted)


def _voltage_range(wanted: Input) -> float:
    """The ± range [V] that holds the sensor's signal. A narrow one resolves small signals."""
    sensor = wanted.sensor or SensorModel()
    if sensor.thermocouple:
        thermocouple = THERMOCOUPLES[sensor.thermocouple]
        return max(0.06, 1e-3 * float(thermocouple.millivolts(thermocouple.highest)))
    if sensor.sensitivity and sensor.range:
        return 1.1e-6 * sensor.sensitivity * sensor.range[1]
    if sensor.signal:
        return max(abs(parse_unit(sensor.signal_unit).to_working(end)) for end in sensor.signal)
    return 10.0


def set_if_supported(channel: Any, name: str, value: object) -> bool:
    """A chassis mixes modules with and without a setting."""
    try:
        setattr(channel, name, value)
    except Exception as error:
        if code_of(error) != NOT_SUPPORTED:
            raise
        return False
    return True


def add_channel(constants: Any, task: Any, wanted: Input, settings: NiSettings) -> Any:
    """`constants` is the module `nidaqmx.constants`."""
    match wanted.quantity:
        case "temperature":
            channel = task.ai_channels.add_ai_thrmcpl_chan(
                wanted.name,
                min_val=-50.0,
                max_val=400.0,
                units=constants.TemperatureUnits.DEG_C,
                thermocouple_type=constants.ThermocoupleType[wanted.thermocouple],
                cjc_source=constants.CJCSource.BUILT_IN,
            )
        case "resistance":
            usual_ma = 100 / _r0(wanted)  # 1 mA for a Pt100, and 0.1 mA for a Pt1000
            channel = task.ai_channels.add_ai_resistance_chan(
                wanted.name,
                min_val=0.0,
                max_val=_max_ohms(wanted),
                units=constants.ResistanceUnits.OHMS,
                resistance_config=constants.ResistanceConfiguration(settings.wires),
                current_excit_source=constants.ExcitationSource.INTERNAL,
                current_excit_val=(settings.excitation_ma or usual_ma) / 1e3,
            )
        case "current":
            # NI's driver takes the module's own shunt where there is one, and otherwise believes any value.
            channel = task.ai_channels.add_ai_current_chan(
                wanted.name,
                min_val=0.0,
                max_val=0.02,
                shunt_resistor_loc=constants.CurrentShuntResistorLocation.LET_DRIVER_CHOOSE,
                ext_shunt_resistor_val=settings.shunt_ohms or USUAL_SHUNT,
            )
        case _:
            reach = _voltage_range(wanted)
            wiring = constants.TerminalConfiguration[_WIRING[settings.wiring]]
            channel = task.ai_channels.add_ai_voltage_chan(
                wanted.name, terminal_config=wiring, min_val=-reach, max_val=reach
            )
    if settings.adc_timing:
        set_if_supported(channel, "ai_adc_timing_mode", constants.ADCTimingMode[_TIMING[settings.adc_timing]])
    return channel


def lacks_shunt(constants: Any, channel: Any, wanted: Input, settings: NiSettings) -> bool:
    """Whether the input is a current across a shunt that neither the module nor the stand file states."""
    if wanted.quantity != "current" or settings.shunt_ohms is not None:
        return False
    return bool(channel.ai_current_shunt_loc == constants.CurrentShuntResistorLocation.EXTERNAL)


def to_sample(wanted: Input, number: float) -> Sample:
    """`number` is in °C, V, A or Ω. An open input reads at the end of its range, or far beyond."""
    match wanted.quantity:
        case "temperature":
            thermocouple = THERMOCOUPLES[wanted.thermocouple]
            is_within = thermocouple.lowest < number < thermocouple.highest
        case "resistance":
            is_within = number < _max_ohms(wanted)
        case _:
            is_within = math.isfinite(number)
    return Sample(
        parse_unit(wanted.unit or "1").from_working(number), Quality.GOOD if is_within else Quality.OVER_RANGE
    )
