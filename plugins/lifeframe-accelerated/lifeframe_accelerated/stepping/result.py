"""The result of a step-stress test."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.answer import Condition, Details, Model, effect_sentence
from lifeframe_accelerated.stepping import plots
from lifeframe_accelerated.stepping.fitted import Fitted
from lifeframe_accelerated.wording import condition_text, counted, some_of

_PLOTS = {"profiles": plots.draw_profiles, "fit": plots.draw_fit}


@attrs.frozen(repr=False, eq=False, slots=False, kw_only=True)
class StepStress(Model):
    """A step-stress test fitted under cumulative exposure.

    ``step_stress`` returns it, and ``at`` gives the life model at a constant stress.

    Attributes
    ----------
    condition : dict or None
        The constant stresses at which the model gives the life.
    """

    record_kind = "accelerated_step_stress"
    title = "Step-stress test"

    _fitted: Fitted

    @property
    def params(self) -> dict[str, float]:
        """The life's parameters at the condition.

        Without a condition they are those where every term is 0, followed by the coefficients.
        """
        return self._named(self._fitted.parameters(self._fitted.values, *self._point))

    @property
    def standard_errors(self) -> dict[str, float]:
        """Those of ``params``. A parameter that is fixed or has no finite estimate has none."""
        errors = self._named(self._fitted.standard_errors(*self._point))
        return {name: error for name, error in errors.items() if 0 < error < np.inf}

    @property
    def coefficients(self) -> dict[str, float]:
        """The effect of each term on the logarithm of the life."""
        params = self._whole.params
        return {name: params[name] for name in self._stresses.names}

    @property
    def loglik(self) -> float:
        """The log-likelihood of the recommended family."""
        return self._fitted.fit.loglik

    @property
    def status(self) -> lf.Status:
        """``converged``, or ``boundary`` if some parameter has no finite estimate."""
        return self._fitted.fit.status

    @property
    def weights(self) -> dict[str, float]:
        """The share of each family in the bounds, with the recommended one first."""
        return {member.name: member.weight for member in self._fitted.members}

    @cached_property
    def sample(self) -> lf.CensoredSample:
        """The lives. At a condition, each is the time there that gives the same exposure."""
        fitted = self._fitted
        if self.condition is None:
            return fitted.design.lives
        own = fitted.family.predictor(fitted.values, *self._point)
        with np.errstate(all="ignore"):
            return fitted.design.sample.exposures(fitted.predictor - own)

    @property
    def members(self) -> Sequence[lf.Member]:
        point, found = self._fitted.design.at(self._needed_condition()), []
        for member in self._fitted.members:
            family: Any = self._fitted.fits[member.name].family
            found.append(attrs.evolve(member, life=partial(family.life, *point)))
        return found

    @cached_property
    def extent(self) -> Any:
        is_outside = bool(self._fitted.on_extrapolation(self._needed_condition()))
        return attrs.evolve(self._fitted.fit.extent, is_outside=is_outside)

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        return (*self._fitted.on_extrapolation(self.condition or {}), *self._fitted.notes)

    def interval(self, target: str, at: Array | None = None, **options: Any) -> lf.Interval:
        """Return the estimate of a coefficient or a quantity of the life, with bounds.

        Parameters
        ----------
        target : str
            A term such as ``log(volts)``. At a condition, also any target of a life model.
        at : float or array, optional
            The times or probabilities that the target needs.
        **options
            Those of ``LifeModel.interval``, such as ``level`` and ``method``.

        Returns
        -------
        Interval
            The bounds on a coefficient take the recommended family as right.
        """
        if target in self._stresses.names:
            found = self._fitted.coefficient_interval(target, at=at, **options)
        else:
            found = super().interval(target, at, **options)
        if self._fitted.has_estimate:
            return found
        # On a ridge of the likelihood, the estimate is merely where the search stopped.
        doubts = [note for note in self.notes if note.code == "coefficients"]
        return attrs.evolve(found, estimate=found.estimate * np.nan, notes=(*doubts, *found.notes))

    def plot(self, kind: str = "fit", ax: Any = None, **options: Any) -> Any:
        """Draw the test, or the life at the condition.

        Parameters
        ----------
        kind : str, optional
            ``fit`` for the share failed during the test, ``profiles`` for the stress, or a kind
            that every life model has, such as ``probability``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        **options
            ``column`` chooses the stress for ``profiles``. The others are as for any life model.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        if kind in _PLOTS:
            draw: Any = _PLOTS[kind]
            return draw(self._fitted, ax, **options)
        return super().plot(kind, ax, **options)

    def to_record(self) -> dict[str, Any]:
        return self._fitted.to_record() | {"condition": self.condition}

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        return cls(fitted=Fitted.from_record(record), condition=record["condition"])

    @property
    def _stresses(self) -> lf.ModelMatrix:
        return self._fitted.design.profiles.stresses

    @property
    def _whole(self) -> StepStress:
        return attrs.evolve(self, condition=None)

    @property
    def _point(self) -> tuple[Array, float]:
        """The scaled columns and the offset at the condition, or else where every term is 0."""
        design = self._fitted.design
        if self.condition is not None:
            return design.at(self.condition)
        columns, offset = design.scaled(np.zeros(len(self._stresses.names)), 0.0)
        return columns, float(offset)

    def _named(self, values: Array) -> dict[str, float]:
        names = list(self._fitted.family.baseline.names)
        if self.condition is None:
            names += self._stresses.names
        return dict(zip(names, values.tolist(), strict=False))

    def _checked(self, condition: Condition) -> Condition:
        self._stresses.evaluate(condition)
        return self._stresses.condition(condition)

    def _mildest(self) -> Condition:
        fitted = self._fitted
        reached = np.where(fitted.design.reached > 0, fitted.predictor, -np.inf)
        return fitted.design.condition_of(int(reached.argmax()))

    def _has_estimate(self) -> bool:
        return self._fitted.has_estimate

    def _details(self, options: lf.Options) -> Details:
        fitted, lives = self._fitted, self._fitted.design.lives
        bounds = {"level": options.level, "method": options.method, "resamples": options.resamples}
        names, terms = self._stresses.names if fitted.has_estimate else [], self._stresses.terms
        intervals = {name: self.interval(name, None, **bounds) for name in names}
        sentences = [effect_sentence(name, terms, intervals[name]) for name in names[:3]]
        leader, *others = self.weights
        choice = f" The bounds on life also allow for {some_of(others)}." if others else ""
        sentences.append(
            f"The model is cumulative exposure on {leader}, fitted to {lives.describe()}, in "
            f"{counted(len(np.unique(fitted.design.profile)), 'profile')}.{choice}"
        )
        carried = (
            f"Each life is converted to {condition_text(self._needed_condition())} by the {leader} "
            "fit, so the points check only that family's line."
        )
        figures = [
            lf.Plot(
                "The stress at which each unit failed or stopped.", plots.draw_profiles, fitted
            ),
            lf.Plot("If the model is good, the points follow the lines.", plots.draw_fit, fitted),
        ]
        if fitted.has_estimate:
            figures.append(lf.Plot(carried, "probability", self))
        values: dict[str, Any] = {
            "distribution": leader,
            "status": self.status.value,
            "loglik": self.loglik,
            "weights": self.weights,
            "params": self._whole.params,
            "params_at_use": self.params,
            "coefficients": self.coefficients,
            "standard_errors": self._whole.standard_errors,
            "intervals": {
                name: {"estimate": found.estimate, "lower": found.lower, "upper": found.upper}
                for name, found in intervals.items()
            },
        }
        tables = [*self._family_table(), self._step_table()]
        if fitted.has_estimate:
            tables.insert(0, self._parameter_table())
        else:
            values |= dict.fromkeys(("params", "params_at_use", "coefficients"))
        data = "; ".join(filter(None, (lives.provenance.title, lives.describe(), lives.source)))
        return Details(sentences, tables, figures, values, data)

    def _parameter_table(self) -> lf.Table:
        errors = self._whole.standard_errors
        rows = [(name, value, errors.get(name)) for name, value in self.coefficients.items()]
        errors = self.standard_errors
        rows += [(name, value, errors.get(name)) for name, value in self.params.items()]
        where = condition_text(self._needed_condition())
        title = f"Coefficients, and the parameters of {self._fitted.family.expression} at {where}"
        note = f"Status {self.status}; log-likelihood {self.loglik:.6f}."
        return lf.Table(title, ("parameter", "estimate", "standard error"), rows, [note])

    def _family_table(self) -> list[lf.Table]:
        fits, weights = self._fitted.fits, self.weights
        columns = ("family", "log-likelihood", "AIC", "weight in the bounds")
        rows = [(name, fit.loglik, fit.aic, weights.get(name, 0.0)) for name, fit in fits.items()]
        table = lf.Table("Families", columns, rows, decimals=dict.fromkeys(columns[1:], 2))
        return [table] if len(rows) > 1 else []

    def _step_table(self) -> lf.Table:
        fitted, design = self._fitted, self._fitted.design
        starts = design.profiles.starts
        with np.errstate(over="ignore"):
            factors = np.exp(
                fitted.family.predictor(fitted.values, *self._point) - fitted.predictor
            )
        rows = [
            (
                design.profiles.names[step // starts.shape[1]],
                starts.ravel()[step],
                *design.condition_of(step).values(),
                int(design.reached[step]),
                int(design.failures[step]),
                float(factors[step]) if fitted.has_estimate else None,
            )
            for step in np.flatnonzero(design.reached).tolist()
        ]
        columns = ("profile", "start", *design.condition_of(0), "units", "failures", "acceleration")
        title = f"Steps, and their acceleration against {condition_text(self._needed_condition())}"
        notes = []
        if design.lives.has_intervals:
            notes.append("In this table, a failure in an interval is counted at its middle.")
        return lf.Table(title, columns, rows, notes, digits=5)
