"""How often 95% intervals for a system's R(t) hold the truth, with fits to samples of 30.

uv run python tests/benchmarks/system_coverage.py [SAMPLES]
"""

import sys

import numpy as np

import lifeframe as lf

PUMP = lf.distribution("weibull", shape=1.5, scale=9000)
FAN = lf.distribution("weibull", shape=2.3, scale=4400)
VALVE = lf.distribution("lognormal", mu=9, sigma=1)
TIMES = [500, 1500, 3500]
METHODS = ("profile", "bootstrap", "wald")
SYSTEMS = {
    "a known pump, and 2 of 3 fitted fans": lambda fan, _: lf.series(
        PUMP, lf.k_out_of_n(2, [fan] * 3)
    ),
    "a fitted valve, and 1 of 2 fitted fans": lambda fan, valve: lf.series(
        valve, lf.parallel(fan, fan)
    ),
}


def covers(build, seed):
    rng = np.random.default_rng(seed)
    lives = FAN.rvs(30, rng)
    fan = lf.fit(lf.Sample.from_times(np.minimum(lives, 5000), lives < 5000), "weibull")
    system, truth = build(fan, lf.fit(VALVE.rvs(30, rng), "lognormal")), build(FAN, VALVE).sf(TIMES)
    intervals = [system.interval("sf", TIMES, method=method, rng=rng) for method in METHODS]
    return [(found.lower <= truth) & (truth <= found.upper) for found in intervals]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    for name, build in SYSTEMS.items():
        shares = np.mean([covers(build, seed) for seed in range(count)], axis=0)
        cells = (", ".join(f"{100 * share:.1f}" for share in row) for row in shares)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
