"""Any Modbus RTU or TCP instrument that a profile describes."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calibration.errors import InputError, suggest
from calibration.quality import Quality
from calibration.units import parse_unit
from daq.drivers.contract import DeviceSettings, Driver, Input, Sample, Transport, no_sample
from daq.drivers.modbus_link import ModbusLink, RefusedError
from daq.drivers.modbus_profile import Block, Profile, load_profile


class ModbusDevice:
    def __init__(self, settings: DeviceSettings, profile_folders: Sequence[Path]) -> None:
        if settings.port is None or settings.profile is None:
            raise InputError("A Modbus device needs a `port` and a `profile`.")
        profile = load_profile(settings.profile, profile_folders)
        overrides = settings.model_dump(include={"word_order", "max_registers"}, exclude_none=True)
        self.profile = profile.model_copy(update=overrides)
        defaults = {
            "address": 1,
            "baudrate": profile.baudrate,
            "parity": profile.parity,
            "framing": "tcp" if settings.on_network else "rtu",
        }
        self.settings = settings.model_copy(update=defaults | settings.model_dump(exclude_none=True))
        if self.settings.framing == "rtu" and not 1 <= (self.settings.address or 0) <= 247:
            raise InputError("A Modbus RTU `address` is from 1 to 247.")

    def complete(self, wanted: Input) -> Input:
        register = self.profile.inputs.get(wanted.name)
        if register is None:
            raise InputError(f"The profile has no input '{wanted.name}'. {suggest(wanted.name, self.profile.inputs)}")
        if wanted.unit is not None and parse_unit(wanted.unit) != parse_unit(register.unit):
            raise InputError(f"The profile gives '{wanted.name}' in {register.unit}, not {wanted.unit}. Remove `unit`.")
        return replace(
            wanted,
            unit=register.unit,
            counter=wanted.counter or register.counter,
            wraps_at=wanted.wraps_at or register.wraps_at,
        )

    def connect(self, inputs: Sequence[Input], transport: Transport) -> Driver:
        return ModbusDriver(self.settings, self.profile, inputs, transport)


class ModbusDriver:
    def __init__(
        self, settings: DeviceSettings, profile: Profile, inputs: Sequence[Input], transport: Transport
    ) -> None:
        self._profile, self._inputs, self._transport = profile, inputs, transport
        self._blocks = profile.plan(wanted.name for wanted in inputs)
        self._link = ModbusLink(transport, settings, profile.function, _probe(profile, self._blocks))

    def read(self, seconds: float) -> dict[str, Sample]:
        deadline = time.monotonic() + seconds
        registers: dict[int, int] = {}
        refusal = ""
        for block in self._blocks:
            try:
                registers.update(enumerate(self._link.read(block, deadline), block.address))
            except RefusedError as error:
                refusal = str(error)
        samples = {}
        for wanted in self._inputs:
            register = self._profile.inputs[wanted.name]
            if all(address in registers for address in (*register.words, *register.helpers)):
                samples[wanted.channel] = self._profile.decode(wanted.name, registers)
            else:
                samples[wanted.channel] = no_sample(Quality.REFUSED, refusal)
        return samples

    def close(self) -> None:
        self._transport.close()


def _probe(profile: Profile, blocks: Sequence[Block]) -> Block:
    """A request of a size that no block has, on registers that exist if that can be had. A refusal also serves."""
    taken, known = {block.size for block in blocks}, profile.addresses()
    starts = sorted({register.address for register in profile.inputs.values()})
    sizes = [size for size in (2, 4, 1, 6, 3, 8, *range(5, 126)) if size % profile.align == 0 and size not in taken]
    for size, start in itertools.product(sizes, starts):
        if size <= profile.max_registers and known.issuperset(range(start, start + size)):
            return Block(start, size)
    return Block(blocks[0].address, min(sizes))
