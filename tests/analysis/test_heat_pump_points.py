"""Test points on logs that are made by hand, with a known truth."""

import json

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.heat_pump.cycles import Activity
from analysis.heat_pump.rating import Rating
from analysis.heat_pump.refrigerant_cycle import corners
from analysis.heat_pump.spec import PointLimits
from rigs.analyses.subjects import load_heat_pump
from rigs.data.derived import heat_pump_signals
from rigs.data.tables import Scope
from rigs.stand.config import load_config
from tests.support import make_stand, stand_with
from thermorig import InputError, NotEnoughDataError, design
from thermorig.report.figures.refrigerant import pressure_enthalpy

METER = 'sensor = "power-meter"'
UNITS = {"power": ("W", METER), "heat": ("W", METER), "water": "°C", "air": "°C"}
KEYS = """
[heat_pump]
power = "power"
heat = "heat"
outlet = "water"
sink = "outlet"
source = "air"
condenser_approach = 2
evaporator_approach = 6
"""


def carnot(air, water):
    return (water + 275.15) / (water - air + 8)


def running(minutes, air=7, water=35, heat=6000, factor=0.5, **more):
    power = heat / (factor * carnot(air, water))
    return [{"power": power, "heat": heat, "water": water, "air": air, **more}] * minutes


def pause(minutes, air=7, power=20, heat=0):
    return [{"power": power, "heat": heat, "water": 28, "air": air}] * minutes


def logged(folder, rows, keys="", step="min", units=None, base=KEYS):
    frame = pd.DataFrame(rows)
    frame.index = pd.date_range("2025-01-06 08:00", periods=len(frame), freq=step, tz="UTC")
    return stand_with(folder, frame, dict.fromkeys(frame, "°C") | UNITS | (units or {}), base + keys)


def codes(result):
    return {finding.code: finding.level for finding in result.findings}


def minutes_of(point):
    return round((point.to - point.from_).total_seconds() / 60)


def test_110_steady_minutes_are_a_point_and_a_fit(tmp_path, run):
    stand = logged(tmp_path, running(110))
    (point,) = run("points", tmp_path / "stand.toml", "--json").json["points"]
    cop = 0.5 * carnot(7, 35)
    assert (point["condition"], point["kind"], point["from"]) == ("A7/W35", "steady", "2025-01-06T08:10:00+00:00")
    assert [point[name] for name in ("heat", "cop", "eta_iz_f_cd")] == pytest.approx([6000, cop, 0.5])
    assert point["uncertainty"]["cop"] == pytest.approx(cop * 2 * 0.01 * (2 / 3) ** 0.5, rel=0.001)
    assert stand.fit_heat_pump().parameters["eta_iz_f_cd"].value == pytest.approx(0.5)


def test_a_unit_warms_up_after_a_start_and_settles_after_a_step(tmp_path):
    rows = pause(5) + running(100) + running(50, air=-7, water=34) + running(40, air=12, water=24)
    points = logged(tmp_path, rows).points().points
    assert [(point.condition, minutes_of(point)) for point in points] == [("A7/W35", 40), ("A-7/W34", 40)]


def test_a_defrosting_unit_is_rated_over_whole_cycles_and_its_other_conditions_stay_steady(tmp_path):
    defrost = pause(1, air=2) + pause(5, air=2, power=900, heat=-4000) + pause(1, air=2)  # it stops to reverse
    cycle = running(73, air=2) + defrost
    points = logged(tmp_path, running(60) + cycle * 3 + running(60, air=2)).points().points
    whole = pd.DataFrame(cycle).sum()
    assert [(point.condition, point.kind, point.cycles) for point in points] == [
        ("A7/W35", "steady", 0),
        ("A2/W35", "defrost cycles", 2),
    ]
    assert (points[1].cop, points[1].eta_iz_f_cd) == pytest.approx((whole["heat"] / whole["power"], 0.5))


@settings(max_examples=5)
@given(on=st.integers(12, 50), off=st.integers(3, 40), cut=st.integers(1, 11))
def test_on_off_cycles_give_the_same_cop_wherever_the_log_begins(tmp_path_factory, on, off, cut):
    cycle = running(on) + pause(off)
    (point,) = logged(tmp_path_factory.mktemp("cycles"), (cycle * 5)[cut:]).points().points
    whole = pd.DataFrame(cycle).mean()
    assert (point.kind, minutes_of(point), point.outlet) == ("on-off cycles", 3 * (on + off), 35)
    assert (point.heat, point.power) == pytest.approx((whole["heat"], whole["power"]))


def test_running_before_a_lone_defrost_gives_a_note_and_no_point(tmp_path):
    rows = running(60) + running(90, air=2) + pause(5, air=2, power=900, heat=-4000) + running(60, air=-7)
    result = logged(tmp_path, rows + running(60, air=-7)).points()
    assert [point.condition for point in result.points] == ["A7/W35", "A-7/W35"]
    assert codes(result)["frosting_not_rated"] == "note"


def test_heat_that_fades_at_a_steady_power_marks_its_point(tmp_path):
    rows = [row | {"heat": 6000 - 15 * minute} for minute, row in enumerate(running(80))]
    (point,) = logged(tmp_path, rows).points().points
    assert [deviation.quantity for deviation in point.deviations if not deviation.within] == ["the heat's drift"]


def test_one_point_that_no_unit_could_give_is_doubted(tmp_path):
    result = logged(tmp_path, running(200, air=-7) + running(50, factor=0.9)).points()
    assert (result.findings[0].code, result.findings[0].message[:6]) == ("result_out_of_bounds", "A7/W35")


def test_any_period_can_be_rated_and_says_whether_it_was_steady(tmp_path):
    logged(tmp_path, pause(10) + running(30) + running(30, water=38))
    config = load_config(tmp_path / "stand.toml")
    spec, loaded = load_heat_pump(Scope(config), to_fit=True)
    rating = Rating(Activity(heat_pump_signals(config, spec, loaded.table)))
    points = rating.points([slice(20, 35), slice(35, 60)])
    assert [(point.condition, point.within_tolerances) for point in points] == [("A7/W35", True), ("A7/W37", False)]
    with pytest.raises(NotEnoughDataError, match="delivers nothing"):
        rating.points([slice(0, 10)])


def test_noise_is_averaged_before_it_is_judged_and_enters_the_uncertainty(tmp_path):
    frame = pd.DataFrame(running(1800))
    frame["power"] *= np.random.default_rng(1).normal(1, 0.04, len(frame))
    (point,) = logged(tmp_path, frame, step="2s", units={"power": "W", "heat": "W"}).points().points
    assert point.uncertainty["power"] / point.power == pytest.approx(2 * 0.04 / 1500**0.5, rel=0.3)
    assert not point.all_sensors_rated


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (pause(90), "never gives heat"),
        (pause(5) + running(45), 'takes 1 h of `warm_up`.*lasts 45 min.*min_length = "35 min", the log gives 1'),
        ([running(1, water=35 + minute / 20)[0] for minute in range(90)], "the outlet varies by ±1.1 K, over ±0.5 K"),
        ([row for on in (20, 45, 15, 40) for row in running(on) + pause(20)], "the heat is 23.5 % off, against ±10 %"),
    ],
)
def test_a_refusal_says_what_is_missed(tmp_path, rows, reason):
    with pytest.raises(NotEnoughDataError, match=reason):
        logged(tmp_path, rows).points()


def test_set_values_and_the_makers_table(tmp_path):
    keys = """
    source_medium = "brine"
    points.conditions = ["b0 w35", "B0/W55"]
    datasheet.points = [{ condition = "B0/W35", heat_kw = 8, cop = 4 }, { condition = "B10/W35", heat_kw = 9, cop = 5 }]
    """
    stand = logged(tmp_path, running(120, air=0.1, water=35.4), keys)
    result = stand.points()
    (point,) = result.points
    assert (point.condition, point.within_tolerances, codes(result)["off_condition"]) == ("B0/W35", False, "note")
    assert [deviation.deviation for deviation in point.deviations[-2:]] == pytest.approx([0.1, 0.4])
    assert (point.datasheet.heat_ratio, point.datasheet.cop_ratio) == pytest.approx((0.75, point.cop / 4))
    near, far = stand.fit_heat_pump().datasheet
    assert (near.ratio, far.ratio) == pytest.approx((0.5 * carnot(0, 35) / 4, 0.5 * carnot(10, 35) / 5))
    assert (near.extrapolated, far.extrapolated) == (False, True)


def makers_table(folder, rows, keys=""):
    pd.DataFrame(rows).round(2).to_csv(folder / "table.csv", index=False)
    units = {"power": "W", "heat": "W", "water": "°C", "air": "°C"}
    channels = "\n".join(f'{name} = {{ column = "{name}", unit = "{unit}" }}' for name, unit in units.items())
    return make_stand(folder, f"[channels]\n{channels}\n{KEYS}{keys}")


@pytest.mark.parametrize("waters", [(35, 45, 55), (35,)])
def test_the_map_of_a_makers_table_without_times(tmp_path, run, waters):
    conditions = [(air, water) for water in waters for air in (-15, -10, -7, -2, 2, 7, 12)]
    rows = [running(1, air, water, factor=0.5 - 0.004 * air + 0.002 * (water - 35))[0] for air, water in conditions]
    makers_table(tmp_path, rows)
    fit = run(
        "fit", "heat-pump", tmp_path / "stand.toml", "--points", tmp_path / "table.csv", "--model", "map", "--json"
    )
    found, errors = fit.json["parameters"], fit.json["validation"]
    assert found["b2"]["value"] == pytest.approx(-0.004, rel=0.01)
    assert found.get("m1", {"value": 0})["value"] == pytest.approx(0.002 * (len(waters) > 1), rel=0.01)
    assert errors["error"] < 0.02 < 0.05 < errors["constant_factor_error"]
    assert not (tmp_path / "stand.sqlite").exists()


@pytest.mark.parametrize("shares", [(1,), (1, 0.7, 0.4)])
def test_the_load_enters_the_map_only_if_the_table_has_part_loads(tmp_path, shares):
    conditions = [(air, water, share) for air in (-15, -7, 2, 7, 12) for water in (35, 55) for share in shares]
    heats = [share * (7000 + 150 * air) for air, _, share in conditions]
    rows = [
        running(1, air, water, q, 0.6 - q / 50_000)[0] for (air, water, _), q in zip(conditions, heats, strict=True)
    ]
    fit = makers_table(tmp_path, rows).fit_heat_pump(points=tmp_path / "table.csv", model="map")
    assert ("load" in fit.parameters, fit.validation.error < 0.01) == (len(shares) > 1, True)


def test_a_scop_from_the_map_of_a_makers_table(tmp_path):
    rows = [running(1, a, w, factor=0.5 - 0.004 * a)[0] for a in (-10, -5, 0, 5, 10, 15) for w in (22, 35)]
    fit = makers_table(tmp_path, rows).fit_heat_pump(points=tmp_path / "table.csv", model="map")
    (tmp_path / "fit.json").write_text(json.dumps(fit.as_dict()), encoding="utf-8")
    case, head = tmp_path / "case.toml", 'method = "scop"\n[scop]\ndesign_load_kw = 6\nfit = "fit.json"\n'
    case.write_text(head, encoding="utf-8")
    result = design(case)
    assert (result.bins[3]["cop"], result.trust) == (pytest.approx(0.528 * carnot(-7, 34), rel=0.001), "ok")
    case.write_text(f"{head}supply = 55", encoding="utf-8")
    assert codes(design(case))["extrapolated"] == "doubtful"


def test_a_makers_cooling_capacity_has_no_sign(tmp_path):
    rows = [{"power": 2000, "heat": 2000 * 0.4 * 278.15 / (air - 3), "water": 11, "air": air} for air in (25, 30, 35)]
    fit = makers_table(tmp_path, rows, "cooling = true").fit_heat_pump(points=tmp_path / "table.csv")
    assert (fit.parameters["eta_iz_f_cd"].value, codes(fit)["cooling_capacity"]) == (pytest.approx(0.4), "note")


def test_a_slip_in_a_table_is_named(tmp_path):
    rows = [running(1, air)[0] for air in (-7, 2, 7, 12)]
    rows[2]["power"] *= 10
    fit = makers_table(tmp_path, rows).fit_heat_pump(points=tmp_path / "table.csv")
    assert (fit.trust, "0.05 in point 3" in fit.findings[0].message) == ("doubtful", True)


def test_a_table_above_carnot_is_impossible(tmp_path):
    stand = makers_table(tmp_path, [running(1, air, factor=1.5)[0] for air in (-7, 2, 7)])
    assert codes(stand.fit_heat_pump(points=tmp_path / "table.csv"))["result_out_of_bounds"] == "impossible"


def test_a_table_with_too_few_points_says_which_were_left_out(tmp_path):
    stand = makers_table(tmp_path, running(1) + running(2, air=40))
    with pytest.raises(NotEnoughDataError, match=r"needs 2 points of heating, and the table has 1.*2 of 3.*lift"):
        stand.fit_heat_pump(points=tmp_path / "table.csv")
    with pytest.raises(InputError, match="fitted whole"):
        stand.fit_heat_pump(points=tmp_path / "table.csv", by="month")


def test_the_map_of_a_campaign_of_two_days(tmp_path):
    airs = 2 + 8 * np.sin(np.arange(288) / 20)
    rows = [running(1, air, factor=0.5 - 0.005 * air)[0] for air in airs]
    fit = logged(tmp_path, rows, step="10min").fit_heat_pump(model="map")
    assert (fit.parameters["b2"].value, codes(fit)["map_from_hours"]) == (pytest.approx(-0.005, rel=0.01), "note")


@pytest.fixture
def matrix(tmp_path):
    """The four points of the average climate, a cycling one among them, and one off the heating curve."""
    rows = running(60, -7, 34, 7100) + running(60, 2, 30, 4400) + running(60, 7, 27, 2800)
    rows += (pause(30, 12) + running(30, 12, 24, 2600)) * 3 + running(120, 7, 55)
    return logged(tmp_path, rows)


def test_points_are_written_fitted_and_reproduced(matrix, tmp_path):
    matrix.points(out=tmp_path / "points.csv")
    fit = matrix.fit_heat_pump(points=tmp_path / "points.csv")
    assert (fit.parameters["eta_iz_f_cd"].value, fit.intervals) == (pytest.approx(0.5), 4)
    assert "whole cycles" in next(finding.message for finding in fit.findings if finding.code == "points_left_out")
    (tmp_path / "fit.json").write_text(json.dumps(fit.as_dict()), encoding="utf-8")
    assert matrix.reproduce(tmp_path / "fit.json").same_numbers


def test_a_scop_from_measured_points_keeps_their_shared_errors(matrix, tmp_path):
    found = matrix.points()
    (tmp_path / "points.json").write_text(json.dumps(found.as_dict()), encoding="utf-8")
    case, head = tmp_path / "case.toml", 'method = "scop"\n[scop]\ndesign_load_kw = 8\nmeasured = "points.json"\n'
    case.write_text(head, encoding="utf-8")
    with pytest.raises(InputError, match="A7/W27 and A7/W55 share an outdoor temperature"):
        design(case)

    chosen = ", ".join(f'{{ outdoor = {p.source}, condition = "{p.condition}" }}' for p in found.points[:4])
    case.write_text(f"{head}points = [{chosen}]", encoding="utf-8")
    result = design(case)
    assert [(row["cop"], row["cdh"]) for row in result.points] == [
        (point.cop, cdh) for point, cdh in zip(found.points[:4], (0.9, 0.9, 0.9, 1), strict=True)
    ]
    of_one_point = found.points[0].uncertainty["cop"] / found.points[0].cop
    assert result.uncertainty["scop"] / result.figures["scop"] == pytest.approx(of_one_point, rel=0.1)

    case.write_text(f"{head}points = [{chosen.replace('A7/W27', 'A7/W55')}]", encoding="utf-8")
    assert codes(design(case))["points_inconsistent"] == "doubtful"
    case.write_text(f'{head}points = [{chosen}]\nsource = "brine"', encoding="utf-8")
    with pytest.raises(InputError, match="measured with air"):
        design(case)


def test_a_scop_passes_over_the_cooling_of_a_reversible_unit(tmp_path):
    heating = running(60, -7, 34, 7100, cools=0) + running(60, 7, 27, 2800, cools=0)
    cooling = [{"power": 2000, "heat": -6000, "water": 7, "air": 35, "cools": 1}] * 120
    stand = logged(tmp_path, heating + cooling, 'cooling = "cools"', units={"cools": "1"})
    found = stand.points()
    assert [point.duty for point in found.points] == ["heating", "heating", "cooling"]
    (tmp_path / "points.json").write_text(json.dumps(found.as_dict()), encoding="utf-8")
    case, head = tmp_path / "case.toml", 'method = "scop"\n[scop]\ndesign_load_kw = 8\nmeasured = "points.json"\n'
    case.write_text(head, encoding="utf-8")
    assert [row["cop"] for row in design(case).points] == [point.cop for point in found.points[:2]]

    (tmp_path / "eer.json").write_text(json.dumps(stand.fit_heat_pump(duty="cooling").as_dict()), encoding="utf-8")
    case.write_text(f'{head}spf = "eer.json"', encoding="utf-8")
    with pytest.raises(InputError, match="an EER and no SPF"):
        design(case)


@pytest.mark.parametrize("key", ["min_length", "max_length", "max_cycle_length"])
def test_a_point_or_a_cycle_cannot_last_no_time(key):
    with pytest.raises(ValueError, match="greater than 0"):
        PointLimits.model_validate({key: "0 s"})


def discharge_of(fluid, low, suction, high, efficiency):
    start, entropy = (PropsSI(key, "P", low * 1e5, "T", suction + 273.15, fluid) for key in "HS")
    ideal = PropsSI("H", "P", high * 1e5, "S", entropy, fluid)
    return PropsSI("T", "P", high * 1e5, "H", start + (ideal - start) / efficiency, fluid) - 273.15


LINES = 'suction = "suction"\ndischarge = "discharge"\n'
MEASURED = KEYS.partition("condenser_approach")[0]


@pytest.mark.parametrize(("efficiency", "trust"), [(0.66, "ok"), (0.98, "doubtful")])
def test_saturation_temperatures_as_inputs_and_the_isentropic_efficiency(tmp_path, efficiency, trust):
    low, high = (PropsSI("P", "T", celsius + 273.15, "Q", 1, "R32") / 1e5 for celsius in (1, 37))
    lines = {
        "t_e": 1,
        "t_c": 37,
        "suction": 6,
        "liquid": 33,
        "discharge": discharge_of("R32", low, 6, high, efficiency),
    }
    keys = f'{LINES}liquid = "liquid"\nrefrigerant = "R-32"\n'
    keys += 'evaporating_temperature = "t_e"\ncondensing_temperature = "t_c"'
    stand = logged(tmp_path, running(100, **lines), keys, base=MEASURED)
    expected = {"eta_iz_f_cd": 0.5, "isentropic_efficiency": efficiency, "superheat": 5, "subcooling": 4}
    points, fit = stand.points(), stand.fit_heat_pump()
    assert {name: getattr(points.points[0], name) for name in expected} == pytest.approx(expected, rel=0.002)
    assert {name: fit.parameters[name].value for name in expected} == pytest.approx(expected, rel=0.002)
    assert (points.trust, fit.trust) == (trust, trust)
    assert stand.read(derived=True)["isentropic_efficiency"].mean() == pytest.approx(efficiency, rel=0.002)


def test_a_blends_logged_condensing_temperature_must_say_which_it_is(tmp_path):
    pascal = PropsSI("P", "T", 41 + 273.15, "Q", 1, "R454C.mix")
    bubble = PropsSI("T", "P", pascal, "Q", 0, "R454C.mix") - 273.15
    rows = running(60, t_c=41, liquid=bubble - 3)
    keys = 'refrigerant = "R454C"\ncondensing_temperature = "t_c"\nliquid = "liquid"\n'
    assert codes(logged(tmp_path, rows, keys, base=MEASURED).points())["glide_unstated"] == "doubtful"
    (point,) = logged(tmp_path, rows, f'{keys}condensing_as = "dew"', base=MEASURED).points().points
    assert (point.subcooling, point.condenser_approach) == pytest.approx((3, (41 + bubble) / 2 - 35), abs=0.01)


def test_a_transcritical_cycle_has_no_condensing_temperature(tmp_path):
    lines = {"low": 35, "high": 100, "suction": 8, "liquid": 25, "discharge": discharge_of("CO2", 35, 8, 100, 0.7)}
    keys = f'{LINES}liquid = "liquid"\nrefrigerant = "R744"\nevaporating_pressure = "low"\npressures = "absolute"\n'
    units = {"low": "bar", "high": "bar"}
    rows = running(100, water=55, **lines)
    stand = logged(tmp_path, rows, f'{keys}condensing_pressure = "high"', units=units, base=MEASURED)
    result = stand.points()
    (point,) = result.points
    assert (point.cop, point.isentropic_efficiency) == pytest.approx((0.5 * carnot(7, 55), 0.7), rel=0.002)
    assert (np.isnan(point.eta_iz_f_cd), codes(result)["transcritical"], result.trust) == (True, "note", "ok")
    with pytest.raises(NotEnoughDataError, match="transcritical cycle has no condensing temperature"):
        stand.fit_heat_pump()

    stand = logged(tmp_path, rows, f'{keys}discharge_pressure = "high"', units=units, base=MEASURED)
    assert codes(stand.fit_heat_pump())["transcritical"] == "note"
    assert "The cycle is transcritical" in pressure_enthalpy(point).caption
    ideal = PropsSI("H", "P", 100e5, "S", PropsSI("S", "P", 35e5, "T", 281.15, "CO2"), "CO2")
    found = corners(point.refrigerant_states)
    assert (found.isentropic, found.liquid) == pytest.approx(
        (ideal, PropsSI("H", "P", 100e5, "T", 298.15, "CO2")), abs=100
    )


AIR_TO_AIR = """
[heat_pump]
power = "power"
cooling = true
source = "air"
fluid = "moist air"
inlet = "room"
outlet = "supply"
flow = "indoor"
humidity = "rh_room"
outlet_humidity = "rh_supply"
source_side = { fluid = "moist air", inlet = "air", outlet = "exhaust", flow = "outdoor", humidity = "rh_air" }
"""


def test_an_air_to_air_unit_counts_the_water_on_its_coil(tmp_path):
    def air(key, celsius, given, value):
        return HAPropsSI(key, "T", celsius + 273.15, "P", 101_325, given, value)

    dry_air = 600 / 3600 / air("V", 27, "R", 0.47)
    condensate = air("W", 27, "R", 0.47) - air("W", 13, "R", 0.9)
    cold = dry_air * (air("H", 27, "R", 0.47) - air("H", 13, "R", 0.9) - condensate * 4186 * 13)
    warmed = air("H", 41, "W", air("W", 35, "R", 0.4)) - air("H", 35, "R", 0.4)
    outdoor = (cold + 900) / warmed * air("V", 35, "R", 0.4) * 3600
    row = {"power": 1000, "air": 35, "exhaust": 41, "room": 27, "supply": 13, "indoor": 600, "outdoor": outdoor}
    row |= {"rh_room": 47, "rh_supply": 90, "rh_air": 40}
    units = {"indoor": "m³/h", "outdoor": "m³/h"} | dict.fromkeys(("rh_room", "rh_supply", "rh_air"), "%")
    result = logged(tmp_path, [row] * 60, units=units, base=AIR_TO_AIR).points()
    (point,) = result.points
    assert (point.condition, point.duty, point.cop, result.trust) == ("A35/A27", "cooling", None, "ok")
    assert (point.eer, point.source_heat) == pytest.approx((cold / 1000, -cold - 900), rel=0.001)
    assert point.imbalance == pytest.approx(0, abs=0.001)

    without_outlet = logged(tmp_path, [row] * 60, units=units, base=AIR_TO_AIR.replace("outlet_humidity", "#"))
    assert codes(without_outlet.energy())["latent_heat_unmeasured"] == "doubtful"
    (tmp_path / "fraction").mkdir()
    as_fraction = logged(tmp_path / "fraction", [row | {"rh_room": 0.47}] * 60, units=units, base=AIR_TO_AIR)
    assert codes(as_fraction.energy())["humidity_unusual"] == "doubtful"


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('points.conditions = ["7/35"]', "not a test condition"),
        ('source_medium = "air"\nsource_side = { heat = "heat", inlet = "air", fluid = "water" }', "Correct one"),
        ('discharge = "air"', "`discharge` needs"),
        ('humidity = "air"', "goes with `fluid"),
        ('source_side = { heat = "heat", fluid = "moist air" }', "needs `humidity`"),
        ('source_side = { heat = "heat", fluid = "moist air", humidity = "air" }', '"wet-bulb" for a temperature'),
        ('source_side = { heat = "heat", fluid = "brine" }', "heat_pump.source_side.fluid"),
        ('datasheet.points = [{ condition = "A7/W35", heat_kw = 8 }]', "`cop` for heating"),
    ],
)
def test_a_wrong_key_gives_its_reason(tmp_path, keys, reason):
    with pytest.raises(InputError, match=reason):
        makers_table(tmp_path, running(2), keys)
