"""One ALMEMO command and its own reply. Only commands that read can get through."""

import re
import time
from collections.abc import Callable

from calibration.quality import Quality
from daq.drivers.almemo import replies
from daq.drivers.almemo.settings import AlmemoSettings
from daq.drivers.backlog import Backlog
from daq.drivers.contract import DeviceError, Transport
from daq.drivers.pacing import Pacer

# Others erase the memory, re-zero sensors, change baud rates or stop the user's recording.
ALLOWED = re.compile(r"t0|G\d\d|M\d\d|s|p|f1s|f1P35|f1P18|P04|P10|P13")

_XON = b"\x11"
_ETX = b"\x03"
_VERSION = "version"
_DATA = "data"
_QUIET = 0.4  # s of silence that end a reply from a logger that sends no ETX


class AlmemoLink:
    def __init__(self, transport: Transport, settings: AlmemoSettings) -> None:
        self._transport = transport
        self._settings = settings
        self._backlog = Backlog(_VERSION)
        self.pacer = Pacer(transport, settings)
        self._sends_etx = False
        self.generation = 0

    def send(self, command: str) -> None:
        if not ALLOWED.fullmatch(command):
            raise ValueError(f"refusing to send {command!r} to an ALMEMO")
        self._transport.send(command.encode("ascii") + b"\r\n")

    def begin(self, deadline: float) -> None:
        """Select the logger, and make sure that no earlier reply is still to come."""
        if self._settings.address is not None:
            self._backlog.forget()
            self.pacer.wait(deadline)
            self.send(f"G{self._settings.address:02d}")
        self._backlog.get_in_step(lambda: self._ask_version(deadline))

    def _ask_version(self, deadline: float) -> None:
        self.pacer.wait(deadline)
        self._transport.send(_XON)  # a logger that was left in XOFF stays mute until it gets this
        self._backlog.sent(_VERSION)
        self.send("t0")
        text = self._await("t0", lambda text: replies.generation(text) is not None, deadline)
        self.generation = replies.generation(text) or 0

    def ask(self, command: str, answers: Callable[[str], object], deadline: float, patience: float = 0.0) -> str:
        """The first reply that `answers` takes. With `patience`, only that much silence ends the wait."""
        self.pacer.wait(deadline)
        self._backlog.sent(_DATA)
        self.send(command)
        text = self._await(command, lambda text: replies.generation(text) is None and answers(text), deadline, patience)
        self._backlog.received(_DATA)
        return text

    def _await(self, command: str, answers: Callable[[str], object], deadline: float, patience: float = 0.0) -> str:
        buffer = bytearray()
        heard = b""
        while (left := deadline - time.monotonic()) > 0:
            ended = not self._sends_etx and buffer.rstrip(b" ").endswith((b"\n", b"\x12")) and not patience
            wait = patience or self._settings.timeout
            data = self._transport.receive(min(left, _QUIET, wait) if ended else min(left, wait))
            if not data and ended and not answers(replies.decode(bytes(buffer))):
                data = self._transport.receive(min(left, wait))  # that was only the echo
            heard = (heard + data)[:200]
            buffer += data
            if _ETX in data:
                self._sends_etx = True
                *frames, buffer = buffer.split(_ETX)
            elif not data and not self._sends_etx:
                frames = [buffer[: max(buffer.rfind(b"\n"), buffer.rfind(b"\x12")) + 1]]
            else:
                frames = []
            for text in (replies.decode(bytes(frame)) for frame in frames):
                if replies.generation(text) is not None:
                    self._backlog.received(_VERSION)
                if answers(text):
                    return text
                if re.search(r"^\W*\w{0,6}\W*ERROR\s*$", text) and command != "t0":
                    raise DeviceError(f"the logger answers ERROR to `{command}`", Quality.REFUSED)
            if not data:
                break
        self._sends_etx &= command != "t0"  # another logger may have taken its place
        self.pacer.missed()
        if heard.strip(command.encode() + b"\r\n" + _XON + _ETX):
            raise DeviceError(f"no valid reply to `{command}`, only {heard[:30]!r}", Quality.BAD_REPLY)
        raise DeviceError(f"no reply to `{command}`", Quality.NO_REPLY)
