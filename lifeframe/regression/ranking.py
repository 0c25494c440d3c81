"""One regression fitted with each of several families, which may be a single one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Record
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.family import Family
from lifeframe.core.samples.sample import warned
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.choice.candidates import Families, candidates, fit_each
from lifeframe.inference.interval import Interval
from lifeframe.inference.options import Options
from lifeframe.inference.selection import Scored, Selection, is_established, select
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.estimation.search import Specification

# By name, each family with the values to fix.
Pool = Mapping[str, tuple[Family, Mapping[str, float]]]

_CORRECTED_OFFSET = (
    "This regression was saved with the wrong sign of an offset under proportional hazards. It has "
    "been fitted again with the right sign, so its numbers differ from those saved."
)


def pool_of(families: Families, fixed: Mapping[str, float] | None) -> Pool:
    """Return the families to fit, by name, each with the values to fix.

    None stands for the established families that have two parameters.
    """
    offered = candidates(families, False)[0]
    found = {name: each for name, each in offered.items() if not isinstance(each, Exception)}
    return {
        name: (family, {**stated, **(fixed or {})})
        for name, (family, stated) in found.items()
        if families is not None or (is_established(family) and len(family.names) == 2)
    }


def pool_record(pool: Pool) -> list[Record]:
    return [{"name": name, "family": each[0], "fixed": each[1]} for name, each in pool.items()]


def pool_from(records: list[Record]) -> Pool:
    return {each["name"]: (lookup.family(each["family"]), each["fixed"]) for each in records}


def ranking_table(
    scores: Mapping[str, tuple[int, float, float]],
    selection: Selection,
    skipped: Mapping[str, str],
    criterion: str = "aic",
) -> list[Table]:
    """Return a table of each family's score and weight, or no table for a single family."""
    columns = ("family", "parameters", "log-likelihood", criterion.upper(), "weight in the bounds")
    rows = []
    for name, own in scores.items():
        label = f"{name} (recommended)" if name == selection.recommended else name
        rows.append((label, *own, selection.weights.get(name, 0.0)))
    notes = [selection.remark, *(f"{name} is left out. {why}" for name, why in skipped.items())]
    table = Table(
        "Families", columns, rows, filter(None, notes), decimals=dict.fromkeys(columns[2:], 2)
    )
    return [table] if len(rows) + len(skipped) > 1 else []


@attrs.frozen(eq=False)
class FamilyRanking:
    """One regression fitted with each of several families, and the choice among them."""

    specification: Specification
    pool: Pool
    fits: Mapping[str, Fitted]
    """In the order of their AIC."""
    skipped: Mapping[str, str]

    @classmethod
    def of(cls, specification: Specification, pool: Pool) -> FamilyRanking:
        fits, skipped = fit_each(pool, specification.fit)
        ranked = dict(sorted(fits.items(), key=lambda item: item[1].aic))
        return cls(specification, pool, ranked, skipped)

    @cached_property
    def selection(self) -> Selection:
        """The recommended family and the families' weights, by AIC."""
        failures = self.specification.data.failures.sum()
        # Penalise mixtures: one more population always fits better, more so with many failures.
        penalty = 2 * math.log(max(failures, 1))
        candidates = [
            Scored(
                name,
                each.baseline,
                each.aic + penalty if each.baseline.has_spikes else each.aic,
                each.own_parameters,
                each.is_regular,
            )
            for name, each in self.fits.items()
        ]
        found, first = select(candidates, failures), next(iter(self.fits))
        if first == found.recommended or found.remark or not self.fits[first].baseline.has_spikes:
            return found
        remark = f"{first} ranks first, but several populations can gain that much by chance."
        return attrs.evolve(found, remark=remark)

    @property
    def weights(self) -> Mapping[str, float]:
        return self.selection.weights

    @property
    def name(self) -> str:
        return self.selection.recommended

    @property
    def leader(self) -> Fitted:
        """The regression of the recommended family."""
        return self.fits[self.name]

    def alone(self, name: str) -> FamilyRanking:
        return FamilyRanking(
            self.specification, {name: self.pool[name]}, {name: self.fits[name]}, {}
        )

    def interval(
        self, quantity_of: Callable[[Fitted], Target], options: Options, at: Array | None = None
    ) -> Interval:
        """Return a quantity's estimate and confidence bounds, averaged over the families."""
        members = ((weight, self.fits[name]) for name, weight in self.weights.items())
        return interval_of(
            [Estimate(f.solution, quantity_of(f), w) for w, f in members], options, at
        )

    def tables(self) -> list[Table]:
        scores = {
            name: (len(each.solution.problem.free), float(each.solution.loglik[0]), each.aic)
            for name, each in self.fits.items()
        }
        return ranking_table(scores, self.selection, self.skipped)

    def to_record(self) -> Record:
        """Return the data, terms and families to save, with each log-likelihood as a check.

        The search's coordinates are not part of the file format, so loading fits the model again.
        """
        loglik = {name: each.solution.loglik[0] for name, each in self.fits.items()}
        return self.specification.to_record() | {
            "families": pool_record(self.pool),
            "loglik": loglik,
        }

    @classmethod
    def from_record(cls, record: Record) -> FamilyRanking:
        specification, pool = Specification.from_record(record), pool_from(record["families"])
        found = cls.of(specification, pool)
        for name, saved in record["loglik"].items():
            if name in found.fits and abs(found.fits[name].solution.loglik[0] - saved) < 1e-3:
                continue
            has_offset = any(term.offset_is_on_life for term in specification.terms)
            if specification.model != "ph" or not has_offset:
                raise DataError(f"The saved data no longer give the saved fit of {name}.")
            data = specification.data
            data = attrs.evolve(data, sample=warned(data.sample, _CORRECTED_OFFSET))
            return cls.of(attrs.evolve(specification, data=data), pool)
        return found
