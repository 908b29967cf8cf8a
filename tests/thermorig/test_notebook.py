"""The Python interface as a notebook uses it."""

import inspect

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import thermorig
from tests.cases import FOLDER, case, frame_of
from tests.support import make_stand
from thermorig import InputError, open_stand


@pytest.fixture
def stand(tmp_path):
    (tmp_path / "stand.toml").write_text((FOLDER / "heat-pump.toml").read_text(encoding="utf-8"), encoding="utf-8")
    return open_stand(tmp_path / "stand.toml")


@pytest.fixture(scope="module")
def fit():
    return open_stand(FOLDER / "flat-plate.toml").with_data(frame_of("flat-plate")).fit_collector(method="dynamic")


def test_a_frame_gives_what_its_import_gives_and_leaves_no_file(tmp_path, stand):
    own = stand.with_data(frame_of("heat-pump").sample(frac=1, random_state=0))
    totals, factor = own.energy().total, own.fit_heat_pump().parameters["eta_iz_f_cd"]
    assert [path.name for path in tmp_path.iterdir()] == ["stand.toml"]
    imported = case(tmp_path, "heat-pump")
    assert (totals, factor) == (imported.energy().total, imported.fit_heat_pump().parameters["eta_iz_f_cd"])


def test_times_without_a_zone_are_the_sites(stand):
    frame = frame_of("heat-pump")
    assert stand.with_data(frame.tz_localize(None)).read().index[0] == frame.index[0]


def test_the_stores_calibrations_apply_and_the_store_stays_as_it_is(stand):
    frame = frame_of("heat-pump")
    stand.calibrate.points("t_air", readings=[-10, 0, 10], references=np.array([-9, 1, 11]), model="offset")
    own = stand.with_data(frame)
    assert own.read()["t_air"].to_numpy() == pytest.approx(frame["t_air"].to_numpy() + 1)
    assert stand.with_data(frame, calibrations=False).read()["t_air"].iloc[0] == frame["t_air"].iloc[0]
    own.calibrate.retract(1)
    assert stand.calibrate.list().calibrations[0].state == "in force"
    with pytest.raises(InputError, match="already calibrated"):
        stand.with_data(stand.with_data(frame).read())


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda frame: frame.reset_index(), "needs a time index"),
        (lambda frame: frame.add_prefix("x_"), "No column"),
        (lambda frame: frame[:0], "takes a pandas DataFrame"),
        (lambda frame: frame["heat"], "takes a pandas DataFrame"),
        (lambda frame: pd.concat([frame, frame[:1]]), "two rows at"),
        (lambda frame: frame.assign(heat="broken"), "holds 'broken'"),
        (lambda frame: frame.assign(heat="1,250"), "decimal=','"),
        (lambda frame: frame.resample("h").agg(["mean", "max"]), "several levels"),
        (lambda frame: frame.set_index(pd.date_range("2025-10-26", periods=len(frame), freq="5min")), "clocks changed"),
    ],
)
def test_a_bad_frame_is_refused_for_its_cause(stand, spoil, said):
    with pytest.raises(InputError, match=said):
        stand.with_data(spoil(frame_of("heat-pump")))


def test_a_channels_name_and_its_column_must_not_disagree(tmp_path):
    own = make_stand(tmp_path, 'channels.p = { column = "Power", unit = "W" }')
    frame = pd.DataFrame({"p": 1.0, "Power": 1.0}, pd.date_range("2025-06-01", periods=3, freq="h"))
    assert own.with_data(frame).read()["p"].tolist() == [1, 1, 1]
    with pytest.raises(InputError, match=r"both 'p' and .* 'Power'"):
        own.with_data(frame.assign(Power=2.0))


def test_a_running_total_given_as_a_power_is_not_blamed_on_its_scale(stand):
    frame = frame_of("heat-pump")
    said = " ".join(stand.with_data(frame.assign(heat=frame["heat"].clip(lower=0).cumsum() / 30)).diagnose().warnings)
    assert "'heat' keeps rising" in said
    assert "would fit" not in said


def test_a_stand_in_memory_runs_no_instrument(stand):
    with pytest.raises(InputError, match="only analyses"):
        stand.with_data(frame_of("heat-pump")).log(1)


@pytest.mark.parametrize(
    "points",
    [{}, {"readings": [1, 2]}, {"readings": [1, 2], "references": [1]}, {"readings": [np.nan], "references": [1]}],
)
def test_points_must_pair_up(stand, points):
    with pytest.raises(InputError, match="`readings` and `references`"):
        stand.calibrate.points("t_air", **points)


def test_a_fit_as_a_line_a_table_and_figures(fit):
    assert isinstance(fit, thermorig.CollectorFit)
    assert repr(fit).startswith("<CollectorFit, trust ok: eta0 = 0.7")
    assert len(repr(fit)) < 200
    assert "Trust is ok" in fit._repr_html_()
    assert "<td>η₀</td>" in fit._repr_html_()
    assert fit.to_frame().loc["k1", ["value", "unit"]].tolist() == [fit.parameters["k1"].value, "W/(m²·K)"]
    assert len(fit.to_frame("power_table")) == len(fit.power_table)
    assert isinstance(fit.plots()["efficiency"], Figure)
    assert fit.plots()["efficiency"]._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="Did you mean 'findings'"):
        fit.to_frame("finding")


def test_every_kind_of_result_shows_itself(stand):
    own = stand.with_data(frame_of("heat-pump"))
    energy, by_month = own.energy(), own.fit_heat_pump(by="month")
    assert energy.to_frame()["heat_kwh"].sum() == pytest.approx(energy.total.heat_kwh)
    assert by_month.to_frame().index.names == ["group", "parameter"]
    design = thermorig.design(FOLDER.parents[1] / "config" / "designs" / "bucharest-heat-pump.toml")
    for result in (energy, by_month, own.days(), own.diagnose(), own.imports(), own.calibrate.list(), design):
        assert len(repr(result)) < 200
        assert result._repr_html_().startswith("<div>")
        assert isinstance(result.to_frame(), pd.DataFrame)
        assert getattr(thermorig, type(result).__name__) is type(result)
    for result in (by_month, own.days(), design):
        assert {isinstance(figure, Figure) for figure in result.plots().values()} == {True}
    with pytest.warns(UserWarning, match="This Energy has no figure") as caught:
        assert energy.plots() == {}
    assert caught[0].filename == __file__
    assert repr(energy).startswith("<Energy, trust ok: cop = 3.529 ± 0.0")
    assert ": by = month, 1 group, 0 differences>" in repr(by_month)


def test_a_line_counts_in_good_grammar(stand):
    assert repr(stand.calibrate.points("t_air", readings=[1], references=[2], model="offset")) == (
        "<Entered: 1 calibration>"
    )
    assert repr(stand.imports()) == "<Imports: 0 imports>"


def test_each_list_of_a_result_is_a_frame(fit):
    assert fit.to_frame("days")["days"].tolist() == list(fit.days)
    for name, part in fit.as_dict().items():
        if isinstance(part, list | dict) and name not in ("warnings", "provenance"):
            assert fit.to_frame(name).empty == (not part), name


def test_every_public_name_has_a_docstring(stand):
    named = {name: getattr(thermorig, name) for name in thermorig.__all__ if name != "__version__"}
    for owner in (thermorig.Stand, thermorig.Control, *map(type, (stand.calibrate, stand.runs, stand.corrections))):
        named |= {f"{owner.__name__}.{name}": own for name, own in inspect.getmembers(owner) if name[0] != "_"}
    # A dataclass without a docstring is given its signature for one.
    assert [name for name, own in named.items() if (own.__doc__ or f"{name}(").startswith(f"{name}(")] == []


def test_a_misspelt_column_does_not_pass_for_a_sound_result(stand):
    energy = stand.with_data(frame_of("heat-pump").rename(columns={"heat": "haet"})).energy()
    assert (energy.trust, energy.findings[0].code) == ("doubtful", "no_complete_record")


def test_what_read_gave_is_taken_back_in_any_unit(tmp_path):
    stand = make_stand(
        tmp_path, 'channels.flow = { column = "flow", unit = "l/h" }\nchannels.t = { column = "t", unit = "°F" }'
    )
    frame = pd.DataFrame({"flow": [600.0, 660], "t": [32.0, 212]}, pd.date_range("2025-06-01", periods=2, freq="5min"))
    once = stand.with_data(frame).read()
    assert once.iloc[1].tolist() == pytest.approx([11, 100])
    pd.testing.assert_frame_equal(stand.with_data(once).read(), once)


def test_a_column_that_a_fit_lacks_is_looked_for_in_the_frame(stand):
    with pytest.raises(thermorig.NotEnoughDataError, match="DataFrame has a column of that name"):
        stand.with_data(frame_of("heat-pump").rename(columns={"t_air": "T_air"})).fit_heat_pump()


def test_a_fits_budget_is_a_frame(fit):
    budget = fit.to_frame("budget").loc["eta0", "uncertainty"]
    assert np.hypot.reduce(budget.to_numpy()) == pytest.approx(fit.parameters["eta0"].uncertainty)
