"""Deciding when a virtual instrument misbehaves, and what that does to its bytes."""

import math
import random
import time
from collections.abc import Callable, Sequence

from daq.drivers.twins import FaultKind
from rigs.simulation.world import World
from rigs.stand.simulation_settings import Fault

_JUNK = bytes(range(0xC3, 0xF0))  # what a framing error leaves; none of it is a digit or a degree sign
_DELAYS: dict[FaultKind, float] = {"deaf": 0.04, "slow_start": 0.5}  # s


class LinkBrokenError(Exception):
    """The line is to drop its connection. With `unplugged`, a serial adapter vanishes and comes back."""

    def __init__(self, unplugged: bool) -> None:
        self.unplugged = unplugged


class Faults:
    """One device's faults. `rules` may be replaced at any time."""

    def __init__(self, world: World, device: str) -> None:
        self._world = world
        self.random = random.Random(f"{world.seed} faults {device} {world.started}")
        self.rules: Sequence[Fault] = [fault for fault in world.config.file.simulation.faults if fault.device == device]
        self._late = b""

    def strikes(self, kind: FaultKind, *input_names: str) -> bool:
        if not self.rules:
            return False
        elapsed = self._world.clock.now() - self._world.started
        for rule in self.rules:
            begun = rule.after <= elapsed < rule.after + (rule.lasts or float("inf"))
            if rule.kind == kind and begun and rule.input in (None, *input_names) and self.random.random() < rule.rate:
                return True
        return False

    @property
    def needs_rest(self) -> bool:
        return any(rule.kind in _DELAYS for rule in self.rules)

    def ignores(self, kind: FaultKind, seconds: float) -> bool:
        """Whether a request is lost that comes so long after the last reply ("deaf") or connecting ("slow_start")."""
        delays = [rule.delay or _DELAYS[kind] for rule in self.rules if rule.kind == kind]
        return seconds < max(delays, default=0.0) and self.strikes(kind)

    def on_the_wire(self, request: bytes, reply: bytes, has_checksum: bool, exposed: int | None = None) -> bytes:
        """What the other side receives. A late reply arrives just when the next one is expected.

        Only the first `exposed` bytes can be garbled.
        """
        late = self._late
        self._late = b""
        for kind in ("hang_up", "unplug"):
            if self.strikes(kind):
                raise LinkBrokenError(kind == "unplug")
        at = self.random.randrange(len(reply)) if self.rules and reply else 0
        if self.strikes("silent"):
            reply = b""
        elif self.strikes("late"):
            self._late = reply
            reply = b""
        elif self.strikes("short"):
            reply = reply[: max(at, 1)]
        elif reply and self.strikes("garbled"):
            at %= exposed or len(reply)
            byte = reply[at] ^ (1 << self.random.randrange(8)) if has_checksum else self.random.choice(_JUNK)
            reply = reply[:at] + bytes([byte]) + reply[at + 1 :]
        elif self.strikes("noise"):
            reply = bytes(self.random.choices(_JUNK, k=self.random.randint(1, 6))) + reply
        return (request if self.strikes("echo") else b"") + late + reply


class Connection:
    """One client of a line, with the habits that belong to the line and hit all its devices. They run in real time."""

    def __init__(self, serve: Callable[[bytearray], bytes], faults: Sequence[Faults], is_socket: bool) -> None:
        self._serve = serve
        self._faults = faults
        self._is_socket = is_socket
        self._buffer = bytearray()
        self._opened_at = time.monotonic()
        self._replied_at = -math.inf
        self._stalled = False

    def answer(self, data: bytes) -> bytes:
        now = time.monotonic()
        if self._is_socket:
            self._stalled = self._stalled or any(faults.strikes("stall") for faults in self._faults)
            if self._stalled or any(faults.ignores("slow_start", now - self._opened_at) for faults in self._faults):
                return b""
        if any(faults.ignores("deaf", now - self._replied_at) for faults in self._faults):
            return b""
        self._buffer += data
        if reply := self._serve(self._buffer):
            self._replied_at = time.monotonic()
        return reply
