"""What every file format is turned into: named columns, read in chunks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from calibration.arrays import Array
from calibration.errors import InputError
from daq.importers.settings import DateOrder

CHUNK_CELLS = 200_000
MOST_COLUMNS = 16_384

Cells = Sequence[str] | Array


class Damage(NamedTuple):
    line: int
    reason: str


class Chunk(NamedTuple):
    lines: Sequence[int]
    columns: Sequence[Cells]
    damaged: Sequence[Damage] = ()


@dataclass(frozen=True)
class Heading:
    text: str  # as written
    name: str  # without its unit
    unit: str = ""
    alias: str = ""  # from a second heading row


@dataclass(frozen=True)
class Sheet:
    """`chunks` takes the positions of the wanted columns, and starts from the top each time it is called."""

    where: str  # for messages: the file, and the sheet in it
    kind: str
    headings: Sequence[Heading]
    chunks: Callable[[Sequence[int]], Iterator[Chunk]]
    facts: dict[str, str] = field(default_factory=dict)
    separator: str = ""
    decimal: str | None = None  # if the format settles it
    date_order: DateOrder | None = None

    def __post_init__(self) -> None:
        if len(self.headings) > MOST_COLUMNS:
            raise InputError(f"{self.where} has {len(self.headings)} columns; the limit is {MOST_COLUMNS}.")
