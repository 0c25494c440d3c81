"""How often the tests of fit reject a true Weibull at the 5% level, with estimated parameters.

python tests/benchmarks/gof_size.py [SAMPLES] [SCHEME ...]
"""

import sys

import numpy as np

import lifeframe as lf
from lifeframe.core.estimation.model import Model
from lifeframe.inference.hypotheses.calibration import calibrate
from lifeframe.inference.solution import Solution

TRUTH = lf.distribution("weibull", shape=1.5, scale=100)
TESTS = ("ks", "ad", "cvm", "chi_square")
RESAMPLES = 99


def withdrawn_at(life, limit, entry=None):
    return lf.Sample.from_times(np.minimum(life, limit), life <= limit, entry=entry)


def inspected_at(life, looks):
    """Each row of ``looks`` holds one unit's inspection times."""
    edges = np.c_[np.zeros(len(life)), looks, np.full(len(life), np.inf)]
    passed, units = (looks < life[:, None]).sum(axis=1), np.arange(len(life))
    return lf.Sample.from_intervals(edges[units, passed], edges[units, passed + 1])


def entered_late(life, rng):
    entry = rng.uniform(0, 80, len(life))
    life = TRUTH.isf(TRUTH.sf(life) * TRUTH.sf(entry))
    return withdrawn_at(life, entry + 90, entry)


SCHEMES = {
    "complete": lambda life, rng: lf.Sample.from_times(life),
    "random": lambda life, rng: withdrawn_at(life, rng.exponential(232, len(life))),
    "staggered": lambda life, rng: withdrawn_at(life, rng.uniform(0, 298, len(life))),
    "type_1": lambda life, rng: withdrawn_at(life, TRUTH.ppf(0.7)),
    "type_2": lambda life, rng: withdrawn_at(life, np.sort(life)[20]),
    "late_entry": entered_late,
    "left": lambda life, rng: lf.Sample.from_intervals(life * (life > 45), np.maximum(life, 45)),
    "schedule": lambda life, rng: inspected_at(life, np.tile(np.arange(25, 200, 25), (30, 1))),
    "own_visits": lambda life, rng: inspected_at(life, rng.uniform(10, 50, (30, 6)).cumsum(1)),
    "one_visit": lambda life, rng: inspected_at(life, rng.uniform(10, 200, (30, 1))),
}


def rejection_rates(scheme, samples):
    rng = np.random.default_rng(0)
    batch = lf.Sample.stack([SCHEMES[scheme](TRUTH.rvs(30, rng), rng) for _ in range(samples)])
    solution = Solution.of(
        lf.Problem.create(Model.single(TRUTH.family), [batch]), lf.estimator("mle")
    )
    found = calibrate(solution, [lf.gof_test(name) for name in TESTS], "bootstrap", RESAMPLES, rng)
    return [np.mean(p[~np.isnan(p)] <= 0.05) for p in found.p_value]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(f"n = 30, {count} samples, standard error {100 * (0.05 * 0.95 / count) ** 0.5:.2f}%")
    print(f"{'':12}" + "".join(f"{name:>12}" for name in TESTS))
    for name in sys.argv[2:] or SCHEMES:
        print(
            f"{name:12}" + "".join(f"{r:12.1%}" for r in rejection_rates(name, count)), flush=True
        )
