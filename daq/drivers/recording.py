"""Recording an exchange with a device, and replaying it as a test.

The file has one line for each burst of bytes: `>` for sent or `<` for received, then the bytes in hex.
"""

import math
import re
from collections import deque
from pathlib import Path

from calibration.errors import InputError, ThermorigError
from calibration.quality import Quality
from daq.drivers.contract import DeviceError, Transport
from daq.toml_files import read_text

_BURST = re.compile(r"(?P<direction>[<>])(?P<data>(?:\s*[0-9a-fA-F]{2})*)", re.ASCII)


class RecordingTransport:
    def __init__(self, inner: Transport, path: Path) -> None:
        self._inner = inner
        self._path = path
        path.write_text("", encoding="ascii")

    @property
    def opened_at(self) -> float:
        return self._inner.opened_at

    @property
    def heard_at(self) -> float:
        return self._inner.heard_at

    def _note(self, direction: str, data: bytes) -> None:
        with self._path.open("a", encoding="ascii") as file:
            file.write(f"{direction} {data.hex(' ')}\n")

    def send(self, data: bytes) -> None:
        self._inner.send(data)
        self._note(">", data)

    def receive(self, seconds: float) -> bytes:
        if data := self._inner.receive(seconds):
            self._note("<", data)
        return data

    def close(self) -> None:
        self._inner.close()


class ReplayMismatchError(ThermorigError):
    """The driver no longer sends what the recording holds."""


class ReplayTransport:
    opened_at = heard_at = -math.inf  # a recording needs no rest

    def __init__(self, exchange: list[tuple[str, bytes]]) -> None:
        self._exchange = deque(exchange)

    @classmethod
    def from_file(cls, path: Path) -> "ReplayTransport":
        exchange = []
        for number, line in enumerate(read_text(path).splitlines(), 1):
            if not (text := line.partition("#")[0].strip()):
                continue
            if not (burst := _BURST.fullmatch(text)):
                raise InputError(f"{path}, line {number}: expected > or <, then bytes in hex.")
            exchange.append((burst["direction"], bytes.fromhex(burst["data"])))
        return cls(exchange)

    def send(self, data: bytes) -> None:
        if not self._exchange:
            raise DeviceError("the recording has ended", Quality.DISCONNECTED)
        direction, expected = self._exchange.popleft()
        if (direction, expected) != (">", data):
            raise ReplayMismatchError(
                f"The driver sent {data.hex(' ')}; the recording has {direction} {expected.hex(' ')}."
            )

    def receive(self, seconds: float) -> bytes:
        if not self._exchange:
            return b""
        direction, data = self._exchange[0]
        if direction != "<":
            return b""
        self._exchange.popleft()
        return data

    def close(self) -> None:
        """A recording stays where it is, as a device would."""
