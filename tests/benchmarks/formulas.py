"""Families from formulas: the optima they reach, and their speed beside a hand-written class.

Arguments: the names of single benchmarks, and a number that limits the data sets (all six).
"""

import json
import sys
import time
from pathlib import Path

from peers import Chen
from threadpoolctl import threadpool_limits

import lifeframe as lf

ROOT = Path(__file__).parents[2]
PUBLIC = ROOT.parent / "shared" / "data" / "public"
FAMILIES = json.loads((ROOT / "tests/data/formulas.json").read_text())["families"]


def cpu_time(work, repeats=1):
    """The result of ``work``, and its least CPU time."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return result, min(times)


def problems(size):
    for each in FAMILIES:
        options = {key: each.get(key) for key in ("cdf", "name", "ranges", "support")}
        for target in each["fits"][:size]:
            times = lf.read(PUBLIC / f"{target['data']}.csv").time / target["divide_by"]
            yield lf.from_formula(**options), times, target


def optima(size):
    reached, seconds = {"interior": [], "boundary": [], "unbounded": []}, []
    for family, times, target in problems(size):
        fit, spent = cpu_time(lambda: lf.fit(times, family))  # noqa: B023
        spike = any("unbounded" in note for note in fit.notes)
        met = spike if target["kind"] == "unbounded" else fit.loglik > target["loglik"] - 0.01
        reached[target["kind"]].append(met)
        seconds.append(spent)
        if not met:
            print(f"Missed: {family.name} on {target['data']}, with {fit.loglik:.3f}")
    for kind, met in reached.items():
        print(f"| {kind} targets met | {sum(met)} of {len(met)} |")
    print(
        f"| a fit | {sum(seconds) / len(seconds):.2f} s on average, {max(seconds):.1f} s at most |"
    )


def summaries(size):
    for family, times, target in problems(size):
        if len(family.names) == 4:
            _, spent = cpu_time(lambda: str(lf.summarize(lf.fit(times, family))))  # noqa: B023
            print(f"| fit and summary of {family.name} on {target['data']} | {spent:.1f} s |")


def hazards(size):
    for data in [target["data"] for target in FAMILIES[0]["fits"][:size]]:
        times = lf.read(PUBLIC / f"{data}.csv")
        for text in ("a*x^b*exp(c*x)", "a*x^b/(1 + c*x^2)", "a*x/(1 + b*x)"):
            family = lf.from_formula(hazard=text)
            _, spent = cpu_time(lambda: str(lf.summarize(lf.fit(times, family))))  # noqa: B023
            print(f"| fit and summary of the hazard {text} on {data} | {spent:.1f} s |")


def chen(size):
    formula, typed = lf.from_formula(cdf="1 - exp(lam*(1 - exp(x^beta)))"), Chen()
    samples = lf.distribution(typed, lam=0.2, beta=0.7).rvs((20, 50), rng=2)
    ours, theirs = (
        cpu_time(lambda: [lf.fit(x, family) for x in samples], size + 1)[1] / 20  # noqa: B023
        for family in (formula, typed)
    )
    print(f"| Chen, n = 50 | {1e3 * ours:.2f} ms | as a class {1e3 * theirs:.2f} ms |")


if __name__ == "__main__":
    size = next((int(word) for word in sys.argv[1:] if word.isdigit()), 6)
    names = [word for word in sys.argv[1:] if not word.isdigit()]
    with threadpool_limits(1):
        for benchmark in (optima, summaries, hazards, chen):
            if benchmark.__name__ in names or not names:
                benchmark(size)
