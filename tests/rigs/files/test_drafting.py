"""A stranger's way: `init --from`, answering what the files leave open, and `import`."""

import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import ROOT, make_stand, outside_data
from thermorig import InputError, open_stand

CASES = ROOT / "tests" / "cases" / "files"
START = "start = 2025-06-17T10:00:00"


@pytest.fixture
def draft(tmp_path, run):
    def call(*files, keys="", zone="UTC"):
        target = tmp_path / "draft.toml"
        finished = run("init", "--from", *files, target)
        assert finished.status == 0, finished.err
        text = target.read_text(encoding="utf-8")
        target.write_text(text.replace('"UTC"', f'"{zone}"').replace("[import]", f"[import]\n{keys}"), encoding="utf-8")
        return open_stand(target), text

    return call


@pytest.fixture
def write(tmp_path):
    def call(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text.replace("|", "\n"), encoding=encoding)
        return tmp_path / name

    return call


def utc(frame):
    return [time.isoformat().removesuffix("+00:00") for time in frame.index.tz_convert("UTC")]


@pytest.mark.parametrize(
    ("name", "keys", "first", "last", "values"),
    [
        ("year_first_dots", 'date_order = "year-first"', "06-09T23:30:00", "06-10T00:15:00", {}),
        ("long_influx", "", "06-17T10:00:00", "", {"t_in": [41.2, 41.3, 41.4], "t_out": [48.5, 48.6, 48.7]}),
        ("long_home_assistant", "", "", "", {"sensor_flow_temperature": [35.1, 35.6, 36.0]}),
        ("elapsed_hours", START, "06-17T10:00:00", "06-17T11:00:00", {"t": [41.2, 41.3, 41.4]}),
        ("elapsed_clock", START, "06-17T10:00:00", "06-17T10:00:20", {"inlet_ave": [41.2, 41.3, 41.4]}),
        ("unit_spelling", "", "", "", {"p": [1500, 1600], "e": [2, 3], "q": [5, 6]}),
        ("unit_phase_letter", "", "", "", {"active_energy_wh_c": [0.014, 0.015]}),
        ("unit_kelvin_difference", "", "", "", {"dt": [5.5, 5.6]}),
        ("unit_in_cell", "", "", "", {"flow_temp": [35.1, 35.6, 36.0, 36.2], "power": [950, 980, 1250, 1310]}),
        ("overload", "", "", "", {"101": [41.25, 41.35], "102": [0.0121, 0.0123]}),
        ("time_half_unread", "", "06-17T11:30:00", "06-17T13:00:00", {}),
        ("time_ms_colon", "", "06-17T10:00:00.250000", "06-17T10:00:20.234000", {}),
        ("title_taken_as_heading", "", "06-01T00:00:00", "", {"yield": [4.5, 5.5, 6.5]}),
        ("preamble_dates", "", "06-17T10:00:00", "", {"temperature": [15.5, 15.6, 15.7]}),
        ("preamble_graphtec", "", "06-17T10:00:00", "", {"ch1": [41.2, 41.3, -1.5, 41.5]}),
        ("sign_space", "", "", "", {"ch1": [41.2, 41.3, -1.5, 41.5], "ch2": [48.5, 48.6, 48.8]}),
        ("duplicate_headings", "", "", "", {"power_avg": [510, 515], "power_avg_2": [620, 630]}),
    ],
)
def test_files_of_many_loggers(draft, name, keys, first, last, values):
    stand, _ = draft(CASES / f"{name}.csv", keys=keys)
    assert stand.import_files(CASES / f"{name}.csv").rows_skipped == 0
    times = utc(stand.read())
    assert times[0].endswith(first)
    assert times[-1].endswith(last)
    assert times[0].startswith("2025")
    for channel, expected in values.items():
        assert stand.read(channels=[channel])[channel].dropna().tolist() == pytest.approx(expected)


def test_the_zone_and_the_unit_in_a_heading(draft):
    stand, _ = draft(CASES / "zone_in_heading.csv", zone="Europe/Berlin")
    assert stand.import_files(CASES / "zone_in_heading.csv").warnings == ()
    assert utc(stand.read())[0] == "2025-06-17T09:00:00"
    assert stand.read()["temp"].tolist() == pytest.approx([20, 21, 22])


@pytest.mark.parametrize(("name", "key"), [("year_first_dots", "date_order"), ("elapsed_clock", "start")])
def test_what_only_the_user_knows_stays_a_question(draft, name, key):
    stand, text = draft(CASES / f"{name}.csv")
    assert f"# {key} = " in text
    with pytest.raises(InputError, match=key):
        stand.import_files(CASES / f"{name}.csv")


def test_a_damaged_first_row_is_counted(draft):
    stand, _ = draft(CASES / "first_row_damaged.csv")
    assert stand.import_files(CASES / "first_row_damaged.csv").files[0].damaged_lines == (2,)


def test_no_column_is_left_out_unsaid(draft, write):
    rows = "|".join(
        f"{n},2025-06-17 10:0{n},{mode},fine,{n * 7},888.8" for n, mode in enumerate(["Heating", "DHW", "Off"])
    )
    _, text = draft(write("log.csv", f"No.,time,mode,note,CO2 [ppm],T5 [°C]|{rows}"))
    channels = tomllib.loads(text)["channels"]
    assert channels["mode"]["states"] == {"Off": 0, "DHW": 1, "Heating": 2}
    assert (channels["co2"]["unit"], channels["t5"]["missing"]) == ("1", [888.8])
    for said in ("left out: it numbers the rows", "left out: it holds text such as 'fine'", "'ppm' is not known"):
        assert said in text


def test_a_counter_and_an_amount_are_told_apart_and_marked(draft, write):
    rows = "|".join(f"2025-06-17 1{n}:00,{100 + 2 * n},{n % 3}" for n in range(8))
    _, text = draft(write("log.csv", f"time,meter [kWh],used [kWh]|{rows}"))
    assert 'unit = "kWh", counter = true } # CHECK' in text.partition("\nmeter = ")[2].splitlines()[0]
    assert 'unit = "kWh", per_interval = true } # CHECK' in text.partition("\nused = ")[2].splitlines()[0]


def test_several_loggers_give_one_stand_and_a_heat_pumps_totals(draft, write):
    minutes = pd.date_range("2025-01-14 08:00", periods=60, freq="min")
    rig = "|".join(f"{time:%d.%m.%Y;%H:%M};3,6;35,0;Heating" for time in minutes[:-1])
    files = [
        write("rig_01.csv", f"Datum;Zeit;Wärme [kW];Vorlauf [°C];Mode|{rig}|14.01.2025;08:59;3,6;35;DHW", "cp1252"),
        write(
            "meter.csv", "Interval End,Power (W)|" + "|".join(f"{t + pd.Timedelta('5min')},1200" for t in minutes[::5])
        ),
        write("weather.csv", "ts,outside_temp|" + "|".join(f"{t.timestamp():.0f},4.5" for t in minutes[::10])),
    ]
    stand, text = draft(*files)
    table = tomllib.loads(text)["heat_pump"]
    assert (table["power"], table["heat"], table["source"], table["hot_water"]) == (
        "power",
        "warme",
        "outside_temp",
        "hot_water",
    )
    assert "[heat_pump] # CHECK" in text
    assert stand.import_files(*files).warnings == ()
    totals = stand.energy().total
    assert (totals.heat_kwh, totals.electricity_kwh) == pytest.approx((3.6, 1.2))


def test_one_heading_in_two_loggers_files_gives_two_channels_and_in_two_days_files_one(draft, write):
    files = [
        write(f"{place}_2025-06-{day}.csv", f"time,Temp [°C]|2025-06-{day} 10:00,{value}|2025-06-{day} 10:05,{value}")
        for place, value in (("roof", 30), ("cellar", 12))
        for day in (17, 18)
    ]
    stand, _ = draft(files[0].parent)
    assert stand.import_files(*files).conflicts == 0
    assert stand.read().to_dict("list") == {"cellar_temp": [12] * 4, "roof_temp": [30] * 4}


def test_a_collectors_table_waits_for_what_no_file_says(draft, tmp_path):
    pd.read_csv(CASES.parent / "flat-plate.csv.gz", nrows=600).to_csv(tmp_path / "log.csv", index=False)
    _, text = draft(tmp_path / "log.csv")
    assert "collector" not in tomllib.loads(text)
    above, _, table = text.partition("# [collector]")
    text = above.replace("# l", "l") + "[collector]" + table.replace("\n# ", "\n")
    for key, value in {"latitude": 44.4, "longitude": 26.1, "area": 2, "tilt": 45, "azimuth": 180}.items():
        text = text.replace(f'{key} = ""', f"{key} = {value}")
    roles = tomllib.loads(text)["collector"]
    assert [roles[key] for key in ("inlet", "outlet", "ambient", "flow", "irradiance", "diffuse")] == [
        *("t_in", "t_out", "t_air", "flow", "g", "diffuse")
    ]
    (tmp_path / "draft.toml").write_text(text, encoding="utf-8")
    stand = open_stand(tmp_path / "draft.toml")
    stand.import_files(tmp_path / "log.csv")
    assert stand.energy().total.heat_kwh > 0


def test_a_real_home_goes_from_its_file_to_its_cop_unedited(draft):
    file = outside_data("heat-pump/system_44_raw.csv")
    stand, _ = draft(file)
    stand.import_files(file)
    both = pd.read_csv(file)[["heatpump_heat", "heatpump_elec"]].dropna().sum().to_numpy()
    assert stand.energy().total.cop == pytest.approx(np.divide(*both), rel=0.01)


def test_one_heading_on_two_meters_sheets_gives_two_channels(draft, tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for sheet, watts in (("Heat", 4000), ("Grid", 1000)):
            times = pd.date_range("2025-06-17", periods=3, freq="h", name="Time")
            pd.DataFrame({"P [W]": watts}, times).to_excel(book, sheet_name=sheet)
    stand, _ = draft(tmp_path / "log.xlsx")
    assert stand.import_files(tmp_path / "log.xlsx").conflicts == 0
    assert stand.read().iloc[0].to_dict() == {"heat_p": 4000, "grid_p": 1000}


def test_a_rare_code_and_sums_of_sunshine(draft, write):
    rows = "|".join(f"2025-06-17 10:{n}0,{-999 if n == 2 else 20 + n},360" for n in range(6))
    fast = "|".join(f"2025-06-17 10:{n:02d},1" for n in range(0, 60, 5))
    files = write("met.csv", f"time,T,Sun [kJ/m²]|{rows}"), write("rig.csv", f"time,pump|{fast}")
    stand, _ = draft(*files)
    stand.import_files(*files)
    assert (stand.read()["t"].min(), stand.read()["sun"].sum()) == pytest.approx((20, 0.6))


def test_points_between_semicolons_may_part_thousands(draft, write):
    file = write("log.csv", "Zeit;Leistung [W]|14.01.2025 00:00;1.200|14.01.2025 00:05;1.250")
    stand, text = draft(file)
    assert "# decimal = " in text
    with pytest.raises(InputError, match="thousands separator"):
        stand.import_files(file)


def test_a_unit_in_the_preamble_counts(draft, write):
    log = write("heat.csv", "# Unit: Wh|time;Heat;T [°C]|2025-03-15 00:00;7500;20|2025-03-16 00:00;6500;21")
    stand, text = draft(log)
    stand.import_files(log)
    assert stand.read().to_dict("list") == {"heat": [7.5, 6.5], "t": [20, 21]}
    with pytest.raises(InputError, match="seems to be in Wh"):
        open_stand(write("wrong.toml", text.replace('"Wh"', '"kWh"'))).import_files(log)


@pytest.mark.parametrize("first_column", [1, 3])
@pytest.mark.parametrize(("style", "stored"), [("0%", 0.3), ("0.0%", 0.3), ('0" %"', 30), ("General", 30)])
def test_a_workbooks_per_cent_is_read_as_it_is_shown(draft, tmp_path, first_column, style, stored):
    book = openpyxl.Workbook()
    rows = [("time", "T [°C]", "RH [%]"), *((f"2025-06-17 10:0{minute}", 0.5, stored) for minute in range(3))]
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, first_column):
            cell = book.active.cell(line, column, value)
        cell.number_format = style
    book.save(tmp_path / "air.xlsx")
    stand, _ = draft(tmp_path / "air.xlsx")
    assert stand.import_files(tmp_path / "air.xlsx").warnings == ()
    assert stand.read().iloc[0].tolist() == pytest.approx([0.5, 0.3])


def test_fractions_under_a_per_cent_sign_draw_a_warning(draft, tmp_path):
    log = tmp_path / "air.xlsx"
    pd.DataFrame({"time": ["2025-06-17 10:00", "2025-06-17 10:05"], "RH [%]": 0.3}).to_excel(log, index=False)
    assert "stays within 1 %" in draft(log)[0].import_files(log).warnings[0]


def test_sums_of_sunshine_give_a_collector_its_irradiance(draft, write):
    rows = "|".join(f"2025-06-17 10:{n}0,20,30,100" for n in range(6))
    log = write("rig.csv", f"time,T_in [°C],T_out [°C],Sun [Wh/m²]|{rows}")
    stand, text = draft(log)
    stand.import_files(log)
    assert 'irradiance = "irradiance"' in text
    assert stand.read()["irradiance"].tolist() == pytest.approx([600] * 6)


def test_a_workbooks_per_cent_is_a_fraction_on_a_plain_channel(tmp_path):
    book = openpyxl.Workbook()
    for row in (("time", "RH"), ("2025-06-17 10:00", 0.3), ("2025-06-17 10:05", 0.305)):
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = "0%"
    book.save(tmp_path / "air.xlsx")
    stand = make_stand(tmp_path, 'channels.rh = { column = "RH", unit = "1" }')
    stand.import_files(tmp_path / "air.xlsx")
    assert stand.read()["rh"].tolist() == [0.3, 0.305]
