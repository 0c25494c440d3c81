"""What an estimator returns for a batch."""

from __future__ import annotations

from enum import StrEnum

import attrs
import numpy as np

from lifeframe.core.base.notes import code_of
from lifeframe.core.distributions.parameter import Values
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
    """The estimates of k parameters for a batch of B samples.

    Parameters
    ----------
    values : ndarray, shape (B, k)
        Every parameter in declared order, the fixed ones too. A failed row holds NaN.
    objective : ndarray, shape (B,), optional
        The value minimised, or NaN for an estimator that minimises nothing.
    edge : ndarray, shape (B, k), optional
        -1 or 1 for a parameter at, or running towards, its lower or upper limit. Otherwise 0.
    failure : ndarray of str, shape (B,), optional
        Why a row has no estimate, as a ``Note`` or a plain string. Otherwise an empty string.
    remark : ndarray of str, shape (B,), optional
        The notes of each fit, one on each line.
    """

    values: Array
    objective: Array = attrs.field(default=attrs.Factory(_no_objective, takes_self=True))
    edge: Array = attrs.field(default=attrs.Factory(_no_edge, takes_self=True))
    failure: Array = attrs.field(default=attrs.Factory(_no_text, takes_self=True))
    remark: Array = attrs.field(default=attrs.Factory(_no_text, takes_self=True))

    @classmethod
    def none(cls, batch: int, k: int, reason: str) -> Estimates:
        """Return a batch in which every row has failed.

        Parameters
        ----------
        batch : int
            The number of rows.
        k : int
            The number of parameters.
        reason : str
            Why they failed.

        Returns
        -------
        Estimates
            Rows of NaN, which ``put`` can overwrite.
        """
        # Given a note itself, np.full would turn it into a plain string.
        failure = np.full(batch, np.asarray(reason, dtype=object))
        return cls(np.full((batch, k), np.nan), failure=failure)

    @property
    def failed(self) -> Array:
        """Whether each row (B,) has no estimate."""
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
            True for each such row.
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
        """Whether each row (B,) has a parameter on a bound or a ridge."""
        return self.edge.any(axis=1)

    @property
    def status(self) -> Array:
        """The ``Status`` of each row (B,), as text."""
        found = np.where(self.boundary, Status.BOUNDARY, Status.CONVERGED)
        return np.where(self.failed, Status.FAILED, found)

    @property
    def columns(self) -> Values:
        """One array (B, 1) for each parameter, as a ``Distribution`` takes them."""
        return tuple(self.values.T[:, :, None])

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array) -> Estimates:
        return Estimates(*(column[rows] for column in attrs.astuple(self, recurse=False)))

    def put(self, rows: Array, other: Estimates) -> None:
        """Overwrite some rows, in place.

        Parameters
        ----------
        rows : ndarray
            The numbers of the rows, or a mask.
        other : Estimates
            One new row for each of them.
        """
        for field in attrs.fields(Estimates):
            getattr(self, field.name)[rows] = getattr(other, field.name)

    def failing(self, mask: Array, reason: Array) -> Estimates:
        """Return these estimates with some rows marked as failed.

        Parameters
        ----------
        mask : ndarray of bool, shape (B,)
            The rows to fail.
        reason : str or ndarray of str
            Why. A row that has failed already keeps its first reason.

        Returns
        -------
        Estimates
            A copy, or these estimates themselves if no row is marked.
        """
        if not mask.any():
            return self
        return Estimates(
            np.where(mask[:, None], np.nan, self.values),
            np.where(mask, np.nan, self.objective),
            np.where(mask[:, None], np.int8(0), self.edge),
            np.where(mask & ~self.failed, np.asarray(reason, dtype=object), self.failure),
            np.where(mask, "", self.remark),
        )
