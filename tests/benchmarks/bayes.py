"""Bayes for the Weibull: one posterior, a study beside emcee, coverage, and memory.

uv run --isolated --with emcee python tests/benchmarks/bayes.py [REPLICATIONS]

Errors are root mean squares, in posterior standard deviations, of the 95% bounds on the shape, the
scale and R(50), against a dense grid. emcee runs on a few samples; its time is scaled to them all,
and to our error, which it would reach as 1/sqrt(steps).
"""

import subprocess
import sys
import time

import emcee
import numpy as np
from lifeframe_beta_bayes import posterior_of

import lifeframe as lf

MODEL = "weibull(shape=1.5, scale=100)"
PRIORS = "dict(shape=gamma(shape=2, rate=1), scale=gamma(shape=2, rate=0.02))"
ESTIMATOR = f"bayes_squared(priors={PRIORS}, plug_in=False)"
TARGETS = (("shape", None), ("scale", None), ("sf", 50))
WALKERS, STEPS, BURN_IN, SIZE, TAILS = 128, 1000, 100, 20, [0.025, 0.975]
MEMORY = """
import resource, sys, lifeframe as lf
lf.Study(models=[sys.argv[1]], sizes=[5], estimators=["bayes_squared"], targets=["shape"],
         replications=int(sys.argv[2])).run(1)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


def study(model, size, estimator, targets, replications):
    plan = {"models": [model], "sizes": [size], "estimators": [estimator], "targets": targets}
    return lf.Study(**plan, times=[50], interval="credible", replications=replications).run(1)


def log_posterior(u, logs):
    """At logs (K, 2) of the shape and the scale."""
    shape, scale = np.exp(u).T
    z = shape[:, None] * (logs - u[:, 1:])
    loglik = SIZE * u[:, 0] + (z - np.exp(z)).sum(axis=1)
    return loglik + 2 * u.sum(axis=1) - shape - 0.02 * scale


def quantities(u):
    shape, scale = np.exp(u).T
    return shape, scale, np.exp(-((50 / scale) ** shape))


def by_grid(times):
    """The bounds (3, 2) and the standard deviations (3, 1), on a grid askew to every target."""
    side = np.linspace(-1.6, 1.6, 600)
    turn = np.array([[np.cos(0.6), np.sin(0.6)], [-np.sin(0.6), np.cos(0.6)]])
    u = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2) @ turn + np.log([1.5, 100])
    logs = log_posterior(u, np.log(times))
    weights = np.exp(logs - logs.max())
    bounds = [np.quantile(g, TAILS, weights=weights, method="inverted_cdf") for g in quantities(u)]
    return np.array(bounds), np.sqrt([[np.cov(g, aweights=weights)] for g in quantities(u)])


def by_emcee(times, seed):
    rng = np.random.RandomState(seed)
    start = np.log(list(lf.fit(times, "weibull").params.values())) + 0.1 * rng.randn(WALKERS, 2)
    sampler = emcee.EnsembleSampler(WALKERS, 2, log_posterior, args=[np.log(times)], vectorize=True)
    sampler.run_mcmc(emcee.State(start, random_state=rng.get_state()), STEPS)
    return np.quantile(quantities(sampler.get_chain(discard=BURN_IN, flat=True)), TAILS, axis=1).T


def by_batch(samples, seed):
    fits = lf.fit_many(samples, "weibull", ESTIMATOR, rng=seed)
    found = [fits.interval(*target) for target in TARGETS]
    return np.array([[each.lower, each.upper] for each in found]).transpose(2, 0, 1)


if __name__ == "__main__":
    replications = int(sys.argv[1]) if sys.argv[1:] else 1000
    samples = lf.distribution(MODEL).rvs((max(4, min(15, replications // 50)), SIZE), rng=1)
    exact, deviations = map(np.array, zip(*map(by_grid, samples), strict=True))

    def error(bounds):
        return np.sqrt(np.mean(((np.array(bounds) - exact) / deviations) ** 2))

    def one(seed):
        found = posterior_of(samples[0], "weibull", PRIORS, rng=seed)
        return found.estimate("sf", 50), found.interval("ppf", 0.1)

    seconds = np.median([timed(lambda seed=seed: one(seed))[1] for seed in range(6)][1:])
    print(f"One posterior, with an estimate and an interval: {seconds:.3f} s\n")

    ours = error([by_batch(samples, seed) for seed in range(8)])
    seconds = timed(lambda: study(MODEL, SIZE, ESTIMATOR, ["params", "sf"], replications))[1]
    chains, each = timed(lambda: [by_emcee(times, seed) for seed, times in enumerate(samples)])
    theirs, total = error(chains), each / len(samples) * replications
    print(
        f"| {replications:,} samples of {SIZE} | seconds | error of bounds |\n| --- | ---: | ---: |"
    )
    print(f"| lifeframe | {seconds:.1f} | {ours:.4f} |")
    print(f"| emcee, {WALKERS} walkers x {STEPS:,} | {total:.0f} | {theirs:.4f} |")
    print(f"\nAt equal error emcee takes {total * (theirs / ours) ** 2 / seconds:,.0f}x as long.\n")

    print(
        "| coverage at 95%, samples of 10 | target | share | error |\n| --- | --- | ---: | ---: |"
    )
    for model, priors in (
        (MODEL, "prior=reciprocal"),
        ("lognormal(mu=4, sigma=1)", "priors=dict(mu=flat, sigma=reciprocal)"),
    ):
        estimator = f"bayes(loss=absolute, {priors})"
        for row in study(model, 10, estimator, ["params", "sf"], 2 * replications).rows:
            print(
                f"| {model} | {row['target']} | {row['coverage']:.3f} | {row['coverage_se']:.3f} |"
            )

    print("\n| replications | peak MB |\n| ---: | ---: |")
    for count in (replications, 5 * replications):
        megabytes = float(
            subprocess.check_output([sys.executable, "-c", MEMORY, MODEL, str(count)])
        )
        print(f"| {count:,} | {megabytes:.0f} |", flush=True)
