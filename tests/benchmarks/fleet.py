"""Times forecasts, and with ``coverage`` simulates how often the plugin's bounds hold.

``fleet.py [AGES]`` or ``fleet.py coverage [SAMPLES]``
"""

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


def coverage(samples=300):
    rng, life = np.random.default_rng(0), lf.distribution("weibull", shape=2, scale=1)
    print("Percentage of truths below and above 90% bounds")
    for seen, to_come in ((5, 20), (15, 15), (45, 180)):
        now, then = life.ppf([seen / 1000, (seen + to_come) / 1000])
        missed = []
        while len(missed) < samples:
            lives = life.rvs(1000, rng)
            if (failed := lives[lives <= now]).size > 1:
                ones = np.ones(failed.size)
                sample = lf.Sample.from_times(
                    [*failed, now], [*ones, 0], [*ones, 1000 - failed.size]
                )
                found = fleet.forecast(
                    lf.fit(sample, "weibull"), [then - now], resamples=199, rng=rng
                )
                truth = (lives <= then).sum() - failed.size
                missed.append([truth < found.lower[0], truth > found.upper[0]])
        print(f"  forecast, {seen} seen and {to_come} to come:", 100 * np.mean(missed, axis=0))
    for shape, size in ((1.5, 10), (3, 10), (2, 40)):
        life = lf.distribution("weibull", shape=shape, scale=1)
        truth, fits = (
            fleet.replacement(life, 1, 5).age,
            lf.fit_many(life.rvs((samples, size), rng), "weibull"),
        )
        each = (fleet.replacement(fits[i], 1, 5, resamples=99, rng=rng) for i in range(samples))
        missed = [[truth < found.age_lower, truth > found.age_upper] for found in each]
        print(f"  replacement age, shape {shape}, {size} failures:", 100 * np.mean(missed, axis=0))


if __name__ == "__main__":
    (coverage if "coverage" in sys.argv else speed)(
        *(int(a) for a in sys.argv[1:] if a.isdecimal())
    )
