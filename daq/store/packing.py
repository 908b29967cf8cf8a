"""Taking records out of SQLite as doubles. It needs only the standard library, so it starts quickly as a program."""

import marshal  # pickle would double the time to start
import sqlite3
import struct
import sys

_MOST_ARGUMENTS = 100  # of an SQLite function
_DOUBLE = 8  # bytes

Packed = tuple[int, list[bytes]]  # the number of records, and their doubles for each group of columns


def pack(connection: sqlite3.Connection, values: list[str], within: str) -> Packed | None:
    """sqlite3 hands values to a function about four times as fast as it puts them into a row.

    So the query packs each record into doubles, and joins them. None if this SQLite cuts what it joins at a zero byte.
    """
    groups = [values[first : first + _MOST_ARGUMENTS] for first in range(0, len(values), _MOST_ARGUMENTS)]
    joins = []
    for number, group in enumerate(groups):
        connection.create_function(f"pack{number}", len(group), struct.Struct(f"{len(group)}d").pack)
        joins.append(f"IFNULL(CAST(group_concat(pack{number}({', '.join(group)}), '') AS BLOB), X'')")
    count, *blobs = connection.execute(f"SELECT COUNT(*), {', '.join(joins)} {within}").fetchone()
    is_whole = sum(map(len, blobs)) == count * len(values) * _DOUBLE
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
