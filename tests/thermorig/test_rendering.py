from concurrent.futures import Future, wait

import matplotlib as mpl
import pytest

from daq import side_processes
from rigs.data.tables import Scope
from rigs.stand.config import load_config
from thermorig.report import rendering
from thermorig.report.figures.canvas import Picture, drawing
from thermorig.report.stand_chapter import stand_chapter


@pytest.mark.parametrize("stand_file", ["solar_file", "heat_pump_file"])
def test_the_helper_renders_every_figure_byte_for_byte_as_this_process_does(request, monkeypatch, stand_file):
    futures = []
    monkeypatch.setattr(side_processes, "Future", lambda: futures.append(Future()) or futures[-1])
    monkeypatch.setattr(rendering, "spare_cores", lambda: 1)
    scope = Scope(load_config(request.getfixturevalue(stand_file)))
    pictures = []
    with rendering.helped_renderer() as renderer, mpl.rc_context({"savefig.facecolor": "#123456"}):
        stand_chapter(scope, lambda share: None, pictures.append)
        futures.clear()
        for picture in pictures:
            renderer.begin(picture)
        own = [picture.render("svg") for picture in pictures]
        wait(futures, timeout=60)
        assert [future.result(timeout=0) for future in futures] == own
        assert [renderer.svg(picture) for picture in pictures] == own
    assert len(own) >= 4
    assert all(b"#123456" in svg for svg in own)


def test_a_figure_that_cannot_be_pickled_is_rendered_here(monkeypatch):
    monkeypatch.setattr(rendering, "spare_cores", lambda: 1)
    with drawing() as (figure, axes):
        axes.xaxis.set_major_formatter(lambda x, _: "a label")
    picture = Picture("name", "caption", figure)
    with rendering.helped_renderer() as renderer:
        renderer.begin(picture)
        assert b"a label" in renderer.svg(picture)
