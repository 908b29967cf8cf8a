"""What was done to a stand: each write to an output, and the course of each plan."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from daq.store import schema
from daq.store.database import all_rows, has_table, next_id

HELD = "held"  # the outcome of a step that has a point


class Row(NamedTuple):
    """For the table `writes`, `plans` or `steps`. `values` has every column but `id` and `source_id`."""

    table: str
    values: dict[str, Any]


class StoredStep(NamedTuple):
    """A step that has ended. With the outcome `HELD`, its hold lasted from `from_us` to `to_us`."""

    id: int
    to_us: int
    source_id: int
    plan: str
    started_us: int
    round: int
    position: int
    name: str
    outcome: str
    from_us: int
    settings: Mapping[str, float]
    point: Mapping[str, float | None]


class PlanState(NamedTuple):
    time_us: int
    plan: str
    started_us: int
    state: str
    progress: dict[str, Any]


def add_missing_rows(connection: sa.Connection, rows: Sequence[Row], source_id: int | None) -> None:
    """A row that the store has is passed over: a commit may have succeeded unknown to its sender."""
    for name in dict.fromkeys(row.table for row in rows):
        table = schema.metadata.tables[name]
        own = [row.values for row in rows if row.table == name]
        times = [values["time_us"] for values in own]
        columns = [table.c[key] for key in own[0]]
        query = sa.select(*columns).where(table.c.time_us.between(min(times), max(times)))
        known = set(map(tuple, connection.execute(query)))
        new = [values for values in own if tuple(values[column.name] for column in columns) not in known]
        first = next_id(connection, table)
        numbered = [values | {"id": key, "source_id": source_id} for key, values in enumerate(new, first)]
        if numbered:
            connection.execute(table.insert(), numbered)


def add_figures(connection: sa.Connection, plan: str, figures: Mapping[str, Any]) -> None:
    """The plan's latest state once more, with these figures."""
    plans = schema.plans
    query = plans.select().where(plans.c.plan == plan).order_by(plans.c.id.desc()).limit(1)
    for latest in connection.execute(query).mappings().all():
        values = {key: value for key, value in latest.items() if key not in ("id", "source_id")}
        values["progress"] = json.dumps(json.loads(latest["progress"]) | {"figures": figures})
        add_missing_rows(connection, [Row("plans", values)], latest["source_id"])


def all_steps(connection: sa.Connection) -> list[StoredStep]:
    return [
        StoredStep._make(row)._replace(settings=json.loads(row.settings), point=json.loads(row.point))
        for row in all_rows(connection, schema.steps)
    ]


def last_step_id(connection: sa.Connection) -> int:
    if not has_table(connection, schema.steps):
        return 0
    return connection.scalar(sa.select(sa.func.max(schema.steps.c.id))) or 0


def latest_write(connection: sa.Connection, output: str) -> sa.Row[Any] | None:
    if not has_table(connection, schema.writes):
        return None
    writes = schema.writes
    return connection.execute(
        writes.select().where(writes.c.output == output).order_by(writes.c.id.desc()).limit(1)
    ).first()


def latest_plan_state(connection: sa.Connection, sources: Collection[int], plan: str | None = None) -> PlanState | None:
    """Of the plan with this name, or of any, in these runs of the logger."""
    if not has_table(connection, schema.plans):
        return None
    plans = schema.plans.c
    query = sa.select(*(plans[name] for name in PlanState._fields)).where(plans.source_id.in_(sources))
    if plan is not None:
        query = query.where(plans.plan == plan)
    row = connection.execute(query.order_by(plans.id.desc()).limit(1)).first()
    return None if row is None else PlanState(*row)._replace(progress=json.loads(row.progress))
