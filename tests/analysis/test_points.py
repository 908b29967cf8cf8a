"""Steady periods, and tables of points."""

from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.steady import Tolerance, find_steady
from analysis.times import Times
from rigs.data.point_files import load_points
from rigs.data.tables import Scope
from rigs.stand.config import load_config
from tests.support import stand_with
from thermorig import InputError, NotEnoughDataError

UNITS = {
    "g": ("W/m²", 'sensor = "pyranometer"'),
    "air": ("°C", 'sensor = "thermocouple-k"'),
    "t_in": ("K", 'sensor = "thermocouple-k"'),
    "t_out": ("K", 'sensor = "thermocouple-k"'),
    "flow": "kg/h",
}
COLLECTOR = """
fluids.plain = { density = [[20, 1000]], heat_capacity = [[20, 4000]] }
[collector]
area = 2
area_basis = "gross"
tilt = 0
azimuth = 180
fluid = "plain"
inlet = "t_in"
outlet = "t_out"
ambient = "air"
flow = "flow"
irradiance = "g"
[site]
timezone = "UTC"
latitude = 23
longitude = 0
"""
LEVELS = np.array([0.0, 20.0, 40.0, 60.0])  # K above ambient
EFFICIENCIES = 0.8 - (3.5 * LEVELS + 0.015 * LEVELS**2) / 900


def minutes(count):
    return Times(np.arange(count) * 60_000_000, np.full(count, 60.0), np.zeros(count), ZoneInfo("UTC"))


def plateaus(wobble=0.0):
    """An hour at each of four temperatures, around noon."""
    times = pd.date_range("2025-06-21T10:00Z", periods=240, freq="1min")
    mean = 293.15 + np.repeat(LEVELS, 60) + wobble * np.sin(np.arange(240))
    rise = np.repeat(EFFICIENCIES, 60) * 900 * 2 / (0.04 * 4000)
    return pd.DataFrame({"g": 900, "air": 20, "t_in": mean - rise / 2, "t_out": mean + rise / 2, "flow": 144}, times)


def loaded(folder, file):
    config = load_config(folder / "stand.toml")
    return load_points(Scope(config), config.file.collector, file)


@given(st.integers(0, 10_000), st.sampled_from([np.inf, 900.0]))
def test_every_period_that_is_found_is_steady_and_none_overlaps(seed, longest):
    random = np.random.default_rng(seed)
    values = np.cumsum(random.normal(0, 0.1, 300) + 3 * (random.random(300) < 0.02))
    usable = random.random(300) > 0.01
    found = find_steady(minutes(300), usable, [Tolerance("x", values, 0.4, "K")], 600, longest).rows
    assert found
    for rows in found:
        assert usable[rows].all() and 600 <= 60 * len(values[rows]) <= longest
        assert np.abs(values[rows] - values[rows].mean()).max() <= 0.4 + 1e-9
    assert all(a.stop <= b.start for a, b in pairwise(found))


def test_a_tolerance_may_have_to_hold_before_the_period():
    step = Tolerance("x", np.repeat([0.0, 5.0], [10, 50]), 0.1, "K", settling=1200)
    assert find_steady(minutes(60), np.ones(60, bool), [step], 600).rows == (slice(30, 60),)


def test_each_plateau_is_one_point(tmp_path, run):
    stand_with(tmp_path, plateaus(), UNITS, COLLECTOR)
    points = run("points", tmp_path / "stand.toml", "--json").json["points"]
    assert [point["efficiency"] for point in points] == pytest.approx(EFFICIENCIES)
    assert (points[1]["from"], points[1]["to"]) == ("2025-06-21T11:00:00+00:00", "2025-06-21T12:00:00+00:00")
    assert "0.80 ± 0." in run("points", tmp_path / "stand.toml").out


def test_without_a_point_the_missed_tolerance_is_named(tmp_path):
    with pytest.raises(NotEnoughDataError, match=r"the inlet varies by ±1\.9\d K, over ±1 K"):
        stand_with(tmp_path, plateaus(wobble=2.0), UNITS, COLLECTOR).points()


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_written_file_is_read_back_and_calibrated_once(tmp_path, ending):
    stand = stand_with(tmp_path, plateaus(), UNITS, COLLECTOR)
    (tmp_path / "bath.csv").write_text("reading,reference\n0,0.5\n50,50.5\n100,100.5\n")
    stand.calibrate.points("t_out", tmp_path / "bath.csv", uncertainty=0.05, reference="bath")
    written = stand.points(out=tmp_path / f"points.{ending}").table
    read = loaded(tmp_path, tmp_path / f"points.{ending}").table
    assert read.timed and read.times.us.tolist() == written.times.us.tolist()
    for name in UNITS:
        assert read[name] == pytest.approx(written[name])
    assert {effect.source for effect in read.effects} == {effect.source for effect in written.effects}

    (tmp_path / "raw.csv").write_text("g,air,t_in,t_out [°F],flow\n900,20,300,104,144\n")
    raw = loaded(tmp_path, tmp_path / "raw.csv")
    assert (raw.table["t_in"][0], raw.table["t_out"][0]) == pytest.approx((26.85, 40.5))
    assert [finding.code for finding in raw.findings] == ["points_calibrated"]


def test_what_was_assumed_of_a_points_file_is_said(tmp_path):
    stand_with(tmp_path, plateaus(), UNITS, COLLECTOR)
    (tmp_path / "points.csv").write_text("g;air;t_in;t_out;flow\n900.000;20.000;300.000;310.000;144.000\n")
    said = [f.message for f in loaded(tmp_path, tmp_path / "points.csv").findings if f.code == "points_file"]
    assert 'decimal = "."' in said[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("g,air,t_in,t_out\n900,20,300,310\n", "no column 'flow'"),
        ("g,air,t_in,t_out,flow\n900,20,300,310,144\n900,20,,310,144\n", "line 3: a point needs a number in 't_in'"),
        ("g,air,t_in,t_out,flow\n900,20,300,310,-9999\n", "line 2: a point needs a number in 'flow'"),
        ("g,air,t_in,t_out,flow\n9000,20,300,310,144\n", "line 2: 9000 in 'g' is outside"),
        ("g,air,t_in,t_out,flow [bar]\n900,20,300,310,144\n", "no unit of mass flow"),
        ("g,air,t_in,t_out,flow\n", "no points"),
    ],
)
def test_a_bad_table_of_points_is_refused_by_its_line(tmp_path, text, complaint):
    stand_with(tmp_path, plateaus()[:2], UNITS, COLLECTOR)
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        loaded(tmp_path, tmp_path / "points.csv")


def indoors(folder):
    """At night by the clock, and with no position."""
    text = COLLECTOR.replace("tilt = 0\nazimuth = 180", "incidence_angle = 0").replace(
        "latitude = 23\nlongitude = 0", ""
    )
    frame = plateaus().shift(freq="12h")
    frame += np.random.default_rng(0).normal(0, [2, 0.1, 0.01, 0.01, 0.1], frame.shape)
    return stand_with(folder, frame, UNITS, f'{text}[collector.points]\nmax_length = "15 min"\n')


def test_an_indoor_test_is_fitted_from_its_log_and_from_its_file_alike(tmp_path, run):
    stand = indoors(tmp_path)
    of_log = stand.fit_collector()
    assert (of_log.trust, of_log.errors_by, of_log.intervals) == ("ok", "point", 15)
    assert [of_log.parameters[name].value for name in ("eta0", "k1", "k2")] == pytest.approx(
        [0.8, 3.5, 0.015], rel=0.03
    )
    assert "t_out sensor" in [share.source for share in of_log.parameters["eta0"].budget]

    stand.points(out=tmp_path / "points.csv")
    (tmp_path / "stand.sqlite").unlink()
    done = run("fit", "collector", tmp_path / "stand.toml", "--points", tmp_path / "points.csv", "--json")
    k1 = done.json["parameters"]["k1"]
    assert (k1["value"], k1["uncertainty"]) == pytest.approx(
        (of_log.parameters["k1"].value, of_log.parameters["k1"].uncertainty)
    )
    (tmp_path / "fit.json").write_text(done.out)
    assert stand.reproduce(tmp_path / "fit.json").same_numbers
    assert not (tmp_path / "stand.sqlite").exists()


def test_points_that_cannot_be_fitted_give_a_sentence(tmp_path):
    stand, file = indoors(tmp_path), tmp_path / "points.csv"
    for rows, options, complaint in [
        (["900,20,300,305,144"] * 2, {}, "at least 3 points"),
        (["900,20,300,305,144"] * 5, {}, "cannot tell the parameters apart"),
        (["900,20,300,305,144"] * 2 + ["900,20,300,305,0"], {}, "Point 3 has no flow"),
        (["900,20,300,305,144"] * 5, {"method": "dynamic"}, "is for a log"),
    ]:
        file.write_text("\n".join(["g,air,t_in,t_out,flow", *rows]))
        with pytest.raises(InputError, match=complaint):
            stand.fit_collector(points=file, **options)


def test_a_mistyped_point_is_named(tmp_path):
    stand, table = indoors(tmp_path), plateaus()[::15].copy()
    table["t_out"] += np.random.default_rng(0).normal(0, 0.02, 16) + (np.arange(16) == 6)
    table.to_csv(tmp_path / "points.csv", index=False)
    fit = stand.fit_collector(points=tmp_path / "points.csv")
    assert (fit.trust, fit.warnings[0][:12]) == ("doubtful", "Point 7 lies")
