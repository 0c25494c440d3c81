"""The properties section of a paper: a family's functions, hazard shapes and moments."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notation import with_symbols
from lifeframe.core.base.result import Contents, Plot, Record, Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.inference.wording import listed
from lifeframe.manuscripts.shapes import example_values, shape_of
from lifeframe.manuscripts.subject import Subject, in_words
from lifeframe.numerics import Array
from lifeframe.plot import curves, style
from lifeframe.plot.subjects import span_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_N_ORDERED = 5
_MOMENTS = ("mean", "variance", "CV", "skewness", "kurtosis", "median", "mode")
_RAW = {f"moment {order}": order for order in range(1, 5)}
_HEADERS = dict(zip(_RAW, ("E(X)", "E(X²)", "E(X³)", "E(X⁴)"), strict=True))
_ENTROPIES = {"Shannon": 1.0, "Renyi 0.5": 0.5, "Renyi 2": 2.0}
_ORDERED = {f"X({rank})": rank for rank in range(1, _N_ORDERED + 1)}
_INFINITE = "An infinite entry means that the quantity does not exist."


@attrs.frozen(repr=False, eq=False)
class Properties(Result):
    """A family's equations, hazard shapes and moments at several sets of parameter values.

    Attributes
    ----------
    subject : Subject
        The family, with any fixed parameter values.
    sets : sequence of dict
        For each set of values: its ``params``, the shape of its ``hazard``, and its moments,
        entropies and other numbers under ``figures``.
    checks : sequence of dict
        The outcome of each conformance check, which tests that the family's functions are valid.
    searched : bool
        Whether the sets were found by a search for the hazard's shapes, and not given.
    """

    record_kind = "properties"

    subject: Subject
    sets: Sequence[Mapping[str, Any]]
    checks: Sequence[Mapping[str, str]]
    searched: bool

    @classmethod
    def of(cls, subject: Subject, values: Sequence[Mapping[str, float]] = ()) -> Self:
        """Check a family and compute its properties.

        Parameters
        ----------
        subject : Subject
            The family, with any fixed parameter values.
        values : sequence of dict, optional
            The sets of parameter values to show. By default, a search finds one for each shape of
            the hazard.

        Returns
        -------
        Properties
            The properties at each set of values.
        """
        checks = _checks(subject)
        distributions = [subject.at(each) for each in values or sets_to_show(subject)]
        sets = []
        for distribution in distributions:
            params = {name: float(value) for name, value in distribution.params.items()}
            shape = shape_of(subject, params)
            sets.append({"params": params, "hazard": shape, "figures": _summary(distribution)})
        return cls(subject, sets, checks, not values)

    @property
    def passed(self) -> bool:
        """Whether no check of the conformance kit failed."""
        return not any(check["status"] == "failed" for check in self.checks)

    @property
    def conclusion(self) -> str:
        """Sentences on the conformance checks, the hazard's shapes and any redundant parameters."""
        subject, statuses = self.subject, [check["status"] for check in self.checks]
        name, count = f"The {subject.label()} family", len(statuses) - statuses.count("skipped")
        if not self.passed:
            return (
                f"{name} FAILS {statuses.count('failed')} of the conformance kit's {count} checks, "
                "so no value here can be trusted."
            )
        shapes = list(dict.fromkeys(each["hazard"] for each in self.sets))
        text = f"{name} passes the conformance kit's {count} checks"
        text += f", {weak} with a warning. " if (weak := statuses.count("warning")) else ". "
        noun = "shapes" if len(shapes) > 1 else "shape"
        text += f"At the values tried, its hazard takes the {noun} {listed(shapes)}."
        if not subject.held:
            return f"{text} No parameter is redundant."
        return (
            f"{text} Its parameters are redundant: only {len(subject.free)} can be estimated, "
            f"so fits hold {in_words(subject.held)}."
        )

    @property
    def notes(self) -> list[str]:
        """The message of each conformance check that failed or gave a warning."""
        problems = (check for check in self.checks if check["status"] in ("failed", "warning"))
        return [f"{check['check']} ({check['status']}): {check['message']}" for check in problems]

    def tables(self) -> list[Table]:
        texts = [text for text, _ in self._equations]
        notes = [self.conclusion, *self.notes, self._definition(), *texts]
        return [Table("Properties", (), (), notes), *self._value_tables()]

    def to_dict(self) -> dict[str, Any]:
        return {
            "distribution": self.subject.family.expression,
            "fixed": dict(self.subject.fixed),
            "conclusion": self.conclusion,
            "equations": [{"text": text, "latex": latex} for text, latex in self._equations],
            "redundant": self.subject.held,
            "passed": self.passed,
            "checks": list(self.checks),
            "sets": list(self.sets),
        }

    def report_contents(self) -> Contents:
        method = (
            "The sets of values below come from a search over round numbers, one for each shape "
            "that the hazard was found to take. Other shapes may also be possible."
        )
        return Contents(
            "Properties",
            self.conclusion,
            self.notes,
            list(self._plots()),
            self._value_tables(),
            methods=[method, self._definition()] if self.searched else [self._definition()],
            equations=[latex for _, latex in self._equations],
        )

    def to_record(self) -> Record:
        return {**attrs.asdict(self, recurse=False), "subject": self.subject.to_record()}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls(**{**record, "subject": Subject.from_record(record["subject"])})

    @cached_property
    def _equations(self) -> list[tuple[str, str]]:
        from lifeframe.manuscripts.equations import equations_of

        return equations_of(self.subject.family)

    def _definition(self) -> str:
        """Return sentences that give the parameters' ranges, the support and the notation."""
        family = self.subject.family
        ranges = [
            f"{p.name} > {p.lower:g}"
            if p.upper == math.inf > -p.lower and not p.closed
            else f"{p.name} in {p.range_text}"
            for p in family.parameters
        ]
        text = f"The family has {listed(ranges)}, and is defined for {self.subject.support}."
        if self._equations:
            return f"{text} F is its cdf, f its density, R its survival function and h its hazard."
        rule = getattr(getattr(family, "generator", None), "formula", "")
        line = family.formula or (rule and f"{rule}, where G is the cdf of its baseline")
        return f"{text} " + (f"It has {line}." if line else "It states no formula to typeset.")

    def _value_tables(self) -> list[Table]:
        """Return the tables of moments, entropies and order statistics."""

        def table(title: str, names: Sequence[str], note: str, *, in_full: bool = False) -> Table:
            leading = ["hazard", *self.subject.family.names] if in_full else []
            rows = []
            for number, each in enumerate(self.sets, start=1):
                described = [each["hazard"], *each["params"].values()] if in_full else []
                rows.append([number, *described, *(each["figures"][name] for name in names)])
            columns = ["set", *leading, *(_HEADERS.get(name, name) for name in names)]
            has_infinity = any(math.inf in row for row in rows)
            return Table(title, columns, rows, [note, _INFINITE] if has_infinity else [note], 4)

        moments = "CV is the coefficient of variation. The kurtosis of a normal distribution is 3."
        entropies = "Entropies are in nats; Renyi's are of orders 0.5 and 2."
        ordered = "X(1) is the shortest life."
        return [
            table("Moments, median and mode", _MOMENTS, moments, in_full=True),
            table("Raw moments and entropies", [*_RAW, *_ENTROPIES], entropies),
            table(f"Means of the order statistics of {_N_ORDERED} lifetimes", [*_ORDERED], ordered),
        ]

    def _plots(self) -> Iterator[Plot]:
        distributions, shown = {}, set()
        for number, each in enumerate(self.sets, start=1):
            free = {name: each["params"][name] for name in self.subject.free}
            label = with_symbols(in_words(free)).replace(" = ", "=")
            distributions[f"{number}: {label}"] = self.subject.at(each["params"])
        # One long tail must not squeeze the other curves against the axis.
        lows, highs = np.array([span_of([dist]) for dist in distributions.values()]).T
        high = min(highs.max(), 1.5 * np.median(highs) - 0.5 * lows.min())
        span = {"times": curves.grid_over(lows.min(), high)}
        yield Plot("The density for each set of values.", _densities, distributions, span)
        yield Plot(
            "The survival function for each set of values.", curves.survival, distributions, span
        )
        # The shapes differ too much in height and length to share their axes.
        for each in self.sets:
            if (shape := each["hazard"]) not in shown:
                shown.add(shape)
                pairs = zip(distributions.items(), self.sets, strict=True)
                alike = dict(named for named, other in pairs if other["hazard"] == shape)
                yield Plot(f"The {shape} hazard.", curves.hazard, alike)
        for name in ("Lorenz", "Bonferroni"):
            caption = f"The {name} curve for each set that has a positive, finite mean."
            yield Plot(caption, _inequality, distributions, {"name": name})


def sets_to_show(subject: Subject) -> list[dict[str, float]]:
    """Return sets of parameter values that show each shape of the hazard.

    If none is found, raise an error with the message of the first failed conformance check.
    """
    if found := example_values(subject):
        return found
    faults = [check["message"] for check in _checks(subject) if check["status"] == "failed"]
    reason = faults[0] if faults else "Give sets of values for the step properties in a recipe."
    raise DataError(f"No values of {subject.label()} were found that give a distribution. {reason}")


def _checks(subject: Subject) -> list[dict[str, str]]:
    """Run the conformance checks on the family, and return each one's status and message."""
    from lifeframe.testing.cases import family_cases, specimen_with
    from lifeframe.testing.outcomes import Check

    cases = family_cases(specimen_with(subject.family, subject.fixed))
    checks = (Check(who, how.__name__, partial(how, on)) for who, how, on in cases)
    # Redundant parameters are reported separately, and they make no computed value wrong.
    outcomes = [check.run() for check in checks if check.name != "redundancy_is_declared"]
    return [{"check": o.check, "status": o.status, "message": o.message} for o in outcomes]


def _summary(distribution: Distribution) -> dict[str, float]:
    """Return a distribution's moments, entropies and means of order statistics, by name."""
    mean, variance = distribution.mean(), distribution.var()
    with np.errstate(all="ignore"):
        variation = np.where(variance < np.inf, np.sqrt(variance) / mean, np.inf)
    shape = distribution.skewness(), distribution.kurtosis(excess=False)
    centre = distribution.median(), distribution.mode()
    values = dict(zip(_MOMENTS, (mean, variance, variation, *shape, *centre), strict=True))
    values |= {name: distribution.moment(order) for name, order in _RAW.items()}
    values |= {name: distribution.entropy(order) for name, order in _ENTROPIES.items()}
    values |= {
        name: distribution.order_statistic(r, _N_ORDERED).mean() for name, r in _ORDERED.items()
    }
    return {name: float(value) for name, value in values.items()}


def _densities(distributions: Mapping[str, Distribution], ax: Axes, times: Array) -> Axes:
    """Draw the densities, with a vertical range that shows each finite peak in full.

    A density that rises to infinity is cut off.
    """
    curves.pdf(distributions, ax, times=times)
    inner = times[len(times) // 12 : -len(times) // 30]
    peaks = [dist.pdf(np.r_[inner, dist.mode()]) for dist in distributions.values()]
    ax.set_ylim(0, 1.1 * max(each[np.isfinite(each)].max(initial=0) for each in peaks) or None)
    return ax


def _inequality(distributions: Mapping[str, Distribution], ax: Axes, name: str) -> Axes:
    """Draw the Lorenz or Bonferroni curve of each distribution with a positive, finite mean."""
    p = np.linspace(0.005, 1, 60)
    for index, (label, distribution) in enumerate(distributions.items()):
        if 0 < distribution.mean() < np.inf:
            ax.plot(p, getattr(distribution, name.lower())(p), label=label, **style.line(index))
    if not ax.lines:
        raise DataError(f"No set has a positive, finite mean, so there is no {name} curve.")
    return style.finish(ax, f"{name} curve", "p", f"{name[0]}(p)")
