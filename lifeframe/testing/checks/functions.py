"""Checks that a family's density and cdf describe one proper distribution."""

from collections.abc import Callable, Iterator
from itertools import compress

import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.mistakes import constant_factor, describe_crash
from lifeframe.numerics import Array
from lifeframe.testing.checks.comparing import DRAWS, close, expect, expect_draws
from lifeframe.testing.outcomes import FaultError, WeaknessError
from lifeframe.testing.trials import LEVELS, Specimen, Tail, Trial

# Samples of ordinary size reach this far into a tail, so trouble before it is a fault.
_REACHED_BY_DATA = 1e-4
# Rounding error cannot explain a NaN at a tail probability above this.
_ROUNDING_LEVEL = 1e-12
_SUPPORT = "the support is not as declared (it is (0, inf) unless you set support)"


def cdf_rises_from_0_to_1(specimen: Specimen) -> None:
    for trial in specimen.trials:
        if trial.missed.any():
            x = trial.line.time(np.array([-3.0, 3.0]))
            logcdf, logsf = trial.plain.tails(x)
            cdf = np.where(logsf > 0, -np.expm1(logsf), np.exp(logcdf))
            swapped = "the formulas of logcdf and logsf are swapped, or a sign is wrong"
            raise trial.fault(
                f"the cdf never equals {LEVELS[trial.missed][0]:g}; it is {cdf[0]:.6g} at "
                f"x={x[0]:.6g} and {cdf[1]:.6g} at x={x[1]:.6g}",
                swapped if cdf[1] < cdf[0] else f"{_SUPPORT}, or a constant or a log is missing",
            )
        if (np.diff(trial.x[np.argsort(LEVELS)]) <= 0).any():
            raise trial.fault(
                f"the cdf falls between x={trial.x.min():.6g} and x={trial.x.max():.6g}",
                "the formulas of logcdf and logsf are swapped, or a sign is wrong",
            )
        logcdf, logsf = trial.plain.tails(trial.x)
        cause = "logcdf and logsf are not of the same distribution"
        expect(trial, "sf", trial.x, np.exp(logsf), -np.expm1(logcdf), cause=cause)


def density_integrates_to_one(specimen: Specimen) -> None:
    for trial in specimen.trials:
        edges = trial.edges(_REACHED_BY_DATA)
        beyond = trial.plain.cdf(edges[0]) + trial.plain.sf(edges[-1])
        total = trial.integral(edges[None], near=1 - beyond)[0] + beyond
        if not abs(total - 1) < 1e-5:
            raise trial.fault(
                f"the density integrates to {total:.6g} (over x from {edges[0]:.3g} to "
                f"{edges[-1]:.3g}, plus the cdf's tails)",
                _density_error_cause(trial),
            )


def density_is_derivative_of_cdf(specimen: Specimen) -> None:
    for trial in specimen.trials:
        cells, mass, rise = _cells(trial)
        if not close(mass, rise).all():
            i = int(np.argmax(abs(np.nan_to_num(mass / rise) - 1)))
            raise trial.fault(
                f"from x={cells[i, 0]:.6g} to x={cells[i, 1]:.6g} the density integrates to "
                f"{mass[i]:.8g}, but the cdf rises by {rise[i]:.8g}",
                _density_error_cause(trial),
            )


def _cells(trial: Trial) -> tuple[Array, Array, Array]:
    """Return intervals, and the probability of each by the density and by the cdf.

    Integrating the density, unlike differencing the cdf, tolerates kinks and rounding noise.
    """
    x = np.sort(trial.x)
    cells, rise = np.c_[x[:-1], x[1:]], np.diff(trial.plain.cdf(x))
    return cells, trial.integral(cells, near=rise), rise


def _density_error_cause(trial: Trial) -> str:
    """Return the likely reason why the density and the cdf disagree."""
    _, mass, rise = _cells(trial)
    if close(mass, rise).all():
        return "logpdf is right in the body of the distribution, and wrong in a tail"
    if np.isnan(mass).any():
        return "logpdf takes the log of a negative number"
    return constant_factor(trial.distribution, "the density", mass / rise, 1e-5) or (
        "a term of logpdf that depends on x is wrong, such as a power or the inner derivative of "
        "the chain rule"
    )


def tails_stay_finite_and_monotone(specimen: Specimen) -> None:
    """Check that both tail probabilities keep falling, and stay finite on the log scale."""
    weaknesses = []
    for trial in specimen.trials:
        for tail in trial.tails:
            _check_probabilities(trial, tail)
            if trouble := _first_breakdown(tail):
                finding, cause, tolerated = trouble
                reached = np.exp(tail.logp[tail.n_valid - 1])
                finding += f", with about {reached:.1g} of the {tail.side} tail left"
                if reached > tolerated:
                    raise trial.fault(finding, f"{_SUPPORT}; or {cause}")
                weaknesses.append((reached, trial.message(finding, cause)))
    if weaknesses:
        raise WeaknessError(max(weaknesses)[1])


def _check_probabilities(trial: Trial, tail: Tail) -> None:
    """Fail if a probability exceeds 1 or the cdf decreases, unless rounding explains it.

    Points beyond where rounding has ended the tail are not judged, because they may overflow.
    """
    p = np.exp(tail.logp)
    judged = (np.arange(len(p)) <= tail.n_valid) | (p[tail.n_valid - 1] > _ROUNDING_LEVEL)
    for wrong, finding in (
        (np.fmax(tail.logp, tail.logq) > 1e-9, "a probability exceeds 1"),
        (p > np.fmin.accumulate(p) + _REACHED_BY_DATA, "the cdf decreases"),
    ):
        if (wrong & judged).any():
            cause = f"{_SUPPORT}, or the formula holds on a part of it only"
            raise trial.fault(f"{finding} at x={tail.x[wrong][0]:.6g}", cause)


def _first_breakdown(tail: Tail) -> tuple[str, str, float] | None:
    """Describe the first point of a tail where the functions break down, or return None.

    Returns the finding, its likely cause, and the tail probability below which it is only a
    warning.
    """
    if (i := tail.n_valid) == len(tail.x):
        return None
    own, other = ("logcdf", "logsf") if tail.side == "lower" else ("logsf", "logcdf")
    cause = (
        "a probability is formed as 1 - p, clipped, or left to overflow; np.expm1, np.log1p and "
        "lifeframe.numerics.log1mexp avoid this loss of precision"
    )
    for name, values in ((own, tail.logp), (other, tail.logq), ("logpdf", tail.logpdf)):
        if not np.isfinite(values[i]):
            tolerated = _ROUNDING_LEVEL if np.isnan(values[i]) else _REACHED_BY_DATA
            return f"{name}({tail.x[i]:.6g}) is {values[i]}", cause, tolerated
    return f"{own} stops falling at x={tail.x[i]:.6g}", cause, _REACHED_BY_DATA


def functions_broadcast(specimen: Specimen) -> None:
    """Check that each function gives the same values in a batch as it gives alone."""
    trials = specimen.trials
    x = np.stack([trial.x for trial in trials])
    columns = tuple(np.array([trial.values for trial in trials]).T[:, :, None])
    for name, function in _functions(specimen, x):
        alone = np.stack([function(i, trial.values) for i, trial in enumerate(trials)])
        for values, rows in _layouts(columns):
            shapes = f"x of shape {x[rows].shape} and values of shapes {[*map(np.shape, values)]}"
            try:
                together = function(rows, values)
            except Exception as error:
                raise FaultError(f"{name} fails for {shapes}. {describe_crash(error)}") from error
            expected = alone[rows].reshape(len(x), -1)
            if name.startswith("log") and np.shape(together)[-2:] != x.shape:
                raise FaultError(
                    f"{name} gives the shape {np.shape(together)} for {shapes}. Likely cause: the "
                    "formula lacks x, or sums over it; a constant needs + np.zeros_like(x)."
                )
            if not (agree := close(together, expected, 1e-7, 1e-9) | np.isnan(expected)).all():
                raise trials[rows[np.argwhere(~agree)[0][-2]]].fault(
                    f"{name} changes when it is called with {shapes}",
                    "a sum, a maximum or an index runs across the rows of a batch",
                )


def _functions(specimen: Specimen, x: Array) -> Iterator[tuple[str, Callable[..., Array]]]:
    """Yield the name of each function of the family, with a callable of (rows, values)."""
    family = specimen.family
    p = np.broadcast_to(LEVELS, x.shape)
    arguments = dict.fromkeys(("logpdf", "logcdf", "logsf", "cdf", "loghazard", "hazard"), (x,))
    arguments |= {"ppf": (p,), "isf": (p,)}
    others = {"quantile": (np.log(p), np.log1p(-p)), "mode": ()}
    for name, given in {**arguments, **others}.items():
        if family.overrides(name) or name in ("logcdf", "logsf"):
            method = getattr(family, name)
            yield name, lambda rows, v, f=method, a=given: f(*(each[rows] for each in a), *v)
    if family.overrides("moment"):
        yield "moment", lambda rows, values: Distribution(family, values).mean()
    if family.overrides("var"):
        yield "var", lambda rows, values: Distribution(family, values).var()


def _layouts(columns: tuple[Array, ...]) -> Iterator[tuple[tuple[Array, ...], Array]]:
    """Yield parameter values in each array shape that fitting uses, with the rows of x.

    The shapes are those of a batch, of a search, and of a fit with one fixed parameter.
    """
    if columns:
        rows = np.arange(len(columns[0]))
        yield columns, rows
        yield tuple(np.stack([column, column]) for column in columns), rows
        yield (columns[0][0, 0], *(column[0 * rows] for column in columns[1:])), 0 * rows


def samples_follow_cdf(specimen: Specimen) -> None:
    for trial in specimen.trials:
        draws = trial.distribution.rvs(DRAWS, rng=0)
        expect_draws(trial, draws, "draws come from the quantile function, so that is wrong")


def closed_bounds_are_usable(specimen: Specimen) -> None:
    """Check that the functions can be computed at each closed end of the support or a range."""
    family = specimen.family
    for trial in specimen.trials:
        for closed, end in zip(family.closed, trial.distribution.support, strict=True):
            if closed and not np.isfinite(density := trial.distribution.logpdf(end)):
                cause = "an end is declared closed although the density there is 0 or infinite"
                raise trial.fault(f"logpdf({end:.6g}) is {density}", cause)
    first = specimen.trials[0]
    for j, p in enumerate(family.parameters):
        for bound in compress((p.lower, p.upper), (p.closed_below, p.closed_above)):
            values = (*first.values[:j], np.float64(bound), *first.values[j + 1 :])
            on_bound = Trial(Distribution(family, values))
            if np.isnan(on_bound.distribution.logs(first.x[0])).any():
                cause = f"{p.name} may be {bound:g}, but the formulas give 0/0 or 0 * inf there"
                raise on_bound.fault(f"the functions are NaN at x={first.x[0]:.6g}", cause)
