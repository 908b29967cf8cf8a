"""Good data at any rate, on any clock and in any form gives the same answer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.alignment import Records, as_reading, own_lengths
from tests.cases import HEAT, POWER, case, channel, doubts, edited, frame_of
from tests.support import make_stand
from thermorig import InputError

RATES = """
channels.heat = { column = "heat", unit = "W" }
channels.power = { column = "power", unit = "W" }
channels.t_out = { column = "t_out", unit = "°C" }
channels.t_air = { column = "t_air", unit = "°C" }
heat_pump = { power = "power", heat = "heat", outlet = "t_out", sink = "outlet", source = "t_air" }
"""


def rows(step, offset=0, **columns):
    frame = pd.DataFrame(columns)
    start = pd.Timestamp("2025-01-14 08:00", tz="UTC") + pd.Timedelta(seconds=offset)
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq=f"{step}s"))


def imported(folder, *frames, text=RATES):
    stand = make_stand(folder, text)
    for number, frame in enumerate(frames):
        frame.to_csv(folder / f"{number}.csv", index_label="time")
    stand.import_files(*(folder / f"{number}.csv" for number in range(len(frames))))
    return stand


def as_counter(name, step, replaced=None):
    """The case with one meter as a counter of such steps [kWh]."""
    frame = frame_of("heat-pump")
    frame[name] = (1234.56 + frame[name].cumsum().shift(fill_value=0) / 12_000) // step * step
    if replaced:
        frame.iloc[800:, frame.columns.get_loc(name)] += replaced
    old = HEAT if name == "heat" else POWER
    return frame, (old, old.replace('"W"', '"kWh", counter = true'))


FAST = rows(60, heat=[6000, 3000, 3000, 3000, 3000] * 3, t_out=35)


@pytest.mark.parametrize("in_one_file", [False, True])
def test_heat_each_minute_and_electricity_every_five(tmp_path, in_one_file):
    slow = rows(300, power=[1200] * 3, t_air=4.5)
    stand = imported(tmp_path, *([FAST.join(slow)] if in_one_file else [FAST, slow]))
    total = stand.energy().total
    assert (total.heat_kwh, total.electricity_kwh, total.cop, total.coverage) == pytest.approx((0.9, 0.3, 3, 1))
    assert stand.read()["power"].tolist() == [1200] * 15


def test_two_clocks_that_differ_by_seven_seconds(tmp_path):
    stand = imported(tmp_path, FAST, rows(300, 7, power=[1200] * 3), rows(300, t_air=[4.5] * 3))
    total = stand.energy().total
    assert (total.heat_kwh, total.electricity_kwh) == pytest.approx((0.9 - 7 * 6 / 3600, 0.3 - 7 * 1.2 / 3600))
    assert total.coverage == pytest.approx(893 / 907)


@settings(max_examples=10)
@given(st.data())
def test_files_of_any_rates_and_offsets_give_the_same_energy(tmp_path_factory, data):
    """Each file holds exact means of one campaign of seconds, which is quiet at both ends."""
    random, frames = np.random.default_rng(data.draw(st.integers(0, 99))), []
    power = np.pad(np.repeat(random.uniform(500, 2000, 60), 120), 3600)
    truth = {"heat": power * np.repeat(random.uniform(2, 4, 120), 120), "power": power}
    truth |= {"t_out": np.full(len(power), 35.0), "t_air": np.full(len(power), 5.0)}
    text = RATES
    for name, values in truth.items():
        step, offset = data.draw(st.sampled_from([7, 10, 60, 90, 300, 600, 900])), data.draw(st.integers(0, 899))
        means = values[offset : offset + (len(values) - offset) // step * step].reshape(-1, step).mean(axis=1)
        form = data.draw(st.sampled_from(["W", "counter", "per_interval"])) if name in ("heat", "power") else "W"
        if form != "W":
            means = means * step / 3.6e6
            means = 100 + np.cumsum(means) - means if form == "counter" else means
            text = text.replace(f'"{name}", unit = "W"', f'"{name}", unit = "kWh", {form} = true')
        frames.append(rows(step, offset, **{name: means}))
    stand = imported(tmp_path_factory.mktemp("rates"), *frames, text=text)
    total, derived = stand.energy().total, stand.read(derived=True)
    expected = truth["heat"].sum() / 3.6e6, truth["power"].sum() / 3.6e6
    assert (total.heat_kwh, total.electricity_kwh) == pytest.approx(expected, rel=1e-9)
    seconds = -derived.index.to_series().diff(-1).dt.total_seconds()
    assert (derived["heat_w"] * seconds).sum() / 3.6e6 == pytest.approx(expected[0], rel=1e-9)


def test_a_gap_in_a_slow_channel_stays_a_gap(tmp_path):
    slow = rows(300, power=[1200] * 24, t_air=5)
    stand = imported(tmp_path, rows(60, heat=[3600] * 120, t_out=35), slow.drop(slow.index[8:14]))
    total = stand.energy().total
    assert (total.electricity_kwh, total.cop, total.coverage) == pytest.approx((1.8, 3, 0.75))
    assert stand.read_quality()["power"].value_counts().to_dict() == {"good": 90, "missing": 30}


def test_blanks_are_a_slower_rate_only_if_they_are_regular():
    regular, ragged = np.arange(0, 100, 5), np.array([0, 1, 2, 9, 10, 30, 31, 33, 34, 60, 61, 62])
    assert own_lengths(regular, np.ones(20, dtype=int)).tolist() == [5] * 20
    assert own_lengths(ragged, np.ones(12, dtype=int)).tolist() == [1] * 12


def test_readings_are_joined_by_a_line_but_not_across_a_gap():
    own = Records(np.array([0, 10, 40]), np.array([10, 20, 50]))
    base = Records(np.arange(0, 50, 5), np.arange(5, 55, 5))
    found = as_reading(own, base, np.ones(3, dtype=bool), hold=True).of(np.array([0.0, 10, 100]))
    np.testing.assert_array_equal(found, [0, 5, 10, 10, *[np.nan] * 4, 100, 100])


def test_a_state_is_never_averaged_into_a_third(tmp_path):
    text = 'channels.a = { column = "a", unit = "W" }\nchannels.mode = { column = "mode", unit = "1" }'
    stand = imported(tmp_path, rows(60, a=[1] * 20), rows(300, 20, mode=[0, 2, 0, 2]), text=text)
    assert set(stand.read()["mode"].dropna()) == {0, 2}


def test_a_period_and_an_export_in_pieces_see_the_same_rows(tmp_path, monkeypatch):
    random = np.random.default_rng(1)
    fast = rows(60, heat=random.uniform(3000, 4000, 2500), t_out=35)
    stand = imported(tmp_path, fast, rows(7200, 7, power=random.uniform(900, 1100, 21), t_air=5))
    whole = stand.read(derived=True)
    part = stand.read("2025-01-14T23:30", "2025-01-14T23:45")
    pd.testing.assert_frame_equal(part, whole.loc["2025-01-14T23:30":"2025-01-14T23:44", part.columns])
    monkeypatch.setattr("rigs.data.reading._CELLS_IN_A_PIECE", 1)
    stand.export(tmp_path / "out.csv", derived=True)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv")["cop [1]"], whole["cop"])


def test_weather_every_ten_minutes_beside_a_faster_rig(tmp_path):
    frame = frame_of("flat-plate")
    weather = frame[["g", "t_air"]].resample("10min").mean()
    one, two = case(tmp_path, "flat-plate"), case(tmp_path, "flat-plate", frame.drop(columns=["g", "t_air"]), weather)
    assert two.energy().total.irradiation_kwh_m2 == pytest.approx(one.energy().total.irradiation_kwh_m2)
    for method in ("steady", "dynamic"):
        first, second = one.fit_collector(method=method), two.fit_collector(method=method)
        # One fit may keep k2 where the other drops it, so each is held against the truth.
        for power in (first.power_at_60k_range, second.power_at_60k_range):
            assert power.lower < 780 - 3.6 * 60 - 0.018 * 60**2 < power.upper
        for eta0 in (first.parameters["eta0"], second.parameters["eta0"]):
            assert eta0.lower < 0.78 < eta0.upper
        assert second.parameters["eta0"].value == pytest.approx(0.78, abs=0.015)


def factor_from_means(folder, length):
    """What exact meters give in records of this length, which keep the losses of starting and standing by."""
    fit = case(folder, "heat-pump", frame_of("heat-pump").resample(length).mean()).fit_heat_pump()
    return fit.parameters["eta_iz_f_cd"].value


@pytest.mark.parametrize(("step", "offset"), [("15min", "0s"), ("5min", "150s"), ("1h", "7s")])
def test_the_factor_from_a_slower_or_shifted_power_meter(tmp_path, step, offset):
    frame = frame_of("heat-pump")
    power = frame[["power"]].resample("30s").ffill().resample(step, offset=offset).mean()
    fit = case(tmp_path, "heat-pump", frame.drop(columns="power"), power).fit_heat_pump()
    assert fit.parameters["eta_iz_f_cd"].value == pytest.approx(factor_from_means(tmp_path, step), abs=0.003)
    assert (fit.approach.condenser, fit.trust) == (3, "ok")


@pytest.mark.parametrize(("name", "step"), [("heat", 0.1), ("heat", 1), ("power", 0.1), ("power", 1)])
def test_a_coarse_counter_neither_selects_records_nor_makes_starts(tmp_path, name, step):
    frame, edit = as_counter(name, step)
    stand = case(tmp_path, "heat-pump", frame, edits=[edit])
    fit = stand.fit_heat_pump()
    factor = fit.parameters["eta_iz_f_cd"]
    assert abs(factor.value - 0.48) < min(factor.uncertainty, 0.012)
    assert (stand.energy().total.cop, fit.trust) == (pytest.approx(3.529, abs=0.02), "ok")
    assert {state.state: state.hours for state in fit.states}["start-up"] == pytest.approx(36 / 6)


def test_two_coarse_counters_read_every_quarter_of_an_hour(tmp_path):
    (heat, first), (power, second) = as_counter("heat", 1), as_counter("power", 0.1)
    frame = frame_of("heat-pump").resample("15min").mean().assign(heat=heat["heat"], power=power["power"])
    fit = case(tmp_path, "heat-pump", frame, edits=[first, second]).fit_heat_pump()
    assert fit.parameters["eta_iz_f_cd"].value == pytest.approx(factor_from_means(tmp_path, "30min"), abs=0.005)
    assert fit.trust == "ok"


@pytest.mark.parametrize("jump", [8000, -1000])
def test_a_replaced_meter_is_a_reset(tmp_path, jump):
    frame, edit = as_counter("power", 0.001, replaced=jump)
    energy = case(tmp_path, "heat-pump", frame, edits=[edit]).energy()
    assert (energy.total.cop, energy.trust) == (pytest.approx(3.529, abs=0.002), "ok")
    assert "counter_reset" in {finding.code for finding in energy.findings}


def test_what_a_counter_gained_in_a_gap_is_reported(tmp_path):
    frame, edit = as_counter("power", 0.001)
    energy = case(tmp_path, "heat-pump", frame.drop(frame.index[500:600]), edits=[edit]).energy()
    in_gap = frame["power"].iloc[600] - frame["power"].iloc[499]
    assert energy.counted_in_gaps_kwh == {"power": pytest.approx(in_gap)}
    assert energy.total.electricity_kwh + in_gap == pytest.approx(np.ptp(frame["power"]))


def test_an_energy_that_may_be_an_amount_is_asked_about(tmp_path):
    frame = frame_of("heat-pump").resample("1h").mean()
    frame["heat"] /= 1000
    stand = case(tmp_path, "heat-pump", frame, edits=[(HEAT, HEAT.replace('"W"', '"kWh"'))])
    with pytest.raises(InputError, match=r"running total, or the amount.*`per_interval = true` or `counter = true`"):
        stand.energy()
    wrong = edited(stand, ('"kWh"', '"kWh", counter = true'))
    assert doubts(wrong.energy())["counter_is_an_amount"].level == "impossible"
    answered = edited(wrong, ("counter = true", "per_interval = true"))
    assert (answered.energy().total.heat_kwh, answered.energy().trust) == (pytest.approx(562.8, abs=0.05), "ok")
    answered.export(tmp_path / "days.csv", every="1d")
    assert pd.read_csv(tmp_path / "days.csv")["heat [kWh]"].sum() == pytest.approx(562.8, abs=0.05)


def test_a_counter_needs_no_key_but_must_not_be_called_an_amount(tmp_path):
    frame, (old, new) = as_counter("heat", 0.001)
    stand = case(tmp_path, "heat-pump", frame, edits=[(old, new.replace(", counter = true", ""))])
    assert (stand.energy().total.cop, stand.energy().trust) == (pytest.approx(3.529, abs=0.002), "ok")
    assert "amount_is_a_counter" in doubts(edited(stand, ('"kWh"', '"kWh", per_interval = true')).energy())


def test_a_back_up_heater_between_the_sensors_counts_alike_everywhere(tmp_path):
    frame = frame_of("heat-pump")
    frame["rod"] = np.where((frame.index.hour < 8) & (frame["power"] > 200), 3000, 0)
    frame["heat"] += frame["rod"]
    keys = ('heat = "heat"', 'heat = "heat"\nbackup_power = "rod"\nbackup_between_sensors = true')
    stand = case(tmp_path, "heat-pump", frame, edits=[keys, channel('rod = { column = "rod", unit = "W" }')])
    derived = stand.read(derived=True)
    cops = stand.energy().total.cop, stand.fit_heat_pump().cop_by_boundary[0].cop
    assert (*cops, derived["heat_w"].sum() / derived["electricity_w"].sum()) == pytest.approx([3.529] * 3, abs=0.001)


def test_a_speed_in_rpm_is_a_frequency(tmp_path):
    stand = imported(tmp_path, rows(60, n=[3000, 3000]), text='channels.n = { column = "n", unit = "rpm" }')
    assert stand.read()["n"].tolist() == pytest.approx([50, 50])


@pytest.mark.parametrize(
    ("amount", "rate"),
    [
        ('unit = "Wh/m²", per_interval = true', 'formula = "sum * 6000", unit = "W/m²"'),
        ('unit = "Wh/m²"', 'formula = "sum * 6000", unit = "W/m²"'),
        ('unit = "Wh", per_interval = true', 'formula = "sum * 6000", unit = "W"'),
        ('unit = "Wh", per_interval = true', 'formula = "twice * 3000", unit = "W"'),
    ],
)
def test_a_rate_from_an_amount_is_the_same_beside_faster_records(tmp_path, amount, rate):
    text = f"""
    channels.t_out = {{ column = "t_out", unit = "°C" }}
    channels.sum = {{ column = "sum", {amount} }}
    channels.twice = {{ formula = "2 * sum", unit = "{"kWh/m²" if "m²" in amount else "kWh"}" }}
    channels.rate = {{ {rate} }}
    """
    stand = imported(tmp_path, rows(600, sum=[100, 50, 25]), rows(60, t_out=np.arange(30.0)), text=text)
    assert stand.read()["rate"].tolist() == pytest.approx([600] * 10 + [300] * 10 + [150] * 10)


def test_the_sensor_of_a_formula_rates_its_only_term(tmp_path):
    edit = (HEAT, 'raw = { column = "heat", unit = "W" }\nheat = { formula = "raw", sensor = "power-meter" }')
    direct, calculated = (case(tmp_path, "heat-pump", edits=edits).energy() for edits in ([], [edit]))
    assert calculated.total.uncertainty == pytest.approx(direct.total.uncertainty)
    assert calculated.warnings == direct.warnings
