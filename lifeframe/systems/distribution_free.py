"""Stress-strength reliability from the two empirical distributions, with no family assumed."""

import math

import numpy as np

from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.core.structure import DependentStructure, Structure
from lifeframe.inference.nonparametric import turnbull
from lifeframe.numerics import Array

# The lowest and highest place at which each share of probability may lie, and the shares.
_Atoms = tuple[Array, Array, Array]


def reliability_range(
    strength: Sample, stress: Sample, structure: Structure | None, stresses: str
) -> tuple[float, float]:
    """Return the least and the greatest R that the nonparametric estimates allow, or NaN.

    For complete samples the two agree, and for one component they are the Mann-Whitney share of
    pairs, with ties counting half. With censoring, the position of some probability is unknown.
    """
    if not (isinstance(strength, CensoredSample) and isinstance(stress, CensoredSample)):
        return math.nan, math.nan
    if strength.has_cutoff or stress.has_cutoff or isinstance(structure, DependentStructure):
        return math.nan, math.nan
    weakest, strongest, strength_shares = _atoms(strength)
    lightest, heaviest, stress_shares = _atoms(stress)

    def of_system(p: Array) -> Array:
        if structure is None:
            return p
        p = np.clip(p, 0.0, 1.0)
        with np.errstate(all="ignore"):
            return np.exp(
                structure.identical_tails(np.log1p(-p), np.log(p), structure.size or 1)[1]
            )

    def reliability(strengths: Array, loads: Array) -> float:
        above = np.r_[strength_shares[::-1].cumsum()[::-1], 0.0]
        ties_win, ties_lose = (
            above[np.searchsorted(strengths, loads, side)] for side in ("left", "right")
        )
        if stresses == "independent":
            return float(of_system(stress_shares @ (ties_win + ties_lose) / 2))
        return min(float(stress_shares @ (of_system(ties_win) + of_system(ties_lose)) / 2), 1.0)

    return reliability(weakest, heaviest), reliability(strongest, lightest)


def _atoms(sample: CensoredSample) -> _Atoms:
    """Return the steps of the nonparametric curve, and the probability beyond the last one."""
    curve = turnbull(sample)
    lowest = np.where(curve.start < curve.time, np.nextafter(curve.start, np.inf), curve.time)
    beyond = np.nextafter(np.r_[curve.time, curve.sample.lower].max(), np.inf)
    shares = -np.diff(np.r_[1.0, curve.survival, 0.0])
    return np.r_[lowest, beyond], np.r_[curve.time, np.inf], shares
