"""Keys with two spellings: `min_` and `max_` for the released `least_` and `most_`, and a datasheet's a1 to a6."""

from pathlib import Path

import pytest

from analysis.collector.rules import PowerCheckRules, Rules
from analysis.heat_pump.spec import Rules as HeatPumpRules
from analysis.tank.spec import Tank
from calibration.errors import InputError
from daq.toml_files import validate
from rigs.design.case import HeatPump
from rigs.stand.file import StandFile

REQUIRED = {Tank: {"volume": 300, "layers": ["top"], "ambient": 20}, HeatPump: {"factor": 0.5}}
VALUES = {"least_running": "3 min", "least_idle": "3 min", "least_hours": 7}
RELEASED = [
    (model, name)
    for model in (Rules, PowerCheckRules, HeatPumpRules, Tank, HeatPump)
    for name in model.model_fields
    if name.startswith(("least_", "most_"))
]


def read(model, **keys):
    return validate(model, REQUIRED.get(model, {}) | keys, Path("a.toml"))


@pytest.mark.parametrize(("model", "old"), RELEASED)
def test_either_spelling_sets_the_released_field_and_both_are_refused(model, old):
    new = old.replace("least_", "min_").replace("most_", "max_")
    value = VALUES.get(old, 0.37)
    settings = read(model, **{new: value})
    assert settings == read(model, **{old: value}) != read(model)
    assert old in settings.model_fields_set
    assert old in settings.model_dump() and new not in settings.model_dump()
    with pytest.raises(InputError, match=f"`{new}` and `{old}` are the same key, and both are given"):
        read(model, **{old: value, new: value})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"rules": {"min_flw": 1}}, "unknown key `collector.rules.min_flw`. Did you mean 'min_flow'?"),
        ({"rules": {"least_flw": 1}}, "unknown key `collector.rules.least_flw`. Did you mean 'min_flow'?"),
        ({"points": {"least_length": 1}}, "unknown key `collector.points.least_length`. Did you mean 'min_length'?"),
        ({"tracking": {"most_angle": 1}}, "unknown key `collector.tracking.most_angle`. Did you mean 'max_angle'?"),
        ({"rules": {"min_flow": -1}}, "`collector.rules.min_flow` should be greater than 0"),
        ({"rules": {"least_flow": -1}}, "`collector.rules.least_flow` should be greater than 0"),
        ({"datasheet": {"a1": -1}}, "`collector.datasheet.a1` should be greater than or equal to 0"),
        ({"datasheet": {"k1": -1}}, "`collector.datasheet.k1` should be greater than or equal to 0"),
        ({"datasheet": {"a2": "x"}}, "`collector.datasheet.a2` should be a valid number"),
        ({"datasheet": {"a3": -1}}, "`collector.datasheet.a3` should be"),
        ({"datasheet": {"a5": 8}}, "`collector.datasheet.a5`: This is a5 in J"),
        ({"datasheet": {"a6": 2}}, "`collector.datasheet.a6` should be"),
        ({"datasheet": {"incidence_longitudinal": [[50, 92]]}}, "`collector.datasheet.incidence_longitudinal`: Give"),
        ({"datasheet": {"a_1": 3}}, "unknown key `collector.datasheet.a_1`. Did you mean 'a1'?"),
        ({"datasheet": {"a1": 3, "k1": 3}}, "`collector.datasheet.a1` and `k1` are the same key, and both are given"),
    ],
)
def test_errors_name_the_key_as_written_and_suggest_the_documented_one(table, message):
    with pytest.raises(InputError) as refusal:
        read(StandFile, collector=table)
    assert message in str(refusal.value)
