"""Mixtures, competing causes and limited failure: the optimum, the alarm and the speed.

    uv run python tests/benchmarks/populations.py [optimum|alarm|speed] [SAMPLES]

``optimum`` sets the default fit against the proper maximum that SciPy reaches from the true
values, on a likelihood written here. ``alarm`` counts how often ``compare``'s search for several
populations speaks up. ``speed`` needs surpyval, lifelines and reliability.
"""

import sys
import time
import warnings

import numpy as np
from scipy import optimize, special

import lifeframe as lf

ONE_POPULATION = (
    "weibull(shape=0.7, scale=100)",
    "weibull(shape=3, scale=100)",
    "lognormal(mu=4, sigma=0.8)",
    "gamma(shape=3, scale=30)",
    "loglogistic(shape=3, scale=100)",
    "birnbaum_saunders(shape=0.6, scale=100)",
)
SEVERAL = (
    "mixture(weibull, weibull, weight=0.07, shape_1=1.5, scale_1=5, shape_2=3, scale_2=100)",
    "competing(weibull, weibull, shape_1=0.6, scale_1=400, shape_2=5, scale_2=100)",
    "limited(weibull, fraction=0.3, shape=1.5, scale=30)",
)


def censored(lives, share, rng):
    """About so large a share still running, by a common stop or at random."""
    stop = np.quantile(lives, 1 - share) * (1 + 1e-9) if share else np.inf
    limits = stop if rng.random() < 0.5 else stop * rng.lognormal(0.1, 0.5, lives.size)
    return lf.Sample.from_times(np.minimum(lives, limits), lives <= limits)


def log_terms(family, y, location, log_spread):
    """The log density of log time, and the log survival."""
    z = (y - location) * np.exp(-log_spread)
    if family == "weibull":
        return z - np.exp(z) - log_spread, -np.exp(z)
    return -z * z / 2 - log_spread - np.log(2 * np.pi) / 2, special.log_ndtr(-z)


def from_the_truth(kind, family, sample, start):
    """The log-likelihood of the maximum nearest the truth, if it is proper and meets the rule."""
    y, failed = np.log(sample.lower), sample.exact

    def parts(u):
        (f1, s1), (f2, s2) = log_terms(family, y, *u[:2]), log_terms(family, y, *u[2:4])
        if kind == "competing":
            return np.where(failed, [f1 + s2, f2 + s1], s1 + s2 - np.log(2))
        weights = special.log_expit([[u[4]], [-u[4]]])
        return weights + np.where(failed, [f1, f2], [s1, s2])

    def objective(u):
        return y[failed].sum() - np.logaddexp(*parts(u)).sum()

    found = optimize.minimize(objective, start, method="BFGS")
    failures = special.softmax(parts(found.x), axis=0)[:, failed].sum(axis=1)
    steps = 1e-4 * np.eye(len(start))
    hessian = [
        [
            sum(a * b * objective(found.x + a * i + b * j) for a in (1, -1) for b in (1, -1))
            for i in steps
        ]
        for j in steps
    ]
    arrived = abs(found.jac).max() < 1e-2 and np.isfinite(hessian).all()
    proper = arrived and np.linalg.eigvalsh(hessian)[0] / 4e-8 > 1e-3
    return -found.fun if proper and failures.min() >= (5 if kind == "mixture" else 3) else None


def optimum(samples):
    print("| model | samples | with a proper maximum | default fit as good | better | ms a fit |")
    for kind, family in (
        ("mixture", "weibull"),
        ("mixture", "lognormal"),
        ("competing", "weibull"),
    ):
        rng, gaps, spent = np.random.default_rng(19), [], 0.0
        for _ in range(samples):
            n, weight = rng.choice([30, 60, 100, 200, 500, 1500]), rng.uniform(0.07, 0.93)
            log_spreads = rng.uniform(-2.2, 0.5, 2)
            locations = 5 + np.array([0, rng.uniform(0, 3) * np.exp(log_spreads).mean()])
            z = -rng.gumbel(size=(n, 2)) if family == "weibull" else rng.normal(size=(n, 2))
            both = np.exp(locations + np.exp(log_spreads) * z)
            mixed = np.where(rng.random(n) < weight, *both.T)
            lives = mixed if kind == "mixture" else both.min(axis=1)
            sample = censored(lives, rng.choice([0, 0.2, 0.4, 0.7]), rng)
            start = [*np.c_[locations, log_spreads].ravel(), special.logit(weight)]
            best = from_the_truth(kind, family, sample, start[: 4 + (kind == "mixture")])
            started = time.process_time()
            fit = lf.fit(sample, f"{kind}({family}, {family})")
            spent += time.process_time() - started
            gaps += [] if best is None else [fit.loglik - best]
        good, better = (sum(gap > least for gap in gaps) for least in (-1e-4, 1e-2))
        figures = samples, len(gaps), good, better, round(1e3 * spent / samples)
        print(f"| {fit.family.expression} | {' | '.join(map(str, figures))} |", flush=True)


def alarm(samples):
    """A quarter of the single populations are rounded to two digits."""

    def speaks_up(sample):
        started = time.process_time()
        found = lf.compare(sample)
        is_suggested = all(found.recommended is not fit for fit in found.fits)
        spent.append(time.process_time() - started)
        return is_suggested

    rng, spent, alarms = np.random.default_rng(4), [], 0
    for index in range(samples):
        n, share = rng.choice([20, 50, 100, 300, 1000]), rng.choice([0, 0.3, 0.6, 0.9])
        lives = lf.distribution(ONE_POPULATION[index % len(ONE_POPULATION)]).rvs(n, rng)
        lives = np.array([float(f"{t:.2g}") for t in lives]) if rng.random() < 0.25 else lives
        alarms += speaks_up(censored(lives, min(share, 1 - 12 / n), rng))
    print(f"One population: {alarms} alarms in {samples} samples.")
    for name in SEVERAL:
        lives = lf.distribution(name).rvs((samples // 10, 150), rng)
        found = sum(speaks_up(lf.Sample.from_times(t.clip(max=120), t < 120)) for t in lives)
        print(f"150 units of {name}: noticed in {found} of {len(lives)}.")
    print(f"CPU seconds a sample: median {np.median(spent):.2f}, most {max(spent):.2f}.")


def speed(samples):
    import lifelines
    import surpyval
    from reliability import Fitters

    quiet = {"show_probability_plot": False, "print_results": False}

    def by_surpyval_mixture(t, failed):
        surpyval.MixtureModel(dist=surpyval.Weibull, m=2).fit(x=t, c=1 - failed)

    def by_reliability(fitter):
        return lambda t, failed: fitter(t[failed], None if failed.all() else t[~failed], **quiet)

    mixtures = {"reliability": by_reliability(Fitters.Fit_Weibull_Mixture)}
    limited = {
        "reliability": by_reliability(Fitters.Fit_Weibull_DS),
        "surpyval": lambda t, failed: surpyval.Weibull.fit(t, c=1 - failed, lfp=True),
        "lifelines": lambda t, failed: lifelines.MixtureCureFitter(lifelines.WeibullFitter()).fit(
            t, failed
        ),
    }
    two = "mixture(weibull, weibull, weight=0.3, shape_1=1.2, scale_1=20, shape_2=4, scale_2=100)"
    cases = [
        (two, 50, mixtures | {"surpyval": by_surpyval_mixture}),
        (SEVERAL[2], 100, limited),
        (two, 500 * samples, mixtures),  # surpyval needs over 15 s at this size.
        (SEVERAL[2], 500 * samples, limited),
    ]

    def least_time(work, t, failed):
        times = []
        for _ in range(3 if t.size < 1000 else 1):
            started = time.process_time()
            work(t, failed)
            times.append(time.process_time() - started)
        return min(times)

    print("| fit, with standard errors | units | lifeframe | fastest peer | ratio |")
    for name, n, peers in cases:
        law, rng = lf.distribution(name), np.random.default_rng(0)
        lives, limits = law.rvs(n, rng), rng.uniform(80, 200, n)
        data = np.minimum(lives, limits), lives <= limits

        def ours(t, failed, family=law.family):
            assert lf.fit(lf.Sample.from_times(t, failed), family).standard_errors

        own = least_time(ours, *data)
        theirs, peer = min((least_time(work, *data), peer) for peer, work in peers.items())
        times = f"{1e3 * own:.0f} ms | {peer}, {1e3 * theirs:.0f} ms"
        print(f"| {law.family.expression} | {n} | {times} | {theirs / own:.1f}x |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    benchmarks = {"optimum": optimum, "alarm": alarm, "speed": speed}
    size = next((int(word) for word in sys.argv[1:] if word.isdigit()), 200)
    for name in [word for word in sys.argv[1:] if not word.isdigit()] or ["optimum"]:
        benchmarks[name](size)
