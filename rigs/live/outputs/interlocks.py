"""Judging each poll against the stand's interlocks."""

import math
from collections.abc import Collection, Iterable

from calibration.errors import InputError
from calibration.quality import Quality
from calibration.settings import format_duration
from rigs.live.latest import Latest
from rigs.live.outputs.halting import Halt
from rigs.stand.config import StandConfig
from rigs.stand.outputs import Interlock

_SELDOM = 60.0  # s between polls


class Interlocks:
    def __init__(self, config: StandConfig, now: float) -> None:
        self._config = config
        self._began = now
        self._polls = 0
        self._heard_at: dict[str, float] = {}
        self._troubles: dict[str, Halt | None] = {}  # by the latest value, once there has been one
        self._wrong_since: dict[str, float] = {}

    @property
    def have_spoken(self) -> bool:
        """Whether each has been judged on a value."""
        return len(self._troubles) == len(self._config.file.interlocks)

    @property
    def are_clear(self) -> bool:
        """Whether none is waiting out its `delay`."""
        return self.have_spoken and not self._wrong_since

    def read(self, latest: Latest, now: float) -> None:
        self._polls += 1
        for name, interlock in self._config.file.interlocks.items():
            value, quality = latest.value(interlock.channel)
            if quality == Quality.MISSING and now - self._heard_at.get(name, self._began) <= interlock.max_age:
                continue
            if quality == Quality.NO_VALUE and self._polls == 1:  # counted pulses need two polls for a value
                continue
            self._troubles[name] = self._judge(name, interlock, value, quality)
            if quality != Quality.MISSING:
                self._heard_at[name] = now

    def _judge(self, name: str, interlock: Interlock, value: float, quality: Quality) -> Halt | None:
        channel = interlock.channel
        if not (quality.usable and math.isfinite(value)):
            message = f"The interlock '{name}' is blind: '{channel}' has no valid value ({quality.label})."
            return Halt("invalid_channel", message)
        if interlock.above is not None and value > interlock.above:
            limit = f"above {interlock.above:g}"
        elif interlock.below is not None and value < interlock.below:
            limit = f"below {interlock.below:g}"
        else:
            return None
        unit = self._config.channels[channel].unit
        return Halt("interlock", f"The interlock '{name}' tripped: '{channel}' is {value:.5g} {unit}, {limit}.")

    def enforce(self, active_outputs: Collection[str], now: float) -> None:
        """Raises `Halt` for one that trips. `active_outputs` are away from their safe values, or about to be."""
        for name, trouble in self._troubles.items():
            interlock = self._config.file.interlocks[name]
            if trouble is None or interlock.only_while not in (None, *active_outputs):
                self._wrong_since.pop(name, None)
                continue
            since = self._wrong_since.setdefault(name, now)
            if now - since >= interlock.delay:
                raise trouble

    def are_waiting_for_values(self) -> bool:
        """Whether one that never rests has yet to be seen in order."""
        always = (name for name, own in self._config.file.interlocks.items() if own.only_while is None)
        return not self.have_spoken or any(self._troubles[name] for name in always)


def devices_behind(config: StandConfig, channel: str) -> set[str | None]:
    """Those that its value comes from, through formulas and cold junctions. None stands for an imported file."""
    found: set[str | None] = set()
    for name in config.measured_in(channel):
        settings = config.channels[name].settings
        found.add(settings.device)
        if isinstance(settings.cold_junction, str):
            found |= devices_behind(config, settings.cold_junction)
    return found


def require_fit_to_steer(config: StandConfig, channels: Iterable[str], simulated: Collection[str]) -> None:
    """A channel that decides anything must be polled, and be real unless every output is simulated too."""
    real = [name for name, output in config.outputs.items() if output.settings.device not in simulated]
    for channel in channels:
        devices = devices_behind(config, channel)
        if None in devices:
            raise InputError(f"'{channel}' is only imported, so it has no value while the stand runs.")
        if real and not devices.isdisjoint(simulated):
            raise InputError(
                f"'{channel}' is simulated and the output '{real[0]}' is real. A simulated value never steers or "
                "guards a real output. Simulate both, or neither."
            )


def interlock_warnings(config: StandConfig) -> list[str]:
    period = config.file.logging.period
    if not config.file.interlocks:
        return ["The stand has no [interlocks], so no measured value can end control."]
    if period > _SELDOM:
        return [f"Interlocks are judged only every {format_duration(period)}. Set a shorter `logging.sample_every`."]
    return []
