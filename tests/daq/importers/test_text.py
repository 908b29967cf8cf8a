import pandas as pd
import pytest

from tests.support import make_stand
from thermorig import InputError

CHANNELS = '[channels]\na = { column = "a", unit = "W" }\nb = { column = "b", unit = "°C" }\n[import]\n'


@pytest.fixture
def take(tmp_path):
    def call(text, keys="", zone="Europe/Berlin"):
        stand = make_stand(tmp_path, CHANNELS + keys, zone)
        (tmp_path / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return stand.import_files(tmp_path / "log.csv"), stand.read()

    return call


def rows(*times):
    return "time,a,b\n" + "".join(f"{time},{n},20\n" for n, time in enumerate(times))


def utc(frame):
    return [f"{time:%d %H:%M}" for time in frame.index.tz_convert("UTC")]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (rows("01/02/2025 10:00", "01/02/2025 11:00"), "date_order"),
        (rows("01.02.2025 23:00", "02.02.2025 00:00"), "date_order"),
        (rows("2025-03-30 01:30", "2025-03-30 02:00"), "line 3.*summer_time = false"),
        (rows(*(f"2025-10-26 0{h}:00" for h in range(5))), "summer_time = true"),
        (rows("2025-06-01 10:00 EST"), "timezone"),
        (rows("0", "60", "120"), "start ="),
        (rows("10:00", "10:05"), "none has the date"),
        (rows("yesterday", "today"), "time_format"),
        ("time;a;b\n2025-06-01 10:00;950;20\n2025-06-01 10:05;1.200;20\n", "line 3.*decimal ="),
        ('time,a,b\n2025-06-01 10:00,"1,200",20\n', "decimal ="),
        ("time,a,b\n2025-06-01 10:00,1,5,20,5\n", "more cells"),
        ("begin,end,a,b\n2025-06-01 10:00,2025-06-01 10:05,1,2\n", "time = "),
        ("time,a,a,b\n2025-06-01 10:00,1,2,3\n", "columns 2 and 3"),
        ("time,a [kW],b\n2025-06-01 10:00,1,2\n", "is in kW.*channels.a.unit"),
        ("time,a,bb\n2025-06-01 10:00,1,2\n", "no column 'b'.*'bb'.*--partial"),
        ("time,a,b\n2025-06-01 10:00,1,2\ntime,b,a\n2025-06-01 10:05,2,1\n", "line 3: the headings change"),
        ("time,a,b\n2025-06-01 10:00,1,warm\n", "holds no number.*missing"),
        ("2025-06-01 10:00,1,2\n2025-06-01 10:05,1,2\n", "no row of column headings"),
        ("time,a,b\n", "no rows of data"),
        ("", "is empty"),
        (b"\x1f\x8b" + bytes(range(256)) * 20, "neither text nor"),
        ("time,a,b\n" + "9" * 1_100_000, "line 2.*limit"),
        ("time,a,b" + ",c" * 20_000 + "\n2025-06-01 10:00,1,2\n", "16384 columns"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_what_a_file_leaves_open_is_refused_with_the_cause(take, text, key):
    with pytest.raises(InputError, match=key):
        take(text)


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (rows("01/02/2025 10:00"), 'date_order = "month-first"', ["02 09:00"]),
        (rows("01/02/2025 10:00", "13/02/2025 10:00"), "", ["01 09:00", "13 09:00"]),
        (
            rows("2025-03-30 01:00", "2025-03-30 02:00", "2025-03-30 03:00"),
            "summer_time = false",
            ["30 00:00", "30 01:00", "30 02:00"],
        ),
        (rows(*(f"2025-10-26 0{h}:00" for h in (1, 2, 2, 3))), "", ["25 23:00", "26 00:00", "26 01:00", "26 02:00"]),
        (rows(*(f"2025-10-26 0{h}:00" for h in (1, 2, 3))), "summer_time = true", ["25 23:00", "26 00:00", "26 02:00"]),
        (rows("2025-06-01 10:00+05:30"), 'timezone = "UTC"', ["01 04:30"]),
        (rows("2025-06-01 10:00").replace("time", "Time (UTC)"), "", ["01 10:00"]),
        (rows("2025-06-01 23:50", "2025-06-01 24:00"), 'stamp = "end"', ["01 21:40", "01 21:50"]),
        (rows("2025-06-01 23:00", "2025-06-02", "2025-06-02 01:00"), "", ["01 21:00", "01 22:00", "01 23:00"]),
        (rows("0", "60"), "start = 2025-06-01T08:00:00", ["01 06:00", "01 06:01"]),
        (rows("2025/152 10h00"), 'time_format = "%Y/%j %Hh%M"', ["01 08:00"]),
    ],
)
def test_times(take, text, keys, expected):
    assert utc(take(text, keys)[1]) == expected


def test_a_repeated_hour_may_straddle_the_chunks(take, monkeypatch):
    monkeypatch.setattr("daq.importers.text._BLOCK_CHARACTERS", 5000)
    times = pd.date_range("2025-10-25 22:00", periods=2000, freq="10s", tz="UTC")
    frame = take(rows(*times.tz_convert("Europe/Berlin").tz_localize(None)))[1]
    assert (frame.index == times).all()
    assert frame["a"].tolist() == list(range(2000))


def test_numbers_as_people_write_them(take):
    cells = ["1.234,5", "1 234,5", "(3,5)", "2,5E3", "7 W", "true", "+,5", "888,8", "n. v."]
    result, frame = take(
        "time;a;b\n" + "".join(f"2025-06-01 10:0{n};{x};1\n" for n, x in enumerate(cells)), 'missing = [888.8, "n. v."]'
    )
    assert frame["a"].fillna(0).tolist() == [1234.5, 1234.5, -3.5, 2500, 7, 1, 0.5, 0, 0]
    assert result.warnings == ()


def test_damaged_lines_are_counted_with_their_numbers_and_the_rest_is_kept(take):
    lines = [
        b"time,a,b,note",
        b"2025-06-01 10:00,1,20,",
        b"2025-06-01 10:05,2\x00\x00\xfe,20,",
        b"2025-06-01 10:10,3",
        b'2025-06-01 10:15,4,20,"a stray quote',
        b"2025-06-01 10:20,5,2O,",
        b"2025-06-01 99:25,6,20,",
        b"time,a,b,note",
        b'2025-06-01 10:30,7,20,"two',
        b'lines"',
        b"2025-06-01 10:35,8,2025-06-01 10:40,9,20,",
    ]
    result, frame = take(b"\n".join(lines))
    assert (result.rows_read, result.rows_added, result.rows_skipped, result.files[0].damaged_lines) == (
        8,
        4,
        4,
        (3, 4, 7, 11),
    )
    assert frame["a"].tolist() == [1, 4, 5, 7]
    assert any("'2O' on line 6" in warning for warning in result.warnings)
