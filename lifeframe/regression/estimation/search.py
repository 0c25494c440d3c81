"""Setting one family's regression up as a problem, and solving it."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, cannot_fit, suggest
from lifeframe.core.base.result import Record
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.failures import without_estimator_advice
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.search import family_starts
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.term import Term
from lifeframe.inference.fit import check_usable
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.regression.covariates import Observed, Variable
from lifeframe.regression.estimation.absorption import Absorption, absorption
from lifeframe.regression.estimation.effects import EFFECTS
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.estimation.layout import Layout
from lifeframe.regression.estimation.predictor import Predictor
from lifeframe.regression.estimation.ridges import find_unbounded_coefficients
from lifeframe.regression.estimation.sample import CovariateSample, Units
from lifeframe.regression.estimation.starts import starting_trend

LIKELIHOOD = "builtin:mle"
_RESTARTS, _RESTART_ROWS = 12, 5000


def states_a_law(term: Term) -> bool:
    """Return whether a term is a life-stress law: a function of a number, and not a factor.

    Such a term can be extrapolated beyond the tested levels.
    """
    return type(term).transform is not Term.transform


@attrs.frozen(eq=False)
class Specification:
    """Everything about a regression but its family."""

    data: Observed
    terms: tuple[Term, ...]
    model: str
    vary: Mapping[str, tuple[Term, ...]]
    seed: int

    @property
    def parts(self) -> list[Term]:
        """The simple terms that read one column each, including the factors of products."""
        every = (term for terms in (self.terms, *self.vary.values()) for term in terms)
        return [part for term in every for part in term.parts]

    @property
    def has_law(self) -> bool:
        """Whether any of the main terms is a life-stress law."""
        return any(states_a_law(part) for term in self.terms for part in term.parts)

    def fit(self, family: Family, fixed: Mapping[str, float]) -> Fitted:
        """Fit the regression with one family, or raise an error that says why it cannot be done."""
        plain = Problem.create(Model.single(family), [self.data.sample[None]], fixed)
        absorbing = absorption(EFFECTS[self.model], family, plain.fixed)
        varied = tuple(self._place_of(name, plain, absorbing) for name in self.vary)
        centred = absorbing is not None and all(map(absorbing.commutes_with, varied))
        parts = [
            Predictor.of(
                self.terms, self.data, centred, taken=family.names, on_hazard=self.model == "ph"
            )
        ]
        for place, terms in zip(varied, self.vary.values(), strict=True):
            parameter = family.parameters[place]
            in_time = parameter.role == "location" and parameter.lower == -np.inf
            unit = float(self.data.sample.time.std()) if in_time else 1.0
            parts.append(Predictor.of(terms, self.data, True, f"{parameter.name}:", unit or 1.0))

        predictors = tuple(part[0] for part in parts)
        names = tuple(predictor.estimated for predictor in predictors)
        intercept = absorbing.intercept if absorbing else None
        layout = Layout(EFFECTS[self.model](family), names, varied, intercept)
        units = Units(self.data, layout, [part[1:] for part in parts])
        sample = CovariateSample.of(self.data.sample, np.arange(len(self.data)), units)[None]
        centre = [(np.zeros(len(names)), 0.0) for names in layout.names]
        model = Model.single(
            layout.family(centre, family.expression, starting_trend(sample, centred))
        )
        problem = Problem(model, (sample,), plain.fixed, plain.held, seed=self.seed)
        if varied:
            problem = attrs.evolve(problem, start=_without_variation(problem, layout))
        solution, ridges = find_unbounded_coefficients(_solved(problem, layout, centred))
        return Fitted(solution, ridges, predictors, absorbing, centred)

    def _place_of(self, name: str, plain: Problem, absorbing: Absorption | None) -> int:
        """Return the index of a parameter to vary, given its name or its role, such as shape."""
        family = plain.family
        places = [j for j, own in enumerate(family.names) if own == name]
        places = places or [j for j, own in enumerate(family.parameters) if own.role == name]
        if len(places) != 1:
            raise DataError(
                f"{family.expression} has no parameter {name!r}. {suggest(name, family.names)}"
            )
        if places[0] not in plain.free:
            raise DataError(f"{name} of {family.expression} is fixed or redundant, so cannot vary.")
        if self.terms and absorbing and list(absorbing.rates) == places:
            raise DataError(
                f"The terms already act on {name} of {family.expression}. Add to them, or vary "
                "another parameter."
            )
        return places[0]

    def to_record(self) -> Record:
        variables = self.data.variables.items()
        return {
            "sample": self.data.sample,
            "covariates": [{"name": k, "values": v.values, "texts": v.texts} for k, v in variables],
            "terms": self.terms,
            "model": self.model,
            "vary": list(self.vary.items()),
            "seed": self.seed,
        }

    @classmethod
    def from_record(cls, record: Record) -> Specification:
        variables = {
            each["name"]: Variable(np.array(each["values"]), each["texts"] and tuple(each["texts"]))
            for each in record["covariates"]
        }
        return cls(
            Observed(record["sample"], variables),
            tuple(map(lookup.term, record["terms"])),
            record["model"],
            {name: tuple(map(lookup.term, terms)) for name, terms in record["vary"]},
            record["seed"],
        )


def _solved(problem: Problem, layout: Layout, centred: bool) -> Solution:
    """Return the maximum likelihood solution, or raise an error that says why there is none."""
    estimator = lookup.estimator(LIKELIHOOD)
    solution = Solution.of(problem, estimator)
    if not centred and solution.estimates.boundary[0] and problem.sample.shape[1] <= _RESTART_ROWS:
        solution = _best_nearby(solution)
    if reason := solution.estimates.failure[0]:
        check_usable(problem, estimator)
        # The estimator's advice is to try another, and a regression has no other.
        raise cannot_fit(layout.effect.expression, without_estimator_advice(reason))
    return solution


def _best_nearby(solution: Solution) -> Solution:
    """Restart the search from several random points, and return the best solution.

    A baseline that lies far from the data has ridges on which one search can get stuck.
    """
    row = np.arange(1)
    with np.errstate(all="ignore"):
        surface = Surface(solution.problem, solution.estimator)
        starts = np.concatenate([family_starts(surface, row), solution.estimates.values[None]])
        u = surface.coordinates(np.resize(starts[::-1], (_RESTARTS, *starts.shape[1:])), row)
        u += np.random.default_rng(0).normal(0.0, 0.7, u.shape)
        found = surface.search_best(u, row, max_iterations=40)
        start = surface.table(found.x, row)
    if found.value[0] > solution.estimates.objective[0] - 1e-3:
        return solution
    other = Solution.of(attrs.evolve(solution.problem, start=start), solution.estimator)
    return other if other.loglik[0] > solution.loglik[0] else solution


def _without_variation(problem: Problem, layout: Layout) -> Array:
    """Return starting values from a simpler fit in which no further parameter varies.

    From there the search finds an interior maximum.
    """
    sample = problem.sample
    assert isinstance(sample, CovariateSample)
    simpler = attrs.evolve(layout, names=layout.names[:1], varied=())
    units = Units(sample.units.data, simpler, sample.units.columns[:1])
    sample = attrs.evolve(sample, units=units)
    family = simpler.family(
        [(np.zeros(len(layout.names[0])), 0.0)], trend=starting_trend(sample, False)
    )
    constant = attrs.evolve(problem, model=Model.single(family), samples=(sample,))
    values = constant.solve(lookup.estimator(LIKELIHOOD)).values
    return np.c_[values, np.ones((1, sum(map(len, layout.names[1:]))))]
