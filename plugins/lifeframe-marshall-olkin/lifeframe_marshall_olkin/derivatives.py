"""Derivatives of the MOEIKum cdf and log density in a = log alpha, b = log beta, c = log gamma.

All follow from the derivatives of the log odds, ``logit F = logit G - a``, which stay of moderate
size even when the parameters tend to 0 or infinity. With t = gamma log(1+x) and w = 1 - exp(-t),
log G is beta log w.
"""

import numpy as np

from lifeframe.numerics import Array, log1mexp

Expansion = tuple[Array, list[Array], list[list[Array]]]


class _LogOdds:
    """The first (``b``, ``c``) and second (``bb``, ``bc``, ``cc``) derivatives of logit F."""

    def __init__(self, x: Array, alpha: Array, beta: Array, gamma: Array) -> None:
        self.y = np.log1p(x)
        self.t = t = gamma * self.y
        self.log_w = log1mexp(-t)
        self.log_g = beta * self.log_w
        odds_against = np.expm1(-self.log_g)
        g = 1 / (1 + odds_against)
        self.cdf = 1 / (1 + alpha * odds_against)
        self.sf = alpha * odds_against * self.cdf
        # The first derivative of log w in c, and the second divided by the first.
        self.r = t / np.expm1(t)
        self.second_over_first = 1 - t - self.r
        per_log_g = 1 + 1 / odds_against
        self.b, self.c = per_log_g * self.log_g, per_log_g * (beta * self.r)
        common = 1 + g * self.b
        self.bb, self.bc, self.cc = (
            self.b * common,
            self.c * common,
            self.c * (self.second_over_first + g * self.c),
        )

    def chain(self, first: Array, ratio: Array) -> tuple[list[Array], list[list[Array]]]:
        """Return the gradient and the lower half of the Hessian of a function of the log odds.

        ``first`` is the function's derivative in the log odds, and ``ratio`` is its second
        derivative divided by ``first``.
        """
        second = first * ratio
        by_b, by_c = second * self.b, second * self.c
        return [-first, first * self.b, first * self.c], [
            [second],
            [-by_b, first * self.bb + by_b * self.b],
            [-by_c, first * self.bc + by_b * self.c, first * self.cc + by_c * self.c],
        ]


def of_cdf(x: Array, alpha: Array, beta: Array, gamma: Array) -> Expansion:
    """Return the cdf, with its gradient and the lower half of its Hessian."""
    odds = _LogOdds(x, alpha, beta, gamma)
    return odds.cdf, *odds.chain(odds.cdf * odds.sf, odds.sf - odds.cdf)


def of_logpdf(x: Array, alpha: Array, beta: Array, gamma: Array) -> Expansion:
    """Return the log density, with its gradient and the lower half of its Hessian.

    The formula is ``log f = a + b + c - t - log(1+x) - (beta + 1) log w + 2 log F``.
    """
    odds = _LogOdds(x, alpha, beta, gamma)
    (a, b, c), ((aa,), (ab, bb), (ac, bc, cc)) = odds.chain(2 * odds.sf, -odds.cdf)
    constant = np.log(alpha) + np.log(beta) + np.log(gamma)
    logpdf = constant - odds.t - odds.y - odds.log_g - odds.log_w + 2 * np.log(odds.cdf)
    w_term = (beta + 1) * odds.r
    return (
        logpdf,
        [a + 1, b + 1 - odds.log_g, c + 1 - odds.t - w_term],
        [
            [aa],
            [ab, bb - odds.log_g],
            [ac, bc - beta * odds.r, cc - odds.t - w_term * odds.second_over_first],
        ],
    )
