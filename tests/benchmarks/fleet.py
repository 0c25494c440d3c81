"""Times forecasts: ``fleet.py [AGES]``."""

import sys
import time
from pathlib import Path

import lifeframe_fleet as fleet
import numpy as np

import lifeframe as lf

CAGES = Path(__file__).parents[3] / "shared" / "data" / "public" / "bearing_cage.csv"


def timed(label, function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    print(f"{label:<56}{time.process_time() - start:7.2f} s, {result.resamples:,} refits")


def large_fleet(ages):
    """A million running units, and the failures among them at ages known exactly."""
    rng, life = np.random.default_rng(0), lf.distribution("weibull", shape=1.8, scale=20_000)
    age, units = np.linspace(1, 2000, ages), np.full(ages, 1_000_000 // ages)
    chances = life.cdf(age).repeat(rng.binomial(units, life.cdf(age)))
    failed = life.ppf(chances * rng.random(len(chances)))
    ones = np.ones(len(failed))
    return lf.Sample.from_times(np.r_[failed, age], np.r_[ones, 0 * age], np.r_[ones, units])


def speed(ages=10_000):
    if CAGES.exists():
        timed("bearing cages, 300 hours", fleet.forecast, lf.fit(lf.read(CAGES), "weibull"), [300])
    for count in (ages, 10 * ages):
        fit, label = lf.fit(large_fleet(count), "weibull"), f"a million units of {count:,} ages"
        timed(f"{label}, plug-in", fleet.forecast, fit, [600], method="plug_in")
        timed(label, fleet.forecast, fit, [600])
        timed(f"{label}, 12 periods", fleet.forecast, fit, [600], period=50)


if __name__ == "__main__":
    speed(*map(int, sys.argv[1:]))
