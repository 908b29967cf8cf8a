"""Virtual NI hardware, in the place of NI's own driver and below the real `nidaqmx.Task`.

Set up wrongly, it reads as hardware would: the wrong type of thermocouple, a fixed cold junction, two wires, the wrong
shunt or too small a range give wrong numbers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from unittest import mock

from calibration.errors import InputError
from calibration.thermocouple import ThermocoupleType
from calibration.units import parse_unit
from daq.drivers.contract import Driver, Input
from daq.drivers.twin_wiring import LEADS, TERMINALS, misread_thermocouple
from daq.drivers.twins import Faults, SimulatedDevice, Twin

_TYPES: dict[int, ThermocoupleType] = {10055: "E", 10072: "J", 10073: "K", 10077: "N", 10086: "T"}
_BUILT_IN = 10200
_EXTERNAL = 10167
_CELSIUS = 10143
_ANALOG = 10100
_COUNTER = 10131
_ANALOG_OUT = 10102
_DIGITAL_OUT = 10153
_THERMOCOUPLE = 10303
_VOLTAGE = 10322
_CURRENT = 10134
_RESISTANCE = 10278
_COUNT_EDGES = 10125
_TASK_NAME = 0x1276
_CHANNEL_TYPE = 0x187F
_OPEN_LIST = 0x2A97
_OPEN_DETECTION = 0x2F72
_SHUNT_LOCATION = 0x17F2
_OPEN_READINGS = {_THERMOCOUPLE: 2293.0, _RESISTANCE: 1e6, _VOLTAGE: 0.0, _CURRENT: 0.0}
_UNSUPPORTED = """Requested value is not a supported value for this property.
Property: DAQmx_AI_Max
You Can Select: 10.0, 5.0, 1.0, 200.0e-3

Task Name: virtual"""


@dataclass
class _Channel:
    kind: int
    low: float = 0.0
    high: float = 0.0
    measure: Callable[[float], float] = float  # from the true value to the one that is read
    detects_open: bool = False
    zero: float = 0.0  # a counter's count when its task started


@dataclass(eq=False)
class _Task:
    channels: dict[str, _Channel] = field(default_factory=dict)
    open: list[str] = field(default_factory=list)
    reported_open: list[str] = field(default_factory=list)
    is_clocked: bool = False


class VirtualNi:
    """The methods are those of nidaqmx's interpreter."""

    def __init__(self, devices: Sequence[SimulatedDevice]) -> None:
        self._last = ""
        self._inputs = {wanted.name: (wanted, own) for own in devices for wanted in own.inputs}
        self._outputs = {output.name: (output, own) for own in devices for output in own.outputs}
        self._wired_to = {output.read_back: name for name, (output, _) in self._outputs.items() if output.read_back}
        for terminal, name in self._wired_to.items():
            output, own = self._outputs[name]
            self._inputs[terminal] = Input(name, terminal, output.unit), own

    def _raw(self, name: str) -> float:
        wanted, simulated = self._inputs[name]
        if name in self._wired_to:
            return simulated.output(self._wired_to[name]) or 0.0
        return simulated.raw(wanted)

    def _faults(self, name: str) -> Faults:
        return (self._inputs.get(name) or self._outputs[name])[1].faults

    def _shunt(self, name: str) -> float | None:
        """A device that states a shunt [Ω] has none of its own."""
        shunt: float | None = self._inputs[name][1].device.settings.shunt_ohms
        return shunt

    @staticmethod
    def _error(code: int, text: str) -> Exception:
        from nidaqmx.errors import DaqError

        error: Exception = DaqError(text, code)
        return error

    def create_task(self, name: str) -> tuple[_Task, bool]:
        return _Task(), True

    def _add(self, task: _Task, name: str, channel: _Channel) -> None:
        if name not in self._inputs and name not in self._outputs:
            raise self._error(-200170, "Physical channel specified does not exist on this device.")
        if channel.low > channel.high or self._faults(name).strikes("refuse", name):
            raise self._error(-200077, _UNSUPPORTED)
        if task.channels and _COUNT_EDGES in (channel.kind, *(other.kind for other in task.channels.values())):
            raise self._error(-200147, "Counter input tasks can contain only one channel.")
        task.channels[name] = channel
        self._last = name

    def create_ai_thrmcpl_chan(
        self,
        task: _Task,
        name: str,
        _: str,
        low: float,
        high: float,
        units: int,
        kind: int,
        source: int,
        fixed: float,
        __: str,
    ) -> None:
        if units != _CELSIUS:
            raise self._error(-200077, _UNSUPPORTED)

        def measure(celsius: float) -> float:
            fitted = self._inputs[name][0].thermocouple
            if fitted == _TYPES[kind] and source == _BUILT_IN:
                return celsius
            return misread_thermocouple(celsius, fitted, _TYPES[kind], TERMINALS if source == _BUILT_IN else fixed)

        self._add(task, name, _Channel(_THERMOCOUPLE, low, high, measure))

    def create_ai_resistance_chan(
        self, task: _Task, name: str, _: str, low: float, high: float, units: int, wires: int, source: int, *rest: Any
    ) -> None:
        if source != _BUILT_IN:
            raise self._error(-200077, _UNSUPPORTED)
        leads = LEADS if wires == 2 else 0.0
        self._add(task, name, _Channel(_RESISTANCE, low, high, lambda ohms: ohms + leads))

    def create_ai_voltage_chan(
        self, task: _Task, name: str, _: str, wiring: int, low: float, high: float, *rest: Any
    ) -> None:
        self._add(task, name, _Channel(_VOLTAGE, low, high))

    def create_ai_current_chan(
        self, task: _Task, name: str, _: str, wiring: int, low: float, high: float, *rest: Any
    ) -> None:
        stated = rest[2]

        def measure(amperes: float) -> float:
            return float(amperes * ((self._shunt(name) or stated) / stated))

        self._add(task, name, _Channel(_CURRENT, low, high, measure))

    def create_ci_count_edges_chan(self, task: _Task, name: str, *rest: Any) -> None:
        self._add(task, name, _Channel(_COUNT_EDGES))

    def create_ao_voltage_chan(self, task: _Task, name: str, _: str, low: float, high: float, *rest: Any) -> None:
        self._add(task, name, _Channel(_ANALOG_OUT, low, high))

    create_ao_current_chan = create_ao_voltage_chan

    def create_do_chan(self, task: _Task, name: str, *rest: Any) -> None:
        self._add(task, name, _Channel(_DIGITAL_OUT, 0, 1))

    def write_analog_f64(self, task: _Task, count: int, start: bool, timeout: float, order: int, array: Any) -> int:
        self._require_link(task)
        ((name, channel),) = task.channels.items()
        if not channel.low <= (value := float(array.flat[0])) <= channel.high:
            raise self._error(-200561, "Attempted writing analog data that is too large or too small.")
        output, simulated = self._outputs[name]
        simulated.set_output(name, parse_unit(str(output.unit)).from_working(value))
        return count

    write_digital_lines = write_analog_f64

    def read_digital_lines(
        self, task: _Task, count: int, timeout: float, order: int, array: Any
    ) -> tuple[Any, int, int]:
        self._require_link(task)
        (name,) = task.channels
        array.flat[0] = self._outputs[name][1].output(name)
        return array, count, 1

    def get_write_attribute_uint32(self, task: _Task, attribute: int) -> int:
        """The lines in a digital channel."""
        return 1

    get_read_attribute_uint32 = get_write_attribute_uint32

    def internal_get_last_created_chan(self) -> str:
        return self._last

    def get_task_attribute_string(self, task: _Task, attribute: int) -> str:
        return "virtual" if attribute == _TASK_NAME else ", ".join(task.channels)

    def get_read_attribute_string(self, task: _Task, attribute: int, *rest: Any) -> str:
        return ", ".join(task.reported_open if attribute == _OPEN_LIST else task.channels)

    def get_read_attribute_bool(self, task: _Task, attribute: int) -> bool:
        task.reported_open, task.open = task.open, []
        return bool(task.reported_open)

    def get_chan_attribute_int32(self, task: _Task, names: str, attribute: int) -> int:
        if attribute == _SHUNT_LOCATION:
            return _EXTERNAL if self._shunt(names) else _BUILT_IN
        kind = task.channels.get(names, next(iter(task.channels.values()))).kind
        if attribute != _CHANNEL_TYPE or kind in (_ANALOG_OUT, _DIGITAL_OUT):
            return kind
        return _COUNTER if kind == _COUNT_EDGES else _ANALOG

    def set_chan_attribute_bool(self, task: _Task, name: str, attribute: int, value: bool) -> None:
        task.channels[name].detects_open = value and attribute == _OPEN_DETECTION

    def cfg_samp_clk_timing(self, task: _Task, *rest: Any) -> None:
        task.is_clocked = True

    def start_task(self, task: _Task) -> None:
        for name, channel in task.channels.items():
            if channel.kind != _COUNT_EDGES and not task.is_clocked and self._faults(name).strikes("needs_clock", name):
                raise self._error(-201087, "Task contains physical channels that require the Sample Clock rate.")
            channel.zero = self._raw(name) if channel.kind == _COUNT_EDGES else 0.0

    def _value(self, name: str, channel: _Channel) -> float:
        wanted = self._inputs[name][0]
        value = parse_unit(wanted.unit or "1").to_working(self._raw(name))
        if channel.kind == _COUNT_EDGES:
            return (value - channel.zero) % 2**32
        return min(max(channel.measure(value), channel.low), channel.high)

    def _require_link(self, task: _Task) -> None:
        faults = self._faults(next(iter(task.channels)))
        if faults.strikes("unplug", *task.channels) or faults.strikes("hang_up", *task.channels):
            raise self._error(-201003, "Device cannot be accessed.")
        if faults.strikes("silent", *task.channels) or faults.strikes("late", *task.channels):
            raise self._error(-200284, "Some or all of the samples requested have not yet been acquired.")

    def read_analog_f64(self, task: _Task, count: int, timeout: float, order: int, array: Any) -> tuple[Any, int]:
        self._require_link(task)
        for index, (name, channel) in enumerate(task.channels.items()):
            value = self._value(name, channel)
            if channel.kind in _OPEN_READINGS and self._faults(name).strikes("no_value", name):
                value = _OPEN_READINGS[channel.kind]
                if channel.detects_open:
                    task.open.append(name)
            array.flat[index * count : (index + 1) * count] = value
        return array, count

    read_counter_f64_ex = read_analog_f64

    def _accept(self, *_: Any) -> None:
        """For calls that change nothing here."""

    set_chan_attribute_int32 = set_chan_attribute_string = stop_task = clear_task = _accept

    def hash_task_handle(self, task: _Task) -> int:
        return id(task)


class NiTwin(Twin):
    """While it lasts, every `nidaqmx.Task` in this process gets the virtual hardware."""

    def __init__(self, devices: Sequence[SimulatedDevice]) -> None:
        super().__init__(devices)
        try:
            import nidaqmx.utils
        except ImportError:
            raise InputError('Simulating an NI device needs the nidaqmx package. Run: pip install ".[ni]"') from None
        self._patch = mock.patch.object(nidaqmx.utils, "_select_interpreter", return_value=VirtualNi(devices))
        self._patch.start()

    def connect(self, simulated: SimulatedDevice) -> Driver:
        return simulated.device.connect(simulated.inputs)

    def close(self) -> None:
        self._patch.stop()
