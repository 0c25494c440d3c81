import pickle

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifeframe as lf

WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)


class PlainWeibull(lf.Family):
    """The Weibull family with no shortcut, no starts and no roles."""

    name = "plain_weibull"
    parameters = (lf.Parameter("shape"), lf.Parameter("scale"))

    def logsf(self, x, shape, scale):
        return -((x / scale) ** shape)

    def logpdf(self, x, shape, scale):
        return np.log(shape / x) + shape * np.log(x / scale) + self.logsf(x, shape, scale)


def censored(n, seed, limit=120):
    lives = WEIBULL.rvs(n, seed)
    return lf.Sample.from_times(np.minimum(lives, limit), lives <= limit)


def test_criteria_follow_their_definitions():
    fit = lf.fit(censored(40, 0), "weibull")
    penalties = np.array([fit.aic, fit.aicc, fit.bic, fit.hqic]) + 2 * fit.loglik
    assert_allclose(penalties, [4, 4 + 12 / 37, 2 * np.log(40), 4 * np.log(np.log(40))])
    assert fit.objective == -fit.loglik


@pytest.mark.parametrize("fixed", [{}, {"shape": 2.5}, {"scale": 90}])
@pytest.mark.parametrize("limit", [15, 120, np.inf])
@pytest.mark.parametrize("n", [25, 20_000])
def test_the_weibull_shortcut_agrees_with_the_general_path(n, limit, fixed):
    sample = censored(n, 3, limit)
    quick, general = (lf.fit(sample, family, fixed=fixed) for family in ("weibull", PlainWeibull()))
    assert quick.params == pytest.approx(general.params, rel=1e-6)
    assert quick.standard_errors == pytest.approx(general.standard_errors, rel=1e-4)
    assert quick.loglik == pytest.approx(general.loglik, abs=1e-8)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_family_without_starts_follows_the_time_unit(factor):
    x = WEIBULL.rvs(40, 2)
    fit, scaled = lf.fit(x, PlainWeibull()), lf.fit(x * factor, PlainWeibull())
    for attribute in ("params", "standard_errors"):
        shape, scale = getattr(fit, attribute).values()
        assert list(getattr(scaled, attribute).values()) == pytest.approx(
            [shape, scale * factor], rel=1e-5
        )


def test_values_in_the_name_are_fixed():
    fit = lf.fit(censored(40, 0), "weibull(shape=2)")
    assert (fit.fixed, fit.n_free, list(fit.standard_errors)) == ({"shape": 2}, 1, ["scale"])


def test_with_everything_fixed_a_fit_scores_the_distribution():
    x = WEIBULL.rvs(30, 0)
    fit = lf.fit(x, "weibull", fixed=WEIBULL.params)
    assert fit.loglik == pytest.approx(stats.weibull_min.logpdf(x, 1.5, scale=100).sum())
    assert fit.n_free == 0


@pytest.mark.parametrize(
    ("fixed", "message"),
    [({"shap": 2}, "Did you mean 'shape'"), ({"shape": -1}, r"must lie in \(0, inf\)")],
)
def test_bad_fixed_values_are_refused(fixed, message):
    with pytest.raises(lf.DataError, match=message):
        lf.fit([1, 2, 3], "weibull", fixed=fixed)


def test_negative_values_suit_only_a_family_on_the_whole_line():
    assert lf.fit([-1, 0, 4], "normal").params["mu"] == pytest.approx(1)
    with pytest.raises(lf.DataError, match="Negative time in row 1"):
        lf.fit([-1, 0, 4], "weibull")


def test_a_fit_is_frozen_and_pickles_and_prints():
    fit = lf.fit(censored(40, 0), "weibull")
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        fit.solution = None
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.to_dict() == fit.to_dict()
    assert f"{fit.params['shape']:.6g}" in copy.summary()
    assert "<table>" in fit._repr_html_()


def test_fitting_leaves_numpy_as_it_was():
    with np.errstate(all="raise"):
        before = np.geterr()
        lf.fit(censored(40, 0), "exponentiated(weibull)").interval("sf", at=[1, 1e4]).to_dict()
        assert np.geterr() == before


@pytest.mark.parametrize("family", ["weibull", PlainWeibull(), "gamma"])
@pytest.mark.parametrize("estimator", ["mle", "cvm", "jackknife(mle)"])
def test_one_bad_row_spoils_no_other(family, estimator):
    times = WEIBULL.rvs((7, 20), 0)
    times[1], times[2, 4], times[3, 0], times[4, 9], times[5, 2] = 7, np.nan, -1, 0, np.inf
    many = lf.fit_many(times, family, estimator)
    assert many.status.tolist() == ["converged", *["failed"] * 5, "converged"]
    causes = ["equal", "NaN) in row 5", "Negative time in row 1", "time 0", "row 3"]
    assert all(cause in reason for cause, reason in zip(causes, many.reasons[1:], strict=False))
    assert np.isnan(many.params["shape"][1:6]).all()
    for row in (0, 6):
        assert many[row].params == pytest.approx(
            lf.fit(times[row], family, estimator).params, rel=1e-7
        )


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_batch_may_mix_sizes_and_kinds_of_censoring(family):
    samples = [
        censored(40, 1),
        lf.Sample.from_times([3, 5, 9], count=[2, 1, 4], entry=[1, 0, 2]),
        lf.Sample.from_intervals([0, 2, 4, 6], [2, 4, 6, np.inf], count=[3, 5, 2, 1]),
        WEIBULL.rvs(12, 0),
    ]
    many = lf.fit_many(samples, family)
    assert_allclose(many.loglik, [lf.fit(sample, family).loglik for sample in samples], rtol=1e-10)
    errors = [lf.fit(sample, family).standard_errors for sample in samples]
    for name, column in many.standard_errors.items():
        assert_allclose(column, [error[name] for error in errors], rtol=1e-4)


def test_a_bad_sample_among_samples_of_unequal_length_spoils_no_other():
    good = [3.0, 5, 8, 13]
    many = lf.fit_many([good, [np.nan, 2], [], [1, -2, 3], [1, 2, np.inf], good[:3]], "weibull")
    assert many.status.tolist() == ["converged", *["failed"] * 4, "converged"]
    assert many.reasons[3] == "Negative time in row 2."
    assert many[0].params == pytest.approx(lf.fit(good, "weibull").params)


@pytest.mark.parametrize("batch", [list, np.ma.stack])
def test_a_batch_never_fits_a_masked_value(batch):
    rows = [np.ma.masked_greater([3.0, 5, 8, 999], limit) for limit in (100, 1000)]
    many = lf.fit_many(batch(rows), "weibull")
    assert many.reasons.tolist() == ["Missing time (NaN) in row 4.", ""]


def test_a_batch_of_durations_is_refused_as_a_single_sample_is():
    with pytest.raises(lf.DataError, match="Sample 1: The time is of type timedelta"):
        lf.fit_many(np.array([[1, 2, 4]], "m8[h]"), "weibull")
