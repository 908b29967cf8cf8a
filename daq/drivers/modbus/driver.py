"""Reading a Modbus device's inputs, in as few requests as its profile allows, and writing its outputs."""

import itertools
import time
from collections.abc import Sequence

from calibration.quality import Quality
from daq.drivers.contract import Input, Sample, Transport, no_sample
from daq.drivers.modbus import requests
from daq.drivers.modbus.coding import READ_HOLDING
from daq.drivers.modbus.exceptions import RefusedError
from daq.drivers.modbus.link import ModbusLink, Probe
from daq.drivers.modbus.profile import Block, Profile
from daq.drivers.modbus.settings import ModbusSettings
from daq.drivers.outputs import Output


class ModbusDriver:
    def __init__(
        self, settings: ModbusSettings, profile: Profile, inputs: Sequence[Input], transport: Transport
    ) -> None:
        self._profile = profile
        self._inputs = inputs
        self._transport = transport
        self._blocks = profile.plan(wanted.name for wanted in inputs)
        self.link = ModbusLink(transport, settings, profile.function, _probe(profile, self._blocks))

    def read_registers(self, seconds: float) -> tuple[dict[int, int], dict[int, str]]:
        """The registers that were read, and why each of the others was refused."""
        deadline = time.monotonic() + seconds
        registers: dict[int, int] = {}
        refusals: dict[int, str] = {}
        for block in self._blocks:
            try:
                registers.update(enumerate(self.link.read(block, deadline), block.address))
            except RefusedError as error:
                refusals |= dict.fromkeys(range(block.address, block.address + block.size), str(error))
        return registers, refusals

    def read(self, seconds: float) -> dict[str, Sample]:
        registers, refusals = self.read_registers(seconds)
        samples = {}
        for wanted in self._inputs:
            register = self._profile.inputs[wanted.name]
            if lacking := [address for address in register.addresses if address not in registers]:
                samples[wanted.channel] = no_sample(Quality.REFUSED, refusals[lacking[0]])
            else:
                samples[wanted.channel] = self._profile.decode(wanted.name, registers)
        return samples

    def write(self, output: Output, value: float, seconds: float) -> None:
        target = self._profile.outputs[output.name]
        request = requests.write(target.write_function, target.address, target.encode(value, self._profile.word_order))
        self.link.write(request, time.monotonic() + seconds)

    def read_back(self, output: Output, seconds: float) -> float:
        target = self._profile.outputs[output.name]
        if target.is_coil:
            request = requests.read_coil(target.address)
        else:
            request = requests.read_registers(READ_HOLDING, Block(target.address, target.size))
        words = self.link.fetch(request, time.monotonic() + seconds)
        return target.decode(words[: target.size], self._profile.word_order)

    def close(self) -> None:
        self._transport.close()


def _probe(profile: Profile, blocks: Sequence[Block]) -> Probe:
    """A request of a size that no block has, for whole values that exist if that can be had."""
    taken = {block.size for block in blocks}
    if profile.function == READ_HOLDING:
        taken |= {target.size for target in profile.outputs.values()}
    known = profile.addresses()
    starts = sorted({register.address for register in profile.inputs.values()})
    later_words = profile.later_words()
    sizes = [size for size in (2, 4, 1, 6, 3, 8, *range(5, 126)) if size % profile.align == 0 and size not in taken]
    for size, start in itertools.product(sizes, starts):
        is_whole = start % profile.align == 0 and start + size not in later_words
        if is_whole and size <= profile.max_registers and known.issuperset(range(start, start + size)):
            return Probe(Block(start, size), is_valid=True)
    even = next(size for size in sizes if size % 2 == 0)
    return Probe(Block(blocks[0].address if blocks else 0, even), is_valid=False)
