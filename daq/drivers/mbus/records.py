"""One data record of an M-Bus reply. It names its own coding (DIF) and its own quantity and scale (VIF)."""

import math
import struct
from dataclasses import dataclass, replace
from typing import Literal

from daq.drivers.mbus.quantities import EXTENSION_TABLES, MEANINGS, TEXT_MEANINGS, Meaning

ByteOrder = Literal["little", "big"]

FUNCTIONS = ("", "max", "min")  # by their code. The fourth is a value that is sent in an error state.
ERROR_STATE = 3
DIRECTIONS = {0x3B: "forward", 0x3C: "backward"}  # only what flows one way is counted: heating, or cooling
MORE = 0x80  # the bit which says that an extension byte follows

_INTEGER_SIZES = {0x0: 0, 0x1: 1, 0x2: 2, 0x3: 3, 0x4: 4, 0x6: 6, 0x7: 8, 0x8: 0}
_BCD_SIZES = {0x9: 1, 0xA: 2, 0xB: 3, 0xC: 4, 0xE: 6}
_LONG_INTEGER_SIZES = (16, 20, 24, 28, 32, 48, 64)  # of the variable codings from 0xF0
_FLOAT = 0x5
_TEXT_UNIT = 0x7C
_MAX_EXTENSIONS = 10
_RECORD_ERRORS = {*range(0x01, 0x12), *range(0x15, 0x1D)}
_FACTORS = {0x70 + n: 10.0 ** (n - 6) for n in range(8)} | {0x7D: 1000.0}
_OWN_TABLES = (0x7C, 0x7F)  # what follows is from another table, or the maker's own; either may name a phase


class MalformedError(Exception):
    """The frame's checksum is right, but its records cannot be followed any further."""


class Cursor:
    def __init__(self, data: bytes, order: ByteOrder) -> None:
        self.rest = data
        self._order = order

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise MalformedError("it ends inside a record")
        taken = self.rest[:count]
        self.rest = self.rest[count:]
        return taken

    def byte(self) -> int:
        return self.take(1)[0]

    def field(self, size: int) -> bytes:
        """A value of several bytes, with its high byte or first letter first."""
        return self.take(size)[::-1] if self._order == "little" else self.take(size)

    def extensions(self, after: int) -> list[int]:
        """The extension bytes that follow `after`, without the bit that chains them."""
        found: list[int] = []
        while after & MORE:
            if len(found) == _MAX_EXTENSIONS:
                raise MalformedError("a record has too many extension bytes")
            after = self.byte()
            found.append(after & ~MORE)
        return found


@dataclass(frozen=True)
class Record:
    number: float  # as sent; NaN if it is none
    meaning: Meaning | None  # None for what is not a measured value, such as a date or the length of an overload
    function: str = ""
    storage: int = 0  # 0 is the present value, and the others are from earlier dates
    tariff: int = 0
    subunit: int = 0
    direction: str = ""
    extension: str = ""  # bytes that tell records apart in a way that only the maker knows, in hex
    in_error: bool = False

    @property
    def value(self) -> float:
        """In its quantity's unit. NaN if it is no reading."""
        if self.meaning is None or self.in_error:
            return math.nan
        return float(f"{self.number * self.meaning.step + self.meaning.offset:.15g}")  # 20.4, not 20.400000000000002


def bcd(field: bytes) -> float:
    """A leading F is a minus. Meters send other letters to show an error."""
    digits = field.hex()
    sign = -1 if digits.startswith("f") else 1
    digits = digits.removeprefix("f")
    return sign * int(digits) if digits.isdigit() else math.nan


def _integer(field: bytes, signed: bool) -> float:
    """The lowest number of a signed type stands for no value."""
    if not field or (signed and field[0] == 0x80 and not any(field[1:])):
        return math.nan
    return int.from_bytes(field, signed=signed)


def _read_number(cursor: Cursor, coding: int, signed: bool) -> float:
    if coding in _INTEGER_SIZES:
        return _integer(cursor.field(_INTEGER_SIZES[coding]), signed)
    if coding in _BCD_SIZES:
        return bcd(cursor.field(_BCD_SIZES[coding]))
    if coding == _FLOAT:
        number: float = struct.unpack(">f", cursor.field(4))[0]
        return number if math.isfinite(number) else math.nan
    return _read_variable(cursor, signed)


def _read_variable(cursor: Cursor, signed: bool) -> float:
    """Its first byte gives both the type and the length."""
    kind = cursor.byte()
    if kind < 0xC0:  # text
        cursor.take(kind)
        return math.nan
    if kind < 0xE0:  # BCD, positive and then negative
        return bcd(cursor.field(kind & 0x0F)) * (1 if kind < 0xD0 else -1)
    if kind > 0xF6:
        raise MalformedError("a record has a coding that is not defined")
    size = kind - 0xE0 if kind < 0xF0 else _LONG_INTEGER_SIZES[kind - 0xF0]
    return _integer(cursor.field(size), signed)


def _read_meaning(cursor: Cursor) -> tuple[Meaning | None, list[int]]:
    """What the VIF says, and the extension bytes that qualify it."""
    vif = cursor.byte()
    if vif & ~MORE == _TEXT_UNIT:
        return _read_text_unit(cursor, vif)
    extensions = cursor.extensions(vif)
    if vif in EXTENSION_TABLES:
        return MEANINGS.get(vif << 8 | extensions[0]), extensions[1:]
    return MEANINGS.get(vif & ~MORE), extensions


def _read_text_unit(cursor: Cursor, vif: int) -> tuple[Meaning | None, list[int]]:
    """Some meters put the text before the extension bytes, and some behind them."""
    length = cursor.rest[0] if cursor.rest else 0
    text = cursor.rest[1 : 1 + length]
    text_is_first = len(text) == length and text.decode("latin-1").isprintable()
    extensions = [] if text_is_first else cursor.extensions(vif)
    unit = cursor.field(cursor.byte()).decode("latin-1")
    return TEXT_MEANINGS.get(unit), cursor.extensions(vif) if text_is_first else extensions


def _qualified(record: Record, meaning: Meaning, extensions: list[int]) -> Record:
    for index, code in enumerate(extensions):
        if code in _OWN_TABLES:
            record = replace(record, extension=bytes(extensions[index:]).hex())
            break
        if code in _RECORD_ERRORS:
            record = replace(record, in_error=True)
        elif code in DIRECTIONS:
            record = replace(record, direction=DIRECTIONS[code])
        elif code in _FACTORS:
            meaning = meaning._replace(step=meaning.step * _FACTORS[code])
        elif code:  # a limit, a date, an amount for each pulse, another system of units, and so on
            return record
    return replace(record, meaning=meaning)


def read_record(cursor: Cursor) -> Record:
    dif = cursor.byte()
    storage = dif >> 6 & 1
    tariff = subunit = 0
    for index, extension in enumerate(cursor.extensions(dif)):
        storage |= (extension & 0x0F) << (1 + 4 * index)
        tariff |= (extension >> 4 & 3) << (2 * index)
        subunit |= (extension >> 6) << index
    meaning, extensions = _read_meaning(cursor)
    are_flags = meaning is not None and meaning.quantity == "error_flags"
    number = _read_number(cursor, dif & 0x0F, signed=not are_flags)
    function = dif >> 4 & 3
    record = Record(
        number,
        meaning=None,
        function="" if function == ERROR_STATE else FUNCTIONS[function],
        storage=storage,
        tariff=tariff,
        subunit=subunit,
        in_error=function == ERROR_STATE and not are_flags,  # the flags are what tells of the error
    )
    return _qualified(record, meaning, extensions) if meaning else record
