import numpy as np
import pytest
import statsmodels.api as sm

from analysis.regression import NotIdentifiedError, Ratio, regress

RANDOM = np.random.default_rng(4)
DAY = np.repeat(np.arange(12), 20)
TERMS = {"g": RANDOM.uniform(300, 1000, 240), "dt": -RANDOM.uniform(0, 30, 240) - 3 * DAY}
TARGET = 0.8 * TERMS["g"] + 4 * TERMS["dt"] + RANDOM.normal(0, 5, 240) + RANDOM.normal(0, 6, 12)[DAY]
DESIGN = np.column_stack(list(TERMS.values()))


def test_estimates_and_errors_agree_with_statsmodels():
    fit, model = regress(TERMS, TARGET, DAY), sm.OLS(TARGET, DESIGN)
    clustered = model.fit(cov_type="cluster", cov_kwds={"groups": DAY}, use_t=True)
    np.testing.assert_allclose(fit.coefficients, model.fit().params)
    np.testing.assert_allclose(fit.covariances["naive"], model.fit().cov_params())
    np.testing.assert_allclose(fit.covariances["clustered"], clustered.cov_params())
    (low, high), (their_low, their_high) = fit.interval(Ratio({"dt": 1})), clustered.conf_int()[1]
    assert 1 <= (high - low) / (their_high - their_low) < 1.3


def test_the_jackknife_is_that_of_leaving_each_day_out():
    fit = regress(TERMS, TARGET, DAY)
    moves = (
        np.array([sm.OLS(TARGET[day != DAY], DESIGN[day != DAY]).fit().params for day in range(12)]) - fit.coefficients
    )
    np.testing.assert_allclose(fit.covariances["jackknife"], moves.T @ moves * 11 / 12)


def test_holding_a_parameter_is_moving_its_term_to_the_other_side():
    fit, expected = (
        regress(TERMS, TARGET, DAY, [(Ratio({"g": 1}), 0.78)]),
        sm.OLS(TARGET - 0.78 * TERMS["g"], TERMS["dt"]).fit(),
    )
    np.testing.assert_allclose(fit.coefficients, [0.78, expected.params[0]])
    assert fit.covariances["naive"][1, 1] == pytest.approx(expected.bse[0] ** 2)


def test_terms_that_cannot_be_told_apart_are_not_fitted():
    with pytest.raises(NotIdentifiedError):
        regress(TERMS | {"twin": 2 * TERMS["g"]}, TARGET, DAY)
