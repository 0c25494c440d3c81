"""The steps of a paper on a new family."""

from __future__ import annotations

from typing import Any

import attrs

from lifeframe.core.base.checks import check_whole
from lifeframe.core.distributions.family import Family
from lifeframe.manuscripts import application, properties
from lifeframe.manuscripts.subject import Subject
from lifeframe.pipeline.steps.base import Context, Known, State, Step, listed
from lifeframe.registry import lookup


@attrs.frozen
class Properties(Step):
    """Tabulate and plot a family's functions and moments.

    Parameters
    ----------
    distribution : str or Family
        The family.
    values : list of mapping, optional
        The sets of parameter values. By default, there is one for each shape of its hazard.
    """

    keyword, needs = "properties", None

    distribution: str | Family
    values: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        subject = Subject.of(self.distribution)
        for each in self.values:
            subject.at(each)
        return [subject.family]

    def run(self, state: State, context: Context) -> properties.Properties:
        return properties.Properties.of(Subject.of(self.distribution), self.values)


@attrs.frozen
class Application(Step):
    """Fit a family to the data, and compare it with other families and with its sub-models.

    Parameters
    ----------
    distribution : str or Family
        The family.
    rivals : list of str or Family, optional
        The other families to compare it with.
    estimators : list of str or Estimator, optional
        Further estimators by which to fit the family.
    resamples : int, optional
        The number of bootstrap samples for each p-value, at least 19.
    """

    keyword = "application"

    distribution: str | Family
    rivals: tuple[Any, ...] = attrs.field(default=(), converter=listed)
    estimators: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    resamples: int | None = attrs.field(default=None, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if self.resamples is not None:
            check_whole(self.resamples, "resamples", 19)
        families = [Subject.of(each).family for each in (self.distribution, *self.rivals)]
        return [*families, *map(lookup.estimator, self.estimators)]

    def run(self, state: State, context: Context) -> application.Application:
        found = application.Application.of(
            Subject.of(self.distribution),
            state.sample,
            self.rivals,
            self.estimators,
            self.resamples,
            context.seed,
            context.study_options.get("progress"),
        )
        state.fit = found.fit
        return found
