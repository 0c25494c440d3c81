"""Batched numerical tools that know no statistics."""

from lifeframe.numerics.arrays import CACHE_ELEMENTS, Array
from lifeframe.numerics.incomplete import log_betainc, log_gamma_tail_ratio
from lifeframe.numerics.logspace import (
    log1mexp,
    log_from_cloglog,
    log_minus_log,
    log_sum,
    logdiffexp,
    power_tails,
    softplus,
)
from lifeframe.numerics.optimize import Minimum, minimize
from lifeframe.numerics.quadrature import log_integral
from lifeframe.numerics.roots import find_root

__all__ = [
    "CACHE_ELEMENTS",
    "Array",
    "Minimum",
    "find_root",
    "log1mexp",
    "log_betainc",
    "log_from_cloglog",
    "log_gamma_tail_ratio",
    "log_integral",
    "log_minus_log",
    "log_sum",
    "logdiffexp",
    "minimize",
    "power_tails",
    "softplus",
]
