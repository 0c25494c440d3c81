"""A structure in which one unit fills several places."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp, log_sum, logdiffexp

# The work doubles with each shared unit.
_MOST_SHARED = 10


def _structure(name: str | lf.Structure) -> lf.Structure:
    return lf.structure(name)


def _numbers(units: Sequence[int]) -> tuple[int, ...]:
    return tuple(lf.check_whole(unit, "The number of a unit") for unit in units)


@attrs.frozen(repr=False)
class SharedParts(lf.Structure):
    """Puts numbered units in the places of a structure, and conditions on those that repeat."""

    name = "shared_parts"
    formula = "the structure with the listed unit in each place; a repeated number is one unit"
    examples = ("shared_parts(nested(parallel, [series(2), series(2)]), [1, 2, 1, 3])",)

    structure: lf.Structure = attrs.field(converter=_structure)
    units: tuple[int, ...] = attrs.field(converter=_numbers)

    def __attrs_post_init__(self) -> None:
        self.structure.check_size(len(self.units))
        if len(set(self.units)) != self.size:
            raise lf.DataError("Number the units of shared_parts 1, 2, 3 and so on, without gaps.")
        if len(self._shared) > _MOST_SHARED:
            raise lf.DataError(
                f"{len(self._shared)} units are shared, and the limit is {_MOST_SHARED}. Describe "
                "the system as a fault tree, with the plugin lifeframe-systems."
            )

    @property
    def size(self) -> int:
        return max(self.units)

    def diagram(self, size: int) -> None:
        return None

    def tails(self, logcdf: Array, logsf: Array) -> tuple[Array, Array]:
        cases = self._cases(logcdf, logsf)
        failed, works = log_sum([w + np.stack(self.structure.tails(*own)) for w, own in cases])
        larger = log1mexp(np.minimum(failed, works))
        return np.where(failed < works, failed, larger), np.where(failed < works, larger, works)

    def log_importance(self, logcdf: Array, logsf: Array) -> Array:
        cases = self._cases(logcdf, logsf)
        by_place = log_sum([w + self.structure.log_importance(*own) for w, own in cases])
        result = by_place[np.unique(self.units, return_index=True)[1]]
        for unit in self._shared:
            down = self.tails(*_with_state(logcdf, logsf, {unit: False}))
            up = self.tails(*_with_state(logcdf, logsf, {unit: True}))
            # The difference is taken in the smaller tail, which has more digits.
            high, low = np.where(down[0] < up[1], (down[0], up[0]), (up[1], down[1]))
            result[unit] = logdiffexp(high, np.minimum(low, high))
        return result

    def lifetime(self, times: Array) -> Array:
        return self.structure.lifetime(times[np.subtract(self.units, 1)])

    @property
    def _shared(self) -> list[int]:
        return [unit - 1 for unit, count in Counter(self.units).items() if count > 1]

    def _cases(self, logcdf: Array, logsf: Array) -> Iterator[tuple[Array, Array]]:
        """Yield the log probability of each state of the shared units, and the places' tails."""
        shared, places = self._shared, np.subtract(self.units, 1)
        for works in product((False, True), repeat=len(shared)):
            states = dict(zip(shared, works, strict=True))
            weight = sum(logsf[unit] if up else logcdf[unit] for unit, up in states.items())
            yield weight, _with_state(logcdf, logsf, states)[:, places]


def _with_state(logcdf: Array, logsf: Array, states: dict[int, bool]) -> Array:
    """Return both tails, with some units known to work or known to have failed."""
    tails = np.array([logcdf, logsf])
    for unit, works in states.items():
        tails[0, unit], tails[1, unit] = (-np.inf, 0.0) if works else (0.0, -np.inf)
    return tails
