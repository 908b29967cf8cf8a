"""Receiving the reply of a device that answers in lines of text."""

import re
import time
from collections.abc import Iterator

from calibration.quality import Quality
from daq.drivers.contract import DeviceError, Transport

_FLOW_CONTROL = b"\x11\x13"  # a serial server passes these on
_MAX_SHOWN = 40  # bytes


class TextReply:
    """What arrives after one query. Each line ends with one of the bytes in `endings`."""

    def __init__(self, transport: Transport, query: str, endings: bytes) -> None:
        self._transport = transport
        self._query = query
        self._ending = re.compile(b"[%b]" % endings)
        self._heard = b""

    def lines(self, deadline: float, patience: float) -> Iterator[str]:
        """Each whole line, until the deadline or until `patience` [s] passes in silence."""
        buffer = b""
        while (left := deadline - time.monotonic()) > 0 and (data := self._transport.receive(min(left, patience))):
            self._heard = (self._heard + data)[:_MAX_SHOWN]
            *lines, buffer = self._ending.split(buffer + data.translate(None, _FLOW_CONTROL))
            yield from (line.decode("latin-1").strip() for line in lines)

    def failure(self, hint_if_silent: str = "") -> DeviceError:
        """For when none of the lines was the answer."""
        if self._heard.strip():
            return DeviceError(f"no valid reply to `{self._query}`, only {self._heard!r}", Quality.BAD_REPLY)
        return DeviceError(f"no reply to `{self._query}`", Quality.NO_REPLY, hint_if_silent)
