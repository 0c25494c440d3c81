"""Finding, before any search, the samples that cannot give an estimate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifeframe.core.base.notes import Note
from lifeframe.core.estimation.failures import FailureCode
from lifeframe.core.estimation.model import Model
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array

# The observations (B, n) at fault, the code, the cause, and advice.
_Fault = tuple[Array, FailureCode, str, str]
NO_FAILURES_ADVICE = (
    "At least one failure is needed to estimate a distribution. With a stated Weibull shape, a "
    "lower bound on life is still possible: see the command weibayes, from lifeframe-fleet."
)


def unusable_rows(
    model: Model, samples: Sequence[Sample], fixed: Mapping[str, Array], needs_failures: bool
) -> Array | None:
    """Return why each row of a batch cannot be fitted, or None if all rows can.

    A row that can be fitted has an empty string.
    """
    reasons = None
    for part, sample in enumerate(samples):
        for mask, code, cause, advice in _faults(
            model, part, sample.as_censored(), fixed, needs_failures
        ):
            if reasons is None:
                reasons = np.full(len(sample), "", dtype=object)
            label = model.labels[part]
            for row in np.flatnonzero(mask.any(axis=1) & (reasons == "")):
                place = sample[row].name_rows(mask[row]) + (f" of the {label}" if label else "")
                reasons[row] = Note(f"{cause} in {place}. {advice}".strip(), code)
    return reasons


def _faults(
    model: Model,
    part: int,
    sample: CensoredSample,
    fixed: Mapping[str, Array],
    needs_failures: bool,
) -> Iterator[_Fault]:
    """Yield each kind of fault in a batch, with the observations that have it."""
    counted = True if sample.count is None else sample.count > 0
    if needs_failures and not sample.is_complete and (none := sample.failures == 0).any():
        rows = np.broadcast_to(none[:, None] & counted, sample.shape)
        cause = "There are no failures: every unit is censored"
        yield rows, FailureCode.NO_FAILURES, cause, NO_FAILURES_ADVICE
    lower, upper, closed = _known_support(model, part, fixed)
    if sample.upper.min() > np.max(lower) and sample.lower.max() < np.min(upper):
        return
    opening, closing = "(["[closed[0]], ")]"[closed[1]]
    support = f"the support of the family, {opening}{np.max(lower):g}, {np.min(upper):g}{closing}"
    exact, invalid = sample.exact, FailureCode.INVALID_TIME
    faults = [
        (np.isnan(sample.lower), invalid, "Missing time (NaN)", ""),
        (
            sample.lower == np.inf,
            FailureCode.NEVER_FAILS,
            "A unit never fails",
            "Stop the test at a time, as type_1 does.",
        ),
        (
            exact & (sample.lower == 0) & (lower == 0) & (not closed[0]),
            invalid,
            f"A failure at time 0 lies outside {support},",
            "Treat it as left-censored: give it the interval from 0 to the first time at which "
            "a failure could have been seen.",
        ),
        ((sample.upper < 0) & (lower >= 0), invalid, "Negative time", ""),
        (
            np.where(exact & closed[0], sample.upper < lower, sample.upper <= lower)
            | np.where(exact & closed[1], sample.lower > upper, sample.lower >= upper),
            invalid,
            f"Time outside {support},",
            "",
        ),
    ]
    for mask, code, cause, advice in faults:
        if (mask := mask & counted).any():
            yield mask, code, cause, advice


def _known_support(
    model: Model, part: int, held: Mapping[str, Array]
) -> tuple[Array, Array, tuple[bool, bool]]:
    """Return the widest support that the free parameters allow, and which ends are closed."""
    family, names = model.families[part], model.names
    fixed = {
        name: held[names[place]]
        for name, place in zip(family.names, model.places[part], strict=True)
        if names[place] in held
    }
    ends, closed = [], list(family.closed_ends(fixed))
    for side, end in enumerate(family.support):
        if isinstance(end, str) and end not in fixed:
            parameter = family.parameters[family.names.index(end)]
            end, closed[side] = (parameter.lower, parameter.upper)[side], False
        ends.append(fixed[end] if isinstance(end, str) else end)
    return ends[0], ends[1], (closed[0], closed[1])


def without_spread(sample: CensoredSample, parameters: int) -> Array:
    """Return whether, in each row (B,), one failure time would agree with every observation.

    Such data can still determine one parameter, unless that time could be arbitrarily early.
    """
    lower, upper = sample.lower, sample.upper
    if sample.count is not None:
        lower = np.where(sample.count > 0, lower, -np.inf)
        upper = np.where(sample.count > 0, upper, np.inf)
    return lower.max(axis=1) <= (upper.min(axis=1) if parameters > 1 else -np.inf)


def explain_no_spread(sample: CensoredSample) -> Note:
    """Return the reason why a sample that ``without_spread`` marks has no estimate."""
    kept = sample[sample.weights > 0]
    time = kept.upper.min()
    if kept.lower.max() == -np.inf:
        text = "there is no finite optimum: every unit had already failed when it was inspected"
        return Note(text, FailureCode.NO_SPREAD)
    if kept.exact.all():
        cause = f"all values are equal ({time:g})"
    elif kept.is_right_censored:
        cause = f"every failure is at {time:g} and no unit ran longer"
    else:
        cause = f"every observation is consistent with failure at one and the same time ({time:g})"
    return Note(
        f"there is no finite optimum: {cause}, so the data say nothing about the spread of "
        "lifetimes. Fix a shape parameter at a known value, or use a one-parameter family",
        FailureCode.NO_SPREAD,
    )
