"""Logging a virtual stand on a virtual clock, through the same drivers and logger as a real one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

from analysis.results import Result
from calibration.errors import InputError
from daq.clock import VirtualClock, to_us
from daq.store.journal import all_sources
from daq.store.opening import open_store
from daq.store.reading import extent
from daq.store.series import all_series
from rigs.live.links import require_devices
from rigs.live.logger import Listener, run_logger
from rigs.simulation.world import World
from rigs.stand.config import StandConfig
from rigs.stand.periods import When, local_time, moment_us


@dataclass(frozen=True)
class Campaign(Result):
    """`parameters` are the truth, under the names that the fits give them."""

    seed: int
    start: datetime
    end: datetime
    records: int
    parameters: Mapping[str, float]


class _CampaignClock(VirtualClock):
    """It stops at `ends`. The logger would otherwise sleep on to its next sample, and note its stop only then."""

    def __init__(self, start: float, ends: float) -> None:
        super().__init__(start)
        self._ends = ends

    def sleep(self, seconds: float) -> None:
        super().sleep(min(seconds, self._ends - self.now()))


def first_moment(config: StandConfig, start: When = None) -> float:
    """Seconds since 1970: as asked, as the stand file says, or in the season that suits the test object."""
    file = config.file
    month = 5 if file.collector or not file.heat_pump else 2
    if (file.site.latitude or 0) < 0:
        month += 6
    season = datetime(2025, month, 1, tzinfo=config.zone)
    first_run = min((run.start for run in file.runs), key=lambda when: moment_us(when, config.zone), default=None)
    return moment_us(start or file.simulation.start or first_run or season, config.zone) / 1e6


def virtual_start(config: StandConfig, seed: int, start: When) -> float:
    """When a simulation into this store begins, in seconds since 1970. A store with measurements is refused."""
    if seed < 0:
        raise InputError("Simulate with a seed that is not negative.")
    require_devices(config, simulate_all=True)
    with open_store(config.location, create=True) as store, store.reading() as connection:
        if not all(series.simulated for series in all_series(connection)):
            raise InputError(
                f"{config.location} holds measurements, so nothing is simulated into it. Name another with --db."
            )
        stored = extent(connection, [source.id for source in all_sources(connection)])
    began = first_moment(config, start)
    if stored is None:
        return began
    _, last_us = stored
    if began > last_us / 1e6:
        return began
    if start is not None:
        raise InputError(f"{config.location} has records up to {local_time(last_us, config.zone)}. Start after that.")
    return last_us / 1e6 + config.file.logging.interval


def simulate(
    config: StandConfig,
    days: float,
    seed: int | None,
    start: When,
    progress: Callable[[float], None],
    listener: Listener,
) -> Campaign:
    """A store that has simulated records already is continued."""
    seed = config.file.simulation.seed if seed is None else seed
    if not 0 < days <= 36_500:
        raise InputError("Simulate more than 0 days and at most 36,500.")
    began = virtual_start(config, seed, start)
    ends = began + days * 86400
    clock = _CampaignClock(began, ends)
    world = World(config, clock, seed)

    def finished() -> bool:
        progress(min((clock.now() - began) / (ends - began), 1.0))
        return clock.now() >= ends - 1e-3

    records = run_logger(config, clock, finished, listener, world=world, simulate_all=True)
    return Campaign(
        seed,
        local_time(to_us(began), config.zone),
        local_time(to_us(ends), config.zone),
        records,
        world.truth(),
    )
