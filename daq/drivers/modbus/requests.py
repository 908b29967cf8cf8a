"""The requests that are sent, and the shapes by which their replies are known."""

from collections.abc import Sequence
from typing import NamedTuple

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from daq.drivers.modbus.coding import READ_COILS, READ_HOLDING, READ_INPUT, WRITE_COIL, WRITE_MANY, WRITE_ONE
from daq.drivers.modbus.exceptions import ERROR_BIT
from daq.drivers.modbus.profile import Block

READS = (READ_COILS, READ_HOLDING, READ_INPUT)
WRITES = (WRITE_COIL, WRITE_ONE, WRITE_MANY)

Shape = tuple[int, int]  # the function, with the bytes of data after a read, or the address after a write


class Request(NamedTuple):
    pdu: ModbusPDU
    shape: Shape
    text: str  # for a message

    @property
    def function(self) -> int:
        return self.shape[0]

    @property
    def is_repeated(self) -> bool:
        """Whether the reply is the request itself, which an adapter's echo cannot be told from."""
        return self.function in (WRITE_COIL, WRITE_ONE)


def read_registers(function: int, block: Block) -> Request:
    kind = ReadHoldingRegistersRequest if function == READ_HOLDING else ReadInputRegistersRequest
    pdu = kind(address=block.address, count=block.size)
    return Request(pdu, (function, 2 * block.size), f"{block.size} registers from {block.address}")


def read_coil(address: int) -> Request:
    return Request(ReadCoilsRequest(address=address, count=1), (READ_COILS, 1), f"coil {address}")


def write(function: int, address: int, words: Sequence[int]) -> Request:
    pdu: ModbusPDU
    if function == WRITE_COIL:
        pdu = WriteSingleCoilRequest(address=address, bits=[bool(words[0])])
    elif function == WRITE_ONE:
        pdu = WriteSingleRegisterRequest(address=address, registers=list(words))
    else:
        pdu = WriteMultipleRegistersRequest(address=address, registers=list(words))
    return Request(pdu, (function, address), f"a write to {address}")


def reply_length(start: bytes) -> int | None:
    """Of the reply that begins with these two bytes, if any does."""
    function = start[0] & ~ERROR_BIT
    if function not in (*READS, *WRITES):
        return None
    if start[0] & ERROR_BIT:
        return 2
    return 5 if function in WRITES else 2 + start[1]


def shape_of(reply: bytes) -> Shape:
    return reply[0], int.from_bytes(reply[1:3]) if reply[0] in WRITES else reply[1]
