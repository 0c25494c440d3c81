import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import lifeframe as lf
from lifeframe.builtin.estimators.l_moments import of_sample

TIMES = lf.distribution("weibull", shape=1.5, scale=100).rvs(60, 1)


def sample_l_moments(x, count):
    """From the probability-weighted moments as Hosking defines them."""
    x, n = np.sort(x), len(x)
    b = [np.mean(x * special.comb(np.arange(n), r) / special.comb(n - 1, r)) for r in range(4)]
    higher = [6 * b[2] - 6 * b[1] + b[0], 20 * b[3] - 30 * b[2] + 12 * b[1] - b[0]]
    return [b[0], 2 * b[1] - b[0], *higher][:count]


L1, L2 = sample_l_moments(TIMES, 2)
SHAPE = -np.log(2) / np.log(1 - L2 / L1)
SIGMA = np.sqrt(2) * stats.norm.ppf((1 + L2 / L1) / 2)


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("exponential", [1 / L1]),
        ("normal", [L1, L2 * np.sqrt(np.pi)]),
        ("weibull", [SHAPE, L1 / special.gamma(1 + 1 / SHAPE)]),
        ("lognormal", [np.log(L1) - SIGMA**2 / 2, SIGMA]),
        ("loglogistic", [L1 / L2, L1 * np.sinc(L2 / L1)]),
    ],
)
def test_the_estimates_have_their_closed_forms(family, expected):
    assert_allclose(list(lf.fit(TIMES, family, "l_moments").params.values()), expected, rtol=1e-7)


def test_a_tail_with_no_variance_is_fitted():
    times = lf.distribution("lomax", shape=1.2, scale=5).rvs(300, 4)
    l1, l2 = sample_l_moments(times, 2)
    shape = l2 / (2 * l2 - l1)
    assert shape < 1.5
    found = lf.fit(times, "lomax", "l_moments").params
    assert found == pytest.approx({"shape": shape, "scale": l1 * (shape - 1)}, rel=1e-6)


@pytest.mark.parametrize("family", ["weibull3", "exponentiated(weibull)"])
def test_three_parameters_match_three_l_moments(family):
    model = lf.fit(TIMES, family, "l_moments").distribution
    fitted = [
        integrate.quad(lambda u, r=r: model.ppf(u) * special.eval_sh_legendre(r, u), 0, 1)[0]
        for r in range(3)
    ]
    assert_allclose(fitted, sample_l_moments(TIMES, 3), rtol=1e-6)


def test_counts_stand_for_repeated_rows():
    time, count = np.array([5.0, 1.0, 9.0, 2.0, 7.0]), np.array([3, 1, 2, 0, 4])
    expected = sample_l_moments(np.repeat(time, count), 4)
    assert_allclose(of_sample(time[None], count[None], 4)[0], expected, atol=1e-12)


def test_with_the_mean_held_the_spread_is_matched():
    sigma = lf.fit(TIMES, "normal", "l_moments", fixed={"mu": 0}).params["sigma"]
    assert sigma == pytest.approx(L2 * np.sqrt(np.pi))


@pytest.mark.parametrize(
    ("data", "family", "message"),
    [
        (TIMES, "lomax", "no member of lomax"),
        (lf.Sample.from_times([1, 2, 3], [1, 1, 0]), "weibull", "exact failure times"),
    ],
)
def test_what_cannot_be_matched_is_refused(data, family, message):
    with pytest.raises(lf.FitError, match=message):
        lf.fit(data, family, "l_moments")
