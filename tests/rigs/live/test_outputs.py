"""The safety core: what is written, and that every ending is safe."""

import math
import os
import signal
import threading
from contextlib import closing
from itertools import pairwise

import pytest

from daq.clock import SystemClock
from rigs.live.alarms.board import Alarms
from rigs.live.outputs import guard, writing
from rigs.live.outputs.custody import Custody
from rigs.stand.config import load_config
from tests.benches import alarms, bench, on_peer, plan, writes
from tests.campaigns.safety import campaign
from tests.peers import ModbusPeer
from tests.support import POSIX, sql, wait_for
from tests.webhook import Webhook
from thermorig import InputError, NotSafeError, ThermorigError, open_stand


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(writing, "_SAFE_PAUSES", (0, 0))


@pytest.fixture
def peer():
    with ModbusPeer() as served:
        yield served


def heat(control):
    control.set(bath=60, heater=1)


def fault(device, kind, more='after = "5 min"'):
    return f'simulation.faults = [{{ device = "{device}", kind = "{kind}", {more} }}]\n'


GLITCH = fault("controller", "no_value", 'after = "5 min", lasts = "2 min"')


def broken(*_):
    raise OSError("no disk")


def is_safe(peer):
    return peer.registers[26] == 200 and not peer.coils[0]


def test_control_begins_and_ends_with_the_safe_values_and_every_write_is_read_back(tmp_path):
    result = bench(tmp_path).run(heat, simulate=True, duration="30 min")
    assert (result.ok, result.records, alarms(tmp_path)) == (True, 31, [])
    assert (writes(tmp_path, "bath"), writes(tmp_path, "heater")) == ([20, 60, 20], [0, 1, 0])
    assert sql(tmp_path / "stand.sqlite", "SELECT COUNT(*) FROM writes WHERE read_back = value AND simulated") == [(6,)]


def test_the_thermostat_is_limited_by_its_power_and_overshoots(tmp_path):
    seen = []
    bench(tmp_path).run(lambda control: (heat(control), seen.append(control["t"])), simulate=True, duration="40 min")
    assert max(b - a for a, b in pairwise(seen)) == pytest.approx(6000 * 60 / 120_000, abs=0.25)
    assert 60.3 < max(seen) < 63 and seen[-1] == pytest.approx(60, abs=0.2)


@pytest.mark.parametrize(
    ("edits", "extra", "outcome", "words"),
    [
        ([("above = 80", "above = 40")], "", "interlock", "above 40"),
        ([], fault("controller", "no_value"), "invalid_channel", "no_value"),
        ([("above = 80", 'above = 80, delay = "3 min"')], GLITCH, "finished", "end"),
        ([], fault("relays", "local", 'after = "0 s"'), "write_failed", "reads back 0"),
        ([("above = 80", 'below = 30, only_while = "heater"')], "", "interlock", "below 30"),
    ],
)  # fmt: skip
def test_each_ending_is_safe_and_all_but_the_proper_one_raise_an_alarm(tmp_path, edits, extra, outcome, words):
    result = bench(tmp_path, *edits, extra=extra).run(heat, simulate=True, duration="20 min")
    assert (result.outcome, words in result.message) == (outcome, True)
    assert (writes(tmp_path, "bath")[-1], writes(tmp_path, "heater")[-1]) == (20, 0)
    assert alarms(tmp_path) == ([] if outcome == "finished" else ["control ended"])


def test_nothing_leaves_its_safe_value_while_an_interlock_is_out_of_order(tmp_path):
    result = bench(tmp_path, ("above = 80", 'above = 15, delay = "5 min"')).run(heat, simulate=True, duration="1 h")
    assert (result.outcome, writes(tmp_path, "heater")) == ("interlock", [0, 0])


def test_an_interlock_rests_while_its_output_is_safe(tmp_path):
    stand = bench(tmp_path, ("above = 80", 'below = 30, only_while = "heater"'))
    assert stand.run(lambda control: control.set(bath=25), simulate=True, duration="5 min").ok


@pytest.mark.parametrize("value", [90.01, 9, math.nan, math.inf, "45", None])
def test_a_controller_cannot_write_beyond_the_limits(tmp_path, value):
    with pytest.raises(InputError, match="cannot be set"):
        bench(tmp_path).run(lambda control: control.set(bath=value if control.seconds else 50), simulate=True)
    assert (writes(tmp_path, "bath"), alarms(tmp_path)) == ([20, 50, 20], ["control ended"])


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_a_controllers_exception_comes_after_the_safe_values_and_costs_no_record(tmp_path, error):
    def failing(control):
        heat(control)
        if control.seconds >= 120:
            raise error

    stand = bench(tmp_path)
    with pytest.raises(error):
        stand.run(failing, simulate=True)
    assert (writes(tmp_path, "heater"), len(stand.read())) == ([0, 1, 0], 3)


def test_an_output_out_of_reach_does_not_keep_the_others_from_being_made_safe(tmp_path):
    with pytest.raises(NotSafeError, match="NOT SAFE: 'heater'"):
        bench(tmp_path, extra=fault("relays", "hang_up")).run(heat, simulate=True, duration="1 h")
    assert (writes(tmp_path, "bath"), alarms(tmp_path)) == ([20, 60, 20], ["control ended", "outputs not safe"])


def test_a_ramp_keeps_its_rate_and_the_safe_value_ignores_it(tmp_path):
    stand = bench(tmp_path, ("safe = 20", "safe = 20, ramp = 7"))
    stand.run(lambda control: control.set(bath=50 if control.seconds < 400 else 40), simulate=True, duration="15 min")
    assert writes(tmp_path, "bath") == [20, 27, 34, 41, 48, 50, 43, 40, 20]


def test_a_register_that_wears_is_spared_and_a_stale_one_is_refreshed(tmp_path):
    stand = bench(tmp_path, ('"set_point"', '"stored"'))
    result = stand.run(lambda control: control.set(bath=30 + control.seconds // 120), simulate=True, duration="1 h")
    assert (result.outcome, writes(tmp_path, "bath")) == ("write_failed", [30, 31, 32, 33, 34, 20])
    bench(tmp_path, ('"set_point"', '"remote"')).run(heat, simulate=True, duration="7 min")
    assert writes(tmp_path, "bath", "refresh") == [60, 60, 60]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ((", safe = 20", ""), "`outputs.bath.safe` is missing"),
        (("safe = 20", "safe = 5"), "between `min` and `max`"),
        (("max = 90", "max = 4000"), "does not fit the register"),
        (('"set_point"', '"setpoint"'), "Did you mean 'set_point'"),
        (('"set_point"', '"stored", ramp = 1'), "wear out"),
        (("max = 1,", "max = 2,"), "is a switch"),
        (('"relays", output = "relay"', '"controller", output = "set_point"'), "the same output"),
        (('channel = "t"', 'channel = "tt"'), "interlocks.hot.channel"),
        (("above = 80", "above = 10, below = 80"), "always trip"),
        (("above = 80", 'above = 80, only_while = "pump"'), "no output 'pump'"),
    ],
)  # fmt: skip
def test_mistakes_in_the_stand_file_are_named(tmp_path, edit, words):
    with pytest.raises(InputError, match=words):
        bench(tmp_path, edit)


SIMULATED_METER = """
devices.meter = { driver = "modbus", profile = "own", port = "tcp://127.0.0.1:3", simulate = true }
channels.fake = { device = "meter", input = "temperature" }
channels.mixed = { formula = "fake / 2 + t / 2", unit = "°C" }
"""


def test_a_simulated_value_never_steers_or_guards_a_real_output(tmp_path, peer):
    guarded = on_peer(tmp_path, peer, ('channel = "t"', 'channel = "mixed"'), extra=SIMULATED_METER)
    stand = on_peer(tmp_path, peer, extra=SIMULATED_METER)
    steered = plan(tmp_path, "[[steps]]\nset = { bath = 45 }\nwait = { fake = { above = 0 } }")
    for attempt in (lambda: guarded.run(heat), lambda: guarded.set({"bath": 30}), lambda: stand.run(steered)):
        with pytest.raises(InputError, match="is simulated and the output"):
            attempt()
    assert peer.writes == []
    with pytest.raises(InputError, match="is simulated and the output"):
        stand.run(lambda control: control.set(bath=control["fake"]))
    assert {words[0] for _, address, words in peer.writes if address == 26} == {200}


def test_only_run_set_and_safe_write_and_a_simulation_touches_no_port(tmp_path, peer, run):
    stand = on_peer(tmp_path, peer)
    file, steps = tmp_path / "stand.toml", plan(tmp_path, "[[steps]]\nset = { bath = 45 }")
    stand.check()
    stand.log(1)
    assert run("outputs", file, "--json").json["outputs"]["bath"]["value"] == 0
    assert run("run", file, steps, "--dry-run").status == 0
    assert run("run", file, steps, "--simulate", "--db", tmp_path / "trial.sqlite").status == 0
    assert run("safe", file, "--simulate").status == 0
    assert run("set", file, "bath=45", "heater=2").status == 2
    assert peer.writes == []
    assert run("set", file, "bath=45.04").status == 0
    assert peer.writes == [(6, 26, [450])]
    assert run("safe", file).status == 0
    assert is_safe(peer) and writes(tmp_path, "bath") == [45, 20]


def test_setting_by_hand_heeds_the_interlocks(tmp_path, peer):
    peer.temperature = 900
    with pytest.raises(ThermorigError, match="'hot' tripped"):
        on_peer(tmp_path, peer, ('"3 s"', '"0 s"')).set({"heater": 1})
    assert is_safe(peer) and (5, 0, [True]) not in peer.writes


def test_setting_by_hand_judges_a_renamed_channel_with_its_calibration(tmp_path, peer):
    peer.temperature = 790
    on_peer(tmp_path, peer).calibrate.points("t", readings=[20, 50, 90], references=[22, 52, 92], model="offset")
    renamed = [("channels.t = { ", 'channels.t_bath = { was = ["t"], '), ('channel = "t"', 'channel = "t_bath"')]
    with pytest.raises(ThermorigError, match="'t_bath' is 81 °C"):
        on_peer(tmp_path, peer, ('"3 s"', '"0 s"'), *renamed).set({"heater": 1})


def test_a_controller_is_not_run_for_no_time(tmp_path):
    with pytest.raises(InputError, match="never called"):
        bench(tmp_path).run(heat, simulate=True, duration="0 s")


def test_a_dead_store_and_a_dead_notifier_do_not_keep_the_stand_from_being_safe(tmp_path, peer, monkeypatch):
    stand = on_peer(tmp_path, peer)
    (tmp_path / "stand.sqlite").write_bytes(b"no database" * 1000)
    (tmp_path / "stand.toml.logger").mkdir()
    (tmp_path / "stand.toml.logger" / "outputs-armed").write_bytes(b"damaged")
    with monkeypatch.context() as patch:
        patch.setattr(Alarms, "set", broken)
        assert "The writes are kept" in " ".join(stand.safe().warnings)
    assert is_safe(peer)
    (tmp_path / "stand.sqlite").unlink()
    stand.safe()
    assert writes(tmp_path, "bath") == [20, 20]


def test_a_notifier_that_cannot_be_set_up_does_not_either(tmp_path, peer, monkeypatch):
    monkeypatch.setattr("rigs.live.alarms.board.notifiers", broken)
    result = on_peer(tmp_path, peer).safe()
    assert is_safe(peer) and "No alarm can be sent" in " ".join(result.warnings)


def leave_armed(folder):
    """As a kill does."""
    with closing(Custody(load_config(folder / "stand.toml"), SystemClock(), is_virtual=False)) as custody:
        custody.arm()


def test_after_a_kill_those_who_may_not_write_say_so(tmp_path, peer):
    stand = on_peer(tmp_path, peer)
    leave_armed(tmp_path)
    stand.log(1)
    assert "outputs unguarded" in alarms(tmp_path) and "outputs unguarded" in stand.status().alarms
    assert "thermorig safe" in stand.outputs().warnings[0] and peer.writes == []
    stand.safe()
    stand.log(1)
    assert list(stand.status().alarms) == ["control was killed"]


def test_a_spoilt_stand_file_does_not_keep_the_stand_from_being_safe(tmp_path, peer, run):
    on_peer(tmp_path, peer)
    leave_armed(tmp_path)
    file = tmp_path / "stand.toml"
    file.write_text(file.read_text(encoding="utf-8").replace("above", "abov"), encoding="utf-8")
    assert run("safe", file, "--simulate").status == 2 and peer.writes == []
    assert "were made safe" in run("safe", file).err and is_safe(peer)
    assert "Nothing was written" in run("safe", file).err


def test_a_point_is_not_taken_if_an_output_has_changed(tmp_path, peer):
    steps = plan(tmp_path, '[[steps]]\nset = { bath = 60 }\nhold = "3 s"')

    def meddle():
        if peer.registers.get(26) == 600 and writes(tmp_path, "bath", "set"):
            peer.registers[26] = 950

    result = on_peer(tmp_path, peer).run(steps, stop=meddle)
    assert (result.outcome, result.steps, is_safe(peer)) == ("write_failed", (), True)


def test_an_output_that_changes_behind_our_back_ends_control_and_the_alarm_is_sent(tmp_path, peer, monkeypatch):
    def meddle(control):
        heat(control)
        if control.outputs["bath"] == 60:
            peer.registers[26] = 0

    monkeypatch.setattr(writing, "_VERIFY_EVERY", 0.1)
    with Webhook() as hook:
        result = on_peer(tmp_path, peer, extra=f'alarms.notify = "{hook.url}"').run(meddle, duration="60 s")
        assert (result.outcome, "now reads 0" in result.message, is_safe(peer)) == ("write_failed", True, True)
        assert any("control ended" in title for title in hook.titles)


def test_a_controller_that_hangs_is_overruled_and_cannot_write_afterwards(tmp_path, peer, monkeypatch):
    def hanging(control):
        if control.outputs["heater"]:
            wait_for(lambda: is_safe(peer))
        heat(control)

    monkeypatch.setattr(guard, "STALL", 0.0)
    result = on_peer(tmp_path, peer).run(hanging)
    assert (result.outcome, "not been looked at" in result.message, is_safe(peer)) == ("error", True, True)


def test_safe_stops_a_plan_and_a_second_one_is_refused(tmp_path, peer):
    stand, results = on_peer(tmp_path, peer), []
    thread = threading.Thread(target=lambda: results.append(stand.run(heat, duration="2 min")))
    thread.start()
    wait_for(lambda: peer.coils.get(0))
    with pytest.raises(ThermorigError, match="Another program controls"):
        open_stand(tmp_path / "stand.toml", db=tmp_path / "other.sqlite").run(heat)
    stand.safe()
    thread.join()
    assert (results[0].outcome, is_safe(peer)) == ("made_safe", True)


@POSIX
def test_ctrl_c_reaches_a_script_after_the_safe_values(tmp_path, peer):
    def interrupted(control):
        heat(control)
        if control.outputs["heater"]:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        on_peer(tmp_path, peer).run(interrupted)
    assert is_safe(peer) and "control ended" in alarms(tmp_path)


def test_the_service_makes_the_stand_safe_and_does_not_restart_a_tripped_plan(tmp_path, run):
    bench(tmp_path, ("above = 80", "above = 30"))
    arguments = (tmp_path / "stand.toml", plan(tmp_path, '[[steps]]\nset = { bath = 45 }\nhold = "1 h"'))
    unit = run("service", arguments[0], "--plan", arguments[1]).out
    assert '"--unattended"' in unit and "Restart=on-abnormal" in unit
    assert '"safe"' in next(line for line in unit.splitlines() if line.startswith("ExecStopPost="))
    assert run("run", *arguments, "--simulate", "--unattended", "--json").json["outcome"] == "interlock"
    again = run("run", *arguments, "--simulate", "--unattended")
    assert (again.status, "by hand" in again.err, writes(tmp_path, "bath")) == (1, True, [20, 45, 20])


@POSIX
def test_stops_kills_and_wire_faults_against_independent_peers(tmp_path):
    counts = campaign(tmp_path, 1, ["sigterm", "kill, then run", "interlock"], rate=0.02)
    assert counts["values written, all within their limits"] > 10
