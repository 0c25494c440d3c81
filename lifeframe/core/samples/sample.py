"""The base class of samples, and the ordinary sample of censored lifetimes.

They share a file because each needs the other: any sample can be converted to an ordinary one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self, TypeVar

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.extras import require
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.columns import checked_intervals, checked_times, name_rows
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.likelihood import PackedLikelihood, log_probability_between, weigh
from lifeframe.core.samples.provenance import Provenance
from lifeframe.core.samples.resampling import draw_with_same_censoring, late_entry
from lifeframe.core.samples.rounding import Rounding
from lifeframe.numerics import Array

_Kind = TypeVar("_Kind", bound="Sample")


class Likelihood(Protocol):
    """The log-likelihood of a batch of samples."""

    def __getitem__(self, rows: Array, /) -> Likelihood: ...

    def loglik(self, distribution: Distribution, /) -> Array: ...


@attrs.frozen(eq=False, repr=False)
class Sample:
    """The base class of samples: observed lifetimes, with the way they were observed.

    To make a sample, use ``Sample.from_times``, ``Sample.from_intervals`` or ``lifeframe.read``.

    Every array field is a column. Its shape is (n,) in one sample of n observations, and (B, n) in
    a batch of B samples. A new kind of sample is a frozen attrs subclass with a ``name``, its own
    columns, and the methods ``log_terms``, ``as_censored`` and ``draw_like``.

    Attributes
    ----------
    name : str
        The name of this kind of sample.
    file_columns : mapping
        For reading a file: each column that ``from_columns`` needs, with the headers that mean it.
    count : ndarray or None
        How many units each observation stands for; None means one each.
    design : Design or None
        How the sample was drawn, where that is known. The bootstrap then follows it.
    rounding : Rounding or None
        How the failure times were rounded, if they were. Resamples are then rounded alike.
    source : str
        Where the values came from, such as ``time from 'km'``.
    provenance : Provenance
        The ``title`` of the file, the ``unit`` of time, and any ``warnings`` from reading it.
    row_numbers : ndarray or None
        The row of the file that each observation came from, for messages.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.Sample.from_times([120, 340, 500], event=[1, 1, 0])
    <Sample of 3 units: 2 failed, 1 censored>
    """

    name: ClassVar[str]
    file_columns: ClassVar[Mapping[str, Sequence[str]]] = {}

    count: Array | None = attrs.field(default=None, kw_only=True)
    design: Design | None = attrs.field(default=None, kw_only=True)
    rounding: Rounding | None = attrs.field(default=None, kw_only=True)
    source: str = attrs.field(default="", kw_only=True)
    provenance: Provenance = attrs.field(default=Provenance(), kw_only=True)
    row_numbers: Array | None = attrs.field(default=None, kw_only=True)

    @staticmethod
    def from_times(
        time: Any,
        event: Any = None,
        count: Any = None,
        entry: Any = None,
        cutoff: Any = None,
        *,
        resolution: float | None = None,
        discrete: bool = False,
    ) -> CensoredSample:
        """Return a checked sample of failure times and right-censored (suspended) times.

        Parameters
        ----------
        time : array_like
            Each unit's age at failure, or when it was last seen running.
        event : array_like, optional
            1 for a failure and 0 for a unit still running. By default all units failed.
        count : array_like, optional
            How many units each row stands for.
        entry : array_like, optional
            The age at which each unit came under observation.
        cutoff : array_like, optional
            A unit with a finite cutoff is in the sample only because it failed by that age.
        resolution : float, optional
            The step that failure times were rounded to. Each failure then lies within half a
            step of its time. Running units keep their times.
        discrete : bool, default False
            Whether the times are whole numbers X, with P(X = k) = R(k) - R(k + 1) for the
            family's reliability R. A unit still running at k has X > k.

        Returns
        -------
        CensoredSample
            Rounded and discrete failures are held as intervals, so any family can be fitted.

        Examples
        --------
        >>> Sample.from_times([1.5, 2, 2, 3], event=[1, 1, 1, 0], resolution=0.5)
        <Sample of 4 units: 3 failed, 1 censored; times rounded to the nearest 0.5>
        """
        columns = checked_times(
            time, event, count, entry, cutoff, resolution=resolution, discrete=discrete
        )
        return CensoredSample(**columns)

    @staticmethod
    def from_intervals(
        lower: Any, upper: Any, count: Any = None, entry: Any = None, cutoff: Any = None
    ) -> CensoredSample:
        """Return a checked sample of failures that are known to lie between two times.

        Parameters
        ----------
        lower : array_like
            The last age at which each unit was known to work. Use 0 for a left-censored unit.
        upper : array_like
            The age by which it had failed. Use inf for a right-censored unit, and the same value as
            ``lower`` for an exact failure time.
        count : array_like, optional
            How many units each row stands for.
        entry : array_like, optional
            The age at which each unit came under observation (left truncation).
        cutoff : array_like, optional
            The age by which each unit had to fail to be in the sample (right truncation).

        Returns
        -------
        CensoredSample
            The sample.

        Examples
        --------
        >>> Sample.from_intervals([0, 10, 20], [10, 20, float("inf")], count=[1, 4, 5])
        <Sample of 10 units: 1 left-censored, 4 interval-censored, 5 right-censored>
        """
        return CensoredSample(**checked_intervals(lower, upper, count, entry, cutoff))

    @classmethod
    def from_columns(cls, columns: Mapping[str, Array], row_numbers: Array) -> Sample:
        """Make a sample of this kind from the columns of a file. Define it with ``file_columns``.

        Parameters
        ----------
        columns : mapping of str to ndarray
            The numeric columns, by the keys of ``file_columns``.
        row_numbers : ndarray
            The row of the file for each observation, for error messages.

        Returns
        -------
        Sample
            The checked sample.
        """
        raise DataError(f"A {cls.name} sample cannot be read from a file.")

    def log_terms(self, distribution: Distribution) -> Array:
        """Return the log-likelihood of each observation. A subclass must define this.

        Parameters
        ----------
        distribution : Distribution
            The distribution of the lifetimes.

        Returns
        -------
        ndarray
            One term for each observation, not multiplied by ``count``.
        """
        raise NotImplementedError(f"{type(self).__name__} must define log_terms.")

    def as_censored(self) -> CensoredSample:
        """Return the closest ordinary sample. A subclass must define this.

        Returns
        -------
        CensoredSample
            An approximation that is used for starting values, checks of the support and plots.
        """
        raise NotImplementedError(f"{type(self).__name__} must define as_censored.")

    def draw_like(self, distribution: Distribution, batch: int, rng: np.random.Generator) -> Sample:
        """Draw samples that are observed in the same way as this one. A subclass must define this.

        Parameters
        ----------
        distribution : Distribution
            The distribution of the lifetimes.
        batch : int
            The number of samples to draw.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        Sample
            A batch of samples of this kind.
        """
        raise NotImplementedError(f"{type(self).__name__} must define draw_like.")

    def loglik(self, distribution: Distribution) -> Array:
        """Return the log-likelihood of the sample under a distribution.

        Parameters
        ----------
        distribution : Distribution
            The distribution of the lifetimes.

        Returns
        -------
        float or ndarray
            The sum of ``log_terms``, weighted by ``count``. A batch gives one for each sample.
        """
        terms = self.log_terms(distribution)
        return (terms if self.count is None else weigh(terms, self.count)).sum(axis=-1)

    def to_pandas(self) -> Any:
        """Return the observations as a data frame that ``lifeframe.read`` takes.

        Returns
        -------
        pandas.DataFrame
            ``time`` and ``event``, or ``lower`` and ``upper`` if there are intervals, and any
            ``count``, ``entry`` and ``cutoff``. Another kind of sample gives its own columns.
        """
        if len(self.shape) != 1:
            raise DataError("A batch has no single table. Take one of its samples: batch[0].")
        columns = {name: own for name, own in self.columns.items() if name != "row_numbers"}
        if type(self) is CensoredSample and not self.has_intervals:
            del columns["lower"], columns["upper"]
            columns = {"time": self.lower, "event": self.exact.astype(int)} | columns
        return require("pandas", "pandas", "to_pandas").DataFrame(columns)

    def likelihood(self) -> Likelihood:
        """Return the batch in a form whose log-likelihood is fast to compute many times.

        Returns
        -------
        Likelihood
            An object with a ``loglik`` method, which can be indexed by sample. By default it is the
            batch itself.
        """
        return self

    def simulate(self, distribution: Distribution, batch: int, rng: np.random.Generator) -> Sample:
        """Draw samples like this one, by its ``design`` if it has one, or else by ``draw_like``.

        Parameters
        ----------
        distribution : Distribution
            The distribution of the lifetimes.
        batch : int
            The number of samples to draw.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        Sample
            A batch of samples, as the parametric bootstrap uses them.
        """
        if self.design is None:
            return canonical(self)[0].draw_like(distribution, batch, rng)
        drawn = self.design.draw(distribution, self.n, batch, rng)
        if self.rounding is None:
            return drawn
        return attrs.evolve(drawn, **self.rounding.from_lives(drawn.columns))

    def describe(self) -> str:
        """Return a one-line description of the sample.

        Returns
        -------
        str
            Text such as ``"3 units: 2 failed, 1 censored"``.
        """
        return f"{self.n} units ({self.name.replace('_', ' ')})"

    @property
    def columns(self) -> dict[str, Array]:
        """The array fields of the sample, by name."""
        fields = ((field.name, getattr(self, field.name)) for field in attrs.fields(type(self)))
        return {name: value for name, value in fields if isinstance(value, np.ndarray)}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of each column: (n,) for n observations, or (B, n) for a batch."""
        return tuple(next(iter(self.columns.values())).shape)

    @property
    def n(self) -> Any:
        """The number of units: an int, or (B,) in a batch."""
        if self.count is None:
            total = np.full(self.shape[:-1], self.shape[-1])
        else:
            total = self.count.sum(axis=-1).round().astype(int)
        return total if total.ndim else int(total)

    @property
    def weights(self) -> Array:
        """The number of units that each observation stands for, as an array."""
        return np.ones(self.shape) if self.count is None else self.count

    @property
    def has_cutoff(self) -> bool:
        """Whether the sample is right-truncated: some units are in it only as they failed early."""
        return getattr(self, "cutoff", None) is not None

    def refuse_cutoff(self, method: str) -> None:
        """Raise ``DataError`` if the sample is right-truncated.

        Parameters
        ----------
        method : str
            The name of the method that cannot handle right truncation. It starts the message.
        """
        if self.has_cutoff:
            raise DataError(
                f"{method} cannot allow for right truncation: these units are in the sample only "
                "because they failed by their cutoff. A fit by maximum likelihood allows for it."
            )

    def with_design(self, design: Design) -> Self:
        """Return a copy that records how the sample was drawn, for the bootstrap to follow.

        Parameters
        ----------
        design : Design
            The design. It raises ``DataError`` if it cannot have produced this sample.

        Returns
        -------
        Sample
            The copy.
        """
        self.refuse_cutoff(f"The design {design.expression}")
        design.check_sample(self if self.rounding is None else as_recorded(self.as_censored()))
        return attrs.evolve(self, design=design)

    def map_columns(self, function: Any) -> Self:
        """Return a copy with a function applied to every column.

        Parameters
        ----------
        function : callable
            Takes an array and returns an array.

        Returns
        -------
        Sample
            The copy, which is not checked.
        """
        # Columns that share one array, as the bounds of complete data do, keep sharing it.
        columns = self.columns
        mapped = {key: function(c) for key, c in {id(c): c for c in columns.values()}.items()}
        return attrs.evolve(self, **{name: mapped[id(c)] for name, c in columns.items()})

    def __getitem__(self, index: Any) -> Self:
        """Index every column: ``batch[3]`` is one sample, and ``sample[None]`` a batch of one."""
        return self.map_columns(lambda column: column[index])

    def __len__(self) -> int:
        return self.shape[0]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample) or type(other) is not type(self):
            return False
        mine, theirs = (attrs.evolve(s, row_numbers=None, count=s.weights) for s in (self, other))
        return mine.columns.keys() == theirs.columns.keys() and all(
            np.array_equal(column, theirs.columns[name]) for name, column in mine.columns.items()
        )

    def __hash__(self) -> int:
        return hash(self.shape)

    def __repr__(self) -> str:
        if len(self.shape) == 2:
            return f"<batch of {len(self)} {self.name} samples>"
        return f"<Sample of {self.describe()}>"

    def name_rows(self, mask: Array) -> str:
        """Return the row numbers of some observations as text, for a message.

        Parameters
        ----------
        mask : ndarray of bool
            Which observations of this one sample to name.

        Returns
        -------
        str
            Text such as ``"rows 3 and 7"``.
        """
        return name_rows(mask, self.row_numbers)

    @staticmethod
    def stack(samples: Sequence[Sample]) -> Sample:
        """Combine several samples into one batch.

        Parameters
        ----------
        samples : sequence of Sample
            One or more samples of the same kind.

        Returns
        -------
        Sample
            The batch. Shorter samples are padded with observations whose count is 0.
        """
        kinds = {type(sample) for sample in samples}
        if len(kinds) != 1:
            raise DataError("A batch needs one or more samples, all of the same kind.")
        width = max(map(len, samples))
        counted = any(sample.count is not None or len(sample) < width for sample in samples)
        names = {name for sample in samples for name in sample.columns} - {"count", "row_numbers"}
        columns: dict[str, Any] = {
            name: np.stack([_padded(s._column_or_neutral(name), width, "edge") for s in samples])
            for name in names
        }
        count = (
            np.stack([_padded(s.weights, width, "constant") for s in samples]) if counted else None
        )
        if any(sample.rounding != samples[0].rounding for sample in samples):
            columns["rounding"] = None
        return attrs.evolve(
            samples[0], **columns, count=count, row_numbers=None, source="", provenance=Provenance()
        )

    def _column_or_neutral(self, name: str) -> Array:
        """Return a column. If it is missing, return values that mean "no entry" or "no cutoff"."""
        column = getattr(self, name)
        default = np.inf if name == "cutoff" else 0.0
        return np.full(self.shape, default) if column is None else column


@attrs.frozen(eq=False, repr=False)
class CensoredSample(Sample):
    """A sample of lifetimes that may be exact, or left-, right- or interval-censored.

    Each failure lies in ``(lower, upper]``, or exactly at ``lower`` if the two are equal. This
    constructor does not check its input, and is meant for designs that build batches. For your own
    data, use ``Sample.from_times`` or ``Sample.from_intervals``.

    Attributes
    ----------
    lower : ndarray
        The lower bound of each failure time. It is -inf for a left-censored unit.
    upper : ndarray
        The upper bound of each failure time. It is inf for a right-censored unit.
    entry : ndarray or None
        The age at which each unit came under observation; 0 means from the start.
    cutoff : ndarray or None
        The age by which each unit had to fail to be in the sample at all; inf means none.
    """

    name: ClassVar[str] = "censored"

    lower: Array
    upper: Array
    entry: Array | None = attrs.field(default=None, kw_only=True)
    cutoff: Array | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        lower, upper = self.lower, self.upper
        are_lists = isinstance(lower, list | tuple) or isinstance(upper, list | tuple)
        if are_lists or (np.ndim(upper) == 1 and _are_times_and_events(lower, upper)):
            raise DataError(
                "CensoredSample takes NumPy arrays of lower and upper bounds, and does not check "
                "them. For times and events, use lifeframe.Sample.from_times(times, events). For "
                "bounds, use lifeframe.Sample.from_intervals(lower, upper)."
            )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.lower.shape)

    @property
    def exact(self) -> Array:
        """Which observations are exact failure times."""
        return self.lower == self.upper

    @property
    def running(self) -> Array:
        """Which observations are right-censored."""
        return self.upper == np.inf

    @property
    def is_complete(self) -> bool:
        """Whether every failure was seen exactly, from the start and without a cutoff."""
        if self.entry is not None or self.cutoff is not None:
            return False
        return self.lower is self.upper or bool(self.exact.all())

    @property
    def is_right_censored(self) -> bool:
        """Whether every unit failed at a known time or is still running, without a cutoff.

        This is also true of complete data.
        """
        return self.cutoff is None and not self.has_intervals

    @property
    def has_intervals(self) -> bool:
        """Whether some failure is known only to lie between bounds."""
        return self.lower is not self.upper and not (self.exact | self.running).all()

    @property
    def time(self) -> Array:
        """One time for each observation: its only finite bound, or the middle of its interval."""
        if not self.has_intervals:
            return self.lower
        middle = np.where(self.lower == -np.inf, self.upper, self.lower / 2 + self.upper / 2)
        return np.where(self.running, self.lower, middle)

    @property
    def failures(self) -> Array:
        """The number of units known to have failed: a number, or (B,) in a batch."""
        failed = ~self.running
        return (failed if self.count is None else failed * self.count).sum(axis=-1).astype(int)

    def log_terms(self, distribution: Distribution) -> Array:
        with np.errstate(all="ignore"):
            terms = distribution.logpdf(self.lower)
            if not (exact := self.exact).all():
                between = log_probability_between(distribution, self.lower, self.upper)
                terms = np.where(exact, terms, between)
            if self.cutoff is not None:
                terms = terms - log_probability_between(distribution, late_entry(self), self.cutoff)
            elif self.entry is not None:
                terms = terms - np.where(self.entry > 0, distribution.logsf(self.entry), 0.0)
        return terms

    def loglik(self, distribution: Distribution) -> Array:
        if self.lower.ndim == 1:
            return self[None].loglik(distribution)[..., 0]
        return self.likelihood().loglik(distribution)

    def likelihood(self) -> Likelihood:
        return PackedLikelihood.of(self.lower, self.upper, self.count, self.entry, self.cutoff)

    def as_censored(self) -> CensoredSample:
        return self

    def draw_like(self, distribution: Distribution, batch: int, rng: np.random.Generator) -> Sample:
        return CensoredSample(**draw_with_same_censoring(self, distribution, batch, rng))

    def describe(self) -> str:
        if self.rounding is not None:
            return f"{as_recorded(self).describe()}; times {self.rounding.describe()}"
        left = self.lower == -np.inf
        kinds = {
            "failed": self.exact,
            "left-censored": left,
            "interval-censored": ~(self.exact | self.running | left),
            "censored" if self.is_right_censored else "right-censored": self.running,
        }
        if self.entry is not None:
            kinds["entered late"] = self.entry > 0
        if self.cutoff is not None:
            kinds["right-truncated"] = self.cutoff < np.inf
        weights = self.weights
        parts = [f"{weights[mask].sum():.0f} {kind}" for kind, mask in kinds.items() if mask.any()]
        noun = "unit" if self.n == 1 else "units"
        return f"{self.n} {noun}: {', '.join(parts)}"


def _are_times_and_events(lower: Array, upper: Array) -> bool:
    """Return whether the upper bounds are all 0 or 1, and some are below their lower bounds."""
    if lower is upper or not ((upper == 0) | (upper == 1)).all():
        return False
    return bool((np.asarray(lower) > np.asarray(upper)).any())


def as_recorded(sample: CensoredSample) -> CensoredSample:
    """Return a rounded sample with its recorded times in place of their intervals."""
    if sample.rounding is None:
        return sample
    time = sample.rounding.recorded(sample.lower, sample.upper)
    upper = np.where(sample.running, np.inf, time)
    return attrs.evolve(sample, lower=time, upper=upper, rounding=None)


def canonical(sample: _Kind, groups: Array | None = None) -> tuple[_Kind, Array]:
    """Return one sample sorted and with equal rows merged, and the row that each new one came from.

    Whatever is simulated starts from this form, so that the layout of a file cannot change a
    result. Rows of different ``groups`` stay apart. A kind of sample that a plugin defines is only
    sorted, because its ``draw_like`` may ignore counts.
    """
    columns = {k: v for k, v in sample.columns.items() if k not in ("count", "row_numbers")}
    keys = np.array([*columns.values()] if groups is None else [groups, *columns.values()])
    order = np.lexsort(keys[::-1])
    order = order[sample.weights[order] > 0]
    if not isinstance(sample, CensoredSample):
        return sample[order], order
    is_new = np.r_[True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)]
    count = np.add.reduceat(sample.weights[order], np.flatnonzero(is_new))
    rows = order[is_new]
    merged: Any = attrs.evolve(sample[rows], count=None if (count == 1).all() else count)
    return merged, rows


def warned(sample: _Kind, *warnings: str) -> _Kind:
    """Return the sample with more warnings attached. Every result on it repeats them."""
    provenance = attrs.evolve(sample.provenance, warnings=(*sample.provenance.warnings, *warnings))
    return attrs.evolve(sample, provenance=provenance)


def _padded(column: Array, width: int, mode: Any) -> Array:
    return column if len(column) == width else np.pad(column, (0, width - len(column)), mode)
