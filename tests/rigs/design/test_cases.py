"""Whole cases against values that were worked out apart from this code. Each holds to its last digit."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from rigs.design.case import Case
from rigs.design.running import design_case
from rigs.stand.config import load_config
from rigs.stand.shipped import CONFIG
from tests.campaigns.direct import simulate_directly, write_stand
from tests.support import outside_data, shows, stand_with
from thermorig import InputError, design, open_stand
from thermorig.tours.demo import calibrate_in_bath

CASES = CONFIG / "designs"


def content_of(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text(encoding="utf-8"))


CITIES = content_of("sweep")["sweep"]["sites"]
WATER = {"building": None, "hot_water": {"capacity_rate": 689, "hot": 55, "cold": 15}}
SUNSHINE = {"loop": {"variant": "sunshine-hours"}}


def run_with(name, folder=CASES, **changes):
    """A shipped case. A table is merged into its own, unless it is given in a list, which replaces it."""
    content = content_of(name)
    for key, change in changes.items():
        is_whole = isinstance(change, list) and isinstance(change[0], dict)
        content[key] = change[0] if is_whole else content.get(key, {}) | change if isinstance(change, dict) else change
    return design_case(Case.model_validate(content), name, folder)


def month(result, number, *keys):
    return [next(row for row in result.months if row["month"] == number)[key] for key in keys]


def figures(result, *keys):
    return [result.figures[key] for key in keys]


def test_constanta():
    base, sunshine = design(CASES / "constanta-heating.toml"), run_with("constanta-heating", **SUNSHINE)
    water, keys = (
        run_with("constanta-heating", collector={"ratio": 1}, **WATER),
        ("irradiance_w_m2", "beta_ref", "eta_bc", "solar_share", "rnd"),
    )
    assert shows(
        figures(base, "e_c", "e_s", "e_cs", "f_r_b", "f_u", "f_r_bc"), "0.95463 0.35636 0.95574 0.85788 0.9683 0.8142"
    )
    assert shows(
        [month(base, m, "irradiance_w_m2")[0] / CITIES[0]["horizontal"][m - 1] for m in (1, 3, 7)], "1.781 1.222 0.869"
    )
    assert shows(month(base, 3, *keys), "158.31 0.0878 0.3414 0.251 0.331")
    assert shows(month(sunshine, 3, *keys), "158.31 0.0293 0.5290 0.389 0.512")
    assert shows(month(base, 1, *keys), "100.44 0.1852 0.0292 0.010 0.028")
    assert shows([*month(water, 7, *keys), water.figures["f_r_bc"]], "221.75 -0.0397 0.5307 0.950 0.514 0.6004")
    loads = run_with("constanta-heating", method="building", collector=None)
    assert shows([loads.figures["load_kwh"] / 1000, loads.figures["design_load_kw"]], "1024.2 512")
    assert ("base" in base.variant, "sunshine" in sunshine.variant) == (True, True)


def swept(k_c, ratio, key="solar_share", **changes):
    result = run_with("constanta-heating", sweep={"sites": CITIES, "k_c": [k_c], "ratio": [ratio]}, **changes)
    return np.array([row[key] for row in result.sweep])


@pytest.mark.parametrize(
    ("use", "ratio", "good", "usual"),
    [
        ({}, 7, "34.3 32.7 28.0", "9.7 10.1 8.3"),
        ({}, 3, "61.1 52.6 48.5", "21.6 22.5 18.7"),
        (WATER, 3, "49.6 46.2 44.3", "23.5 21.5 20.0"),
        (WATER, 1, "86.3 83.3 81.6", "56.5 51.6 47.9"),
    ],
)
def test_seasonal_coverage_in_three_cities(use, ratio, good, usual):
    assert shows(100 * swept(1.5, ratio, **use), good) and shows(100 * swept(3, ratio, **use), usual)


def test_hotter_radiators_the_sunshine_variant_and_the_zones():
    cut = 100 * (1 - swept(3, 5, building={"supply": 70, "return": 50}) / swept(3, 5))
    gains = {k: np.array([100 * (swept(k, r, **SUNSHINE) / swept(k, r) - 1) for r in (3, 5, 7)]) for k in (1.5, 2, 3)}
    assert shows(
        [cut.min(), cut.max(), gains[1.5].min(), gains[1.5].max(), gains[2].min(), gains[2].max()], "31 44 31 41 50 61"
    )
    assert gains[3][1] == pytest.approx(100, abs=15)
    assert shows(swept(3, 5, "beta_season"), "0.1200 0.1248 0.1401") and shows(
        swept(3, 5, "beta_season", **SUNSHINE), "0.0293 0.0307 0.0351"
    )
    assert swept(3, 5, "beta_class", climate={"beta_classes": [0.11, 0.122, 0.13, 0.135]}).tolist() == [2, 3, 5]


def test_f_chart():
    assert shows(month(design(CASES / "f-chart.toml"), 1, "x", "y", "f"), "1.5588 0.4065 0.2823")
    variants = ({"f_chart": {"system": "air"}}, {"loop": {"storage": 150}}, {"f_chart": {"load_exchanger": 0.5}})
    assert shows([month(run_with("f-chart", **changes), 1, "f") for changes in variants], "0.2990 0.2971 0.2415")


def test_en15316():
    march = run_with("en15316", climate=[{"months": [3], "temperature": [6.1], "in_plane": [160]}])
    assert shows(
        month(march, 3, "load_kwh", "x", "y", "f_tmp", "store_loss_kwh", "solar_share"),
        "344.32 5.084 0.936 0.4822 5.60 0.4659",
    )
    both = run_with("en15316", building={"loss_coefficient": 100})
    assert month(both, 7, "solar_kwh") == pytest.approx(month(run_with("en15316"), 7, "solar_kwh"))  # no heating then


@pytest.mark.parametrize(
    ("kind", "most", "expected"),
    [
        ("parallel", 100, "40.76 298.4 -1.2 32.84 3.593 83.06 0"),
        ("parallel", 40, "40.76 152.9 -1.2 30.24 3.822 40 145.5"),
        ("series", 100, "0 79.4 -5 27.48 3.674 21.62 259.8"),
        ("series", 20, "0 77.05 -3.36 27.43 3.853 20 262.1"),
    ],
)
def test_hybrids_in_a_bucharest_january(kind, most, expected):
    result = run_with(f"bucharest-{kind}-hybrid", heat_pump={"max_power_kw": most})
    assert shows(
        month(result, 1, "direct_solar_kw", "condenser_kw", "source_c", "sink_c", "cop", "electricity_kw", "backup_kw"),
        expected,
    )
    assert shows(month(result, 1, "irradiance_w_m2"), "85.354")


def test_payback():
    assert shows(
        figures(design(CASES / "payback.toml"), "present_factor", "delta_vna", "payback_years"), "16.503 -6502.7 11.20"
    )
    assert shows(run_with("payback", economics={"subsidy": 0.5}).figures["payback_years"], "5.30")
    assert shows(
        figures(
            run_with("payback", economics={"loan": {"rate": 0.09, "years": 10}}), "instalment", "effective_investment"
        ),
        "1558.2 10944",
    )
    never = run_with("payback", economics={"investment": 60_000}).as_dict()
    assert (never["figures"]["payback_years"], never["warnings"]) == (None, ["It never pays back."])
    heating = {"hot_water": None, "building": content_of("sweep")["building"]}
    for changes, expected in (
        (heating, "1424000 279.5 40.1"),
        (heating | SUNSHINE, "1424000 527.5 21.3"),
        ({}, "62000 51.9 9.4"),
    ):
        investment, kwh, years = figures(
            run_with("bucharest-hot-water", **changes), "investment", "solar_kwh", "payback_years"
        )
        assert shows([investment, kwh / 1000, years], expected)
    assert shows(run_with("bucharest-hot-water", economics={"panel_price": 800}).figures["payback_years"], "3.8")


def test_the_daily_balance_and_the_small_rules():
    keys = ("k_prime_w_k", "tank_c", "e_max_wh_m2", "e_dif_wh_m2", "e_ef_wh_m2", "optimal_area_m2")
    assert shows(figures(design(CASES / "daily-balance.toml"), *keys), "307.69 29.75 2446.1 260.2 1134.6 63.46")
    half = run_with("daily-balance", daily_balance={"area": 30}).figures
    assert 30 * half["e_ef_wh_m2"] / 1000 == pytest.approx(half["solar_kwh"]) == pytest.approx(72 - half["backup_kwh"])
    assert "No area covers" in run_with("daily-balance", daily_balance={"peak": 100, "diffuse_peak": 50}).warnings[0]
    assert figures(design(CASES / "pool.toml"), "least_area_m2", "most_area_m2") == [25, 35]
    assert figures(design(CASES / "absorption-cooling.toml"), "driving_heat_kw", "driving_heat_c") == [50, 85]
    keys = ("area_m2", "panels", "tank_volume_l", "exchanger_kw", "exchanger_m2")
    assert shows(figures(design(CASES / "hostel.toml"), *keys), "35 20 967.5 20.93 1.128")


def test_the_gn_check():
    assert "passes" in design(CASES / "house-loads.toml").variant
    assert "FAILS" in run_with("house-loads", building={"envelope_loss": 160}).variant


@pytest.mark.parametrize("name", ["sweep", "bucharest-series-hybrid", "en15316"])
def test_a_sweep_equals_its_single_cases(name):
    sizes = {"area": [3, 6]} if name == "en15316" else {"ratio": [3, 6]}
    rows = run_with(
        name, sweep=[{"sites": CITIES, **sizes}], **({"collector": {"k_c": 3}} if name == "sweep" else {})
    ).sweep
    collector = {key: values[1] for key, values in sizes.items()} | ({"k_c": 3} if name == "sweep" else {})
    single = run_with(name, sweep=None, climate=[CITIES[2]], collector=collector).figures
    assert {key: x for key, x in rows[-1].items() if key != "site"} == pytest.approx(
        {key: single[key] for key in rows[-1] if key != "site"}
    )


def test_the_best_size_has_the_highest_net_present_value():
    result = run_with("bucharest-hot-water", sweep={"area": [50, 100, 200, 400, 800, 1600]})
    assert [(row["area_m2"], row["at_edge"]) for row in result.best] == [(200, False)]
    assert result.best[0]["net_present_value"] == max(row["net_present_value"] for row in result.sweep)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("constanta-heating", {"climate": {"temperature": None}}, "`temperature` of Constanța is missing"),
        ("constanta-heating", {"climate": {"winter_zone": None}}, "winter_zone"),
        ("constanta-heating", {"climate": {"diffuse": [300] * 12}}, "nowhere above"),
        ("constanta-heating", {"collector": None}, r"needs `\[collector\]`"),
        ("constanta-heating", {"hot_water": {"draw_off": "M"}}, "Make a case for each"),
        ("bucharest-heat-pump", {"heat_pump": {"source": 50}}, "no lift"),
        ("bucharest-heat-pump", {"economics": content_of("payback")["economics"]}, "energy.electricity"),
    ],
)
def test_impossible_input_is_refused_by_name(name, changes, message):
    with pytest.raises(InputError, match=message):
        run_with(name, **changes)


def test_outside_its_range_a_method_warns():
    assert "outside the method's range of 3 to 7" in run_with("constanta-heating", collector={"ratio": 1}).warnings[0]
    assert "Y reaches" in " ".join(run_with("f-chart", collector={"area": 500}).warnings)


def test_hourly_weather_files_give_their_monthly_means(tmp_path):
    tmy3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    hours = pvlib.iotools.read_tmy3(tmy3, coerce_year=2001)[0].shift(-1, freq="h").sort_index()
    epw = [
        f"2001,{t.month},{t.day},{t.hour + 1},0,?,{r.temp_air},0,0,0,0,0,0,{r.ghi},0,{r.dhi}" + ",0" * 19
        for t, r in zip(hours.index, hours.itertuples(), strict=True)
    ]
    (tmp_path / "year.epw").write_text("\n".join(["LOCATION,Here,,,,,36.1,-79.95,-5,273", *["COMMENTS"] * 7, *epw]))
    rows = [
        {"time(UTC)": f"{t:%Y%m%d:%H%M}", "T2m": r.temp_air, "G(h)": r.ghi, "Gd(h)": r.dhi}
        for t, r in zip(hours.index, hours.itertuples(), strict=True)
    ]
    pvgis = {
        "inputs": {"location": {"latitude": 36.1, "longitude": -79.95}},
        "outputs": {"months_selected": [], "tmy_hourly": rows},
        "meta": {"inputs": {}, "outputs": {}},
    }
    (tmp_path / "year.json").write_text(json.dumps(pvgis))
    means = hours.groupby(hours.index.month)[["temp_air", "ghi"]].mean()
    for file in (tmy3, "year.epw", "year.json"):
        result = run_with("en15316", tmp_path, climate=[{"file": str(file)}], collector={"tilt": 0})
        np.testing.assert_allclose(
            [(row["outdoor_c"], row["irradiance_w_m2"]) for row in result.months], means, rtol=1e-6
        )


def test_a_monthly_table_and_its_gaps():
    table = {"file": str(outside_data("climate/romania_monthly.csv")), "latitude": 44.2, "winter_zone": 1}
    assert (
        run_with("constanta-heating", climate=[table | {"name": "Constanta"}]).figures
        == run_with("constanta-heating").figures
    )
    with pytest.raises(InputError, match="`temperature` of Predeal is missing"):
        run_with("constanta-heating", climate=[table | {"name": "Predeal"}])


def test_between_stations():
    stations = [city | {"longitude": east} for city, east in zip(CITIES, (28.6, 26.1, 23.6), strict=True)]
    at_one = run_with(
        "constanta-heating", climate=[{"latitude": 44.2, "longitude": 28.6, "winter_zone": 1, "stations": stations}]
    )
    assert at_one.figures == run_with("constanta-heating").figures
    assert "ignores altitude" in at_one.warnings[0]


def test_the_stands_own_log_as_climate(solar_file, solar):
    result = run_with("en15316", climate=[{"stand": str(solar_file), "months": [5]}], collector={"tilt": 30})
    may = solar.read("2025-05-01", "2025-06-01")
    assert month(result, 5, "outdoor_c", "irradiance_w_m2") == pytest.approx(
        [may["t_ambient"].mean(), may["g"].clip(lower=0).mean()]
    )
    with pytest.raises(InputError, match="missing for month 6"):
        run_with("en15316", climate=[{"stand": str(solar_file), "months": [5, 6]}], collector={"tilt": 30})


def test_a_heat_pumps_source_is_the_climate_only_if_it_is_air(tmp_path):
    hours = pd.date_range("2025-01-01", "2025-02-01", freq="h", inclusive="left", tz="UTC")
    frame = pd.DataFrame({"power": 1000.0, "heat": 4000.0, "water": 35.0, "source": 2.0}, hours)
    keys = '[heat_pump]\npower = "power"\nheat = "heat"\noutlet = "water"\nsink = "outlet"\nsource = "source"\n'
    stand_with(tmp_path, frame, {"power": "W", "heat": "W", "water": "°C", "source": "°C"}, keys)
    path = tmp_path / "stand.toml"
    climate = [{"stand": str(path), "months": [1], "winter_zone": 1}]
    assert month(run_with("house-loads", climate=climate), 1, "outdoor_c") == pytest.approx([2])
    brine = path.read_text(encoding="utf-8").replace(keys, f'{keys}source_medium = "brine"\n')
    path.write_text(brine, encoding="utf-8")
    with pytest.raises(InputError, match="draws on brine"):
        run_with("house-loads", climate=climate)


@pytest.mark.parametrize("text", ["", "[]", '{"parameters": {"eta0": {"value": 0.8}, "eta_iz_f_cd": {"value": 0.5}}}'])
@pytest.mark.parametrize(("name", "table"), [("measured-collector", "collector"), ("bucharest-heat-pump", "heat_pump")])
def test_a_file_that_is_no_whole_fit_is_refused(tmp_path, name, table, text):
    (tmp_path / "fit.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"fit\.json is not what `thermorig fit"):
        run_with(name, tmp_path, **{table: {"fit": "fit.json"}})


def test_a_fitted_collector_carries_its_area_basis_and_uncertainty_into_the_payback(solar_file, tmp_path):
    calibrate_in_bath(load_config(solar_file), 3)
    fit = open_stand(solar_file).fit_collector(method="dynamic")
    (tmp_path / "collector.json").write_text(json.dumps(fit.as_dict()))
    gross = run_with("measured-collector", tmp_path)
    aperture = run_with(
        "measured-collector", tmp_path, collector={"area": 4.6, "area_basis": "aperture"}, loop={"storage": 250 / 4.6}
    )
    assert month(gross, 3, "y") == pytest.approx(month(aperture, 3, "y"))
    assert [row["case"] for row in gross.comparison] == ["measured", "datasheet"]
    assert "SIMULATED" in gross.warnings[0]

    def by_hand(eta0, k1, k2):  # the loss at 40 K stands for k1 and k2, since a drawn k2 may be negative
        stated = {"fit": None, "eta0": 0.92 * eta0, "k1": 0.92 * (k1 + 40 * k2)}
        return figures(run_with("measured-collector", tmp_path, collector=stated), "solar_kwh", "payback_years")

    centre = [fit.parameters[name].value for name in ("eta0", "k1", "k2")]
    draws = [
        by_hand(*draw) for draw in np.random.default_rng(1).multivariate_normal(centre, fit.covariance, 200).tolist()
    ]
    assert figures(gross, "solar_kwh", "payback_years") == pytest.approx(by_hand(*centre))
    assert [gross.uncertainty[key] for key in ("solar_kwh", "payback_years")] == pytest.approx(
        2 * np.std(draws, axis=0), rel=0.15
    )
    with pytest.raises(InputError, match="aperture_share"):
        run_with("measured-collector", tmp_path, collector={"aperture_share": None})


def test_a_fitted_heat_pump_brings_its_approaches(tmp_path):
    config = write_stand(tmp_path, "heat-pump")
    simulate_directly(config, 4, 1)
    fit = open_stand(config.path).fit_heat_pump()
    (tmp_path / "pump.json").write_text(json.dumps(fit.as_dict()))
    result = run_with("bucharest-heat-pump", tmp_path, heat_pump={"fit": "pump.json", "max_power_kw": None})
    (source, sink, cop), factor = month(result, 1, "source_c", "sink_c", "cop"), fit.parameters["eta_iz_f_cd"]
    assert cop == pytest.approx(
        factor.value
        * (sink + fit.approach.condenser + 273.15)
        / (sink - source + fit.approach.condenser + fit.approach.evaporator)
    )
    assert result.uncertainty["cop"] / result.figures["cop"] == pytest.approx(factor.uncertainty / factor.value)
    assert (
        result.comparison[1]["cop"] == run_with("bucharest-heat-pump", heat_pump={"max_power_kw": None}).figures["cop"]
    )
