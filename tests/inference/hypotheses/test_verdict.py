import numpy as np
import pytest

import lifeframe as lf
from lifeframe.inference.hypotheses.calibration import calibrate

WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)


def test_sequential_p_values_are_valid_at_every_level_and_spare_most_resamples():
    solution = lf.fit_many(WEIBULL.rvs((600, 15), 0), "weibull").solution
    found = calibrate(solution, [lf.gof_test("ad")], "bootstrap", 199, 1, sequential=True)
    for level in (0.05, 0.2, 0.5):
        share = (found.p_value <= level).mean()
        assert share == pytest.approx(level, abs=3 * np.sqrt(level * (1 - level) / 600))
    assert found.draws.mean() < 60


def test_a_test_that_may_reject_runs_to_its_end_as_does_one_of_a_stated_size():
    poor = lf.summarize(lf.fit(WEIBULL.rvs(80, 0) + 200, "exponential")).tests[0]
    good = lf.summarize(lf.fit(WEIBULL.rvs(80, 0), "weibull"), resamples=299).tests[0]
    assert (poor.resamples, poor.p_value, good.resamples) == (399, 0.0025, 299)
