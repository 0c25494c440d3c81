"""New life figures from a model that was fitted or stated earlier."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Distribution
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import Interval, two_sided
from lifeframe.inference.life import Life, check_b_lives, check_times, wanted, warnings_table
from lifeframe.inference.summary import summarize


def predict(model: Any, *, at: Any, b_life: Any, level: float, side: str, **options: Any) -> Result:
    """The figures of anything that has an ``interval``, or of a distribution."""
    times, percents = check_times(at), check_b_lives(b_life)
    two_sided(level, side)
    if options["resamples"] is not None:
        check_resamples(options["resamples"])
    options |= {"level": level, "side": side}
    if type(model) is Fit:
        return summarize(
            model, at=times, b_life=percents, rng=model.solution.problem.seed, **options
        )
    if isinstance(model, Comparison):
        request = attrs.evolve(model.request, at=times, b_life=percents, **options)
        return attrs.evolve(model, request=request)
    asked = wanted(percents, times)
    if isinstance(model, Distribution) and not getattr(model, "fits", None):
        found = {key: _stated(model, *each, level) for key, each in asked.items()}
        return _Figures(
            f"Life of {model!r}, which is stated and so has no bounds", Life(found, np.inf)
        )
    if not hasattr(model, "distribution") and not isinstance(model, Distribution):
        raise DataError(
            f"A {type(model).__name__} has no single life distribution to predict from."
        )
    given = {name: value for name, value in options.items() if value is not None}
    life = Life({key: model.interval(*each, **given) for key, each in asked.items()}, np.inf)
    return _Figures(f"Life, with {life.bounds_text}", life)


def _stated(law: Distribution, target: str, at: Any, level: float) -> Interval:
    value = getattr(law, target)(*[at] * (at is not None))
    return Interval(target, value, value * np.nan, value * np.nan, "stated", level, at)


@attrs.frozen(repr=False, eq=False)
class _Figures(Result):
    title: str
    life: Life

    def tables(self) -> list[Table]:
        bounded = self.life.intervals["b10"].method != "stated"
        return [self.life.table(self.title, bounded=bounded), *warnings_table(self.life.warnings)]

    def report_contents(self) -> Contents:
        return Contents("Life", self.life.sentence, self.life.warnings, tables=self.tables()[:1])

    def to_dict(self) -> dict[str, Any]:
        return {"life": self.life.to_dict(), "notes": self.life.warnings}
