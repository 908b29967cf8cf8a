"""Under the real nidaqmx.Task, with the virtual hardware below it."""

from contextlib import closing

import nidaqmx
import pytest

from calibration.quality import Quality
from daq.clock import VirtualClock
from daq.drivers.contract import DeviceError
from daq.drivers.nidaqmx.driver import NiDriver
from daq.drivers.nidaqmx.settings import NiSettings
from rigs.live.links import connect
from rigs.simulation.virtual_stand import serve_virtual
from rigs.simulation.world import World
from rigs.stand.simulation_settings import Fault
from tests.campaigns.direct import write_stand
from tests.virtual import NOON, virtual_drivers
from thermorig import open_stand


@pytest.fixture
def daq(tmp_path):
    config = write_stand(tmp_path, "solar-ni")
    with (
        serve_virtual(World(config, VirtualClock(NOON), 1), ["daq"]) as stand,
        closing(connect(config, stand.devices)[0].driver) as driver,
    ):
        yield stand, driver


def test_every_kind_of_input_reads_true(daq):
    stand, driver = daq
    first = driver.read(1)
    for name in ("t_in", "t_out", "g", "pressure", "wind"):
        assert first[name].value == pytest.approx(stand.world.raw(name))
    stand.world.clock.sleep(60)
    litres = stand.world.signal("collector.flow", "volume flow")
    assert driver.read(1)["flow"].value - first["flow"].value == pytest.approx(65 * litres, rel=0.02)
    assert litres > 4


def test_the_virtual_hardware_punishes_nidaqmx_defaults(daq):
    stand, _ = daq
    stand.world.held = {"t_out": 80.0}
    with nidaqmx.Task() as task:
        task.ai_channels.add_ai_thrmcpl_chan("cDAQ1Mod1/ai1")
        task.ai_channels.add_ai_current_chan("cDAQ1Mod3/ai0", max_val=0.004)
        celsius, amperes = task.read()
    assert abs(celsius - stand.world.raw("t_out")) > 1
    assert amperes == 0.004


def test_an_open_thermocouple_costs_only_its_channel(daq):
    stand, driver = daq
    stand.simulated["daq"].faults.rules = [Fault(device="daq", kind="no_value", input="cDAQ1Mod1/ai1")]
    samples = driver.read(1)
    assert (samples["t_out"].quality, samples["t_in"].quality) == (Quality.SENSOR_BREAK, Quality.GOOD)


def test_an_unplugged_chassis_returns_with_its_counter_marked(daq):
    stand, driver = daq
    driver.read(1)
    stand.simulated["daq"].faults.rules = [Fault(device="daq", kind="unplug")]
    with pytest.raises(DeviceError, match="-201003"):
        driver.read(1)
    stand.simulated["daq"].faults.rules = []
    assert driver.read(1)["flow"].quality == Quality.COUNTER_RESET


def test_a_bad_counter_costs_no_thermocouple(daq):
    stand, driver = daq
    stand.simulated["daq"].faults.rules = [Fault(device="daq", kind="refuse", input="cDAQ1Mod4/ctr0")]
    samples = driver.read(1)
    assert (samples["flow"].quality, samples["t_in"].quality) == (Quality.REFUSED, Quality.GOOD)


def test_an_analog_timeout_leaves_the_counters_counting(daq):
    stand, driver = daq
    driver.read(1)
    stand.simulated["daq"].faults.rules = [Fault(device="daq", kind="silent", input="cDAQ1Mod1/ai0")]
    for _ in range(2):
        samples = driver.read(1)
        assert (samples["t_in"].quality, samples["flow"].quality) == (Quality.NO_REPLY, Quality.GOOD)


def test_a_refused_input_costs_only_itself_and_tells_what_is_allowed(daq):
    stand, driver = daq
    stand.simulated["daq"].faults.rules = [Fault(device="daq", kind="refuse", input="cDAQ1Mod2/ai0")]
    samples = driver.read(1)
    assert "You Can Select: 10.0, 5.0" in samples["g"].detail
    assert samples["pressure"].value == pytest.approx(stand.world.raw("pressure"))


def test_a_module_that_needs_a_sample_clock_gets_one(daq):
    stand, driver = daq
    stand.simulated["daq"].faults.rules = [Fault(device="daq", kind="needs_clock", input="cDAQ1Mod2/ai0")]
    for _ in range(2):
        samples = driver.read(1)
        assert [samples[name].value for name in ("t_in", "g")] == pytest.approx(
            [stand.world.raw("t_in"), stand.world.raw("g")]
        )


def one_input(keys, channel):
    return f'devices.d = {{ driver = "nidaqmx", {keys} }}\nchannels.x = {{ device = "d", input = "M/ai0", {channel} }}'


@pytest.mark.parametrize(
    ("keys", "channel"),
    [
        ("wires = 3", 'unit = "Ω", sensor = "pt100"'),
        ("wires = 4", 'unit = "kΩ", sensor = "pt1000"'),
        ("wires = 4", 'unit = "°C", sensor = "thermocouple-t"'),
        ("wires = 4", 'unit = "°C", sensor = "thermocouple-n"'),
        ("shunt_ohms = 500", 'unit = "mA"'),
    ],
)
def test_each_sensor_is_set_up_as_what_it_is(tmp_path, keys, channel):
    with virtual_drivers(tmp_path, one_input(keys, channel)) as (stand, drivers):
        stand.world.held = {"x": 0.012 if "mA" in channel else 80.0}
        assert drivers["d"].read(1)["x"][:2] == (pytest.approx(stand.world.raw("x")), Quality.GOOD)


def test_an_unstated_shunt_is_taken_for_249_ohms_with_a_warning(tmp_path):
    with virtual_drivers(tmp_path, one_input("shunt_ohms = 249", 'unit = "mA"')) as (stand, drivers):
        stand.world.held = {"x": 0.012}
        with closing(NiDriver(NiSettings(driver="nidaqmx"), stand.simulated["d"].inputs)) as unstated:
            sample = unstated.read(1)["x"]
        assert sample[:2] == (pytest.approx(stand.world.raw("x")), Quality.GOOD)
        assert "249 Ω is assumed" in sample.detail
        assert drivers["d"].read(1)["x"].detail == ""


def test_a_module_with_its_own_shunt_assumes_nothing(daq):
    assert daq[1].read(1)["pressure"][1:] == (Quality.GOOD, "")


def test_without_nis_driver_it_says_what_to_install(tmp_path):
    try:
        nidaqmx.system.System.local().driver_version  # noqa: B018
    except nidaqmx.errors.DaqNotFoundError:
        assert (
            "NI-DAQmx, is not installed"
            in open_stand(write_stand(tmp_path, "solar-ni").path).check().devices["daq"].problem
        )
    else:
        pytest.skip("NI's driver is installed here")


def test_the_ni_stand_recovers_the_collector(tmp_path):
    stand = open_stand(write_stand(tmp_path, "solar-ni").path)
    truth = stand.simulate(7).parameters
    fit = stand.fit_collector(method="dynamic")
    assert fit.power_at_60k == pytest.approx(1000 * truth["eta0"] - 60 * truth["k1"] - 3600 * truth["k2"], rel=0.04)
