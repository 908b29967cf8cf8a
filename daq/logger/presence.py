"""Whether a logger is at work on this computer: a lock that ends with its process, and a pulse that shows it moves."""

import os
import threading
import time
import zlib
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq.logger.side_files import SideFiles
from daq.store.database import AlreadyLoggingError
from daq.store.location import Location

_LOCK = "lock"


def _main_lock(location: Location) -> Path:
    return Path(f"{location.path.resolve()}.lock")


def _pulse_name(location: Location) -> str:
    """One stand file may be pointed at several servers, whose side files share a folder."""
    return "pulse" if location.url is None else f"pulse-{zlib.crc32(str(location).encode()):08x}"


def _is_held(path: Path) -> bool | None:
    """None if this user may not ask."""
    if not os.path.lexists(path):
        return False
    try:
        with FileLock(path, thread_local=False).acquire(timeout=0.05, poll_interval=0.01):
            return False
    except Timeout:
        return True
    except OSError:
        return None


class Presence:
    """Held by the one logger that a store may have."""

    def __init__(self, location: Location, side: SideFiles) -> None:
        self._location = location
        self._side = side
        self._held: dict[Path, tuple[FileLock, int]] = {}  # each with its file's inode
        self._guard = threading.Lock()
        self._released = False
        if any(map(_is_held, side.find(_LOCK))):
            raise AlreadyLoggingError(location)
        self.hold()

    def hold(self) -> None:
        """Take the lock, again if its file has been deleted. A disk that takes no lock file does not stop a logger."""
        with self._guard:
            if self._released or self._take(_main_lock(self._location)):
                return
            for folder in self._side.writable_folders():
                if self._take(folder / _LOCK):
                    return

    def _take(self, path: Path) -> bool:
        if path in self._held:
            lock, inode = self._held[path]
            with suppress(OSError):
                if path.stat().st_ino == inode:
                    return True
            del self._held[path]
            lock.release()
        try:
            if not path.parent.is_dir():  # filelock would make it, and so hide that a disk is not mounted
                return False
            lock = FileLock(path, thread_local=False)
            lock.acquire(timeout=0.5)
            self._held[path] = lock, path.stat().st_ino
        except Timeout:
            raise AlreadyLoggingError(self._location) from None
        except OSError:
            return False
        return True

    def pulse(self) -> None:
        """It only sets a file's time, which works on a full disk too."""
        for folder in self._side.writable_folders():
            with suppress(OSError):
                (folder / _pulse_name(self._location)).touch()
                return

    def sign_off(self) -> None:
        """The logger has done what it was asked, so nobody is to miss it."""
        for path in self._side.find(_pulse_name(self._location)):
            with suppress(OSError):
                path.unlink()

    def close(self) -> None:
        with self._guard:
            self._released = True
            for lock, _ in self._held.values():
                lock.release()


def pulse_age(location: Location, side: SideFiles) -> float | None:
    """Seconds since a logger's last sign of life. None if none has run here, or the last one signed off."""
    ages = []
    for path in side.find(_pulse_name(location)):
        with suppress(OSError):
            ages.append(abs(time.time() - path.stat().st_mtime))
    return min(ages, default=None)


def is_locked(location: Location, side: SideFiles) -> bool | None:
    """Whether a logger's process exists on this computer. None if that cannot be told."""
    answers = [_is_held(path) for path in (_main_lock(location), *side.find(_LOCK))]
    if any(answers):
        return True
    return None if None in answers else False
