"""Taking records out of SQLite as bytes. It needs only the standard library, so it starts quickly as a program."""

import marshal  # pickle would double the time to start
import sqlite3
import struct
import sys

KEYS = 2  # the first values of a record, its time and its source, which are integers
_MOST_ARGUMENTS = 100  # of an SQLite function
_WORD = 8  # bytes

Packed = tuple[int, list[bytes]]  # the number of records, and their words for each group of columns


def pack(connection: sqlite3.Connection, values: list[str], within: str) -> Packed | None:
    """sqlite3 hands values to a function about four times as fast as it puts them into a row.

    So the query packs each record into bytes, and joins them. None if there are none, or if this SQLite cuts what it
    joins at a zero byte.
    """
    codes = "q" * KEYS + "d" * (len(values) - KEYS)
    groups = [slice(first, first + _MOST_ARGUMENTS) for first in range(0, len(values), _MOST_ARGUMENTS)]
    joins = []
    for number, group in enumerate(groups):
        connection.create_function(f"pack{number}", len(codes[group]), struct.Struct(codes[group]).pack)
        joins.append(f"CAST(group_concat(pack{number}({', '.join(values[group])}), '') AS BLOB)")
    blobs = list(connection.execute(f"SELECT {', '.join(joins)} {within}").fetchone())
    if None in blobs:
        return None
    count = len(blobs[0]) // (_WORD * len(codes[groups[0]]))  # a key has a zero byte, so a cut leaves no whole record
    is_whole = count and sum(map(len, blobs)) == count * len(values) * _WORD
    return (count, blobs) if is_whole else None


def store_id(connection: sqlite3.Connection) -> str:
    return str(connection.execute("SELECT MIN(value) FROM thermorig WHERE key = 'id'").fetchone()[0])


def _serve() -> None:
    """As one of `SideProcesses`, until its input ends."""
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    uri, wanted_id, values = marshal.load(requests)
    connection = sqlite3.connect(f"{uri}?mode=ro", uri=True, timeout=0, isolation_level=None)
    connection.execute("BEGIN")
    if store_id(connection) != wanted_id:
        sys.exit("Another store has taken the file's place.")
    answer: Packed | bool | None = True
    while True:
        marshal.dump(answer, answers)
        answers.flush()
        answer = pack(connection, values, marshal.load(requests))


if __name__ == "__main__":
    _serve()
