"""Devices that share no code with ours, on loopback: pymodbus's server and lewis's Julabo. And a bad wire to them."""

import asyncio
import random
import select
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib.util import find_spec

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support import require, wait_for

HOST = "127.0.0.1"
# Without a default `handler`, lewis crashes when two clients' connections close in the other order than they opened.
_LEWIS = """
from lewis.adapters.stream import StreamInterface
from lewis.scripts.run import run_simulation
StreamInterface.handler = None
run_simulation()
"""


class ModbusPeer:
    """`writes` has the function, the address and the values of each. Register 1 is `temperature`."""

    def __init__(self, framer=FramerType.SOCKET):
        self.writes = []
        self.registers = {}
        self.coils = {}
        self.temperature = 250
        self.ignores_writes = False
        self.port = None
        self._framer = framer
        self._stopping = False
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(),), daemon=True)

    async def _act(self, function, start, address, count, registers, values):
        if values is None:
            if function == 3:
                for own, value in (self.registers | {1: self.temperature}).items():
                    registers[own - start] = value
            return
        self.writes.append((function, address, list(values)))
        held = self.coils if function == 5 else self.registers
        if self.ignores_writes:
            values[:] = [held.get(own, 0) for own in range(address, address + len(values))]
        held.update(enumerate(values, address))

    async def _serve(self):
        bits = [[SimData(0, count=16, values=False, datatype=DataType.BITS)] for _ in range(2)]
        words = [[SimData(0, count=64, values=0, datatype=DataType.REGISTERS)] for _ in range(2)]
        device = SimDevice(id=1, simdata=(*bits, *words), action=self._act)
        server = ModbusTcpServer([device], framer=self._framer, address=(HOST, 0))
        await server.serve_forever(background=True)
        self.port = server.transport.sockets[0].getsockname()[1]
        while not self._stopping:
            await asyncio.sleep(0.05)
        await server.shutdown()

    def __enter__(self):
        self._thread.start()
        wait_for(lambda: self.port)
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._thread.join()


class LewisJulabo:
    def __enter__(self):
        require(find_spec("lewis"), "lewis")
        with socket.create_server((HOST, 0)) as spare:
            self.port = spare.getsockname()[1]
        adapter = f"julabo-version-1: {{bind_address: {HOST}, port: {self.port}}}"
        self._process = subprocess.Popen([sys.executable, "-c", _LEWIS, "julabo", "-o", "none", "-p", adapter])
        wait_for(self._answers)
        return self

    def _answers(self):
        with suppress(OSError):
            return self.ask("VERSION")
        return None

    def ask(self, query):
        with socket.create_connection((HOST, self.port), timeout=30) as link:
            link.sendall(f"{query}\r".encode())
            return link.makefile().readline().strip()

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()


class BadWire:
    """Leads to a peer. It loses, delays, cuts, damages and repeats what passes, at `rate`; if `is_cut`, nothing passes.

    `sent` has all that our side sent, whatever became of it.
    """

    def __init__(self, peer, seed, rate):
        self.sent = []
        self.faults = 0
        self.rate = rate
        self.is_cut = False
        self._peer = peer
        self._random = random.Random(seed)
        self._listener = socket.create_server((HOST, 0))
        self.url = f"tcp://{HOST}:{self._listener.getsockname()[1]}"
        self._stopping = False
        self._thread = threading.Thread(target=self._relay, daemon=True)

    def _spoil(self, data, is_reply):
        if self.is_cut:
            return b""
        if self._random.random() >= self.rate:
            return data
        self.faults += 1
        kind = self._random.choice(["lost", "hang up", *(["late", "short", "garbled", "twice"] if is_reply else [])])
        if kind == "hang up":
            raise OSError
        if kind == "late":
            time.sleep(0.4)
        spoilt = {"lost": b"", "short": data[: len(data) // 2], "garbled": b"\xe3" + data[1:], "twice": 2 * data}
        return spoilt.get(kind, data)

    def _relay(self):
        others, ours = {}, set()
        while not self._stopping:
            for link in select.select([self._listener, *others], [], [], 0.1)[0]:
                if link is self._listener:
                    near, far = link.accept()[0], socket.create_connection((HOST, self._peer.port))
                    others |= {near: far, far: near}
                    ours.add(near)
                elif link in others and not self._pass_on(link, others[link], link in ours):
                    for end in (others.pop(others[link]), others.pop(link)):
                        ours.discard(end)
                        end.close()
        for link in (self._listener, *others):
            link.close()

    def _pass_on(self, link, other, is_ours):
        """Whether the connection is still open."""
        with suppress(OSError):
            if data := link.recv(4096):
                if is_ours:
                    self.sent.append(data)
                other.sendall(self._spoil(data, is_reply=not is_ours))
                return True
        return False

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._thread.join()
