"""Wind, long-wave and drift terms, datasheets as printed, and what is said of k1 and k2."""

import re
from dataclasses import replace

import numpy as np
import pytest

from analysis.collector.advice import k2_shortfall
from analysis.collector.fit import fit_collector
from analysis.collector.incidence import stated_in_plane
from analysis.collector.power_check import check_power
from analysis.collector.spec import Collector
from analysis.regression import Ratio, regress
from analysis.results import Parameter
from calibration.errors import InputError, NotEnoughDataError
from calibration.uncertainty import Effect
from tests.campaigns.made_collector import FIXED, KEYS, heated, on_plane, signals_of, sky
from thermorig.views.parameters import parameter_table
from thermorig.views.text import plus_minus

SPLIT = FIXED | {"irradiance": "g", "diffuse": "gd"}
WEATHER = {"wind": "wind", "long_wave": "sky"}
SHEET = {"eta0": 0.75, "kd": 0.9, "b0": 0.15, "a1": 3.5, "a2": 0.015, "a5": 8000}
OF_WEATHER = {"a3": 0.8, "a4": 0.4, "a6": 0.02, "a7": 0.05}


def unglazed():
    frame = on_plane(sky())
    net = -70 + 40 * np.sin(np.arange(len(frame)) / 23)
    breeze = frame["wind"] - 3
    more = 0.4 * net - breeze * (0.8 * frame["delta_t"] + 0.02 * frame["g"] + 0.05 * net)
    return heated(frame, more=more).assign(sky=net + 5.670374e-8 * (frame["air"] + 273.15) ** 4)


def sheet(**printed):
    return Collector.model_validate(KEYS | SPLIT | {"datasheet": printed}).datasheet


def finding(result, code):
    return next(finding for finding in result.findings if finding.code == code)


def test_wind_and_long_wave_terms_come_back():
    signals = signals_of(unglazed(), **SPLIT, **WEATHER, unglazed=True, extra_terms=["a7"])
    found = fit_collector(signals, "dynamic", {"a2": 0.015}).parameters
    truth = {"eta0": 0.75, "k1": 3.5, "k2": 0.015, "k_wind": 0.8, "a4": 0.4, "eta_wind": 0.02, "a7": 0.05}
    assert {name: found[name].value for name in truth} == pytest.approx(truth, rel=0.04)
    with pytest.raises(InputError, match="need a `wind` channel"):
        fit_collector(signals_of(unglazed(), **SPLIT), "dynamic", {"a3": 0.8})


def test_the_power_check_uses_every_term_and_budgets_the_weather_that_it_lacks():
    keys = SPLIT | {"datasheet": SHEET | OF_WEATHER, "power_check": {"least_hours": 10}}
    assert check_power(signals_of(unglazed(), **keys, **WEATHER)).ratio == pytest.approx(1, abs=0.002)
    blind = check_power(signals_of(unglazed(), **keys))
    assert 0.005 < abs(blind.ratio - 1) < blind.uncertainty
    assert "assumed" in finding(blind, "weather_assumed").message


def test_the_long_wave_irradiance_follows_from_the_dew_point():
    frame = heated(on_plane(sky())).assign(air=20.0, rh=0.525)  # a dew point of 10 °C
    emissivity = 0.883 * (0.711 + 0.056 + 0.0073) + 0.117 * 0.95
    assert signals_of(frame, **SPLIT, humidity="rh").long_wave == pytest.approx((emissivity - 1) * 418.8, abs=0.3)
    for humidity, complaint in ((52.5, "per cent"), (0.00525, "a fraction")):
        with pytest.raises(InputError, match=complaint):
            fit_collector(signals_of(frame.assign(rh=humidity), **SPLIT, humidity="rh"), "dynamic")


def test_wind_that_is_counted_from_zero_is_brought_to_three_metres_a_second():
    """HTW Saar's PVT collector, as published."""
    own = sheet(eta0_beam=0.475, a1=7.411, a3=1.7, a4=0.437, a5=42_200, a6=0.003, wind_reference=0)
    assert (own.peak, own.k1, own.k_wind, own.c_eff) == pytest.approx((0.466, 12.511, 1.7, 42_200))


def test_srccs_ratings_give_the_same_power_on_the_mean_temperature():
    own, capacity_flow = sheet(fr_ta=0.718, fr_ul=-3.9, test_flow=0.02), 0.02 * 4180
    power = 900 * 0.718 - 3.9 * 30  # with the inlet 30 K above ambient
    assert 900 * own.peak - own.k1 * (30 + power / capacity_flow / 2) == pytest.approx(power, rel=0.001)


def test_a_datasheet_is_brought_to_the_collectors_kind_of_area():
    own = sheet(**SHEET, area_basis="aperture", gross_area=2.5, aperture_area=2.0)
    assert (own.peak, own.k1, own.k2, own.c_eff, own.b0, own.kd) == pytest.approx((0.6, 2.8, 0.012, 6400, 0.15, 0.9))


@pytest.mark.parametrize(
    ("printed", "complaint"),
    [
        ({"eta0": 0.8}, "`k1` is missing"),
        ({"fr_ta": 0.7}, "together"),
        (SHEET | {"a5": 8}, "kJ"),
        (SHEET | {"a4": 45}, "a4"),
        ({"eta0": 0.8, "a1": 3, "incidence": [[50, 92]]}, "per cent"),
        (SHEET | {"b0": -0.15}, "minus sign"),
        (SHEET | {"area_basis": "aperture"}, "give a module's"),
        (SHEET | {"incidence_transversal": [[40, 1.4]]}, "the way that the tubes run"),
    ],
)
def test_a_datasheet_that_cannot_be_read_is_refused(printed, complaint):
    with pytest.raises(ValueError, match=complaint):
        sheet(**printed)


@pytest.mark.parametrize(
    ("fixed", "complaint"),
    [({"a1": -1}, "a1 cannot be held"), ({"a5": 8000}, "no parameter 'a5'"), ({"a2": 0, "k2": 0}, "a2 is k2")],
)
def test_a_held_parameter_is_refused_by_the_name_that_was_typed(fixed, complaint):
    with pytest.raises(InputError, match=complaint):
        fit_collector(signals_of(heated(on_plane(sky())), **SPLIT, datasheet=SHEET), "steady", fixed)


def test_a_drift_is_the_change_of_the_gain_in_a_year():
    frame = on_plane(sky(days=181, every=12))
    years = (frame.index - frame.index.mean()).total_seconds() / (365.25 * 86_400)
    signals = signals_of(heated(frame, gain=1 - 0.12 * years), **SPLIT)
    plain, fit = fit_collector(signals, "dynamic"), fit_collector(signals, "dynamic", drift=True)
    assert (fit.parameters["drift"].value, fit.parameters["eta0"].value) == pytest.approx((-0.12, 0.75), abs=0.003)
    assert (str(fit.drift_from), fit.validation.nrmse < plain.validation.nrmse / 3) == ("2025-06-30", True)
    with pytest.raises(NotEnoughDataError, match="14 days"):
        fit_collector(signals_of(heated(on_plane(sky())), **SPLIT), "dynamic", drift=True)


def test_a_term_with_the_wrong_sign_is_not_put_down_to_too_little_data():
    fit = fit_collector(signals_of(heated(on_plane(sky()), k2=-0.015), **SPLIT), "dynamic")
    assert (fit.trust, fit.parameters["k2"].state) == ("doubtful", "dropped")
    assert "-0.015" in finding(fit, "term_has_wrong_sign").message
    assert not any("cannot resolve" in warning for warning in fit.warnings)
    assert fit.parameters["k1"].high > 3.45


def test_an_offset_between_the_sensors_is_named_and_judged_by_their_accuracy():
    frame = heated(on_plane(sky()))
    signals = signals_of(frame.assign(t_out=frame["t_out"] + 1.5), **SPLIT, datasheet=SHEET)
    found = finding(fit_collector(signals, "dynamic"), "offset_in_fit")
    assert (found.level, "1.5 K too high" in found.message) == ("doubtful", True)
    rated = replace(signals.table, effects=(Effect("t_out sensor", {"t_out": np.ones(len(frame))}),))
    assert finding(fit_collector(signals.on(rated), "dynamic"), "offset_in_fit").level == "note"


def test_a_mistyped_datasheet_does_not_pass_the_power_check():
    def check(**typed):
        keys = {"datasheet": SHEET | typed, "power_check": {"least_hours": 10}}
        return check_power(signals_of(heated(on_plane(sky())), **SPLIT, **keys))

    assert finding(check(a2=0.15), "unlike_datasheet").level == "doubtful"
    with pytest.raises(InputError, match="would lose"):
        check(a1=35)


def test_one_printed_modifier_gives_b0():
    own = sheet(eta0=0.8, a1=3, incidence=[[50, 1 - 0.15 * (1 / np.cos(np.radians(50)) - 1)]])
    assert stated_in_plane(own, "any", np.array([0.0, 60.0])) == pytest.approx([1, 0.85])


def test_soiling_is_not_taken_for_an_incidence_table():
    frame = on_plane(sky(days=21, every=2))
    soiled = heated(frame, gain=np.linspace(1.03, 0.97, len(frame)))
    assert fit_collector(signals_of(soiled, **SPLIT), "dynamic").incidence_model == "b0"


def test_a_wind_term_that_would_help_is_suggested():
    frame = on_plane(sky())
    windy = heated(frame, more=-0.4 * (frame["wind"] - 3) * frame["delta_t"])
    assert "a3" in finding(fit_collector(signals_of(windy, **SPLIT, wind="wind"), "dynamic"), "term_suggested").message


def noisy(spread):
    """Each day has its own error, as from the wind."""
    frame = on_plane(sky())
    by_day = np.repeat(np.random.default_rng(3).normal(0, spread, 8), 288)
    return fit_collector(signals_of(heated(frame, more=by_day, k2=0.004), **SPLIT), "dynamic")


def test_a_dropped_k2_leaves_a_lopsided_k1_and_the_fit_that_keeps_it():
    fit = noisy(4)
    k1, kept = fit.parameters["k1"], fit.with_k2
    assert fit.parameters["k2"].state == "dropped"
    assert k1.value - k1.lower > 2 * (k1.upper - k1.value)
    assert kept["k1"].low < 3.5 < kept["k1"].high and kept["k2"].low < 0.004 < kept["k2"].high
    assert fit.loss_coefficient.uncertainty < k1.uncertainty
    assert re.fullmatch(r"\+0\.\d+ -\d\.\d+", parameter_table("", {"k1": k1}, {}).rows[0][4])
    assert re.search(r"90 % chance of showing a k2 of 0.01 .* \d\d days", finding(fit, "term_dropped").message)


def test_advice_asks_for_no_more_than_a_year():
    assert "will not show a k2 of 0.01" in finding(noisy(80), "term_dropped").message


def test_the_advised_number_of_days_resolves_k2_nine_times_in_ten():
    random, k2 = np.random.default_rng(0), Ratio({"k2": 1})

    def campaign(days):
        delta_t = random.uniform(10, 60, days)
        terms = {"gain": np.ones(days), "k1": delta_t, "k2": delta_t**2}
        return regress(terms, 0.01 * delta_t**2 + random.normal(0, 2.5, days), np.arange(days))

    resolved = []
    for _ in range(60):
        first = campaign(20)
        second = campaign(max(int(20 * k2_shortfall(first.error(k2), first.degrees, 0.01) ** 2), 20))
        resolved.append(second.value(k2) > 3 * second.error(k2))
    assert 0.85 <= np.mean(resolved) < 1


def test_rounding_keeps_a_value_that_its_spread_dwarfs():
    assert [plus_minus(383, 21_000), plus_minus(0.383, 210), plus_minus(4.3327, 1.1)] == [
        "383 ± 21,000",
        "0.4 ± 210",
        "4.3 ± 1.1",
    ]
    assert parameter_table("", {"c_eff": Parameter(383, 0, 43_000)}, {}).rows[0][1] == "383"


def test_a_single_day_is_fitted_point_by_point():
    frame = heated(on_plane(sky()))["2025-04-02":"2025-04-02"]
    fit = fit_collector(signals_of(frame, **SPLIT), "dynamic", {"k2": 0.015})
    assert (fit.errors_by, len(fit.days)) == ("point", 1)
    assert fit.parameters["k1"].low < 3.5 < fit.parameters["k1"].high < 3.8
    assert "point by point" in finding(fit, "single_day").message
