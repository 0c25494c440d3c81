"""One regression fitted with each of several families, which may be a single one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import attrs

from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.result import Record
from lifeframe.core.base.table import Table
from lifeframe.core.laws.family import Family
from lifeframe.inference.choice.candidates import Families, candidates, reason_of
from lifeframe.inference.interval import Interval
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.regression.bounds import Asked, weights_among
from lifeframe.regression.estimation.fitted import Fitted, Quantity
from lifeframe.regression.estimation.search import Specification

T = TypeVar("T")
# By name, each family with the values to fix.
Pool = Mapping[str, tuple[Family, Mapping[str, float]]]


def pool_of(families: Families, fixed: Mapping[str, float] | None) -> Pool:
    """The families named, or for None the established ones with two parameters."""
    offered = candidates(families, False)[0]
    found = {name: each for name, each in offered.items() if not isinstance(each, Exception)}
    return {
        name: (family, {**stated, **(fixed or {})})
        for name, (family, stated) in found.items()
        if families is not None
        or (family.standing in ("customary", "established") and len(family.names) == 2)
    }


def pool_record(pool: Pool) -> list[Record]:
    return [{"name": name, "family": each[0], "fixed": each[1]} for name, each in pool.items()]


def pool_from(records: list[Record]) -> Pool:
    return {each["name"]: (lookup.family(each["family"]), each["fixed"]) for each in records}


def fit_each(pool: Pool, fit: Callable[[Family, Any], T]) -> tuple[dict[str, T], dict[str, str]]:
    """The fits, and the reason for each family that has none; an error if none has one."""
    fits, errors = {}, {}
    for name, (family, fixed) in pool.items():
        try:
            fits[name] = fit(family, fixed)
        except Exception as error:
            errors[name] = error
    reasons = {name: reason_of(error) for name, error in errors.items()}
    if fits:
        return fits, reasons
    if len(errors) == 1 or all(isinstance(error, DataError) for error in errors.values()):
        raise next(iter(errors.values()))
    raise FitError("\n".join(["No family could be fitted.", *map(": ".join, reasons.items())]))


def ranking_table(
    figures: Mapping[str, tuple[int, float, float]],
    weights: Mapping[str, float],
    skipped: Mapping[str, str],
    criterion: str = "aic",
) -> list[Table]:
    """Each family's parameters, log-likelihood and criterion; nothing if only one was asked for."""
    columns = ("family", "parameters", "log-likelihood", criterion.upper(), "share in the answer")
    rows = [(name, *own, weights.get(name, 0.0)) for name, own in figures.items()]
    notes = [f"{name} is left out. {reason}" for name, reason in skipped.items()]
    table = Table("Families", columns, rows, notes, decimals=dict.fromkeys(columns[2:], 2))
    return [table] * (len(rows) + len(notes) > 1)


@attrs.frozen(eq=False)
class Ranking:
    specification: Specification
    pool: Pool
    fits: Mapping[str, Fitted]
    """In the order of their AIC."""
    skipped: Mapping[str, str]

    @classmethod
    def of(cls, specification: Specification, pool: Pool) -> Ranking:
        fits, skipped = fit_each(pool, specification.fit)
        ranked = dict(sorted(fits.items(), key=lambda item: item[1].aic))
        return cls(specification, pool, ranked, skipped)

    @cached_property
    def weights(self) -> dict[str, float]:
        regular = [name for name, fitted in self.fits.items() if fitted.is_regular]
        shaped = [name for name in regular if self.fits[name].own_parameters > 1]
        return weights_among({k: v.aic for k, v in self.fits.items()}, shaped or regular)

    @property
    def name(self) -> str:
        return next(iter(self.weights))

    @property
    def leader(self) -> Fitted:
        return self.fits[self.name]

    def alone(self, name: str) -> Ranking:
        return Ranking(self.specification, {name: self.pool[name]}, {name: self.fits[name]}, {})

    def interval(
        self, quantity_of: Callable[[Fitted], Quantity], asked: Asked, at: Array | None = None
    ) -> Interval:
        members = ((weight, self.fits[name]) for name, weight in self.weights.items())
        return asked.interval([(w, each.solution, quantity_of(each)) for w, each in members], at)

    def tables(self) -> list[Table]:
        figures = {
            name: (len(each.solution.problem.free), float(each.solution.loglik[0]), each.aic)
            for name, each in self.fits.items()
        }
        return ranking_table(figures, self.weights, self.skipped)

    def to_record(self) -> Record:
        """The search's own coordinates are no part of the format, so loading fits again."""
        loglik = {name: each.solution.loglik[0] for name, each in self.fits.items()}
        return self.specification.to_record() | {
            "families": pool_record(self.pool),
            "loglik": loglik,
        }

    @classmethod
    def from_record(cls, record: Record) -> Ranking:
        found = cls.of(Specification.from_record(record), pool_from(record["families"]))
        for name, saved in record["loglik"].items():
            if (
                name not in found.fits
                or not abs(found.fits[name].solution.loglik[0] - saved) < 1e-3
            ):
                raise DataError(f"The saved data no longer give the saved fit of {name}.")
        return found
