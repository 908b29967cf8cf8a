"""Plans on the virtual clock."""

import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise

import pytest

from analysis.heat_pump.building import HEAT_CAPACITY, Building, Emitters
from rigs.live.campaign import first_moment
from rigs.plans.file import load_plan
from rigs.simulation.world import World
from rigs.stand.config import load_config
from rigs.stand.shipped import template_path
from tests.benches import alarms, bench, on_peer, plan, writes
from tests.campaigns.controlled import DaytimeClock, collector_campaign, load_based_campaign, run_in
from tests.campaigns.direct import write_stand
from tests.peers import ModbusPeer
from tests.support import ROOT, shows, sql, wait_for
from thermorig import InputError, open_stand
from thermorig.testing import virtual_run, virtual_stand  # noqa: F401
from thermorig.web.views import Views

LEVELS = """
[defaults]
steady = { t = 0.3 }
settle = "5 min"
[[steps]]
name = "prepare"
set = { heater = 1 }
[[steps]]
set = { bath = 30 }
hold = "10 min"
[[steps]]
set = { bath = 45 }
hold = "10 min"
[[steps]]
set = { bath = 60 }
hold = "10 min"
"""


def minutes(step):
    return (step.to - step.from_).total_seconds() / 60


def test_each_step_waits_for_a_steady_state_and_stores_its_point(tmp_path):
    stand = bench(tmp_path)
    result = stand.run(plan(tmp_path, LEVELS), simulate=True)
    prepare, *held = result.steps
    assert (result.ok, prepare.outcome, [step.name for step in held]) == (
        True,
        "done",
        ["bath=30", "bath=45", "bath=60"],
    )
    logged = stand.read()["t"]
    for step in held:
        own = logged[(logged.index >= step.from_) & (logged.index < step.to)]
        assert (len(own), minutes(step), own.mean()) == (10, 10, pytest.approx(step.point["t"]))
        assert step.point["t"] == pytest.approx(step.set["bath"], abs=0.2)
    assert (writes(tmp_path, "bath"), alarms(tmp_path)) == ([20, 30, 45, 60, 20], [])
    shown = Views(load_config(tmp_path / "stand.toml")).summary()["control"]
    assert (shown["plan"]["state"], shown["plan"]["points"], shown["outputs"]["bath"]["value"]) == ("finished", 3, 20)


def test_the_manuals_example_runs_on_the_solar_stand_with_a_eurotherm(tmp_path):
    def example(page):
        return (ROOT / "docs" / page).read_text(encoding="utf-8").split("```toml")[1].split("```")[0]

    controller = '[devices.controller]\ndriver = "modbus"\nprofile = "eurotherm-3200"\nport = "COM9"\n'
    config = write_stand(tmp_path, "solar", extra=controller + example("outputs.md"))
    result = open_stand(config.path).run(plan(tmp_path, example("plans.md")), simulate=True)
    assert (result.ok, result.steps[0].point["t_in"]) == (True, pytest.approx(45, abs=0.3))


def test_a_rehearsal_in_real_time_resumes_too(tmp_path):
    steps = plan(tmp_path, LEVELS)
    bench(tmp_path, ("above = 80", "above = 40")).run(steps, simulate=True)
    stand = bench(tmp_path, ('timeout = "5 s"', "simulate = true"))
    assert [step.done for step in stand.dry_run(steps).steps] == [True, True, False, False]


def test_a_plan_runs_and_resumes_on_postgresql(tmp_path, postgres):
    steps = plan(tmp_path, LEVELS)
    for edits in ([("above = 80", "above = 40")], []):
        bench(tmp_path, *edits)
        result = open_stand(tmp_path / "stand.toml", db=postgres).run(steps, simulate=True)
    assert (result.ok, result.resumed, len(result.steps)) == (True, True, 5)


def test_a_plan_goes_on_while_its_store_is_locked_and_loses_no_write(tmp_path):
    steps = plan(tmp_path, '[[steps]]\nset = { bath = 30 }\nhold = "2 s"\n[[steps]]\nset = { bath = 40 }\nhold = "2 s"')
    with ModbusPeer() as peer, ThreadPoolExecutor() as pool:
        running = pool.submit(on_peer(tmp_path, peer).run, steps)
        wait_for(lambda: peer.registers.get(26) == 300)
        with closing(sqlite3.connect(tmp_path / "stand.sqlite", isolation_level=None, timeout=60)) as other:
            other.execute("BEGIN IMMEDIATE")
            wait_for(lambda: (6, 26, [400]) in peer.writes)
        assert [step.outcome for step in running.result().steps] == ["held", "held"]
    assert writes(tmp_path, "bath") == [20, 30, 40, 20]


def test_steps_are_judged_on_records_and_not_on_polls(tmp_path):
    noisy = 'logging.sample_every = "5 s"\nsimulation.channels.t = { noise = 0.25 }'
    steps = plan(tmp_path, '[[steps]]\nsteady = { t = 0.3 }\nsettle = "5 min"\nhold = "5 min"\ntimeout = "6 min"')
    assert bench(tmp_path, extra=noisy).run(steps, simulate=True).ok


def test_a_short_loss_of_a_channel_costs_no_hold_and_a_long_one_restarts_it(tmp_path):
    steps = plan(tmp_path, '[[steps]]\nwait = { t = { above = 0 } }\nhold = "20 min"')
    lengths = []
    for lasts in (2, 6):
        when = f'after = "10 min", lasts = "{lasts} min"'
        fault = f'simulation.faults = [{{ device = "controller", kind = "no_value", {when} }}]'
        result = bench(tmp_path, ("interlocks.", "# "), extra=fault).run(steps, simulate=True)
        lengths.append((result.steps[0].to - result.start).total_seconds() / 60)
    assert lengths == [22, 37]


@pytest.mark.parametrize(
    ("choice", "outcome", "values"), [("stop", "timeout", [20, 30, 20]), ("skip", "finished", [20, 30, 40, 20])]
)
def test_a_timeout_ends_the_plan_or_skips_the_step(tmp_path, choice, outcome, values):
    never = f'set = {{ bath = 30 }}\nwait = {{ t = {{ above = 50 }} }}\ntimeout = "20 min"\non_timeout = "{choice}"'
    result = bench(tmp_path).run(plan(tmp_path, f"[[steps]]\n{never}\n[[steps]]\nset = {{ bath = 40 }}"), simulate=True)
    assert (result.outcome, writes(tmp_path, "bath")) == (outcome, values)
    assert ("waiting for t above 50" in result.message) == (choice == "stop")


def test_an_interrupted_plan_resumes_and_prepares_again(tmp_path):
    steps = plan(tmp_path, LEVELS)
    first = bench(tmp_path, ("above = 80", "above = 40")).run(steps, simulate=True)
    stand = bench(tmp_path)
    assert (first.outcome, [step.done for step in stand.dry_run(steps, simulate=True).steps]) == (
        "interlock",
        [True, True, False, False],
    )
    assert not any(step.done for step in stand.dry_run(steps).steps)  # a rehearsal is no part of the real test
    with pytest.raises(InputError, match="has been changed"):
        stand.run(plan(tmp_path, 'name = "plan"' + LEVELS.replace("30", "31"), "changed"), simulate=True)
    second = stand.run(steps, simulate=True)
    assert (second.ok, second.resumed) == (True, True)
    assert [step.name for step in second.steps if step.outcome == "held"] == ["bath=30", "bath=45", "bath=60"]
    assert (writes(tmp_path, "bath", "set"), writes(tmp_path, "heater", "set")) == ([30, 45, 45, 60], [1, 1])
    assert not stand.run(steps, simulate=True).resumed


def test_in_changing_order_every_level_has_every_place():
    levels = load_plan(template_path("collector-test"))
    orders = [levels.order(round_) for round_ in range(4)]
    assert [sorted(places) for places in (*orders, *zip(*orders, strict=True))] == [[0, 1, 2, 3]] * 8


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("set = { bath = 91 }", "step 2: 'bath' cannot be set to 91"),
        ("set = { bth = 50 }", "Did you mean 'bath'"),
        ("set = { heater = 0.5 }", "is a switch"),
        ("set = { bath = nan }", "finite"),
        ('steady = { tt = 1 }\nsettle = "1 min"', "no channel 'tt'"),
        ('steady = { t = 1 }\nhold = "1 min"', "needs `settle`"),
        ("hold = 15", "`hold` of step 2: 15 is not a duration"),
        ('set = { bath = 50 }\nhold = "0 s"', "`hold` of step 2: A hold of no time"),
        ('set = { bath = 50 }\n[defaults]\nhold = "0 min"', "defaults.hold`: A hold of no time"),
        ('hold = "1 min"\ntimeout = "0 s"', "`timeout` of step 2.*than 0"),
        ('hold = "1 h"\n[daily]\nfrom = 10:00:30\nto = 11:02:00', "more than the `daily` hours"),
        ("wait = { t = { above = 85 } }", "where the interlock 'hot' trips"),
        ('hld = "1 min"', "Did you mean 'hold'"),
        ('settle = "1 h"\ntimeout = "30 min"', "more than its `timeout`"),
        ("wait = { t = { above = 5, below = 1 } }", "nothing can meet both"),
        ('hold = "1 h"\nload = { outdoor = 2, supply = 42 }', "needs a .building."),
        ('hold = "1 h"\n[goal]\nresolved = ["k2"]', "needs a .collector."),
        ('hold = "3 h"\n[daily]\nfrom = 10:00:00\nto = 12:00:00', "more than the `daily` hours"),
        ('hold = "1 h"\n[defaults]\nsetle = "1 min"', "defaults.setle"),
    ],
)
def test_the_whole_plan_is_validated_before_the_first_write(tmp_path, last, words):
    with pytest.raises(InputError, match=words):
        bench(tmp_path).run(plan(tmp_path, f"[[steps]]\nset = {{ bath = 45 }}\n[[steps]]\n{last}"), simulate=True)
    assert not (tmp_path / "stand.sqlite").exists() or sql(tmp_path / "stand.sqlite", "SELECT * FROM writes") == []


def test_a_plan_that_would_wear_a_register_out_is_refused(tmp_path):
    with pytest.raises(InputError, match="wear it out"):
        bench(tmp_path, ('"set_point"', '"stored"')).dry_run(plan(tmp_path, "repeat = 2" + LEVELS))


def test_a_dry_run_gives_the_duration_with_the_ramps(tmp_path):
    steps = plan(
        tmp_path,
        '[[steps]]\nset = { bath = 45 }\nsteady = { t = 0.1 }\nsettle = "15 min"\nhold = "15 min"\ntimeout = "2 h"',
    )
    outline = bench(tmp_path, ("safe = 20", "safe = 20, ramp = 5")).dry_run(steps)
    assert (outline.min_seconds / 60, outline.max_seconds / 60) == (35, 135)


@pytest.mark.parametrize(
    ("stand", "steps"),
    [("collector-lab", "collector-test"), ("heat-pump-lab", "heat-pump-matrix"), ("heat-pump-lab", "load-based-test")],
)
def test_init_writes_plans_that_fit_their_stands(tmp_path, run, stand, steps):
    files = [tmp_path / f"{kind}.toml" for kind in (stand, steps)]
    assert [run("init", file.stem, file).status for file in files] == [0, 0]
    assert "The plan is valid" in run("run", *files, "--dry-run").out


def test_the_collector_plan_stops_at_its_goal_with_the_truth_inside():
    found = collector_campaign(1)
    assert found["reached"] and found["trust"] == "ok" and found["clear days"] <= 6 and all(found["inside"].values())


def test_steps_are_runs_for_the_fits_and_for_reproduce(tmp_path):
    config = write_stand(tmp_path, "collector-lab", ('"1 min"', '"5 min"'))
    text = template_path("collector-test").read_text(encoding="utf-8").replace("k1 = 0.4", "k1 = 0.001")
    steps = plan(tmp_path, text.replace("repeat = 30", "repeat = 2").replace("min_rounds = 3", "min_rounds = 2"))
    result = run_in(World(config, DaytimeClock(first_moment(config, "2025-05-01T09:30"), config.zone), 1), steps)
    assert (result.outcome, result.goal_reached, result.ok) == ("finished", False, False)
    stand = open_stand(config.path)
    fit = stand.fit_collector(run="Collector test")
    assert (fit.intervals, fit.parameters["k1"].value) == (8, pytest.approx(result.fit.parameters["k1"].value))
    assert [point.inlet for point in stand.points(run="67 °C").points] == pytest.approx([67, 67], abs=0.5)
    groups = stand.fit_collector(by="run").groups
    assert [(group.name, group.settings) for group in groups[:2]] == [("Collector test", {}), ("22 °C", {"bath": 22})]
    (tmp_path / "fit.json").write_text(json.dumps(fit.as_dict()), encoding="utf-8")
    stand.run(plan(tmp_path, 'name = "Collector test"\n[[steps]]\nhold = "30 min"'), simulate=True)
    assert stand.reproduce(tmp_path / "fit.json").same_numbers
    stand.backup(tmp_path / "copy.sqlite")
    for table in ("writes", "plans", "steps"):
        assert sql(tmp_path / "copy.sqlite", f"SELECT * FROM {table}") == sql(
            config.location.path, f"SELECT * FROM {table}"
        )


def test_a_matrix_rates_each_condition(tmp_path, virtual_run):  # noqa: F811
    text = template_path("heat-pump-matrix").read_text(encoding="utf-8")
    result = virtual_run("heat-pump-lab", plan(tmp_path, "[[steps]]".join(text.split("[[steps]]")[:3])))
    assert [(point.condition, point.within_tolerances) for point in result.points.points] == [
        ("A12/W35", True),
        ("A7/W35", True),
    ]


def test_the_virtual_building_meets_the_worked_values():
    building = Building(Emitters(load=5390, supply=55, spread=8, room=20), time_constant=1957)
    emitters = building.at(0.538, 42)
    assert shows([building.mass_flow, building.capacity / 1000, emitters.conductance], "0.1611 340.3 146.1")
    masses = [20.0]
    for _ in range(2000):
        heat = building.mass_flow * HEAT_CAPACITY * (42 - masses[-1])
        masses.append(building.advanced(emitters, masses[-1], heat, 42, 10))
    assert shows([masses[-1], emitters.steady_return], "37.70 37.70")
    first_slope = (building.mass_flow * HEAT_CAPACITY * 22 - 146.1 * 11) / 340_300
    assert masses[1] - masses[0] == pytest.approx(10 * first_slope, rel=0.005)
    assert all(earlier <= later for earlier, later in pairwise(masses))


def test_a_load_based_scop_agrees_with_the_plants_own_heat_and_electricity():
    result, truth = load_based_campaign(1)
    assert [point.kind for point in result.points.points[:3]] == ["on-off cycles", "steady", "defrost cycles"]
    assert result.scop.trust == "ok"
    assert abs(result.scop.figures["scop"] - truth) <= result.scop.uncertainty["scop"] < 0.12
    assert result.steps[3].point["t_return"] == pytest.approx(52 - 8 * 23 / 26, abs=0.2)
