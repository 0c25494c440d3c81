"""lifeframe beside other libraries: the same samples, the same run, one thread.

Every comparison also checks that lifeframe's objective is never worse than the peer's. The names
of single benchmarks may be given as arguments.
"""

import os
import subprocess
import sys
import time
import warnings
from importlib.metadata import version

import numpy as np
from scipy import optimize, stats
from threadpoolctl import threadpool_limits

import lifeframe as lf

os.environ["MPLBACKEND"] = "Agg"
WEIBULL = lf.distribution("weibull", shape=1.5, scale=100)


def timed(work, repeats=3):
    """The result of ``work`` and its least time, after a run that warms it up."""
    result, times = work(), []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return result, min(times)


def report(work, against, ours, theirs):
    times = (f"{t:.3g} s" if t >= 1 else f"{1e3 * t:.3g} ms" for t in (ours, theirs))
    print(f"| {work} | {against} | {' | '.join(times)} | {theirs / ours:,.1f}x |", flush=True)


def assert_no_worse(ours, theirs):
    """Both are log-likelihoods, or other values of which more is better."""
    shortfall = np.max(np.asarray(theirs) - ours - 1e-9 * abs(np.asarray(theirs)))
    assert shortfall < 1e-7, f"lifeframe is worse by {shortfall:g}"


def weibull_peers():
    """Each peer's Weibull fit, giving shape and scale. SciPy alone gives no standard errors."""
    import lifelines
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P

    def by_scipy(t, failed):
        data = t if failed.all() else stats.CensoredData.right_censored(t, ~failed)
        return stats.weibull_min.fit(data, floc=0)[::2]

    def by_lifelines(t, failed):
        fit = lifelines.WeibullFitter().fit(t, failed)
        return fit.rho_, fit.lambda_

    def by_reliability(t, failed):
        quiet = {"show_probability_plot": False, "print_results": False}
        fit = Fit_Weibull_2P(t[failed], None if failed.all() else t[~failed], **quiet)
        return fit.beta, fit.alpha

    return {
        "SciPy": by_scipy,
        "surpyval": lambda t, failed: surpyval.Weibull.fit(t, c=1 - failed).params[::-1],
        "lifelines": by_lifelines,
        "reliability": by_reliability,
    }


def one_weibull_fit(n, censored, count):
    rng = np.random.default_rng(1)
    lives = WEIBULL.rvs((count, n), rng)
    limits = WEIBULL.rvs((count, n), rng) * (7 / 3) ** (1 / 1.5) if censored else np.inf
    data = list(zip(np.minimum(lives, limits), lives <= limits, strict=True))

    def ours():
        fits = [lf.fit(lf.Sample.from_times(*each), "weibull") for each in data]
        assert all(fit.standard_errors for fit in fits)
        return fits

    fits, our_time = timed(ours, 7)
    times = {}
    for name, peer in weibull_peers().items():
        if n > 1000 and name == "reliability":
            continue  # It needs minutes at this size, so it is not the fastest.
        found, times[name] = timed(lambda peer=peer: [peer(*each) for each in data], 2)
        for fit, (shape, scale) in zip(fits, found, strict=True):
            theirs = fit.sample.loglik(lf.distribution("weibull", shape=shape, scale=scale))
            assert_no_worse(fit.loglik, theirs)
    fastest = min(times, key=times.get)
    work = (
        f"Weibull fit with standard errors, n = {n:,}, {'30% censored' if censored else 'complete'}"
    )
    report(work, f"{fastest}, the fastest", our_time / count, times[fastest] / count)


def small_weibull():
    one_weibull_fit(50, False, 10)
    one_weibull_fit(50, True, 10)


def large_weibull():
    one_weibull_fit(100_000, False, 1)
    one_weibull_fit(100_000, True, 1)


class Chen(lf.Family):
    name = "chen"
    parameters = (lf.Parameter("lam"), lf.Parameter("beta"))

    def logsf(self, x, lam, beta):
        return -lam * np.expm1(x**beta)

    def logpdf(self, x, lam, beta):
        return np.log(lam * beta) + (beta - 1) * np.log(x) + x**beta + self.logsf(x, lam, beta)


def user_family():
    import surpyval
    from autograd import numpy as anp

    chen, positive = Chen(), ((0, None), (0, None))
    theirs = surpyval.CustomDistribution(
        "Chen", lambda x, lam, b: lam * (anp.exp(x**b) - 1), ["lam", "b"], positive, (0, np.inf)
    )
    samples = lf.distribution(chen, lam=0.2, beta=0.7).rvs((20, 50), rng=2)
    fits, our_time = timed(lambda: [lf.fit(x, chen) for x in samples], 7)
    found, their_time = timed(lambda: [theirs.fit(x).params for x in samples], 2)
    for fit, x, values in zip(fits, samples, found, strict=True):
        assert_no_worse(fit.loglik, chen.logpdf(x, *values).sum())
    work = "A user's two-parameter family (Chen), n = 50"
    report(work, "surpyval's custom distribution", our_time / 20, their_time / 20)


def many_fits():
    samples = WEIBULL.rvs((10_000, 50), rng=3)
    many, our_time = timed(lambda: lf.fit_many(samples, "weibull"), 5)
    started = time.perf_counter()
    shape, _, scale = np.array([stats.weibull_min.fit(x, floc=0) for x in samples]).T[:, :, None]
    their_time = time.perf_counter() - started
    assert_no_worse(many.loglik, stats.weibull_min.logpdf(samples, shape, 0, scale).sum(axis=1))
    report("`fit_many`, 10,000 Weibull samples of 50", "a loop over SciPy", our_time, their_time)


def bootstrap_p_value():
    x = WEIBULL.rvs(50, rng=4)
    ours, our_time = timed(lambda: lf.gof(lf.fit(x, "weibull"), "ad", resamples=999, rng=0), 7)
    theirs, their_time = timed(
        lambda: stats.goodness_of_fit(
            stats.weibull_min, x, known_params={"loc": 0}, n_mc_samples=999, rng=0
        ),
        1,
    )
    assert abs(ours.statistic - theirs.statistic) < 1e-3
    assert abs(ours.p_value - theirs.pvalue) < 0.07
    work = "Anderson-Darling p-value, 999 refits, n = 50"
    report(work, "`scipy.stats.goodness_of_fit`", our_time, their_time)


def moeikum_by_scipy(x, estimator, start):
    """One fit by L-BFGS-B in log parameters, from log ``start``."""
    x, n = np.sort(x), len(x)
    y, ranks = np.log1p(x), np.arange(1, n + 1)
    target = ranks / (n + 1) if estimator == "ols" else (ranks - 0.5) / n

    def cost(logs):
        alpha, beta, gamma = np.exp(logs)
        log_w = np.log(-np.expm1(-gamma * y))
        g = np.exp(beta * log_w)
        d = g - alpha * np.expm1(beta * log_w)
        if estimator == "mle":
            return -(n * logs.sum() + ((beta - 1) * log_w - (gamma + 1) * y - 2 * np.log(d)).sum())
        return ((g / d - target) ** 2).sum() + (estimator == "cvm") / (12 * n)

    return optimize.minimize(cost, start, method="L-BFGS-B")


def study_cell():
    from lifeframe.core.samples.ranks import start_points

    model, bases = lf.distribution("moeikum", alpha=0.8, beta=1, gamma=0.5), ("mle", "ols", "cvm")
    estimators = [*bases, *(f"jackknife({base})" for base in bases)]
    study = lf.Study(models=[model], sizes=[50], estimators=estimators, replications=200, seed=5)
    _, our_time = timed(study.run, 1)

    samples = model.rvs((20, 50), rng=5)
    starts = model.family.starts(*start_points(lf.CensoredSample(samples, samples)))
    starts = np.log([np.hstack(np.broadcast_arrays(*start)) for start in starts])
    started, best = time.perf_counter(), {}
    for row, x in enumerate(samples):
        for base in bases:
            runs = [moeikum_by_scipy(x, base, start) for start in starts[:, row]]
            best[base, row] = full = min(runs, key=lambda run: np.nan_to_num(run.fun, nan=np.inf))
            for left_out in range(len(x)):
                moeikum_by_scipy(np.delete(x, left_out), base, full.x)
    their_time = time.perf_counter() - started
    for base in bases:
        theirs = [best[base, row].fun for row in range(len(samples))]
        assert_no_worse(-lf.fit_many(samples, "moeikum", base).objective, -np.array(theirs))
    work = "MOEIKum study, n = 50, six estimators, per replication"
    report(work, "a loop over `scipy.optimize.minimize`", our_time / 200, their_time / len(samples))


def start_up():
    def run(code):
        command = [sys.executable, "-c", code.replace("DATA", "[3.0, 5, 8, 13, 21]")]
        return timed(lambda: subprocess.run(command, check=True), 5)[1]

    ours = run("import lifeframe; lifeframe.fit(DATA, 'weibull')")
    theirs = run("import surpyval; surpyval.Weibull.fit(DATA)")
    report("Import and a first fit, with all plugins", "surpyval", ours, theirs)


BENCHMARKS = [
    *(small_weibull, large_weibull, user_family, many_fits),
    *(bootstrap_p_value, study_cell, start_up),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    packages = ("numpy", "scipy", "surpyval", "lifelines", "reliability")
    print(", ".join(f"{package} {version(package)}" for package in packages), end="\n\n")
    print("| work | against | lifeframe | the other | ratio |\n| --- | --- | ---: | ---: | ---: |")
    with threadpool_limits(1):
        for benchmark in BENCHMARKS:
            if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                benchmark()
