"""Running the dashboard."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress

import uvicorn

from calibration.errors import InputError, ThermorigError
from rigs.stand.config import StandConfig
from thermorig.web.access import is_loopback
from thermorig.web.dead_logger import dashboard_alarms, watch_logger
from thermorig.web.routes import make_app
from thermorig.web.views import Views

_SHORTEST_TOKEN = 12


def _token_for(host: str) -> str | None:
    token = os.environ.get("THERMORIG_TOKEN") or None
    if token is None and is_loopback(host):
        return None
    if token is None or len(token) < _SHORTEST_TOKEN:
        raise InputError(
            f"To be reached from other computers, the dashboard needs a token of {_SHORTEST_TOKEN} characters or more "
            "in the environment variable THERMORIG_TOKEN."
        )
    return token


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise ThermorigError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another --port or --host."
        ) from None


def run_server(
    config: StandConfig,
    host: str,
    port: int,
    warn: Callable[[str], None],
    on_ready: Callable[[str], object] | None = None,
) -> None:
    token = _token_for(host)
    listener = _listen(host, port)
    if sys.platform != "win32":
        os.nice(5)  # on a small computer, the logger comes first
    views = Views(config)
    stopping = threading.Event()
    with listener, closing(dashboard_alarms(config, warn)) as alarms:
        threading.Thread(target=watch_logger, args=(views, alarms, stopping), daemon=True).start()
        url_host = f"[{host}]" if ":" in host else host
        address = f"http://{url_host}:{listener.getsockname()[1]}/"
        print(f"The dashboard is at {address}{'?token=...' if token else ''} until Ctrl-C.", flush=True)
        if on_ready:
            threading.Thread(target=on_ready, args=(address,), daemon=True).start()
        # No access log, because an address may hold the token.
        options = uvicorn.Config(
            make_app(views, token), log_level="warning", access_log=False, timeout_graceful_shutdown=3
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # uvicorn passes a signal on once it has stopped
        with suppress(KeyboardInterrupt):
            uvicorn.Server(options).run([listener])
        stopping.set()
