"""Ordinary mistakes on two campaigns whose truth is known. Each is marked, with its cause, or refused for it."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.cases import BY_FLOW, POWER, case, channel, doubts, edited, frame_of
from thermorig import InputError, NotEnoughDataError, design

PRESSURES = [
    channel('p_c = { column = "p_c", unit = "bar" }\np_e = { column = "p_e", unit = "bar" }'),
    ("condenser_approach = 3\nevaporator_approach = 7", 'refrigerant = "R410A"\npressures = "absolute"'),
    ('source = "t_air"', 'source = "t_air"\ncondensing_pressure = "p_c"\nevaporating_pressure = "p_e"'),
]
PHASES = [
    (
        POWER,
        "\n".join(
            ['power = { formula = "p1 + p2 + p3" }', *(f'p{n} = {{ column = "p{n}", unit = "W" }}' for n in "123")]
        ),
    )
]
SPLIT = [
    channel('gd = { column = "diffuse", unit = "W/m²" }'),
    ('irradiance = "g"', 'irradiance = "g"\ndiffuse = "gd"'),
]
NO_DATASHEET = [("[collector.datasheet]\neta0 = 0.78\nk1 = 3.6\nk2 = 0.014\nb0 = 0.12\nkd = 0.9\nc_eff = 7000", "")]


def changed(name, **changes):
    """Each change is a function of the frame."""
    return frame_of(name).assign(**changes)


def during(frame, first, last):
    """Hours from the start."""
    hours = (frame.index - frame.index[0]).total_seconds() / 3600
    return (hours >= first) & (hours < last)


def with_tables_from(stand, finding):
    return edited(stand, extra=finding.message[finding.message.index("[[exclude]]") :])


@pytest.mark.parametrize(
    ("name", "edits"),
    [("heat-pump", []), ("heat-pump", BY_FLOW), ("heat-pump", PRESSURES), ("flat-plate", []), ("flat-plate", SPLIT)],
)
def test_the_clean_campaigns_are_ok(tmp_path, run, name, edits):
    done = run("diagnose", case(tmp_path, name, edits=edits).path, "--json")
    assert (done.status, done.json["trust"], done.json["not_checked"]) == (0, "ok", {})
    assert done.json["warnings"] == [finding["message"] for finding in done.json["findings"]]


@pytest.mark.parametrize(
    ("name", "edits", "column", "factor", "named"),
    [
        ("heat-pump", [], "power", 1e-3, "'power' were in kW"),
        ("heat-pump", [], "heat", 1e-3, "'heat' were in kW"),
        ("heat-pump", [], "heat", 10, "times too high"),
        ("heat-pump", BY_FLOW, "flow", 60, "'flow' were in l/h"),
        ("heat-pump", BY_FLOW, "flow", 0.06, "'flow' were in m³/h"),
        ("heat-pump", BY_FLOW, "flow", 1 / 3.785, "'flow' were in gpm"),
        ("flat-plate", [], "flow", 60, "'flow' were in l/h"),
        ("flat-plate", [], "flow", 0.06, "'flow' were in m³/h"),
        ("flat-plate", [], "flow", 1 / 3.785, "'flow' were in gpm"),
        ("flat-plate", NO_DATASHEET, "flow", 0.06, "'flow' were in m³/h"),
        ("flat-plate", [], "g", 1e-3, "'g' were in kW/m²"),
    ],
)
def test_a_wrong_unit_names_the_one_that_would_fit(tmp_path, name, edits, column, factor, named):
    stand = case(tmp_path, name, changed(name, **{column: lambda f: f[column] * factor}), edits=edits)
    assert named in next(iter(doubts(stand.energy()).values())).message
    try:
        assert (stand.fit_heat_pump() if name == "heat-pump" else stand.fit_collector(method="dynamic")).trust != "ok"
    except NotEnoughDataError as refusal:
        assert named in str(refusal).splitlines()[0]


def test_both_meters_in_kilowatts(tmp_path):
    frame = changed("heat-pump", heat=lambda f: f.heat / 1000, power=lambda f: f.power / 1000)
    with pytest.raises(NotEnoughDataError, match=r"^The unit draws only about .* both in kW"):
        case(tmp_path, "heat-pump", frame).fit_heat_pump()


@pytest.mark.parametrize(("name", "edits"), [("heat-pump", BY_FLOW), ("flat-plate", [])])
def test_inlet_and_outlet_swapped(tmp_path, name, edits):
    stand = case(tmp_path, name, frame_of(name).rename(columns={"t_in": "t_out", "t_out": "t_in"}), edits=edits)
    assert (stand.energy().trust, list(doubts(stand.energy()))) == ("impossible", ["heat_reversed"])
    with pytest.raises(NotEnoughDataError, match=r"^[^\n]*`inlet` and `outlet` are swapped"):
        stand.fit_heat_pump() if name == "heat-pump" else stand.fit_collector()


@pytest.mark.parametrize(
    ("third", "from_hour", "alone", "by_phase"),
    [
        (-1, 0, "cop_out_of_bounds", "phase_reversed"),
        (0, 0, "cop_out_of_bounds", "phase_missing"),
        (0, 90, "performance_step", "phase_missing"),
    ],
)
def test_a_phase_reversed_missing_or_lost(tmp_path, third, from_hour, alone, by_phase):
    frame = changed("heat-pump", p1=lambda f: f.power / 3, p2=lambda f: f.power / 3)
    frame["p3"] = frame["p1"] * np.where(during(frame, from_hour, 999), third, 1)
    frame["power"] = frame["p1"] + frame["p2"] + frame["p3"]
    found = doubts(case(tmp_path, "heat-pump", frame).fit_heat_pump())
    assert alone in found
    assert not from_hour or "2025-01-09 18:" in found[alone].message
    assert doubts(case(tmp_path, "heat-pump", frame, edits=PHASES).energy())[by_phase].channels[0] == "p3"


@pytest.mark.parametrize(
    ("columns", "hours", "code"),
    [
        (["heat"], 5, "no_heat_while_running"),
        (["heat"], 90, "no_heat_while_running"),
        (["power"], 30, "heat_without_power"),
        (["heat", "power"], 30, "meters_dead"),
    ],
)
def test_a_dead_meter_is_mended_by_the_table_in_its_finding(tmp_path, columns, hours, code):
    frame = frame_of("heat-pump")
    dead = during(frame, 30, 30 + hours)
    expected = frame["heat"][~dead].sum() / frame["power"][~dead].sum()
    frame.loc[dead, columns] = 0
    stand = case(tmp_path, "heat-pump", frame)
    found = doubts(stand.energy())
    assert list(found) == [code]
    assert stand.energy(end="2025-01-07").trust == "ok"
    mended = with_tables_from(stand, found[code]).energy()
    assert (mended.total.cop, mended.trust) == (pytest.approx(expected, abs=0.005), "ok")


def test_a_meter_that_repeats_its_last_value(tmp_path):
    frame = frame_of("heat-pump")
    frame["power"] = frame["power"].mask(during(frame, 50, 70)).ffill()
    assert "value_frozen" in doubts(case(tmp_path, "heat-pump", frame).energy())


@pytest.mark.parametrize(("column", "code"), [("flow", "no_flow_in_sun"), ("g", "heat_without_sun")])
def test_a_collectors_meter_stored_as_zero(tmp_path, column, code):
    frame = frame_of("flat-plate")
    frame.loc[during(frame, 34, 39), column] = 0
    stand = case(tmp_path, "flat-plate", frame)
    found = doubts(stand.energy())
    assert (list(found), f"{found[code].from_:%d %H}") == ([code], "03 10" if column == "g" else "03 09")
    assert with_tables_from(stand, found[code]).energy().trust == "ok"


@pytest.mark.parametrize(
    ("column", "code"), [("power", -200), ("heat", 888.8), ("heat", -200), ("t_air", 888.8), ("t_air", -200)]
)
def test_a_code_for_no_value_is_named_and_then_left_out(tmp_path, column, code):
    frame = frame_of("heat-pump")
    frame.iloc[::23, frame.columns.get_loc(column)] = code
    no_range = ('column = "t_air", unit = "°C", sensor = "temp"', 'column = "t_air", unit = "°C"')
    stand = case(tmp_path, "heat-pump", frame, edits=[no_range])
    key = re.search(r"`(missing = .*)`", doubts(stand.fit_heat_pump())["no_value_code"].message)[1]
    mended = edited(stand, (f'column = "{column}"', f'column = "{column}", {key}')).fit_heat_pump()
    assert (mended.parameters["eta_iz_f_cd"].value, mended.trust) == (pytest.approx(0.48, abs=0.003), "ok")


def test_heat_without_its_sign_in_defrost(tmp_path):
    frame = frame_of("heat-pump")
    frame["defrost"] = ((np.arange(len(frame)) % 12 == 6) & (frame["power"] > 200)).astype(int)
    frame["heat"] = frame["heat"].mask(frame["defrost"] == 1, 4000)
    edits = [
        channel('defrost = { column = "defrost", unit = "1" }'),
        ('heat = "heat"', 'heat = "heat"\ndefrost = "defrost"'),
    ]
    stand = case(tmp_path, "heat-pump", frame, edits=edits)
    formula = re.search(r"`(formula = .*?)`", doubts(stand.energy())["heat_unsigned"].message)[1]
    mended = edited(stand, channel(f"signed = {{ {formula} }}"), ('heat = "heat"\n', 'heat = "signed"\n')).energy()
    expected = (frame["heat"] * (1 - 2 * frame["defrost"])).sum() / frame["power"].sum()
    assert (mended.total.cop, "heat_unsigned" in doubts(mended)) == (pytest.approx(expected), False)


@pytest.mark.parametrize(
    ("first", "last", "seen"), [(0.5, 0.5, r"is \+0.50 K"), (-0.5, -0.5, "is -0.50 K"), (0, 0.5, "goes from")]
)
def test_an_offset_shows_in_standby(tmp_path, first, last, seen):
    frame = changed("heat-pump", t_out=lambda f: f.t_out + np.linspace(first, last, len(f)))
    stand = case(tmp_path, "heat-pump", frame, edits=BY_FLOW)
    assert re.search(seen, doubts(stand.fit_heat_pump())["offset_at_rest"].message)
    uncalibrated = edited(stand, ("absolute = 0.05", "absolute = 1.5"))
    assert "offset_at_rest" not in doubts(uncalibrated.fit_heat_pump())  # its range covers that


def test_an_offset_shows_in_a_collectors_nights(tmp_path):
    stand = case(tmp_path, "flat-plate", changed("flat-plate", t_out=lambda f: f.t_out + 0.5))
    assert "is +0.50 K" in doubts(stand.energy())["offset_at_rest"].message


@pytest.mark.parametrize(
    ("refrigerant", "less", "cure"),
    [
        ("R410A", 1.013, "pressures were gauge"),
        ("R407C", 0, "were R410A"),
        ("R134a", 0, "were R410A"),
        ("R290", 0, "were R410A"),
    ],
)
def test_gauge_as_absolute_or_another_refrigerant(tmp_path, refrigerant, less, cure):
    frame = changed("heat-pump", p_c=lambda f: f.p_c - less, p_e=lambda f: f.p_e - less)
    stand = case(tmp_path, "heat-pump", frame, edits=[*PRESSURES, ("R410A", refrigerant)])
    assert cure in doubts(stand.diagnose())["saturation_misfit"].message
    assert stand.energy().trust == "ok"  # the totals do not rest on the pressures


@pytest.mark.parametrize(
    ("edit", "code", "words"),
    [
        (('column = "g"', 'column = "ghi"'), "irradiance_geometry", "level"),
        (("azimuth = 180", "azimuth = 0"), "irradiance_geometry", "azimuth of about 180"),
        (("latitude = 44.4", "latitude = -44.4"), "sun_behind_plane", "position"),
        (("longitude = 26.1", "longitude = 41.1"), "clock_against_sun", "60 min fast"),
    ],
)
def test_light_that_does_not_fit_the_sun(tmp_path, edit, code, words):
    assert words in doubts(case(tmp_path, "flat-plate", edits=[edit]).energy())[code].message


def test_diffuse_above_global(tmp_path):
    stand = case(tmp_path, "flat-plate", changed("flat-plate", diffuse=lambda f: 2.5 * f.diffuse), edits=SPLIT)
    assert "more than the global" in doubts(stand.energy())["channels_disagree"].message


def test_a_pyranometer_that_soils_or_is_shaded_each_morning(tmp_path):
    soiled = changed("flat-plate", g=lambda f: f.g * np.linspace(1, 0.92, len(f)))
    trend = doubts(case(tmp_path, "flat-plate", soiled).fit_collector())["performance_trend"]
    assert float(re.search(r"rises by ([\d.]+)%", trend.message)[1]) == pytest.approx(8, abs=1.5)
    shaded = changed("flat-plate", g=lambda f: f.g * np.where(f.index.hour == 10, 0.6, 1))
    assert (
        "near 10:"
        in doubts(case(tmp_path, "flat-plate", shaded).fit_collector(method="dynamic"))["daily_shadow"].message
    )


def test_pipe_before_the_outlet_sensor(tmp_path):
    frame = frame_of("flat-plate")
    delayed = frame["t_out"].shift().where(frame["flow"].shift() > 0, frame["t_out"])
    frame["t_out"] = 0.4 * frame["t_out"] + 0.6 * delayed
    assert "capacity_unlike_datasheet" in doubts(case(tmp_path, "flat-plate", frame).fit_collector(method="dynamic"))


def test_glycol_declared_as_water_shows_only_against_the_datasheet(tmp_path):
    stand = case(tmp_path, "flat-plate", edits=[("propylene glycol 40%", "water")])
    assert "unlike_datasheet" in doubts(stand.fit_collector())


def test_a_model_that_does_not_fit(tmp_path):
    factors = np.array([1.15, 0.85, 1.2, 0.8, 1.1, 0.9, 1.0])
    pump = changed("heat-pump", power=lambda f: f.power * factors[f.index.day % 7])
    assert "model_misfit" in doubts(case(tmp_path, "heat-pump", pump).fit_heat_pump())
    solar = changed("flat-plate", flow=lambda f: f.flow * factors[f.index.day % 7])
    assert "model_misfit" in doubts(case(tmp_path, "flat-plate", solar).fit_collector(method="dynamic"))


def test_redundant_channels_that_disagree(tmp_path):
    frame = changed("heat-pump", flow=lambda f: f.flow * 1.15, meter=lambda f: f.power * 0.85)
    edits = [
        channel(
            'flow = { column = "flow", unit = "l/min" }\n'
            'meter = { column = "meter", unit = "W", agrees_with = "power" }'
        ),
        ('heat = "heat"', 'heat = "heat"\nflow = "flow"'),
    ]
    found = [
        f.channels[:2] for f in case(tmp_path, "heat-pump", frame, edits=edits).energy().findings if f.level != "note"
    ]
    assert found == [("meter", "power"), ("heat", "flow")]


@pytest.mark.parametrize("columns", [["t_air"], ["t_in", "t_out", "t_air"]])
def test_fahrenheit_as_celsius(tmp_path, columns):
    frame = frame_of("heat-pump")
    frame[columns] = frame[columns] * 1.8 + 32 + 10 * (len(columns) == 1)
    assert "temperature_unusual" in doubts(case(tmp_path, "heat-pump", frame).diagnose())


def test_trust_stands_above_the_numbers_and_an_accepted_finding_keeps_its_reason(tmp_path, run):
    stand = case(tmp_path, "heat-pump", changed("heat-pump", power=lambda f: f.power / 1.5))
    printed = run("energy", stand.path)
    assert (printed.status, printed.out.split()[:2]) == (0, ["Trust", "DOUBTFUL:"])
    assert printed.err.startswith("Doubtful [cop_out_of_bounds]")
    assert run("diagnose", stand.path).status == 1
    finding = run("energy", stand.path, "--json").json["findings"][0]
    assert list(finding) == ["code", "level", "message", "channels", "from", "to"]

    elsewhere = '[[accept]]\ncode = "cop_out_of_bounds"\nreason = "Other days"\nto = 2025-01-08'
    assert edited(stand, extra=elsewhere).energy().trust == "doubtful"
    stand = edited(stand, extra='[[accept]]\ncode = "cop_out_of_bounds"\nreason = "Only the compressor is metered"')
    assert (stand.energy().trust, run("diagnose", stand.path).status) == ("ok", 0)


def test_what_is_impossible_stays_doubtful_when_it_is_accepted_and_heads_the_report(tmp_path):
    accept = '[[accept]]\ncode = "cop_out_of_bounds"\nreason = "We know"'
    stand = case(tmp_path, "heat-pump", changed("heat-pump", power=lambda f: f.power / 1000)[:300], extra=accept)
    page = stand.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("DOUBTFUL") < page.index("Accepted: We know") < page.index("<table")


def test_each_month_of_a_comparison_has_its_own_trust(tmp_path):
    frame = frame_of("heat-pump")
    frame = pd.concat([frame, frame.shift(31, freq="D").assign(power=lambda f: f.power / 1.5)])
    comparison = case(tmp_path, "heat-pump", frame).fit_heat_pump(by="month")
    assert ([group.fit.trust for group in comparison.groups], comparison.trust) == (["ok", "doubtful"], "doubtful")


DESIGN = """
method = "{method}"
hot_water = {{ litres_per_day = 200 }}
building = {{ loss_coefficient = 200 }}
[climate]
design_temperature = -15
temperature = {temperature}
{rest}
"""
WARM = np.array([22, 22, 20, 17, 13, 10, 10, 11, 13, 16, 18, 21])
BRIGHT = np.array([290, 255, 205, 145, 100, 82, 88, 120, 165, 215, 260, 290])


def designed(folder, rest, method="solar-loop", temperature=WARM):
    text = DESIGN.format(method=method, temperature=temperature.tolist(), rest=rest)
    text = text.replace("building =", "#") if method == "solar-loop" else text.replace("hot_water =", "#")
    (folder / "case.toml").write_text(text, encoding="utf-8")
    return design(folder / "case.toml")


def sunny(latitude, light, more=""):
    collector = "[collector]\narea = 4\nk_c = 3\ntilt = 35"
    return (
        f"latitude = {latitude}\nhorizontal = {light.tolist()}\ndiffuse = {(light / 3).tolist()}\n{collector}\n{more}"
    )


def test_a_design_checks_its_climate(tmp_path):
    assert designed(tmp_path, sunny(-35, BRIGHT)).trust == "ok"
    northern = designed(tmp_path, sunny(35, BRIGHT))
    assert (northern.trust, "`latitude = -35`" in northern.warnings[0]) == ("impossible", True)
    assert "climate_seasons_reversed" in doubts(designed(tmp_path, sunny(15, BRIGHT * 0.8)))
    assert "climate_seasons_reversed" in doubts(designed(tmp_path, sunny(-35, BRIGHT), temperature=np.roll(WARM, 6)))
    assert "climate_too_hot" in doubts(designed(tmp_path, sunny(-35, BRIGHT), temperature=WARM + 25))
    dark = designed(tmp_path, sunny(-35, BRIGHT * 0.024))
    assert (dark.trust, "kWh/m² a day" in dark.warnings[0]) == ("impossible", True)


def test_a_southern_site_has_its_sunshine_hours_half_a_year_later(tmp_path):
    variant = '[loop]\nvariant = "sunshine-hours"'
    shifted = designed(tmp_path, sunny(-35, BRIGHT, variant))
    stated = designed(
        tmp_path, sunny(-35, BRIGHT, f"{variant}\nsunshine_hours = [10, 9, 8, 6, 5, 3, 5, 6, 8, 9, 10, 12]")
    )
    assert shifted.figures == stated.figures
    assert "sunshine_hours_shifted" in {finding.code for finding in shifted.findings}


@pytest.mark.parametrize("factor", [1.5, 3])
def test_a_design_inherits_a_fits_doubts_and_refuses_an_impossible_one(tmp_path, factor):
    fit = case(tmp_path, "heat-pump", changed("heat-pump", power=lambda f: f.power / factor)).fit_heat_pump().as_dict()
    older = {key: value for key, value in fit.items() if key not in ("trust", "findings")}
    older["parameters"] = json.loads(json.dumps(fit["parameters"]))
    older["parameters"]["eta_iz_f_cd"]["value"] *= 1.05
    for saved in (fit, older):
        (tmp_path / "fit.json").write_text(json.dumps(saved))
        if factor == 3:
            with pytest.raises(InputError, match="impossible result"):
                designed(tmp_path, '[heat_pump]\nfit = "fit.json"', "heat-pump", WARM - 12)
        else:
            assert designed(tmp_path, '[heat_pump]\nfit = "fit.json"', "heat-pump", WARM - 12).trust == "doubtful"


def test_per_cent_in_the_place_of_a_fraction_is_named(tmp_path):
    own_sensor = (POWER, POWER.replace("power-meter", "own"))
    stand = case(tmp_path, "heat-pump", edits=[own_sensor], extra="[sensors.own]\naccuracy = { of_reading = 2 }")
    assert any("If ±2 % was meant, write 0.02" in warning for warning in stand.energy().warnings)
    with pytest.raises(InputError, match="not in per cent"):
        case(tmp_path, "flat-plate", edits=[("b0 = 0.12", "b0 = 12")])


def test_a_doubt_that_several_runs_share_is_given_once(tmp_path):
    frame = frame_of("heat-pump")
    frame.iloc[::7, frame.columns.get_loc("t_air")] = 85.0
    ends = [time.isoformat() for time in frame.index[[0, len(frame) // 2, -1]]]
    runs = "".join(f'[[runs]]\nname = "{n}"\nfrom = {ends[n]}\nto = {ends[n + 1]}\n' for n in range(2))
    comparison = case(tmp_path, "heat-pump", frame, extra=runs).fit_heat_pump(by="run")
    assert all("no_value_code" in doubts(group.fit) for group in comparison.groups)
    assert [finding.code for finding in comparison.findings].count("no_value_code") == 1
