"""Time is passed in, so that months can run in seconds."""

import time
from typing import Protocol

MICROSECONDS = 1_000_000
DAY_US = 86_400 * MICROSECONDS


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since 1970 UTC. It may step either way."""

    def monotonic(self) -> float:
        """Seconds since some moment. It never steps."""

    def sleep(self, seconds: float) -> None:
        """Wait for `seconds`, or less."""


class SystemClock:
    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(min(seconds, 0.25))  # short naps let the caller notice a stop or a clock step


class VirtualClock:
    """Moves only when somebody sleeps."""

    def __init__(self, start: float) -> None:
        self._start = start
        self._elapsed = 0.0

    def now(self) -> float:
        return self._start + self._elapsed

    def monotonic(self) -> float:
        return self._elapsed

    def sleep(self, seconds: float) -> None:
        self._elapsed += seconds

    def step(self, seconds: float) -> None:
        """Set the wall clock forward or back, as a time server would."""
        self._start += seconds


def to_us(seconds: float) -> int:
    return round(seconds * MICROSECONDS)
