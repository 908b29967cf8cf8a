"""Records and events that wait on the disk until the store takes them.

The spool is a row of numbered files. Each begins with its run, so that it can go into any store by itself, and then
has one entry in a line.
"""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from daq.logger.entries import Entry, entry_from_json, entry_to_json, run_from_json, run_to_json
from daq.logger.side_files import SideFiles, decode_line, encode_line, sync_folder, write_through
from daq.store.runs import Run

_DIGITS = 9  # of a file's number
_FILES = f"{'[0-9]' * _DIGITS}-*.spool"
_MAX_FILE_BYTES = 1_000_000  # a file goes into the store in one transaction


class _OpenFile(NamedTuple):
    path: Path
    run: Run


@dataclass
class Segment:
    """What can be read of one file."""

    path: Path
    run: Run | None = None
    entries: list[Entry] = field(default_factory=list)
    damaged_lines: int = 0


def read_segment(path: Path) -> Segment:
    segment = Segment(path)
    try:
        *lines, _ = path.read_bytes().split(b"\n")  # a line without its end was cut off before it was announced
    except OSError:
        segment.damaged_lines = 1
        return segment
    for number, line in enumerate(lines):
        try:
            if number == 0:
                segment.run = run_from_json(decode_line(line))
            elif segment.run is None:
                segment.damaged_lines += 1
            else:
                segment.entries.append(entry_from_json(decode_line(line)))
        except (ValueError, KeyError, TypeError):
            segment.damaged_lines += 1
    return segment


def count_spooled(side: SideFiles) -> int:
    """The number of records that wait."""
    count = 0
    for path in side.find(_FILES):
        with suppress(OSError):
            count += path.read_bytes().count(b' ["record",')
    return count


def spool_warnings(store_path: Path) -> list[str]:
    """For whoever reads or copies the store."""
    count = count_spooled(SideFiles(store_path))
    return [f"The logger's spool has records that are not yet in the store: {count}."] if count else []


def spooled_tokens(side: SideFiles) -> set[str]:
    """Of the runs that have something in the spool."""
    return {path.stem.partition("-")[2] for path in side.find(_FILES)}


class Spool:
    """One thread may append while another takes files out."""

    def __init__(self, side: SideFiles) -> None:
        self._side = side
        self._lock = threading.Lock()
        self._files: list[Path] = []
        self._open: _OpenFile | None = None
        self._finished: set[Path] = set()  # stored, but on a disk that does not let them be removed
        self.rescan()

    def __bool__(self) -> bool:
        return bool(self._files)

    def rescan(self) -> None:
        """A disk that has just been mounted may hold more."""
        with self._lock:
            self._files = sorted(set(self._side.find(_FILES)) - self._finished, key=lambda path: path.name)

    def append(self, run: Run, entries: Sequence[Entry]) -> None:
        """They are on a disk when it returns. Raises `OSError` if none takes them."""
        lines = b"".join(encode_line(entry_to_json(entry)) for entry in entries)
        with self._lock:
            if not self._extend(run, lines):
                self._open = None
                self._begin_file(run, lines)

    def _extend(self, run: Run, lines: bytes) -> bool:
        if self._open is None or self._open.run is not run:
            return False
        path = self._open.path
        try:
            if not 0 < path.stat().st_size < _MAX_FILE_BYTES:
                return False
            write_through(path, lines, append=True)
        except OSError:
            return False
        return True

    def _begin_file(self, run: Run, lines: bytes) -> None:
        number = max((int(path.name[:_DIGITS]) for path in (*self._files[-1:], *self._finished)), default=0) + 1
        failure = OSError("no folder can be made")
        for folder in self._side.writable_folders():
            path = folder / f"{number:0{_DIGITS}d}-{run.token}.spool"
            try:
                write_through(path, encode_line(run_to_json(run)) + lines)
            except OSError as error:
                failure = error
                with suppress(OSError):
                    path.unlink()
                continue
            sync_folder(folder)
            self._files.append(path)
            self._open = _OpenFile(path, run)
            return
        raise failure

    def oldest(self) -> Segment:
        """Nothing more is added to it."""
        with self._lock:
            path = self._files[0]
            if self._open and self._open.path == path:
                self._open = None
        return read_segment(path)

    def newest(self) -> Segment | None:
        with self._lock:
            return read_segment(self._files[-1]) if self._files else None

    def remove(self, segment: Segment) -> None:
        """A file with damaged lines is kept under another name."""
        with self._lock:
            self._files.remove(segment.path)
            try:
                if segment.damaged_lines:
                    segment.path.replace(segment.path.with_suffix(".damaged"))
                else:
                    segment.path.unlink()
            except OSError:
                self._finished.add(segment.path)
