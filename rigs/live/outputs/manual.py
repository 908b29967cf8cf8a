"""Making a stand safe, and setting or reading its outputs by hand. None of it needs a logger or a working store."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.results import Result
from calibration.errors import InputError, NotSafeError, ThermorigError
from daq.clock import SystemClock, to_us
from daq.logger.poller import Poller
from daq.logger.sampling import record_of
from daq.store.calibrations import stored_calibrations
from daq.store.writing import Record
from rigs.data.definitions import present_calibrations
from rigs.live.alarms.board import KILLED, NOT_SAFE
from rigs.live.latest import Latest, for_safety, polled_layout
from rigs.live.links import LONGEST_POLL
from rigs.live.outputs.armed import UNGUARDED_MESSAGE, is_armed, is_unguarded, text_when_armed
from rigs.live.outputs.custody import Custody, InUseError, ask_to_stop
from rigs.live.outputs.guard import Guard, describe_unsafe, settle
from rigs.live.outputs.halting import Halt, halt_for
from rigs.live.outputs.session import Session, open_session
from rigs.stand.config import StandConfig, load_config
from rigs.stand.outputs import find_output

_HANDOVER = 45.0  # s for which `safe` waits for a program that it has asked to stop
_PROMPTLY = 3.0  # s after which it no longer relies on that program to write the safe values
_POLL_EVERY = 1.0  # s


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


def require_outputs(config: StandConfig) -> None:
    if not config.outputs:
        raise InputError(f"{config.path} has no [outputs], so there is nothing to set.")


def _values(config: StandConfig, session: Session) -> OutputValues:
    values = session.outputs.values
    shown = {
        name: OutputValue(values[name], str(own.wire.unit), own.wire.min, own.wire.max, own.safe)
        for name, own in config.outputs.items()
    }
    return OutputValues(shown, warnings=tuple(session.warnings))


def read_outputs(config: StandConfig, simulate_all: bool) -> OutputValues:
    require_outputs(config)
    with open_session(config, simulate_all, custody=None) as session:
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
        with open_session(config, simulate_all=False, custody=None) as session:
            unsafe = session.outputs.make_safe()
    try:
        return Custody(config, SystemClock(), is_virtual=False, wait=_HANDOVER)
    except InUseError:
        state = describe_unsafe(unsafe) if unsafe else "The safe values are written."
        raise NotSafeError(f"{state} But the program that controls the stand does not stop. End it.") from None


def _make_safe(config: StandConfig, simulate_all: bool, custody: Custody) -> OutputValues:
    with open_session(config, simulate_all, custody) as session:
        unsafe = session.outputs.make_safe()
        if custody.is_armed and not custody.is_raised(NOT_SAFE):
            message = "Control had ended without the safe values, as after a kill or a power cut."
            if not unsafe:
                message += " They have now been written."
            custody.raise_alarm(KILLED, message)
            session.warnings.append(message)
        settle(custody, unsafe)
        session.warnings.extend(custody.warnings)
    if unsafe:
        raise NotSafeError(describe_unsafe(unsafe))
    return _values(config, session)


def recover(config: StandConfig, custody: Custody) -> tuple[str, ...]:
    """The first thing that a holder of the outputs does. Gives warnings."""
    if not custody.is_armed:
        return ()
    return _make_safe(config, simulate_all=False, custody=custody).warnings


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
    make_safe(_with_reachable_notifiers(earlier), simulate_all=False)
    raise InputError(f"{mistake}\nThe outputs were made safe by the stand file as it was when control began.")


def _with_reachable_notifiers(config: StandConfig) -> StandConfig:
    """The note keeps no secret, so of its stand file's notifiers only those in the environment work."""
    reachable = tuple(url for url in config.file.alarms.notify if url.startswith("env:"))
    alarms = config.file.alarms.model_copy(update={"notify": reachable})
    return replace(config, file=config.file.model_copy(update={"alarms": alarms}))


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
        session = stack.enter_context(open_session(config, simulate_all, custody))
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
    clock = SystemClock()
    safety = for_safety(config)
    layout = polled_layout(config)
    names = [series.channel for series in layout.series]
    calibrations = []
    with suppress(ThermorigError):
        calibrations = present_calibrations(config, stored_calibrations(config.location))
    records: list[Record] = []
    has_steered = False
    while True:
        began = clock.now()
        samples = poller.poll(LONGEST_POLL) if config.file.interlocks else {}
        seconds = began - records[-1].time_us / 1e6 if records else _POLL_EVERY
        records = [*records[-1:], record_of(samples, names, to_us(began), seconds)]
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
