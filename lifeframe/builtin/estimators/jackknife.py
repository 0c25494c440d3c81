"""The jackknife, over any estimator."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.refitting import Refitting, fits_of, rows_of
from lifeframe.numerics import Array

# Observations held at once in leave-one-out samples, which bounds the memory.
_MOST_TIMES_AT_ONCE = 400_000
_SAFER_VARIANT = {"bias_corrected": "log", "log": "loo_mean"}


def _check_variant(_: Any, __: Any, variant: str) -> None:
    if variant not in (*_SAFER_VARIANT, "loo_mean"):
        raise lf.PluginError(
            f"The variant of jackknife is bias_corrected, log or loo_mean, not {variant!r}."
        )


@attrs.frozen(repr=False)
class Jackknife(Refitting):
    """Refits without each unit in turn.

    ``bias_corrected`` is Quenouille's estimate, ``log`` the same for the logarithms of positive
    parameters, and ``loo_mean`` the plain mean of the refits, which removes no bias.
    """

    name = "jackknife"
    formula = "n T - (n-1) mean(T without unit i)"
    allows_cutoff = True  # The base estimator is asked in turn.

    base: lf.Estimator = attrs.field(factory=lambda: lf.estimator("mle"), converter=lf.estimator)
    variant: str = attrs.field(default="bias_corrected", validator=_check_variant)

    @property
    def expression(self) -> str:
        variant = "" if self.variant == "bias_corrected" else f", variant={self.variant!r}"
        return f"{self.name}({self.base.expression}{variant})"

    @property
    def is_oracle(self) -> bool:
        return self.base.is_oracle

    def fits(self, problem: lf.Problem) -> int:
        return (rows_of(problem) + 1) * fits_of(self.base, problem)

    def refit(self, problem: lf.Problem) -> lf.Estimates:
        if self.base.designs and problem.companions:
            raise lf.FitError(
                f"jackknife leaves units out of one sample, and {self.base.expression} uses "
                "another. Jackknife an estimator of the ranked or censored sample itself."
            )
        full = problem.solve(self.base)
        result = lf.Estimates(
            full.values.copy(), edge=full.edge.copy(), failure=full.failure.copy()
        )
        if (rows := np.flatnonzero(~full.failed)).size:
            result.put(rows, self._correct(problem[rows], full[rows]))
        return result

    def _correct(self, problem: lf.Problem, full: lf.Estimates) -> lf.Estimates:
        """Return the jackknife estimates, from the estimates ``full`` of the whole samples."""
        centre = self._scale(problem, full.values)
        result = lf.Estimates(full.values.copy(), edge=full.edge.copy())
        shift = np.zeros(centre.shape)
        for part, sample in enumerate(problem.samples):
            owners, left_out = np.nonzero(sample.weights > 0)
            n = sample.n[owners]
            factor = 1.0 if self.variant == "loo_mean" else 1.0 - n
            weight = sample.weights[owners, left_out] / n * factor
            step = max(1, _MOST_TIMES_AT_ONCE // sum(s.shape[1] for s in problem.samples))
            for first in range(0, owners.size, step):
                some = np.s_[first : first + step]
                refits = self._refit(problem, full, part, owners[some], left_out[some])
                moved = self._scale(problem, refits.values)
                moved = np.where(moved == centre[owners[some]], 0.0, moved - centre[owners[some]])
                np.add.at(shift, owners[some], weight[some, None] * moved)
                _record_troubles(result, refits, owners[some])
        values = np.where(shift == 0, full.values, self._scale(problem, centre + shift, back=True))
        result.values[:] = values
        for parameter, column in zip(problem.model.parameters, values.T, strict=True):
            reason = (
                f"the jackknife moves {parameter.name} outside {parameter.range_text}; "
                f"variant={_SAFER_VARIANT.get(self.variant)!r} avoids that"
            )
            result = result.failing(~parameter.allows(column), reason)
        return result.failing(result.failed, "")

    def _refit(
        self, problem: lf.Problem, full: lf.Estimates, part: int, owners: Array, left_out: Array
    ) -> lf.Estimates:
        """Return the fits of the samples ``owners``, each less one unit of its ``left_out``."""
        copies = attrs.evolve(problem, start=full.values)[owners]
        sample = copies.samples[part]
        if sample.shape[1] == 1 and sample.count is None:
            return lf.Estimates.none(len(owners), full.values.shape[1], "no unit is left")
        kept = np.arange(sample.shape[1]) != left_out[:, None]
        if sample.count is None:
            sample = sample.map_columns(lambda column: column[kept].reshape(len(owners), -1))
        else:
            sample = attrs.evolve(sample, count=sample.count - ~kept)
        samples = (*copies.samples[:part], sample, *copies.samples[part + 1 :])
        return attrs.evolve(copies, samples=samples).solve(self.base)

    def _scale(self, problem: lf.Problem, values: Array, *, back: bool = False) -> Array:
        """Return values (R, k) on the scale that the variant averages on, or ``back`` from it."""
        if self.variant != "log":
            return values
        pairs = zip(problem.model.parameters, values.T, strict=True)
        return np.stack([p.unlink(v) if back else p.link(v) for p, v in pairs], axis=1)


def _record_troubles(result: lf.Estimates, refits: lf.Estimates, owners: Array) -> None:
    """Mark each sample as failed, or as on a boundary, if one of its leave-one-out fits is."""
    for row in np.flatnonzero(refits.failed):
        reason = refits.failure[row]
        code = getattr(reason, "code", "other")
        result.failure[owners[row]] = lf.Note(f"with one unit left out, {reason}", code)
    rows, places = np.nonzero(refits.edge)
    result.edge[owners[rows], places] = refits.edge[rows, places]
    result.remark[owners[rows]] = (
        "Some leave-one-out fits lie on a boundary, where the jackknife is not to be trusted."
    )
