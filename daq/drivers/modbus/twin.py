"""Virtual Modbus instruments on one bus. They keep to their profile's limits, as strictly as the real ones might."""

import math
import struct
from collections.abc import Sequence

from pymodbus.framer import FramerRTU

from daq.drivers.modbus.coding import PACKING, READ_COILS, READ_HOLDING, WRITE_COIL, WRITE_MANY, WRITE_ONE, reordered
from daq.drivers.modbus.device import ModbusDevice
from daq.drivers.modbus.exceptions import BUSY, ERROR_BIT
from daq.drivers.modbus.profile import Register
from daq.drivers.twins import FaultKind, Faults, SimulatedDevice, WiredTwin

_DIVISOR = 100
_BAD_FUNCTION = 1
_BAD_ADDRESS = 2
_BAD_COUNT = 3
_FAILURE = 4
_NO_ANSWER = 11
_FAULT_CODES: dict[FaultKind, int] = {"refuse": _FAILURE, "busy": BUSY, "unreachable": _NO_ANSWER}


class VirtualMeter:
    def __init__(self, simulated: SimulatedDevice) -> None:
        assert isinstance(simulated.device, ModbusDevice)
        self._simulated = simulated
        self._profile = simulated.device.profile
        self.faults = simulated.faults
        self._inputs = {wanted.name: wanted for wanted in simulated.inputs}
        self._addresses = self._profile.addresses()
        self._later_words = self._profile.later_words()

    def _value(self, name: str, register: Register) -> float:
        if self.faults.strikes("zero", name):
            return 0.0
        if name in self._inputs:
            return self._simulated.raw(self._inputs[name])
        return self._simulated.unlogged(name, register.unit, register.counter)

    def _encode(self, name: str, register: Register) -> dict[int, int]:
        value = self._value(name, register)
        helpers = dict.fromkeys(register.helpers, 0)
        if register.code_at is not None:
            helpers[register.code_at], code = next(iter(self._profile.codes_of(register).items()))
            value = (value - code.offset) / code.scale
        number = (value - register.offset) / register.scale
        if register.divisor_at is not None:
            helpers[register.divisor_at] = _DIVISOR
            number *= _DIVISOR
        size = 2 * len(register.words)
        is_float = register.type.startswith("float")
        if is_float:
            data = struct.pack(PACKING[register.type], number)
        else:
            whole = max(round(number), 0) if register.type.startswith("u") else round(number)
            data = (whole % 256**size).to_bytes(size)
        if self.faults.strikes("no_value", name):
            if register.invalid:
                data = register.invalid[0].to_bytes(size)
            elif is_float:
                data = struct.pack(PACKING[register.type], math.nan)
            elif register.status_at is not None:
                helpers[register.status_at] = register.status_mask
        words = struct.unpack(f">{size // 2}H", data)
        return helpers | dict(zip(register.words, reordered(words, self._profile.word_order), strict=True))

    def _objection(self, pdu: bytes) -> int | None:
        """The exception code of a request that is not valid."""
        profile = self._profile
        if pdu[0] != profile.function or len(pdu) != 5:
            return _BAD_FUNCTION
        first, count = struct.unpack(">HH", pdu[1:])
        if not 0 < count <= profile.max_registers:
            return _BAD_COUNT
        splits_a_value = not self._later_words.isdisjoint((first, first + count))
        is_aligned = first % profile.align == count % profile.align == 0
        if splits_a_value or not is_aligned or not self._addresses.issuperset(range(first, first + count)):
            return _BAD_ADDRESS
        return None

    def _output_of(self, pdu: bytes) -> str | None:
        """The output that this request writes, or reads by itself."""
        address = int.from_bytes(pdu[1:3])
        count = 1 if pdu[0] in (WRITE_COIL, WRITE_ONE) else int.from_bytes(pdu[3:5])
        for name, target in self._profile.outputs.items():
            functions = (target.write_function, READ_COILS if target.is_coil else READ_HOLDING)
            if pdu[0] in functions and (address, count) == (target.address, target.size):
                return name
        return None

    def _serve_output(self, name: str, pdu: bytes) -> bytes:
        target = self._profile.outputs[name]
        order = self._profile.word_order
        if pdu[0] == target.write_function:
            words = list(struct.unpack(f">{target.size}H", pdu[-2 * target.size :]))
            self._simulated.set_output(name, float(any(words)) if target.is_coil else target.decode(words, order))
            return pdu[:5]
        held = self._simulated.output(name)
        words = [0] * target.size if held is None else target.encode(held, order)
        data = bytes(words) if target.is_coil else struct.pack(f">{target.size}H", *words)
        return bytes([pdu[0], len(data)]) + data

    def answer(self, pdu: bytes) -> bytes:
        """Empty if the request is ignored."""
        profile = self._profile
        output = self._output_of(pdu)
        if output is None and (code := self._objection(pdu)):
            return b"" if self.faults.strikes("strict") else bytes([pdu[0] | ERROR_BIT, code])
        for kind, code in _FAULT_CODES.items():
            if self.faults.strikes(kind):
                return bytes([pdu[0] | ERROR_BIT, code])
        if output is not None:
            return self._serve_output(output, pdu)
        first, count = struct.unpack(">HH", pdu[1:])
        asked = range(first, first + count)
        registers: dict[int, int] = {}
        for name, register in profile.inputs.items():
            if any(address in asked for address in register.addresses):
                registers |= self._encode(name, register)
        if self.faults.strikes("wrong_length"):
            asked = range(first, first + count + (self.faults.random.choice((-1, 1)) if count > 1 else 1))
        return struct.pack(
            f">BB{len(asked)}H", pdu[0], 2 * len(asked), *(registers.get(address, 0) for address in asked)
        )


def _rtu_length(start: bytearray) -> int:
    """Of the request that begins with these bytes."""
    return 9 + start[6] if start[1] == WRITE_MANY and start[6] == 2 * start[5] else 8


class ModbusTwin(WiredTwin):
    def __init__(self, devices: Sequence[SimulatedDevice]) -> None:
        super().__init__(devices)
        self._meters = {own.device.settings.address: VirtualMeter(own) for own in devices}
        self._rtu = devices[0].device.settings.framing == "rtu"

    def serve(self, buffer: bytearray) -> bytes:
        sent = b""
        while len(buffer) >= 8:
            size = _rtu_length(buffer) if self._rtu else 6 + int.from_bytes(buffer[4:6])
            if len(buffer) < size:
                break
            request = bytes(buffer[:size])
            if size < 8 or (self._rtu and not FramerRTU.check_CRC(request[:-2], int.from_bytes(request[-2:]))):
                del buffer[0]
                continue
            del buffer[:size]
            unit, pdu = (request[0], request[1:-2]) if self._rtu else (request[6], request[7:])
            if (meter := self._meters.get(unit)) and (reply := meter.answer(pdu)):
                sent += self._framed(request, unit, reply, meter.faults)
        return sent

    def _framed(self, request: bytes, unit: int, pdu: bytes, faults: Faults) -> bytes:
        if self._rtu:
            body = bytes([unit]) + pdu
            return faults.on_the_wire(request, body + FramerRTU.compute_CRC(body).to_bytes(2), has_checksum=True)
        transaction = 0 if faults.strikes("zero_id") else int.from_bytes(request[:2])
        header = struct.pack(">HHHB", transaction, 0, len(pdu) + 1, 0 if faults.strikes("zero_id") else unit)
        # TCP itself keeps the data whole, so only the header is open to damage.
        return faults.on_the_wire(request, header + pdu, has_checksum=True, exposed=6)
