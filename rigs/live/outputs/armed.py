"""The note that control is under way, and the lock of the program that has it. Reading them writes to no device.

They go by the stand file and not by the store, so neither `--db` nor a dead store can hide them.
"""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from daq.logger.side_files import SideFiles, StateFile

LOCK = "outputs-lock"  # a side file
ARMED = "outputs-armed"  # a side file
UNGUARDED = "outputs unguarded"  # the alarm that those raise who may not write
UNGUARDED_MESSAGE = "Control ended without the safe values, and nothing guards the outputs. Run `thermorig safe`."


def is_armed(stand_file: Path) -> bool:
    """The note's existence is what counts, so that a damaged one errs towards safety."""
    return bool(SideFiles(stand_file).find(ARMED))


def text_when_armed(stand_file: Path) -> str | None:
    """The stand file with which control began."""
    text = StateFile(SideFiles(stand_file), ARMED).load()
    return text if isinstance(text, str) else None


def is_unguarded(stand_file: Path) -> bool:
    """Whether the note is there, and the program that left it is not."""
    if not is_armed(stand_file):
        return False
    with suppress(OSError):  # the lock is held, or this user may not ask
        for path in SideFiles(stand_file).find(LOCK):
            with FileLock(path, timeout=0, thread_local=False):
                pass
        return is_armed(stand_file)
    return False
