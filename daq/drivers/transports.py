"""Serial ports and TCP connections, behind one interface."""

import contextlib
import math
import os
import re
import socket
import time
from typing import Literal, NamedTuple

import serial
from pydantic import Field, field_validator
from serial.tools.list_ports import comports

from calibration.errors import InputError
from calibration.quality import Quality
from calibration.settings import Duration
from daq.drivers.contract import DeviceError, DeviceSettings, Transport

_POLL = 0.02  # s. Changing pyserial's timeout reprograms the port, so it stays short and fixed.
_MOST_STALE_BYTES = 1 << 16
_MAX_PORT_NUMBER = 65535

_TCP_PORT = re.compile(r"tcp://(\[[^\]]+\]|[^:/\s]+):(\d{1,5})/?")

Handshake = Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"]


class Endpoint(NamedTuple):
    host: str
    number: int


def tcp_endpoint(port: str) -> Endpoint | None:
    """None unless `port` has the form tcp://host:port."""
    match = _TCP_PORT.fullmatch(port)
    if match is None or int(match[2]) > _MAX_PORT_NUMBER:
        return None
    return Endpoint(match[1].strip("[]"), int(match[2]))


class PortSettings(DeviceSettings):
    """The keys of a device on a serial port or a TCP connection."""

    port: str  # a serial port, such as "COM4" or "/dev/ttyUSB0", or "tcp://host:port"
    baudrate: int | None = Field(default=None, gt=0)  # [Bd] the speed of a serial line
    parity: Literal["none", "even", "odd"] | None = None  # the parity of a serial line
    databits: Literal[7, 8] = 8  # the data bits in each character of a serial line
    stopbits: Literal[1, 2] = 1  # the stop bits after each character
    handshake: Handshake = "none"  # the flow control of a serial line
    pause: Duration | None = None  # the quiet on the line before a request; by default 50 ms, and longer after a miss
    # the wait from opening the port to the first request; by default 0.6 s on a network
    connect_delay: Duration | None = None
    address: int | None = Field(default=None, ge=0, le=255, strict=True)  # [1] the device's address on its bus

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        looks_like_tcp = "://" in port or re.fullmatch(r"[\w.-]+:\d+", port)
        if not port or (looks_like_tcp and not tcp_endpoint(port)):
            raise InputError(f"'{port}' is neither a serial port nor of the form tcp://host:port.")
        return port

    @property
    def on_network(self) -> bool:
        return self.port.startswith("tcp://")


def serial_ports() -> list[str]:
    """Those of this computer, each with its description."""
    return [f"{port.device} ({port.description})" for port in comports()]


def open_transport(settings: PortSettings) -> Transport:
    """A transport that connects when it is first used."""
    endpoint = tcp_endpoint(settings.port)
    return TcpTransport(*endpoint, settings.timeout) if endpoint else SerialTransport(settings)


def drain(transport: Transport) -> bytes:
    """Take what has already arrived. None of it can answer a request that is yet to be sent."""
    stale = b""
    while len(stale) < _MOST_STALE_BYTES and (more := transport.receive(0)):
        stale += more
    return stale


def _reason(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if isinstance(number, int) and number > 0 else str(error)


class SerialTransport:
    def __init__(self, settings: PortSettings) -> None:
        self._settings = settings
        self._port: serial.Serial | None = None
        self.opened_at = self.heard_at = -math.inf

    def _open(self) -> serial.Serial:
        if self._port is None:
            # A pseudo-terminal, as from `emulate` or socat, carries whole bytes and may refuse to frame them.
            is_plain = os.path.realpath(self._settings.port).startswith("/dev/pts/")
            self._port = serial.Serial(
                self._settings.port,
                self._settings.baudrate or 9600,
                parity="N" if is_plain else (self._settings.parity or "none")[0].upper(),
                bytesize=8 if is_plain else self._settings.databits,
                stopbits=self._settings.stopbits,
                xonxoff=self._settings.handshake == "xon-xoff",
                rtscts=self._settings.handshake == "rts-cts",
                dsrdtr=self._settings.handshake == "dtr-dsr",
                timeout=_POLL,
                write_timeout=self._settings.timeout,
                exclusive=True,
            )
            self.opened_at = time.monotonic()
        return self._port

    def _fail(self, error: Exception) -> DeviceError:
        # A port that is held open after its adapter has gone makes the adapter return under another name.
        verb = "open" if self._port is None else "use"
        self.close()
        reason = "another program is using it" if "exclusively lock" in str(error) else _reason(error)
        return DeviceError(f"cannot {verb} {self._settings.port}: {reason}", Quality.DISCONNECTED)

    def send(self, data: bytes) -> None:
        try:
            self._open().write(data)
        except Exception as error:  # pyserial lets OSError, ValueError and termios.error through
            raise self._fail(error) from None

    def receive(self, seconds: float) -> bytes:
        deadline = time.monotonic() + seconds
        try:
            port = self._open()
            data = b""
            while not (data or port.in_waiting):
                if time.monotonic() >= deadline:
                    return b""
                data = port.read(1)
            data += port.read(port.in_waiting)
        except Exception as error:
            raise self._fail(error) from None
        self.heard_at = time.monotonic()
        return data

    def close(self) -> None:
        port, self._port = self._port, None
        if port is None:
            return
        if self._settings.handshake != "none":
            with contextlib.suppress(Exception):  # else closing waits for bytes that the device holds back
                port.reset_output_buffer()
        with contextlib.suppress(OSError):
            port.close()


class TcpTransport:
    def __init__(self, host: str, port: int, timeout: float) -> None:
        self._address = Endpoint(host, port)
        self._timeout = timeout
        self._socket: socket.socket | None = None
        self.opened_at = self.heard_at = -math.inf

    def _open(self) -> socket.socket:
        if self._socket is None:
            self._socket = socket.create_connection(self._address, self._timeout)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.opened_at = time.monotonic()
        return self._socket

    def _fail(self, reason: str) -> DeviceError:
        verb = "cannot connect to" if self._socket is None else "lost the connection to"
        self.close()
        return DeviceError(f"{verb} tcp://{self._address.host}:{self._address.number}: {reason}", Quality.DISCONNECTED)

    def send(self, data: bytes) -> None:
        try:
            link = self._open()
            link.settimeout(self._timeout)
            link.sendall(data)
        except OSError as error:
            raise self._fail(_reason(error)) from None

    def receive(self, seconds: float) -> bytes:
        try:
            link = self._open()
            link.settimeout(max(seconds, 0))
            try:
                data = link.recv(4096)
            except (TimeoutError, BlockingIOError):
                return b""
        except OSError as error:
            raise self._fail(_reason(error)) from None
        if not data:
            raise self._fail("closed by the other side")
        self.heard_at = time.monotonic()
        return data

    def close(self) -> None:
        link, self._socket = self._socket, None
        if link is not None:
            link.close()
