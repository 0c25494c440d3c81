"""Regression and groups: speed beside other libraries, and the size of their tests.

Give the names of single parts, and a number below 1 to shrink them, as in ``sizes 0.1``.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import lifeframe as lf

DEVICE_A = Path(__file__).resolve().parents[3] / "shared" / "data" / "public" / "device_a.csv"
BOLTZMANN = 8.617333262e-5


def timed(work, repeats=3):
    """The result of ``work`` and its least CPU time, after a run that warms it up."""
    result, times = work(), []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return result, min(times)


def report(work, ours, theirs):
    fastest = min(theirs, key=theirs.get)
    times = f"{1e3 * ours:,.1f} ms against {fastest}'s {1e3 * theirs[fastest]:,.0f} ms"
    print(f"{work}: {times}, {theirs[fastest] / ours:.1f}x", flush=True)


def by_lifelines(fitter, columns):
    import lifelines
    import pandas as pd

    frame, weights = pd.DataFrame(columns), "count" if "count" in columns else None
    return lambda: getattr(lifelines, fitter)().fit(frame, "time", "event", weights_col=weights)


def by_surpyval(family, columns, covariates):
    import surpyval

    z, running = np.column_stack([columns[name] for name in covariates]), 1 - columns["event"]
    fitter = surpyval.AFT(getattr(surpyval, family))
    return lambda: fitter.fit(x=columns["time"], Z=z, c=running, n=columns.get("count"))


def device_a(_):
    if not DEVICE_A.exists():
        return print("Device-A is not here.")
    rows = np.genfromtxt(DEVICE_A, delimiter=",", names=True)
    columns = {name: rows[name].copy() for name in rows.dtype.names}
    theirs = {
        k: columns[k].astype(int if k != "time" else float) for k in ("time", "event", "count")
    }
    theirs["x"] = 1 / (BOLTZMANN * (columns["celsius"] + 273.15))

    def ours():
        model = lf.regress(columns, "lognormal", "arrhenius(celsius)")
        assert model.standard_errors
        return model

    model, our_time = timed(ours, 30)
    one, first = timed(by_lifelines("LogNormalAFTFitter", theirs))
    other, second = timed(by_surpyval("LogNormal", theirs, ["x"]))
    assert model.loglik > max(one.log_likelihood_, -other.neg_ll()) - 1e-6
    report("Device-A, lognormal", our_time, {"lifelines": first, "surpyval": second})

    found, our_time = timed(
        lambda: ours().at(celsius=10).interval("ppf", 0.1, method="profile"), 10
    )
    use = [1 / (BOLTZMANN * 283.15)]
    fit = by_surpyval("LogNormal", theirs, ["x"])
    bounds, their_time = timed(lambda: fit().quantile_cb(0.1, use, method="lr"), 2)
    assert np.allclose(np.ravel(bounds), [found.lower, found.upper], rtol=1e-3)
    return report("The same with a profile interval on B10", our_time, {"surpyval": their_time})


def large_sample(n, rng):
    x = rng.standard_normal((10, n))
    life = np.exp(3 + np.linspace(-0.5, 0.5, 10) @ x) * rng.weibull(1.5, n)
    limit = np.exp(3.6) * rng.weibull(1.5, n)
    columns = {"time": np.minimum(life, limit), "event": (life <= limit).astype(int)}
    names = [f"x{j}" for j in range(10)]
    return columns | dict(zip(names, x, strict=True)), names


def fitted_with_errors(columns, family, names):
    model = lf.regress(columns, family, names)
    assert len(model.standard_errors) == 12
    return model


def large(size):
    columns, names = large_sample(n := int(100_000 * size), np.random.default_rng(1))
    for family, theirs in (("weibull", "Weibull"), ("lognormal", "LogNormal")):
        model, our_time = timed(lambda f=family: fitted_with_errors(columns, f, names))
        one, first = timed(by_lifelines(f"{theirs}AFTFitter", columns), 1)
        other, second = timed(by_surpyval(theirs, columns, names), 1)
        assert model.loglik > max(one.log_likelihood_, -other.neg_ll()) - 1e-5
        peers = {"lifelines": first, "surpyval": second}
        report(f"{n:,} units, 10 covariates, {family}", our_time, peers)


def linear(size):
    for n in (int(100_000 * size), int(1_000_000 * size)):
        columns, names = large_sample(n, np.random.default_rng(2))
        seconds = timed(lambda c=columns, x=names: fitted_with_errors(c, "weibull", x), 1)[1]
        print(f"{n:,} units, 10 covariates: {seconds:.2f} s, {1e6 * seconds / n:.2f} us a unit")


def groups(size):
    rng, count = np.random.default_rng(3), int(10_000 * size)
    life = 100 * rng.weibull(1.5, 20 * count)
    lots = np.arange(count).repeat(20)
    for limit in (np.inf, 110.0):
        table = {"time": np.minimum(life, limit), "event": 1 * (life < limit), "lot": lots}
        started = time.process_time()
        found = lf.compare_groups(table, "lot")
        found.summary()
        tests = (found.log_rank, found.common_distribution, found.common_shape)
        print(
            f"{count:,} like groups of 20, stopped at {limit:g}, bounded, tested and printed: "
            f"{time.process_time() - started:.1f} s; p-values "
            + ", ".join(f"{t.p_value:.2g} (chi-square {t.asymptotic_p_value:.1g})" for t in tests)
        )


def sizes(size):
    """Four like lognormal groups of 5."""
    rng, trials, rejected = np.random.default_rng(5), int(300 * size), []
    for seed in range(trials):
        table = {"time": rng.lognormal(5, 1, 20), "lot": np.arange(4).repeat(5)}
        found = lf.compare_groups(table, "lot", "lognormal", resamples=199, rng=seed)
        tests = (found.common_shape, found.common_distribution)
        rejected.append([p <= 0.05 for t in tests for p in (t.p_value, t.asymptotic_p_value)])
    print(
        "Rejections at 5%: common shape {:.1%} (chi-square {:.1%}), common distribution {:.1%} "
        "(chi-square {:.1%})".format(*np.mean(rejected, axis=0))
    )


PARTS = {part.__name__: part for part in (device_a, large, linear, groups, sizes)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    asked = [each for each in sys.argv[1:] if each in PARTS]
    share = [float(each) for each in sys.argv[1:] if each not in PARTS] or [1.0]
    with threadpool_limits(1):
        for name in asked or PARTS:
            PARTS[name](share[0])
