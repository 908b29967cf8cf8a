"""What can be wrong with the logger itself."""

import shutil
from collections.abc import Callable, Iterator

from daq.logger.recorder import Recorder
from daq.store.database import DamagedStoreError
from rigs.live.alarms.conditions import Condition
from rigs.live.alarms.heartbeat import Heartbeat
from rigs.live.outputs.armed import UNGUARDED, UNGUARDED_MESSAGE, is_unguarded
from rigs.stand.config import StandConfig

_LONGEST_DELAY = 60.0  # s
_DISK_HYSTERESIS = 1.1  # times `free_mb`, at which the alarm clears


def troubles(
    config: StandConfig, recorder: Recorder, heartbeat: Heartbeat | None, is_raised: Callable[[str], bool]
) -> Iterator[Condition]:
    yield from _of_store(config, recorder)
    yield from _of_spool(recorder)
    if config.outputs:
        unguarded = is_unguarded(config.path)
        yield Condition(UNGUARDED, unguarded, 0.0, UNGUARDED_MESSAGE if unguarded else "The outputs are looked after.")
    if heartbeat:
        yield Condition("heartbeat", heartbeat.fails, 0.0, heartbeat.problem or "The heartbeat is taken again.")
    yield _low_disk(config, is_raised("low disk"))


def _of_store(config: StandConfig, recorder: Recorder) -> Iterator[Condition]:
    """While the store is damaged an outage cannot be told, and the other way round."""
    settings = config.file.alarms
    error = recorder.outage()
    usual = min(2 * config.file.logging.interval, _LONGEST_DELAY)
    delay = settings.store_outage.delay if settings.store_outage else usual
    message = f"{error} Records wait in the spool." if error else "The store takes records again."
    is_damaged = isinstance(error, DamagedStoreError)
    is_sure = recorder.has_tried_store or error is not None
    can_tell_outage = is_sure and not is_damaged
    can_tell_damage = is_sure and (is_damaged or error is None)
    yield Condition("store outage", error is not None if can_tell_outage else None, delay, message)
    yield Condition("store damaged", is_damaged if can_tell_damage else None, 0.0, message)


def _of_spool(recorder: Recorder) -> Iterator[Condition]:
    if failure := recorder.spool_error:
        cause = failure.strerror or failure
        message = f"No disk takes the spool ({cause}). Records wait in memory, where a kill would lose them."
    else:
        message = "Records reach a disk again."
    yield Condition("spool failed", failure is not None, 0.0, message)

    if recorder.is_dropping:
        message = "The buffer is full. New records are LOST until the store or the spool takes data."
    else:
        message = f"Records are kept again. This logger has lost {recorder.dropped} to a full buffer."
    yield Condition("buffer full", recorder.is_dropping, 0.0, message)


def _low_disk(config: StandConfig, is_raised: bool) -> Condition:
    settings = config.file.alarms.low_disk
    try:
        free = shutil.disk_usage(config.location.path.parent).free / 1e6
    except OSError:  # the disk has gone, which is an outage of the store
        return Condition("low disk", None, settings.delay, "")
    place = "store" if config.location.url is None else "stand file, for the spool"
    wrong = free < settings.free_mb * (_DISK_HYSTERESIS if is_raised else 1.0)
    return Condition("low disk", wrong, settings.delay, f"{free:.0f} MB are free beside the {place}.")
