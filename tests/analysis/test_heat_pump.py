import numpy as np
import pandas as pd
import pytest

from tests.campaigns.direct import simulate_directly, write_stand
from tests.support import stand_with
from thermorig import InputError, NotEnoughDataError, open_stand

UNITS = {"power": "W", "heat": "W", "water": "°C", "air": "°C"}
KEYS = (
    'power = "power", heat = "heat", outlet = "water", sink = "outlet", source = "air", condenser_approach = 2, '
    "evaporator_approach = 6"
)


def stand_of(folder, columns, keys="", step="h", units=None):
    frame = pd.DataFrame(columns)
    frame.index = pd.date_range("2025-01-06", periods=len(frame), freq=step, tz="UTC")
    return stand_with(
        folder, frame, dict.fromkeys(frame, "W") | UNITS | (units or {}), f"heat_pump = {{ {KEYS}{keys} }}"
    )


@pytest.mark.parametrize(
    "edits",
    [[], [("fda602-30bar", "fda602-25bar-gauge"), ("fda602-50bar", "fda602-50bar-gauge"), ('"R410A"', '"R407C"')]],
)
def test_the_pressure_route_recovers_the_factor_and_the_true_approaches(tmp_path, edits):
    config = write_stand(tmp_path, "heat-pump", ("eta_iz_f_cd = 0.5", "eta_iz_f_cd = 0.43"), *edits)
    truth, fit = simulate_directly(config, 7, seed=1), open_stand(config.path).fit_heat_pump()
    assert fit.parameters["eta_iz_f_cd"].low <= 0.43 <= fit.parameters["eta_iz_f_cd"].high
    for name in ("condenser_approach", "evaporator_approach", "superheat", "subcooling"):
        assert fit.parameters[name].value == pytest.approx(truth[name], abs=0.06)
    assert fit.approach.condenser == fit.parameters["condenser_approach"].value


def test_phase_voltages_and_currents_give_the_meters_power(heat_pump_file):
    metered = open_stand(heat_pump_file).energy().total.electricity_kwh
    phases = 'voltages = ["u1", "u2", "u3"]\ncurrents = ["i1", "i2", "i3"]\npower_factor = 0.92'
    heat_pump_file.write_text(
        heat_pump_file.read_text(encoding="utf-8").replace('power = "power"', phases), encoding="utf-8"
    )
    assert open_stand(heat_pump_file).energy().total.electricity_kwh == pytest.approx(metered, rel=0.001)
    assert any("power factor is assumed" in warning for warning in open_stand(heat_pump_file).fit_heat_pump().warnings)


def test_a_pressure_of_unknown_reference_is_refused(tmp_path):
    keys = ', refrigerant = "R410A", evaporating_pressure = "p"'
    with pytest.raises(InputError, match="gauge or an absolute"):
        stand_of(
            tmp_path, {"power": [1000] * 5, "heat": 4000, "water": 35, "air": 5, "p": 8}, keys, units={"p": "bar"}
        ).fit_heat_pump()


def test_the_factor_by_hand_and_its_split(tmp_path):
    fit = stand_of(
        tmp_path, {"power": [1000] * 48, "heat": 4000, "water": 35, "air": 7}, ", eta_iz = 0.7"
    ).fit_heat_pump()
    assert fit.parameters["eta_iz_f_cd"].value == pytest.approx(4 * 36 / 310.15)
    assert fit.parameters["f_cd"].value == pytest.approx(4 * 36 / 310.15 / 0.7)
    assert fit.parameters["evaporator_power"].value == pytest.approx(4000 - 900)
    assert (fit.approach.condenser, fit.approach.evaporator, fit.parameters["condenser_approach"].state) == (
        2,
        6,
        "fixed",
    )


def test_states_are_told_apart_and_only_steady_heating_is_fitted(tmp_path):
    cycle = [(20, 0, 30)] * 4 + [(1000, 1500, 35)] * 2 + [(1000, 4000, 35)] * 13 + [(900, -3000, 30)]
    cycle += [(2000, 3000, 55)] * 2 + [(2000, 5000, 55)] * 14
    power, heat, water = np.array(cycle * 4).T
    stand = stand_of(
        tmp_path, {"power": power, "heat": heat, "water": water, "air": 7}, ", hot_water_above = 50", "5min"
    )
    fit = stand.fit_heat_pump()
    records = {state.state: round(state.hours * 3) for state in fit.states}
    assert records == {"heating": 12, "hot-water": 13, "start-up": 4, "stopping": 2, "defrost": 1, "standby": 4}
    assert (
        fit.parameters["cop"].value,
        stand.fit_heat_pump(duty="hot-water").parameters["cop"].value,
    ) == pytest.approx((4, 2.5))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (', boundary = "compressor"', [4000 / 1000, 4000 / 1100, 4150 / 1250, 4150 / 1300]),
        (', boundary = "pumps", backup_between_sensors = true', [3850 / 700, 3850 / 800, 4000 / 950, 4000 / 1000]),
    ],
)
def test_cop_by_boundary(tmp_path, keys, expected):
    columns = {"power": [1000] * 9, "heat": 4000, "water": 35, "air": 7, "fan": 100, "rod": 150, "pumps": 50}
    fit = stand_of(
        tmp_path, columns, f'{keys}, source_power = "fan", backup_power = "rod", pumps_power = "pumps"'
    ).fit_heat_pump()
    assert [boundary.cop for boundary in fit.cop_by_boundary] == pytest.approx(expected)


def test_cooling_is_an_eer(tmp_path):
    stand = stand_of(tmp_path, {"power": [1000] * 9, "heat": -3500, "water": 10, "air": 32}, ", cooling = true")
    found = stand.fit_heat_pump().parameters
    assert (found["eer"].value, stand.energy().total.eer) == pytest.approx((3.5, 3.5))
    assert found["eta_iz_f_cd"].value == pytest.approx(3.5 * 30 / 277.15)


def test_noise_in_standby_is_no_defrost_and_no_part_of_the_standby_power(tmp_path):
    random = np.random.default_rng(1)
    hours = np.arange(24 * 70)
    air = 6 + 9 * np.sin(hours / 90)
    heat = 5000.0 * (random.random(len(hours)) < 0.5 + 0.4 * np.sin(hours / 61))
    power = 40 + heat / (0.5 * (35 + 275.15) / (35 + 8 - air))
    columns = {"power": power, "heat": heat + random.normal(0, 100, len(hours)), "water": 35, "air": air}
    fit = stand_of(tmp_path, columns).fit_heat_pump(model="map")
    assert "defrost" not in fit.parameters
    assert fit.parameters["standby"].low < 40 < fit.parameters["standby"].high


def test_the_map_finds_a_slope_and_standby_and_nothing_else_of_note(tmp_path):
    random, hours = np.random.default_rng(1), np.arange(24 * 70)
    air, water = 6 + 9 * np.sin(hours / 90) + random.normal(0, 2, len(hours)), random.uniform(30, 45, len(hours))
    heat = np.where(
        random.random(len(hours)) < 0.5 + 0.4 * np.sin(hours / 61), random.uniform(2000, 6000, len(hours)), 0
    )
    power = 40 + heat / ((0.5 - 0.006 * air) * (water + 275.15) / (water + 8 - air)) * random.normal(
        1, 0.01, len(hours)
    )
    fit = stand_of(tmp_path, {"power": power, "heat": heat, "water": water, "air": air}).fit_heat_pump(model="map")
    assert (fit.parameters["b2"].value, fit.parameters["standby"].value) == pytest.approx((-0.006, 40), rel=0.03)
    assert fit.validation.held_out == "weeks"
    assert fit.validation.daily_error < 0.005 < 0.04 < fit.validation.constant_factor_daily_error


def test_a_unit_that_never_ran_gives_a_sentence(tmp_path):
    with pytest.raises(NotEnoughDataError, match="too little running"):
        stand_of(tmp_path, {"power": [20] * 30, "heat": 0, "water": 25, "air": 15}).fit_heat_pump()


def test_energy_never_bridges_a_gap_and_counts_only_what_has_both_values(tmp_path):
    frame = pd.DataFrame(
        {"power": 1000.0, "heat": 3000.0, "water": 35, "air": 5},
        pd.date_range("2025-03-29", periods=95, freq="h", tz="Europe/Berlin"),
    )
    frame.iloc[:6, 1] = np.nan
    stand = stand_with(
        tmp_path, frame.drop(frame.loc["2025-03-31"].index), UNITS, f"heat_pump = {{ {KEYS} }}", "Europe/Berlin"
    )
    result = stand.energy().as_dict()
    assert [(day["electricity_kwh"], day["coverage"]) for day in result["periods"]] == [
        (18, 0.75),
        (23, 1),
        (None, 0),
        (24, 1),
    ]
    assert (result["total"]["heat_kwh"], result["total"]["cop"], result["total"]["coverage"]) == pytest.approx(
        (195, 3, 65 / 95)
    )
    assert [month.heat_kwh for month in stand.energy(by="month").periods] == [123, 72]


def test_an_energy_counter_can_stand_for_the_power(tmp_path):
    columns = {"power": [100, 101, 102, 0, 104, 105], "heat": 3000, "water": 35, "air": 5}
    total = stand_of(tmp_path, columns, units={"power": ("kWh", "counter = true")}).energy().total
    assert (total.electricity_kwh, total.cop) == pytest.approx((3, 3))


def test_a_unit_that_never_stood_by_gets_no_standby_term_to_bend_its_map(heat_pump_file):
    fit = open_stand(heat_pump_file).fit_heat_pump(model="map")
    rows = fit.points.running
    assert "standby" not in fit.parameters
    assert fit.points.factor_map.factor(rows.condensing, rows.evaporating, rows.useful, rows.source) == pytest.approx(
        0.5, abs=0.03
    )
