"""A program that turns pickled pictures into SVG, as one of `SideProcesses`. Its task is the caller's `sys.path`."""

import marshal
import os
import pickle
import sys
from importlib.util import find_spec, module_from_spec


def _serve() -> None:
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.path[:] = marshal.load(requests)
    package = find_spec("thermorig")
    assert package
    sys.modules["thermorig"] = module_from_spec(package)  # without its `__init__`, which would double the time to start

    from thermorig.report.figures.canvas import Picture

    answer: bytes | bool = True
    while True:
        marshal.dump(answer, answers)
        answers.flush()
        answer = Picture.render(pickle.loads(marshal.load(requests)), "svg")


if __name__ == "__main__":
    _serve()
