"""How often the default bounds miss the truth, by every route that gives bounds.

    uv run python tests/benchmarks/coverage.py [ROUTE ...] [--samples N] [--method NAME]

Each cell of a table is the percentage of samples whose lower bound is too high, and then the
percentage whose upper bound is too low. A sample needs two failures in every part to be counted.
"""

import argparse
import warnings
from functools import partial

import lifeframe_fleet as fleet
import numpy as np
from joblib import Parallel, delayed

import lifeframe as lf

WEIBULL = lf.distribution("weibull(shape=1.5, scale=100)")
LOGNORMAL = lf.distribution("lognormal(mu=4, sigma=0.8)")
GAMMA = lf.distribution("gamma(shape=2, scale=50)")
LOGLOGISTIC = lf.distribution("loglogistic(shape=3, scale=100)")
# This one is not among the candidates of a comparison.
EXPONENTIATED = lf.distribution("exponentiated(weibull(shape=0.8, scale=30), theta=3)")
STEEP = lf.distribution("weibull(shape=3, scale=120)")
SHARES = np.array([0.01, 0.1, 0.5])
TWO_FAMILIES = ["weibull", "lognormal"]


class TooFewFailuresError(Exception):
    pass


def draw(truth, units, censoring, rng):
    """A number for ``censoring`` is the share of units that a Type I test expects to fail."""
    name = censoring if isinstance(censoring, str) else f"type_1({truth.ppf(censoring)})"
    drawn = lf.design(name).draw(truth, units, 1, rng)[0]
    if drawn.failures < 2:
        raise TooFewFailuresError
    # A user seldom states the design.
    return lf.Sample.from_times(drawn.lower, drawn.exact, drawn.count)


def misses(found, truth):
    return np.ravel(found.lower > truth), np.ravel(found.upper < truth)


def fit(truth, units, censoring, rng, method):
    model = lf.fit(draw(truth, units, censoring, rng), truth.family)
    return misses(model.interval("ppf", SHARES, method=method), truth.ppf(SHARES))


def compare(truth, units, censoring, rng, method):
    """Where every family is rejected, the printed Kaplan-Meier bounds count."""
    sample = draw(truth, units, censoring, rng)
    found = lf.compare(sample)
    if found.all_rejected:
        return misses(lf.kaplan_meier(sample).interval("ppf", SHARES), truth.ppf(SHARES))
    return misses(found.interval("ppf", SHARES, method=method), truth.ppf(SHARES))


def regress(truth, units, stop, families, rng, method):
    """Three voltages, with lives that follow an inverse power law, and a lower voltage in use."""
    volts = np.repeat([1.0, 1.5, 2.0], units // 3)
    lives = truth.rvs(units, rng) / volts**2
    if len(np.unique(volts[lives < stop])) < 2 or (lives < stop).sum() < 4:
        raise TooFewFailuresError
    table = {"time": lives.clip(max=stop), "event": 1 * (lives < stop), "volts": volts}
    use = lf.regress(table, families or truth.family, "log(volts)").at(volts=0.7)
    return misses(use.interval("ppf", SHARES, method=method), truth.ppf(SHARES) / 0.7**2)


def groups(truth, units, families, rng, method):
    lots = np.repeat([1, 2, 3], units)
    table = {"time": truth.rvs(lots.size, rng) * lots, "lot": lots}
    model = lf.compare_groups(table, "lot", families).fits["1"]
    return misses(model.interval("ppf", SHARES, method=method), truth.ppf(SHARES))


def modes(first, second, units, families, rng, method):
    lives = np.array([first.rvs(units, rng), second.rvs(units, rng)])
    if np.bincount(lives.argmin(axis=0), minlength=2).min() < 2:
        raise TooFewFailuresError
    table = {"time": lives.min(axis=0), "mode": np.array(["a", "b"])[lives.argmin(axis=0)]}
    found = lf.fit_modes(table, families).interval("ppf", SHARES, method=method)
    return misses(found, lf.series(first, second).ppf(SHARES))


def system(structure, parts, places, units, censoring, choose, rng, method):
    """The reliability at the times by which 1, 10 and 50% of the systems have failed."""
    samples = [draw(part, units, censoring, rng) for part in parts]
    fits = [
        lf.compare(sample, TWO_FAMILIES) if choose else lf.fit(sample, part.family)
        for sample, part in zip(samples, parts, strict=True)
    ]
    times = lf.system(structure, [parts[i] for i in places]).ppf(SHARES)
    found = lf.system(structure, [fits[i] for i in places]).interval("sf", times, method=method)
    return misses(found, 1 - SHARES)


def stress_strength(truth, factor, units, choose, rng, method):
    strength, stress = truth.rvs(units, rng) * factor, truth.rvs(units, rng)
    if choose:
        sides = {
            "strength": lf.compare(strength, TWO_FAMILIES),
            "stress": lf.compare(stress, TWO_FAMILIES),
        }
        found = lf.stress_strength(**sides)
    else:
        found = lf.fit_stress_strength(strength=strength, stress=stress, family=truth.family)
    shares = (np.arange(20_000) + 0.5) / 20_000
    return misses(found.interval(method=method), truth.sf(truth.ppf(shares) / factor).mean())


def forecast(truth, units, failures, reach, families, rng, method):
    """90% bounds on the failures until the units are ``reach`` times as old as they are now."""
    now, lives = truth.ppf(failures / units), truth.rvs(units, rng)
    if (seen := lives[lives <= now]).size < 2:
        raise TooFewFailuresError
    ones = np.ones(seen.size)
    sample = lf.Sample.from_times([*seen, now], [*ones, 0], [*ones, units - seen.size])
    found = fleet.forecast(lf.compare(sample, families), [(reach - 1) * now], resamples=199)
    return misses(found, (lives <= reach * now).sum() - seen.size)


def replacement(truth, units, families, rng, method):
    """90% bounds on the best age, where a failure costs five times a planned replacement."""
    found = fleet.replacement(lf.compare(truth.rvs(units, rng), families), 1, 5, resamples=99)
    age = fleet.replacement(truth, 1, 5).age
    return [found.age_lower > age], [found.age_upper < age]


def sample_cells(route, *cells):
    def title(truth, units, censoring):
        kind = censoring if isinstance(censoring, str) else f"Type I, {censoring:.0%} fail"
        return f"{truth.family.expression}, {units} units, {kind}"

    return {title(*cell): partial(route, *cell) for cell in cells}


THREE = [WEIBULL, STEEP, LOGNORMAL]
# For each route: the usual number of samples, and its cells.
ROUTES = {
    "fit": (2000, sample_cells(
        fit,
        (WEIBULL, 5, "complete"), (WEIBULL, 100, "type_2(5)"), (WEIBULL, 100, 0.08),
        (WEIBULL, 12, "random(0.3)"), (LOGNORMAL, 5, "complete"), (LOGNORMAL, 100, 0.08),
        (GAMMA, 5, "complete"),
    )),
    "regress": (1000, {
        "weibull, 12 units": partial(regress, WEIBULL, 12, np.inf, None),
        "lognormal, 30 units, about 10 fail": partial(regress, LOGNORMAL, 30, 18.0, None),
        "weibull, 12 units, family chosen": partial(regress, WEIBULL, 12, np.inf, TWO_FAMILIES),
        "lognormal, 30 units, family chosen": partial(regress, LOGNORMAL, 30, np.inf, TWO_FAMILIES),
    }),
    "groups": (1000, {
        "weibull, 3 groups of 6": partial(groups, WEIBULL, 6, "weibull"),
        "weibull, 3 groups of 6, family chosen": partial(groups, WEIBULL, 6, None),
        "lognormal, 3 groups of 15, family chosen": partial(groups, LOGNORMAL, 15, None),
    }),
    "modes": (500, {
        "two Weibull modes, 16 units": partial(modes, WEIBULL, STEEP, 16, "weibull"),
        "the same, families chosen": partial(modes, WEIBULL, STEEP, 16, TWO_FAMILIES),
    }),
    "system": (1000, {
        "series of 3, first 5 of 30 each":
        partial(system, "series", THREE, [0, 1, 2], 30, "type_2(5)", False),
        "2 of 3, one fit of 6":
        partial(system, "k_out_of_n(2, 3)", THREE[:1], [0] * 3, 6, "complete", False),
        "2 of 3, three fits of 8":
        partial(system, "k_out_of_n(2, 3)", THREE, [0, 1, 2], 8, "complete", False),
        "series of 2, 10 units each, families chosen":
        partial(system, "series", THREE[1:], [0, 1], 10, "complete", True),
    }),
    "stress-strength": (1000, {
        "lognormal, 8 and 8": partial(stress_strength, LOGNORMAL, 4, 8, False),
        "weibull, 6 and 6": partial(stress_strength, WEIBULL, 4, 6, False),
        "weibull, 10 and 10, families chosen": partial(stress_strength, WEIBULL, 4, 10, True),
    }),
    "compare": (200, sample_cells(
        compare,
        (WEIBULL, 10, "complete"), (WEIBULL, 200, 0.04), (WEIBULL, 30, "random(0.3)"),
        (WEIBULL, 200, "complete"), (LOGNORMAL, 20, "complete"), (LOGNORMAL, 10, 0.6),
        (LOGNORMAL, 100, "random(0.3)"), (GAMMA, 30, "complete"), (GAMMA, 100, 0.2),
        (GAMMA, 10, "random(0.3)"), (LOGLOGISTIC, 100, "complete"), (LOGLOGISTIC, 30, 0.4),
        (LOGLOGISTIC, 20, "random(0.3)"), (EXPONENTIATED, 200, "complete"),
        (EXPONENTIATED, 50, 0.3), (EXPONENTIATED, 10, "random(0.3)"),
    )),
    "forecast": (200, {
        f"{truth.family.name}, {failures} of {units:,} failed, until {reach} times as old":
        partial(forecast, truth, units, failures, reach, None)
        for truth in (WEIBULL, LOGNORMAL)
        for units, failures, reach in ((1000, 6, 2), (1000, 30, 2), (3000, 70, 3))
    }),
    "replacement": (200, {
        "weibull, 10 units": partial(replacement, STEEP, 10, "weibull"),
        "weibull, 10 units, family chosen": partial(replacement, STEEP, 10, TWO_FAMILIES),
    }),
}  # fmt: skip


def one_sample(cell, seed, method):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    while True:
        try:
            return cell(rng, method)
        except TooFewFailuresError:
            continue


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routes", nargs="*", default=ROUTES)
    parser.add_argument("--samples", type=int)
    parser.add_argument("--method")
    parser.add_argument("--workers", type=int, default=-1)
    asked = parser.parse_args()
    with Parallel(asked.workers) as parallel:
        for route in asked.routes:
            usual, cells = ROUTES[route]
            for title, cell in cells.items():
                seeds = ([seed, *title.encode()] for seed in range(asked.samples or usual))
                found = parallel(delayed(one_sample)(cell, seed, asked.method) for seed in seeds)
                shares = 100 * np.mean(found, axis=0).T
                tails = " | ".join(f"{high:.1f} / {low:.1f}" for high, low in shares)
                print(f"| {route} | {title} | {len(found):,} | {tails} |", flush=True)


if __name__ == "__main__":
    main()
