"""Modbus's function codes, and how a number is laid out in registers."""

from collections.abc import Sequence
from typing import Literal

WordOrder = Literal["big", "little"]

READ_COILS = 1
READ_HOLDING = 3
READ_INPUT = 4
WRITE_COIL = 5
WRITE_ONE = 6
WRITE_MANY = 16

PACKING = {  # each type's format for `struct`
    "coil": ">H",
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}


def reordered(words: Sequence[int], order: WordOrder) -> list[int]:
    """From high word first to the device's order, or back."""
    return list(words if order == "big" else reversed(words))
