"""The tables. docs/store.md describes them for people who read the store with plain SQL.

Every time is in microseconds since 1970 UTC. A change here needs a step in daq/store/upgrades.py.
"""

from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, MetaData, Table, Text

metadata = MetaData()

about = Table(
    "thermorig",
    metadata,
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

stand_files = Table(
    "stand_files",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("time_us", BigInteger, nullable=False),
    Column("digest", Text, nullable=False),
    Column("text", Text, nullable=False),
)

sources = Table(
    "sources",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("time_us", BigInteger, nullable=False),
    Column("stand_file_id", Integer, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("sample_seconds", Double),
)

series = Table(
    "series",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("channel", Text, nullable=False),
    Column("column_name", Text, nullable=False, unique=True),
    Column("unit", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("definition", Text, nullable=False),
    Column("has_statistics", Boolean, nullable=False),
)

# Each series adds its own columns to this table.
records = Table(
    "records",
    metadata,
    Column("time_us", BigInteger, primary_key=True, autoincrement=False),
    Column("source_id", Integer, primary_key=True, autoincrement=False),
    Column("seconds", Double, nullable=False),
    sqlite_with_rowid=False,
)
RECORD_HEAD = tuple(records.c.keys())  # the columns before those of the series

flags = Table(
    "flags",
    metadata,
    Column("time_us", BigInteger, primary_key=True, autoincrement=False),
    Column("source_id", Integer, primary_key=True, autoincrement=False),
    Column("series_id", Integer, primary_key=True, autoincrement=False),
    Column("quality", Text, nullable=False),
    Column("value", Double),
    sqlite_with_rowid=False,
)

set_aside = Table(
    "set_aside",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("time_us", BigInteger, nullable=False),
    Column("source_id", Integer, nullable=False),
    Column("record", Text, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("time_us", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("message", Text, nullable=False),
)

calibrations = Table(
    "calibrations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("entered_us", BigInteger, nullable=False),
    Column("channel", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("serial", Text, nullable=False),
    Column("reference", Text, nullable=False),
    Column("from_us", BigInteger),
    Column("until_us", BigInteger),
    Column("done_us", BigInteger, nullable=False),
    Column("due_us", BigInteger),
    Column("note", Text, nullable=False),
    Column("method", Text, nullable=False),
)

retractions = Table(
    "retractions",
    metadata,
    Column("calibration_id", Integer, primary_key=True, autoincrement=False),
    Column("entered_us", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
)

imports = Table(
    "imports",
    metadata,
    Column("source_id", Integer, primary_key=True, autoincrement=False),
    Column("digest", Text, nullable=False),
    Column("first_us", BigInteger, nullable=False),
    Column("last_us", BigInteger, nullable=False),
    Column("records", Integer, nullable=False),
)

withdrawals = Table(
    "withdrawals",
    metadata,
    Column("source_id", Integer, primary_key=True, autoincrement=False),
    Column("entered_us", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("source_id", Integer, primary_key=True, autoincrement=False),
    Column("token", Text, nullable=False, unique=True),
    Column("clock_step_us", BigInteger),
    info={"since_format": 2},
)

corrections = Table(
    "corrections",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("entered_us", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("source_id", Integer, nullable=False),
    Column("copy_id", Integer),
    Column("shift_us", BigInteger),
    Column("channel", Text),
    Column("definition", Text),
    Column("series_ids", Text),
    Column("from_us", BigInteger),
    Column("until_us", BigInteger),
    info={"since_format": 2},
)

correction_retractions = Table(
    "correction_retractions",
    metadata,
    Column("correction_id", Integer, primary_key=True, autoincrement=False),
    Column("entered_us", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
    info={"since_format": 2},
)

writes = Table(
    "writes",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("time_us", BigInteger, nullable=False, index=True),
    Column("source_id", Integer),
    Column("output", Text, nullable=False),
    Column("value", Double, nullable=False),
    Column("unit", Text, nullable=False),
    Column("read_back", Double),
    Column("cause", Text, nullable=False),
    Column("problem", Text),
    Column("simulated", Boolean, nullable=False),
    info={"since_format": 2},
)

# A row for each change of a plan's state. `started_us` tells one pass through a plan from another.
plans = Table(
    "plans",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("time_us", BigInteger, nullable=False, index=True),
    Column("source_id", Integer),
    Column("plan", Text, nullable=False),
    Column("started_us", BigInteger, nullable=False),
    Column("state", Text, nullable=False),
    Column("progress", Text, nullable=False),
    Column("text", Text),
    info={"since_format": 2},
)

steps = Table(
    "steps",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("time_us", BigInteger, nullable=False, index=True),
    Column("source_id", Integer),
    Column("plan", Text, nullable=False),
    Column("started_us", BigInteger, nullable=False),
    Column("round", Integer, nullable=False),
    Column("position", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("from_us", BigInteger, nullable=False),
    Column("settings", Text, nullable=False),
    Column("point", Text, nullable=False),
    info={"since_format": 2},
)

# For people who read the store with plain SQL. `corrections.unread_sources` gives the same.
UNREAD_SOURCES = """
CREATE VIEW unread_sources AS
SELECT source_id FROM withdrawals
UNION SELECT source_id FROM corrections
  WHERE kind IN ('shift', 'withdraw') AND id NOT IN (SELECT correction_id FROM correction_retractions)
UNION SELECT copy_id FROM corrections
  WHERE copy_id IS NOT NULL AND id IN (SELECT correction_id FROM correction_retractions)
"""


def first_format(table: Table) -> int:
    """The first format of the store that has this table."""
    return int(table.info.get("since_format", 1))
