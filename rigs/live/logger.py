"""The logger at work on a stand."""

import uuid
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from calibration.errors import ThermorigError
from daq.clock import Clock, VirtualClock, to_us
from daq.drivers.contract import Sample
from daq.logger.destination import Destination
from daq.logger.entries import records_among
from daq.logger.poller import Poller
from daq.logger.presence import Presence
from daq.logger.recorder import Recorder
from daq.logger.sampling import record_of, take_records
from daq.logger.side_files import SideFiles, StateFile
from daq.logger.spool import Spool, count_spooled
from daq.store.journal import Event
from daq.store.runs import LoggedChannel, Run
from daq.store.writing import Layout, Record
from rigs import VERSION
from rigs.live.alarms.board import LOGGER_LEDGER, Alarms
from rigs.live.alarms.heartbeat import tell_systemd
from rigs.live.latest import Latest, for_safety, polled_channels, polled_layout
from rigs.live.links import LONGEST_POLL, connect, reach, require_devices
from rigs.live.logbook import Logbook
from rigs.live.publishing import Publishing
from rigs.live.vigil import Vigil
from rigs.stand.config import StandConfig

if TYPE_CHECKING:
    from rigs.simulation.world import World

_POLL_SHARE = 0.9  # of the time between samples, which one poll may take


class Listener:
    """Is told what the logger does, from any of its threads. It must not wait."""

    def record(self, latest: Latest) -> None:
        """The record is on the disk: in the store, or in the spool if `latest.spooled`."""

    def event(self, event: Event) -> None:
        pass


class Controller:
    """Acts on the stand while it is logged. It is called from the thread that polls; an error ends the logger."""

    def begin(self, logger: "Logger") -> None:
        """Before the first poll."""

    def polled(self, latest: Latest) -> None:
        """After each poll, with its samples alone, as safety must see them: no exclusion or rule hides a value."""

    def end(self) -> None:
        """However the logger ends, short of a kill. Its devices, events and alarms still work."""


def run_logger(
    config: StandConfig,
    clock: Clock,
    stop: Callable[[], bool],
    listener: Listener,
    records: int | None = None,
    simulate_all: bool = False,
    world: "World | None" = None,
    controller: Controller | None = None,
) -> int:
    """Log until `stop` says so or `records` have been taken. Gives the number that were stored."""
    require_devices(config, simulate_all)
    side = SideFiles(config.location.path)
    with ExitStack() as stack:
        presence = stack.enter_context(closing(Presence(config.location, side)))
        devices, simulated = stack.enter_context(reach(config, clock, simulate_all, world))
        logger = Logger(config, clock, listener, side, presence, simulated)
        logger.publishing = stack.enter_context(closing(Publishing(devices, simulated, logger.notify)))
        with closing(logger):
            logger.start(stop)
            polled = connect(config, devices, with_outputs=controller is not None)
            with closing(Poller(polled, clock, logger.notify)) as poller:
                logger.log(poller, stop, records, controller)
        return logger.outcome()


class Logger:
    """A controller may use `config`, `clock`, `simulated`, `poller`, `notify`, `emit`, `alarms` and `recorder`."""

    poller: Poller
    publishing: Publishing

    def __init__(
        self,
        config: StandConfig,
        clock: Clock,
        listener: Listener,
        side: SideFiles,
        presence: Presence,
        simulated: Collection[str],
    ) -> None:
        self.config = config
        self.clock = clock
        self.simulated = simulated
        self._listener = listener
        self._side = side
        self._hurried = isinstance(clock, VirtualClock)  # a simulation has no alarms, and leaves no side files
        self._safety_config = for_safety(config)
        run = _first_run(config, clock, simulated)
        self._layout = polled_layout(config, simulated, run.statistics)
        self._announced = deque[Record](maxlen=2)
        self._polled = deque[Record](maxlen=2)
        self._left_in_memory = 0

        self.alarms = Alarms(config, None if self._hurried else StateFile(side, LOGGER_LEDGER), clock, self.emit)
        self._logbook = Logbook(config, self.alarms, self.notify, lambda event: self.recorder.put(event))
        self._spool = Spool(side)
        destination = Destination(config.location, side, presence, self._logbook, remembers=not self._hurried)
        self.recorder: Recorder = Recorder(destination, self._spool, run, self._logbook, self._announce, self._hurried)
        self._vigil = None if self._hurried else Vigil(config, clock, self.alarms, self.recorder, presence)

    def notify(self, kind: str, subject: str, message: str) -> None:
        """Put an event into the log, through the spool if need be."""
        self.emit(Event(to_us(self.clock.now()), kind, subject, message))

    def start(self, stop: Callable[[], bool]) -> None:
        newest = self._spool.newest()
        spooled = records_among(newest.entries) if newest else []
        self.alarms.forget_incidents()
        self.recorder.start(stop)
        if self.recorder.refusal:
            raise self.recorder.refusal
        self._last_us = spooled[-1].time_us if spooled else self._logbook.last_record_us
        self.notify("start", "logger", self._logbook.greeting(self.clock.now(), self._last_us, self.simulated))
        self.alarms.start()
        tell_systemd("READY=1")

    def log(self, poller: Poller, stop: Callable[[], bool], records: int | None, controller: Controller | None) -> None:
        self.poller = poller
        schedule = self.config.file.logging
        patience = LONGEST_POLL if self._hurried else min(_POLL_SHARE * schedule.period, LONGEST_POLL)

        def must_stop() -> bool:
            if self._vigil:
                self._vigil.tick()
            return stop() or self.recorder.refusal is not None

        def poll() -> Mapping[str, Sample]:
            began = self.clock.now()
            samples = poller.poll(patience, stop)
            if controller:
                controller.polled(self._of_poll(samples, began))
            return samples

        stream = take_records(
            poll=poll,
            channels={series.channel: series.definition.counter for series in self._layout.series},
            schedule=schedule,
            clock=self.clock,
            stop=must_stop,
            notify=self.notify,
            last_us=self._last_us,
            on_jump=self._begin_new_run,
        )
        taken = deque[Record](maxlen=2)
        count = 0
        try:
            if controller:
                controller.begin(self)
            for record in islice(stream, records):
                self.recorder.put(record)
                taken.append(record)
                count += 1
                if self._vigil:
                    self._vigil.judge(self._for_safety(self._layout, taken), poller.devices)
        finally:
            if controller:
                controller.end()
            tell_systemd("STOPPING=1")
        self.notify("stop", "logger", "The logger was stopped.")
        if self._vigil and count == records:
            self._vigil.sign_off()

    def close(self) -> None:
        self._left_in_memory = self.recorder.close()
        self.alarms.close()
        if self._vigil:
            self._vigil.close()

    def outcome(self) -> int:
        """The number of records that were stored, or an error about those that were not."""
        if self.recorder.refusal:
            raise self.recorder.refusal
        problems = []
        if waiting := count_spooled(self._side):
            problems.append(
                f"{waiting} records wait in the spool, and go into the store {self.config.location} when the logger "
                "next starts."
            )
        if lost := self._left_in_memory + self.recorder.dropped:
            problems.append(f"{lost} records are LOST, because neither the store nor the spool took them.")
        if problems:
            raise ThermorigError(f"{self.recorder.store_error or ''} {' '.join(problems)}".strip())
        return self.recorder.announced

    def emit(self, event: Event) -> None:
        self.recorder.put(event)
        self._listener.event(event)

    def _announce(self, record: Record, spooled: bool) -> None:
        self._announced.append(record)
        calibrations = self._logbook.calibrations
        latest = Latest(self.config, self._layout, calibrations, list(self._announced), spooled)
        self._listener.record(latest)
        self.publishing.record(latest)
        if self._vigil:
            self._vigil.record_is_safe()

    def _for_safety(self, layout: Layout, records: Sequence[Record]) -> Latest:
        return Latest(self._safety_config, layout, self._logbook.calibrations, list(records))

    def _of_poll(self, samples: Mapping[str, Sample], time: float) -> Latest:
        names = [series.channel for series in self._layout.series]
        self._polled.append(record_of(samples, names, to_us(time), self.config.file.logging.period))
        return self._for_safety(replace(self._layout, statistics=False), self._polled)

    def _begin_new_run(self, step: float) -> None:
        """The records on either side of a jump can then be shifted or withdrawn apart."""
        started_us = to_us(self.clock.now())
        self.recorder.run = replace(
            self.recorder.run, token=uuid.uuid4().hex, started_us=started_us, clock_step_us=to_us(step)
        )
        self._logbook.clock_jumped(step)


def _first_run(config: StandConfig, clock: Clock, simulated: Collection[str]) -> Run:
    return Run(
        token=uuid.uuid4().hex,
        name=f"thermorig {VERSION}",
        started_us=to_us(clock.now()),
        stand_text=config.text,
        channels=[LoggedChannel(c.name, c.definition, c.settings.device in simulated) for c in polled_channels(config)],
        sample_seconds=config.file.logging.period,
        statistics=config.file.logging.samples > 1,
    )
