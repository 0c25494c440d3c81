"""The function ``plan_test``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.exposure import Exposed, Schedule, family_and_fixed
from lifeframe_accelerated.planning.result import Plan
from lifeframe_accelerated.planning.trial import Trial
from lifeframe_accelerated.wording import condition_text, finite, number, percent, quoted, some_of

_MOST_CONDITIONS, _MOST_UNITS = 12, 10_000_000
_FEW_FAILURES = 5
# A plan that is sized for a precision gets enough units to keep the chance of no fit below this.
_MOST_RISK = 0.01
# The default simulation has so many tests, or fewer if it would then exceed so many failures.
_USUAL_TESTS, _USUAL_FAILURES = 2000, 100_000
_FEWEST_TESTS, _MOST_FAILURES = 100, 5_000_000
_FEWEST_FITS = 20


def plan_test(
    distribution: str | lf.Distribution | lf.LifeModel,
    units: int | Sequence[int] | None = None,
    stop_time: float | Sequence[float] | None = None,
    stop_failures: int | Sequence[int] | None = None,
    *,
    coefficients: Mapping[str, float] | None = None,
    use: Mapping[str, Any] | None = None,
    conditions: Any = None,
    precision: float | None = None,
    level: float = 0.95,
    simulations: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> Plan:
    """Return the expected failures, the chance of no fit and the precision of a planned test.

    Parameters
    ----------
    distribution : str, Distribution or LifeModel
        The planning value of the life in use, such as ``"weibull(shape=2, scale=1000)"``. The
        test is to estimate all its parameters.
    units : int or sequence of int, optional
        The number of units at every condition, or at each. With ``precision`` they give only the
        proportions, which are equal by default.
    stop_time : float or sequence of float, optional
        When the test stops at every condition, or at each.
    stop_failures : int or sequence of int, optional
        In place of ``stop_time``, the failure at which it stops at every condition, or at each.
    coefficients : mapping, optional
        For an accelerated test, the planning value of each term's ``aft`` coefficient, such as
        ``{"arrhenius(celsius)": 0.65}``.
    use : mapping, optional
        For an accelerated test, the stresses in use.
    conditions : path, data frame or dict of columns, optional
        For an accelerated test, a row of stresses for each condition. It may also have the columns
        ``units`` and ``stop_time`` or ``stop_failures``.
    precision : float, optional
        The wanted large-sample precision factor of the B10 life, above 1. The plan then gets the
        units that give it, and enough to keep the chance of no fit below 1%.
    level : float, optional
        The two-sided level of the bounds.
    simulations : int, optional
        How many tests to simulate, which may be 0. The default is 2,000, or fewer for a large test.
    rng : int or numpy.random.Generator, optional
        The seed of the simulation.

    Returns
    -------
    Plan
        What to expect, if the planning values are true.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapters 10 and 20.

    Examples
    --------
    >>> import lifeframe_accelerated as accelerated
    >>> plan = accelerated.plan_test("weibull(shape=2, scale=1000)", 25, 360, simulations=0)
    >>> round(plan.no_fit, 2), round(plan.large_sample_factor, 2)
    (0.17, 1.77)
    """
    options = lf.Options(level=level, rng=rng)
    life, seed = _planning_life(distribution), options.rng or 0
    sizes = {"units": units, "stop_time": stop_time, "stop_failures": stop_failures}
    notes: list[lf.Note] = []
    stresses, schedule, slopes = _stresses(coefficients, use, conditions, sizes, notes)
    count = len(schedule.offset)
    names = stresses.names if stresses else []

    held = {name: life.params[name] for name in family_and_fixed(life.family)[1]}
    values = (*(float(v) for name, v in life.params.items() if name not in held), *np.exp(slopes))
    family = Exposed(life.family.expression, life.family, held, names, [values])
    trial = Trial(family, values, schedule, *_sizes(sizes, count, precision))
    if not trial.determines_coefficients(np.ones(count, dtype=bool)):
        raise lf.DataError(
            f"The conditions are too few, or too alike, to estimate {some_of(names)}. That needs "
            f"at least {len(names) + 1} different conditions, in which the terms vary separately."
        )
    z = NormalDist().inv_cdf((1 + options.level) / 2)
    if precision is not None:
        trial = _sized(trial, precision, z)

    tests = _simulations(simulations, trial)
    estimates, factors, failed = trial.simulate(tests, level, seed) if tests else ([], [], 0)
    is_simulated = len(factors) >= _FEWEST_FITS
    error, failures = trial.error_of_log_b10(), trial.units * trial.share_failing
    rows = [stresses.condition(row) for row in range(count)] if stresses else [{}]
    no_fit = min(1.0, trial.no_fit() + failed / max(tests, 1))
    notes += _on_plan(trial, rows, no_fit)
    if failed:
        text = f"The fit failed in {failed:,} of the simulated tests that had enough failures."
        notes.append(
            lf.Note(f"{text} The chance of no usable fit counts them.", "failed_resamples")
        )
    return Plan(
        distribution=repr(life),
        coefficients=dict(zip(names, map(float, (coefficients or {}).values()), strict=True)),
        use=stresses.condition(use) if stresses and use else {},
        conditions=rows,
        acceleration=trial.acceleration.tolist(),
        units=trial.units.tolist(),
        stop_failures=None if trial.stop_failures is None else trial.stop_failures.tolist(),
        durations=trial.durations.tolist(),
        expected_failures=failures.tolist(),
        level=options.level,
        precision=precision,
        b10=float(life.ppf(0.1)),
        no_fit=float(no_fit),
        large_sample_se_log_b10=error,
        large_sample_factor=math.exp(z * error) if z * error < 700 else math.inf,
        median_factor=float(np.median(factors)) if is_simulated else None,
        b10_estimate_05=float(np.quantile(estimates, 0.05)) if is_simulated else None,
        b10_estimate_95=float(np.quantile(estimates, 0.95)) if is_simulated else None,
        simulations=tests,
        seed=seed,
        notes=tuple(notes),
    )


def _planning_life(given: Any) -> lf.Distribution:
    life = given.distribution if isinstance(given, lf.LifeModel) else lf.distribution(given)
    if any(map(np.ndim, life.values)):
        raise lf.DataError("Each parameter of the planning distribution takes one number.")
    if any(isinstance(end, str) for end in life.family.support):
        raise lf.DataError(
            f"A parameter of {life.family.expression} moves the end of its support, so the "
            "large-sample formulas do not hold. Plan with another family, such as the Weibull."
        )
    if not 0 < life.ppf(0.1) < math.inf:
        raise lf.DataError(f"{life!r} has no positive, finite B10 life to plan for.")
    return life


def _stresses(
    coefficients: Mapping[str, float] | None,
    use: Mapping[str, Any] | None,
    conditions: Any,
    sizes: dict[str, Any],
    notes: list[lf.Note],
) -> tuple[lf.ModelMatrix | None, Schedule, Array]:
    """Return the terms, the conditions measured from use, and the scaled coefficients.

    Columns of the conditions that give units or stops are put into ``sizes``, and warnings about
    the table are added to ``notes``.
    """
    given = {"coefficients": coefficients or None, "use": use or None, "conditions": conditions}
    missing = [name for name, value in given.items() if value is None]
    if len(missing) == len(given):
        return None, Schedule(np.zeros((1, 1)), np.zeros((0, 1)), np.zeros(1)), np.zeros(0)
    if missing or not isinstance(coefficients, Mapping):
        raise lf.DataError(
            "An accelerated test needs coefficients by term, the condition in use, and the "
            f"conditions of the test. Give {some_of(missing or ['the coefficients by term'])}."
        )
    table = lf.read_table(conditions, totals=False)
    if len(table.row_numbers) > _MOST_CONDITIONS:
        raise lf.DataError(
            f"There are {len(table.row_numbers):,} conditions, and the limit is {_MOST_CONDITIONS}."
        )
    stresses = lf.ModelMatrix.of(table, list(coefficients))
    if len(stresses.names) != len(coefficients):
        raise lf.DataError(
            f"The terms have the coefficients {quoted(stresses.names)}, but {len(coefficients)} "
            "values were given. Use terms that have one coefficient each."
        )
    notes += [lf.Note(text, "data") for text in (*table.provenance.warnings, *stresses.doubts)]
    for column in (name for name in table.names if name not in stresses.condition(0)):
        key = column.casefold().replace(" ", "_").replace("-", "_")
        if key not in sizes:
            text = (
                f"The plan does not use the column {column!r} of the conditions. If it is a "
                f"stress, give it a coefficient. Other columns may be {quoted(list(sizes))}."
            )
            notes.append(lf.Note(text, "unused_column"))
            continue
        if sizes[key] is not None:
            raise lf.DataError(f"{key} is given twice: as an option, and in the conditions.")
        sizes[key] = table.numbers(column)
    (matrix, offset), (at_use, offset_at_use) = stresses.evaluate(), stresses.evaluate(use)
    scales = np.where(np.ptp(matrix, axis=0) > 0, matrix.std(axis=0), 1.0)
    slopes = scales * [finite(v, f"The coefficient of {name}") for name, v in coefficients.items()]
    columns = ((matrix - at_use) / scales).T
    if abs(slopes @ columns).max() > 100:
        raise lf.DataError(
            "The coefficients change the life by a factor above 1e43. Check their sizes and "
            "units; that of arrhenius is the activation energy in eV."
        )
    return stresses, Schedule(np.zeros((len(matrix), 1)), columns, offset - offset_at_use), slopes


def _sizes(
    sizes: Mapping[str, Any], count: int, precision: float | None
) -> tuple[Array, Array | None, Array | None]:
    """Return the units, the stop times and the stopping failures, each for every condition."""

    def each(name: str) -> list[Any]:
        values: list[Any] = np.ravel(sizes[name]).tolist()
        if len(values) not in (1, count):
            raise lf.DataError(
                f"{name} has {len(values)} values, and the number of conditions is {count}. Give "
                "one value for all conditions, or one for each."
            )
        return values if len(values) == count else values * count

    def whole(name: str) -> Array:
        return np.array([lf.check_whole(value, name, 1, _MOST_UNITS) for value in each(name)])

    if (sizes["stop_time"] is None) == (sizes["stop_failures"] is None):
        raise lf.DataError(
            "Say when the test stops with exactly one of --stop-time (stop_time=) and "
            "--stop-failures (stop_failures=)."
        )
    if sizes["units"] is None and (precision is None or sizes["stop_time"] is None):
        raise lf.DataError(
            "Give the number of units with --units (units=). For a test that stops at a time, "
            "--precision (precision=) can find it."
        )
    units = np.ones(count, dtype=int) if sizes["units"] is None else whole("units")
    if sizes["stop_time"] is not None:
        times = np.array([finite(value, "The stop time") for value in each("stop_time")])
        if times.min() <= 0:
            raise lf.DataError(f"The stop time must be above 0; got {times.min():g}.")
        return units, times, None
    failures = whole("stop_failures")
    if (over := np.flatnonzero(failures > units)).size:
        raise lf.DataError(
            f"The test cannot stop at failure {failures[over[0]]} of only {units[over[0]]} units."
        )
    return units, None, failures


def _sized(trial: Trial, precision: float, z: float) -> Trial:
    """Return the plan scaled to the wanted precision factor, with little risk of no fit."""
    if finite(precision, "The precision") <= 1:
        raise lf.DataError(
            "The precision is the factor by which the bounds lie above and below the estimate, so "
            f"it must be above 1, such as 1.5; got {precision:g}."
        )
    wanted, total = math.log(precision) / z, trial.units.sum()
    factor = (trial.error_of_log_b10() / wanted) ** 2
    while factor * total <= _MOST_UNITS:
        found = trial.scaled(factor)
        if found.error_of_log_b10() <= wanted and found.no_fit() <= _MOST_RISK:
            return found
        factor += max(1 / total, 0.01 * factor)
    raise lf.DataError(
        f"A precision factor of {precision:g} would need more than {_MOST_UNITS:,} units. Run the "
        "test longer or at a higher stress, or accept a larger factor."
    )


def _simulations(asked: int | None, trial: Trial) -> int:
    failures = max(1.0, float(trial.units @ trial.share_failing))
    if asked is not None:
        return lf.check_whole(asked, "simulations", 0, min(100_000, int(_MOST_FAILURES / failures)))
    tests = min(_USUAL_TESTS, int(_USUAL_FAILURES / failures))
    # With so many failures, the large-sample formula needs no check.
    return tests if tests >= _FEWEST_TESTS else 0


def _on_plan(trial: Trial, rows: list[dict[str, Any]], no_fit: float) -> Iterator[lf.Note]:
    if no_fit > 0.05:
        yield lf.Note(
            f"The chance of no usable fit is {percent(no_fit)}. The simulated precision leaves "
            "those tests out, so it makes the plan look better than it is.",
            "no_estimate",
        )
    if rows[0] and trial.acceleration.max() < 1:
        yield lf.Note(
            "By these coefficients, life is longer at every test condition than in use. Check "
            "their signs: a term such as log(volts) needs a negative coefficient.",
            "longer_under_stress",
        )
    for row, failures in zip(rows, trial.units * trial.share_failing, strict=True):
        if failures < _FEW_FAILURES - 1e-9:
            where = f" at {condition_text(row)}" if row else ""
            yield lf.Note(
                f"The expected number of failures{where} is {number(failures, 2)}, and "
                f"{_FEW_FAILURES} or more are advisable. Add units, or run the test longer.",
                "few_failures",
            )
