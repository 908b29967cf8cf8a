import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration import rules
from calibration.counters import unwind
from calibration.quality import Quality


def test_one_zero_is_a_glitch_and_not_a_reset():
    total, quality = unwind(np.array([81210.0, 81211, 0, 81213, 81214]))
    assert np.nanmax(total) - np.nanmin(total) == 4
    assert quality.tolist() == [0, 0, Quality.SPIKE, 0, 0]


@pytest.mark.parametrize("wrong", [37.0, 2.1e9])
def test_a_wrong_value_with_a_good_checksum_is_a_glitch(wrong):
    total, quality = unwind(np.array([500.0, 501, 502, wrong, 504, 505]))
    assert np.isnan(total[3])
    assert (total[-1], quality[3]) == (505, Quality.SPIKE)


def test_a_lasting_fall_is_a_reset_that_counts_nothing():
    total, quality = unwind(np.array([500.0, 501, 2, 3, 4, 5, 6, 7, 8]))
    assert total.tolist() == [500, 501, 501, 502, 503, 504, 505, 506, 507]
    assert quality[2] == Quality.COUNTER_RESET


def test_a_fall_at_the_end_waits_for_later_readings():
    assert np.isnan(unwind(np.array([500.0, 501, 0]))[0][-1])


@given(st.lists(st.floats(100, 20_000), min_size=5, max_size=200), st.floats(0, 838_000))
def test_a_counter_may_wrap_anywhere(steps, first):
    true = first + np.cumsum(steps)
    total, _ = unwind(true % 838_860.7, wraps_at=838_860.7)
    assert np.diff(total) == pytest.approx(np.diff(true))


def test_a_spike_is_marked_and_a_step_is_not():
    assert np.flatnonzero(rules.spikes(np.array([20.0, 20, 85, 20, 20, 60, 60]), 10)).tolist() == [2]


def test_a_value_is_stuck_only_if_it_lasts_and_is_not_zero():
    values = np.array([1.0, 2, 2, 2, 2, 3, 3, 0, 0, 0, 0, 0])
    assert np.flatnonzero(rules.stuck(values, np.arange(12) * 600.0, 1800)).tolist() == [1, 2, 3, 4]
