import socket
from contextlib import contextmanager

import pytest

from daq.clock import SystemClock, VirtualClock
from daq.drivers.almemo.link import ALLOWED
from daq.logger.poller import Poller
from rigs.live.backfill import fill
from rigs.simulation.virtual_stand import serve_virtual
from rigs.simulation.world import World
from rigs.stand.config import load_config
from rigs.stand.shipped import CONFIG
from tests.campaigns.direct import write_stand
from tests.support import POSIX, make_stand
from thermorig import open_stand


@contextmanager
def served(folder, device, channels, clock=None):
    """A virtual device, and a function that makes a stand for it whose keys may be wrong."""

    def stand(keys, port):
        return make_stand(folder, f'devices.d = {{ {keys}, port = "{port}", timeout = "300 ms" }}\n{channels}')

    stand(device, "tcp://127.0.0.1:1" if "framing" not in device else "COM1")
    with serve_virtual(World(load_config(folder / "stand.toml"), clock or SystemClock(), 1), ["d"]) as virtual:
        yield virtual, lambda keys=device: stand(keys, virtual.devices["d"].bus)


SDM, POWER = 'driver = "modbus", profile = "eastron-sdm630"', 'channels.p = { device = "d", input = "power" }'


@pytest.mark.parametrize("profile", sorted(path.stem for path in (CONFIG / "profiles").glob("*.toml")))
def test_every_profile_passes_its_check(tmp_path, profile):
    others = {"kipp": ("irradiance", 812), "huks": ("irradiance", 812), "kams": ("flow", 14.5), "adam": ("ch7", 68.5)}
    others |= {"euro": ("temperature", 45.5), "stie": ("outside_temperature", -7.5)}
    name, value = others.get(profile[:4], ("voltage_l1", 228.4))
    channel = (
        f'channels.x = {{ device = "d", input = "{name}" }}\nsimulation.channels.x = {{ value = {value}, noise = 0 }}'
    )
    stand = make_stand(
        tmp_path, f'devices.d = {{ driver = "modbus", profile = "{profile}", port = "COM1" }}\n{channel}'
    )
    result = stand.check(simulate=True)
    assert (result.ok, result.channels["x"].value) == (True, pytest.approx(value, rel=1e-4))


def test_a_channel_that_its_driver_leaves_out_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(Poller, "poll", lambda *_: {})
    result = make_stand(tmp_path, f'devices.d = {{ {SDM}, port = "COM1" }}\n{POWER}').check(simulate=True)
    assert (result.ok, result.channels["p"].quality) == (False, "missing")


def test_phases_that_do_not_add_up_are_noticed(tmp_path):
    stand = make_stand(tmp_path, f'devices.d = {{ {SDM}, port = "COM1" }}\n{POWER}\nsimulation.channels.p.value = 300')
    assert "The phases add up to" in stand.check(simulate=True).devices["d"].hints[0]


def test_a_users_own_profile_beside_the_stand_file(tmp_path):
    (tmp_path / "module.toml").write_text(
        'function = 3\nword_order = "big"\ninputs.ch0 = { address = 0, type = "int16", scale = 0.1, unit = "K" }'
    )
    stand = make_stand(
        tmp_path,
        'devices.d = { driver = "modbus", profile = "module", port = "COM1" }\nchannels.t = { device = "d", '
        'input = "ch0" }',
    )
    found = stand.check(simulate=True).channels["t"]
    assert found.raw - found.value == pytest.approx(273.15)


def test_a_wrong_word_order_or_address_is_named(tmp_path):
    with served(tmp_path, SDM, POWER) as (_, stand):
        swapped, absent = stand(f'{SDM}, word_order = "little"').check(), stand(f"{SDM}, address = 9").check()
    assert 'word_order = "big"' in swapped.devices["d"].hints[0]
    assert "`address` (9)" in absent.devices["d"].hints[0]
    assert not swapped.ok and not absent.ok


@POSIX
def test_a_silent_serial_device_points_at_the_baud_rate(tmp_path):
    with served(tmp_path, f'{SDM}, framing = "rtu"', POWER) as (_, stand):
        assert "`baudrate` (9600)" in stand(f"{SDM}, address = 9").check().devices["d"].hints[0]


def test_wrong_ports_are_named(tmp_path, run):
    with socket.socket() as bound:  # ours, but not listening
        bound.bind(("127.0.0.1", 0))
        edits = ("/dev/ttyUSB0", (tmp_path / "no-port").as_posix()), ("5020", str(bound.getsockname()[1]))
        finished = run("check", write_stand(tmp_path, "bench", *edits).path)
    assert finished.status == 1
    assert "Serial ports on this computer" in finished.out and "Check the host and port" in finished.out


def test_a_reversed_thermocouple_and_a_gauge_for_an_absolute_sensor(tmp_path):
    truths = "\n[simulation.channels]\nt_in.value = 50\nt_out.value = -12\npressure.value = 0.02\n"
    channels = open_stand(write_stand(tmp_path, "solar", extra=truths).path).check(simulate=True).channels
    assert "near 56 °C, the thermocouple's wires are reversed" in channels["t_out"].hints[0]
    assert "gauge" in channels["pressure"].hints[0]
    assert channels["t_in"].hints == ()


def test_a_recorded_exchange_replays_without_the_devices(tmp_path):
    stand = open_stand(write_stand(tmp_path, "bench").path)
    recorded = stand.check(simulate=True, record=tmp_path / "exchange")
    replayed = stand.check(replay=tmp_path / "exchange")
    assert replayed.ok
    assert replayed.channels == recorded.channels


@pytest.mark.parametrize(
    ("name", "german", "table"), [("M03", True, False), ("M03", False, True), ("M0.3", False, False)]
)
def test_a_gap_is_filled_from_the_loggers_memory(tmp_path, name, german, table):
    clock, device = VirtualClock(1_748_736_000), 'driver = "almemo"'
    with served(
        tmp_path, device, f'channels.t = {{ device = "d", input = "{name}", column = "t", unit = "°C" }}', clock
    ) as (virtual, make):
        logger, stand, truth = virtual.twins["d"].loggers[0], make(), []
        logger.german, logger.table_format, logger.clock_error = german, table, 3620
        logger.date_format = "%d:%m:%y"
        (tmp_path / "logged.csv").write_text("time,t\n2025-06-01 00:00,1\n2025-06-01 00:05,\n2025-06-01 00:15,4\n")
        stand.import_files(tmp_path / "logged.csv")
        for _ in range(4):
            logger.remember()
            truth.append(virtual.world.raw("t"))
            clock.sleep(300)
        config = load_config(tmp_path / "stand.toml")
        result = fill(config, "d", clock, None, None)
        assert stand.check().channels["t"].value == virtual.world.raw("t")
    assert (result.records_filled, result.clock_error_seconds) == (2, 3620)
    assert stand.read()["t"].tolist() == [1, truth[1], truth[2], 4]
    assert all(ALLOWED.fullmatch(command) for command in logger.commands)


def test_two_loggers_share_a_line(tmp_path):
    text = "".join(
        f'devices.d{n} = {{ driver = "almemo", port = "COM1", address = {n} }}\nsimulation.channels.t{n} = '
        f"{{ value = {n}, noise = 0 }}\n"
        f'channels.t{n} = {{ device = "d{n}", input = "M00", unit = "°C" }}\n'
        for n in (0, 7)
    )
    assert [channel.value for channel in make_stand(tmp_path, text).check(simulate=True).channels.values()] == [0, 7]
