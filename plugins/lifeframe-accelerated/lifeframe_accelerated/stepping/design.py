"""A step-stress test as the search sees it: centred and scaled stresses, and starting values."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.exposure import Exposed, Schedule, SteppedSample, family_and_fixed
from lifeframe_accelerated.stepping.profiles import Profiles
from lifeframe_accelerated.wording import some_of

# Trial values of each scaled coefficient. The best two start the search.
_TRIALS = np.array([-16, -8, -4, -2, -1, -0.4, 0, 0.4, 1, 2, 4, 8, 16])


@attrs.frozen(eq=False)
class Design:
    """The lives of a test with their profiles. Steps are in the order of ``Schedule``."""

    lives: lf.CensoredSample
    profile: Array
    profiles: Profiles

    @cached_property
    def _raw(self) -> tuple[Array, Array]:
        """The matrix and the offsets of the steps, before centring and scaling."""
        matrix, offset = self.profiles.stresses.evaluate()
        rows = self.profiles.rows.ravel()
        return matrix[rows], offset[rows]

    @cached_property
    def reached(self) -> Array:
        """How many units entered each step."""
        seen = np.where(self.lives.running, self.lives.lower, self.lives.upper)
        ends = self._count_by_step(seen, self.lives.weights).reshape(self.profiles.rows.shape)
        return np.cumsum(ends[:, ::-1], axis=1)[:, ::-1].ravel()

    @cached_property
    def failures(self) -> Array:
        """How many units failed in each step. An interval counts at its middle."""
        return self._count_by_step(self.lives.time, self.lives.weights * ~self.lives.running)

    @cached_property
    def scales(self) -> Array:
        """The spread of each column over the steps that units reached."""
        matrix, names = self._raw[0][self.reached > 0], self.profiles.stresses.names
        if (constant := np.flatnonzero(np.ptp(matrix, axis=0) == 0)).size:
            raise lf.DataError(
                f"{names[constant[0]]} is the same in every step that a unit reached, so its "
                "effect cannot be estimated. Check that the lives and the starts are in the same "
                "unit of time. Lives at one stress are for the command fit."
            )
        scales = matrix.std(axis=0)
        if np.linalg.matrix_rank((matrix - matrix.mean(axis=0)) / scales, 1e-8) < len(names):
            raise lf.DataError(
                f"{some_of(names)} change together in the steps that units reached, so their "
                "effects cannot be told apart. Leave out a term."
            )
        return scales

    def scaled(self, matrix: Array, offset: Array) -> tuple[Array, Array]:
        """Return columns (coefficients, rows) and offsets, measured from the mean failure."""
        centre, shift = (np.average(each, axis=0, weights=self.failures) for each in self._raw)
        return ((matrix - centre) / self.scales).T, offset - shift

    def at(self, condition: Mapping[str, Any]) -> tuple[Array, float]:
        """Return the scaled columns and the offset of one condition."""
        columns, offset = self.scaled(*self.profiles.stresses.evaluate(condition))
        return columns[:, 0], float(offset[0])

    def condition_of(self, step: int) -> dict[str, Any]:
        return self.profiles.stresses.condition(int(self.profiles.rows.ravel()[step]))

    @cached_property
    def sample(self) -> SteppedSample:
        schedule = Schedule(self.profiles.starts, *self.scaled(*self._raw))
        return SteppedSample.of(self.lives, self.profile, schedule)

    def family(self, given: str | lf.Family) -> Exposed:
        """Return the model for one family, with starting values from these data."""
        name = given.strip() if isinstance(given, str) else given.expression
        baseline, fixed = family_and_fixed(given)
        if any(isinstance(end, str) for end in baseline.support):
            raise lf.DataError(
                f"{name} has a parameter for the shortest or longest possible life, which a "
                "step-stress fit cannot follow. Choose another family."
            )
        typical = lf.Distribution(baseline, tuple(each.typical for each in baseline.parameters))
        longer = lf.stretch(typical, 1.0)
        moved = [key for key, value in typical.params.items() if longer.params[key] != value]
        if moved and set(moved) <= fixed.keys():
            raise lf.DataError(
                f"{some_of(moved)} of {name} changes with the stress, so it cannot be fixed."
            )
        # A family without a scale gains one here, or else the centring would change the model.
        baseline = longer.family
        names = self.profiles.stresses.names
        return Exposed(name, baseline, fixed, names, self._starts(baseline, fixed))

    def _starts(self, baseline: lf.Family, fixed: Mapping[str, Any]) -> list[list[float]]:
        """Return the best trial coefficients, each with the baseline fitted to its exposures."""
        schedule, names = self.sample.schedule, self.profiles.stresses.names
        trials = np.unique(np.kron(np.eye(len(names)), _TRIALS[:, None]), axis=0)
        family = Exposed("trial", baseline, fixed, names)
        batch = self.sample.map_columns(lambda column: np.tile(column, (len(trials), 1)))
        with np.errstate(all="ignore"):
            exposures = batch.exposures(trials @ schedule.columns + schedule.offset)
            fitted = lf.fit_many(exposures, baseline, fixed=fixed).params
            table = np.column_stack([*(fitted[each.name] for each in family.own), np.exp(trials)])
            loglik = batch.loglik(lf.Distribution(family, tuple(table.T[:, :, None])))
        return [table[row].tolist() for row in np.argsort(-loglik)[:2] if np.isfinite(loglik[row])]

    def _count_by_step(self, time: Array, weights: Array) -> Array:
        starts = self.profiles.starts
        steps = Schedule(starts, np.empty(0), np.empty(0)).step_of(time, self.profile)
        return np.bincount(steps, weights, starts.size)
