"""The registers and coils that a profile lets be written, and how a value becomes their content."""

import struct
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from calibration.errors import InputError
from calibration.settings import Duration, Settings, UnitText
from calibration.units import parse_unit
from daq.drivers.modbus.coding import PACKING, WRITE_COIL, WRITE_MANY, WRITE_ONE, WordOrder, reordered
from daq.drivers.outputs import Output


class Writable(Settings):
    """value = number · scale + offset"""

    address: int = Field(ge=0, le=0xFFFF)  # [1] of the holding register or the coil, as on the wire
    # how the number is coded; a coil takes 0 and 1
    type: Literal["coil", "int16", "uint16", "int32", "uint32", "float32"]
    unit: UnitText = "1"  # the value's unit
    scale: float = Field(default=1.0, gt=0)  # [`unit`] the worth of one count
    offset: float = 0.0  # [`unit`] is added after scaling
    # the Modbus function that writes it; by default 6 for one register, and 16 for two
    function: Literal[6, 16] | None = None
    max_writes: int | None = Field(default=None, gt=0)  # [1] how many writes it lasts, if it is kept in an EEPROM
    # it is written again this often, for a device that drops a stale value
    refresh: Duration | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        if self.is_coil and (unused := self.model_fields_set & {"scale", "offset", "function"}):
            raise InputError(f"A coil takes 0 and 1, so it has no `{min(unused)}`.")
        if self.function == WRITE_ONE and self.size > 1:
            raise InputError(f"Function 6 writes one register, and a {self.type} has two. Remove `function`.")
        if self.max_writes and self.refresh:
            raise InputError("A register that wears out cannot be refreshed. Give `max_writes` or `refresh`.")
        return self

    @property
    def is_coil(self) -> bool:
        return self.type == "coil"

    @property
    def size(self) -> int:
        """In registers or coils."""
        return struct.calcsize(PACKING[self.type]) // 2

    @property
    def write_function(self) -> int:
        if self.is_coil:
            return WRITE_COIL
        return self.function or (WRITE_ONE if self.size == 1 else WRITE_MANY)

    def describe(self, wanted: Output) -> Output:
        """Refuses limits that the register cannot hold, since a number that wraps round would land anywhere."""
        if wanted.unit is not None and parse_unit(wanted.unit) != parse_unit(self.unit):
            raise InputError(f"The profile has '{wanted.name}' in {self.unit}, not {wanted.unit}. Remove `unit`.")
        output = replace(
            wanted,
            unit=self.unit,
            step=0.0 if self.type == "float32" else self.scale,
            origin=self.offset,
            is_switch=self.is_coil,
            max_writes=self.max_writes,
            refresh=self.refresh,
        )
        for limit in (wanted.min, wanted.max):
            try:
                self.encode(output.nearest(limit), "big")
            except (struct.error, OverflowError):
                raise InputError(
                    f"The limit {limit:g} does not fit the register, a {self.type} with the scale {self.scale:g}."
                ) from None
        return output

    def encode(self, value: float, order: WordOrder) -> list[int]:
        number = (value - self.offset) / self.scale
        data = struct.pack(PACKING[self.type], number if self.type == "float32" else round(number))
        return reordered(struct.unpack(f">{self.size}H", data), order)

    def decode(self, words: list[int], order: WordOrder) -> float:
        data = struct.pack(f">{self.size}H", *reordered(words, order))
        (number,) = struct.unpack(PACKING[self.type], data)
        return float(f"{number * self.scale + self.offset:.12g}")
