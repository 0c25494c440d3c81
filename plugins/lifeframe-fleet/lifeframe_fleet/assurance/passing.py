"""The chance of passing a test, and its inverses. SciPy is imported only when one is needed."""

import math

_MOST_UNITS = 2**53
# A plan that meets its confidence exactly must not lose to rounding.
_TIE = 1 + 1e-12


def chance_of_passing(units: int, allowed: int, log_survival: float) -> float:
    """That at most ``allowed`` of the units fail."""
    from scipy import special

    return float(special.betaincc(allowed + 1.0, float(units - allowed), -math.expm1(log_survival)))


def log_survival_passing(units: int, allowed: int, passing: float) -> float:
    """The log of each unit's chance of surviving at which the test is passed with this chance."""
    from scipy import special

    failing = float(special.betainccinv(allowed + 1.0, float(units - allowed), passing))
    return math.log1p(-failing) if failing < 1 else -math.inf


def least_units(log_survival: float, allowed: int, passing: float) -> float:
    """The fewest units that pass with no more than this chance; inf if they are past counting."""

    def suffice(units: int) -> bool:
        return chance_of_passing(units, allowed, log_survival) <= passing * _TIE

    few, enough = allowed, _MOST_UNITS
    if not suffice(enough):
        return math.inf
    while enough - few > 1:
        middle = min((few + enough) // 2, 2 * few + 1)
        few, enough = (few, middle) if suffice(middle) else (middle, enough)
    return enough


def hazard_at_mean(shape: float) -> float:
    """Return the cumulative hazard of a Weibull at its mean life, which its shape alone decides."""
    return math.exp(shape * math.lgamma(1 + 1 / shape))


def gamma_quantile(probability: float, shape: float) -> float:
    """Half the quantile of a chi-square law with ``2 * shape`` degrees of freedom."""
    from scipy import special

    return float(special.gammaincinv(shape, probability))


def gamma_survival(x: float, shape: float) -> float:
    """The chance of fewer than ``shape`` events of a Poisson process whose mean is ``x``."""
    from scipy import special

    return float(special.gammaincc(shape, x))
