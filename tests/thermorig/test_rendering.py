import pickle
import subprocess
import sys
import warnings
from concurrent.futures import Future, wait

import pytest

from daq import side_processes
from rigs.data.tables import Scope
from rigs.stand.config import load_config
from thermorig.report import rendering
from thermorig.report.figures.canvas import Picture, drawing
from thermorig.report.stand_chapter import stand_chapter


@pytest.fixture
def renderer(monkeypatch):
    monkeypatch.setattr(rendering, "_can_be_helped", lambda: True)
    with rendering.helped_renderer() as renderer:
        yield renderer


@pytest.mark.parametrize("stand_file", ["solar_file", "heat_pump_file"])
def test_the_helper_renders_every_figure_byte_for_byte_as_this_process_does(request, monkeypatch, renderer, stand_file):
    pictures = []
    stand_chapter(Scope(load_config(request.getfixturevalue(stand_file))), lambda share: None, pictures.append)
    futures = []
    monkeypatch.setattr(side_processes, "Future", lambda: futures.append(Future()) or futures[-1])
    for picture in pictures:
        renderer.begin(picture)
    own = [picture.render("svg") for picture in pictures]
    wait(futures, timeout=60)
    assert [future.result(timeout=0) for future in futures] == own
    assert [renderer.svg(picture) for picture in pictures] == own
    assert len(own) >= 4


def test_a_figure_is_the_same_whatever_was_rendered_of_it_before():
    with drawing(2) as (figure, row):
        for axes in row:
            axes.plot([0, 1e4], [0, 1], label="a line with a long name")
            axes.legend(loc="lower center", bbox_to_anchor=(0.9, 1))
    picture = Picture("name", "caption", figure)
    fresh = pickle.loads(pickle.dumps(picture))
    assert picture.render("svg") == picture.render("svg")
    assert picture.render("png") == fresh.render("png")


def test_a_figure_that_cannot_be_pickled_is_rendered_here(renderer):
    with drawing() as (figure, axes):
        axes.xaxis.set_major_formatter(lambda x, _: "a label")
    picture = Picture("name", "caption", figure)
    renderer.begin(picture)
    assert b"a label" in renderer.svg(picture)


def test_only_a_program_that_has_not_touched_matplotlib_is_helped():
    program = (
        "import thermorig.cli.main, thermorig.report.rendering as r; r.spare_cores = lambda: 1;"
        "print(r._can_be_helped()); import matplotlib.dates; print(r._can_be_helped())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["True", "False"]


def test_an_svg_holds_letters_that_matplotlibs_font_lacks_without_a_warning():
    with drawing() as (figure, axes):
        axes.set_xlabel("日本")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "日本" in Picture("name", "caption", figure).render("svg").decode()
