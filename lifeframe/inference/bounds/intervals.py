"""The confidence interval of a quantity, from one fit or averaged over several."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from lifeframe.core.base.errors import FitError, LifeframeError, reason_of
from lifeframe.core.base.notes import Note
from lifeframe.inference.bounds.averaging import ConfidenceCurve, averaged_bounds
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.interval import Interval
from lifeframe.inference.options import Options
from lifeframe.inference.solution import Bounds, Solution

MODEL_AVERAGE = "model average"


class Estimate(NamedTuple):
    """One model's estimate of a quantity: its fit, the quantity, and its weight in the bounds."""

    solution: Solution
    target: Target
    weight: float = 1.0


def interval_of(
    estimates: Sequence[Estimate], options: Options, at: Any = None, *, batch: bool = False
) -> Interval:
    """Return the first of ``estimates``, with bounds that allow for all of them.

    The numbers are shaped like ``at``. With ``batch`` they have a first axis for the fits.
    """
    solution, target, _ = estimates[0]
    method = solution.check_method(options.method, options.side)
    if len(estimates) == 1:
        bounds = solution.bounds(target, method, *options._for_bounds)
    else:
        bounds = _averaged(estimates, options)
    found = Interval.of(target.name, bounds, options.level, at)
    if batch:
        names = ("estimate", "lower", "upper")
        shaped = {name: getattr(bounds, name).reshape(-1, *np.shape(at)) for name in names}
        found = attrs.evolve(found, **shaped)
    return found.on_side(options.side, options.level, target.limits)


def _averaged(estimates: Sequence[Estimate], options: Options) -> Bounds:
    """Return the first model's estimate with model-averaged bounds.

    A model whose own code fails for this quantity is left out, with a note.
    """
    curves, weights, notes = [], [], []
    for solution, target, weight in (each for each in estimates if each.weight):
        try:
            curves.append(ConfidenceCurve.of(solution, target, options))
            weights.append(weight)
        except LifeframeError:
            raise
        except Exception as error:
            text = f"{solution.problem.model.title} has no {target.name}, and is left out."
            notes.append(Note(f"{text} {reason_of(error)}", "left_out"))
    if not curves:
        raise FitError(" ".join(notes))
    solution, target, _ = estimates[0]
    estimate = solution.predict(target)
    lower, upper = averaged_bounds(curves, weights, options.two_sided_level)
    # Far from the data, the other models can all lie on one side of the recommended one.
    lower = np.where(lower > estimate, estimate, lower)
    upper = np.where(upper < estimate, estimate, upper)
    bounds = Bounds(estimate, lower, upper, MODEL_AVERAGE, notes=tuple(notes))
    return solution.reviewed(bounds, target, solution.check_method(options.method))
