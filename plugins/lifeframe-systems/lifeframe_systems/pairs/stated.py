"""The reliability of a strength against a stress that it depends on, for a stated copula."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.answer import (
    BLUE,
    DARK,
    ORANGE,
    SystemsResult,
    bound_options,
    bounds_text,
    distribution_of,
    for_failure,
)
from lifeframe_systems.copulas import Copula, as_copula
from lifeframe_systems.pairs.model import log_chances

_ROUGH = 1e-7
_PAIRS_DRAWN = 1500


class PairResult(SystemsResult):
    """What a stated and a fitted model of dependent stress and strength have in common."""

    __slots__ = ()

    _title = "Dependent stress and strength"

    strength: lf.Distribution
    stress: lf.Distribution
    copula: Any
    _options: dict[str, Any]

    @property
    def reliability(self) -> float:
        """The probability that the strength exceeds the stress."""
        return float(np.exp(self._chances[1]))

    @property
    def unreliability(self) -> float:
        """The probability that the stress exceeds the strength."""
        return float(np.exp(self._chances[0]))

    @property
    def unreliability_if_independent(self) -> float:
        """The unreliability of the same two distributions without their dependence."""
        return float(lf.stress_strength(strength=self.strength, stress=self.stress).unreliability)

    @property
    def kendall_tau(self) -> float:
        """The rank correlation of strength and stress under the copula."""
        return as_copula(self.copula).kendall_tau

    def interval(self, target: str = "reliability", **options: Any) -> lf.Interval:
        """Return the reliability or the unreliability, with confidence bounds.

        Parameters
        ----------
        target : {"reliability", "unreliability"}, optional
            The quantity. Both are bounded on their log odds.
        **options
            ``method``, ``level``, ``side``, ``resamples`` and ``rng``, as for any life model.

        Returns
        -------
        lifeframe.Interval
            The estimate and its bounds.
        """
        if target not in ("reliability", "unreliability"):
            raise lf.DataError(f"The target is reliability or unreliability, not {target!r}.")
        options, is_failure = bound_options(options), target == "unreliability"
        odds = self._failure_odds(options if is_failure else for_failure(options))
        with np.errstate(all="ignore"):
            values = np.array([odds.estimate, odds.lower, odds.upper])
            found = 1 / (1 + 1 / values) if is_failure else 1 / (1 + values[[0, 2, 1]])
        ends = dict(zip(("estimate", "lower", "upper"), found.tolist(), strict=True))
        return attrs.evolve(odds, target=target, side=options["side"], **ends)

    @property
    def _chances(self) -> tuple[Array, Array, Array]:
        return log_chances(self.strength, self.stress, as_copula(self.copula))

    @property
    def _bounds(self) -> lf.Interval | None:
        raise NotImplementedError

    def _failure_odds(self, options: dict[str, Any]) -> lf.Interval:
        raise NotImplementedError

    def _conclusion(self) -> str:
        return (
            f"The probability of failure is {self.unreliability:.4g}{bounds_text(self._bounds)}. "
            f"If strength and stress were independent, it would be "
            f"{self.unreliability_if_independent:.4g}."
        )

    def _model_text(self) -> str:
        return (
            f"Strength: {self.strength!r}. Stress: {self.stress!r}. Copula: "
            f"{as_copula(self.copula)!r}, with Kendall's tau {self.kendall_tau:.3f}."
        )

    def _details(self) -> list[lf.Table]:
        independent = lf.stress_strength(strength=self.strength, stress=self.stress)
        rows = [
            ("dependent", self.reliability, self.unreliability),
            ("independent", independent.reliability, independent.unreliability),
        ]
        bounds = self._bounds
        notes = [f"Method of the bounds: {bounds.method}.", *bounds.notes] if bounds else []
        return [lf.Table("Reliability", ("model", "reliability", "unreliability"), rows, notes)]

    def _plots(self) -> list[lf.Plot]:
        return [lf.Plot("A unit fails if its pair lies below the line.", self._draw, None)]

    def _values(self) -> dict[str, Any]:
        names = ("reliability", "unreliability", "unreliability_if_independent", "kendall_tau")
        return {name: getattr(self, name) for name in names} | {
            "strength": self.strength.expression,
            "stress": self.stress.expression,
            "copula": self.copula,
            "interval": self._bounds.to_dict() if self._bounds else None,
        }

    def _draw(self, _: None, ax: Any) -> Any:
        u, v = as_copula(self.copula).draw((_PAIRS_DRAWN,), np.random.default_rng(0))
        strengths, stresses = self.strength.quantile(*u), self.stress.quantile(*v)
        ax.plot(stresses, strengths, ".", color=BLUE, alpha=0.25, ms=3, label="simulated pairs")
        for label, mark, (x, y) in self._observed():
            ax.plot(y, x, mark, color=DARK, mfc="none", ms=5, label=label)
        meeting = (np.min(strengths) + np.max(stresses)) / 2
        ax.axline((meeting, meeting), slope=1, color=ORANGE, label="strength = stress")
        return lf.plot.finish(ax, "Strength against stress", "stress", "strength")

    def _observed(self) -> list[tuple[str, str, tuple[Array, Array]]]:
        """Return the label, marker, strengths and stresses of each kind of observed pair."""
        return []


@attrs.frozen(repr=False, eq=False)
class DependentStressStrength(PairResult):
    """The probability that a strength exceeds a stress that it depends on.

    Attributes
    ----------
    copula : str
        The copula's expression.
    """

    record_kind = "systems_stress_strength"

    copula: str
    _sides: lf.System
    _options: dict[str, Any]

    @property
    def strength(self) -> lf.Distribution:  # type: ignore[override]
        """The distribution of the strength."""
        return distribution_of(self._sides.components[0])

    @property
    def stress(self) -> lf.Distribution:  # type: ignore[override]
        """The distribution of the stress."""
        return distribution_of(self._sides.components[1])

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        notes = list(self._sides.notes)
        if not (error := self._chances[2]) < _ROUGH:
            text = f"The integral is rough: its relative error may reach {error:.1g}."
            notes.append(lf.Note(text, "rough_integral"))
        return tuple(notes)

    def to_record(self) -> dict[str, Any]:
        return {"copula": self.copula, "sides": self._sides, "options": self._options}

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        return cls(**record)

    @cached_property
    def _bounds(self) -> lf.Interval | None:
        if not self._sides.fits:
            return None
        return self.interval("unreliability", **for_failure(self._options))

    def _failure_odds(self, options: dict[str, Any]) -> lf.Interval:
        copula: Copula = as_copula(self.copula)

        def odds(sides: list[lf.Distribution]) -> Array:
            failed, works, _ = log_chances(sides[0], sides[1], copula)
            return np.exp(failed - works)

        return self._sides.interval_of(odds, "failure_odds", **options)

    def _assumptions(self) -> str:
        known = " The bounds take the copula as known." if self._sides.fits else ""
        return self._model_text() + known


def stress_strength(
    *, strength: Any, stress: Any, copula: str, stresses: str = "common", **options: Any
) -> DependentStressStrength:
    """Return the probability that a strength exceeds a stress that it depends on.

    Parameters
    ----------
    strength, stress : str, lifeframe.Distribution or lifeframe.LifeModel
        The two distributions. If either was fitted, the result has confidence bounds.
    copula : str
        ``gaussian(rho=)``, ``clayton(theta=)``, ``gumbel(theta=)``, ``frank(theta=)`` or
        ``fgm(theta=)``, with an optional ``rotation`` of 90, 180 or 270 degrees. Its first
        variable is the strength.
    stresses : {"common"}, optional
        A copula joins the strength to one stress, so no other value is accepted.
    **options
        ``level``, ``side``, ``method``, ``resamples`` and ``rng``, for the bounds that are shown.

    Returns
    -------
    DependentStressStrength
        The reliability, with the result for independence beside it.

    Notes
    -----
    The unreliability is the mean, over the stress, of the strength's conditional cdf at that stress
    (Domma and Giordano, Statistical Papers, 2013).

    Examples
    --------
    >>> import lifeframe_systems as systems
    >>> sides = {"strength": "exponential(rate=0.01)", "stress": "exponential(rate=0.05)"}
    >>> round(systems.stress_strength(**sides, copula="fgm(theta=0.7)").reliability, 4)
    0.8636
    """
    if stresses != "common":
        raise lf.DataError(
            f"A copula joins the strength to one common stress, so stresses cannot be {stresses!r}."
        )
    sides = lf.series({"strength": strength, "stress": stress})
    if any(map(np.ndim, sides.values)):
        raise lf.DataError("The parameters of the strength and the stress must be single numbers.")
    return DependentStressStrength(as_copula(copula).expression, sides, bound_options(options))
