"""Sharing a long read of an SQLite store among the cores. Threads would only take turns, so these are processes."""

import marshal
import os
import sqlite3
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Thread

from daq.store import packing
from daq.store.location import sqlite_uri
from daq.store.packing import Packed, Task, pack, store_id

_CELLS_FOR_A_PROCESS = 1_000_000  # at least, to be worth its start
_MOST_PROCESSES = 4


def processes_for(cells: int) -> int:
    """How many should read, counting this one."""
    # Where Python is frozen or embedded, `sys.executable` is somebody else's program.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(cells // _CELLS_FOR_A_PROCESS, cores, _MOST_PROCESSES), 1)


def pack_pieces(
    connection: sqlite3.Connection, values: list[str], pieces: list[str], processes: int
) -> Generator[Packed | None, None, None]:
    """Each piece in turn. This process works from the first and the side readers from the last, until they meet.

    A side reader has a transaction of its own, so it may see records that were added after the caller's began.
    If one fails, this process packs its pieces too.
    """
    waiting = deque(pieces)
    answers: dict[str, Packed | None] = {}
    done = 0
    with ExitStack() as running:
        readers = []
        for _ in range(processes - 1):
            with suppress(OSError, RuntimeError):  # no process, or no thread, is to be had
                reader = _SideReader(_task(connection, values), waiting, answers)
                running.callback(reader.stop)
                reader.start()
                readers.append(reader)
        for within in _taken(waiting.popleft):
            yield pack(connection, values, within)
            done += 1
        for reader in readers:
            reader.join()
    for within in pieces[done:]:
        yield answers.pop(within, None) or pack(connection, values, within)


def _task(connection: sqlite3.Connection, values: list[str]) -> Task:
    _, _, file = connection.execute("PRAGMA database_list").fetchone()
    return sqlite_uri(Path(file)), store_id(connection), values


def _taken(pop: Callable[[], str]) -> Iterator[str]:
    """Until none is left, whichever thread takes the others."""
    with suppress(IndexError):
        while True:
            yield pop()


class _SideReader(Thread):
    """Hands the last waiting piece to a process of its own, again and again."""

    def __init__(self, task: Task, waiting: deque[str], answers: dict[str, Packed | None]) -> None:
        super().__init__(name="side reader", daemon=True)
        self._task = task
        self._waiting = waiting
        self._answers = answers
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", packing.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def run(self) -> None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        with suppress(OSError, EOFError, ValueError), requests, answers:  # if the process ends, so does the thread
            marshal.dump(self._task, requests)
            for within in _taken(self._waiting.pop):
                marshal.dump(within, requests)
                requests.flush()
                self._answers[within] = marshal.load(answers)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
