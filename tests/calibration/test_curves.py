import numpy as np
import pytest
from GTC import type_a
from hypothesis import given
from hypothesis import strategies as st

from calibration.curves import fit_curve
from calibration.errors import InputError
from calibration.plateaus import find_plateaus

READINGS = np.array([0.4, 20.7, 40.9, 61.3, 81.4, 101.9])
REFERENCES = np.array([0.02, 20.01, 39.97, 60.05, 79.96, 100.03])


def test_a_line_and_its_uncertainty_agree_with_gtc():
    intercept, slope = type_a.line_fit(READINGS.tolist(), REFERENCES.tolist()).a_b
    curve, at = fit_curve("linear", READINGS, REFERENCES), np.array([5.0, 50.0, 120.0])
    assert curve.correct(at) == pytest.approx([(intercept + slope * x).x for x in at])
    assert curve.standard_uncertainty(at) == pytest.approx([(intercept + slope * x).u for x in at])


@given(st.floats(-2, 2), st.floats(0.95, 1.05), st.floats(-1e-4, 1e-4))
def test_a_quadratic_is_recovered(offset, gain, bend):
    curve = fit_curve("quadratic", READINGS, offset + gain * READINGS + bend * READINGS**2)
    assert curve.correct(np.array([33.0])) == pytest.approx(offset + gain * 33 + bend * 33**2, abs=1e-8)


def test_a_table_passes_through_its_points_and_holds_its_last_correction():
    curve = fit_curve("table", READINGS, REFERENCES)
    assert curve.correct(READINGS) == pytest.approx(REFERENCES)
    assert curve.correct(np.array([150.0])) == pytest.approx(150 + 100.03 - 101.9)
    assert curve.outside(np.array([50.0, 150.0])).tolist() == [False, True]


@pytest.mark.parametrize(
    ("model", "readings", "references", "reason"),
    [
        ("linear", [20], [20.1], "needs points at 2"),
        ("quadratic", [20, 20, 60], [20, 20.1, 60], "needs points at 3"),
        ("offset", [], [], "needs points at 1"),
        ("linear", [20, 20, 60], [20, 35, 60], "contradict each other"),
        ("table", [20, 40, 60], [20, 60, 40], "contradict each other"),
        ("offset", [20, 60], [20, 80], "contradict the model"),
        ("cubic", [1, 2], [1, 2], "not a calibration model"),
    ],
)
def test_bad_points_are_refused_with_the_reason(model, readings, references, reason):
    with pytest.raises(InputError, match=reason):
        fit_curve(model, np.array(readings, float), np.array(references, float), tolerance=1.5)


def test_plateaus_are_found_between_ramps():
    bath = np.interp(np.arange(150), [0, 30, 50, 80, 100, 130, 149], [20, 20, 50, 50, 80, 80, 40])
    found = find_plateaus(np.arange(150) * 60.0, [bath, bath + 1], band=0.3, least_seconds=900)
    assert [bath[rows].mean() for rows in found] == [20, 50, 80]
