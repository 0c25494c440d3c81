"""Fitting many samples at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.laws.distribution import Distribution, Seed
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.columns import unchecked_times
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.bounds.intervals import interval_of
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.member import Member
from lifeframe.inference.life.model import standard_target
from lifeframe.inference.options import Options, seed_from
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.registry import lookup


def fit_many(
    data: Any,
    family: str | Family,
    estimator: str | Estimator = DEFAULT_ESTIMATOR,
    *,
    fixed: Mapping[str, float] | None = None,
    rng: Seed = None,
) -> ManyFits:
    """Fit each row of failure times (B, n), each Sample of a list, or each sample of a batch.

    A sample that cannot be fitted gets the status ``"failed"`` and a reason, and spoils no other.
    """
    chosen, stated = lookup.family_and_values(family)
    batch = _as_batch(data)
    values = {**stated, **(fixed or {})}
    problem = Problem.create(Model.single(chosen), [batch], values, seed=seed_from(rng))
    return ManyFits(Solution.of(problem, lookup.estimator(estimator)))


def _as_batch(data: Any) -> Sample:
    if isinstance(data, Sample):
        return data if len(data.shape) == 2 else data[None]
    if isinstance(data, str) or not hasattr(data, "__iter__"):
        raise DataError("fit_many takes failure times of shape (B, n), or a list of samples.")
    rows = data if hasattr(data, "__array__") else list(data)
    times = None
    # One array made of a list's rows would lose their masks, or the roles of their columns.
    is_list = isinstance(rows, list)
    if not (is_list and any(hasattr(row, "columns") or np.ma.isMaskedArray(row) for row in rows)):
        with suppress(DataError):
            times = unchecked_times(rows)
    if times is None:
        return Sample.stack([_one_row(row, number) for number, row in enumerate(rows, 1)])
    if times.ndim != 2 or not times.size:
        raise DataError(f"fit_many takes failure times of shape (B, n); got shape {times.shape}.")
    return CensoredSample(times, times)


def _one_row(row: Any, number: int) -> Sample:
    """Numbers that make no sample are passed on, so that they later fail their own row alone."""
    try:
        return as_sample(row, signed=True)
    except DataError as error:
        with suppress(DataError):
            if (times := unchecked_times(row)).ndim == 1:
                times = times if times.size else np.array([np.nan])
                return CensoredSample(times, times)
        raise DataError(f"Sample {number}: {error}") from None


@attrs.frozen(repr=False, eq=False)
class ManyFits(Result):
    """B fits of one family. Each figure is an array (B,), with NaN where a fit failed."""

    solution: Solution

    @property
    def params(self) -> dict[str, Array]:
        return self._by_name(self.solution.estimates.values)

    @property
    def standard_errors(self) -> dict[str, Array]:
        return self._by_name(self.solution.standard_errors)

    @property
    def loglik(self) -> Array:
        return self.solution.loglik

    @property
    def objective(self) -> Array:
        return self.solution.estimates.objective

    @property
    def status(self) -> Array:
        """``"converged"``, ``"boundary"`` or ``"failed"``."""
        return self.solution.estimates.status

    @property
    def reasons(self) -> Array:
        """Why each fit failed, or an empty string."""
        return self.solution.estimates.failure

    @property
    def distribution(self) -> Distribution:
        """All the fits as one distribution with values (B, 1), so that ``sf(times)`` is (B, m)."""
        return Distribution(self.solution.problem.family, self.solution.estimates.columns)

    def interval(
        self,
        target: str,
        at: Array | None = None,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """As ``Fit.interval``, with numbers (B,) or (B, m)."""
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        member = Member(self.solution)
        target, at = standard_target(target, at, self.solution.problem.model.parameters)
        return interval_of([member._estimate(target, at)], options, at, batch=True)

    def __len__(self) -> int:
        return len(self.solution.problem)

    def __getitem__(self, row: int) -> Fit:
        """One sample's fit; ``FitError`` if it failed."""
        if self.reasons[row]:
            raise FitError(f"Fit {row} failed: {self.reasons[row]}")
        return Fit(self.solution[[row]])

    def tables(self) -> list[Table]:
        sound = self.solution.estimates.values[~self.solution.estimates.failed]
        figures: Array = np.quantile(sound, [0.05, 0.5, 0.95], axis=0).T if len(sound) else []
        rows = [(name, *row) for name, row in zip(self.params, figures, strict=False)]
        counts = ", ".join(f"{count} {status}" for status, count in Counter(self.status).items())
        title = (
            f"{self.solution.problem.model.title} by {self.solution.estimator.expression}: {counts}"
        )
        reasons = Counter(filter(None, self.reasons)).most_common(3)
        notes = [f"{count} failed: {reason}" for reason, count in reasons]
        return [Table(title, ("parameter", "5%", "median", "95%"), rows, notes)]

    def _data_tables(self) -> list[Table]:
        outcome = {"loglik": self.loglik, "status": self.status, "reason": self.reasons}
        columns = [*self.params.values(), *outcome.values()]
        return [Table("Fits", [*self.params, *outcome], zip(*columns, strict=True))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "distribution": self.solution.problem.model.title,
            "estimator": self.solution.estimator.expression,
            "params": {name: values.tolist() for name, values in self.params.items()},
            **{name: getattr(self, name).tolist() for name in ("loglik", "status", "reasons")},
        }

    def _by_name(self, table: Array) -> dict[str, Array]:
        return dict(zip(self.solution.problem.model.names, table.T, strict=True))
