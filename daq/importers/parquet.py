"""Parquet files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from calibration.errors import InputError
from daq.importers.cells import ArrowTexts, Cells, to_numpy
from daq.importers.headings import parse_heading
from daq.importers.sheet import Chunk, Sheet, chunk_rows


def _cells(column: pa.Array) -> Cells:
    kind = column.type
    if pa.types.is_float32(kind):  # through text, so that 20.1 does not become 20.100000381
        column = column.cast(pa.string())
    elif not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        if pa.types.is_timestamp(kind):
            moments = column.cast(pa.timestamp("us"), safe=False).cast(pa.string())  # with a zone, the numbers are UTC
            return ArrowTexts(pc.replace_substring_regex(moments, "(.)$", r"\1Z") if kind.tz else moments)
        return ["" if value is None else str(value) for value in column.to_pylist()]
    return to_numpy(column.cast(pa.float64(), safe=False), np.float64, np.nan)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None


def read_parquet(path: Path) -> Sheet:
    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        done = 0
        with _reading(path), pq.ParquetFile(path) as file:
            for batch in file.iter_batches(chunk_rows(len(names))):
                yield Chunk(range(done + 1, done + 1 + len(batch)), [_cells(batch.column(c)) for c in columns])
                done += len(batch)

    with _reading(path):
        names = pq.read_schema(path).names
    return Sheet(str(path), "Parquet", [parse_heading(name) for name in names], chunks)
