"""The base class of mixtures, competing causes and limited failure: families made of others."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.candidates import candidates
from lifeframe.numerics import Array, find_root, log_sum

Values = tuple[Array, ...]
# A part whose first failures come this many times later than another's median is switched off.
_OUT_OF_REACH = 1e12
COLLAPSED = 0.999
"""A part with more than this share of its failures at one time has shrunk onto that time."""


@attrs.frozen
class Simpler:
    """A model that a compound family reduces to."""

    family: lf.Family
    kept: tuple[int, ...]
    """The parts of the compound that it keeps."""
    toll: float = 0.0
    """The log-likelihood by which it must beat the other simpler models to be preferred."""


class Compound(lf.Composite):
    """A family made of ``parts``. Its own parameters come first, then each part's in turn."""

    noun: ClassVar[str]
    """What a part is called."""
    default_failures: ClassVar[float] = 0.0

    def __init__(
        self, own: Sequence[lf.Parameter], parts: Sequence[Any], min_failures: float = 0.0
    ) -> None:
        if not (isinstance(min_failures, int | float) and 0 <= min_failures < math.inf):
            raise lf.PluginError(f"min_failures must be 0 or more, not {min_failures!r}.")
        self.min_failures = min_failures
        self.parts = tuple(self._part(part) for part in parts)
        self.has_spikes = len(self.parts) > 1 or self.parts[0].has_spikes
        parameters, self.places = list(own), []
        for number, part in enumerate(self.parts, start=1):
            suffix = f"_{number}" if len(self.parts) > 1 else ""
            self.places.append(slice(len(parameters), len(parameters) + len(part.names)))
            parameters += [attrs.evolve(p, name=p.name + suffix) for p in part.parameters]
        self.parameters = tuple(parameters)
        self.redundant = {
            self.name_in_whole(index, name): value
            for index, part in enumerate(self.parts)
            for name, value in part.redundant.items()
        }
        ends = [_widest_support(part) for part in self.parts]
        self.support = (min(end[0] for end in ends), float(self.last_end([end[1] for end in ends])))
        self.closed = (all(part.closed[0] for part in self.parts), False)

    @classmethod
    def extra_candidates(cls, sample: lf.CensoredSample) -> list[lf.Candidate]:
        return candidates(cls.name, sample)

    def _part(self, part: Any) -> lf.Family:
        try:
            return lf.family(part)
        except lf.PluginError as error:
            if not any(getattr(text, "code", "") == "values_in_family" for text in error.args):
                raise
            raise lf.PluginError(
                f"State values after the families, by their names in the whole: "
                f"{self.examples[0][:-1]}, {self.example_value}), not inside {part}."
            ) from None

    example_value: ClassVar[str] = "shape_1=2"

    @property
    def expression(self) -> str:
        arguments = [part.expression for part in self.parts]
        if self.min_failures != self.default_failures:
            arguments.append(f"min_failures={self.min_failures:.15g}")
        return f"{self.name}({', '.join(arguments)})"

    def name_in_whole(self, index: int, name: str) -> str:
        return self.names[self.places[index]][self.parts[index].names.index(name)]

    def components(self, values: Values) -> list[lf.Distribution]:
        """Return the distribution of each part, at these values of all the parameters."""
        pairs = zip(self.parts, self.places, strict=True)
        return [lf.Distribution(part, tuple(values[place])) for part, place in pairs]

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lower, upper = zip(*(each.support for each in self.components(values)), strict=True)
        return reduce(np.minimum, lower), self.last_end(upper)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        logit, *each = np.broadcast_arrays(logp - logq, *values)
        low, high = (np.broadcast_to(end, logit.shape) for end in self.bracket(logp, logq, values))
        if not ((low > 0) & (high < np.inf)).all():
            never = (share := self.share_failing(*values)) < 1
            never = never & (logp >= np.log(share))
            return np.where(never, np.inf, super().quantile(logp, logq, *values))
        flat = [v if np.ndim(v) == 0 else e.ravel() for v, e in zip(values, each, strict=True)]
        wanted, origin = np.arcsinh(logit).ravel(), low.ravel()

        def excess(y: Array, rows: Array) -> Array:
            own = (v if np.ndim(v) == 0 else v[rows] for v in flat)
            logcdf, logsf = self.tails(origin[rows] * np.exp(y), *own)
            return np.arcsinh(logcdf - logsf).clip(-800, 800) - wanted[rows]

        span = (np.log(high) - np.log(low)).ravel()
        return low * np.exp(find_root(excess, 0.0, span, tolerance=2e-16).reshape(low.shape))

    def idle_parameters(self, /, *values: Any, **_: Any) -> list[str]:
        if len(self.parts) == 1:
            return list(super().idle_parameters(*values))
        components = self.components(values)
        weights = self.weights(values) or [1.0] * len(self.parts)
        reach = _OUT_OF_REACH * min(abs(each.median()) for each in components)
        own = self.names[: self.places[0].start]
        idle = [name for name, value in zip(own, values, strict=False) if value in (0, 1)]
        for each, weight, place in zip(components, weights, self.places, strict=True):
            idle += self.names[place] if weight == 0 or each.ppf(1e-6) > reach > 0 else ()
        return idle

    def failures(self, sample: lf.CensoredSample, values: Values) -> Iterator[tuple[Array, float]]:
        """Yield, for each part, the failures (R, n) due to it and the fewest that it needs in all.

        If a part is itself compound, its own parts are yielded too.
        """
        failed = np.where(sample.running, 0.0, sample.weights)
        for each, share in zip(self.components(values), self.shares(sample, values), strict=True):
            share = np.nan_to_num(share)
            yield share * failed, self.min_failures
            if isinstance(each.family, Compound):
                for inner, least in each.family.failures(sample, each.values):
                    yield share * inner, least

    def contained_models(self) -> Sequence[Mapping[str, float]]:
        if len(self.parts) == 1:
            return super().contained_models()
        # Of parts that are alike, only the last needs to be left out.
        off = enumerate(self.parts_switched_off())
        return [values for j, values in off if self.parts[j] not in self.parts[j + 1 :]]

    def spare_failures(self, sample: lf.CensoredSample, /, *values: Any, **_: Any) -> Array:
        """Return the smallest margin by which a part has more failures than it needs.

        A part without any failures is switched off, and is ignored. A part whose failures are all
        at one time counts as having none.
        """
        spare = super().spare_failures(sample, *values)
        for failures, least in self.failures(sample, values) if len(self.parts) > 1 else ():
            total = failures.sum(axis=-1)
            own = np.where((failures * sample.exact).max(axis=-1) > COLLAPSED * total, 0.0, total)
            spare = np.minimum(spare, np.where(total < 1e-6, np.inf, own - least))
        return spare

    def ordering(self, table: Array, fixed: Collection[str]) -> Array:
        """Return the order (R, parts) in which to label the parts, for values (R, k)."""
        order = np.tile(np.arange(len(self.parts)), (len(table), 1))
        if group := self.interchangeable(fixed):
            components = self.components(tuple(table.T))
            keys = np.stack([self.sort_key(components[j]) for j in group], axis=1)
            order[:, group] = np.array(group)[np.argsort(keys, axis=1, kind="stable")]
        return order

    def interchangeable(self, fixed: Collection[str]) -> list[int]:
        """Return the parts that could swap labels: those of one family with nothing fixed."""
        if set(self.names[: self.places[0].start]) & set(fixed):
            return []
        free = [j for j, place in enumerate(self.places) if not set(self.names[place]) & set(fixed)]
        return [j for j in free if sum(self.parts[j] == self.parts[i] for i in free) > 1]

    # What each kind of compound supplies.

    def parts_switched_off(self) -> list[dict[str, float]]:
        """Return, for each of several parts, the values that take it out of the model."""
        raise NotImplementedError

    def chance_gain(self, failures: Array) -> Array:
        """Return the gain in log-likelihood that a needless part gives in one sample of twenty."""
        raise NotImplementedError

    def last_end(self, ends: Sequence[Array]) -> Array:
        """Return the upper end of the support, given those of the parts."""
        raise NotImplementedError

    def bracket(self, logp: Array, logq: Array, values: Values) -> tuple[Array, Array]:
        """Return a lower and an upper limit on a quantile."""
        raise NotImplementedError

    def shares(self, sample: lf.CensoredSample, values: Values) -> Sequence[Array]:
        """Return, for each part, the probability (R, n) that each failure was due to it."""
        raise NotImplementedError

    def weights(self, values: Values) -> Sequence[Array] | None:
        """Return each part's share of the units, or None if every unit is at risk from them all."""
        return None

    def own_values(self, weights: Sequence[Array]) -> Values:
        """Return the values of the family's own parameters that give these ``weights``."""
        return ()

    def sort_key(self, part: lf.Distribution) -> Array:
        """Return the value by which interchangeable parts are put in order."""
        return part.median()

    def simpler(self) -> list[Simpler]:
        """Return the models that this family reduces to when a part is not needed."""
        raise NotImplementedError


def _widest_support(family: lf.Family) -> tuple[float, float]:
    """Return the widest support that a family has for any values of its parameters."""
    lower, upper = (
        getattr(family.parameters[family.names.index(end)], side) if isinstance(end, str) else end
        for end, side in zip(family.support, ("lower", "upper"), strict=True)
    )
    return lower, upper


def normalised(logs: Sequence[Array]) -> list[Array]:
    """Return shares that sum to 1, from their logarithms up to a common constant."""
    total = log_sum(logs)
    return [np.exp(each - total) for each in logs]
