"""A regression's parameters, with their errors, in the form that every fit has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note
from lifeframe.core.base.table import Table
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.fit import ModelFit
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.member import check_estimated
from lifeframe.inference.options import Options
from lifeframe.numerics import Array
from lifeframe.regression.notes import notes_on_regression
from lifeframe.regression.ranking import FamilyRanking


@attrs.frozen(repr=False, eq=False)
class RegressionFit(ModelFit):
    """The base class of a regression and of its fit at a condition.

    The parameters and standard errors are those of the recommended family.
    """

    ranking: FamilyRanking

    @property
    def quantities(self) -> Mapping[str, Target]:
        """Each parameter by name, as a function of the values that the search estimates."""
        return self.ranking.leader.parameters

    @property
    def params(self) -> dict[str, float]:
        """Every parameter's value, the fixed ones too."""
        values = self.ranking.leader.values
        return {name: float(each(values)[0]) for name, each in self.quantities.items()}

    @property
    def derived(self) -> dict[str, float]:
        return {}

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        return notes_on_regression(self.ranking)

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each estimated parameter.

        Those that are fixed, held, on a bound or without a finite estimate are left out.
        """
        errors = np.hypot.reduce(self._covariance_factor, axis=0, initial=0.0).tolist()
        pairs = zip(self.quantities, errors, strict=True)
        return {name: error for name, error in pairs if 0 < error < math.inf}

    @property
    def covariance(self) -> Array:
        """The covariance of ``params``, in their order."""
        with np.errstate(all="ignore"):
            return self._covariance_factor.T @ self._covariance_factor

    @property
    def unbounded(self) -> list[str]:
        """Parameters without a finite estimate. Their values are where the search stopped."""
        return [name for name, each in self.quantities.items() if any(each.open_ends)]

    @property
    def held(self) -> list[str]:
        """The parameters that are redundant, and the coefficients of dependent columns."""
        surplus = (p.names[j] for p in self.ranking.leader.predictors for j in p.relations)
        return [*self.solution.problem.held, *surplus]

    @cached_property
    def _covariance_factor(self) -> Array:
        """A matrix D such that ``D.T @ D`` is the covariance of ``params``."""
        return self.ranking.leader.covariance_factor(list(self.quantities.values()))

    def parameter_interval(self, name: str, asked: Options) -> Interval:
        """Return the confidence bounds of one parameter, with the options given in one object.

        A term's coefficient means the same in every family, so its bounds are averaged over the
        families. Other parameters use the recommended family alone.

        Parameters
        ----------
        name : str
            One of the names in ``params``.
        asked : Options
            The level, side and method of the confidence bounds.

        Returns
        -------
        Interval
            The estimate with its lower and upper bounds.
        """
        check_estimated(self.solution.problem, name)
        if name in self.held:
            raise DataError(f"{name} depends on other columns and is held, so it has no interval.")
        if all(name in each.predictors[0].names for each in self.ranking.fits.values()):
            return self.ranking.interval(lambda fitted: fitted.parameters[name], asked)
        return interval_of([Estimate(self.solution, self.quantities[name])], asked)

    def parameter_table(self, title: str) -> Table:
        table, roles = super().parameter_table(title), dict.fromkeys(self.held, "held")
        rows = [
            (name, None, "unbounded")
            if name in self.unbounded
            else (name, value, roles.get(name, error))
            for name, value, error in table.rows
        ]
        return attrs.evolve(table, rows=rows)

    def to_dict(self) -> dict[str, Any]:
        ranking = self.ranking
        families = [
            {"name": name, "loglik": float(each.solution.loglik[0]), "aic": each.aic}
            | {"weight": ranking.weights.get(name, 0.0)}
            for name, each in ranking.fits.items()
        ]
        return {
            "distribution": ranking.leader.baseline.expression,
            "model": ranking.specification.model,
            "terms": [term.label for term in ranking.specification.terms],
            **super().to_dict(),
            "unbounded": self.unbounded,
            "families": families,
            "skipped": dict(ranking.skipped),
        }
