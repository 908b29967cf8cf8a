"""Timing a process, and giving another project an environment of its own. Linux only."""

import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
THERMORIG = [sys.executable, "-m", "thermorig"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory
    output: str
    cpu_seconds: float  # on a busy machine, these say more than `seconds`


def measure(*command: object) -> Cost:
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=ROOT
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed"
    return Cost(time.perf_counter() - began, usage.ru_maxrss / 1024, output, usage.ru_utime + usage.ru_stime)


def fastest(times: int, *command: object) -> Cost:
    return min(measure(*command) for _ in range(times))


def _cpu_seconds() -> float:
    """Of this process, and of the children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(times: int, **works: Callable[[], object]) -> dict[str, Cost]:
    """The least time of each, in this process. They take turns, so that a busy moment hits them alike."""
    seconds = dict.fromkeys(works, math.inf)
    cpu_seconds = dict.fromkeys(works, math.inf)
    for _ in range(times):
        for name, work in works.items():
            began = time.perf_counter()
            cpu_began = _cpu_seconds()
            work()
            seconds[name] = min(seconds[name], time.perf_counter() - began)
            cpu_seconds[name] = min(cpu_seconds[name], _cpu_seconds() - cpu_began)
    return {name: Cost(seconds[name], math.nan, "", cpu_seconds[name]) for name in works}


def compare(what: str, ours: Cost, other: Cost) -> None:
    wall = f"{ours.seconds:.2f} s / {other.seconds:.2f} s = {ours.seconds / other.seconds:.2f}"
    cpu = f"{ours.cpu_seconds:.2f} s / {other.cpu_seconds:.2f} s = {ours.cpu_seconds / other.cpu_seconds:.2f}"
    print(f"{what}: {wall}; by CPU time {cpu}", flush=True)


def resident_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def peer_python(name: str, *requirements: str) -> Path:
    """The peers' dependencies clash with ours. Each is installed once, under .venv."""
    folder = ROOT / ".venv" / f"peer-{name}"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", *requirements], check=True)
        (folder / "ready").touch()
    return folder / "bin" / "python"
