"""Getting entries onto a disk without ever delaying a sample: into the store, or else into the spool.

One thread talks to the store, and may hang there. Another spools whatever the first has not stored in time.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from itertools import islice, takewhile
from typing import NamedTuple

from calibration.errors import ThermorigError
from daq.logger.destination import SPOOL_DAMAGED, Destination, Observer
from daq.logger.entries import Entry, records_among, size_in_memory
from daq.logger.spool import Spool
from daq.store.runs import Run
from daq.store.writing import Record

BUFFER_BYTES = 8_000_000
RETRY_SECONDS = 1.0
SPOOL_AFTER = 2.0  # s for which an entry may wait in memory for a store that has not failed
LAST_CHANCE = 5.0  # s that a start or a stop waits for a store that does not answer

_HUNG_AFTER = 20.0  # s
_BATCH = 100
_ROOM_FOR_EVENTS = 1.1  # times the buffer


class _Queued(NamedTuple):
    number: int
    run: Run
    entry: Entry
    since: float


class Recorder:
    """`on_record` is called once for each record, when it is on a disk, with whether that is in the spool.

    A `hurried` one serves a virtual clock: it writes in batches, and holds its caller up while they are written.
    """

    def __init__(
        self,
        destination: Destination,
        spool: Spool,
        run: Run,
        observer: Observer,
        on_record: Callable[[Record, bool], None],
        hurried: bool = False,
    ) -> None:
        self.run = run  # to which new entries belong
        self.announced = 0
        self.dropped = 0
        self.is_dropping = False
        self.store_error: Exception | None = None
        self.spool_error: OSError | None = None
        self.refusal: Exception | None = None  # the reason why this logger must not run
        self._destination = destination
        self._spool = spool
        self._observer = observer
        self._on_record = on_record
        self._hurried = hurried
        self._queue: deque[_Queued] = deque()
        self._count = 0
        self._bytes = 0
        self._changed = threading.Condition()
        self._announcing = threading.Lock()
        self._spooling = threading.Lock()
        self._tried = threading.Event()
        self._closing = False
        self._abandoned = False
        self._flushing = False
        self._busy_since = math.inf
        self._writer = threading.Thread(target=self._write_all, args=(run,), name="store", daemon=True)
        self._spooler = threading.Thread(target=self._spool_all, name="spool", daemon=True)

    def start(self, stop: Callable[[], bool]) -> None:
        """Waits a short while for the store's first answer."""
        self._writer.start()
        self._spooler.start()
        deadline = time.monotonic() + LAST_CHANCE
        while not self._tried.wait(0.1) and (self._hurried or (time.monotonic() < deadline and not stop())):
            pass

    @property
    def has_tried_store(self) -> bool:
        return self._tried.is_set()

    def outage(self) -> Exception | None:
        """Why the store takes nothing, if that is so. A disk that hangs gives no error of its own."""
        if self.store_error is None and time.monotonic() - self._busy_since > _HUNG_AFTER:
            return ThermorigError(f"The store {self._destination.location} does not answer.")
        return self.store_error

    def put(self, entry: Entry) -> None:
        """From any thread. Records may fill the buffer; events have a little more room, to tell of that."""
        is_record = isinstance(entry, Record)
        size = size_in_memory(entry)
        with self._changed:
            while is_record and self._hurried and len(self._queue) > 2 * _BATCH and not self.spool_error:
                self._changed.wait(0.1)
            fits = self._bytes + size <= BUFFER_BYTES * (1 if is_record else _ROOM_FOR_EVENTS)
            if fits:
                self._count += 1
                self._bytes += size
                self._queue.append(_Queued(self._count, self.run, entry, time.monotonic()))
                if self._is_due():
                    self._changed.notify_all()
        if is_record:
            self.is_dropping = not fits
            if not fits:
                self.dropped += 1

    def flush(self, seconds: float) -> bool:
        """Wait until all that was put so far has left memory. Says whether it is in the store, and not in the spool."""
        with self._changed:
            last = self._count
            self._flushing = True
            self._changed.notify_all()
            has_left = self._changed.wait_for(lambda: not self._queue or self._queue[0].number > last, seconds)
            self._flushing = False
        return has_left and not self._spool

    def close(self) -> int:
        """Gives the number of records that are left in memory, because no disk took them in time."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        deadline = time.monotonic() + 2 * LAST_CHANCE
        while self._writer.is_alive():
            if not self._hurried and time.monotonic() > min(deadline, self._busy_since + LAST_CHANCE):
                break
            self._writer.join(0.05)
        with self._changed:
            self._abandoned = True
            self._changed.notify_all()
        self._spooler.join(LAST_CHANCE)
        with self._changed:
            return len(records_among([queued.entry for queued in self._queue]))

    def _is_due(self) -> bool:
        enough = _BATCH if self._hurried and not self._flushing else 1
        return len(self._queue) >= enough or self._closing

    def _next_batch(self) -> list[_Queued]:
        with self._changed:
            return list(takewhile(lambda queued: queued.run is self._queue[0].run, islice(self._queue, _BATCH)))

    def _settle(self, batch: list[_Queued], spooled: bool) -> None:
        """The store and the spool may both have taken an entry. The first to do so announces it."""
        with self._announcing:
            with self._changed:
                settled = []
                while self._queue and self._queue[0].number <= batch[-1].number:
                    settled.append(self._queue.popleft().entry)
                self._bytes -= sum(map(size_in_memory, settled))
                self._changed.notify_all()
            for record in records_among(settled):
                self.announced += 1
                self._on_record(record, spooled)

    def _write_all(self, first_run: Run) -> None:
        try:
            self._attempt(lambda: self._begin(first_run))
            self._tried.set()
            while not (self.refusal or self._abandoned):
                with self._changed:
                    if self.store_error:
                        self._changed.wait_for(lambda: self._closing, RETRY_SECONDS)
                    else:
                        self._changed.wait_for(lambda: self._is_due() or self._spool, RETRY_SECONDS)
                    closing = self._closing
                self._attempt(self._write_some)
                if closing and (self.store_error or not (self._queue or self._spool)):
                    return
        finally:
            self._destination.close()

    def _attempt(self, work: Callable[[], None]) -> None:
        self._busy_since = time.monotonic()
        try:
            work()
        except Exception as error:  # whatever a damaged store brings about, logging must go on
            if not self._tried.is_set() and (self._hurried or self._destination.is_a_mistake(error)):
                self.refusal = error
                return
            self._destination.recover_from(error)
            self._fail(error.with_traceback(None))
        finally:
            self._busy_since = math.inf

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, ThermorigError):
            error = ThermorigError(f"Cannot use the store {self._destination.location}: {error!r}.")
        with self._changed:
            is_new = self.store_error is None
            self.store_error = error
            self._changed.notify_all()
        if is_new:
            self._observer.notify("store_down", "store", f"{error} Records wait in the spool until it works again.")

    def _begin(self, run: Run) -> None:
        """Earlier runs are entered first, so that the runs' numbers keep their order."""
        if self._spool:
            self._destination.tend()
        else:
            self._destination.write(run, [])

    def _write_some(self) -> None:
        self._destination.tend()
        if self.store_error:
            self._spool.rescan()
        with self._spooling:
            batch = [] if self._spool else self._next_batch()
        if batch:
            self._destination.write(batch[0].run, [queued.entry for queued in batch])
            self._settle(batch, spooled=False)
        elif self._spool:
            self._write_oldest_segment()
        elif self.store_error:
            self._destination.write(self.run, [])
        if self.store_error:
            self.store_error = None
            self._observer.notify("store_up", "store", "The store takes records again.")
        if not self._queue:
            self.spool_error = None

    def _write_oldest_segment(self) -> None:
        segment = self._spool.oldest()
        if segment.run:
            self._destination.write(segment.run, segment.entries)
        if segment.damaged_lines:
            message = (
                f"{segment.damaged_lines} of the lines in {segment.path} cannot be read. The others are in the store, "
                "and the file is kept with the ending .damaged."
            )
            self._observer.incident(SPOOL_DAMAGED, message)
        self._spool.remove(segment)

    def _is_overdue(self) -> bool:
        if not self._queue or self.refusal:
            return False
        is_late = not self._hurried and time.monotonic() - self._queue[0].since > SPOOL_AFTER
        return is_late or self._abandoned or self.store_error is not None

    def _spool_all(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_overdue() or self._abandoned, SPOOL_AFTER / 8)
                abandoned = self._abandoned
                overdue = self._is_overdue()
            if overdue and self._spool_some():
                continue
            if abandoned:
                return
            if overdue:
                with self._changed:
                    self._changed.wait_for(lambda: self._abandoned, RETRY_SECONDS)

    def _spool_some(self) -> bool:
        """Whether a disk took them."""
        with self._spooling:
            if not (batch := self._next_batch()):
                return True
            try:
                self._spool.append(batch[0].run, [queued.entry for queued in batch])
            except OSError as error:
                self.spool_error = error.with_traceback(None)
                return False
            self.spool_error = None
            self._settle(batch, spooled=True)
        return True
