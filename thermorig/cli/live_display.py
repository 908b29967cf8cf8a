"""What `log` shows: a live table in a terminal, and one plain line for each record when it is redirected."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from queue import Full, Queue
from typing import TextIO

from daq.store.journal import Event
from rigs.live.latest import Latest
from rigs.live.logger import Listener
from rigs.stand.config import StandConfig
from rigs.stand.periods import local_time
from thermorig.cli.output import unless_hung_up
from thermorig.views.text import TextTable, printable, reading

_MOST_IN_A_LINE = 40  # channels
_MOST_WAITING = 200  # lines


def _write(line: str, stream: TextIO) -> None:
    """A closed pipe, or a full disk under a log file, must not stop the logger."""
    with suppress(OSError, ValueError):
        stream.write(f"{printable(line)}\n")
        stream.flush()


def _fate(latest: Latest) -> str:
    return "spooled" if latest.spooled else "stored"


class _Lines(Listener):
    def __init__(self, config: StandConfig, stream: TextIO) -> None:
        self._config = config
        self._stream = stream

    def _stamp(self, time_us: int) -> str:
        return local_time(time_us, self._config.zone).isoformat(timespec="seconds")

    def record(self, latest: Latest) -> None:
        shown = []
        for name in latest.channels[:_MOST_IN_A_LINE]:
            value, quality = latest.value(name)
            shown.append(f"{name}={value:.6g}" if quality.usable else f"{name}={quality.label}")
        if more := len(latest.channels) - len(shown):
            shown.append(f"and {more} more")
        _write(" ".join([self._stamp(latest.time_us), _fate(latest), *shown]), self._stream)

    def event(self, event: Event) -> None:
        about = f"{event.kind.replace('_', ' ')}, {event.subject}: " if event.kind.startswith("alarm") else ""
        _write(f"{self._stamp(event.time_us)} {about}{event.message}", sys.stderr)


class _Events(_Lines):
    """For a virtual clock, whose records come too fast to read."""

    def record(self, latest: Latest) -> None:
        pass


class _Table(_Lines):
    def __init__(self, config: StandConfig, draw: Callable[[TextTable], None]) -> None:
        super().__init__(config, sys.stdout)
        self._draw = draw

    def record(self, latest: Latest) -> None:
        rows = []
        for name in latest.channels:
            value, quality = latest.value(name)
            channel = self._config.channels[name]
            rows.append(
                (name, reading(value, channel.unit), reading(latest.raw(name), channel.definition.unit), quality.label)
            )
        title = f"{self._config.name}: {_fate(latest)} {self._stamp(latest.time_us)}. Stop with Ctrl-C."
        with suppress(OSError):
            self._draw(TextTable(title, ("channel", "value", "raw", "quality"), rows))


class _Detached(Listener):
    """Shows from a thread of its own. A paused terminal or a full pipe then costs lines, and never records."""

    def __init__(self, shown: Listener) -> None:
        self._shown = shown
        self._waiting = Queue[Callable[[], None] | None](_MOST_WAITING)
        self._thread = threading.Thread(target=self._work, name="display", daemon=True)
        self._thread.start()

    def _work(self) -> None:
        for show in iter(self._waiting.get, None):
            show()

    def _offer(self, show: Callable[[], None] | None) -> None:
        with suppress(Full):
            self._waiting.put_nowait(show)

    def record(self, latest: Latest) -> None:
        self._offer(partial(self._shown.record, latest))

    def event(self, event: Event) -> None:
        self._offer(partial(self._shown.event, event))

    def close(self) -> None:
        self._offer(None)
        self._thread.join(timeout=5)


@contextmanager
def live_display(config: StandConfig, keep_stdout_clear: bool, only_events: bool = False) -> Iterator[Listener]:
    if only_events:
        yield _Events(config, sys.stderr)
        return
    with ExitStack() as stack:
        shown = _Lines(config, sys.stderr if keep_stdout_clear else sys.stdout)
        if sys.stdout.isatty() and not keep_stdout_clear:
            from thermorig.cli.terminal import live_table

            draw = stack.enter_context(live_table("Waiting for the first record, which the clock sets off."))
            shown = _Table(config, draw)
        yield stack.enter_context(closing(_Detached(shown)))
        with unless_hung_up():
            stack.close()
