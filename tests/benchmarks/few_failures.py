"""How often each end of a 95% interval on B10 misses, with few failures. Nominal is 2.5%.

python tests/benchmarks/few_failures.py [SAMPLES] [FAMILY ...]
"""

import sys

import numpy as np

import lifeframe as lf

TRUTHS = {
    "weibull": "weibull(shape=1.5, scale=100)",
    "lognormal": "lognormal(mu=4, sigma=0.8)",
    "gamma": "gamma(shape=2, scale=50)",
}
# Fewer than the default, which only makes each bound noisier.
RESAMPLES = 199


def misses(truth, design, units, samples):
    batch = lf.design(design).draw(truth, units, samples, np.random.default_rng(0))
    batch = batch[batch.failures >= 2]
    # As in a user's file: running units are counted, and no design is stated.
    rows = (np.unique(np.c_[s.lower, s.exact], axis=0, return_counts=True) for s in batch)
    fits = lf.fit_many([lf.Sample.from_times(*own.T, count) for own, count in rows], truth.family)
    for method in ("profile", "calibrated"):
        found = fits.interval("ppf", 0.1, method=method, resamples=RESAMPLES)
        yield (found.lower > truth.ppf(0.1)).mean(), (found.upper < truth.ppf(0.1)).mean()


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(f"{count} samples, standard error {100 * (0.025 * 0.975 / count) ** 0.5:.1f} points")
    print("| family | design | profile | calibrated |")
    for name in sys.argv[2:] or TRUTHS:
        truth = lf.distribution(TRUTHS[name])
        for title, design, units in (
            ("3, complete", "complete", 3),
            ("10, complete", "complete", 10),
            ("first 5 of 100", "type_2(5)", 100),
            ("about 5 of 100 by a set time", f"type_1({truth.ppf(0.05)})", 100),
        ):
            cells = (
                f"{100 * a:.1f} / {100 * b:.1f}" for a, b in misses(truth, design, units, count)
            )
            print(f"| {name} | {title} | {' | '.join(cells)} |", flush=True)
