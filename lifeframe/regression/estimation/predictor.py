"""A linear predictor, in the user's coefficients and in the well-conditioned ones that are fitted.

Raw columns are badly conditioned: 1/T is almost constant, and x^2 can be almost linear in x. The
fit therefore uses columns that are centred, uncorrelated and of unit size.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.term import Term
from lifeframe.numerics import Array
from lifeframe.regression.covariates import Condition, Observed

_MOST_ELEMENTS = 200_000_000
# If the smallest singular value is above this, a Cholesky factor is accurate and no QR is needed.
_WELL_CONDITIONED = 1e-3
_DEPENDENT = 1e-10


@attrs.frozen(eq=False)
class Predictor:
    """A linear predictor, with the map between the user's coefficients and the fitted ones."""

    terms: tuple[Term, ...]
    names: tuple[str, ...]
    """The p coefficients, of which r are estimated."""
    centre: Array
    """(p,): the origin of the fitted columns."""
    level: float
    """The offset at that origin."""
    basis: Array
    """(p, r): the user's coefficients for a unit of each fitted one."""
    size: Array
    """(p,): the spread of each column."""
    relations: dict[int, tuple[Array, float]]
    """For each held column, the weights (p,) and the value of a sum that the data keep constant."""
    on_hazard: bool
    """Whether it is added to the log of the hazard, and not to that of the life."""

    @classmethod
    def of(
        cls,
        terms: Sequence[Term],
        data: Observed,
        centred: bool,
        prefix: str = "",
        unit: float = 1.0,
        taken: Sequence[str] = (),
        on_hazard: bool = False,
    ) -> tuple[Predictor, Array, Array]:
        """Return the predictor for some terms, with its fitted columns (r, n) and its offset.

        ``unit`` is the size of a large effect. ``taken`` holds names that a coefficient cannot
        have.
        """
        names, x, offset = _evaluate(terms, data, on_hazard)
        names = tuple(f"{prefix}{n} (column)" if n in taken else prefix + n for n in names)
        # Centre on the failures. The baseline then stays finite even if the coefficient of a
        # level without failures goes to infinity.
        weights = data.failures * (data.sample.lower > -np.inf)
        weights = weights / weights.sum() if weights.any() else data.failures / data.failures.sum()
        mean = x @ weights
        x -= mean[:, None]
        root, size, kept, sums = _rank(x, mean)
        relations = {j: (own, float(own @ mean)) for j, own in sums.items()}
        if kept and not centred:
            x += mean[:, None]
            root = np.linalg.qr((x[kept] / size[kept, None]).T, mode="r") / np.sqrt(len(data))
        basis = np.zeros((len(names), len(kept)))
        basis[kept] = unit * np.linalg.inv(root) / size[kept, None]
        level = float(offset @ weights) if centred and np.ndim(offset) else 0.0
        predictor = cls(
            tuple(terms), names, mean * centred, level, basis, size / unit, relations, on_hazard
        )
        return predictor, basis.T @ x, offset - level

    @property
    def estimated(self) -> list[str]:
        return [name for j, name in enumerate(self.names) if j not in self.relations]

    @property
    def origin(self) -> tuple[Array, float]:
        """The fitted columns (r,) and the offset where every term is zero."""
        return -self.centre @ self.basis, -self.level

    def at(self, condition: Condition) -> tuple[Array, float]:
        """Return the fitted columns (r,) and the offset at a condition."""
        _, x, offset = _evaluate(self.terms, condition, self.on_hazard)
        for j, (weights, value) in self.relations.items():
            if abs(weights @ x[:, 0] - value) > 1e-7 * (abs(weights) @ abs(x[:, 0]) + abs(value)):
                raise DataError(
                    f"There is no answer at {condition}: in the data {self.describe_held(j)}, and "
                    "this condition breaks that relation, so the data cannot predict it."
                )
        return (x[:, 0] - self.centre) @ self.basis, float(np.sum(offset)) - self.level

    def describe_held(self, j: int) -> str:
        """Return text on why column ``j`` is held: it is constant, or follows from others."""
        involved = abs(self.relations[j][0]) * self.size > 1e-6 * self.size[j]
        others = [name for i, name in enumerate(self.names) if involved[i] and i != j]
        how = f"follows from {', '.join(others)}" if others else "is constant"
        return f"{self.names[j]} {how}"


def _evaluate(
    terms: Sequence[Term], data: Observed | Condition, on_hazard: bool
) -> tuple[tuple[str, ...], Array, Array]:
    """Return the terms' coefficient names, raw columns (p, n) and summed offset."""
    columns: dict[str, Array] = {}
    offset: Array = 0.0
    with np.errstate(all="ignore"):
        for term in terms:
            own, added = term.columns(data), term.offset(data)
            if on_hazard and term.offset_is_on_life:
                added = -added
            if twice := own.keys() & columns.keys():
                raise DataError(f"Two terms have the coefficient {min(twice)}.")
            if len(data) * (len(columns) + len(own)) > _MOST_ELEMENTS:
                raise DataError(
                    f"With {term.label} there are too many coefficients for these rows."
                )
            for values in (*own.values(), added):
                if not np.all(finite := np.isfinite(values)):
                    data.refuse(term.parts[0].column, ~finite, f"gives no finite {term.label}")
            columns, offset = columns | dict(own), offset + added
    x = np.array(list(columns.values()), dtype=float).reshape(len(columns), len(data))
    return tuple(columns), x, offset


def _rank(x: Array, mean: Array) -> tuple[Array, Array, list[int], dict[int, Array]]:
    """Find which of the centred columns are linearly independent.

    Return the triangular factor of those columns after scaling, the size of every column, the
    indices of the independent ones, and for each other column a linear combination that is zero.
    """
    p, n = x.shape
    gram = x @ x.T / n
    size = np.sqrt(gram.diagonal())
    constant = size <= 1e-13 * abs(mean)
    size = np.where(constant, np.inf, size)
    gram = gram / size / size[:, None]
    if not p or np.linalg.eigvalsh(gram)[0] > _WELL_CONDITIONED**2:
        return np.linalg.cholesky(gram).T, size, list(range(p)), {}
    small = np.linalg.qr((x / size[:, None]).T, mode="r") / np.sqrt(n)
    size = np.where(constant, 1.0, size)
    kept: list[int] = []
    sums = {}
    for j in range(p):
        combination = np.linalg.lstsq(small[:, kept], small[:, j], rcond=1e-15)[0]
        # Allow for the rounding error that centring leaves, which grows with the raw values.
        rounding = 1e-14 * abs(np.r_[combination, 1.0]) @ abs(mean / size)[[*kept, j]]
        if np.linalg.norm(small[:, j] - small[:, kept] @ combination) > _DEPENDENT + rounding:
            kept.append(j)
        else:
            sums[j] = np.zeros(p)
            sums[j][[*kept, j]] = np.r_[-combination, 1.0] / size[[*kept, j]]
    return np.linalg.qr(small[:, kept], mode="r"), size, kept, sums
