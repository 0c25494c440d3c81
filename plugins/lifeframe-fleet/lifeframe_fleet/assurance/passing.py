"""The probability of passing a test, and its inverses. SciPy is imported only when needed."""

import math

_MOST_UNITS = 2**53
# This margin keeps rounding error from rejecting a plan that meets its confidence exactly.
_ROUNDING_MARGIN = 1 + 1e-12


def chance_of_passing(units: int, allowed: int, log_survival: float) -> float:
    """Return the binomial probability that at most ``allowed`` of the units fail.

    ``log_survival`` is the log of the probability that one unit survives the test.
    """
    from scipy import special

    return float(special.betaincc(allowed + 1.0, float(units - allowed), -math.expm1(log_survival)))


def log_survival_passing(units: int, allowed: int, passing: float) -> float:
    """Return the log reliability of one unit at which the probability of a pass is ``passing``."""
    from scipy import special

    failing = float(special.betainccinv(allowed + 1.0, float(units - allowed), passing))
    return math.log1p(-failing) if failing < 1 else -math.inf


def least_units(log_survival: float, allowed: int, passing: float) -> float:
    """Return the fewest units for which the probability of a pass is at most ``passing``.

    The result is infinite if more than 2**53 units would be needed.
    """

    def suffice(units: int) -> bool:
        return chance_of_passing(units, allowed, log_survival) <= passing * _ROUNDING_MARGIN

    few, enough = allowed, _MOST_UNITS
    if not suffice(enough):
        return math.inf
    while enough - few > 1:
        middle = min((few + enough) // 2, 2 * few + 1)
        few, enough = (few, middle) if suffice(middle) else (middle, enough)
    return enough


def hazard_at_mean(shape: float) -> float:
    """Return the cumulative hazard of a Weibull at its mean life. It depends only on the shape."""
    return math.exp(shape * math.lgamma(1 + 1 / shape))


def gamma_quantile(probability: float, shape: float) -> float:
    """Return a quantile of the gamma distribution with this shape and a scale of 1.

    It is half the chi-square quantile with ``2 * shape`` degrees of freedom.
    """
    from scipy import special

    return float(special.gammaincinv(shape, probability))


def gamma_survival(x: float, shape: float) -> float:
    """Return the probability that a Poisson count with mean ``x`` is below ``shape``."""
    from scipy import special

    return float(special.gammaincc(shape, x))
