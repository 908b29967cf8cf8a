"""The dashboard on a simulated stand that has a history and goes on logging."""

import subprocess
import sys
import time
import webbrowser
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from rigs.live.logger import Listener
from rigs.rig import Rig, load_rig
from rigs.simulation.campaign import simulate
from thermorig.tours.workspace import fresh_stand
from thermorig.web.server import run_server

_DAYS = 7


def prepare(out: Path, seed: int, progress: Callable[[float], None]) -> Rig:
    """The history has a record every five minutes. From now on there is one every five seconds."""
    rig = fresh_stand(
        out, "solar", "demo-live", lambda text: text.replace("[simulation]", f"[simulation]\nseed = {seed}")
    )
    simulate(rig, _DAYS, seed, datetime.fromtimestamp(time.time() - _DAYS * 86400, UTC), progress, Listener())
    rig.path.write_text(rig.text.replace('interval = "5 min"', 'interval = "5 s"'), encoding="utf-8")
    return load_rig(rig.path)


def serve(rig: Rig, port: int, warn: Callable[[str], None]) -> None:
    command = [sys.executable, "-P", "-m", "thermorig", "log", str(rig.path), "--simulate"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as logger:
        try:
            run_server(rig, "127.0.0.1", port, warn, on_ready=webbrowser.open if sys.stdout.isatty() else None)
        finally:
            logger.terminate()
