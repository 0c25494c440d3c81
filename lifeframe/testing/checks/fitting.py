"""Checks that a family can be fitted, and that what it declares about fitting is true."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from lifeframe.core.base.errors import PluginError
from lifeframe.core.distributions.distribution import Distribution, check_values
from lifeframe.core.distributions.generator import Composed
from lifeframe.core.estimation.identifiability import redundant_parameters
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.many import ManyFits, fit_many
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.testing.checks.comparing import close, differences, expect
from lifeframe.testing.outcomes import FaultError, UndecidedError
from lifeframe.testing.trials import LEVELS, Specimen, Trial, trial_distributions

_RECOVERY_SIZE = 200


def _ideal_times(trial: Trial, size: int) -> Array:
    """Return evenly spaced quantiles (1, size), which are a sample without random noise."""
    if trial.missed.any():
        raise UndecidedError("It needs a cdf that rises from 0 to 1.")
    return trial.plain.ppf((np.arange(size)[None] + 0.5) / size)


def _grouped(trial: Trial) -> CensoredSample:
    """Return interval counts in exact proportion to the distribution's probabilities.

    Their likelihood is bounded, and has its maximum at the true parameter values.
    """
    x = np.sort(trial.x)
    count = (1000 * np.diff(np.r_[0.0, np.sort(LEVELS), 1.0])).round()
    return CensoredSample(np.r_[-np.inf, x], np.r_[x, np.inf], count=count)[None]


def parameters_are_recovered(specimen: Specimen) -> None:
    """Check that a fit to the family's own quantiles finds the distribution again."""
    for trial in specimen.trials[:2]:
        times = _ideal_times(trial, _RECOVERY_SIZE)
        sample = CensoredSample(times, times)
        fits = fit_many(sample, trial.family)
        if not _recovers(trial, fits, sample):
            # The likelihood of exact times may be unbounded, as it is beside a threshold.
            unbounded = fits.reasons[0] or fits.status[0] == "boundary"
            grouped = _grouped(trial)
            if not (unbounded and _recovers(trial, fit_many(grouped, trial.family), grouped)):
                found = ", ".join(f"{name}={v[0]:.6g}" for name, v in fits.params.items())
                outcome = fits.reasons[0] or found
                raise trial.fault(
                    f"the fit to {_RECOVERY_SIZE} of its own quantiles gives {outcome}",
                    "a wrong density or shortcut; if the other checks pass, the search needs "
                    "starts, or role= and typical= on the parameters",
                )


def _recovers(trial: Trial, fits: ManyFits, sample: CensoredSample) -> bool:
    """Return whether the fit is about as likely as the truth, and its cdf is within 0.02 of it."""
    if fits.reasons[0]:
        return False
    gain = fits.loglik[0] - sample.loglik(trial.distribution)[0]
    return bool(gain > -0.5 and abs(fits.distribution.cdf(trial.x) - LEVELS).max() < 0.02)


def redundancy_is_declared(specimen: Specimen) -> None:
    """Check that ``redundant`` lists every parameter that no data could identify."""
    family = specimen.family
    check_values(f"redundant of {family.name}", family.parameters, family.redundant)
    placed = ((family, tuple(range(len(family.names)))),)
    held = redundant_parameters(placed, family.names, {})
    if undeclared := [name for name in held if name not in family.redundant]:
        raise specimen.trials[0].fault(
            f"{' and '.join(undeclared)} can be changed while the other parameters keep the cdf "
            "the same at every x, so no data can identify them all",
            "parameters enter through one combination only, or one is unused. Remove it, or "
            f"declare redundant = {held}",
        )


def submodels_are_nested(specimen: Specimen) -> None:
    """Check that the family reduces to each of its ``submodels`` at the declared values."""
    family = specimen.family
    for name, values in family.submodels.items():
        check_values(f"the submodel {name} of {family.name}", family.parameters, values)
        if isinstance(family, Composed) and name == family.baseline.expression:
            smaller = family.baseline
        else:
            try:
                smaller = lookup.family(name)
            except PluginError as error:
                raise UndecidedError(str(error)) from None
        trial = Trial(trial_distributions(smaller, {})[0])
        fits = fit_many(_grouped(trial), family, fixed=values)
        if not (gap := abs(fits.distribution.cdf(trial.x) - LEVELS)[0]).max() < 1e-4:
            raise FaultError(
                f"With {dict(values)} held, the nearest member of {family.name} misses the cdf of "
                f"{trial.distribution!r} by {gap.max():.3g} at x={trial.x[gap.argmax()]:.6g}. "
                "Likely cause: submodels has the wrong values or the wrong family."
            )


def identity_gives_the_baseline(specimen: Specimen) -> None:
    """Check that a generator leaves the baseline unchanged at its ``identity`` values."""
    family = specimen.family
    assert isinstance(family, Composed)
    held = {family.own_names[k]: v for k, v in (family.generator.identity or {}).items()}
    for member in trial_distributions(family, held):
        baseline = Trial(Distribution(family.baseline, family.split(member.values)[1]))
        cause = "identity has the wrong values, or the formulas give 0/0 there"
        expect(Trial(member), "cdf", baseline.x, member.cdf(baseline.x), LEVELS, cause=cause)


def _samples(trial: Trial) -> Iterator[tuple[str, CensoredSample]]:
    """Yield a name and a batch of two samples for each kind of data that a shortcut may get."""
    times = trial.plain.rvs((2, 30), rng=0)
    low, high = trial.x[3], trial.x[2]
    late = times > high
    yield "complete samples", CensoredSample(times, times)
    yield "counts", CensoredSample(times, times, count=1.0 + 2 * late)
    running = np.where(late, np.inf, times)
    yield "right censoring", CensoredSample(np.minimum(times, high), running)
    yield "left censoring", CensoredSample(np.where(late, times, -np.inf), np.maximum(times, high))
    if low > 0:
        yield "late entry", CensoredSample(times, times, entry=np.where(late, low, 0.0))


def maximum_likelihood_agrees(specimen: Specimen) -> None:
    for trial in specimen.trials[:3]:
        params = {name: float(value) for name, value in trial.distribution.params.items()}
        choices = [{}, *({name: value} for name, value in params.items() if len(params) > 1)]
        for kind, sample in _samples(trial):
            for fixed in choices:
                _check_maximum(trial, kind, sample, fixed)


def _check_maximum(
    trial: Trial, kind: str, sample: CensoredSample, fixed: Mapping[str, float]
) -> None:
    """Fail if the likelihood is higher next to the estimate that ``maximum_likelihood`` gives."""
    family = trial.family
    if (found := family.maximum_likelihood(sample, fixed)) is None:
        return
    named = {**dict(zip(family.names, found, strict=True)), **fixed}
    best = {name: np.broadcast_to(np.ravel(v), len(sample))[:, None] for name, v in named.items()}
    top = sample.loglik(Distribution(trial.plain.family, tuple(best.values())))
    for p in (p for p in family.parameters if p.name not in fixed):
        nearby = p.unlink(p.link(best[p.name]) + np.array([-1e-4, 1e-4])[:, None, None])
        moved = Distribution(trial.plain.family, tuple({**best, p.name: nearby}.values()))
        if (rising := (sample.loglik(moved) > top + 1e-9).any(axis=0)).any():
            held = f" and {dict(fixed)} fixed" if fixed else ""
            raise trial.fault(
                f"maximum_likelihood gives {p.name}={best[p.name][rising][0, 0]:.8g} for data with "
                f"{kind}{held}, but the likelihood is higher beside that value",
                "an error in its formula, or it should return None for such a problem",
            )


def information_agrees(specimen: Specimen) -> None:
    """Check that ``information`` equals minus the numerical Hessian of the log-likelihood."""
    for trial in specimen.trials[:3]:
        point = np.array(trial.values)
        for kind, sample in _samples(trial):
            found = trial.family.information(sample, *np.tile(point[:, None, None], (2, 1)))
            if found is None:
                continue
            steps = 1e-4 * abs(point) + 1e-9
            _, hessian = differences(partial(_loglik, trial, sample), point, steps)
            expected = -np.moveaxis(hessian, -1, 0)
            sizes = np.sqrt(abs(np.diagonal(expected, axis1=1, axis2=2)))
            agree = close(found, expected, 1e-4, 1e-4 * sizes[:, None] * sizes[:, :, None])
            if (wrong := np.argwhere(~agree & np.isfinite(expected))).size:
                entry = tuple(wrong[0])
                pair = ", ".join(trial.family.names[j] for j in entry[1:])
                raise trial.fault(
                    f"information[{pair}] is {found[entry]:.6g} for data with {kind}, but minus "
                    f"the second derivative of the log-likelihood is {expected[entry]:.6g}",
                    "a wrong sign, the expected information in place of the observed, or it "
                    "should return None for such a sample",
                )


def _loglik(trial: Trial, sample: CensoredSample, values: Array) -> Array:
    return sample.loglik(Distribution(trial.plain.family, tuple(values)))
