"""Making a stand safe, and setting or reading its outputs by hand. None of it needs a logger or a working store."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from analysis.results import Result
from calibration.errors import InputError, NotSafeError, ThermorigError
from daq.clock import SystemClock, to_us
from daq.logger.poller import Poller
from daq.logger.sampling import record_of
from daq.logger.side_files import SideFiles, StateFile
from daq.store.calibrations import stored_calibrations
from daq.store.control import Row, add_missing_rows
from daq.store.journal import Event, add_missing_events
from daq.store.opening import open_store
from daq.store.series import Series
from daq.store.writing import Layout, Record
from rigs.data.definitions import present_calibrations
from rigs.live.alarms.board import KILLED, NOT_SAFE
from rigs.live.latest import Latest, for_safety
from rigs.live.links import connect, reach
from rigs.live.outputs.armed import UNGUARDED_MESSAGE, is_armed, is_unguarded, text_when_armed
from rigs.live.outputs.custody import Custody, InUseError, ask_to_stop
from rigs.live.outputs.guard import Guard, describe_unsafe, settle
from rigs.live.outputs.halting import Halt, halt_for
from rigs.live.outputs.writing import Outputs
from rigs.stand.config import StandConfig, load_config
from rigs.stand.outputs import find_output

HANDOVER = 45.0  # s for which `safe` waits for a program that it has asked to stop

_PROMPTLY = 3.0  # s after which it no longer relies on that program to write the safe values
_POLL_EVERY = 1.0  # s
_POLL_PATIENCE = 30.0  # s


@dataclass(frozen=True)
class OutputValue:
    """All in `unit`. `value` is what the device read back."""

    value: float
    unit: str
    min: float
    max: float
    safe: float


@dataclass(frozen=True)
class OutputValues(Result):
    """What each of a stand's outputs holds."""

    outputs: Mapping[str, OutputValue]


class _Session(NamedTuple):
    outputs: Outputs
    poller: Poller
    simulated: Collection[str]
    warnings: list[str]


def require_outputs(config: StandConfig) -> None:
    if not config.outputs:
        raise InputError(f"{config.path} has no [outputs], so there is nothing to set.")


@contextmanager
def _session(config: StandConfig, simulate_all: bool, custody: Custody | None) -> Iterator[_Session]:
    """What happens in it is stored afterwards, unless it was all simulated."""
    clock = SystemClock()
    rows: list[Row] = []
    events: list[Event] = []
    warnings: list[str] = []
    if custody:
        custody.on_event = events.append
    try:
        with (
            reach(config, clock, simulate_all) as (devices, simulated),
            closing(Poller(connect(config, devices, with_outputs=True), clock, lambda *_: None)) as poller,
        ):
            if simulated:
                warnings.append(f"SIMULATED devices: {', '.join(sorted(simulated))}.")
            yield _Session(Outputs(config, clock, poller, simulated, rows.append), poller, simulated, warnings)
    finally:
        if (rows or events) and not simulate_all:
            warnings += _store(config, rows, events)


def _store(config: StandConfig, rows: list[Row], events: list[Event]) -> list[str]:
    """What the store does not take is kept for the next time. Gives a warning about that."""
    kept = StateFile(SideFiles(config.path), "outputs-unstored")
    earlier = kept.load() or {"rows": [], "events": []}
    rows = [Row(*fields) for fields in earlier["rows"]] + rows
    events = [Event(*fields) for fields in earlier["events"]] + events
    try:
        with open_store(config.location, create=True) as store, store.writing() as connection:
            add_missing_rows(connection, rows, None)
            add_missing_events(connection, events)
    except Exception as error:  # whatever a damaged store brings about
        kept.save({"rows": rows, "events": events})
        return [f"{error} The writes are kept, and are stored by the next `set` or `safe`."]
    if earlier["rows"] or earlier["events"]:
        kept.save(None)
    return []


def _values(config: StandConfig, session: _Session) -> OutputValues:
    values = session.outputs.values
    shown = {
        name: OutputValue(values[name], str(own.wire.unit), own.wire.min, own.wire.max, own.safe)
        for name, own in config.outputs.items()
    }
    return OutputValues(shown, warnings=tuple(session.warnings))


def read_outputs(config: StandConfig, simulate_all: bool) -> OutputValues:
    require_outputs(config)
    with _session(config, simulate_all, None) as session:
        try:
            session.outputs.adopt()
        except Halt as halt:
            raise ThermorigError(str(halt)) from None
    session.warnings.extend(unsafe_warnings(config))
    return _values(config, session)


def make_safe(config: StandConfig, simulate_all: bool) -> OutputValues:
    """A program that controls the stand is asked to stop first. If it does not, the values are written regardless."""
    require_outputs(config)
    if not simulate_all:
        ask_to_stop(config)
    try:
        custody = Custody(config, SystemClock(), simulate_all, _PROMPTLY)
    except InUseError:
        custody = _take_over(config)
    with closing(custody):
        return _make_safe(config, simulate_all, custody)


def _take_over(config: StandConfig) -> Custody:
    unsafe: Mapping[str, str] = {}
    if is_armed(config.path):
        with _session(config, False, None) as session:
            unsafe = session.outputs.make_safe()
    try:
        return Custody(config, SystemClock(), False, HANDOVER)
    except InUseError:
        state = describe_unsafe(unsafe) if unsafe else "The safe values are written."
        raise NotSafeError(f"{state} But the program that controls the stand does not stop. End it.") from None


def _make_safe(config: StandConfig, simulate_all: bool, custody: Custody) -> OutputValues:
    with _session(config, simulate_all, custody) as session:
        unsafe = session.outputs.make_safe()
        if custody.is_armed and not custody.is_raised(NOT_SAFE):
            message = "Control had ended without the safe values, as after a kill or a power cut."
            message += "" if unsafe else " They have now been written."
            custody.raise_alarm(KILLED, message)
            session.warnings.append(message)
        settle(custody, unsafe)
        session.warnings.extend(custody.warnings)
    if unsafe:
        raise NotSafeError(describe_unsafe(unsafe))
    return _values(config, session)


def recover(config: StandConfig, custody: Custody) -> tuple[str, ...]:
    """The first thing that a holder of the outputs does. Gives warnings."""
    return _make_safe(config, False, custody).warnings if custody.is_armed else ()


def unsafe_warnings(config: StandConfig) -> list[str]:
    """For a command that may not write."""
    return [UNGUARDED_MESSAGE] if is_unguarded(config.path) else []


def load_to_control(path: Path, database: str | None) -> StandConfig:
    """A mistake in the stand file is an error, but must not keep outputs from their safe values."""
    try:
        return load_config(path, database)
    except InputError as error:
        if not is_armed(path):
            raise InputError(f"{error}\nNothing was written.") from None
        mistake = str(error)
    try:
        earlier = load_config(path, database, text_when_armed(path))
    except InputError:
        raise NotSafeError(f"{mistake}\nNOT SAFE: nothing was written. Mend that, then run `thermorig safe`.") from None
    alarms = earlier.file.alarms
    reachable = tuple(url for url in alarms.notify if url.startswith("env:"))  # the note keeps no secret
    file = earlier.file.model_copy(update={"alarms": alarms.model_copy(update={"notify": reachable})})
    make_safe(replace(earlier, file=file), simulate_all=False)
    raise InputError(f"{mistake}\nThe outputs were made safe by the stand file as it was when control began.")


def set_outputs(
    config: StandConfig, targets: Mapping[str, float], simulate_all: bool, stop: Callable[[], bool]
) -> OutputValues:
    """The interlocks are watched until the values are reached. Then the outputs are left there."""
    require_outputs(config)
    if not targets:
        raise InputError("Name an output and its value, such as bath=45.")
    for name, value in targets.items():
        find_output(name, config.outputs).allowed(value)
    with ExitStack() as stack:
        custody = stack.enter_context(closing(Custody(config, SystemClock(), simulate_all)))
        recovered = recover(config, custody)
        session = stack.enter_context(_session(config, simulate_all, custody))
        guard = Guard(config, SystemClock(), session.outputs, custody, stop)
        guard.check(session.simulated)
        try:
            guard.begin(from_safe=False)
            _bring_about(config, session.poller, guard, targets)
            ending = guard.leave()
        except BaseException as error:
            ending = guard.end(halt_for(error))
            if not isinstance(error, Halt):
                ending.require_safe()
                raise
    ending.require_safe()
    if ending.outcome != "finished":
        raise ThermorigError(f"{ending.message} All outputs are at their safe values.")
    session.warnings.extend([*recovered, *_left_warnings(config, targets)])
    return _values(config, session)


def _bring_about(config: StandConfig, poller: Poller, guard: Guard, targets: Mapping[str, float]) -> None:
    clock, safety = SystemClock(), for_safety(config)
    polled = [channel for channel in config.channels.values() if channel.input]
    layout = Layout(0, [Series(n, c.name, c.name, c.definition, False, False) for n, c in enumerate(polled)])
    calibrations = []
    with suppress(ThermorigError):
        calibrations = present_calibrations(config, stored_calibrations(config.location))
    records: list[Record] = []
    has_steered = False
    while True:
        began = clock.now()
        samples = poller.poll(_POLL_PATIENCE) if config.file.interlocks else {}
        seconds = began - records[-1].time_us / 1e6 if records else _POLL_EVERY
        records = [*records[-1:], record_of(samples, [c.name for c in polled], to_us(began), seconds)]
        if guard.watch(Latest(safety, layout, calibrations, records)):
            if has_steered and guard.interlocks.are_clear and not guard.outputs.ramping:
                return
            guard.steer(targets)
            has_steered = True
        while clock.now() < began + _POLL_EVERY and guard.ending is None:
            clock.sleep(began + _POLL_EVERY - clock.now())


def _left_warnings(config: StandConfig, names: Collection[str]) -> Iterator[str]:
    yield "No interlock watches the outputs now. `thermorig safe` brings them back."
    for name in names:
        if config.outputs[name].wire.refresh:
            yield f"'{name}' has to be refreshed, so its device will soon drop the value. Hold it with a plan."
