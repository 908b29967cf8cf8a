"""One M-Bus request and its own reply. Nothing that is sent here changes a meter's settings or counters."""

import time
from collections.abc import Iterator

from calibration.quality import Quality
from daq.drivers.backlog import Backlog
from daq.drivers.contract import DeviceError, Transport
from daq.drivers.mbus import frames
from daq.drivers.mbus.frames import ACKNOWLEDGEMENT, Frame, take_frame
from daq.drivers.mbus.settings import MbusSettings
from daq.drivers.mbus.telegram import Telegram, parse_telegram
from daq.drivers.pacing import Pacer

_ACK = "acknowledgement"
_DATA = "data"
_FIRST_ACK = 0.5  # s to wait for a meter that has never acknowledged. At 2400 baud it must begin within 0.19 s.
_ANY_MAKER_VERSION_AND_MEDIUM = b"\xff" * 4
_REPLY_FLAGS = 0x30  # of the control byte: "I have an alarm" and "I can take no more data"


class MbusLink:
    def __init__(self, transport: Transport, settings: MbusSettings) -> None:
        self._transport = transport
        self._timeout = settings.timeout
        self._number = settings.secondary_address
        if self._number:
            self._address = frames.SELECTED_METER
            selection = bytes([frames.SELECT]) + bytes.fromhex(self._number)[::-1] + _ANY_MAKER_VERSION_AND_MEDIUM
            self._reset = Frame(frames.SEND, self._address, selection)
        else:
            self._address = frames.ANY_METER if settings.address is None else settings.address
            self._reset = Frame(frames.RESET, self._address)
        self._backlog = Backlog(_ACK)
        self._acknowledges = self._number is not None  # a selection that is not acknowledged has failed
        self._count_bit = 0
        self.pacer = Pacer(transport, settings)
        self.own_address: int | None = None  # the primary address, by the meter's last reply

    @property
    def _meter(self) -> str:
        return f"meter {self._number}" if self._number else f"address {self._address}"

    def begin(self, deadline: float) -> None:
        """Turn the meter to its first frame. Its acknowledgement also shows that no earlier reply is still to come."""
        self._count_bit = frames.FRAME_COUNT_BIT
        patience = self._timeout if self._acknowledges else min(self._timeout, _FIRST_ACK)
        self._send_reset(deadline, patience)
        self._backlog.get_in_step(lambda: self._send_reset(deadline, patience))

    def _send_reset(self, deadline: float, patience: float) -> None:
        heard = bytearray()
        if ACKNOWLEDGEMENT in self._exchange(self._reset, _ACK, heard, deadline, patience):
            self._acknowledges = True
        elif self._acknowledges or time.monotonic() >= deadline:
            raise self._missed(heard)
        else:  # some meters never do, and the silence has to serve
            self._backlog.clear()

    def next_telegram(self, deadline: float) -> Telegram:
        """After a DeviceError, the next call asks for the same frame again."""
        request = Frame(frames.REQUEST | self._count_bit, self._address)
        heard = bytearray()
        hint = ""
        for reply in self._exchange(request, _DATA, heard, deadline, self._timeout):
            if reply == ACKNOWLEDGEMENT:
                hint = "It acknowledges, but sends no data. If it rations its read-outs, set a `min_interval`."
            elif not self._is_own(reply):
                hint = f"The reply comes from address {reply.address}. Check `address`, and that meter's `timeout`."
            else:
                telegram = parse_telegram(reply.data)
                if self._number and telegram.number not in (self._number, ""):
                    hint = f"The reply comes from meter {telegram.number}. Give that meter a longer `timeout`."
                    continue
                self._count_bit ^= frames.FRAME_COUNT_BIT
                self.own_address = reply.address
                return telegram
        raise self._missed(heard, hint)

    def _is_own(self, reply: Frame) -> bool:
        return self._address in (reply.address, frames.SELECTED_METER, frames.ANY_METER)

    def _exchange(
        self, request: Frame, shape: str, heard: bytearray, deadline: float, patience: float
    ) -> Iterator[Frame]:
        """Each reply, until `patience` [s] passes in silence: a long frame takes over a second at 2400 baud.

        `heard` collects all that arrives, but for an echo of the request.
        """
        self.pacer.wait(deadline)
        self._backlog.sent(shape)
        sent = request.encode()
        self._transport.send(sent)
        buffer = bytearray()
        while (left := deadline - time.monotonic()) > 0 and (data := self._transport.receive(min(left, patience))):
            heard[:] = (heard + data).removeprefix(sent)[:300]
            buffer += data
            while frame := take_frame(buffer):
                if frame == ACKNOWLEDGEMENT:
                    self._backlog.received(_ACK)
                    yield frame
                elif frame.data and frame.control & ~_REPLY_FLAGS == frames.REPLY:
                    if self._is_own(frame):
                        self._backlog.received(_DATA)
                    yield frame

    def _missed(self, heard: bytearray, hint: str = "") -> DeviceError:
        self.pacer.missed()
        if heard:
            return DeviceError(
                f"{self._meter} gave no valid reply, only {heard[:12].hex(' ')}", Quality.BAD_REPLY, hint
            )
        return DeviceError(f"no reply from {self._meter}", Quality.NO_REPLY)
