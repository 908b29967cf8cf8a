"""Sharing work among the cores. Python's threads would only take turns, so these are processes.

`multiprocessing` would run a user's script again in each, or else fork, which is not safe beside threads.
"""

import marshal
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from queue import LifoQueue
from subprocess import DEVNULL, PIPE, Popen
from threading import Thread
from typing import Any, Self, TypeVar

Answer = TypeVar("Answer")

_MOST = 3
_PATIENCE = 2.0  # s to wait for a side process that may be stuck


def spare_cores() -> int:
    """How many side processes are worth starting."""
    # Where Python is frozen or embedded, `sys.executable` is somebody else's program.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return 0
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores - 1, _MOST)


class SideProcesses:
    """Python with these `arguments`. Each reads `task` and answers True, and then answers one request after another.

    All of that goes by `marshal`, over its standard input and output. The answer None is a failure.
    """

    def __init__(self, count: int, arguments: Sequence[str], task: object) -> None:
        self._waiting: LifoQueue[tuple[object, Future[Any]] | None] = LifoQueue()
        self._processes: list[Popen[bytes]] = []
        self._feeders: list[Thread] = []
        with suppress(OSError, RuntimeError):  # no process, or no thread, is to be had
            for _ in range(count):
                process = _started(arguments)
                self._processes.append(process)
                feeder = Thread(target=self._feed, args=(process, task), daemon=True)
                feeder.start()
                self._feeders.append(feeder)

    def offer(self, request: object, work: Callable[[], Answer]) -> Callable[[], Answer]:
        """Gives a function that gives the answer. It does the `work` itself, unless a side process has done it.

        They take the newest request first, so ask for the oldest answer first.
        """
        future: Future[Answer | None] = Future()
        self._waiting.put((request, future))

        def answer() -> Answer:
            found = None
            if not future.cancel():
                with suppress(TimeoutError):
                    found = future.result(_PATIENCE)
            return work() if found is None else found

        return answer

    def _feed(self, process: Popen[bytes], task: object) -> None:
        assert process.stdin and process.stdout
        requests, answers = process.stdin, process.stdout

        def ask(request: Any) -> Any:
            marshal.dump(request, requests)
            requests.flush()
            return marshal.load(answers)

        # If the process ends or talks nonsense, this thread ends.
        with suppress(OSError, EOFError, ValueError, TypeError), requests, answers:
            if ask(task) is not True:
                return
            for request, future in iter(self._waiting.get, None):
                if future.set_running_or_notify_cancel():
                    answer = None
                    try:
                        answer = ask(request)
                    finally:
                        future.set_result(answer)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            self._waiting.put(None)
            process.kill()
            process.wait()
        for feeder in self._feeders:
            feeder.join(_PATIENCE)


def _started(arguments: Sequence[str]) -> Popen[bytes]:
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return Popen([sys.executable, *arguments], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, creationflags=no_window)
