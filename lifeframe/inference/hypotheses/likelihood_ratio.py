"""The likelihood-ratio test of one fit against a larger one."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.samples.sample import canonical
from lifeframe.inference.fit import Fit, ModelFit
from lifeframe.inference.hypotheses.gof import title_of
from lifeframe.inference.hypotheses.nesting import Nesting, Restriction, restrictions
from lifeframe.inference.hypotheses.simulated import (
    TIE,
    HypothesisTest,
    Progress,
    on_failed_resamples,
    simulated_ratios,
)
from lifeframe.inference.solution import DEFAULT_RESAMPLES

_LR_METHODS = ("asymptotic", "bootstrap")


@attrs.frozen(repr=False)
class LikelihoodRatio(HypothesisTest):
    """The result of a likelihood-ratio test. A small p-value is evidence for the larger model.

    Attributes
    ----------
    null, full : str
        The names of the smaller and the larger model.
    statistic : float
        Twice the difference between their log-likelihoods.
    degrees_of_freedom : int
        The number of further free parameters in the larger model.
    p_value : float
        The probability of a statistic at least this large if the smaller model is right.
    method : str
        ``"chi-square"``, ``"chi-bar-square"`` (if the smaller model puts a parameter on a bound) or
        ``"bootstrap"``.
    resamples, failed_resamples : int
        The number of samples simulated, and how many of them could not be fitted.
    notes : tuple of Note
        Warnings and remarks about the result.
    asymptotic_p_value : float or None
        The large-sample p-value, if that method was used.
    left_out : tuple of str
        Shared with other hypothesis tests. It is empty here.
    test : str
        The name of the test.
    """

    null: str
    full: str
    statistic: float
    degrees_of_freedom: int
    p_value: float
    method: str
    resamples: int = 0
    failed_resamples: int = 0
    notes: tuple[Note, ...] = attrs.field(default=(), converter=as_notes)
    test: str = attrs.field(default="likelihood ratio", kw_only=True)

    @property
    def _title(self) -> str:
        return f"Likelihood-ratio test of {self.null} against {self.full}"


def likelihood_ratio(
    null: ModelFit,
    full: ModelFit,
    *,
    method: str | None = None,
    resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    progress: Progress | None = None,
) -> LikelihoodRatio:
    """Test a model against a larger one that contains it.

    Parameters
    ----------
    null, full : Fit or Regression
        The smaller and the larger model, fitted to the same data by maximum likelihood. A plain fit
        counts as a regression without terms.
    method : {"asymptotic", "bootstrap"}, optional
        By default the p-value is asymptotic where a large-sample distribution holds, and otherwise
        simulated. Asking for the bootstrap also admits models that are not known to be nested.
    resamples : int, optional
        The number of samples to simulate.
    rng : int or numpy.random.Generator, optional
        The seed of the simulation. The default is the seed of ``null``.
    progress : callable, optional
        Called with the number of samples done and the total.

    Returns
    -------
    LikelihoodRatio
        The statistic and its p-value. A small p-value is evidence for the larger model.

    Examples
    --------
    >>> import lifeframe as lf
    >>> constant_hazard = lf.fit("dataset:example", "exponential")
    >>> weibull = lf.fit("dataset:example", "weibull")
    >>> lf.likelihood_ratio(constant_hazard, weibull).p_value < 0.001
    True
    """
    if method is not None and method not in _LR_METHODS:
        raise DataError(f"There is no p-value method {method!r}. {suggest(method, _LR_METHODS)}")
    nesting, freedom = _nesting(null, full), full.n_free - null.n_free
    held = nesting.held if freedom > 0 else None
    if held is None and method != "bootstrap":
        raise DataError(_explain_not_nested(null, full, *nesting.names))

    statistic, notes = 2 * (full.loglik - null.loglik), []
    if held is None:
        text = "The models are not known to be nested, so the statistic may be negative."
        notes.append(Note(text, "not_nested"))
    elif statistic < TIE:
        if statistic < -1e-3:
            text = (
                f"{nesting.names[1]} stopped at a local optimum below that of {nesting.names[0]}, "
                "so the statistic is taken as 0. The test may miss a real difference."
            )
            notes.append(Note(text, "local_optimum"))
        statistic = 0.0
    test = LikelihoodRatio(*nesting.names, statistic, freedom, np.nan, "bootstrap", notes=notes)

    if held is not None and method != "bootstrap":
        if not (obstacle := _why_not_chi_square(held, freedom - nesting.coefficients, null)):
            return _by_chi_square(test, held)
        if method == "asymptotic":
            raise FitError(
                f"No large-sample distribution applies: {obstacle}. Use method='bootstrap'."
            )
        notes.append(Note(f"The p-value is simulated because {obstacle}.", "method"))
    resamples = check_resamples(resamples)
    generator = random_generator(null.solution.problem.seed if rng is None else rng)
    statistics = np.zeros(0)
    for batch in simulated_ratios(nesting.null, full.solution, resamples, generator):
        statistics = np.r_[statistics, batch if held is None else batch.clip(0)]
        if progress:
            progress(len(statistics), resamples)
    test = test._simulated(statistics)
    return attrs.evolve(
        test, notes=[*notes, *on_failed_resamples(test.failed_resamples, resamples)]
    )


def _nesting(null: Any, full: Any) -> Nesting:
    """Return how one model lies within another, after checking that their likelihoods compare."""
    # A regression is made in a higher layer, and works this out itself.
    own = getattr(full, "_nesting", None) or getattr(null, "_nesting", None)
    for fit in (null, full):
        if not (isinstance(fit, Fit) or hasattr(fit, "_nesting")):
            raise DataError("likelihood_ratio takes two results of lifeframe.fit or regress.")
        if not fit.estimator.is_likelihood:
            raise FitError(
                f"A likelihood-ratio test needs maximum likelihood, but {title_of(fit)} was "
                f"fitted by {fit.estimator.expression}."
            )
    samples = [fit.solution.problem.sample[0] for fit in (null, full)]
    one, other = (canonical(each.as_censored() if own else each)[0] for each in samples)
    if one != other:
        raise DataError(
            "The two fits are of different data, so their likelihoods cannot be compared. Fit "
            "both models to the same sample."
        )
    if own:
        nesting: Nesting = own(null, full)
        return nesting
    return Nesting((title_of(null), title_of(full)), null.solution, restrictions(null, full))


def _explain_not_nested(null: ModelFit, full: ModelFit, null_name: str, full_name: str) -> str:
    if null.n_free > full.n_free and _nesting(full, null).held is not None:
        return f"Give the smaller model first: {full_name} lies within {null_name}."
    return (
        f"{null_name} is not known to be a special case of {full_name} with fewer free "
        "parameters. method='bootstrap' tests any pair, and lifeframe.compare ranks them."
    )


def _on_bound(restriction: Restriction) -> bool:
    """Return whether a restriction holds its parameter at an end of the parameter's range."""
    family, name, value = restriction
    parameter = family.parameters[family.names.index(name)]
    return value in (parameter.lower, parameter.upper)


def _why_not_chi_square(held: list[Restriction], freedom: int, null: ModelFit) -> str:
    """Return why the statistic has no chi-square or chi-bar-square limit, or "" if it has one."""
    if freedom and not held:
        return "the null is a limit of the full model, or a special case that it does not declare"
    for family, name, value in held:
        if not family.parameters[family.names.index(name)].allows(value):
            return f"the null is a limit, with {name} towards {value:g}"
        if name in family.support:
            return f"{name} moves an end of the support"
    if len(held) != freedom:
        return "some parameters cannot be identified under the null"
    if sum(map(_on_bound, held)) > 1:
        return "the null puts several parameters on their bounds"
    return "the null fit lies on a boundary" if null.status == "boundary" else ""


def _by_chi_square(test: LikelihoodRatio, held: list[Restriction]) -> LikelihoodRatio:
    """Return the test with its large-sample p-value, allowing for a parameter on a bound."""
    from scipy.special import chdtrc

    statistic, freedom, notes = test.statistic, test.degrees_of_freedom, [*test.notes]
    p_value, method = float(chdtrc(freedom, statistic)), "chi-square"
    for _, name, value in filter(_on_bound, held):
        fewer = float(chdtrc(freedom - 1, statistic)) if freedom > 1 else float(statistic == 0)
        p_value, method = (p_value + fewer) / 2, "chi-bar-square"
        text = (
            f"{name} = {value:g} lies on a bound, so the p-value comes from an equal mixture of "
            f"chi-squares with {freedom - 1} and {freedom} degrees of freedom."
        )
        notes.append(Note(text, "method"))
    return attrs.evolve(
        test, p_value=p_value, asymptotic_p_value=p_value, method=method, notes=notes
    )
