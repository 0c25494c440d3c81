"""The published formulas against SciPy's laws and against the laws that they contain."""

import lifeframe_literature
import numpy as np
import pytest
from scipy import integrate, stats

import lifeframe as lf

X = np.array([0.05, 0.4, 0.9])
W = stats.weibull_min(2, scale=3)
OVER = "weibull(shape=2, scale=3)"


def by_hazard(hazard):
    return lambda x: -np.expm1(-np.array([integrate.quad(hazard, 0, end)[0] for end in x]))


def lindley(x):
    return 2 / 3 * stats.expon.cdf(2 * x) + 1 / 3 * stats.gamma.cdf(2 * x, 2)


def odds(x):
    return W.cdf(x) / W.sf(x)


TRUTHS = {
    "lindley(theta=2)": lindley,
    "power_lindley(beta=2, alpha=3)": lambda x: lindley(x**3),
    "inverse_lindley(theta=2)": lambda x: (
        (2 * stats.invgamma.cdf(x, 1, scale=2) + stats.invgamma.cdf(x, 2, scale=2)) / 3
    ),
    "nadarajah_haghighi(lam=2, alpha=0.5)": by_hazard(lambda t: (1 + 2 * t) ** -0.5),
    "linear_failure_rate(a=2, b=3)": by_hazard(lambda t: 2 + 3 * t),
    "chen(lam=2, beta=3)": lambda x: stats.gompertz.cdf(x**3, 2),
    "burr12(s=2, c=3, k=4)": stats.burr12(3, 4, scale=2).cdf,
    "dagum(b=2, a=3, p=4)": stats.burr(3, 4, scale=2).cdf,
    "flexible_weibull(alpha=2, beta=0.3)": lambda x: stats.gumbel_l.cdf(2 * x - 0.3 / x),
    "modified_weibull(a=2, b=3, lam=4)": by_hazard(
        lambda t: 2 * (3 + 4 * t) * t**2 * np.exp(4 * t)
    ),
    "xie_tang_goh(lam=2, alpha=3, beta=4)": lambda x: stats.gompertz.cdf((x / 3) ** 4, 6),
    "additive_weibull(a=2, b=3, c=0.5, d=2)": by_hazard(lambda t: 24 * t**2 + t / 2),
    "hjorth(delta=2, beta=3, theta=4)": by_hazard(lambda t: 2 * t + 4 / (1 + 3 * t)),
    "generalized_gompertz(lam=2, c=4, theta=3)": lambda x: stats.gompertz.cdf(4 * x, 0.5) ** 3,
    "weibull_lomax(a=1, beta=2, alpha=3, b=4)": lambda x: stats.weibull_min.cdf(
        1 / stats.lomax.sf(x, 3, scale=2) - 1, 4
    ),
    "kumaraswamy(a=2, b=3)": lambda x: stats.beta.cdf(x**2, 1, 3),
    f"kumaraswamy_g({OVER}, a=2, b=3)": lambda x: stats.beta.cdf(W.cdf(x) ** 2, 1, 3),
    f"beta_g({OVER}, a=2, b=3)": lambda x: stats.beta.cdf(W.cdf(x), 2, 3),
    f"transmuted({OVER}, lam=1)": lambda x: 1 - W.sf(x) ** 2,
    f"odd_loglogistic({OVER}, a=2)": lambda x: stats.fisk.cdf(odds(x), 2),
    f"weibull_g({OVER}, a=3, b=2)": lambda x: stats.expon.cdf(3 * odds(x) ** 2),
    f"odd_chen({OVER}, a=3, b=2)": lambda x: stats.gompertz.cdf(odds(x) ** 2, 3),
}


@pytest.mark.parametrize("expression", TRUTHS)
def test_the_cdf_is_the_published_one(expression):
    assert lf.distribution(expression).cdf(X) / TRUTHS[expression](X) == pytest.approx(1, rel=1e-7)


def test_each_is_tested_credited_and_optional():
    offered = lifeframe_literature.lifeframe_distributions()
    assert {each.name for each in offered} == {text.partition("(")[0] for text in TRUTHS}
    assert all(each.credit[-4:].isdigit() and each.standing == "optional" for each in offered)


def test_they_go_by_their_names(tmp_path):
    times = lf.distribution("chen", lam=0.2, beta=0.7).rvs(40, rng=0)
    lf.save(lf.fit(times, "transmuted(chen)", fixed={"transmuted_lam": 0.5}), tmp_path / "fit.json")
    assert lf.load(tmp_path / "fit.json").family.expression == "transmuted(chen)"


@pytest.mark.parametrize("name", ["power_lindley", "odd_loglogistic(exponential)"])
def test_conformance(name):
    assert {outcome.status for outcome in lf.testing.check(name).outcomes} == {"passed"}


def test_a_generator_inverts_in_the_far_tails():
    law = lf.distribution("kumaraswamy_g(weibull)", a=0.8, b=0.7, shape=2, scale=3)
    assert [law.cdf(law.ppf(1e-40)) * 1e40, law.sf(law.isf(1e-40)) * 1e40] == pytest.approx([1, 1])
