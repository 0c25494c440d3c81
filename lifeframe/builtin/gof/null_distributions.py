"""The distributions of the quadratic test statistics when no parameter is estimated."""

import numpy as np

from lifeframe.numerics import Array

# Marsaglia and Marsaglia's (2004) polynomials, highest power first.
_BELOW_TWO = (0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012)
_ABOVE_TWO = (-0.0003146, 0.008056, -0.082433, 0.43424, -2.30695, 1.0776)
_MIDDLE_FIX = (1.91864, -8.259, 14.458, -14.6538, 6.54034, -0.00022633)
_UPPER_FIX = (255.7844, -1116.360, 1950.646, -1705.091, 745.2337, -130.2137)


def anderson_darling_sf(statistic: Array, n: Array) -> Array:
    """Return the p-value of an Anderson-Darling statistic (Marsaglia and Marsaglia, 2004).

    It is that of the limiting distribution, with a correction for the sample size ``n``.
    """
    z, n = np.clip(statistic, 1e-3, 1e3), n * 1.0
    with np.errstate(over="ignore", under="ignore"):
        cdf = np.where(
            z < 2,
            np.exp(-1.2337141 / z) / np.sqrt(z) * np.polyval(_BELOW_TWO, z),
            np.exp(-np.exp(np.polyval(_ABOVE_TWO, z))),
        )
    knee = 0.01265 + 0.1757 / n
    t = cdf / knee
    low = np.sqrt(t) * (1 - t) * (49 * t - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006)
    middle = np.polyval(_MIDDLE_FIX, (cdf - knee) / (0.8 - knee)) * (0.04213 + 0.01365 / n)
    fix = np.select([cdf < knee, cdf <= 0.8], [low, middle], np.polyval(_UPPER_FIX, cdf))
    return np.clip(1 - cdf - fix / n, 0.0, 1.0)


def cramer_von_mises_sf(statistic: Array) -> Array:
    """Return the large-sample p-value of a Cramer-von Mises statistic.

    It uses Anderson and Darling's series of Bessel functions.
    """
    from scipy.special import binom, kve

    # Beyond these ends the p-value is 1 or 0 to double precision.
    x, k = np.clip(statistic, 1e-3, 8.0)[..., None], np.arange(12)
    q = (4 * k + 1) ** 2 / (16 * x)
    terms = binom(2 * k, k) / 4.0**k * np.sqrt(4 * k + 1) * np.exp(-2 * q) * kve(0.25, q)
    return np.clip(1 - (terms / (np.pi * np.sqrt(x))).sum(axis=-1), 0.0, 1.0)
