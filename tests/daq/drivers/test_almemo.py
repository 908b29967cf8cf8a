"""The replies here follow the manual's layouts with made-up values. They are not captures."""

import pytest

from calibration.errors import InputError
from calibration.quality import Quality
from daq.drivers.almemo.driver import AlmemoDriver
from daq.drivers.almemo.link import AlmemoLink
from daq.drivers.almemo.replies import generation, memory_scans
from daq.drivers.almemo.settings import AlmemoSettings
from daq.drivers.contract import Input
from daq.drivers.recording import ReplayTransport

SETTINGS = AlmemoSettings(driver="almemo", port="COM1")


def read(version, exchange, settings=SETTINGS, **units):
    script = [(">", b"\x11")]
    for command, reply in [("t0", version), *exchange]:
        script += [(">", command.encode() + b"\r\n"), ("<", command.encode() + b"\r\n" + reply + b"\r\n\x03")]
    inputs = [Input(name, name[1:].replace("_", "."), unit) for name, unit in units.items()]
    return AlmemoDriver(settings, inputs, ReplayTransport(script)).read(1)


@pytest.mark.parametrize("degree", [b"\xf8", b"\xb0", b"\xc2\xb0"])
def test_v6_flags_and_degree_signs(degree):
    reply = b"00: +0047.2 ~C NiCr Outlet\r\n01:!+0091.3~C\r\n02:>+1370.0 ~C\r\n"
    reply += b"04: - - - ~C NiCr\r\n05:-0003.5 ~C\r\n10: +01013. mb"
    units = dict.fromkeys(("m00", "m01", "m02", "m04", "m05", "m07"), "°C") | {"m10": "mbar"}
    samples = read(b"A2490-2    6.30", [("s", reply.replace(b"~", degree))] * 2, **units)
    assert [samples[name].value for name in ("m00", "m01", "m05", "m10")] == [47.2, 91.3, -3.5, 1013]
    assert [s.quality.label for s in samples.values()] == [
        "good",
        "limit",
        "over_range",
        "sensor_break",
        "good",
        "no_value",
        "good",
    ]


def test_a_plug_in_another_unit_or_without_its_cold_junction_gives_no_value():
    samples = read(b"8590-9KL 6.52", [("s", b"00: +0117.0 \xf8F\r\n01: +0025.0 !C")] * 2, m00="°C", m01="°C")
    assert [sample.quality for sample in samples.values()] == [Quality.WRONG_UNIT, Quality.NO_COLD_JUNCTION]


@pytest.mark.parametrize(
    ("shown", "unit", "verdict"),
    [
        (b"mh", "l/min", "wrong_unit"),
        (b"mh", "m3/h", "good"),
        (b"mh", "mph", "assumed"),
        (b"xy", "l/min", "assumed"),
        (b"l/", "l/min", "assumed"),
        (b"ls", "l/s", "assumed"),
        (b"ls", "l/min", "wrong_unit"),
        (b"kP", "bar", "wrong_unit"),
        (b"m3", "m3/h", "wrong_unit"),
        (b"\xf8", "1", "assumed"),
        (b"%H", "1", "wrong_unit"),
        (b"kh", "kg/h", "good"),
        (b"kh", "kg/s", "wrong_unit"),
        (b"   Freq", "l/min", "good"),
    ],
)
def test_a_plugs_text_is_assumed_to_mean_the_unit_unless_it_speaks_against_it(shown, unit, verdict):
    settings = AlmemoSettings(driver="almemo", port="COM1", plug_units={"kh": "kg/h"})
    sample = read(b"8590-9KL 6.52", [("s", b"00: +0001.2 " + shown)] * 2, settings, m00=unit)["m00"]
    if verdict == "assumed":
        assert sample[:2] == (1.2, Quality.GOOD)
        assert "plug_units" in sample.detail
    else:
        assert (sample.quality.label, bool(sample.detail)) == (verdict, verdict == "wrong_unit")


@pytest.mark.parametrize(
    "text",
    ["f1P35\r\n0.0;;47,2;°C;NiCr;Pipe 5.12\r\n", "s\r\n;S;5.12\r\n", 'P04\r\nMEMORY:\r\n"A710 7.15";\r\n'],
)
def test_data_that_ends_like_a_version_is_none(text):
    assert (generation(text), generation('t0\r\n"A710 7.15";\r\n')) == (None, 7)


def test_a_lost_digit_is_caught_by_the_second_scan():
    samples = read(b"8590-9KL 6.52", [("s", b"00: +0047.2 \xf8C"), ("s", b"00: +007.2 \xf8C")], m00="°C")
    assert samples["m00"].quality == Quality.BAD_REPLY


def test_v7_values_and_its_only_flag_for_a_break():
    values = b"0.0;;47,2;\xb0C;NiCr;Outlet\r\n1.0;!;91,;\xb0C;NiCr;Absorber\r\n2.0;;20,1;\xb0C;NiCr;"
    flags = b"0.0;47,2;51,;19,6;-;0;09:02;14.06;08:31;14.06\r\n1.0;91,;;;;;;;;;HM\r\n2.0;20,1;;;;;;;;;B"
    exchange = [("s", b";S;47,2;91,;20,1"), ("f1P35", values), ("f1P18", flags)]
    samples = read(b"A710 7.15", exchange, m0_0="°C", m1_0="°C", m2_0="°C")
    assert [(s.value, s.quality.label) for s in samples.values()] == [
        (47.2, "good"),
        (91, "limit"),
        (20.1, "sensor_break"),
    ]


@pytest.mark.parametrize("command", ["C04", "f1C04", "C01", "C19", "f1b6", "B04", "X", "N2", "S2", "s\r\nC04"])
def test_a_command_that_changes_the_logger_cannot_be_sent(command):
    with pytest.raises(ValueError, match="refusing"):
        AlmemoLink(ReplayTransport([]), SETTINGS).send(command)


def test_the_memory_is_not_read_at_a_rate_that_interrupts_the_recording():
    with pytest.raises(InputError, match="interrupts"):
        next(AlmemoDriver(SETTINGS.model_copy(update={"baudrate": 115200}), [], ReplayTransport([])).read_memory())


@pytest.mark.parametrize(
    "text",
    [
        "SPEICHER:\nDATUM: 14.06.25\n09:15:00 00: +0047.2 °C\n09:20:00 00: +0048.0 °C",
        "SPEICHER:\nDATUM: 14:06:25\n09:15:00 00: +0047.2 °C\n09:20:00 00: +0048.0 °C",
        'MEMORY:\n"DATE";"TIME";"M00: °C"\n"14:06:25";"09:15:00";47,2\n;"09:20:00";48,',
        'MEMORY:\n"DATE";"TIME";"M00: °C"\n"14.06.25";"09:15:00";47,2\n;"09:20:00";48,',
    ],
)
def test_memory_in_both_languages_and_formats(text):
    scans = [(when.isoformat(), values["00"].number) for when, values in memory_scans(text)]
    assert scans == [("2025-06-14T09:15:00", 47.2), ("2025-06-14T09:20:00", 48)]
