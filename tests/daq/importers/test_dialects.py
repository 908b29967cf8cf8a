"""Random tables in random dialects must read back as they were written."""

import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import make_stand

ZONE = ZoneInfo("Europe/Berlin")
CHANNELS = """
[channels]
a = { column = "Vorlauf Süd", unit = "°C" }
b = { column = "flow_rate", unit = "l/min" }
"""
TIMES = {
    "iso": lambda t: [t.isoformat()],
    "utc": lambda t: [f"{t.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"],
    "plain": lambda t: [f"{t:%Y-%m-%d %H:%M:%S}"],
    "german": lambda t: [f"{t:%d.%m.%Y %H:%M}"],
    "short": lambda t: [f"{t:%d.%m.%y %H:%M:%S}"],
    "american": lambda t: [f"{t.month}/{t.day}/{t.year} {t:%I:%M:%S %p}"],
    "named": lambda t: [f"{t:%d-%b-%Y %H:%M}"],
    "worded": lambda t: [f"{t:%a, %B %d, %Y %H:%M %Z}"],
    "compact": lambda t: [f"{t:%Y%m%d%H%M%S}"],
    "split": lambda t: [f"{t:%d/%m/%Y}", f"{t:%H:%M:%S}"],
    "unix": lambda t: [f"{t.timestamp():.0f}"],
    "milliseconds": lambda t: [f"{1000 * t.timestamp():.0f}"],
    "excel": lambda t: [f"{t.replace(tzinfo=UTC).timestamp() / 86400 + 25569:.6f}"],
}


@st.composite
def files(draw):
    day = draw(st.sampled_from([(3, 29), (6, 17), (10, 25)]))  # two of them run over a clock change
    step = timedelta(minutes=draw(st.sampled_from([20, 30, 60])))
    times = [
        (datetime(2025, *day, 22, tzinfo=UTC) + n * step).astimezone(ZONE) for n in range(draw(st.integers(14, 25)))
    ]
    cell = st.one_of(st.integers(-4000, 250_000).map(lambda n: n / 100), st.none())
    values = [
        [21.25, 6.5],
        *draw(st.lists(st.lists(cell, min_size=2, max_size=2), min_size=len(times) - 1, max_size=len(times) - 1)),
    ]
    separator, mark = draw(
        st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", "."), (",", ",")])
    )
    style, blank = (
        draw(st.sampled_from(sorted(TIMES))),
        draw(st.sampled_from(["", "NaN", "NA", "#N/A", "-", "null", "-9999"])),
    )
    quote_all, ending = draw(st.booleans()), separator * draw(st.booleans())

    def line(cells):
        return separator.join(f'"{c}"' if quote_all or separator in c else c for c in cells) + ending

    clock = ["Date", "Time"] if style == "split" else ["Timestamp"]
    names = draw(st.sampled_from([["Vorlauf Süd", "flow_rate"], ["VORLAUF SÜD [°C]", " Flow Rate (l/min) "]]))
    lines = draw(
        st.sampled_from([[], ["Logger 3, export of 2025-11-02", ""], [line(["Site", "Roof"]), "# remark"]])
    ).copy()
    lines.append(line([*clock, "note", *names]))
    lines += [line([*[""] * len(clock), "", "°C", "l/min"])] * draw(st.booleans())
    rows = []
    for time, pair in zip(times, values, strict=True):
        stamp = [text.replace(".", mark) if style == "excel" else text for text in TIMES[style](time)]
        rows.append(line([*stamp, "ok", *(blank if x is None else f"{x:.2f}".replace(".", mark) for x in pair)]))
    lines += rows[:: draw(st.sampled_from([1, 1, -1]))]
    lines.insert(draw(st.integers(len(lines) - 5, len(lines))), "")
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman"]))
    return draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines).encode(encoding), times, values


@settings(max_examples=150)
@given(files())
def test_a_table_reads_back_from_any_dialect(file):
    content, times, values = file
    with tempfile.TemporaryDirectory() as name:
        stand = make_stand(Path(name), CHANNELS, ZONE.key)
        (Path(name) / "log.txt").write_bytes(content)
        result = stand.import_files(Path(name) / "log.txt")
        frame = stand.read()
    assert (result.rows_added, result.rows_skipped) == (len(times), 0)
    assert [time.timestamp() for time in frame.index] == [time.timestamp() for time in times]
    np.testing.assert_array_equal(frame.to_numpy(), np.array(values, dtype=float))
