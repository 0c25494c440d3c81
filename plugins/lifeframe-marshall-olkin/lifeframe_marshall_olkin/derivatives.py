"""Derivatives of MOEIKum in a = log alpha, b = log beta and c = log gamma.

All of them follow from those of the log odds, ``logit F = logit G - a``, which stay of order one
along both ridges. With t = gamma log(1+x) and w = 1 - exp(-t), log G is beta log w.
"""

import numpy as np

from lifeframe.numerics import Array, log1mexp

Expansion = tuple[Array, list[Array], list[list[Array]]]


class _LogOdds:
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
        self.bend = 1 - t - self.r
        per_log_g = 1 + 1 / odds_against
        self.b, self.c = per_log_g * self.log_g, per_log_g * (beta * self.r)
        common = 1 + g * self.b
        self.bb, self.bc, self.cc = (
            self.b * common,
            self.c * common,
            self.c * (self.bend + g * self.c),
        )

    def chain(self, first: Array, ratio: Array) -> tuple[list[Array], list[list[Array]]]:
        """The derivatives of a function of the log odds, given its own first and second / first."""
        second = first * ratio
        by_b, by_c = second * self.b, second * self.c
        return [-first, first * self.b, first * self.c], [
            [second],
            [-by_b, first * self.bb + by_b * self.b],
            [-by_c, first * self.bc + by_b * self.c, first * self.cc + by_c * self.c],
        ]


def of_cdf(x: Array, alpha: Array, beta: Array, gamma: Array) -> Expansion:
    odds = _LogOdds(x, alpha, beta, gamma)
    return odds.cdf, *odds.chain(odds.cdf * odds.sf, odds.sf - odds.cdf)


def of_logpdf(x: Array, alpha: Array, beta: Array, gamma: Array) -> Expansion:
    """From ``log f = a + b + c - t - log(1+x) - (beta + 1) log w + 2 log F``."""
    odds = _LogOdds(x, alpha, beta, gamma)
    (a, b, c), ((aa,), (ab, bb), (ac, bc, cc)) = odds.chain(2 * odds.sf, -odds.cdf)
    constant = np.log(alpha) + np.log(beta) + np.log(gamma)
    logpdf = constant - odds.t - odds.y - odds.log_g - odds.log_w + 2 * np.log(odds.cdf)
    pull = (beta + 1) * odds.r
    return (
        logpdf,
        [a + 1, b + 1 - odds.log_g, c + 1 - odds.t - pull],
        [[aa], [ab, bb - odds.log_g], [ac, bc - beta * odds.r, cc - odds.t - pull * odds.bend]],
    )
