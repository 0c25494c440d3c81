import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

FIVE = lf.fit([38, 71, 96, 130, 204], "weibull")
STOPPED = lf.Sample.from_times([120, 260, 345, 480, 590, 590], [1, 1, 1, 1, 1, 0], [1] * 5 + [95])


# The ranges hold Lawless's exact conditional bounds, and allow for 2,000 resamples.
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("fit", "level", "target", "lower", "upper"),
    [
        (FIVE, 0.95, ("shape",), (0.504, 0.675), (3.06, 3.49)),
        (FIVE, 0.95, ("ppf", 0.1), (1.13, 3.68), (73.8, 85.1)),
        *(
            (lf.fit(STOPPED, "weibull", design=design), 0.9, *case)
            for design in ("type_2(5)", None)
            for case in [
                (("shape",), (0.386, 0.489), (2.34, 2.68)),
                (("ppf", 0.1), (612, 668), (4590, 8670)),
            ]
        ),
    ],
)
def test_few_failures_get_the_reference_bounds(fit, level, target, lower, upper, seed):
    found = fit.interval(*target, method="calibrated", level=level, rng=seed)
    assert lower[0] <= found.lower <= lower[1]
    assert upper[0] <= found.upper <= upper[1]
    unstated = fit.sample.design is None and not fit.sample.is_complete
    assert any(note.code == "assumed_design" for note in found.notes) == unstated


def test_calibrated_bounds_are_students_and_the_chi_square_laws():
    logs = np.log([3.0, 4.0, 7.0, 12.0])
    found = lf.fit(np.exp(logs), "lognormal").interval("mu", method="calibrated", resamples=9999)
    exact = stats.t.interval(0.95, 3, logs.mean(), stats.sem(logs))
    assert (found.lower, found.upper) == pytest.approx(exact, abs=0.06)
    found = lf.fit([1, 2, 6], "exponential").interval("rate", method="calibrated", resamples=9999)
    assert (found.lower, found.upper) == pytest.approx(
        stats.chi2.interval(0.95, 6, 0, 1 / 18), 0.05
    )


def test_bounds_on_a_falling_target_mirror_those_on_its_quantile():
    life = FIVE.interval("ppf", 0.1)
    assert FIVE.interval("sf", life.lower).lower == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize("target", [("ppf", 0.1), ("sf", [50, 90])])
def test_a_one_sided_bound_is_an_end_of_the_interval_at_twice_the_risk(target):
    both = FIVE.interval(*target, level=0.8)
    lower, upper = (FIVE.interval(*target, level=0.9, side=side) for side in ("lower", "upper"))
    assert (lower.lower, upper.upper) == (pytest.approx(both.lower), pytest.approx(both.upper))
    assert np.all(upper.lower == 0)
    assert np.all(lower.upper == (1 if target[0] == "sf" else np.inf))


def test_a_batch_has_each_fits_own_bounds_and_none_for_a_failed_one():
    times = np.r_[FIVE.distribution.rvs((3, 8), 0), np.ones((1, 8))]
    found = lf.fit_many(times, "weibull").interval("ppf", [0.1, 0.5])
    own = [lf.fit(row, "weibull").interval("ppf", [0.1, 0.5]) for row in times[:3]]
    assert found.lower[:3] == pytest.approx(np.array([each.lower for each in own]), rel=1e-4)
    assert np.isnan(found.lower[3]).all()
    assert len(found.tables()[0].rows) == 8
