"""How often a plain ``compare`` bounds the true B1, B10 and median, its choice of model included.

python tests/benchmarks/choice_coverage.py [SAMPLES] [PART PARTS]

Each true family meets each kind of censoring once, and each size at least once. Where every family
is rejected the Kaplan-Meier bounds count, as in the printed answer. The width is the median ratio,
on the log scale, of the B10 interval to the true family's own plain profile.
"""

import sys

import numpy as np

import lifeframe as lf

SHARES = np.array([0.01, 0.1, 0.5])
TRUTHS = {
    "weibull": "weibull(shape=1.5, scale=100)",
    "lognormal": "lognormal(mu=4, sigma=0.8)",
    "gamma": "gamma(shape=2, scale=50)",
    "loglogistic": "loglogistic(shape=3, scale=100)",
    # No candidate.
    "exponentiated Weibull": "exponentiated(weibull(shape=0.8, scale=30), theta=3)",
}
# The units, with the share that a Type I test expects to fail.
CELLS = {
    "weibull": [(10, "complete"), (200, 0.04), (30, "random"), (200, "complete")],
    "lognormal": [(20, "complete"), (10, 0.6), (100, "random")],
    "gamma": [(30, "complete"), (100, 0.2), (10, "random")],
    "loglogistic": [(100, "complete"), (30, 0.4), (20, "random")],
    "exponentiated Weibull": [(200, "complete"), (50, 0.3), (10, "random")],
}


def cell(name, units, censoring, samples):
    truth = lf.distribution(TRUTHS[name])
    design = {"complete": "complete", "random": "random(0.3)"}.get(censoring)
    design = lf.design(design or f"type_1({truth.ppf(censoring)})")
    batch = design.draw(truth, units, 2 * samples, np.random.default_rng([units, len(name)]))
    batch = batch[np.flatnonzero(batch.failures >= 2)[:samples]]
    own = lf.fit_many(batch, truth.family).interval("ppf", 0.1)
    bounds, rejected, compound = [], 0, 0
    for row in range(len(batch)):
        sample = lf.Sample.from_times(batch.lower[row], batch.exact[row])
        ranking = lf.compare(sample)
        found = (lf.kaplan_meier(sample) if ranking.all_rejected else ranking).interval(
            "ppf", SHARES
        )
        bounds.append((found.lower, found.upper))
        rejected += ranking.all_rejected
        compound += all(ranking.recommended is not fit for fit in ranking.fits)
    lower, upper = np.moveaxis(bounds, 1, 0)
    covered = ((lower <= truth.ppf(SHARES)) & (truth.ppf(SHARES) <= upper)).mean(axis=0)
    with np.errstate(all="ignore"):
        width = np.nanmedian(np.log(upper / lower)[:, 1] / np.log(own.upper / own.lower))
    return *covered, width, rejected / len(batch), compound / len(batch)


if __name__ == "__main__":
    count, part, parts = (*map(int, sys.argv[1:]), 0, 1)[:3] if sys.argv[1:] else (200, 0, 1)
    print(f"{count} samples a cell, standard error {100 * (0.05 * 0.95 / count) ** 0.5:.1f} points")
    print("| truth | units | censoring | B1 | B10 | median | width | all rejected | compound |")
    for name, units, censoring in [(n, *c) for n, own in CELLS.items() for c in own][part::parts]:
        *covered, width, rejected, compound = cell(name, units, censoring, count)
        kind = censoring if isinstance(censoring, str) else f"Type I, {censoring:.0%} fail"
        shares = " | ".join(f"{100 * share:.1f}" for share in covered)
        figures = f"{shares} | {width:.2f} | {rejected:.1%} | {compound:.1%}"
        print(f"| {name} | {units} | {kind} | {figures} |", flush=True)
