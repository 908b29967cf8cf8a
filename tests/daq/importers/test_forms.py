"""The many ways in which loggers write times, units and tables."""

from zoneinfo import ZoneInfo

import numpy as np
import pytest

from daq.importers.batches import Column, Reading, Tally, read_batches
from daq.importers.formats import open_sheets
from daq.importers.headings import parse_heading, without_phase_letters
from daq.importers.numbers import parse_number
from daq.importers.settings import ImportSettings
from daq.importers.tables import find_tables, settle_date_order
from thermorig import InputError


@pytest.fixture
def read(tmp_path):
    """The UTC times and lengths of a file from a site in Berlin, the values of its last column, and what was said."""

    def call(text, **keys):
        (tmp_path / "log.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        settings, tally = ImportSettings.model_validate(keys), Tally()
        (sheet,) = open_sheets(tmp_path / "log.csv", settings, ())
        tables = find_tables(sheet, settings, ZoneInfo("Europe/Berlin"), (), tally.notes)
        table = settle_date_order(tables, tally.notes)[0]
        (batch,) = read_batches(Reading(table, [Column(table.value_positions[-1], "1")], 60), tally)
        times = [text.removesuffix(":00.000") for text in np.datetime_as_string(batch.times.astype("M8[us]"), "ms")]
        said = " ".join([*sheet.notes, *tally.notes, *(f"line {line}" for line, _ in tally.first_damage(9))])
        return times, batch.seconds.tolist(), batch.values[:, 0].tolist(), said

    return call


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Time (UTC+01:00),a|2025-06-17 09:00,1|2025-06-17 09:30,2", {}),
        ("time_utc,a|2025-06-17 08:00,1|2025-06-17 08:30,2", {}),
        ("Zeit [GMT -5],a|2025-06-17 03:00,1|2025-06-17 03:30,2", {}),
        ("time,a|UTC,-|2025-06-17 08:00,1|2025-06-17 08:30,2", {}),
        ("Time (MESZ),a|2025-06-17 10:00,1|2025-06-17 10:30,2", {}),
        ("Time (CET/CEST),a|2025-06-17 10:00,1|2025-06-17 10:30,2", {}),
        ("Time (CET),a|2025-06-17 09:00,1|2025-06-17 09:30,2", {"summer_time": False}),
        ("Time (America/New_York),a|2025-06-17 04:00,1|2025-06-17 04:30,2", {}),
        ("Time zone,Europe/London||time,a|2025-06-17 09:00,1|2025-06-17 09:30,2", {}),
        ("time,tz,a|2025-06-17 04:00,EDT,1|2025-06-17 04:30,EDT,2", {"timezone": "America/New_York"}),
        ("time,UTC offset,a|2025-06-17 11:00,+03:00,1|2025-06-17 11:30,+03:00,2", {}),
        ("time;a|Tue Jun 17 2025 10:00:00 GMT+0200 (Central European Summer Time);1|17 juin 2025 10:30;2", {}),
        ("time,a|2025/6/17 上午 10:00:00,1|2025年6月17日 10:30,2", {}),
        ("time,a|17/06/2025 10:00 a. m.,1|17/06/2025 10:30 a. m.,2", {}),
        ("Date,Time,a|6/17/25,10:00a,1|6/17/25,10:30a,2", {"date_order": "month-first"}),
        ("time,a|20250617:1000,1|20250617:1030,2", {}),
        ("Date       Time      T in    T out|2025-06-17 10:00:00  7  1|2025-06-17 10:30:00  7  2", {}),
        ("time  b [°C]  a|2025-06-17 10:00:00  7  1|2025-06-17 10:30:00  7  2", {}),
        ("Year,Day,Hour_Minute,a|2025,168,1000,1|2025,168,1030,2", {}),
        ("101,2025,168,1000,1|101,2025,168,1030,2", {}),
        ("y,d,t,a|2025,168,1000,1|2025,168,1030,2", {"time": ["y", "d", "t"]}),
        ("d,y,t,a|168,2025,1000,1|168,2025,1030,2", {"time": ["d", "y", "t"], "time_format": "%j %Y %H%M"}),
        ("#YY MM DD hh mm a|2025 06 17 10 00 1|2025 06 17 10 30 2", {}),
        ("Tag;Monat;Jahr;Zeit;a|17;6;2025;10:00;1|17;6;2025;10:30;2", {}),
        ("Date,Hour,Minute,a|2025-06-17,10,0,1|2025-06-17,10,30,2", {}),
        ("Date,Time,a|2025-06-17,1000,1|2025-06-17,1030,2", {}),
        ("time,a|06/17 10:00,1|06/17 10:30,2", {"year": 2025}),
        ("time,a|Jun 17 10:00:00,1|Jun 17 10:30:00,2", {"year": 2025}),
        ("Datum;Zeit;a|17.06.;10:00;1|17.06.;10:30;2", {"year": 2025}),
        ("time,a|17_06 10h00,1|17_06 10h30,2", {"year": 2025, "time_format": "%d_%m %Hh%M"}),
        ("time,a|2025-06-17T08:00:00Z/2025-06-17T08:30:00Z,1|2025-06-17T08:30:00Z/PT30M,2", {"stamp": "end"}),
        ("time;a|17.06.2025 10:00 - 17.06.2025 10:30;1|17.06.2025 10:30 - 17.06.2025 11:00;2", {}),
        ("Date;Time;a|17.06.2025;10:00-10:30;1|17.06.2025;10:30-11:00;2", {}),
        ("time,a|2025-06-17 03:00-05:00,1|2025-06-17 03:30-05:00,2", {}),
        ("Elapsed (min),a|0,1|30,2", {"start": "2025-06-17T10:00"}),
        ("Time of day,a|0,1|1800,2", {"start": "2025-06-17T10:00"}),
        ("Time (rel),a|0,1|1800,2", {"start": "2025-06-17T10:00"}),
        ("Zeit [Sek],a|0,1|1800,2", {"start": "2025-06-17T10:00"}),
        ("Timezone: (UTC+01:00) Amsterdam, Berlin|time,a|2025-06-17 10:00,1|2025-06-17 10:30,2", {}),
        ("Time (EST),a|2025-06-17 03:00-05:00,1|2025-06-17 03:30-05:00,2", {}),
        ("time,zone,a|2025-06-17 10:00,ROOF,1|2025-06-17 10:30,ROOF,2", {}),
        (
            "d,t,a|2025-06-17 00:00:00,10:00,1|2025-06-17 00:00:00,10:30,2",
            {"time": ["d", "t"], "time_format": "%Y-%m-%d %H:%M"},
        ),
        ("time_ms,a|0,1|1800000,2", {"start": "2025-06-17T10:00"}),
        ("Time (m),a|0,1|30,2", {"start": "2025-06-17T10:00", "units": {"m": "min"}}),
        ("Time,a|34:00:00,1|34:30:00,2", {"start": "2025-06-16T00:00"}),
        ("Time,a|10:00:00,1|10:30:00,2", {"start": "2025-06-17T10:00"}),
        ("Time,a|00:00,1|30:00,2", {"start": "2025-06-17T10:00", "time_format": "%M:%S"}),
        ("_start,_time,a|2025-06-01T00:00Z,2025-06-17T08:00Z,1|2025-06-01T00:00Z,2025-06-17T08:30Z,2", {}),
        ("2025-06-17 10:00,1|2025-06-17 10:30,2", {}),
        ("Roof stand|2025-06-17 10:00,7,1|2025-06-17 10:30,7,2", {}),
        ("Time,101,102|2025-06-17 10:00,7,1|2025-06-17 10:30,7,2", {}),
        ("time,b,a|-,-,-|2025-06-17 10:00,7,1|2025-06-17 10:30,7,2", {}),
        ("Site,Roof,June|Time,b,a|2025-06-17 10:00,7,1|2025-06-17 10:30,7,2", {}),
        ("".join(f"Setting {n};{n};on|" for n in range(3000)) + "time,a|2025-06-17 10:00,1|2025-06-17 10:30,2", {}),
        ("time,a|2025-01-01 00:00,9|x|time,a|2025-06-17 10:00,1|2025-06-17 10:30,2", {"heading_line": 4}),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_half_an_hour_from_ten_in_berlin(read, text, keys):
    assert read(text, **keys) == (["2025-06-17T08:00", "2025-06-17T08:30"], [1800, 1800], [1, 2], "")


@pytest.mark.parametrize(
    ("text", "keys", "times", "said"),
    [
        ("t,a|12/31 23:00,1|01/01 00:00,2", {"year": 2024}, ["2024-12-31T22:00", "2024-12-31T23:00"], ""),
        ("t,a|23:59:00,1|00:00:00,2", {"start": "2025-06-17T00:00"}, ["2025-06-17T21:59", "2025-06-17T22:00"], ""),
        ("Year,DOY,hhmm,a|2025,168,2400,1|2025,169,5,2", {}, ["2025-06-17T22:00", "2025-06-17T22:05"], ""),
        ("Date,Time,AM/PM,a|6/17/2025,1:30:00,PM,1", {}, ["2025-06-17T11:30"], ""),
        ("Date (MM/DD/YY),a|02/01/25 10:00,1", {}, ["2025-02-01T09:00"], ""),
        ("Zeit;a|[TT.MM.JJJJ];[W]|02.01.2025 10:00;1", {}, ["2025-01-02T09:00"], ""),
        ("id;MESS_DATUM;a|44;2025061710;1", {}, ["2025-06-17T08:00"], ""),
        ("Month,a|2025-01,1|2025-02,2", {}, ["2024-12-31T23:00", "2025-01-31T23:00"], ""),
        ("Date,note,a|2025-06-17,off at 10:30,1|2025-06-18,,2", {}, ["2025-06-16T22:00", "2025-06-17T22:00"], ""),
        ("time,b,a|2025-06-17 10:00,1,2|Total,-,kWh|Sum,1,2", {}, ["2025-06-17T08:00"], "line 3"),
        ("Divisors,10|time,a|2025-06-17 10:00,351", {}, ["2025-06-17T08:00"], "line 1 gives factors"),
        ("t,ms,a|2025-06-17 10:00:00,250,1", {}, ["2025-06-17T08:00:00.250"], ""),
        ("t,a|17.06.25 23:00,1|18.06.25 00:00,2", {}, ["2025-06-17T21:00", "2025-06-17T22:00"], ""),
        ("t,a|17.06.25 10:00,1", {}, ["2025-06-17T08:00"], "its year could also come first"),
        ("Time (CET),a|2025-06-17 10:00,1", {}, ["2025-06-17T09:00"], "summer_time = true"),
        ("Time (UTC),a|2025-06-17 10:00,1", {"timezone": "Europe/London"}, ["2025-06-17T09:00"], "says 'Time (UTC)"),
        ("time,a|2025-06-17 1,ERR|2025-06-17 10:00,1", {}, ["2025-06-17T08:00"], "line 2"),
        (
            "time,a|2025-06-17 10:00,1|Power,restart|2025-06-17 10:01,1",
            {},
            ["2025-06-17T08:00", "2025-06-17T08:01"],
            "line 3",
        ),
        (
            "2025-06-17 09:00,1|time,a|2025-06-17 10:00,1|2025-06-17 10:01,1",
            {},
            ["2025-06-17T08:00", "2025-06-17T08:01"],
            "line 1",
        ),
    ],
)
def test_times_that_need_care(read, text, keys, times, said):
    found = read(text, **keys)
    assert found[0] == times
    assert said in found[3] if said else not found[3]


def test_an_interval_keeps_its_own_length(read):
    assert read("t,a|2025-06-17T08:00Z/PT15M,1|2025-06-17T09:00Z/PT15M,2")[1] == [900, 900]


@pytest.mark.parametrize(
    ("text", "keys", "question"),
    [
        ("Date,Time,a|17.06.2025,11:30 de.,1|17.06.2025,01:00 du.,2", {}, "column 'Time' is not a time"),
        ("Date Time T in T out|2025-06-17 10:00 1 2", {}, "headings"),
        ("t,a|25.06.09 23:30,1", {}, "year-first"),
        ("t,a|06/17 10:00,1", {}, "year = "),
        ("Time (EST),a|2025-06-17 10:00,1", {}, "timezone"),
        ("Time [fortnights],a|0,1|1,2", {"start": "2025-06-17T10:00"}, "not a known unit of time"),
        ("Time,a|00:00,1|00:10,2", {"start": "2025-06-17T10:00"}, "hours and minutes, or minutes and seconds"),
        ("Time,a|05:00:00,1|05:10:00,2", {"start": "2025-06-17T10:00"}, '"elapsed"'),
        ("time,a,b|2025-06-17 10:00,1,2|time,c,d|2025-06-17 10:05,1,2", {}, "line 3: the headings change"),
        ("time,a|-,°C|2025-06-17 10:00,1|time,a|-,°F|2025-06-17 10:05,1", {}, "line 5: the headings change"),
        ("time,a|2025-06-17 10:00,1", {"heading_line": 7}, "no headings on line 7"),
    ],
)
def test_questions(read, text, keys, question):
    with pytest.raises(InputError, match=question):
        read(text, **keys)


@pytest.mark.parametrize("front", ["Date", "Day", "Meter,Reading date"])
@pytest.mark.parametrize("heading", ["{hour:02d}:{minute:02d}", "kWh {hour}:{minute:02d}", "HH{number}", "{number}"])
def test_a_row_for_each_day_and_a_column_for_each_half_hour_is_refused(read, front, heading):
    headings = [heading.format(hour=n // 2, minute=n % 2 * 30, number=n + 1) for n in range(48)]
    meter = "M7," if "," in front else ""
    rows = [f"{meter}2025-06-{day}" + ",0.25" * 48 for day in (17, 18, 19)]
    with pytest.raises(InputError, match="on line 1, a column for each time of day"):
        read("|".join([",".join([front, *headings]), *rows]))


def test_daily_means_of_24_sensors_are_read(read):
    headings = "".join(f",T{n}" for n in range(1, 25))
    assert read(f"Date{headings}|2025-06-17{',1' * 24}|2025-06-18{',2' * 24}")[2] == [1, 2]


@pytest.mark.parametrize(
    ("text", "name", "unit", "hint"),
    [
        ("P [KW]", "P", "KW", ""),
        ("P (kW) avg", "P avg", "kW", ""),
        ("P (kW, mean)", "P (kW, mean)", "kW", ""),
        ("[°C] Vorlauf", "Vorlauf", "°C", ""),
        ("Leistung in kW", "Leistung", "kW", ""),
        ("P / kW", "P", "kW", ""),
        ("Temp, °F (LGR S/N: 1)", "Temp", "°F", ""),
        ("Temp °F", "Temp", "°F", ""),
        ("T°F", "T", "°F", ""),
        ("Flow m³/h", "Flow", "m³/h", ""),
        ("p (bar(g))", "p", "bar(g)", ""),
        ("Energy Wh (C)", "Energy Wh (C)", "Wh", ""),
        ("Sensor A (C)", "Sensor A", "C", ""),
        ("CO2 [ppm]", "CO2", "ppm", ""),
        ("P [Avg]", "P", "", ""),
        ("T (min)", "T (min)", "", ""),
        ("T (TT140.1)", "T (TT140.1)", "", ""),
        ("energy,Wh,inst-value", "energy,Wh,inst-value", "Wh", ""),
        ("P_kW", "P_kW", "", "kW"),
        ("P/kW", "P/kW", "", "kW"),
        ("AirT_degF_Avg", "AirT_degF_Avg", "", "degF"),
        ("flow_m3_h", "flow", "m3/h", ""),
        ("flow_m3h", "flow", "m3/h", ""),
        ("G_W_m2", "G", "W/m2", ""),
        ("te_in", "te_in", "", ""),
        ("Pump 1", "Pump 1", "", ""),
    ],
)
def test_the_unit_in_a_heading(text, name, unit, hint):
    heading = parse_heading(text)
    assert (heading.name, heading.unit, heading.hint) == (name, unit, hint)


def test_the_letters_of_phases_are_no_units():
    texts = ["Voltage (A)", "Voltage (B)", "Voltage (C)", "Current (A)", "T (C)", "T (F)"]
    assert [h.unit for h in without_phase_letters([parse_heading(text) for text in texts])] == [
        "",
        "",
        "",
        "A",
        "C",
        "F",
    ]


@pytest.mark.parametrize(
    ("cell", "unit", "value"),
    [
        ("1.25 kW", "W", 1250),
        ("68°F", "°C", 20),
        ("9 °F", "ΔK", 5),
        ("1,250.5 W", "kW", 1.2505),
        ("-  1.5", "1", -1.5),
        ("45 %", "%", 45),
        ("5 V", "W", None),
        ("5 blobs", "W", None),
        ("2 psig", "psia", None),
    ],
)
def test_the_unit_in_a_cell(cell, unit, value):
    assert parse_number(cell, ".", unit) == value


@pytest.mark.parametrize(
    "text",
    [
        "lat,utc_offset_seconds,timezone|52.5,10800,Europe/Athens||time,a|2025-06-17T11:00,1|2025-06-17T11:30,2",
        "Source,Latitude,Time Zone,Elevation|NSRDB,39.7,-7,1820||time,a|2025-06-17 01:00,1|2025-06-17 01:30,2",
        "Place,Height,Timezone|Oslo,12,Europe/London||time,a|2025-06-17 09:00,1|2025-06-17 09:30,2",
        "# UTC offset: 5.5|time,a|2025-06-17 13:30,1|2025-06-17 14:00,2",
        "# UTC offset (min): -180|time,a|2025-06-17 05:00,1|2025-06-17 05:30,2",
        "# UTC offset: +03:00|time,a|2025-06-17 11:00,1|2025-06-17 11:30,2",
        "Aika;a|17.6.2025 10.00;1|17.6.2025 10.30;2",
        "Dato;Tid;a|17.06.2025;10h00;1|17.06.2025;10h30;2",
        "date;a|17/06/2025 10h00;1|17/06/2025 10h30;2",
        "Date\tTime\ta|6/17/2025\t10:00 a\t1|6/17/2025\t10:30 a\t2",
    ],
)
def test_zones_as_numbers_and_clocks_without_a_colon(read, text):
    times, _, values, _ = read(text)
    assert (times, values) == (["2025-06-17T08:00", "2025-06-17T08:30"], [1, 2])


@pytest.mark.parametrize("cell", ["12'345.5", "12’345.5", "12'345,5", "12 345,5"])
def test_thousands_between_apostrophes(read, cell):
    assert read(f"time;a|2025-06-17 10:00;{cell}|2025-06-17 10:30;2")[2] == [12345.5, 2]


ROWS = [f"2025-06-17 10:{minute:02d},{1500 + minute}" for minute in range(12)]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([*ROWS[:-1], ROWS[-1][:-2]], "ends in '15' with no line break"),
        ([*ROWS[:5], "2000-01-01 00:00,1500", *ROWS[5:]], "line 7: the time leaps by over a year"),
        ([*ROWS[:5], "\0" * 300 + ROWS[5], *ROWS[6:]], "line 7"),
    ],
)
def test_what_a_power_cut_leaves_is_named(read, rows, said):
    assert said in read("|".join(["time,a", *rows]))[3]


@pytest.mark.parametrize("rows", [ROWS, [*ROWS[:-1], ROWS[-1][:-2], ""]])
def test_a_whole_last_line_draws_no_warning(read, rows):
    assert read("|".join(["time,a", *rows]))[3] == ""
