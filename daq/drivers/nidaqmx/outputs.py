"""NI's analog and digital outputs. Each write has a task of its own, and the hardware keeps the value after it."""

import re
from dataclasses import replace
from typing import Any

from calibration.errors import InputError
from calibration.quality import Quality
from calibration.units import parse_unit
from daq.drivers.contract import DeviceError, Input
from daq.drivers.nidaqmx.channels import STATE_THE_SHUNT, add_channel, lacks_shunt, to_sample
from daq.drivers.nidaqmx.settings import NiSettings
from daq.drivers.outputs import Output

_ANALOG = re.compile(r"(/?[\w-]+)/(ao\d+)")
_DIGITAL = re.compile(r"/?[\w-]+/port\d+/line\d+")
_INTERNAL = "_vs_aognd"  # ends the name of the channel by which some devices measure their own output
_TOLERANCE = 0.01  # of the largest value, for a read-back that is measured


def complete_output(wanted: Output, module: str | None) -> Output:
    def in_full(name: str) -> str:
        return f"{module}/{name}" if module and re.match(r"a[io]\d|port\d", name) else name

    name = in_full(wanted.name)
    if _DIGITAL.fullmatch(name):
        return replace(wanted, name=name, unit="1", step=1.0, is_switch=True)
    if not (match := _ANALOG.fullmatch(name)):
        raise InputError(f"'{wanted.name}' is not an NI output. Write it like cDAQ1Mod2/ao0 or cDAQ1Mod4/port0/line0.")
    quantity = parse_unit(wanted.unit).quantity if wanted.unit else None
    if quantity not in ("voltage", "current"):
        raise InputError("An NI analog output needs the `unit` V or mA.")
    if wanted.read_back is None and quantity == "current":
        raise InputError("A current output cannot be read back. Wire it through an input, and name that: `read_back`.")
    read_back = in_full(wanted.read_back) if wanted.read_back else f"{match[1]}/_{match[2]}{_INTERNAL}"
    tolerance = _TOLERANCE * max(abs(wanted.min), abs(wanted.max))
    return replace(wanted, name=name, read_back=read_back, tolerance=tolerance)


def write(nidaqmx: Any, output: Output, value: float, seconds: float) -> None:
    with nidaqmx.Task() as task:
        if output.is_switch:
            task.do_channels.add_do_chan(output.name)
            task.write(bool(value), timeout=seconds)
            return
        unit = parse_unit(str(output.unit))
        channels = task.ao_channels
        add = channels.add_ao_voltage_chan if unit.quantity == "voltage" else channels.add_ao_current_chan
        add(output.name, min_val=unit.to_working(output.min), max_val=unit.to_working(output.max))
        task.write(unit.to_working(value), timeout=seconds)


def read_back(nidaqmx: Any, output: Output, settings: NiSettings, seconds: float) -> float:
    with nidaqmx.Task() as task:
        if output.is_switch:
            task.do_channels.add_do_chan(output.name)
            return float(task.read(timeout=seconds))
        wired = Input(output.name, str(output.read_back), output.unit)
        if wired.name.endswith(_INTERNAL):
            settings = settings.model_copy(update={"wiring": "differential"})
        channel = add_channel(nidaqmx.constants, task, wired, settings)
        if lacks_shunt(nidaqmx.constants, channel, wired, settings):  # an assumed one must not confirm an output
            raise DeviceError("the module has no shunt of its own", Quality.REFUSED, STATE_THE_SHUNT)
        return to_sample(wired, float(task.read(timeout=seconds))).value
