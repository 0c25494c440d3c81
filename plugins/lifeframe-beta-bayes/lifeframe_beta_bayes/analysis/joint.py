"""The posterior of a family's parameters, given one sample."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes import notes
from lifeframe_beta_bayes.analysis import plots
from lifeframe_beta_bayes.bayes import Bayes
from lifeframe_beta_bayes.losses import Absolute, Loss, as_loss, estimate_by
from lifeframe_beta_bayes.rule import Rule
from lifeframe_beta_bayes.sampling.drawn import Drawn
from lifeframe_beta_bayes.sampling.draws import Draws

_METHODS = {"equal_tailed": "credible", "hpd": "hpd"}


@attrs.frozen(repr=False, kw_only=True)
class _Medians(Bayes):
    """The estimator behind ``posterior_of``, which gives posterior medians.

    It always uses draws, and it accepts a sample without failures.
    """

    @property
    def expression(self) -> str:
        return "its posterior"

    def rule(self, problem: lf.Problem) -> Rule:
        return Rule(problem, Absolute(), plug_in=False, named=self.priors, common=None)


class _NamedDraws(dict[str, Array]):
    """Draws of the parameters by name, which can also be called like ``LifeModel.draws``."""

    def __init__(self, draws: Mapping[str, Array], fit: lf.Fit) -> None:
        super().__init__(draws)
        self._fit = fit

    def __call__(self, count: int = 1000, rng: Any = None) -> Any:
        return self._fit.draws(count, rng)


def posterior_of(
    data: Any,
    family: str | lf.Family,
    priors: Mapping[str, Any] | str | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    at: Any = (),
    level: float = 0.95,
    loss: str | Loss = "squared",
    rng: Any = None,
    b_life: Any = (),
    side: str = "both",
) -> JointPosterior:
    """Compute the Bayesian posterior of a family's free parameters.

    Parameters
    ----------
    data : Sample, array_like, path or data frame
        Any data that ``lifeframe.fit`` takes.
    family : str or Family
        The family, such as ``"weibull"``.
    priors : dict or str, optional
        A prior for each parameter by name: a distribution, ``"uniform(lower=1, upper=3)"``,
        ``"reciprocal"`` or ``"flat"``. A parameter without one gets a wide default.
    fixed : dict, optional
        The values of parameters that are not estimated.
    at : array_like, optional
        The times at which the tables give the reliability.
    level : float, default 0.95
        The probability of the credible intervals.
    loss : str or Loss, default "squared"
        The loss function for the estimates in the tables.
    rng : int or Generator, optional
        The seed or the random generator for the draws.
    b_life : array_like, optional
        Further B-lives for the tables, in percent. The B10 life is always shown.
    side : {"both", "lower", "upper"}
        Which credible bounds the tables give on the lives and the reliability.

    Returns
    -------
    JointPosterior
        The posterior, with methods for estimates and credible bounds.

    Raises
    ------
    FitError
        If the posterior is improper.

    Notes
    -----
    The draws come from adaptive importance sampling on scrambled Sobol points.

    Examples
    --------
    >>> from lifeframe_beta_bayes import posterior_of
    >>> priors = {"rate": "gamma(shape=2, rate=4)"}
    >>> posterior = posterior_of([1.0, 2.0, 3.0], "exponential", priors)
    >>> round(posterior.estimate("rate"), 2)
    0.5
    """
    asked = lf.Options(at=at, b_life=b_life, level=level, side=side)
    chosen = as_loss(loss)
    fit = lf.fit(data, family, _Medians(priors=priors), fixed=fixed, rng=rng)
    return JointPosterior(fit, asked.at, asked.level, chosen, asked.b_life, asked.side)


@attrs.frozen(repr=False, eq=False)
class JointPosterior(lf.Result, lf.LifeModel):
    """The posterior of a family's parameters as weighted draws, from ``posterior_of``.

    It is also a life model, whose ``distribution`` has the posterior median of each parameter.

    Attributes
    ----------
    times : tuple of float
        The times at which the tables give the reliability.
    level : float
        The probability of the credible intervals.
    loss : Loss
        The loss function for the estimates in the tables.
    """

    record_kind = "posterior"
    record_version = 2

    _fit: lf.Fit
    times: tuple[float, ...]
    level: float
    loss: Loss
    _b_life: tuple[float, ...] = ()
    _side: str = "both"

    @property
    def family(self) -> lf.Family:
        """The family whose parameters the posterior describes."""
        return self._fit.family

    @property
    def sample(self) -> lf.Sample:
        """The data on which the posterior is based."""
        return self._fit.sample

    @property
    def priors(self) -> dict[str, str]:
        """The prior of each free parameter as text, including the default priors."""
        density = self._drawn.density
        pairs = zip(density.parameters, density.priors, strict=True)
        return {parameter.name: prior.expression for parameter, prior in pairs}

    @property
    def members(self) -> Sequence[lf.Member]:
        return self._fit.members

    @property
    def draws(self) -> _NamedDraws:
        """The draws of each free parameter, by name. Use them together with ``weights``.

        It can also be called, as in ``draws(1000, rng=1)``. That gives unweighted draws of the
        distribution, as every life model does.
        """
        points = self._drawn.weighted.points[:, 0].T
        parts = zip(self.priors, self._drawn.density.axes, points, strict=True)
        return _NamedDraws({name: axis.value(u) for name, axis, u in parts}, self._fit)

    @property
    def weights(self) -> Array:
        """The importance weights of ``draws``, which sum to 1."""
        return np.exp(self._drawn.weighted.log_weights[:, 0])

    @property
    def effective_size(self) -> float:
        """The number of independent draws that would be as precise as the weighted draws."""
        return float(self._drawn.effective_size[0])

    @property
    def pareto_k(self) -> float:
        """The tail shape of the importance weights. Above 0.7, a few draws may dominate."""
        return float(self._drawn.pareto_k[0])

    @property
    def reliable(self) -> bool:
        """Whether the draws pass their checks; if not, ``notes`` says why."""
        return not self._drawn.doubts[0]

    @property
    def log_marginal(self) -> float | None:
        """The log marginal likelihood; None under an improper prior, which has none."""
        if not self._drawn.density.has_proper_priors:
            return None
        return float(self._drawn.weighted.log_total[0] - self._drawn.density.log_prior_mass())

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        return self._notes

    @cached_property
    def _notes(self) -> tuple[lf.Note, ...]:
        with np.errstate(all="ignore"):
            own = notes.on_draws(self._problem, self._drawn)
        data = (lf.Note(text, "data") for text in self.sample.provenance.warnings)
        return (*data, *(lf.Note(text, "estimator") for text in own))

    def estimate(self, target: str, at: Any = None, *, loss: str | Loss = "squared") -> Array:
        """Return the Bayes estimate of a parameter or of a function of the parameters.

        Parameters
        ----------
        target : str
            The name of a parameter, ``"mean"``, ``"median"``, or a function such as ``"sf"``.
        at : float or array_like, optional
            The times or the probabilities at which a function is evaluated.
        loss : str or Loss, default "squared"
            The loss function. The default gives the posterior mean.

        Returns
        -------
        float or ndarray
            The estimates, in the shape of ``at``.

        Raises
        ------
        FitError
            If the estimate does not exist. The message gives the posterior median.
        """
        found, missing, rough = self._estimate(target, at, as_loss(loss))
        if missing:
            raise lf.FitError(f"{missing} Ask for it with loss='absolute'.")
        if doubt := rough or notes.on_doubt(self._drawn.doubts[0]):
            warnings.warn(doubt, lf.DataWarning, stacklevel=2)
        return found.reshape(np.shape(at)) if np.ndim(at) else float(found[0])

    def interval(
        self,
        target: str,
        at: Any = None,
        *,
        method: str | None = "equal_tailed",
        level: float | None = None,
        resamples: int | None = None,
        rng: Any = None,
        side: str = "both",
    ) -> lf.Interval:
        """Return the posterior median of a quantity, with credible bounds.

        Parameters
        ----------
        target : str
            The name of a parameter, ``"mean"``, ``"median"``, or a function such as ``"sf"``.
        at : float or array_like, optional
            The times or the probabilities at which a function is evaluated.
        method : {"equal_tailed", "hpd"}
            The equal-tailed interval, or the shortest one (highest posterior density).
        level : float, optional
            The probability of the interval. By default it is the posterior's ``level``.
        resamples, rng : optional
            Accepted as in every life model, but not used: the posterior has its own draws.
        side : {"both", "lower", "upper"}
            Which bounds to give.

        Returns
        -------
        Interval
            The median as ``estimate``, with ``lower`` and ``upper``.
        """
        method = method or "equal_tailed"
        if method not in _METHODS:
            raise lf.DataError(f"There is no method {method!r}. Choose {' or '.join(_METHODS)}.")
        level = self.level if level is None else level
        found = self._fit.interval(target, at, method=_METHODS[method], level=level, side=side)
        return attrs.evolve(found, method=method, notes=(*self.notes, *found.notes))

    def predictive(self, at: Any) -> Array:
        """Return the probability that a new unit survives each time.

        Parameters
        ----------
        at : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The posterior mean of R(t), in the shape of ``at``.
        """
        return self.estimate("sf", at)

    def tables(self) -> list[lf.Table]:
        rows, remarks = self._rows_and_notes
        percent = f"{100 * self.level:g}%"
        estimate = "mean" if self.loss.name == "squared" else self.loss.expression
        columns = ("quantity", estimate, "median", f"lower {percent}", f"upper {percent}")
        marginal = "" if self.log_marginal is None else f"{self.log_marginal:.4f}"
        facts = [
            f"Log marginal likelihood {marginal}." if marginal else "",
            f"{len(self.weights):,} draws; effective sample size {self.effective_size:,.0f}; "
            f"Pareto's k {self.pareto_k:.2f}.",
        ]
        kind = "equal-tailed" if self._side == "both" else "one-sided"
        title = f"Posterior of {self.family.expression}; {self.sample.describe()}"
        return [
            lf.Table(title, (), (), (self._conclusion, *self.notes)),
            lf.Table(f"Estimates and {kind} credible bounds", columns, rows, remarks),
            lf.Table("Priors", ("parameter", "prior"), self._prior_rows, filter(None, facts)),
        ]

    def report_contents(self) -> lf.Contents:
        shown = [
            lf.Plot(
                f"What the data add to the prior of {name}.",
                plots.prior_and_posterior,
                self._drawn,
                {"name": name},
            )
            for name in self.priors
        ]
        caption = "The chance that a new unit outlives each time, with bounds on R(t)."
        shown.append(lf.Plot(caption, plots.predictive, self._drawn, self._plot_options))
        facts = {"Data": self.sample.describe(), "Seed": self._problem.seed}
        title = f"Posterior of {self.family.expression}"
        return lf.Contents(title, self._conclusion, self.notes, shown, self.tables()[1:], facts)

    def to_dict(self) -> dict[str, Any]:
        rows, remarks = self._rows_and_notes
        keys = ("estimate", "median", "lower", "upper")
        checks = ("log_marginal", "effective_size", "pareto_k", "reliable")
        return {
            "distribution": self.family.expression,
            "priors": self.priors,
            "fixed": self._fit.fixed,
            "loss": self.loss.expression,
            "level": self.level,
            "side": self._side,
            "quantities": {name: dict(zip(keys, row, strict=True)) for name, *row in rows},
            **{name: getattr(self, name) for name in checks},
            "seed": self._problem.seed,
            "notes": [*self.notes, *remarks],
        }

    def to_record(self) -> dict[str, Any]:
        """Return what is saved: the data, the priors, the options and the seed.

        Returns
        -------
        dict
            The arguments of ``posterior_of``. Loading makes the same draws again from the seed.
        """
        stated = self._medians.priors
        return {
            "data": self.sample,
            "family": self.family,
            "priors": stated and stated.expression,
            "fixed": self._fit.fixed,
            "at": self.times,
            "level": self.level,
            "loss": as_loss(self.loss.expression).expression,
            "rng": self._problem.seed,
            "b_life": self._b_life,
            "side": self._side,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        found = posterior_of(**record)
        return cls(found._fit, found.times, found.level, found.loss, found._b_life, found._side)

    @property
    def _problem(self) -> lf.Problem:
        return self._fit.solution.problem

    @property
    def _medians(self) -> _Medians:
        assert isinstance(self._fit.estimator, _Medians)
        return self._fit.estimator

    @cached_property
    def _drawn(self) -> Draws:
        return next(self._medians.rule(self._problem).draws())

    @property
    def _plot_options(self) -> dict[str, Any]:
        return {"sample": self.sample, "level": self.level}

    def _estimate(self, target: str, at: Any, loss: Loss) -> tuple[Array, str, str]:
        """Return the estimates (m,), with notes on those that are missing or unreliable."""
        if target in self._problem.fixed:
            raise lf.DataError(f"{target} is not estimated, so it has no posterior.")
        quantity = lf.target_of(self._problem.model, target, at)
        with np.errstate(all="ignore"):
            posterior = Drawn.of(self._drawn, quantity)
            found = estimate_by(loss, posterior)[0]
            missing = notes.on_missing(quantity, loss, posterior, found)
        return found, missing, notes.on_roughness(quantity, posterior)

    @cached_property
    def _rows_and_notes(self) -> tuple[list[tuple[Any, ...]], list[str]]:
        """The rows of the table of estimates, and the notes below it."""
        wanted: list[tuple[str, str, Any]] = [
            *((name, name, None) for name in (*self.priors, *self._fit.derived)),
            *((f"B{p:g} life", "ppf", p / 100) for p in sorted({*self._b_life, 10.0})),
            ("median life", "median", None),
            ("mean life", "mean", None),
            *((f"R({time:g})", "sf", time) for time in self.times),
        ]
        rows, remarks, lacking, beyond = [], [], [], []
        for label, target, at in wanted:
            found, missing, rough = self._estimate(target, at, self.loss)
            is_parameter = label == target
            bounds = self.interval(target, at, side="both" if is_parameter else self._side)
            rows.append((label, float(found[0]), bounds.estimate, bounds.lower, bounds.upper))
            if rough:
                remarks.append(rough)
            if missing:
                lacking.append(label)
            if bounds.extrapolated:
                beyond.append(label)
        if lacking:
            remarks.insert(0, notes.on_dashes(lacking, self.loss))
        if beyond:
            remarks.append(
                f"Extrapolated beyond the data, so the family matters: {', '.join(beyond)}."
            )
        return rows, remarks

    @property
    def _prior_rows(self) -> list[tuple[str, str]]:
        stated = dict(self._medians.priors.pairs if self._medians.priors else ())
        rows = {
            name: prior if name in stated else f"{prior}, the default"
            for name, prior in self.priors.items()
        }
        for name, value in self._problem.fixed.items():
            why = "redundant, so held" if name in self._problem.held else "fixed"
            rows[name] = f"{why} at {value:g}"
        return list(rows.items())

    @property
    def _conclusion(self) -> str:
        median, lower, upper = map(
            notes.formatted,
            next(row[2:] for row in self._rows_and_notes[0] if row[0] == "B10 life"),
        )
        where = {"lower": f"above {lower}", "upper": f"below {upper}"}.get(
            self._side, f"between {lower} and {upper}"
        )
        chance = f"{where} with probability {100 * self.level:g}%"
        if not self.sample.as_censored().failures:
            return f"No unit failed. If the priors are right, the B10 life lies {chance}."
        estimate = f"One unit in ten fails by time {median}, the B10 life."
        return f"{estimate} Given the priors, it lies {chance}."
