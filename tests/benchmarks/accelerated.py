"""Measures the plugin: ``accelerated.py coverage [SAMPLES]`` or ``accelerated.py speed``.

``coverage`` counts how often the true B10 life lies outside the default 95% bounds. ``speed`` gives
the CPU time of whole commands, start-up included.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import lifeframe_accelerated as accelerated
import numpy as np

import lifeframe as lf

PUBLIC = Path(__file__).parents[3] / "shared" / "data" / "public"
THRESHOLD, UNITS, READINGS = 10.0, 15, 11
LOGNORMAL = lf.distribution("lognormal(mu=7, sigma=0.3)")
WEIBULL = lf.distribution("weibull(shape=4, scale=1200)")
WIENER = lf.distribution("wiener_process(drift=0.01, sigma=0.05, distance=10)")
GAMMA = lf.distribution("gamma_process(shape_rate=0.04, scale=0.25, distance=10)")
AT_TWO_VOLTS, POWER = lf.distribution("weibull(shape=2.7, scale=1200)"), -4.0
SLOW, FAST = ([0, 250, 350, 370], [2, 3, 4, 5]), ([0, 50, 100, 130], [3, 4, 5, 6])


def table_of(time, values):
    units, readings = values.shape
    unit = np.arange(units).repeat(readings)
    return {"unit": unit, "time": np.tile(time, units), "value": values.ravel()}


def straight_lines(life, rng, units=UNITS, readings=READINGS):
    """Return readings up to 0.8 of the median life, each with an error of 1% of the threshold."""
    time = np.linspace(0, 0.8 * life.median(), readings)
    values = THRESHOLD * time / life.rvs((units, 1), rng)
    return table_of(time, values + rng.normal(0, THRESHOLD / 100, values.shape))


def process_readings(life, rng):
    time = np.linspace(0, 0.8 * life.median(), READINGS)
    (first, second, _), size = life.values, (UNITS, READINGS - 1)
    if life is GAMMA:
        steps = rng.gamma(first * time[1], second, size)
    else:
        steps = rng.normal(first * time[1], second * np.sqrt(time[1]), size)
    return table_of(time, np.c_[np.zeros(UNITS), steps.cumsum(axis=1)])


def wear(draw, life, process, rng):
    return accelerated.degradation(draw(life, rng), THRESHOLD, process=process)


def stepped(profiles, rng):
    """Return the life at 2 V from 20 units that run to failure, shared among the profiles."""
    lives, steps = {"time": [], "profile": []}, {"profile": [], "start": [], "volts": []}
    for name, (starts, volts) in zip("ab", profiles, strict=False):
        rates = (np.array(volts) / 2) ** -POWER
        reached = np.r_[0, np.cumsum(np.diff(starts) * rates[:-1])]
        exposure = AT_TWO_VOLTS.rvs(20 // len(profiles), rng)
        step = np.searchsorted(reached, exposure) - 1
        lives["time"] += list(np.array(starts)[step] + (exposure - reached[step]) / rates[step])
        lives["profile"] += [name] * len(exposure)
        steps["profile"] += [name] * len(starts)
        steps["start"] += starts
        steps["volts"] += volts
    return accelerated.step_stress(lives, profiles=steps).at(volts=2)


def coverage(samples=2000):
    cases = {
        "paths; lines, lognormal lives": (
            partial(wear, straight_lines, LOGNORMAL, None),
            LOGNORMAL,
        ),
        "paths; lines, Weibull lives": (partial(wear, straight_lines, WEIBULL, None), WEIBULL),
        "paths; gamma process": (partial(wear, process_readings, GAMMA, None), GAMMA),
        "Wiener; Wiener process": (partial(wear, process_readings, WIENER, "wiener"), WIENER),
        "gamma; gamma process": (partial(wear, process_readings, GAMMA, "gamma"), GAMMA),
        "step stress; one profile": (partial(stepped, [SLOW]), AT_TWO_VOLTS),
        "step stress; two profiles": (partial(stepped, [SLOW, FAST]), AT_TWO_VOLTS),
    }
    print(f"{'method; truth':<34}{'below':>8}{'above':>8}{'no bounds':>11}  of {samples} samples")
    for label, (fit, truth) in cases.items():
        rng, bounds = np.random.default_rng(0), np.full((samples, 2), np.nan)
        for sample in range(samples):
            try:
                found = fit(rng).interval("b10")
            except lf.LifeframeError:
                continue
            bounds[sample] = found.lower, found.upper
        below, above = truth.ppf(0.1) < bounds[:, 0], truth.ppf(0.1) > bounds[:, 1]
        missing = np.isnan(bounds).any(axis=1)
        print(
            f"{label:<34}{below.mean():8.1%}{above.mean():8.1%}{missing.mean():11.1%}", flush=True
        )


def timed(folder, label, *arguments):
    """Print the CPU time of a command's second run, when its modules are compiled already."""
    command = [sys.executable, "-c", "from lifeframe.cli import main; main()", *map(str, arguments)]
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    for _ in range(2):
        before = os.times()
        subprocess.run(command, check=True, capture_output=True, env=variables)
        after = os.times()
    print(f"{label:<52}{sum(after[2:4]) - sum(before[2:4]):6.1f} s", flush=True)


def speed():
    with tempfile.TemporaryDirectory() as folder:
        for label, *arguments in commands(Path(folder)):
            timed(folder, label, *arguments)


def commands(folder):
    if PUBLIC.exists():
        lasers = ("degradation", PUBLIC / "gaas_lasers.csv", "--threshold", 10)
        yield "degradation, lasers", *lasers
        yield "degradation, lasers, gamma process", *lasers, "--process", "gamma"
        yield "step-stress, voltage", "step-stress", PUBLIC / "voltage_steps.csv"
        yield "step-stress, cable", "step-stress", PUBLIC / "cable_insulation.csv"
    plan = "--units 32,16,8 --stop-time 2000 --use celsius=45 --conditions celsius=80,100,120"
    plan += " --coefficient arrhenius(celsius)=0.65"
    yield "plan-test, three ovens", "plan-test", "weibull(shape=1.8, scale=60000)", *plan.split()
    table = straight_lines(LOGNORMAL, np.random.default_rng(0), 10_000, 50)
    path, rows = folder / "large.csv", np.column_stack(list(table.values()))
    np.savetxt(path, rows, "%.6g", ",", header=",".join(table), comments="")
    large = ("degradation", path, "--threshold", THRESHOLD)
    yield "degradation, 10,000 units of 50 readings", *large
    yield "the same, Wiener process", *large, "--process", "wiener"


if __name__ == "__main__":
    {"coverage": coverage, "speed": speed}[sys.argv[1]](*map(int, sys.argv[2:]))
