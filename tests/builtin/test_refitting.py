import pytest

import lifeframe as lf

TIMES = lf.distribution("exponential", rate=1).rvs(60, 1)


@pytest.mark.parametrize(
    "estimator",
    [
        "jackknife(jackknife(jackknife(jackknife(mle))))",
        "jackknife(shrinkage(jackknife(mle), weight=bootstrap))",
    ],
)
def test_estimators_that_nest_too_deeply_are_refused(estimator):
    with pytest.raises(lf.DataError, match="limit is 1,000,000"):
        lf.fit(TIMES, "exponential", estimator)


def test_a_double_jackknife_gives_its_estimate_and_says_why_it_has_no_errors():
    fit = lf.fit(TIMES, "exponential", "jackknife(jackknife(mle))")
    assert fit.params["rate"] == pytest.approx(59 / TIMES.sum(), rel=0.01)
    assert fit.standard_errors == {}
    assert "limit of 2,000 fits" in str(fit)
