"""How often the Anderson-Darling test rejects a true Weibull whose times are rounded, at 5%.

python tests/benchmarks/gof_size_rounded.py [SAMPLES] [SCHEME ...]
"""

import sys

import numpy as np

import lifeframe as lf

TRUTH = lf.distribution("weibull", shape=3, scale=10)
UNITS, RESAMPLES = 200, 39


def stopped(life, limit, **options):
    return lf.Sample.from_times(np.minimum(life, limit).round(), life <= limit, **options)


SCHEMES = {
    "nearest": lambda life, rng: lf.Sample.from_times(life.round()),
    "up": lambda life, rng: lf.Sample.from_times(np.ceil(life / 2) * 2),
    "stopped": lambda life, rng: stopped(life, 9),
    "stopped_after_rounding": lambda life, rng: stopped(life.round(), 9),
    "random": lambda life, rng: stopped(life, rng.uniform(1, 25, len(life))),
    "resolution": lambda life, rng: lf.Sample.from_times(life.round(), resolution=1),
    "discrete": lambda life, rng: stopped(np.floor(life), 9, discrete=True),
}


def rejection_rate(scheme, samples):
    rng, p_values = np.random.default_rng(0), []
    while len(p_values) < samples:
        sample = SCHEMES[scheme](TRUTH.rvs(UNITS, rng), rng)
        # A time of 0 cannot be fitted as exact.
        if not (sample.exact & (sample.lower == 0)).any():
            fit = lf.fit(sample, "weibull")
            p_values.append(lf.gof(fit, "ad", resamples=RESAMPLES, rng=rng).p_value)
    return np.mean(np.array(p_values) <= 0.05)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    print(f"n = {UNITS}, {count} samples, standard error {(0.05 * 0.95 / count) ** 0.5:.1%}")
    for name in sys.argv[2:] or SCHEMES:
        print(f"{name:24}{rejection_rate(name, count):8.1%}", flush=True)
