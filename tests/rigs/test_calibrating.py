import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from tests.support import stand_with
from thermorig import InputError, NotEnoughDataError

DAYS = pd.date_range("2025-01-01", periods=4, freq="D", tz="UTC")
TYPE_K = ("°C", 'sensor = "thermocouple-k"')


@pytest.fixture
def points(tmp_path):
    def write(offset, levels=(0, 50, 100)):
        (tmp_path / "points.csv").write_text("reading,reference\n" + "".join(f"{x + offset},{x}\n" for x in levels))
        return tmp_path / "points.csv"

    return write


@pytest.fixture
def stand(tmp_path):
    return stand_with(tmp_path, pd.DataFrame({"t": 50.0}, DAYS), {"t": TYPE_K})


def values(stand):
    return stand.read()["t"].round(6).tolist()


def test_calibrations_reach_back_follow_their_dates_and_can_be_retracted(stand, points, tmp_path):
    stand.calibrate.points("t", points(1.0))
    assert values(stand) == [49] * 4
    later = stand.calibrate.points("t", points(0.5), valid_from="2025-01-03").calibrations[0]
    assert values(stand) == [49, 49, 49.5, 49.5]
    stand.calibrate.swap("t", "2025-01-04", serial="B")
    assert values(stand) == [49, 49, 49.5, 50]
    stand.calibrate.retract(later.id, reason="Wrong bath")
    assert values(stand) == [49, 49, 49, 50]
    with closing(sqlite3.connect(tmp_path / "stand.sqlite")) as store:
        assert store.execute("SELECT DISTINCT t, (SELECT COUNT(*) FROM calibrations) FROM records").fetchall() == [
            (50, 3)
        ]


def test_the_list_shows_drift_and_what_is_overdue(stand, points):
    stand.calibrate.points("t", points(0.2), serial="A", done="2020-01-01")
    stand.calibrate.points("t", points(0.7), serial="A", done="2021-01-01", valid_from="2021-01-01")
    listed = stand.calibrate.list()
    assert [(c.state, c.overdue) for c in listed.calibrations] == [("not in force", False), ("in force", True)]
    assert listed.calibrations[1].drift == pytest.approx(0.5)
    assert "was due on 2022-01-01" in listed.warnings[0]


def test_use_outside_the_calibrated_range_is_marked(stand, points):
    stand.calibrate.points("t", points(1.0, (0, 10, 20)))
    assert (values(stand)[0], stand.read_quality()["t"].iloc[0]) == (49, "extrapolated")


@pytest.mark.parametrize(
    "content",
    [
        "Bad vom 3. Mai\n\nReading;Reference\n0,5;0\n50,5;50\n100,5;100\n".encode("utf-16"),
        b"reading;reference\n20.500;20.000\n80.500;80.000\n",
        b"reference [K]\tREADING [K]\r\n273.15\t273.65\r\n373.15\t373.65\r\n",
        "reading,reference,by\n0.5 °C,0 °C,Zoë\n\n100.5,100,Zoë\n".encode("cp1252"),
    ],
)
def test_point_files_as_people_save_them(stand, tmp_path, content):
    (tmp_path / "points.txt").write_bytes(content)
    stand.calibrate.points("t", tmp_path / "points.txt")
    assert values(stand)[0] == 49.5


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("reading,ref\n1,1\n2,2\n", "needs the columns"),
        ("reading,reference\n1,1\n50,\n99,99\n", "line 3"),
        ("reading,reference\n#DIV/0!,1\n50,50\n99,99\n", "line 2"),
        ("reading,reference\n1,1\n", "needs points at 2"),
        ("reading,reference\n273.6,0\n323.7,50\n373.4,100\n", "the readings were in K"),
        ("reading,reference\n0.4,32\n50.3,122\n100.5,212\n", "the references were in °F"),
    ],
)
def test_a_bad_point_file_stores_nothing(stand, tmp_path, run, text, reason):
    (tmp_path / "points.csv").write_text(text)
    finished = run("calibrate", "points", tmp_path / "stand.toml", "t", tmp_path / "points.csv")
    assert (finished.status, reason in finished.err, stand.calibrate.list().calibrations) == (2, True, ())


def test_points_in_another_unit_need_a_heading_that_says_so(tmp_path):
    meter = '[sensors.meter]\nunit = "l/min"\nrange = [0, 30]'
    stand = stand_with(tmp_path, pd.DataFrame({"f": 600.0}, DAYS), {"f": ("l/h", 'sensor = "meter"')}, meter)
    with pytest.raises(InputError, match="the readings were in l/h"):
        stand.calibrate.points("f", readings=[306, 612, 1224], references=[5, 10, 20])
    path = tmp_path / "points.csv"
    path.write_text("reading,reference\n306,300\n612,600\n1224,1200\n")
    with pytest.raises(InputError, match=r"outside the range.*reading \[l/h\]"):
        stand.calibrate.points("f", path)
    path.write_text(path.read_text().replace("reading,reference", "reading [l/h],reference [l/h]"))
    stand.calibrate.points("f", path)
    assert stand.read()["f"].iloc[0] == pytest.approx(10 / 1.02)


@pytest.fixture
def bath(tmp_path):
    true = np.interp(np.arange(240), [0, 50, 70, 120, 140, 190, 239], [10, 10, 45, 45, 80, 80, 30])
    noise = np.random.default_rng(1).normal(0, 0.02, (2, 240))
    frame = pd.DataFrame(
        {"t_in": true + 0.4 + noise[0], "t_out": 1.01 * true - 0.9 + noise[1], "w": 1.0},
        pd.date_range("2025-01-01", periods=240, freq="min", tz="UTC"),
    )
    extra = 'heat_pump = { power = "w", heat = "w", inlet = "t_in", outlet = "t_out", source = "t_in" }'
    return stand_with(tmp_path, frame, {"t_in": TYPE_K, "t_out": TYPE_K, "w": "W"}, extra), true


def test_a_pair_stays_matched_when_its_inlet_is_calibrated_later(bath, points, tmp_path, run):
    stand, true = bath
    entry = run(
        "calibrate", "pair", tmp_path / "stand.toml", "--from", "2025-01-01", "--to", "2025-01-02", "--json"
    ).json["calibrations"][0]
    assert (entry["channel"], entry["model"], len(entry["points"])) == ("t_out", "linear", 3)
    stand.calibrate.points("t_in", points(0.4))
    assert (stand.read().iloc[:, :2].sub(true, axis=0).mean().abs() < 0.01).all()


def test_a_comparison_without_a_plateau_says_so(bath):
    with pytest.raises(NotEnoughDataError, match="never stayed within"):
        bath[0].calibrate.compare("t_out", "t_in", "2025-01-01T03:12", "2025-01-02")


def test_a_pyranometers_zero_is_found_at_night_and_never_taken_off_twice(tmp_path, points):
    times = pd.date_range("2025-03-20", periods=96, freq="h", tz="UTC")
    light = np.maximum(-800 * np.cos(times.hour / 12 * np.pi), 0)
    site = 'site = { timezone = "UTC", latitude = 45, longitude = 0 } # [site]'
    stand = stand_with(tmp_path, pd.DataFrame({"g": light - 4}, times), {"g": ("W/m²", 'sensor = "pyranometer"')}, site)
    stand.calibrate.zero("g")
    np.testing.assert_allclose(stand.read()["g"], light, atol=1e-9)
    stand.calibrate.points("g", points(-4, (0, 500, 1000)))
    np.testing.assert_allclose(stand.read()["g"], light, atol=1e-9)


def test_a_result_is_reproduced_after_the_store_and_the_stand_file_have_moved_on(
    solar_file, solar, points, tmp_path, run
):
    first = solar.calibrate.points("t_out", points(0.1), uncertainty=0.05, serial="K-17").calibrations[0]
    saved = run("fit", "collector", solar_file, "--from", "2025-05-03", "--fix", "k2=0.003", "--json")
    (tmp_path / "result.json").write_text(saved.out, encoding="utf-8")
    assert saved.json["provenance"]["calibrations"] == [
        {"id": first.id, "channel": "t_out", "serial": "K-17", "reference": ""}
    ]
    solar.calibrate.retract(first.id)
    solar.calibrate.points("t_in", points(0.3))
    solar.simulate(0.5)
    solar_file.write_text(solar_file.read_text(encoding="utf-8").replace("area = 4.0", "area = 5.0"), encoding="utf-8")
    assert run("reproduce", solar_file, tmp_path / "result.json").status == 0

    with closing(sqlite3.connect(tmp_path / "solar.sqlite")) as store, store:
        store.execute("UPDATE records SET g__simulated = g__simulated * 1.01")
    again = json.loads(run("reproduce", solar_file, tmp_path / "result.json", "--json").out)
    assert (again["same_data"], again["same_numbers"]) == (False, False)


def test_an_unknown_channel_gets_a_suggestion(stand, points):
    with pytest.raises(InputError, match="Did you mean 't'"):
        stand.calibrate.points("T", points(0))
