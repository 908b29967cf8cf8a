"""Which ports on this computer lead to virtual instruments, so that what is logged from them is marked simulated."""

import hashlib
import os
import tempfile
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from daq.drivers.transports import tcp_endpoint

LOOPBACK = ("127.0.0.1", "localhost")


def _marker(port: str) -> Path:
    endpoint = tcp_endpoint(port)
    place = f"tcp {endpoint.number}" if endpoint and endpoint.host in LOOPBACK else os.path.realpath(port)
    return Path(tempfile.gettempdir()) / f"thermorig-emulated-{hashlib.sha256(place.encode()).hexdigest()[:16]}"


def mark(port: str) -> BaseFileLock:
    """A lock to hold for as long as the port is served."""
    return FileLock(_marker(port), timeout=5, mode=0o666)


def is_emulated(port: str) -> bool:
    if not _marker(port).exists():
        return False
    try:
        with FileLock(_marker(port), timeout=0.05):
            return False
    except (Timeout, PermissionError):
        return True
