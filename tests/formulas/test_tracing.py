"""Classes typed without numerical care: traced where they can be, and distrusted where not."""

import numpy as np
import pytest

import lifeframe as lf


def ps(names):
    return tuple(map(lf.Parameter, names.split()))


class XieTangGoh(lf.Family):  # 2002
    name = "xie_tang_goh"
    parameters = ps("lam alpha beta")

    def logpdf(self, x, lam, alpha, beta):
        z = (x / alpha) ** beta
        return np.log(
            lam * beta * (x / alpha) ** (beta - 1) * np.exp(z + lam * alpha * (1 - np.exp(z)))
        )

    def logcdf(self, x, lam, alpha, beta):
        return np.log(1 - np.exp(lam * alpha * (1 - np.exp((x / alpha) ** beta))))


class KumaraswamyWeibull(lf.Family):  # Cordeiro, Ortega and Nadarajah 2010
    name = "kumaraswamy_weibull"
    parameters = ps("a b c lam")

    def logpdf(self, x, a, b, c, lam):
        base = 1 - np.exp(-((lam * x) ** c))
        g = c * lam**c * x ** (c - 1) * np.exp(-((lam * x) ** c))
        return np.log(a * b * g * base ** (a - 1) * (1 - base**a) ** (b - 1))

    def logcdf(self, x, a, b, c, lam):
        base = 1 - np.exp(-((lam * x) ** c))
        return np.log(1 - (1 - base**a) ** b)


class BurrXII(lf.Family):  # Zimmer, Keats and Wang 1998
    name = "burr12"
    parameters = ps("c k s")

    def logpdf(self, x, c, k, s):
        return np.log(c * k * s**-c * x ** (c - 1) * (1 + (x / s) ** c) ** (-k - 1))

    def logcdf(self, x, c, k, s):
        return np.log(1 - (1 + (x / s) ** c) ** -k)


class GeneralizedGompertz(lf.Family):  # El-Gohary, Alshamrani and Al-Otaibi 2013
    name = "generalized_gompertz"
    parameters = ps("lam c theta")

    def logpdf(self, x, lam, c, theta):
        e = np.exp(-lam / c * (np.exp(c * x) - 1))
        return np.log(theta * lam * np.exp(c * x) * e * (1 - e) ** (theta - 1))

    def logcdf(self, x, lam, c, theta):
        return np.log((1 - np.exp(-lam / c * (np.exp(c * x) - 1))) ** theta)


def untraceable(family):
    """The same class with a call in it that no trace can follow."""

    def logpdf(self, x, *values):
        return family.logpdf(self, np.asarray(x), *values)

    return type(family.__name__, (family,), {"logpdf": logpdf})()


def test_a_traced_class_is_still_itself(load_sample):
    fit = lf.fit(load_sample("public/carbon_fibre_10mm.csv"), XieTangGoh())
    assert fit.family == XieTangGoh()
    assert fit.loglik == pytest.approx(-61.957, abs=1e-3)


def test_a_traced_class_reaches_an_optimum_that_its_own_code_cannot(load_sample):
    fit = lf.fit(load_sample("public/carbon_fibre_10mm.csv"), KumaraswamyWeibull())
    assert (fit.status, fit.loglik) == ("converged", pytest.approx(-55.8207, abs=1e-3))
    assert fit.standard_errors["a"] > 10


def test_the_mean_of_a_traced_class_has_bounds(load_sample):
    fit = lf.fit(load_sample("public/aarset_devices.csv"), GeneralizedGompertz())
    mean = fit.interval("mean", method="profile")
    assert [mean.lower, mean.upper] == pytest.approx([38.8, 54.8], abs=0.2)


def test_noise_is_never_the_answer_for_a_class_that_cannot_be_traced(load_sample):
    fit = lf.fit(load_sample("public/aarset_devices.csv"), untraceable(BurrXII))
    assert (fit.status, fit.loglik) == ("boundary", pytest.approx(-241.002, abs=1e-3))
    fit = lf.fit(load_sample("public/carbon_fibre_10mm.csv"), untraceable(XieTangGoh))
    assert fit.loglik == pytest.approx(-61.957, abs=1e-3)


def test_a_wall_of_rounding_is_named(load_sample):
    sample, family = load_sample("public/glass_fibres.csv"), untraceable(KumaraswamyWeibull)
    said = []
    # Which of the two endings a search meets depends on the processor's last digits.
    for c in np.linspace(6.8, 7.1, 7):
        try:
            said.append(" ".join(lf.fit(sample, family, fixed={"c": c, "a": 0.39}).notes))
        except lf.FitError as error:
            said.append(str(error))
    assert all("rounding" in text and text.count("from_formula") == 1 for text in said), said
    assert any("lose their numerical precision" in text for text in said)


def test_a_rough_likelihood_puts_the_standard_errors_in_doubt():
    class Coarse(lf.Family):
        name, parameters = "coarse", ps("rate")

        def logsf(self, x, rate):
            return -rate * x

        def logpdf(self, x, rate):
            return np.round(np.log(rate) - rate * x, 7)

    fit = lf.fit(lf.distribution("exponential", rate=2).rvs(50, rng=0), Coarse())
    assert any("standard errors" in note and "from_formula" in note for note in fit.notes)


def test_an_interval_without_width_is_withheld():
    class Stepped(lf.Family):
        name, parameters = "stepped", ps("rate")

        def logsf(self, x, rate):
            return -np.asarray(rate) * x

        def logpdf(self, x, rate):
            return np.log(rate) - rate * x

        def moment(self, order, rate):
            return np.round(rate**-order, -2)

    fit = lf.fit(np.linspace(10, 190, 400), untraceable(Stepped))
    mean = fit.interval("mean", method="wald")
    assert np.isnan([mean.lower, mean.upper]).all()
    assert "no width. Rounding" in mean.notes[0]
    assert fit.interval("sf", at=0).lower == 1


def test_failed_refits_of_a_careless_class_put_the_p_value_in_doubt():
    class Overflowing(lf.Family):
        name, parameters = "overflowing", ps("scale")

        def logsf(self, x, scale):
            return -x / scale

        def logpdf(self, x, scale):
            return -x / scale - np.log(np.exp(scale)) + scale - np.log(scale)

    fit = lf.fit(np.linspace(50, 1200, 10), untraceable(Overflowing))
    test = lf.gof(fit, "ad", resamples=39, rng=0)
    assert test.failed_resamples
    assert "cannot be trusted" in " ".join(test.notes)
