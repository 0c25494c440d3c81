"""Times a large k-out-of-n system, and batched stress-strength against a loop over quad."""

import math
import time

import numpy as np
from scipy import integrate, special

import lifeframe as lf


def timed(function, repeats=3):
    """The result of a call, and its least CPU time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return result, min(times)


def large_system():
    rng = np.random.default_rng(0)
    values = zip(rng.uniform(0.8, 3, 1000), rng.uniform(50, 200, 1000), strict=True)
    parts = [lf.distribution("weibull", shape=shape, scale=scale) for shape, scale in values]
    system, grid = lf.k_out_of_n(500, parts), np.linspace(1, 300, 100)
    print("500 out of 1,000 different components, at 100 times")
    for name in ("sf", "hazard", "importance"):
        print(f"  {name:<12}{timed(lambda name=name: getattr(system, name)(grid), 1)[1]:.2f} s")
    print(f"  {'mean':<12}{timed(system.mean, 1)[1]:.2f} s")


def with_numpy(y, alpha, strength_rate, stress_rate):
    """The integrand from functions that also take arrays, as it is usually written."""
    a = np.log(alpha)
    survives = np.expm1(-a * np.exp(-strength_rate * y)) / np.expm1(-a)
    density = a / (alpha - 1) * stress_rate * np.exp(-stress_rate * y)
    return special.betainc(2, 3, survives) * density * alpha ** -np.expm1(-stress_rate * y)


def with_math(y, alpha, strength_rate, stress_rate):
    """The integrand tuned by hand for this family and this structure."""
    a, tail = math.log(alpha), math.exp(-stress_rate * y)
    p = math.expm1(-a * math.exp(-strength_rate * y)) / math.expm1(-a)
    return (
        p * p * (6 - 8 * p + 3 * p * p) * a / (alpha - 1) * stress_rate * tail * alpha ** (1 - tail)
    )


def many_reliabilities(count=1000):
    rng = np.random.default_rng(0)
    alpha, strength_rate, stress_rate = np.exp(rng.uniform(-1, 1, (3, count)) * [[2], [0.7], [0.7]])

    def batched():
        return lf.stress_strength(
            strength=lf.distribution("alpha_power_exponential", alpha=alpha, rate=strength_rate),
            stress=lf.distribution("alpha_power_exponential", alpha=alpha, rate=stress_rate),
            structure="k_out_of_n(2, 4)",
        ).reliability

    def loop(integrand):
        rows = zip(alpha.tolist(), strength_rate.tolist(), stress_rate.tolist(), strict=True)
        return [integrate.quad(integrand, 0, np.inf, row, epsabs=0, epsrel=1e-9)[0] for row in rows]

    ours, our_time = timed(batched, 7)
    print(f"R(2,4) for {count:,} alpha power parameter sets: {1000 * our_time:.1f} ms")
    for integrand in (with_numpy, with_math):
        theirs, their_time = timed(lambda integrand=integrand: loop(integrand))
        print(
            f"  quad loop {integrand.__name__:<11}{1000 * their_time:6.0f} ms, "
            f"{their_time / our_time:.0f}x; largest relative gap {abs(ours / theirs - 1).max():.0e}"
        )


if __name__ == "__main__":
    many_reliabilities()
    large_system()
