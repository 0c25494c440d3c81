"""The contracts of system structures, and of the keys that plugins add to system files."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from lifeframe.core import diagram as diagrams
from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import DataError, PluginError
from lifeframe.core.diagram import Diagram
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.numerics import Array

_MOST_ENUMERATED = 16


class Structure(Component):
    """How a system's reliability follows from that of its independent components.

    Give ``reliability`` and, unless any number of components will do, ``size``. Every other method
    is derived from those, and may be overridden where you know better. The first axis of each
    argument runs over the components.
    """

    formula: str = ""
    """When the system works, in plain text, for the catalogue."""

    # Any lets a subclass give either an attribute or a property, under every type checker.
    size: Any = None
    """The number of components, or None if any number will do."""

    def reliability(self, components: Array, /) -> Array:
        """Return the system's reliability.

        Parameters
        ----------
        components : ndarray
            The reliability of each component, along the first axis.

        Returns
        -------
        ndarray
            The reliability, shaped like the other axes.
        """
        if type(self).tails is Structure.tails and type(self).diagram is Structure.diagram:
            raise NotImplementedError(f"{type(self).__name__} must define reliability.")
        p = np.asarray(components, dtype=float)
        self.check_size(len(p))
        with np.errstate(all="ignore"):
            return np.exp(self.tails(np.log1p(-p), np.log(p))[1])

    def diagram(self, size: int) -> Diagram | None:
        """Return the decision diagram that keeps both far tails accurate.

        Up to 16 components it is derived, once, by trying every state.

        Parameters
        ----------
        size : int
            The number of components.

        Returns
        -------
        sequence or None
            A pair of index arrays for each component: the state that follows each state if that
            component has failed, and if it works. It begins in state 0, and ends in 1 if the
            system works and in 0 if not. None means that there is no diagram.
        """
        return _enumerated(_Key(self), size) if size <= _MOST_ENUMERATED else None

    def tails(self, logcdf: Array, logsf: Array) -> tuple[Array, Array]:
        """Return the logs of the system's unreliability and reliability.

        Parameters
        ----------
        logcdf, logsf : ndarray
            The logs of each component's unreliability and reliability.

        Returns
        -------
        tuple of ndarray
            The system's ``logcdf`` and ``logsf``.
        """
        if (diagram := self.diagram(len(logsf))) is not None:
            failed, works = diagrams.in_chunks(diagrams.tails, diagram, logcdf, logsf)
            return failed, works
        reliability = np.clip(self.reliability(np.exp(logsf)), 0.0, 1.0)
        return np.log1p(-reliability), np.log(reliability)

    def identical_tails(self, logcdf: Array, logsf: Array, size: int) -> tuple[Array, Array]:
        """Return ``tails`` for components that are all alike.

        Parameters
        ----------
        logcdf, logsf : ndarray
            The logs of one component's unreliability and reliability.
        size : int
            The number of components.

        Returns
        -------
        tuple of ndarray
            The system's ``logcdf`` and ``logsf``.
        """
        return self.tails(*_repeated(size, logcdf, logsf))

    def log_importance(self, logcdf: Array, logsf: Array) -> Array:
        """Return the log of each component's Birnbaum importance.

        Parameters
        ----------
        logcdf, logsf : ndarray
            The logs of each component's unreliability and reliability.

        Returns
        -------
        ndarray
            The log of the derivative of the system's reliability in each component's.
        """
        if (diagram := self.diagram(len(logsf))) is not None:
            return diagrams.in_chunks(diagrams.log_importance, diagram, logcdf, logsf)
        p, importances = np.exp(logsf), np.empty(np.shape(logsf))
        for i in range(len(p)):
            up, down = p.copy(), p.copy()
            up[i], down[i] = 1.0, 0.0
            importances[i] = self.reliability(up) - self.reliability(down)
        return np.log(np.maximum(importances, 0.0))

    def loghazard(self, logcdf: Array, logsf: Array, loghazard: Array) -> Array:
        """Return the log of the system's hazard.

        Parameters
        ----------
        logcdf, logsf : ndarray
            The logs of each component's unreliability and reliability.
        loghazard : ndarray
            The log of each component's hazard.

        Returns
        -------
        ndarray
            The log of the system's hazard.
        """
        if (diagram := self.diagram(len(logsf))) is not None:
            return diagrams.in_chunks(diagrams.loghazard, diagram, logcdf, logsf, loghazard)
        terms = self.log_importance(logcdf, logsf) + logsf + loghazard
        return np.logaddexp.reduce(terms, axis=0) - self.tails(logcdf, logsf)[1]

    def identical_loghazard(
        self, logcdf: Array, logsf: Array, loghazard: Array, size: int
    ) -> Array:
        """Return ``loghazard`` for components that are all alike.

        Parameters
        ----------
        logcdf, logsf : ndarray
            The logs of one component's unreliability and reliability.
        loghazard : ndarray
            The log of one component's hazard.
        size : int
            The number of components.

        Returns
        -------
        ndarray
            The log of the system's hazard.
        """
        return self.loghazard(*_repeated(size, logcdf, logsf, loghazard))

    def lifetime(self, times: Array) -> Array:
        """Return the time at which the system fails.

        Parameters
        ----------
        times : ndarray
            The time at which each component fails, along the first axis.

        Returns
        -------
        ndarray
            The system's life, shaped like the other axes.
        """
        ordered = np.sort(times, axis=0)
        low = np.zeros((1, *ordered.shape[1:]), dtype=int)
        high = low + len(ordered) - 1
        while (low < high).any():
            middle = (low + high) // 2
            survivors = times > np.take_along_axis(ordered, middle, axis=0)
            works = self.reliability(survivors.astype(float)) > 0.5
            low, high = np.where(works, middle + 1, low), np.where(works, high, middle)
        return np.take_along_axis(ordered, high, axis=0)[0]

    def check_size(self, count: int) -> None:
        """Raise ``DataError`` unless the structure can have this many components.

        Parameters
        ----------
        count : int
            The number of components.
        """
        if count < 1:
            raise DataError("A system needs at least one component, but this one is empty.")
        if self.size is not None and self.size != count:
            raise DataError(f"{self.expression} takes {self.size} components; got {count}.")


class DependentStructure(Structure):
    """A structure whose components affect each other, as in standby or under a common cause.

    Its life does not follow from the components' reliabilities at one time, so it receives their
    distributions. Define ``block_tails`` and ``block_logpdf``. The values of the distributions may
    be arrays, which broadcast against the times. The methods of ``Structure`` that assume
    independence raise ``DataError``.

    Attributes
    ----------
    interval_method : str or None
        The default method for confidence bounds. Set ``"wald"`` if the block is slow to evaluate.
    """

    interval_method: str | None = None

    def block_tails(self, x: Array, components: Sequence[Distribution]) -> tuple[Array, Array]:
        """Return the logs of the block's unreliability and reliability.

        Parameters
        ----------
        x : ndarray
            The times. Results outside the support are ignored.
        components : sequence of Distribution
            The life of the component in each place.

        Returns
        -------
        tuple of ndarray
            ``logcdf`` and ``logsf``.
        """
        raise NotImplementedError(f"{type(self).__name__} must define block_tails.")

    def block_logpdf(self, x: Array, components: Sequence[Distribution]) -> Array:
        """Return the log of the density of the block's life.

        Parameters
        ----------
        x : ndarray
            The times.
        components : sequence of Distribution
            The life of the component in each place.

        Returns
        -------
        ndarray
            The log density at each time.
        """
        raise NotImplementedError(f"{type(self).__name__} must define block_logpdf.")

    def draw(
        self, components: Sequence[Distribution], size: Any, rng: np.random.Generator
    ) -> Array | None:
        """Return random lives of the block.

        Parameters
        ----------
        components : sequence of Distribution
            The life of the component in each place.
        size : int or tuple of int
            The shape of the result.
        rng : numpy.random.Generator
            The source of random numbers.

        Returns
        -------
        ndarray or None
            The lives. With None, the default, they are found by inverting the cdf.
        """
        return None

    def moment_limit(self, components: Sequence[Distribution]) -> Array | None:
        """Return the lowest order at which the moments of the block's life are infinite.

        Parameters
        ----------
        components : sequence of Distribution
            The life of the component in each place. At least one has a heavy tail.

        Returns
        -------
        ndarray or None
            The order. With None, the default, it is estimated from the far tail.
        """
        return None

    def check_components(self, components: Sequence[Distribution]) -> None:
        """Raise ``DataError`` if the block cannot be made of these components.

        Parameters
        ----------
        components : sequence of Distribution
            The life of the component in each place.
        """

    def diagram(self, size: int) -> Diagram | None:
        raise DataError(
            f"The components of {self.expression} depend on each other, but importances, "
            "independent stresses and structures within structures need independent ones. Use "
            "the block as one component of a system, and one common stress."
        )


@attrs.frozen
class SystemKey:
    """A key that a plugin adds to the components in a system file.

    Parameters
    ----------
    name : str
        The key, such as ``"repair"``.
    """

    name: str


def _repeated(size: int, *arrays: Array) -> list[Array]:
    """Return each array repeated ``size`` times along a new first axis."""
    return [np.broadcast_to(v, (size, *v.shape)) for v in np.broadcast_arrays(*arrays)]


class _Key:
    """A cache key that compares structures by identity, because a dataclass may have no hash."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.text = structure, structure.expression

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and other.structure is self.structure

    def __hash__(self) -> int:
        return hash(self.text)


@lru_cache(maxsize=64)
def _enumerated(key: _Key, size: int) -> Diagram:
    """Return a structure's diagram by trying every state, and check that it is coherent."""
    structure, states = key.structure, np.indices((2,) * size, dtype=float).reshape(size, -1)

    def require(condition: Array, rule: str) -> None:
        if not np.all(condition):
            raise PluginError(f"The reliability of the structure {key.text} must {rule}.")

    outcomes = np.asarray(structure.reliability(states), dtype=float)
    require(outcomes.shape == states.shape[1:], "combine the first axis and keep the others")
    works = (outcomes > 0.5).reshape((2,) * size)
    require(abs(outcomes - works.ravel()) < 1e-9, "be 0 or 1 where each component's is 0 or 1")
    require(works.flat[-1] and not works.flat[0], "be 1 if all components work and 0 if none does")
    for axis in range(size):
        require(works.take(1, axis) >= works.take(0, axis), "never rise when a component fails")
    diagram = diagrams.from_truth_table(works)
    p = np.linspace(0.35, 0.8, size)[:, None]
    implied = np.exp(diagrams.in_chunks(diagrams.tails, diagram, np.log1p(-p), np.log(p))[1])
    require(abs(structure.reliability(p) - implied) < 1e-9, "be linear in each component's")
    return diagram
