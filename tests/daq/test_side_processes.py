import os
import sys

import pytest

from daq.side_processes import SideProcesses, spare_cores
from tests.support import wait_for

# It leaves a file for each number that it is asked to multiply, and meets 13 as the task says.
HELPER = """
import marshal, os, pathlib, sys
folder, at_13 = marshal.load(sys.stdin.buffer)
answer = True
while True:
    marshal.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()
    number = marshal.load(sys.stdin.buffer)
    pathlib.Path(folder, str(number)).touch()
    answer = 10 * number
    if number == 13:
        exec(at_13)
"""


@pytest.mark.parametrize(
    ("at_13", "expected"),
    [
        ("", 130),
        ("answer = None", "own"),
        ("os._exit(1)", "own"),
        ("os.write(1, marshal.dumps(bytes(100))[:50]); os._exit(1)", "own"),
        ("os.write(1, b'0')", "own"),
        ("import time; time.sleep(600)", "own"),
    ],
    ids=["answers", "gives up", "dies", "dies in its answer", "talks nonsense", "is stuck"],
)
def test_what_a_side_process_fails_at_is_done_here(tmp_path, at_13, expected):
    with SideProcesses(1, ["-I", "-S", "-c", HELPER], (str(tmp_path), at_13)) as processes:
        answers = []
        for number in (1, 13):
            answers.append(processes.offer(number, lambda: "own"))
            wait_for((tmp_path / str(number)).exists)
        assert [answer() for answer in answers] == [10, expected]


def test_nobody_waits_for_a_side_process_that_never_gets_ready():
    with SideProcesses(1, ["-I", "-S", "-c", "import time; time.sleep(600)"], None) as processes:
        assert processes.offer(1, lambda: "own")() == "own"


def test_a_single_core_and_an_embedded_python_have_no_spare_core(monkeypatch):
    for cores, spare in [(1, 0), (2, 1), (64, 3)]:
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, cores=cores: set(range(cores)), raising=False)
        assert spare_cores() == spare
    monkeypatch.setattr(sys, "executable", "/opt/qgis/bin/qgis")
    assert spare_cores() == 0
