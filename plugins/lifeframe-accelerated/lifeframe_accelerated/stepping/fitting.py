"""The function ``step_stress``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe_accelerated.answer import USUAL_FAMILIES
from lifeframe_accelerated.stepping.design import Design
from lifeframe_accelerated.stepping.fitted import Fitted
from lifeframe_accelerated.stepping.profiles import Profiles
from lifeframe_accelerated.stepping.result import StepStress


def step_stress(
    table: Any,
    family: str | lf.Family | Sequence[str | lf.Family] | None = None,
    terms: str | lf.Term | Sequence[str | lf.Term] = (),
    model: str = "aft",
    vary: None = None,
    *,
    profiles: Any,
    rng: int | np.random.Generator | None = None,
    **options: Any,
) -> StepStress:
    """Fit the lives of a test in which the stress changed in steps.

    Parameters
    ----------
    table : path, data frame, dict of columns or DataTable
        The lives, as ``lifeframe.read`` takes them, with times from the start of the test. If
        there are several profiles, a column ``profile`` names that of each unit.
    family : str or sequence of str, optional
        The distribution of life at a constant stress. Given several, the bounds allow for the
        choice. The default is the Weibull and the lognormal.
    terms : str or sequence of str, optional
        How life depends on the stress, as for ``lifeframe.regress``. By default, each column of
        the profiles that is named like a stress gets its usual term.
    model : {"aft"}, optional
        Cumulative exposure is an accelerated failure time model, so ``ph`` is refused.
    vary : None, optional
        Refused, because the shape must be the same in all steps.
    profiles : path, data frame, dict of columns or DataTable
        A row for each step, with its ``start``, its stresses and any ``profile``.
    rng : int or numpy.random.Generator, optional
        The seed of whatever is simulated.
    **options
        Those of ``lifeframe.read``, for the lives.

    Returns
    -------
    StepStress
        The fit. Its ``at`` gives the life model at a constant stress.

    Notes
    -----
    With the predictor ``eta_j`` in step j, a unit's exposure ``w(t)`` is the sum of its time in
    each step times ``exp(-eta_j)``, and ``R(t) = R0(w(t))``. A failure at a change of stress
    belongs to the step that ends there.

    References
    ----------
    Nelson (1980), Accelerated life testing: step-stress models and data analyses.

    Examples
    --------
    >>> import lifeframe_accelerated as accelerated
    >>> lives = {"time": [130, 190, 215, 228, 240, 262, 281, 304, 309, 321]}
    >>> steps = {"start": [0, 200, 300], "volts": [10, 14, 18]}
    >>> test = accelerated.step_stress(lives, "weibull", "log(volts)", profiles=steps)
    >>> bool(test.at(volts=8).b_life(10) > test.at(volts=10).b_life(10))
    True
    """
    if model != "aft" or vary:
        raise lf.DataError(
            "Under cumulative exposure a stress only changes how fast time passes. So the model "
            "must be 'aft', and no other parameter can vary with the stress."
        )
    seed = lf.Options(rng=rng).rng or 0
    steps, notes = Profiles.read(lf.read_table(profiles), terms)
    design = Design(*steps.read_lives(lf.read_table(table, **options)), steps)
    families = [family] if isinstance(family, str | lf.Family) else [*(family or USUAL_FAMILIES)]
    return StepStress(fitted=Fitted.of(design, families, notes, seed))
