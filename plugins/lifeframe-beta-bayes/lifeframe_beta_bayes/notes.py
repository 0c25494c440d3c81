"""What a reader must be told about a posterior, in words."""

from collections.abc import Iterable, Sequence

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.losses import Absolute, Loss, Squared
from lifeframe_beta_bayes.posterior import Posterior
from lifeframe_beta_bayes.priors import Prior
from lifeframe_beta_bayes.sampling.drawn import Drawn
from lifeframe_beta_bayes.sampling.draws import Draws

# A normal prior that holds half the information puts this much between the posterior's quartiles.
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
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def figure(value: float) -> str:
    """Four digits, with an exponent only where there would be many zeros."""
    return f"{float(f'{value:.4g}'):,.10g}"


def name_of(quantity: lf.Target, column: int = 0) -> str:
    at = quantity.at[column]
    if quantity.place is None and quantity.name == "ppf":
        return f"the B{100 * at:g} life"
    if quantity.place is None and quantity.name in _NAMES:
        return _NAMES[quantity.name]
    if quantity.place is None and quantity.at.any():
        return f"{'R' if quantity.name == 'sf' else quantity.name}({at:g})"
    return quantity.name


def on_missing(quantity: lf.Target, loss: Loss, posterior: Posterior, estimate: Array) -> str:
    """That the first row's estimates (m,) do not all exist, with the medians that do."""
    if not (columns := np.flatnonzero(np.isnan(estimate))).size:
        return ""
    medians = Absolute().estimate(posterior)[0]
    names = [name_of(quantity, j) for j in columns[:3]] + ["others"] * (len(columns) > 3)
    figures = [figure(medians[j]) for j in columns[:3]] + ["so on"] * (len(columns) > 3)
    why = "the expectation is infinite"
    if loss.name in ("entropy", "modified_squared") and quantity.limits[0] < 0:
        why = "that loss needs a positive quantity"
    return (
        f"The {_estimate_by(loss)} of {listed(names)} does not exist: {why}. The posterior "
        f"{'median is' if len(columns) == 1 else 'medians are'} {listed(figures)}."
    )


def on_stand_ins(names: Sequence[str], loss: Loss) -> str:
    if not names:
        return ""
    return (
        f"The {_estimate_by(loss)} of {listed(names)} does not exist under these priors, so the "
        "fitted distribution uses the posterior median there."
    )


def on_dashes(names: Sequence[str], loss: Loss) -> str:
    return (
        f"The {_estimate_by(loss)} does not exist for {listed(names)}: the expected loss is "
        "infinite. The median serves in its place."
    )


def _estimate_by(loss: Loss) -> str:
    return "posterior mean" if loss == Squared() else f"{loss.expression} estimate"


def on_skew(quantity: lf.Target, posterior: Posterior, estimate: Array) -> str:
    """That the first row's estimates (m,) lie out in a tail of their posterior."""
    lower, median, upper = posterior.ppf(np.array([0.1, 0.5, 0.9]))[:, 0]
    far = ((estimate < lower) | (estimate > upper)) & (abs(estimate - median) > abs(median) / 10)
    if not far.any():
        return ""
    return (
        f"The estimate of {name_of(quantity, int(far.argmax()))} lies far out in the tail of its "
        f"posterior, whose median is {figure(median[far][0])}."
    )


def on_roughness(quantity: lf.Target, posterior: Posterior) -> str:
    if not isinstance(posterior, Drawn) or not any(posterior.rough):
        return ""
    return (
        f"The estimate of {name_of(quantity)} is unreliable: it hangs on the posterior's far tail, "
        "with a poor effective sample size. The median and the bounds do not."
    )


def on_doubt(doubt: str) -> str:
    return doubt and (
        f"These results are unreliable: {doubt}. Give priors that say more, or fix a parameter."
    )


def on_priors(names: Sequence[str], priors: Sequence[Prior], default: Sequence[bool]) -> str:
    stated = (
        f"{name} ~ {prior.expression}{' (the default)' * is_default}"
        for name, prior, is_default in zip(names, priors, default, strict=True)
    )
    return f"Prior{'s' * (len(names) > 1)}: {'; '.join(stated)}."


def prior_decides(parameter: lf.Parameter, prior: Prior, values: Array, log_weights: Array) -> bool:
    """Whether it gives half the information on a parameter, or moves it by a standard deviation.

    ``values`` and ``log_weights`` are one row's draws (K,).
    """
    coordinates = parameter.link(values)
    used = np.flatnonzero((log_weights > -30) & np.isfinite(coordinates))
    used = used[np.argsort(coordinates[used])]
    u, values, weights = coordinates[used], values[used], np.exp(log_weights[used])
    if not prior.proper or len(used) < 3:
        return False
    quartiles = np.interp([0.25, 0.75], weights.cumsum() - weights / 2, values)
    lower, upper = prior.cdf(quartiles[:, None])[:, 0]
    # The prior's log density on the unbounded scale; its covariance with u is the prior's pull.
    logs = prior.logpdf(values[:, None])[:, 0] + np.log(np.gradient(values) / np.gradient(u))
    gaps = u - weights @ u
    sound = np.isfinite(logs)
    pull = np.cov(u[sound], logs[sound], aweights=weights[sound], ddof=0)[0, 1]
    return bool(upper - lower > _HALF_THE_INFORMATION or pull**2 > weights @ (gaps * gaps))


def on_sway(problem: lf.Problem, decided: Sequence[str]) -> str:
    """That the prior decides, in the first row; ``decided`` names the parameters where it does."""
    if not all(sample.as_censored().failures[0] for sample in problem.samples):
        return (
            "With no failures the prior decides the answer: the data only rule out short lives. "
            "Trust it no further than you trust the prior."
        )
    if not decided:
        return ""
    return (
        f"The prior decides the answer for {listed(decided)} at least as much as the data do, so "
        "another prior would give other figures."
    )


def on_draws(problem: lf.Problem, draws: Draws) -> list[str]:
    """The warnings about the first row."""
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
    peaks = (
        "The posterior has more than one peak. The estimates of the parameters "
        "blend them, so read R(t) and the lives instead."
    )
    found = on_doubt(draws.doubts[0]), on_sway(problem, decided), peaks * (weighted.peaks > 1)
    return [note for note in found if note]
