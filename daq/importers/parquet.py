"""Parquet files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from calibration.errors import InputError
from daq.importers.headings import parse_heading
from daq.importers.sheet import CHUNK_CELLS, Cells, Chunk, Sheet


def _cells(column: pa.Array) -> Cells:
    kind = column.type
    if pa.types.is_float32(kind):  # through text, so that 20.1 does not become 20.100000381
        column = column.cast(pa.string())
    elif not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        if pa.types.is_timestamp(kind) and kind.tz:
            moments = column.cast(pa.timestamp(kind.unit)).cast(pa.string()).to_pylist()  # the numbers are UTC
            return [f"{text}Z" if text else "" for text in moments]
        return ["" if value is None else str(value) for value in column.to_pylist()]
    return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def read_parquet(path: Path) -> Sheet:
    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        done = 0
        try:
            with pq.ParquetFile(path) as file:
                for batch in file.iter_batches(max(CHUNK_CELLS // len(names), 200)):
                    yield Chunk(range(done + 1, done + 1 + len(batch)), [_cells(batch.column(c)) for c in columns])
                    done += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path} is a damaged Parquet file: {error}") from None

    try:
        names = pq.read_schema(path).names
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}") from None
    return Sheet(str(path), "Parquet", [parse_heading(name) for name in names], chunks)
