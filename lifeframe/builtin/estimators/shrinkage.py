"""Shrinkage: a weighted mean of two estimators, or of one and a guess."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.refitting import MOST_FITS, Refitting, fits_of
from lifeframe.numerics import Array

# Maps parameter values, each (B, 1), to the quantities (B, m) that are averaged.
_Quantity = Callable[[tuple[Array, ...]], Array]


def _guess_text(guess: str | Mapping[str, float] | lf.Distribution | None) -> str | None:
    """Return a guess as text that an expression can hold, such as ``shape=2, scale=100``."""
    if guess is None:
        return None
    values = guess.params if isinstance(guess, lf.Distribution) else guess
    values = _guess_values(values) if isinstance(values, str) else values
    return ", ".join(f"{name}={float(value)!r}" for name, value in values.items())


def _guess_values(text: str) -> dict[str, float]:
    pairs = re.findall(r"(\w+)\s*=\s*([^,()\s]+)", text)
    if not pairs:
        raise lf.PluginError(f"Write the guess as in guess='shape=2, scale=100', not {text!r}.")
    return {name: float(value) for name, value in pairs}


def _optional_estimator(name: str | lf.Estimator | None) -> lf.Estimator | None:
    return None if name is None else lf.estimator(name)


@attrs.frozen(repr=False)
class Shrinkage(Refitting):
    """``weight * first + (1 - weight) * second``, for each parameter.

    ``guess`` takes the place of ``second``; parameters that it leaves out are not shrunk. The
    weight ``"bootstrap"`` minimises the mean squared error in samples drawn from the first fit,
    and ``"oracle"`` in samples drawn from the truth, which only a study knows. With
    ``blend="targets"`` a target such as R(t) is itself averaged, not computed from the parameters.
    """

    name = "shrinkage"
    formula = "w T1 + (1-w) T2; the best w is E[e2 (e2 - e1)] / E[(e1 - e2)^2] for errors e1, e2"

    first: lf.Estimator = attrs.field(factory=lambda: lf.estimator("mle"), converter=lf.estimator)
    second: lf.Estimator | None = attrs.field(default=None, converter=_optional_estimator)
    weight: float | str = 0.5
    guess: str | None = attrs.field(default=None, converter=_guess_text, kw_only=True)
    blend: str = attrs.field(default="params", kw_only=True)
    resamples: int = attrs.field(default=500, kw_only=True)

    def __attrs_post_init__(self) -> None:
        number = isinstance(self.weight, Real) and 0 <= float(self.weight) <= 1
        if not number and self.weight not in ("bootstrap", "oracle"):
            raise lf.PluginError(
                "The weight of shrinkage is a number from 0 to 1, 'bootstrap' or 'oracle', "
                f"not {self.weight!r}."
            )
        if self.blend not in ("params", "targets"):
            raise lf.PluginError(f"shrinkage blends 'params' or 'targets', not {self.blend!r}.")
        if self.second is not None and self.guess is not None:
            raise lf.PluginError("Give shrinkage a second estimator or a guess, not both.")
        if self.second is None and self.guess is None:
            object.__setattr__(self, "second", lf.estimator("wls"))
        lf.check_whole(self.resamples, "resamples", 20, MOST_FITS)

    @property
    def expression(self) -> str:
        parts = [part.expression for part in self._parts]
        for field in attrs.fields(Shrinkage)[2:]:
            if (value := getattr(self, field.name)) != field.default:
                parts.append(f"{field.name}={value!r}")
        return f"{self.name}({', '.join(parts)})"

    @property
    def designs(self) -> tuple[lf.Design, ...]:
        return tuple(design for part in self._parts for design in part.designs)

    @property
    def is_oracle(self) -> bool:
        return self.weight == "oracle" or any(part.is_oracle for part in self._parts)

    def fits(self, problem: lf.Problem) -> int:
        # All the resamples of one fit share one simulation of the weights.
        simulates = isinstance(self.weight, str) and not problem.resampled_from
        samples = 1 + self.resamples if simulates else 1
        return samples * sum(fits_of(part, problem) for part in self._parts)

    def refit(self, problem: lf.Problem) -> lf.Estimates:
        first, second = self._both(problem)
        weights = self._weights(problem, _side_by_side)
        result = lf.Estimates(
            second.values + weights * (first.values - second.values),
            edge=np.where(first.edge != 0, first.edge, second.edge),
        )
        if isinstance(self.weight, str) and len(problem) == 1:
            shown = ", ".join(f"{problem.model.names[j]} {weights[0, j]:.2f}" for j in problem.free)
            result.remark[0] = f"The {self.weight} weights of {self.first.expression}: {shown}."
        for part in (first, second):
            result = result.failing(part.failed, part.failure)
        return result.failing(np.isnan(weights).any(axis=1), "too few resamples could be fitted")

    def predict(self, problem: lf.Problem, estimates: lf.Estimates, quantity: _Quantity) -> Array:
        if self.blend == "params":
            return quantity(estimates.columns)
        first, second = (quantity(part.columns) for part in self._both(problem))
        return second + self._weights(problem, quantity) * (first - second)

    @property
    def _parts(self) -> list[lf.Estimator]:
        return [part for part in (self.first, self.second) if part is not None]

    def _both(self, problem: lf.Problem) -> tuple[lf.Estimates, lf.Estimates]:
        """Return the estimates of the first estimator, and those of the second or the guess."""
        first = problem.solve(self.first)
        if self.second is not None:
            return first, problem.solve(self.second)
        values, parameters = first.values.copy(), problem.model.parameters
        free = {parameters[j].name: j for j in problem.free}
        for name, value in _guess_values(str(self.guess)).items():
            if name not in free:
                raise lf.DataError(
                    f"The guess names {name!r}; the free parameters are {', '.join(free)}."
                )
            if not parameters[free[name]].allows(value):
                raise lf.DataError(
                    f"The guess of {name} must lie in {parameters[free[name]].range_text}."
                )
            values[:, free[name]] = value
        return first, lf.Estimates(values, failure=first.failure)

    def _weights(self, problem: lf.Problem, quantity: _Quantity) -> Array:
        """Return the weights (B, m) of the first estimator."""
        first = problem.solve(self.first)
        weights = np.full(quantity(first.columns).shape, 0.5)
        if not isinstance(self.weight, str):
            weights[:] = self.weight
        elif self.weight == "bootstrap" and (fitted := problem.resampled_from):
            # A bootstrap within each resample would take hundreds of times as long.
            simulated = self._simulated_estimates(problem, 0, fitted, problem.seed)
            weights[:] = _best_weights(simulated, fitted, quantity)
        elif self.weight == "bootstrap":
            for row in np.flatnonzero(~first.failed).tolist():
                values = tuple(first.values[row])
                weights[row] = _best_weights(
                    self._simulated_estimates(problem, row, values, problem.seed), values, quantity
                )
        elif problem.truth is None:
            raise lf.FitError(
                "The oracle weight needs the true values, so it exists only inside a study of the "
                "fitted family. Use weight='bootstrap' or a number."
            )
        else:
            simulated = _oracle_estimates(self, _StudyCell(problem))
            weights[:] = _best_weights(simulated, problem.truth, quantity)
        return weights

    def _simulated_estimates(
        self, problem: lf.Problem, row: int, values: tuple[Array, ...], seed: int
    ) -> tuple[lf.Estimates, lf.Estimates]:
        """Return both estimators' estimates on samples simulated at ``values``."""
        rng = np.random.default_rng(seed)
        return self._both(problem.simulate(row, values, self.resamples, rng))


@attrs.frozen
class _StudyCell:
    """A cache key: problems are equal if they are drawn in the same way from the same truth."""

    problem: lf.Problem = attrs.field(
        eq=lambda p: (
            p.model,
            tuple(map(float, p.truth)),
            tuple(sorted(p.fixed.items())),
            tuple(
                (s.design or s[0], s.n[0]) for group in (p.samples, *p.companions) for s in group
            ),
        )
    )


@lru_cache(maxsize=8)
def _oracle_estimates(estimator: Shrinkage, cell: _StudyCell) -> tuple[lf.Estimates, lf.Estimates]:
    """Return the estimates simulated at the true values, cached for all of a study's cell."""
    return estimator._simulated_estimates(cell.problem, 0, cell.problem.truth or (), seed=0)


def _side_by_side(values: tuple[Array, ...]) -> Array:
    return np.concatenate(values, axis=-1)


def _best_weights(
    simulated: tuple[lf.Estimates, lf.Estimates], truth: tuple[Any, ...], quantity: _Quantity
) -> Array:
    """Return the weights with the least simulated mean squared error; NaN if most fits failed."""
    solved = ~(simulated[0].failed | simulated[1].failed)
    if solved.mean() < 0.5:
        return np.nan
    true_value = quantity(tuple(np.full((1, 1), value) for value in truth))
    first, second = (quantity(part[solved].columns) - true_value for part in simulated)
    # A fit far out on a ridge has errors whose squares overflow.
    size = np.maximum(abs(first), abs(second)).max(axis=0)
    first, second = first / size, second / size
    weights = (second * (second - first)).mean(axis=0) / ((first - second) ** 2).mean(axis=0)
    return np.clip(np.nan_to_num(weights, nan=0.5), 0.0, 1.0)
