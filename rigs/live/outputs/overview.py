"""What the store says of a stand's control, for those who only look."""

from typing import Any

from daq.store.control import latest_plan_state, latest_write
from rigs.data.reading import Reader
from rigs.stand.periods import local_time


def control_overview(reader: Reader) -> dict[str, Any]:
    """The latest plan's progress, if there has been a plan, and the last write to each output."""
    zone = reader.config.zone
    state = latest_plan_state(reader.connection, reader.sources)
    plan = None
    if state:
        plan = {"name": state.plan, "state": state.state, "time": local_time(state.time_us, zone), **state.progress}
    writes = {name: latest_write(reader.connection, name) for name in reader.config.outputs}
    outputs = {
        name: {"value": own.read_back, "unit": own.unit, "time": local_time(own.time_us, zone), "problem": own.problem}
        for name, own in writes.items()
        if own
    }
    return {"plan": plan, "outputs": outputs}
