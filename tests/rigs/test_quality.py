import numpy as np
import pandas as pd
import pytest

from tests.support import make_stand, stand_with


def read(tmp_path, columns, units, extra=""):
    frame = pd.DataFrame(columns)
    stand = stand_with(
        tmp_path, frame.set_axis(pd.date_range("2025-06-01", periods=len(frame), freq="5min", tz="UTC")), units, extra
    )
    name = next(iter(columns))
    stand.export(tmp_path / "raw.csv", raw=True)
    np.testing.assert_array_equal(pd.read_csv(tmp_path / "raw.csv").iloc[:, 1], columns[name])  # marked, never erased
    return stand.read()[name].fillna(-1).tolist(), stand.read_quality()[name].tolist()


def test_low_flow_is_told_from_a_stopped_pump_and_from_a_meter_that_does_not_turn(tmp_path):
    units = {"flow": ("l/min", 'sensor = "fva915-vth25"', 'pump = "on"'), "on": "1"}
    values, marks = read(tmp_path, {"flow": [0.1, 2.5, 8, 0, 500], "on": [0, 1, 1, 1, 1]}, units)
    assert (values, marks) == ([0, 2.5, 8, -1, -1], ["stopped", "low_flow", "good", "flow_unseen", "out_of_range"])


def test_stuck_spike_and_excluded(tmp_path):
    excluded = 'exclude = [{ from = 2025-06-01T00:42:00, to = 2025-06-01T00:45:00, reason = "Cleaning" }]'
    _, marks = read(
        tmp_path,
        {"t": [20, 85, 21, 22, 22, 22, 22, 23, 24, 25]},
        {"t": ("°C", "spike = 20", 'stuck_after = "15 min"')},
        excluded,
    )
    assert marks == ["good", "spike", "good", *["stuck"] * 4, "good", "excluded", "good"]


def test_a_thermocouple_in_millivolts_follows_its_cold_junction(tmp_path):
    units = {"t": ("mV", 'sensor = "thermocouple-k"', 'cold_junction = "block"'), "block": "°C"}
    values, marks = read(tmp_path, {"t": [3.096, 3.096], "block": [25, np.nan]}, units)
    assert (values[0], marks[1]) == (pytest.approx(100, abs=0.02), "no_cold_junction")


def test_an_open_current_loop_is_no_pressure(tmp_path):
    sensor = 'sensors.loop = { like = "4-20ma", unit = "bar", range = [0, 16] }'
    assert read(tmp_path, {"p": [12, 0]}, {"p": ("mA", 'sensor = "loop"')}, sensor) == (
        [8, -1],
        ["good", "out_of_range"],
    )


def test_counted_pulses_become_the_flow_of_the_interval_in_which_they_came(tmp_path):
    values, _ = read(
        tmp_path,
        {"flow": [60000, 63250, 964, 964, 2589]},
        {"flow": ("pulses", 'sensor = "fva915-vth25"', "wraps_at = 65536")},
    )
    assert values == pytest.approx([10, 10, 0, 5, -1])


def test_a_changed_sensor_does_not_reinterpret_old_rows(tmp_path):
    read(tmp_path, {"p": [1.2]}, {"p": ("V", 'sensor = "fda602-30bar"')})
    stand = make_stand(tmp_path, 'channels.p = { column = "p", unit = "V", sensor = "fda602-10bar" }')
    (tmp_path / "later.csv").write_text("time,p\n2025-06-02 00:00,1.2\n")
    stand.import_files(tmp_path / "later.csv")
    assert stand.read()["p"].tolist() == pytest.approx([15, 5])
