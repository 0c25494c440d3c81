"""The notes and warnings that go with a posterior."""

from collections.abc import Iterable, Sequence

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.losses import Absolute, Loss, Squared
from lifeframe_beta_bayes.posterior import Posterior
from lifeframe_beta_bayes.priors import Prior
from lifeframe_beta_bayes.sampling.drawn import Drawn
from lifeframe_beta_bayes.sampling.draws import Draws

# A normal prior that gives half of the information has this probability between the quartiles of
# the posterior.
_HALF_THE_INFORMATION = 0.37
_NAMES = {"mean": "the mean life", "median": "the median life", "reliability": "the reliability"}

NO_FAILURES = (
    "there are no failures, so the default prior alone would decide the answer. Give a more "
    "informative prior from what you know, as in bayes(priors=dict(NAME=lognormal(mu=8, sigma=1)))"
)
UNSUPPORTED = (
    "Taken together, these parameter estimates give a distribution that the data contradict, so "
    "R(t) and the lives are estimated from their own posteriors. For a fitted curve to use, try "
    "bayes(loss=absolute)."
)


def listed(words: Iterable[str]) -> str:
    """Join words as in a sentence, such as "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def formatted(value: float) -> str:
    """Format a number with four significant digits, avoiding an exponent where possible."""
    return f"{float(f'{value:.4g}'):,.10g}"


def name_of(quantity: lf.Target, column: int = 0) -> str:
    """Return the name of a quantity for a sentence, such as "the B10 life" or "R(500)"."""
    at = quantity.at[column]
    if quantity.place is None and quantity.name == "ppf":
        return f"the B{100 * at:g} life"
    if quantity.place is None and quantity.name in _NAMES:
        return _NAMES[quantity.name]
    if quantity.place is None and quantity.at.any():
        return f"{'R' if quantity.name == 'sf' else quantity.name}({at:g})"
    return quantity.name


def on_missing(quantity: lf.Target, loss: Loss, posterior: Posterior, estimate: Array) -> str:
    """Return a note on the first sample's estimates that do not exist, or "" if all do.

    The note gives their posterior medians.
    """
    if not (columns := np.flatnonzero(np.isnan(estimate))).size:
        return ""
    medians = Absolute().estimate(posterior)[0]
    names = [name_of(quantity, j) for j in columns[:3]]
    shown = [formatted(medians[j]) for j in columns[:3]]
    if len(columns) > 3:
        names, shown = [*names, "others"], [*shown, "so on"]
    why = "the expectation is infinite"
    if loss.name in ("entropy", "modified_squared") and quantity.limits[0] < 0:
        why = "that loss needs a positive quantity"
    return (
        f"The {_estimate_by(loss)} of {listed(names)} does not exist: {why}. The posterior "
        f"{'median is' if len(columns) == 1 else 'medians are'} {listed(shown)}."
    )


def on_stand_ins(names: Sequence[str], loss: Loss) -> str:
    """Return a note that these parameters use their posterior medians, or "" if there are none."""
    if not names:
        return ""
    return (
        f"The {_estimate_by(loss)} of {listed(names)} does not exist under these priors, so the "
        "fitted distribution uses the posterior median there."
    )


def on_dashes(names: Sequence[str], loss: Loss) -> str:
    """Return a note that these quantities have no estimate, and that the median replaces it."""
    return (
        f"The {_estimate_by(loss)} does not exist for {listed(names)}: the expected loss is "
        "infinite. The posterior median is given instead."
    )


def _estimate_by(loss: Loss) -> str:
    """Return the name of the estimate under a loss, such as "posterior mean"."""
    return "posterior mean" if loss == Squared() else f"{loss.expression} estimate"


def on_skew(quantity: lf.Target, posterior: Posterior, estimate: Array) -> str:
    """Return a note if an estimate of the first sample is far in its posterior's tail, or ""."""
    lower, median, upper = posterior.ppf(np.array([0.1, 0.5, 0.9]))[:, 0]
    far = ((estimate < lower) | (estimate > upper)) & (abs(estimate - median) > abs(median) / 10)
    if not far.any():
        return ""
    return (
        f"The estimate of {name_of(quantity, int(far.argmax()))} lies far out in the tail of its "
        f"posterior, whose median is {formatted(median[far][0])}."
    )


def on_roughness(quantity: lf.Target, posterior: Posterior) -> str:
    """Return a note if an estimate depends on too few of the draws, or ""."""
    if not isinstance(posterior, Drawn) or not any(posterior.rough):
        return ""
    return (
        f"The estimate of {name_of(quantity)} is unreliable: it depends on the far tail of the "
        "posterior, where there are few draws. Use the median and the bounds, which do not."
    )


def on_doubt(doubt: str) -> str:
    """Return a note that the results are unreliable for this reason, or "" if there is none."""
    return doubt and (
        f"These results are unreliable: {doubt}. Give more informative priors, or fix a parameter."
    )


def on_priors(names: Sequence[str], priors: Sequence[Prior], default: Sequence[bool]) -> str:
    """Return a sentence that lists the prior of each parameter."""
    stated = (
        f"{name} ~ {prior.expression}{' (the default)' if is_default else ''}"
        for name, prior, is_default in zip(names, priors, default, strict=True)
    )
    return f"Prior{'s' if len(names) > 1 else ''}: {'; '.join(stated)}."


def prior_decides(parameter: lf.Parameter, prior: Prior, values: Array, log_weights: Array) -> bool:
    """Return whether a prior influences a parameter at least as much as the data do.

    It does if it gives half of the information, or if it shifts the posterior by a standard
    deviation. ``values`` and ``log_weights`` are the draws (K,) for one sample.
    """
    coordinates = parameter.link(values)
    used = np.flatnonzero((log_weights > -30) & np.isfinite(coordinates))
    used = used[np.argsort(coordinates[used])]
    u, values, weights = coordinates[used], values[used], np.exp(log_weights[used])
    if not prior.proper or len(used) < 3:
        return False
    quartiles = np.interp([0.25, 0.75], weights.cumsum() - weights / 2, values)
    lower, upper = prior.cdf(quartiles[:, None])[:, 0]
    # The covariance of u with the prior's log density estimates how far the prior shifts u.
    logs = prior.logpdf(values[:, None])[:, 0] + np.log(np.gradient(values) / np.gradient(u))
    gaps = u - weights @ u
    is_finite = np.isfinite(logs)
    shift = np.cov(u[is_finite], logs[is_finite], aweights=weights[is_finite], ddof=0)[0, 1]
    return bool(upper - lower > _HALF_THE_INFORMATION or shift**2 > weights @ (gaps * gaps))


def on_sway(problem: lf.Problem, decided: Sequence[str]) -> str:
    """Return a note if the prior decides the first sample's answer, or "".

    ``decided`` names the parameters for which it does.
    """
    if not all(sample.as_censored().failures[0] for sample in problem.samples):
        return (
            "With no failures the prior decides the answer: the data only rule out short lives. "
            "The result is only as reliable as the prior."
        )
    if not decided:
        return ""
    return (
        f"The prior decides the answer for {listed(decided)} at least as much as the data do, so "
        "another prior would give different results."
    )


def on_draws(problem: lf.Problem, draws: Draws) -> list[str]:
    """Return the warnings about the first sample's draws, its priors and multiple modes."""
    density, weighted = draws.density, draws.weighted
    points, log_weights = weighted.points[:8192, 0], weighted.log_weights[:8192, 0]
    log_weights = log_weights - np.logaddexp.reduce(log_weights)
    parts = zip(density.parameters, density.priors, density.axes, points.T, strict=True)
    few = sum(sample.as_censored().failures[0] for sample in problem.samples) < len(density.axes)
    decided = [
        parameter.name
        for parameter, prior, axis, u in parts
        if (few and prior.proper) or prior_decides(parameter, prior, axis.value(u), log_weights)
    ]
    found = [on_doubt(draws.doubts[0]), on_sway(problem, decided)]
    if weighted.peaks > 1:
        found.append(
            "The posterior has more than one peak. The parameter estimates average over the "
            "peaks and can mislead, so use the estimates of R(t) and of the lives instead."
        )
    return [note for note in found if note]
