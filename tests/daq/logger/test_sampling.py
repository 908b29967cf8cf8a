import math
import threading
from itertools import islice

import pytest

from calibration.quality import Quality
from daq.clock import VirtualClock
from daq.drivers.contract import DeviceError, Sample, no_sample
from daq.logger import poller as poller_module
from daq.logger.poller import PolledDevice, Poller
from daq.logger.sampling import Schedule, take_records


def records(poll, clock, count, counter=False, **schedule):
    events = []
    stream = take_records(
        poll, {"x": counter}, Schedule(**schedule), clock, lambda: False, lambda *event: events.append(event)
    )
    return list(islice(stream, count)), events


def test_slow_polls_do_not_make_the_schedule_drift():
    clock = VirtualClock(1_000_017.3)

    def poll():
        clock.sleep(7.77)
        return {"x": Sample(1.0)}

    found, _ = records(poll, clock, 5000)
    assert [record.time_us for record in found] == [(1_000_200 + 300 * n) * 10**6 for n in range(5000)]


def test_mean_range_and_count_leave_out_what_failed():
    samples = iter(
        [Sample(1.0), Sample(4.0), no_sample(Quality.NO_REPLY), Sample(7.0)] + [no_sample(Quality.SENSOR_BREAK)] * 4
    )
    (first, second), _ = records(
        lambda: {"x": next(samples)}, VirtualClock(0), 2, interval="1 min", sample_every="15 s"
    )
    assert (list(first.numbers), first.flags[0].quality) == ([4, 1, 7, 3], Quality.PARTIAL)
    assert math.isnan(second.numbers[0])
    assert second.flags[0].quality == Quality.SENSOR_BREAK


def test_a_counter_keeps_its_first_reading():
    clock = VirtualClock(0)
    found, _ = records(
        lambda: {"x": Sample(clock.now())}, clock, 2, counter=True, interval="1 min", sample_every="15 s"
    )
    assert [record.numbers[0] for record in found] == [0, 60]


@pytest.mark.parametrize(
    ("step", "expected"), [(3600, [0, 300, 3900, 4200]), (-100, [0, 300, 600, 900]), (-3000, [0, 300, -2700, -2400])]
)
def test_a_clock_step_is_reported_and_no_record_is_made_up(step, expected):
    clock = VirtualClock(30_000)
    steps = iter([0, step])

    def poll():
        clock.step(next(steps, 0))
        return {"x": Sample(1.0)}

    found, events = records(poll, clock, 4)
    assert [record.time_us // 10**6 - 30_000 for record in found] == expected
    assert [event[0] for event in events] == ["clock_step"]


class Stub:
    def __init__(self, name, act=lambda: None):
        self.name, self.act, self.calls = name, act, 0

    def read(self, seconds):
        self.calls += 1
        self.act()
        return {self.name: Sample(1.0)}

    def close(self):
        pass


def poller_of(clock, events, *drivers, bus=None):
    return Poller(
        [PolledDevice(d.name, bus or d.name, d, [d.name]) for d in drivers],
        clock,
        lambda *event: events.append(event[:2]),
    )


def test_a_device_that_hangs_costs_only_its_own_channels():
    release, events = threading.Event(), []
    poller = poller_of(VirtualClock(0), events, Stub("hangs", release.wait), Stub("fine"))
    samples = poller.poll(0.5)
    release.set()
    poller.close()
    assert (samples["hangs"].quality, samples["fine"].value, events) == (
        Quality.NO_REPLY,
        1,
        [("device_down", "hangs")],
    )


def test_what_a_driver_assumes_is_told_once():
    driver, events = Stub("x"), []
    driver.read = lambda seconds: {"x": Sample(1.0, detail="Assumed."), "y": Sample(0.0, Quality.REFUSED, "Refused.")}
    poller = poller_of(VirtualClock(0), events, driver)
    for _ in range(3):
        poller.poll(5)
    poller.close()
    assert events == [("assumption", "x")]


def test_a_dead_device_is_tried_less_and_less_often_and_reported_once():
    clock, events = VirtualClock(0), []

    def dead_for_ten_minutes():
        if clock.now() < 600:
            raise DeviceError("no reply", Quality.NO_REPLY)

    dead, neighbour = Stub("dead", dead_for_ten_minutes), Stub("neighbour")
    poller = poller_of(clock, events, dead, neighbour, bus="one")
    for _ in range(600):
        assert poller.poll(5)["neighbour"].value == 1
        clock.sleep(1)
    tries = dead.calls
    clock.sleep(60)
    assert poller.poll(5)["dead"].value == 1
    poller.close()
    assert tries < 20
    assert events == [("device_down", "dead"), ("device_up", "dead")]


def test_a_stop_does_not_wait_for_a_device_that_hangs_nor_blames_it(monkeypatch):
    monkeypatch.setattr(poller_module, "_LAST_CHANCE", 0.05)
    release, events = threading.Event(), []
    poller = poller_of(VirtualClock(0), events, Stub("hangs", release.wait))
    assert (poller.poll(3600, stop=lambda: True), events) == ({}, [])
    poller.close()
    release.set()


@pytest.mark.parametrize(("last_us", "step", "expected"), [(20 * 10**6, 0, [60, 120]), (None, -40, [0, 60])])
def test_no_interval_is_begun_twice_after_a_restart_or_a_small_step_but_polling_goes_on(last_us, step, expected):
    clock, polls = VirtualClock(30), []

    def poll():
        polls.append(clock.now())
        clock.step(step if len(polls) == 2 else 0)
        return {"x": Sample(1.0)}

    schedule = Schedule(interval="1 min", sample_every="15 s")
    stream = take_records(poll, {"x": False}, schedule, clock, lambda: False, lambda *_: None, last_us)
    assert [record.time_us / 1e6 for record in islice(stream, 2)] == expected
    assert polls[:3] == ([30, 45, 15] if step else [30, 45, 60])
