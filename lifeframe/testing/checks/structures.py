"""Checks that a structure describes a coherent system, and that its shortcuts agree."""

from collections.abc import Iterator

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.structure import Structure
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.lifetime import System, system
from lifeframe.testing.checks.comparing import close
from lifeframe.testing.outcomes import FaultError, UndecidedError

_MOST_ENUMERATED = 10
_MOST_VARIED = 24
_TIMES = np.array([5.0, 30.0, 60.0, 100.0, 180.0, 300.0])


def _sizes(structure: Structure) -> list[int]:
    """Return the numbers of components with which to try a structure."""
    if structure.size is not None:
        return [structure.size]
    sizes = []
    for size in (1, 2, 3, 5, 6):
        try:
            structure.check_size(size)
        except DataError:
            continue
        sizes.append(size)
    if not sizes:
        raise UndecidedError("It takes none of the sizes tried; give it a size.")
    return sizes


def _reliabilities(size: int) -> Array:
    """Return columns (size, 12) of unequal component reliabilities."""
    return np.random.default_rng(0).uniform(0.05, 0.95, (size, 12)).round(2)


def _states(size: int) -> Array:
    """Return columns of zeros and ones: all of them, or a selection in a large system."""
    if size <= _MOST_ENUMERATED:
        return np.indices((2,) * size, dtype=float).reshape(size, -1)
    return (np.random.default_rng(0).random((size, 256)) < np.linspace(0, 1, 256)).astype(float)


def _switched(structure: Structure, p: Array) -> Iterator[tuple[int, Array, Array]]:
    """Yield each component with the system's reliability if it has failed, and if it works."""
    for i in range(0, len(p), -(-len(p) // _MOST_VARIED)):
        own = np.arange(len(p))[:, None] == i
        down, up = (structure.reliability(np.where(own, state, p)) for state in (0.0, 1.0))
        yield i, down, up


def _expect(name: str, p: Array, found: Array, expected: Array, cause: str) -> None:
    """Raise ``FaultError`` with a likely cause, unless the values are as expected."""
    found, expected = np.broadcast_arrays(found, expected)
    if not (agree := close(found, expected, 1e-7, 1e-12)).all():
        i = int(agree.argmin())
        raise FaultError(
            f"With the components at {_shown(p[:, i])}, {name} is {found[i]:.8g} and should be "
            f"{expected[i]:.8g}. Likely cause: {cause}."
        )


def _shown(column: Array) -> str:
    shown = ", ".join(f"{value:.3g}" for value in column[:12])
    return f"[{shown}, ...]" if len(column) > 12 else f"[{shown}]"


def works_when_all_work(structure: Structure) -> None:
    for p in (np.ones((size, 1)) for size in _sizes(structure)):
        cause = "the chance of failure is returned, or overlapping paths are simply added"
        _expect("reliability", p, structure.reliability(p), 1.0, cause)


def fails_when_all_fail(structure: Structure) -> None:
    for p in (np.zeros((size, 1)) for size in _sizes(structure)):
        cause = "the chance of failure is returned, or a sum starts one term too early"
        _expect("reliability", p, structure.reliability(p), 0.0, cause)


def is_monotone(structure: Structure) -> None:
    for size in _sizes(structure):
        p = np.c_[_states(size), _reliabilities(size)]
        for i, down, up in _switched(structure, p):
            if (wrong := ~np.atleast_1d(up >= down - 1e-12)).any():
                raise FaultError(
                    f"With the components at {_shown(p[:, wrong.argmax()])}, the system is more "
                    f"reliable with component {i + 1} failed than with it working. Likely cause: "
                    "a wrong sign, or 'exactly k' in place of 'at least k'."
                )


def is_a_probability_of_states(structure: Structure) -> None:
    for size in _sizes(structure):
        states, p = _states(size), _reliabilities(size)
        found = structure.reliability(states)
        cause = "overlapping paths are added without taking their overlap away"
        _expect("reliability", states, found, np.greater(found, 0.5) * 1.0, cause)
        for i, down, up in _switched(structure, p):
            cause = f"component {i + 1} is counted twice, as if it were two independent ones"
            _expect("reliability", p, structure.reliability(p), down + p[i] * (up - down), cause)


def reliability_broadcasts(structure: Structure) -> None:
    for size in _sizes(structure):
        p = _reliabilities(size)
        together = structure.reliability(p.reshape(size, 3, 4))
        cause = "a product or a sum lacks axis=0, the axis of the components"
        if np.shape(together) != (3, 4):
            raise FaultError(
                f"reliability turns the shape {(size, 3, 4)} into {np.shape(together)}, not "
                f"(3, 4). Likely cause: {cause}."
            )
        alone = np.array([structure.reliability(column) for column in p.T])
        _expect("reliability in a batch", p, together.ravel(), alone, cause)


def shortcuts_agree(structure: Structure) -> None:
    for p in map(_reliabilities, _sizes(structure)):
        logs = np.stack([np.log1p(-p), np.log(p), np.log1p(p[::-1])])
        _check_tails(structure, "tails", p, *structure.tails(logs[0], logs[1]))
        _check_derivatives(structure, p, *logs)
        _check_identical(structure, np.broadcast_to(p[0], p.shape), *logs[:, 0])
        _check_lifetime(structure, p)


def _check_tails(structure: Structure, name: str, p: Array, logcdf: Array, logsf: Array) -> None:
    works = structure.reliability(p)
    cause = f"an error in {name}, which takes and returns logcdf before logsf"
    _expect(f"the reliability by {name}", p, np.exp(logsf), works, cause)
    _expect(f"the unreliability by {name}", p, np.exp(logcdf), 1 - works, cause)


def _check_derivatives(
    structure: Structure, p: Array, logcdf: Array, logsf: Array, loghazard: Array
) -> None:
    importance = np.exp(structure.log_importance(logcdf, logsf))
    for i, down, up in _switched(structure, p):
        name = f"the importance of component {i + 1}"
        _expect(name, p, importance[i], up - down, "an error in log_importance")
    density = np.exp(structure.loghazard(logcdf, logsf, loghazard)) * structure.reliability(p)
    expected = (importance * p * np.exp(loghazard)).sum(axis=0)
    _expect("the density by loghazard", p, density, expected, "an error in loghazard")


def _check_identical(
    structure: Structure, p: Array, logcdf: Array, logsf: Array, loghazard: Array
) -> None:
    _check_tails(structure, "identical_tails", p, *structure.identical_tails(logcdf, logsf, len(p)))
    found = structure.identical_loghazard(logcdf, logsf, loghazard, len(p))
    each = (np.broadcast_to(logs, p.shape) for logs in (logcdf, logsf, loghazard))
    cause = "an error in identical_loghazard"
    _expect("the hazard", p, np.exp(found), np.exp(structure.loghazard(*each)), cause)


def _check_lifetime(structure: Structure, times: Array) -> None:
    end = structure.lifetime(times)
    for when, alive, state in (("before", times >= end, 1.0), ("after", times > end, 0.0)):
        found = structure.reliability(alive.astype(float))
        _expect(f"the state just {when} lifetime", times, found, state, "an error in lifetime")


def _block(structure: Structure, scale: Array = 100.0) -> System:
    """Return a dependent block of alike Weibull components."""
    life: Distribution = lookup.distribution("builtin:weibull", shape=1.5, scale=scale)
    sizes = _sizes(structure)
    return system(structure, [life] * sizes[len(sizes) // 2])


def _expect_at_times(name: str, found: Array, expected: Array, cause: str, gap: float = 0) -> None:
    """Raise ``FaultError`` unless the values at the test times agree, to within ``gap``."""
    if not (agree := close(found, expected, 1e-5, gap + 1e-12)).all():
        i = np.unravel_index(agree.argmin(), agree.shape)
        raise FaultError(
            f"With Weibull components, {name} is {found[i]:.8g} at time {_TIMES[i[-1]]:g} and "
            f"should be {expected[i]:.8g}. Likely cause: {cause}."
        )


def tails_are_probabilities(structure: Structure) -> None:
    block, cause = _block(structure), "block_tails must return logcdf and then logsf"
    failed, works = np.exp(block.tails(_TIMES))
    _expect_at_times("the reliability", works, 1 - failed, cause)
    _expect_at_times("the cdf, which never falls,", failed, np.maximum.accumulate(failed), cause)


def density_is_derivative_of_cdf(structure: Structure) -> None:
    block, step = _block(structure), 1e-4 * _TIMES
    derivative = (block.cdf(_TIMES + step) - block.cdf(_TIMES - step)) / (2 * step)
    _expect_at_times("the density", block.pdf(_TIMES), derivative, "an error in block_logpdf", 1e-9)


def block_broadcasts(structure: Structure) -> None:
    together = _block(structure, np.array([[100.0], [70.0]]))
    alone = [_block(structure, scale) for scale in (100.0, 70.0)]
    for name in ("sf", "pdf"):
        expected = np.array([getattr(block, name)(_TIMES) for block in alone])
        found = np.broadcast_to(getattr(together, name)(_TIMES), expected.shape)
        _expect_at_times(f"{name} in a batch", found, expected, "arrays of values are mixed up")


def draws_follow_cdf(structure: Structure) -> None:
    block = _block(structure)
    shares = (block.rvs((4000, 1), rng=0) <= _TIMES).mean(axis=0)
    cause = "draw and block_tails describe different models"
    # The gap allowed is four standard errors.
    _expect_at_times("the share of draws", shares, block.cdf(_TIMES), cause, 0.032)


DEPENDENT_CHECKS = (
    tails_are_probabilities,
    density_is_derivative_of_cdf,
    block_broadcasts,
    draws_follow_cdf,
)
