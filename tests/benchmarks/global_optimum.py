"""How often the default fit finds the best likelihood that a slow many-start search finds.

    uv run python tests/benchmarks/global_optimum.py [FAMILY ...]

Each family gets 200 samples spread over its thesis's models and sizes. The search is SciPy's
Nelder-Mead in log parameters from the true values and from random ones; it shares nothing with
lifeframe's optimiser.
"""

import sys
from itertools import cycle, islice, product

import numpy as np
from scipy.optimize import minimize

import lifeframe as lf

SAMPLES = 200
RANDOM_STARTS = 10

KUMARASWAMY = list(product((0.8, 3.5), (1, 2), (0.5, 3)))
TOPP_LEONE = list(product((1.5, 3.5), (1.5, 4), (1.5, 3)))
ALPHA_POWER = [(1.59, 2), (1.59, 1), (1.59, 0.77), (0.6, 0.6), (1.2, 1.2), (2, 1), (0.7, 0.7)]
POWERS = [(alpha,) for alpha in (0.01, 0.5, 0.25, 1.5, 2.5, 2, 3.5, 5)]
BURR = [
    *((1, 2, 0.5), (0.5, 2, 0.5), (1, 1, 1), (1, 0.5, 0.05)),
    *((2, 1, 0.5), (1, 2, 0.1), (0.5, 1, 1.5)),
]
DESIGNS = {
    "moeikum": (KUMARASWAMY, (25, 50, 75, 100)),
    "inverted_kumaraswamy": ([model[1:] for model in KUMARASWAMY], (25, 50, 75, 100)),
    "tlg_rr": (TOPP_LEONE, (25, 50, 100, 200)),
    "rayleigh_rayleigh": ([model[:2] for model in TOPP_LEONE], (25, 50, 100, 200)),
    "topp_leone": ([(1.5, 1), (3, 1), (1.5, 4), (3, 4)], (25, 50, 100, 200)),
    "alpha_power_exponential": (ALPHA_POWER, (9, 18, 36, 72, 144)),
    "alpha_power_pareto": (ALPHA_POWER, (9, 18, 36, 72, 144)),
    "power_function": (POWERS, (10, 20, 25, 40, 75, 100)),
    "beta": ([(*model, 1) for model in POWERS], (10, 20, 25, 40, 75, 100)),
    "nmb3": (BURR, (10, 30, 70, 100)),
    "burr3": ([model[:2] for model in BURR], (10, 30, 70, 100)),
}


def draw_samples(name, seed=0):
    family, rng = lf.family(name), np.random.default_rng(seed)
    for values, size in islice(cycle(product(*DESIGNS[name])), SAMPLES):
        model = lf.distribution(family, **dict(zip(family.names, values, strict=True)))
        yield model, model.rvs(size, rng)


def best_by_slow_search(model, x, rng):
    family = model.family

    def cost(logs):
        if abs(logs).max() > 690:
            return 1e300
        values = np.exp(logs)
        loglik = family.logpdf(x, *values).sum() if x.max() <= family.bounds(*values)[1] else np.nan
        return -loglik if np.isfinite(loglik) else 1e300

    truth = np.log(model.values)
    starts = [truth, *(truth + rng.normal(0, 2.5, (RANDOM_STARTS, truth.size)))]
    with np.errstate(all="ignore"):
        rough = [minimize(cost, s, method="Nelder-Mead", options={"xatol": 1e-2}) for s in starts]
        best = min(rough, key=lambda found: found.fun)
        options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 3000}
        return -minimize(cost, best.x, method="Nelder-Mead", options=options).fun


def main(names):
    print("| family | within 1e-4 of the best | boundary | failed | worst shortfall |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name in names:
        models, samples = zip(*draw_samples(name), strict=True)
        rng = np.random.default_rng(1)
        best = np.array(
            [best_by_slow_search(*pair, rng) for pair in zip(models, samples, strict=True)]
        )
        fits = [lf.fit_many([x], name) for x in samples]
        shortfall = best - np.array([fit.loglik[0] for fit in fits])
        status = [fit.status[0] for fit in fits]
        print(
            f"| `{name}` | {(shortfall < 1e-4).sum()} of {SAMPLES} | {status.count('boundary')} | "
            f"{status.count('failed')} | {np.nanmax(shortfall):.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or DESIGNS)
