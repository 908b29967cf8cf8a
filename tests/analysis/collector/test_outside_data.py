"""Other people's collectors. The expected figures are published, or come from statsmodels."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.campaigns.direct import write_stand
from tests.support import ROOT, make_stand, outside_data
from thermorig import open_stand

HTW = """
site = { timezone = "Europe/Berlin", latitude = 49.2356, longitude = 6.975 } # [site]
[channels]
g = { column = "G", unit = "W/m²" }
gd = { column = "Gd", unit = "W/m²" }
rh = { column = "rh", unit = "%" }
wind = { column = "wind", unit = "m/s" }
air = { column = "Ta", unit = "°C" }
t_in = { column = "Tin", unit = "°C" }
t_out = { column = "Tout", unit = "°C" }
flow = { column = "mdot", unit = "kg/s" }
[collector]
area = 1.66
area_basis = "gross"
tilt = 45
azimuth = 180
fluid = "water"
inlet = "t_in"
outlet = "t_out"
ambient = "air"
flow = "flow"
irradiance = "g"
diffuse = "gd"
wind = "wind"
humidity = "rh"
unglazed = true
"""


def test_condats_trackers_in_may(tmp_path):
    data = Path(pytest.importorskip("sunpeek_exampledata").__file__).parent / "Condat"
    stand = open_stand(write_stand(tmp_path, "condat").path)
    stand.import_files(data / "Condat__2020-05-01__2020-05-31__1m.csv")
    fit, check = stand.fit_collector(), stand.power_check()
    assert 0.79 < fit.parameters["eta0"].value < 0.85
    assert 0.96 < check.ratio < 0.99
    assert (fit.trust, check.trust) == ("ok", "ok")


def test_htw_saars_unglazed_collector(tmp_path):
    stand = make_stand(tmp_path, HTW)
    stand.import_files(outside_data("collector/htw-pvt.csv"))
    found = stand.fit_collector(method="dynamic").parameters
    assert found["eta0"].value == pytest.approx(0.466, abs=0.03)
    assert found["k1"].value == pytest.approx(12.5, abs=1)
    assert 0.3 < found["a4"].value < 0.6


def test_the_manuals_stand_fits_autotherms_points_as_plain_least_squares_does(tmp_path):
    file, manual = outside_data("collector/autotherm-points.csv"), (ROOT / "docs" / "points.md").read_text("utf-8")
    text = next(block for block in re.findall(r"```toml\n(.*?)```", manual, re.DOTALL) if "mdot" in block)
    fit = make_stand(tmp_path, f"{text}# [site]").fit_collector(points=file)
    table = pd.read_csv(file)
    power = table["mdot"] / 60 * 4181 * (table["Tout"] - table["Tin"]) / 1.4
    plain = sm.OLS(power, np.column_stack([table["G"], table["Ta"] - (table["Tin"] + table["Tout"]) / 2])).fit()
    held = make_stand(tmp_path, f"{text}# [site]").fit_collector(points=file, fix={"a2": 0}).parameters
    for name, value, interval in zip(("eta0", "k1"), plain.params, plain.conf_int().to_numpy(), strict=True):
        assert (held[name].low, held[name].high) == pytest.approx(tuple(interval), rel=0.005)
        assert fit.parameters[name].value == pytest.approx(value, rel=0.005)
    assert (fit.days, fit.trust, fit.parameters["eta0"].budget[0].source) == ((), "ok", "g sensor")
