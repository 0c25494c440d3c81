"""Fitting a strength, a stress and their copula to paired measurements."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.answer import bound_options, for_failure, located, notes_from
from lifeframe_systems.copulas import COPULAS, Copula, as_copula
from lifeframe_systems.pairs.model import PairedFamily, PairedSample
from lifeframe_systems.pairs.stated import PairResult

_FEWEST_PAIRS = 10
# Copulas within this much AIC of the best fit the data about as well.
_CLOSE_AIC = 2.0


@attrs.frozen(repr=False, eq=False)
class PairedFit(PairResult):
    """A strength, a stress and a copula that were fitted together to pairs.

    Attributes
    ----------
    strength, stress : lifeframe.Distribution
        The fitted distributions.
    copula : str
        The copula with the lowest AIC, with its fitted parameter.
    ranking : dict
        For each copula tried, the best first: ``loglik``, ``aic``, ``boundary``, ``parameter``,
        ``kendall_tau`` and ``unreliability``.
    """

    record_kind = "systems_paired_fit"

    strength: lf.Distribution
    stress: lf.Distribution
    copula: str
    ranking: dict[str, dict[str, Any]]
    _pairs: PairedSample
    _fixed: dict[str, float]
    _notes: tuple[lf.Note, ...]
    _options: dict[str, Any]

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        return self._notes

    def to_record(self) -> dict[str, Any]:
        fields = attrs.asdict(self, recurse=False)
        record = {name.lstrip("_"): value for name, value in fields.items()}
        notes = [(str(note), note.code) for note in self._notes]
        return record | {"pairs": self._pairs.columns, "notes": notes}

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        columns: dict[str, Any] = {name: np.array(own) for name, own in record["pairs"].items()}
        restored: dict[str, Any] = {
            "pairs": PairedSample(**columns),
            "notes": notes_from(record["notes"]),
        }
        return cls(**(record | restored))

    @cached_property
    def _fit(self) -> lf.Fit:
        family = PairedFamily(self.strength.family, self.stress.family, as_copula(self.copula))
        return lf.fit(self._pairs, family, fixed=self._fixed)

    @cached_property
    def _bounds(self) -> lf.Interval:
        return self.interval("unreliability", **for_failure(self._options))

    def _failure_odds(self, options: dict[str, Any]) -> lf.Interval:
        return self._fit.interval("failure_odds", **options)

    def _assumptions(self) -> str:
        return (
            f"Fitted to {self._pairs.n} pairs. {self._model_text()} The bounds take these "
            "families and this copula as right."
        )

    def _details(self) -> list[lf.Table]:
        keys = ("parameter", "kendall_tau", "loglik", "aic", "unreliability")
        rows = [
            (name, *(row[key] for key in keys), "boundary" if row["boundary"] else "")
            for name, row in self.ranking.items()
        ]
        columns = ("copula", "parameter", "tau", "log-likelihood", "AIC", "unreliability", "note")
        return [*super()._details(), lf.Table("Copulas, lowest AIC first", columns, rows, digits=5)]

    def _values(self) -> dict[str, Any]:
        return super()._values() | {"pairs": self._pairs.n, "ranking": self.ranking}

    def _observed(self) -> list[tuple[str, str, tuple[Array, Array]]]:
        pairs = self._pairs
        kinds = ("data", "o", pairs.event == 1), ("censored strength", "^", pairs.event == 0)
        return [
            (label, mark, (pairs.strength[rows], pairs.stress[rows]))
            for label, mark, rows in kinds
            if rows.any()
        ]


def fit_pairs(
    *,
    strength: Any,
    stress: Any,
    family: Any = None,
    copulas: str | Sequence[str] | None = None,
    event: Any = None,
    **options: Any,
) -> PairedFit:
    """Fit a strength, a stress and their copula to pairs, and choose the copula by AIC.

    Parameters
    ----------
    strength : array_like or lifeframe.Sample
        The strength of each unit. In a sample, some may be right-censored.
    stress : array_like
        The stress on each unit, in the same order.
    family : str or pair of str, optional
        One family for both sides, or the strength's and the stress's. By default each side gets
        the family that ``lifeframe.compare`` recommends.
    copulas : str or sequence of str, optional
        The candidates, such as ``"clayton"`` or ``"gumbel(rotation=90)"``. The default is
        independence and all five copulas, with the rotations that match the sign of Kendall's tau.
    event : array_like, optional
        0 where the strength is only known to exceed its value, and 1 elsewhere.
    **options
        ``level``, ``side``, ``method``, ``resamples`` and ``rng``, for the bounds that are shown.

    Returns
    -------
    PairedFit
        The reliability under the best copula, and the ranking of all of them.

    Notes
    -----
    All parameters are estimated together, by maximum likelihood.
    """
    options, pairs = bound_options(options), _checked_pairs(strength, stress, event)
    families, notes = _families(pairs, family)
    if isinstance(copulas, str):
        copulas = [copulas]
    fits = {}
    for name in _usual_copulas(pairs) if copulas is None else copulas:
        copula = as_copula(name, needs_value=False)
        try:
            joint = PairedFamily(families[0], families[1], copula)
            fits[copula.expression] = lf.fit(pairs, joint, fixed=_stated(copula))
        except lf.FitError as error:
            notes.append(lf.Note(f"The copula {copula!r} is left out. {error}", "left_out"))
    if not fits:
        raise lf.FitError(" ".join(["No copula could be fitted.", *notes]))
    names = sorted(fits, key=lambda name: fits[name].aic)
    ranking, best = {name: _ranking_row(fits[name]) for name in names}, fits[names[0]]
    own_strength, own_stress, copula = _fitted_parts(best)
    notes += _on_ranking(ranking)
    return PairedFit(
        own_strength,
        own_stress,
        copula.expression,
        ranking,
        pairs,
        best.fixed,
        tuple(notes),
        options,
    )


def _stated(copula: Copula) -> dict[str, float]:
    """Return the copula's parameter by name, if the user has stated its value."""
    if copula.parameter is None or copula.value is None:
        return {}
    return {copula.parameter.name: copula.value}


def _fitted_parts(fit: Any) -> tuple[lf.Distribution, lf.Distribution, Copula]:
    family: PairedFamily = fit.family
    return family.parts(fit.distribution.values)


def _ranking_row(fit: lf.Fit) -> dict[str, Any]:
    copula, odds = _fitted_parts(fit)[2], fit.derived["failure_odds"]
    return {
        "loglik": fit.loglik,
        "aic": fit.aic,
        "boundary": fit.status is lf.Status.BOUNDARY,
        "parameter": None if copula.value is None else float(copula.value),
        "kendall_tau": copula.kendall_tau,
        "unreliability": 1.0 if odds == np.inf else odds / (1 + odds),
    }


def _on_ranking(ranking: dict[str, dict[str, Any]]) -> list[lf.Note]:
    """Return notes on a best fit at a boundary, and on the copulas that fit about as well."""
    (best, first), *others = ranking.items()
    notes = []
    if first["boundary"]:
        text = f"The fit with {best} lies at the limit of a parameter, so its bounds are rough."
        notes.append(lf.Note(text, "boundary"))
    close = [
        f"{name} gives {row['unreliability']:.3g}"
        for name, row in others
        if row["aic"] < first["aic"] + _CLOSE_AIC
    ]
    if close:
        text = "Other copulas fit about as well. For the probability of failure,"
        notes.append(lf.Note(f"{text} {'; '.join(close)}.", "close_copulas"))
    return notes


def _usual_copulas(pairs: PairedSample) -> list[str]:
    rotations = (0, 180) if pairs.kendall_tau() >= 0 else (90, 270)
    one_sided = ("clayton", "gumbel")
    rotated = [f"{name}(rotation={angle})" for name in one_sided for angle in rotations]
    return [*(name for name in COPULAS if name not in one_sided), *rotated]


def _families(pairs: PairedSample, family: Any) -> tuple[list[lf.Family], list[lf.Note]]:
    """Return the family of each side, after fitting it alone, and the notes on those fits."""
    given = list(family) if isinstance(family, list | tuple) else [family]
    if len(given) not in (1, 2):
        raise lf.DataError(
            f"Give one family, or the strength's and the stress's; got {len(given)}."
        )
    samples = {
        "strength": pairs.as_censored(),
        "stress": lf.CensoredSample(pairs.stress, pairs.stress),
    }
    families, notes = [], []
    for (side, sample), name in zip(samples.items(), (given[0], given[-1]), strict=True):
        with located(f"In the {side} sample"):
            model = lf.compare(sample) if name is None else lf.fit(sample, lf.family(name))
        families.append(model.distribution.family)
        notes += [lf.Note(f"{side.capitalize()}: {note}", note.code) for note in model.notes]
    if None in given:
        text = "The data chose the families, and the bounds do not allow for that choice."
        notes.append(lf.Note(text, "one_family"))
    return families, notes


def _checked_pairs(strength: Any, stress: Any, event: Any) -> PairedSample:
    """Return the pairs as a sample, or raise ``DataError`` if they cannot be fitted."""
    if isinstance(strength, lf.Sample):
        if event is not None:
            raise lf.DataError("The strengths are a sample with its own events. Leave out event.")
        strength, event = _sample_columns(strength, "strength")
    if isinstance(stress, lf.Sample):
        stress, exact = _sample_columns(stress, "stress")
        if not exact.all():
            raise lf.DataError("Some stresses are censored. Only the strengths may be censored.")
    x, y = _column(strength, "strength"), _column(stress, "stress")
    events = np.ones(x.size) if event is None else _column(event, "event")
    for name, column in (("stresses", y), ("events", events)):
        if column.size != x.size:
            raise lf.DataError(
                f"There are {x.size} strengths and {column.size} {name}, so they are not pairs. "
                "For separate samples, use lifeframe.fit_stress_strength."
            )
    if (wrong := np.flatnonzero((events != 0) & (events != 1))).size:
        raise lf.DataError(f"The event in row {wrong[0] + 1} must be 0 (censored) or 1.")
    if x.size < _FEWEST_PAIRS:
        raise lf.DataError(f"A copula needs at least {_FEWEST_PAIRS} pairs; got {x.size}.")
    # Whole pairs are sorted, so that the order of the rows cannot change a result.
    pairs = PairedSample(x, y, events)[np.lexsort((events, y, x))]
    if abs(pairs.kendall_tau()) > 1 - 1e-12:
        raise lf.DataError(
            "The strengths and the stresses are in exactly the same or the opposite order, so the "
            "likelihood has no maximum. Check that the two columns were not sorted separately."
        )
    return pairs


def _sample_columns(sample: lf.Sample, side: str) -> tuple[Array, Array]:
    """Return the values of a sample, and whether each was observed exactly."""
    own = sample.as_censored()
    if not own.is_right_censored or own.entry is not None or (own.weights != 1).any():
        raise lf.DataError(
            f"The {side} sample must have one exact or right-censored value for each pair, without "
            "counts, intervals or truncation."
        )
    return own.lower, own.exact


def _column(values: Any, name: str) -> Array:
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise lf.DataError(f"{name} must be a list of numbers.") from None
    if column.ndim != 1:
        raise lf.DataError(f"{name} must be a list of numbers, with one for each pair.")
    if (missing := np.flatnonzero(~np.isfinite(column))).size:
        raise lf.DataError(
            f"The {name} in row {missing[0] + 1} is missing or infinite. Fill it in, or remove the "
            "whole pair."
        )
    return column
