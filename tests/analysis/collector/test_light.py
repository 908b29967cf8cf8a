"""Irradiance, mounting and incidence, against pvlib's own chain."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from pvlib import tracking

from analysis.checks.sun import check_sun
from analysis.collector.days import judge_days
from analysis.collector.fit import fit_collector
from analysis.collector.spec import Collector
from tests.campaigns.direct import simulate_directly, write_stand
from tests.campaigns.made_collector import FIXED, KEYS, flat_plate, heated, on_plane, signals_of, sky
from thermorig import open_stand

TRUTH = {"eta0": 0.75, "k1": 3.5, "k2": 0.015, "b0": 0.15, "kd": 0.9, "c_eff": 8000}
SPLIT = {"irradiance": "g", "diffuse": "gd"}
ACROSS_TUBES = ((0, 20, 40, 60, 70, 80, 90), (1, 1.1, 1.45, 2.1, 1.8, 0.8, 0))


def missed(fit, names=TRUTH):
    return [name for name in names if not fit.parameters[name].lower <= TRUTH[name] <= fit.parameters[name].upper]


def values(fit, names):
    return {name: fit.parameters[name].value for name in names}


def codes(findings):
    return {finding.code for finding in findings}


def tracked(start="2025-04-01", **options):
    frame = sky(start=start)
    turned = tracking.singleaxis(
        frame["zenith"], frame["azimuth"], **{"axis_azimuth": 180, "backtrack": False} | options
    )
    frame = on_plane(frame, turned["surface_tilt"].fillna(0), turned["surface_azimuth"].fillna(0))
    return frame.assign(rotation=turned["tracker_theta"].fillna(0))


@pytest.mark.parametrize(
    "keys",
    [
        {"irradiance": "g", "direct_normal": "dni"},
        {"irradiance": "g", "diffuse_horizontal": "dhi"},
        {"diffuse": "gd", "direct_normal": "dni"},
        {"global_horizontal": "ghi", "diffuse_horizontal": "dhi"},
        {"global_horizontal": "ghi", "direct_normal": "dni"},
        {"direct_normal": "dni", "diffuse_horizontal": "dhi"},
    ],
)
def test_any_two_instruments_give_beam_and_diffuse_in_the_plane(keys):
    frame = on_plane(sky())
    signals, high = signals_of(frame, **FIXED, **keys), (frame["zenith"] < 80) & (frame["aoi"] < 80)
    assert signals.beam[high] == pytest.approx(frame["gb"][high].to_numpy(), abs=4)
    assert signals.diffuse[high] == pytest.approx(frame["gd"][high].to_numpy(), abs=4)


@pytest.mark.parametrize("keys", [{"irradiance": "g"}, {"global_horizontal": "ghi"}])
def test_one_pyranometer_holds_the_truth_and_budgets_its_estimate(keys):
    fit = fit_collector(signals_of(heated(on_plane(sky())), **FIXED, **keys), "dynamic")
    assert (fit.diffuse_share, missed(fit)) == ("estimated", [])
    assert "estimated diffuse share" in [share.source for share in fit.parameters["k1"].budget]
    assert fit.loss_coefficient.value == pytest.approx(3.5 + 0.015 * fit.delta_t, rel=0.04)


def test_a_flat_plate_of_six_nodes_under_broken_cloud_holds_its_truth(tmp_path):
    case = Path(__file__).with_name("flat-plate.toml")
    (tmp_path / "log.csv").write_bytes(gzip.decompress(case.with_suffix(".csv.gz").read_bytes()))
    stand = open_stand(shutil.copy(case, tmp_path))
    stand.import_files(tmp_path / "log.csv")
    fit = stand.fit_collector(method="dynamic")
    for name, truth in {"eta0": 0.78, "k1": 3.6, "k2": 0.018, "b0": 0.12, "kd": 0.9, "c_eff": 7000}.items():
        assert fit.parameters[name].low < truth < fit.parameters[name].high, name
    assert (fit.trust, fit.parameters["k1"].uncertainty < 0.9) == ("ok", True)


def test_a_simulated_tracker_with_level_instruments_is_recovered_and_reported(tmp_path):
    channels = {"turn": "°", "ghi": "W/m²", "dhi": "W/m²", "rh": "%"}
    lines = [f'{name} = {{ column = "{name}", unit = "{unit}" }}' for name, unit in channels.items()]
    mounting = 'tracking = { axis_azimuth = 180, angle = "turn", max_angle = 50 }\nrows = { spacing = 5, width = 2 }\n#'
    config = write_stand(
        tmp_path,
        "solar",
        ("[channels]", "\n".join(["[channels]", *lines])),
        ("tilt = 30\nazimuth = 180", mounting),
        ('irradiance = "g"', 'global_horizontal = "ghi"\ndiffuse_horizontal = "dhi"\nhumidity = "rh"'),
        ("flow = 96", "a4 = 0.3\nwind_share = 0\nflow = 96"),
    )
    truth = simulate_directly(config, 7, seed=2)
    stand = open_stand(config.path)
    fit = stand.fit_collector(method="dynamic", fix={"a2": truth["k2"], "a4": 0.3})
    for name in ("eta0", "k1"):  # the simulated sky has no light from around the sun, where the model's has
        shares = {share.source: share.uncertainty for share in fit.parameters[name].budget}
        allowed = np.hypot(shares["transposition to the plane"], shares["scatter of the fit"])
        assert fit.parameters[name].value == pytest.approx(truth[name], abs=allowed)
        assert allowed < 0.12 * truth[name]
    assert "transposition to the plane" in [share.source for share in stand.energy().budget["irradiation_kwh_m2"]]
    page = stand.report(tmp_path / "report.html").read_text(encoding="utf-8")
    for part in ("tracking about an axis at 180°", "400 W/m²", "Incidence modifier of beam light"):
        assert part in page


@pytest.mark.parametrize(
    ("options", "keys"),
    [
        ({"max_angle": 45}, {"tracking": {"axis_azimuth": 180, "angle": "rotation"}}),
        ({"axis_tilt": 20, "max_angle": 50}, {"tracking": {"axis_azimuth": 180, "axis_tilt": 20, "max_angle": 50}}),
        (
            {"backtrack": True, "gcr": 0.4},
            {"tracking": {"axis_azimuth": 180, "backtrack": True}, "rows": {"spacing": 5, "width": 2}},
        ),
    ],
)
def test_a_tracker_is_followed(options, keys):
    frame = heated(tracked(**options))
    signals, up = signals_of(frame, **SPLIT, **keys), frame["zenith"] < 85
    assert signals.setup.incidence[up] == pytest.approx(frame["aoi"][up].to_numpy(), abs=0.3)
    assert not signals.setup.in_row_shade[up].any()
    fit = fit_collector(signals, "dynamic")
    assert values(fit, ["eta0", "k1"]) == pytest.approx({"eta0": 0.75, "k1": 3.5}, rel=0.02)
    assert (fit.trust, list(check_sun(signals))) == ("ok", [])


def test_a_logged_rotation_with_the_wrong_sign_or_time_is_noticed():
    frame, keys = heated(tracked(max_angle=45)), SPLIT | {"tracking": {"axis_azimuth": 180, "angle": "rotation"}}
    assert "irradiance_geometry" in codes(check_sun(signals_of(frame.assign(rotation=-frame["rotation"]), **keys)))
    assert "clock_against_sun" in codes(check_sun(signals_of(frame.shift(freq="1h"), **keys)))


@pytest.mark.parametrize(
    ("light", "named"),
    [
        (lambda: tracked(max_angle=55), "axis runs north and south"),
        # Near an equinox, this one hardly turns.
        (lambda: tracked("2025-06-15", axis_azimuth=90, max_angle=55), "axis runs east and west"),
        (lambda: on_plane(sky(), sky()["zenith"].clip(upper=90), sky()["azimuth"]), "two axes"),
        (lambda: on_plane(sky(), 35), "a fixed plane"),
        (lambda: on_plane(sky(), 0), "a level plane"),
    ],
)
def test_the_mounting_that_the_light_shows_is_named(light, named):
    signals = signals_of(heated(light()), **SPLIT, tracking={"axis_azimuth": 45})
    assert any(named in finding.message for finding in check_sun(signals))


@pytest.mark.parametrize("keys", [{"tracking": {"axis_azimuth": 90}}, {"tilt": 0, "azimuth": 180}])
def test_a_wrong_mounting_shows_in_the_shape_of_clear_days(keys):
    found = list(check_sun(signals_of(heated(tracked(max_angle=50)), **SPLIT, **keys)))
    assert any("axis runs north and south" in finding.message for finding in found)


def test_two_axes_leave_no_incidence_to_fit():
    frame = sky()
    frame = heated(on_plane(frame, frame["zenith"].clip(upper=90), frame["azimuth"]))
    fit = fit_collector(signals_of(frame, **SPLIT, tracking="two-axis"), "dynamic")
    assert "b0" not in fit.parameters
    assert values(fit, ["eta0", "k1", "kd"]) == pytest.approx({"eta0": 0.75, "k1": 3.5, "kd": 0.9}, rel=0.02)


def test_a_logged_incidence_replaces_the_sun():
    frame = heated(on_plane(sky())).shift(freq="7h")
    fit = fit_collector(signals_of(frame, **SPLIT, incidence_angle="aoi"), "dynamic")
    assert (fit.trust, values(fit, TRUTH)) == ("ok", pytest.approx(TRUTH, rel=0.05))


def test_rows_shade_each_other_below_their_profile_angle():
    frame = on_plane(sky(start="2025-12-01"))
    shaded = signals_of(frame, **FIXED, **SPLIT, rows={"spacing": 5, "width": 2, "max_shaded": 0}).setup.in_row_shade
    profile = np.degrees(np.arctan2(1 / np.tan(np.radians(frame["zenith"])), -np.cos(np.radians(frame["azimuth"]))))
    limit = np.degrees(np.arctan2(2 * np.sin(np.radians(40)), 5 - 2 * np.cos(np.radians(40))))
    judged = (frame["zenith"] < 89) & (np.abs(profile - limit) > 0.1)
    assert 0.2 < shaded[judged].mean() < 0.8
    assert shaded[judged].tolist() == (profile < limit)[judged].tolist()


def heated_tubes(frame, way):
    facing = np.cos(np.radians(frame["aoi"]))
    east = np.abs(np.sin(np.radians(frame["zenith"])) * np.sin(np.radians(frame["azimuth"])))
    angles = [np.degrees(np.arctan2(x, facing)) for x in (east, np.sqrt((1 - facing**2 - east**2).clip(lower=0)))]
    across, along = angles if way == "up-slope" else angles[::-1]
    return heated(frame, np.interp(across, *ACROSS_TUBES) * flat_plate(frame.assign(aoi=along)))


@pytest.mark.parametrize(("way", "stated"), [("up-slope", True), ("up-slope", False), ("across", True)])
def test_tubes_get_their_modifier_in_both_planes(way, stated):
    frame = heated_tubes(on_plane(sky(days=184, start="2025-06-15", every=16)), way)
    fit = fit_collector(signals_of(frame, **FIXED, **SPLIT, **({"tubes": way} if stated else {})), "dynamic")
    assert (fit.incidence_model, "incidence_model_chosen" in codes(fit.findings)) == ("biaxial", not stated)
    assert values(fit, ["eta0", "k1"]) == pytest.approx({"eta0": 0.75, "k1": 3.5}, rel=0.02)
    assert fit.parameters["b0"].value == pytest.approx(0.15, abs=0.02)
    table = {entry.angle: entry.modifier.value for entry in fit.incidence_table if entry.plane == "transversal"}
    assert (table[20], table[40]) == pytest.approx((1.1, 1.45), abs=0.02)


@pytest.mark.parametrize("steepest", [68, 76])
def test_b0_along_tubes_does_not_take_up_the_fall_across_them_in_summer(steepest):
    frame = heated_tubes(on_plane(sky(start="2025-06-15")), "up-slope")
    signals = signals_of(frame, **FIXED, **SPLIT, tubes="up-slope", rules={"most_incidence": steepest})
    assert missed(fit_collector(signals, "dynamic"), ["b0"]) == []


def test_a_negative_b0_is_a_result():
    frame = on_plane(sky())
    fit = fit_collector(signals_of(heated(frame, flat_plate(frame, -0.1)), **FIXED, **SPLIT), "dynamic")
    assert fit.parameters["b0"].value == pytest.approx(-0.1, abs=0.01)
    assert codes(fit.findings) & {"modifier_above_one", "term_dropped"} == {"modifier_above_one"}


def test_a_test_day_need_not_be_logged_all_night():
    frame = heated(on_plane(sky()))

    def first_day(hours, **rules):
        return judge_days(signals_of(frame.between_time(*hours), **FIXED, **SPLIT, rules=rules)).days[0]

    assert first_day(("07:30", "16:30")).reference
    assert "incomplete" in first_day(("09:00", "16:30")).reasons[0]
    assert first_day(("09:00", "16:30"), preset="laboratory").reference


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"irradiance": "g"}, "`tilt` is missing"),
        (FIXED | {"direct_normal": "dni"}, "`irradiance` is missing"),
        (FIXED | SPLIT | {"tracking": "two-axis"}, "no fixed `tilt`"),
        (SPLIT | {"tracking": "one-axis"}, "for one axis a table"),
        (SPLIT | {"tracking": {"axis_azimuth": 180, "backtrack": True}}, "needs the field's `rows`"),
        (SPLIT | {"incidence_angle": 0, "tubes": "across"}, "needs the sun's geometry"),
        (SPLIT | {"incidence_angle": 95}, "below 90"),
    ],
)
def test_a_mounting_that_cannot_be_is_refused(keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        Collector.model_validate(KEYS | keys)
