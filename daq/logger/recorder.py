"""Getting records into the store from a thread of its own, so that a locked or full store never delays a sample."""

import threading
from collections import deque
from collections.abc import Callable
from itertools import islice

import sqlalchemy as sa

from daq.clock import Clock, to_us
from daq.store.database import Store, StoreError
from daq.store.journal import Event, add_events, all_sources
from daq.store.reading import extent, sources_at
from daq.store.writing import Layout, Record, append, set_aside

BUFFER_BYTES = 8_000_000
_MOST_EVENTS = 2000
_BATCH = 100


def _size(record: Record) -> int:
    return 250 + 8 * len(record.numbers) + 80 * len(record.flags)


class Timeline:
    """Stores a logger's records, and sets aside those that a wrong clock has put in the past."""

    def __init__(self, connection: sa.Connection, layout: Layout) -> None:
        self._layout = layout
        sources = all_sources(connection)
        simulated = next(source.simulated for source in sources if source.id == layout.source_id)
        self._peers = {source.id for source in sources if source.kind == "log" and source.simulated == simulated}
        self.span = extent(connection, self._peers)

    def add(self, connection: sa.Connection, records: list[Record]) -> list[bool]:
        """Whether each record took its place. Call `confirm` once the transaction has been committed."""
        span, placed, batch = self.span, [], list[Record]()
        for record in records:
            time = record.time_us
            fits = span is None or time > span[1]
            if span and not fits:
                append(connection, self._layout, batch)
                batch = []
                fits = time > span[0] and not sources_at(connection, time) & self._peers
            if fits:
                batch.append(record)
                span = (span[0], max(span[1], time)) if span else (time, time)
            else:
                set_aside(connection, self._layout, record)
            placed.append(fits)
        append(connection, self._layout, batch)
        self._pending_span = span
        return placed

    def confirm(self) -> None:
        self.span = self._pending_span


class Recorder:
    """`on_record` is called once a record is on the disk; `on_event` at once.

    A `hurried` one serves a virtual clock: it writes in batches, and a full buffer holds its caller up.
    """

    def __init__(
        self,
        store: Store,
        timeline: Timeline,
        clock: Clock,
        on_record: Callable[[Record], None],
        on_event: Callable[[Event], None],
        hurried: bool = False,
        buffer_bytes: int = BUFFER_BYTES,
        retry_seconds: float = 1.0,
    ) -> None:
        self._store, self._timeline, self._clock = store, timeline, clock
        self._on_record, self._on_event = on_record, on_event
        self._capacity, self._retry_seconds = buffer_bytes, retry_seconds
        self._hurried = hurried
        self._records: deque[Record] = deque()
        self._events: deque[Event] = deque()
        self._bytes = 0
        self._failing = self._setting_aside = self._closing = self._overflowing = False
        self._changed = threading.Condition()
        self.stored = self.dropped = 0
        self.crash: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def notify(self, kind: str, subject: str, message: str) -> None:
        event = Event(to_us(self._clock.now()), kind, subject, message)
        with self._changed:
            if len(self._events) < _MOST_EVENTS:
                self._events.append(event)
            self._changed.notify_all()
        self._on_event(event)

    def put(self, record: Record) -> None:
        with self._changed:
            while self._hurried and len(self._records) > 2 * _BATCH and not (self._failing or self.crash):
                self._changed.wait(0.1)
            fits = self._bytes + _size(record) <= self._capacity
            if fits:
                self._records.append(record)
                self._bytes += _size(record)
                if self._is_due():
                    self._changed.notify_all()
        self.dropped += not fits
        if not fits and not self._overflowing:
            self.notify("buffer_full", "store", "The buffer is full. New records are LOST until the store takes data.")
        elif fits and self._overflowing:
            self.notify("records_lost", "store", f"{self.dropped} records have been lost to a full buffer.")
        self._overflowing = not fits

    def _is_due(self) -> bool:
        return len(self._records) >= (_BATCH if self._hurried else 1) or bool(self._events) or self._closing

    def _work(self) -> None:
        try:
            while True:
                with self._changed:
                    self._changed.wait_for(self._is_due)
                    records, events, closing = list(islice(self._records, _BATCH)), list(self._events), self._closing
                if not (records or events):
                    return
                if not self._write(records, events):
                    if closing:
                        return
                    with self._changed:
                        self._changed.wait_for(lambda: self._closing, self._retry_seconds)
        except Exception as error:
            self.crash = error

    def _write(self, records: list[Record], events: list[Event]) -> bool:
        try:
            with self._store.writing() as connection:
                placed = self._timeline.add(connection, records)
                add_events(connection, events)
        except StoreError as error:
            if not self._failing:
                self._failing = True
                self.notify("store_down", "store", f"{error} Records wait in memory until it works again.")
            return False
        self._timeline.confirm()
        with self._changed:
            for _ in events:
                self._events.popleft()
            self._bytes -= sum(_size(self._records.popleft()) for _ in records)
            self._changed.notify_all()
        if self._failing:
            self._failing = False
            self.notify("store_up", "store", "The store takes records again.")
        for record, in_place in zip(records, placed, strict=True):
            if in_place:
                self.stored += 1
                self._on_record(record)
            elif not self._setting_aside:
                message = "The clock shows a time that is already past in the store. Records go to the table set_aside."
                self.notify("clock_behind", "clock", message)
            self._setting_aside = not in_place
        return True

    def close(self) -> list[Record]:
        """Write what can be written, and return what could not."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()
        return list(self._records)
