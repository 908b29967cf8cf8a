"""One Modbus request and its own reply, over RTU or TCP.

pymodbus builds and decodes the frames. Its clients are not used, because they take a late or short reply, or an
adapter's echo, for the answer to the current request.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from calibration.quality import Quality
from daq.drivers.backlog import Backlog
from daq.drivers.contract import DeviceError, Transport
from daq.drivers.modbus.exceptions import BUSY, ERROR_BIT, GATEWAY_FAULTS, RefusedError, exception_code, gateway_error
from daq.drivers.modbus.profile import Block
from daq.drivers.modbus.requests import Request, read_registers, reply_length, shape_of
from daq.drivers.modbus.settings import ModbusSettings
from daq.drivers.pacing import Pacer

_BUSY_RETRIES = 3
_LONGEST_FRAME = 260
_NO_UNIT = (0, 255)  # what some TCP devices put in every reply, whichever address was asked


class Probe(NamedTuple):
    """A request whose size differs from that of every request for data."""

    block: Block
    is_valid: bool  # if not, it reaches beyond the profile, and the device's refusal serves as well as its data


class ModbusLink:
    def __init__(self, transport: Transport, settings: ModbusSettings, function: int, probe: Probe) -> None:
        self._transport = transport
        self._timeout = settings.timeout
        self._unit = settings.address
        self._function = function
        self._probe = read_registers(function, probe.block)
        self._rtu = settings.framing == "rtu"
        self._decoder = DecodePDU(is_server=False)
        self._framer = (FramerRTU if self._rtu else FramerSocket)(self._decoder)
        self._backlog = Backlog(self._probe.shape)
        self._pacer = Pacer(transport, settings)
        self._probe_is_answered = probe.is_valid
        self._skip_probe = False
        self._lacks_ids = False
        self._echoes = False  # some RS-485 adapters hand back what they send
        self._transaction = 0
        self._buffer = b""
        baudrate = settings.baudrate or 9600
        # RTU frames are told apart by 3.5 characters of silence, or 1.75 ms at the usual higher rates.
        self._silence = 0.0 if settings.on_network or baudrate > 230_400 else max(38.5 / baudrate, 0.00175)

    def read(self, block: Block, deadline: float) -> list[int]:
        return self.fetch(read_registers(self._function, block), deadline)

    def fetch(self, request: Request, deadline: float) -> list[int]:
        """The registers, or the coils, that a read gives."""
        self._get_in_step(request, deadline)
        pdu = self._exchange(request, deadline)
        for times in range(1, _BUSY_RETRIES + 1):
            if exception_code(pdu) != BUSY:
                break
            self._get_in_step(request, deadline)
            self._pacer.busy(times)
            pdu = self._exchange(request, deadline)
        if (code := exception_code(pdu)) is not None:
            raise RefusedError(code, request.text)
        reply = self._decoder.decode(pdu)
        return list(reply.registers or map(int, reply.bits))

    def write(self, request: Request, deadline: float) -> None:
        """It goes out without a probe, since a device whose replies are lost may still obey."""
        pdu = self._exchange(request, deadline)
        if (code := exception_code(pdu)) is not None:
            raise RefusedError(code, request.text)

    def hints(self) -> Iterator[str]:
        yield from self._pacer.hints()
        if self._lacks_ids:
            yield "Its replies do not repeat the request's transaction or unit id. They are matched by their order."

    def _get_in_step(self, request: Request, deadline: float) -> None:
        """Make sure that no earlier reply is still to come."""
        if self._skip_probe:
            self._skip_probe = False
            self._wait_out(request, deadline)
        self._backlog.get_in_step(lambda: self._send_probe(deadline))

    def _send_probe(self, deadline: float) -> None:
        self._skip_probe = not self._probe_is_answered  # unless the next line returns
        self._exchange(self._probe, deadline)
        self._skip_probe = False
        self._probe_is_answered = True

    def _wait_out(self, request: Request, deadline: float) -> None:
        """For a device that ignores the probe: ask for data, and throw away all that comes until the line is quiet."""
        self._exchange(request, deadline)
        while (left := deadline - time.monotonic()) > 0 and self._transport.receive(min(self._timeout, left / 2)):
            pass
        self._backlog.clear()

    def _exchange(self, request: Request, deadline: float) -> bytes:
        self._buffer += self._pacer.wait(deadline, self._silence)
        for pdu, _ in self._frames():
            self._settle(pdu)
        self._buffer = b""

        self._transaction = self._framer.next_transaction_id(self._transaction)
        request.pdu.dev_id = self._unit
        request.pdu.transaction_id = self._transaction
        frame = self._framer.buildFrame(request.pdu)
        self._backlog.sent(request.shape)
        self._transport.send(frame)

        heard = b""
        echo = frame if self._echoes or not request.is_repeated else b""
        deadline = min(deadline, time.monotonic() + self._timeout)
        while (left := deadline - time.monotonic()) > 0 and (data := self._transport.receive(left)):
            heard = (heard + data)[: 2 * _LONGEST_FRAME]
            self._buffer += data
            if echo and self._buffer.startswith(echo):
                self._buffer = self._buffer.removeprefix(echo)
                echo = b""
            for pdu, transaction in self._frames():
                self._settle(pdu)
                if transaction not in (self._transaction, 0):  # without a number, the backlog vouches for the order
                    continue
                if pdu[0] & ~ERROR_BIT != request.function:
                    continue
                if not request.is_repeated:
                    self._echoes = heard.startswith(frame)
                code = exception_code(pdu)
                if code is not None and code in GATEWAY_FAULTS:
                    self._pacer.slow_down()
                    raise gateway_error(code, self._unit)
                if code is not None or shape_of(pdu) == request.shape:
                    return pdu
        self._pacer.missed()
        raise self._no_reply(heard, frame)

    def _settle(self, pdu: bytes) -> None:
        code = exception_code(pdu)
        if code is None:
            self._backlog.received(shape_of(pdu))
        elif code not in GATEWAY_FAULTS:  # what a gateway gave up on may still come
            self._backlog.received_error()

    def _no_reply(self, heard: bytes, request: bytes) -> DeviceError:
        if not self._rtu and heard:
            self._transport.close()  # a TCP stream that has lost its framing never finds it again
            self._buffer = b""
        if reply := heard.removeprefix(request):
            message = f"address {self._unit} gave no valid reply, only {heard[:12].hex(' ')}"
            return DeviceError(message, Quality.BAD_REPLY, self._explain_stray(reply))
        echo = "; the adapter echoed the request" if heard else ""
        return DeviceError(f"no reply from address {self._unit}{echo}", Quality.NO_REPLY)

    def _explain_stray(self, reply: bytes) -> str:
        """Why a frame that is whole was not taken. Empty for anything else."""
        if self._rtu and len(reply) >= 5 and FramerRTU.check_CRC(reply[:-2], int.from_bytes(reply[-2:])):
            unit = reply[0]
            transaction = self._transaction
        elif not self._rtu and len(reply) >= 9 and reply[2:6] == (len(reply) - 6).to_bytes(4):
            unit = reply[6]
            transaction = int.from_bytes(reply[:2])
        else:
            return ""
        if transaction not in (self._transaction, 0):
            return f"The reply carries transaction id {transaction}, not {self._transaction}. Try a longer `timeout`."
        if unit != self._unit and (self._rtu or unit not in _NO_UNIT):
            return f"The reply comes from address {unit}. Check the `address`, or give that device a longer `timeout`."
        return "The reply is whole, but does not hold the registers that were asked for. Check the `profile`."

    def _frames(self) -> Iterator[tuple[bytes, int]]:
        """Take each whole reply from this device out of the buffer, with its transaction number."""
        while (found := self._next_rtu() if self._rtu else self._next_tcp()) is not None:
            pdu = found[0]
            if len(pdu) >= 2 and len(pdu) == reply_length(pdu):
                yield found

    def _next_tcp(self) -> tuple[bytes, int] | None:
        if self._buffer[2:4].strip(b"\0"):  # not a Modbus header
            return None
        size = 6 + int.from_bytes(self._buffer[4:6], "big")
        used, unit, transaction, pdu = self._framer.decode(self._buffer[:size])
        self._buffer = self._buffer[used:]
        if not used:
            return None
        if unit not in (self._unit, *_NO_UNIT):
            return b"", transaction
        self._lacks_ids = unit != self._unit or not transaction
        return pdu, transaction

    def _next_rtu(self) -> tuple[bytes, int] | None:
        """pymodbus's own search gives up at the first bad checksum, and with it a good frame behind line noise."""
        data = self._buffer
        for start in range(len(data) - 4):
            if data[start] == self._unit and (length := reply_length(data[start + 1 : start + 3])):
                end = start + 3 + length
                if end <= len(data) and FramerRTU.check_CRC(data[start : end - 2], int.from_bytes(data[end - 2 : end])):
                    self._buffer = data[end:]
                    return data[start + 1 : end - 2], 0
        self._buffer = data[-_LONGEST_FRAME:]
        return None
