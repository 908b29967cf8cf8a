"""Timing a process, and giving another project an environment of its own. Linux only."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
THERMORIG = [sys.executable, "-m", "thermorig"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory
    output: str


def measure(*command: object) -> Cost:
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=ROOT
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed"
    return Cost(time.perf_counter() - began, usage.ru_maxrss / 1024, output)


def fastest(times: int, *command: object) -> Cost:
    return min(measure(*command) for _ in range(times))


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
