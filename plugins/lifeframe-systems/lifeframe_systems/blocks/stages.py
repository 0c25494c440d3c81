"""The distribution of a sum of exponential times, whose rates may be equal or nearly so."""

import numpy as np

from lifeframe.numerics import Array
from lifeframe_systems.calculus import from_smaller_tail

_EXTRA_TERMS = 20
_ELEMENTS_AT_ONCE = 500_000


def exponential_stages(rates: Array, x: Array) -> Array:
    """Return the log cdf, log survival and log density at ``x`` of a sum of exponential times.

    The chain of stages is uniformised over a short step, which is then doubled by squaring. Every
    term is positive, so both tails keep their digits.
    """
    count, fastest = len(rates), rates.max()
    jump = np.diag(np.r_[1 - rates / fastest, 1.0]) + np.diag(rates / fastest, 1)
    terms = [np.eye(count + 1)]
    for order in range(1, count + _EXTRA_TERMS):
        terms.append(terms[-1] @ jump / order)
    # Beyond this point the survival would underflow, and its log is continued as a straight line.
    furthest = 650.0 / rates.min()
    flat = np.ravel(x)
    events = fastest * np.minimum(np.nan_to_num(flat), furthest)
    pieces = np.array_split(events, 1 + events.size * jump.size // _ELEMENTS_AT_ONCE)
    states = np.concatenate([_state_probabilities(np.array(terms), own) for own in pieces])
    beyond = rates.min() * np.maximum(flat - furthest, 0.0)
    tails = np.log(states[:, -1]), np.log(states[:, :-1].sum(axis=1)) - beyond
    logpdf = np.log(rates[-1] * states[:, -2]) - beyond
    return np.reshape([*from_smaller_tail(*tails), logpdf], (3, *np.shape(x)))


def _state_probabilities(terms: Array, events: Array) -> Array:
    """Return the probability (m, stages + 1) of each stage, after mean numbers of jumps (m,)."""
    doublings = np.ceil(np.log2(np.maximum(events, 1.0)))
    step = events / 2**doublings
    weights = np.exp(-step)[:, None] * step[:, None] ** np.arange(len(terms))
    matrices = np.tensordot(weights, terms, axes=1)
    for done in range(int(doublings.max(initial=0))):
        rows = doublings > done
        matrices[rows] = matrices[rows] @ matrices[rows]
    return matrices[:, 0]
