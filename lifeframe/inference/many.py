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
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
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
    """Fit one family to many samples at once, which is much faster than a loop.

    Parameters
    ----------
    data : array_like, sequence of Sample, or Sample
        Failure times of the shape (B, n) with one sample in each row, a list of samples, or a batch
        of samples.
    family : str or Family
        The family of distributions, such as ``"weibull"``. A value in the name, as in
        ``"weibull(shape=2)"``, is fixed and not estimated.
    estimator : str or Estimator, optional
        The method of estimation. The default is maximum likelihood.
    fixed : mapping of str to float, optional
        Parameters to fix at known values, by name.
    rng : int or numpy.random.Generator, optional
        The seed of any later simulation from these fits. The default is 0.

    Returns
    -------
    ManyFits
        The B fits. A sample that cannot be fitted gets the status ``"failed"`` and a reason, and
        does not affect the others.

    Examples
    --------
    >>> import lifeframe as lf
    >>> fits = lf.fit_many([[10, 20, 30], [40, 50, 90]], "exponential")
    >>> fits.distribution.mean().ravel().round(1).tolist()
    [20.0, 60.0]
    """
    chosen, stated = lookup.family_and_values(family)
    batch = _as_batch(data)
    values = {**stated, **(fixed or {})}
    problem = Problem.create(Model.single(chosen), [batch], values, seed=seed_from(rng))
    return ManyFits(Solution.of(problem, lookup.estimator(estimator)))


def _as_batch(data: Any) -> Sample:
    """Return the data given to ``fit_many`` as one batch of samples."""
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
    """Return one item of a list as a sample.

    Invalid times are kept without a check, so that only their own fit fails later.
    """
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
    """B fits of one family, as ``lifeframe.fit_many`` returns them.

    Each value is an array of the shape (B,), with NaN where a fit failed. ``fits[i]`` is the
    ``Fit`` of sample i.

    Attributes
    ----------
    solution : Solution
        The data, the estimator and the estimates in the form that plugins work with.
    """

    solution: Solution

    @property
    def params(self) -> dict[str, Array]:
        """The estimates (B,) of each parameter, by name."""
        return self._by_name(self.solution.estimates.values)

    @property
    def standard_errors(self) -> dict[str, Array]:
        """The standard errors (B,) of each parameter, by name; NaN where there is none."""
        return self._by_name(self.solution.standard_errors)

    @property
    def loglik(self) -> Array:
        """The log-likelihood (B,) of each fit."""
        return self.solution.loglik

    @property
    def objective(self) -> Array:
        """The value (B,) that the estimator minimised; NaN if it minimises none."""
        return self.solution.estimates.objective

    @property
    def status(self) -> Array:
        """The status (B,) of each fit: ``"converged"``, ``"boundary"`` or ``"failed"``."""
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
        """Return the estimate of a quantity with its confidence bounds, for every fit.

        Parameters
        ----------
        target : str
            The name of the quantity; see ``LifeModel.interval``.
        at : float or array_like, optional
            The m times or probabilities, for a quantity that needs them.
        method : str, optional
            How to find the bounds; see ``LifeModel.interval``.
        level : float, optional
            The confidence level.
        resamples : int, optional
            The number of samples to simulate, for ``bootstrap`` and ``calibrated``.
        rng : int or numpy.random.Generator, optional
            The seed of that simulation. The default is the seed of the fits.
        side : {"both", "lower", "upper"}, optional
            Whether to give two-sided confidence bounds, or a one-sided bound.

        Returns
        -------
        Interval
            Estimates and bounds of the shape (B,), or (B, m) for several points.
        """
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        member = Member(self.solution)
        target, at = standard_target(target, at, self.solution.problem.model.parameters)
        return interval_of([member._estimate(target, at)], options, at, batch=True)

    def __len__(self) -> int:
        return len(self.solution.problem)

    def __getitem__(self, row: int) -> Fit:
        """Return the fit of one sample, or raise ``FitError`` if it failed."""
        if self.reasons[row]:
            raise FitError(f"Fit {row} failed: {self.reasons[row]}")
        return Fit(self.solution[[row]])

    def tables(self) -> list[Table]:
        solved = self.solution.estimates.values[~self.solution.estimates.failed]
        quantiles: Array = np.quantile(solved, [0.05, 0.5, 0.95], axis=0).T if len(solved) else []
        rows = [(name, *row) for name, row in zip(self.params, quantiles, strict=False)]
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
