"""What an estimator returns for a batch."""

from __future__ import annotations

from enum import StrEnum

import attrs
import numpy as np

from lifeframe.core.base.notes import code_of
from lifeframe.core.laws.parameter import Values
from lifeframe.numerics import Array


class Status(StrEnum):
    """How the search for an estimate ended. Each member is equal to its name in lower case."""

    CONVERGED = "converged"
    """The best value lies inside the parameters' ranges."""
    BOUNDARY = "boundary"
    """The best value lies on a bound, or at the end of a ridge."""
    FAILED = "failed"
    """There is no estimate."""


def _no_objective(estimates: Estimates) -> Array:
    return np.full(len(estimates.values), np.nan)


def _no_edge(estimates: Estimates) -> Array:
    return np.zeros(estimates.values.shape, dtype=np.int8)


def _no_text(estimates: Estimates) -> Array:
    return np.full(len(estimates.values), "", dtype=object)


@attrs.frozen(eq=False)
class Estimates:
    """The estimates for B samples. Only ``values`` is required."""

    values: Array
    """(B, k): every parameter in declared order, the fixed ones too; NaN in a failed row."""
    objective: Array = attrs.field(default=attrs.Factory(_no_objective, takes_self=True))
    """(B,): the value minimised, or NaN for an estimator that minimises nothing."""
    edge: Array = attrs.field(default=attrs.Factory(_no_edge, takes_self=True))
    """(B, k): -1 or 1 for a parameter at, or running towards, its lower or upper limit."""
    failure: Array = attrs.field(default=attrs.Factory(_no_text, takes_self=True))
    """(B,): why a row has no estimate, as a ``Note`` or a plain string; else an empty string."""
    remark: Array = attrs.field(default=attrs.Factory(_no_text, takes_self=True))
    """(B,): the fit's notes, one a line, or an empty string."""

    @classmethod
    def none(cls, batch: int, k: int, reason: str) -> Estimates:
        """A batch in which every row has failed."""
        # Given a note itself, np.full would turn it into a plain string.
        failure = np.full(batch, np.asarray(reason, dtype=object))
        return cls(np.full((batch, k), np.nan), failure=failure)

    @property
    def failed(self) -> Array:
        return self.failure != ""

    def failed_with(self, *codes: str) -> Array:
        """Return which rows failed for a reason that has one of the given codes.

        Parameters
        ----------
        *codes : str
            Codes of failures, such as ``"unbounded"`` or ``"no_spread"``.

        Returns
        -------
        ndarray of bool, shape (B,)
        """
        found = self.failed
        found[found] = [code_of(reason) in codes for reason in self.failure[found]]
        return found

    def add_remark(self, row: int | np.integer, *notes: str) -> None:
        """Add notes to the remark of one row, each on its own line.

        Parameters
        ----------
        row : int
            The row of the batch.
        *notes : str
            The notes. One that is empty, or that the row has already, is left out.
        """
        lines = [*self.remark[row].splitlines(), *filter(None, notes)]
        self.remark[row] = "\n".join(dict.fromkeys(lines))

    @property
    def boundary(self) -> Array:
        return self.edge.any(axis=1)

    @property
    def status(self) -> Array:
        """(B,): the ``Status`` of each row, as text."""
        found = np.where(self.boundary, Status.BOUNDARY, Status.CONVERGED)
        return np.where(self.failed, Status.FAILED, found)

    @property
    def columns(self) -> Values:
        """One (B, 1) array a parameter, ready for a ``Distribution``."""
        return tuple(self.values.T[:, :, None])

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array) -> Estimates:
        return Estimates(*(column[rows] for column in attrs.astuple(self, recurse=False)))

    def put(self, rows: Array, other: Estimates) -> None:
        """Overwrite ``rows`` with the rows of ``other``."""
        for field in attrs.fields(Estimates):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    def failing(self, mask: Array, reason: Array) -> Estimates:
        """These estimates with the rows in ``mask`` failed; a row keeps its first reason."""
        if not mask.any():
            return self
        return Estimates(
            np.where(mask[:, None], np.nan, self.values),
            np.where(mask, np.nan, self.objective),
            np.where(mask[:, None], np.int8(0), self.edge),
            np.where(mask & ~self.failed, np.asarray(reason, dtype=object), self.failure),
            np.where(mask, "", self.remark),
        )
