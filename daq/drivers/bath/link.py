"""One command to a bath, or one query and its own reply."""

import math
import re
import time

from calibration.quality import Quality
from daq.drivers.backlog import Backlog
from daq.drivers.bath.dialects import Dialect
from daq.drivers.bath.settings import BathSettings
from daq.drivers.contract import DeviceError, Transport
from daq.drivers.pacing import Pacer
from daq.drivers.text_replies import TextReply

# A reply does not name its query, so only its form tells. The first that fits counts.
_FORMS = {
    "number": re.compile(r"[+-]? *\d+(\.\d*)?|-+\.?-+"),
    "ok": re.compile("OK"),
    "error": re.compile(r"ERR_\d+"),
    "words": re.compile(r"[ -~]*[A-Za-z]{2}[ -~]*"),
}


class RefusedError(DeviceError):
    def __init__(self, command: str, reply: str) -> None:
        super().__init__(f"it answered `{command}` with {reply}", Quality.REFUSED, "See the bath's manual.")


class BathLink:
    def __init__(self, transport: Transport, settings: BathSettings, dialect: Dialect) -> None:
        self._transport = transport
        self._settings = settings
        self._dialect = dialect
        self._backlog = Backlog("words")
        self._pacer = Pacer(transport, settings)
        self._sent_at = -math.inf

    def number(self, query: str, deadline: float) -> float:
        """NaN if the bath shows dashes, as for a sensor that is not plugged in."""
        self._backlog.get_in_step(lambda: self._ask(self._dialect.identify, "words", deadline))
        reply = self._ask(query, "number", deadline)
        return math.nan if reply.endswith("-") else float(reply.replace(" ", ""))

    def command(self, text: str, deadline: float) -> None:
        if self._dialect.acknowledges:
            self._ask(text, "ok", deadline)
        else:
            self._send(text, deadline)

    def _send(self, text: str, deadline: float) -> None:
        # The pacer counts from the last reply, and a Julabo needs its pause after a command that has none, too.
        time.sleep(max(self._sent_at + (self._settings.pause or 0.0) - time.monotonic(), 0))
        self._pacer.wait(deadline)
        self._transport.send((text + self._dialect.ending).encode("ascii"))
        self._sent_at = time.monotonic()

    def _ask(self, text: str, wanted: str, deadline: float) -> str:
        self._backlog.sent(wanted)
        self._send(text, deadline)
        timeout = self._settings.timeout
        reply = TextReply(self._transport, text, endings=b"\r\n")
        for line in reply.lines(min(deadline, time.monotonic() + timeout), timeout):
            if line != text and self._settle(line, text) == wanted:  # some adapters echo what they send
                return line
        self._pacer.missed()
        raise reply.failure()

    def _settle(self, line: str, asked: str) -> str | None:
        """The line's form."""
        form = next((name for name, pattern in _FORMS.items() if pattern.fullmatch(line)), None)
        if form == "error":
            self._backlog.received_error()
            raise RefusedError(asked, line)
        self._backlog.received(form)
        return form
