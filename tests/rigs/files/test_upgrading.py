"""Files that release 0.1.0 imported. They still do where the stand file settles how, and are a question otherwise."""

import re

import pytest

from tests.support import make_stand
from thermorig import InputError

METER = 'sensors.meter = { unit = "l/min", range = [0, 30] }\n'


@pytest.fixture
def take(tmp_path):
    """The values of the channel `x` as the file was read, and the warnings. Each row gets a time, unless it has one."""

    def call(lines, column, unit, more="", keys=""):
        headings, *rows = lines.split("|")
        rows = [row if ":" in row else f"10:0{n};{row}" for n, row in enumerate(rows)]
        text = "\n".join([f"time;{headings}", *(f"2025-06-17 {row}" for row in rows)])
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        stand = make_stand(tmp_path, f'{METER}channels.x = {{ column = "{column}", unit = "{unit}"{more} }}\n{keys}')
        warnings = stand.import_files(tmp_path / "log.csv").warnings
        return stand.read()["x"].dropna().tolist(), " ".join(warnings)

    return call


@pytest.mark.parametrize(
    ("lines", "column", "unit", "more"),
    [
        ("T_in [sensor 3]|1.2|1.3", "T_in", "°C", ""),
        ("Flow [loop A]|1.2|1.3", "Flow", "l/min", ""),
        ("Flow [north side]|1.2|1.3", "Flow", "l/min", ""),
        ("T [Grad]|1.2|1.3", "T", "°C", ""),
        ("T [deg]|1.2|1.3", "T", "°C", ""),
        ("T (KW)|1.2|1.3", "T (KW)", "°C", ""),
        ("G [W/m?]|1.2|1.3", "G", "W/m²", ""),
        ("P (day)|1.2|1.3", "P (day)", "W", ""),
        ("Fan [rpm]|1.2|1.3", "Fan", "1", ""),
        ("dT in K|1.2|1.3", "dT in K", "°C", ""),
        ("T|1.200|1.300", "T", "°C", ""),
        ("Flow|1.200|1.300", "Flow", "l/min", ', sensor = "meter"'),
        ("name;value|run 1;1.2|run 2;1.3", "value", "W", ""),
        ("sensor;P;Q|10:00;a;1.2;|10:00;b;;5|10:01;a;1.3;|10:01;b;;6", "P", "W", ""),
    ],
)
def test_an_assumption_is_said_with_the_key_that_confirms_it(take, lines, column, unit, more):
    values, warning = take(lines, column, unit, more)
    assert values == [1.2, 1.3]
    key = re.search(r"say so with `(.*?)` under \[import\]", warning)[1]
    assert take(lines, column, unit, more, f"[import]\n{key}") == (values, "")


@pytest.mark.parametrize(
    ("lines", "column"),
    [("Flow (loop A)|1.2", "Flow (loop A)"), ("F [l/min];F in %|1.2;50", "F"), ("F [l/min avg]|1.2", "F")],
)
def test_a_heading_that_leaves_no_doubt_needs_no_warning(take, lines, column):
    assert take(lines, column, "l/min") == ([1.2], "")


@pytest.mark.parametrize(
    ("lines", "column", "unit", "question"),
    [
        ("P [horsepower]|1.2", "P", "W", "no known unit"),
        ("V [cm3]|1.2", "V", "l", "no known unit"),
        ("T [Fahrenh]|1.2", "T", "°C", "no known unit"),
        ("T [?F]|1.2", "T", "°C", "no known unit"),
        ("T [V]|1.2", "T", "°C", "is in V"),
        ("T [Ohm]|1.2", "T", "°C", "is in Ohm"),
        ("T in K|1.2", "T in K", "°C", "is in K"),
        ("E (KWH)|1.2", "E (KWH)", "W", "is in KWH"),
        ("RH [%]|1.2", "RH", "1", "is in %"),
        ("P|1.200|1.300", "P", "W", "decimal = "),
        ("G|1.200|1.300", "G", "W/m²", "decimal = "),
        ("T|950|1.300", "T", "°C", "decimal = "),
        ("name;value|10:00;a;1|10:00;b;2|10:01;a;3|10:01;b;4", "value", "W", r"name_column = \[\]"),
        ("entity_id;state|sensor.a;1|sensor.b;2", "state", "W", "long table"),
    ],
)
def test_what_the_stand_file_does_not_settle_is_a_question(take, lines, column, unit, question):
    with pytest.raises(InputError, match=question):
        take(lines, column, unit)
