import base64
import re

import pandas as pd

from tests.support import stand_with
from thermorig import open_stand

NASTY = "<script>alert(1)</script> $x^"


def test_the_report_stands_alone_keeps_names_as_text_and_saves_its_figures(solar_file, tmp_path):
    runs = (
        f"\n[[runs]]\nname = '{NASTY}'\nfrom = 2025-05-01\nto = 2025-05-18\n[[runs]]\nname = 'later'\nfrom = "
        "2025-05-18\n"
    )
    solar_file.write_text(
        solar_file.read_text(encoding="utf-8").replace('name = "Solar stand"', f"name = '{NASTY}'\nnotes = '{NASTY}'")
        + runs,
        encoding="utf-8",
    )
    page = (
        open_stand(solar_file)
        .report(tmp_path / "report.html", figures=tmp_path / "figures")
        .read_text(encoding="utf-8")
    )
    headings = ["Results", "The stand", "Calibrations", "Data", "Collector", "Tank", "Uncertainty", "Provenance"]
    assert re.findall("<h2>(.*?)</h2>", page) == headings
    assert page.index("cannot resolve k2") < page.index("<h2>The stand")
    assert "These are not measurements" in page
    pictures = [
        base64.b64decode(data).decode() for data in re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    ]
    assert len(pictures) == page.count("src=") >= 9 and "href=" not in page
    assert "&lt;script&gt;" in page and all("<script" not in text for text in (page, *pictures))
    assert (
        len(list((tmp_path / "figures").glob("*.png")))
        == len(list((tmp_path / "figures").glob("*.svg")))
        == len(pictures)
    )


def test_too_little_data_gives_a_report_that_says_what_is_missing(solar, tmp_path):
    page = solar.report(tmp_path / "report.html", end="2025-05-01T06:00").read_text(encoding="utf-8")
    assert "Steady fit: none. The fit needs at least 2 reference days" in page


def test_a_stand_without_a_test_object(tmp_path):
    stand = stand_with(tmp_path, pd.DataFrame({"x": [1.0]}, [pd.Timestamp("2025-06-01T12:00Z")]), {"x": "V"})
    assert "nothing to analyse" in stand.report(tmp_path / "report.html").read_text(encoding="utf-8")
