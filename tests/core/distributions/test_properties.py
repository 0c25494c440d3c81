"""Central moments, entropies, Lorenz curves and order statistics, against closed forms or SciPy."""

import math

import numpy as np
import pytest
from scipy import special, stats

import lifeframe as lf

PEERS = {
    "weibull(shape=0.3, scale=7)": stats.weibull_min(0.3, scale=7),
    "weibull(shape=60, scale=1e9)": stats.weibull_min(60, scale=1e9),
    "gamma(shape=0.05, scale=1e-6)": stats.gamma(0.05, scale=1e-6),
    "lognormal(mu=2, sigma=3)": stats.lognorm(3, scale=math.exp(2)),
    "normal(mu=-5, sigma=0.01)": stats.norm(-5, 0.01),
    "lomax(shape=0.02, scale=2)": stats.lomax(0.02, scale=2),
    "pareto(shape=2.5, scale=3)": stats.pareto(2.5, scale=3),
    "weibull3(shape=0.4, scale=2, threshold=10)": stats.weibull_min(0.4, 10, 2),
    "beta(alpha=2, beta=0.3)": stats.beta(2, 0.3),
    "inverse_gaussian(mu=1, lam=2)": stats.invgauss(0.5, scale=2),
}


@pytest.mark.parametrize("name", PEERS)
def test_shannon_entropy_is_scipys(name):
    assert lf.distribution(name).entropy() == pytest.approx(PEERS[name].entropy(), rel=1e-7)


@pytest.mark.parametrize("order", [0.2, 0.5, 2, 7])
def test_renyi_entropy_has_its_closed_form_or_none(order):
    def check(law, exists, log_integral):
        expected = np.where(exists, log_integral / (1 - order), np.inf)
        assert law.entropy(order) == pytest.approx(expected, rel=1e-6)

    k = np.array([0.3, 0.5, 0.51, 1, 4, 30])
    power = order * (k - 1) + 1
    with np.errstate(all="ignore"):
        gamma = special.gammaln(power) - power * np.log(order) - order * special.gammaln(k)
        check(lf.distribution("gamma", shape=k, scale=1), power > 0, gamma)
        beta = special.betaln(order + 1, power) - order * special.betaln(2, k)
        check(lf.distribution("beta", alpha=2, beta=k), power > 0, beta)
        tail = order * (k + 1) - 1
        check(lf.distribution("lomax", shape=k, scale=1), tail > 0, np.log(k**order / tail))
    normal = (1 - order) * math.log(3 * math.sqrt(2 * math.pi)) - math.log(order) / 2
    check(lf.distribution("normal", mu=1, sigma=3), True, normal)


def test_central_moments():
    exponential = lf.distribution("exponential", rate=0.5)
    found = [exponential.central_moment(order) for order in range(7)]
    assert found == pytest.approx([n * 2**r for r, n in enumerate([1, 0, 1, 2, 9, 44, 265])])
    heavy = lf.distribution("lomax", shape=[0.5, 3], scale=1)
    assert heavy.central_moment(1).tolist() == [math.inf, 0]
    assert heavy.central_moment(3).tolist() == [math.inf, math.inf]


def test_lorenz_and_bonferroni_curves():
    p = np.array([1e-9, 0.01, 0.3, 0.5, 0.9, 1 - 1e-9])
    for sigma in (0.1, 1, 8):
        law = lf.distribution("lognormal", mu=3, sigma=sigma)
        expected = special.ndtr(special.ndtri(p) - sigma)
        assert law.lorenz(p) == pytest.approx(expected, rel=1e-6, abs=0)
        assert law.bonferroni(p) == pytest.approx(expected / p, rel=1e-6, abs=0)
    pareto = lf.distribution("pareto", shape=np.array([[1.0], [1.5]]), scale=2)
    none, some = pareto.lorenz([0, 0.5, 1])
    assert np.isinf(none).all()
    assert some == pytest.approx([0, 1 - 0.5 ** (1 / 3), 1])
    assert pareto.bonferroni(0).ravel() == pytest.approx([math.inf, 1 / 3])


@pytest.mark.parametrize(("rank", "size"), [(1, 1), (1, 5), (3, 7), (10, 10), (40, 100)])
def test_order_statistics(rank, size):
    law = lf.distribution("exponential", rate=2).order_statistic(rank, size)
    gaps = 0.5 / np.arange(size, size - rank, -1)
    assert (law.mean(), law.var()) == pytest.approx((gaps.sum(), (gaps**2).sum()))
    law = lf.distribution("normal", mu=0, sigma=1).order_statistic(rank, size)
    x, beta = np.linspace(-2, 2, 5), stats.beta(rank, size - rank + 1)
    assert law.cdf(x) == pytest.approx(beta.cdf(special.ndtr(x)), rel=1e-9, abs=0)
    assert law.pdf(x) == pytest.approx(beta.pdf(special.ndtr(x)) * stats.norm.pdf(x), rel=1e-9)
    assert law.ppf(0.2) == pytest.approx(special.ndtri(beta.ppf(0.2)))


def test_bad_orders_are_refused():
    law = lf.distribution("exponential", rate=1)
    for ask in (law.central_moment, law.entropy, law.lorenz, lambda r: law.order_statistic(r, 3)):
        with pytest.raises(lf.DataError):
            ask(-1)
    with pytest.raises(lf.DataError, match="rank <= size"):
        law.order_statistic(4, 3)
