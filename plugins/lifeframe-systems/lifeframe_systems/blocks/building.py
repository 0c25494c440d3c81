"""The functions that build dependent blocks."""

from collections.abc import Collection, Sequence
from typing import Any

import lifeframe as lf
from lifeframe_systems.blocks.structures import Dependent, LoadSharing, Standby


def standby(components: Any, switch: float = 1.0, dormant: Any = None) -> lf.System:
    """Return a block in which one unit runs and the spares take over in their order.

    Parameters
    ----------
    components : list or dict
        The running life of each unit: a distribution, its expression, or a life model.
    switch : float, default 1
        The probability that a changeover succeeds. A failed changeover ends the block.
    dormant : distribution or list, optional
        The life of a spare while it waits: one for all spares, or a list with one for each. None
        means a cold spare, which does not age.

    Returns
    -------
    lifeframe.System
        A life distribution that can be a component of any system.

    Notes
    -----
    A warm spare that has failed while waiting is passed over. Otherwise it starts at the age at
    which a running unit has the same reliability (Nelson, IEEE Transactions on Reliability, 1980).

    Examples
    --------
    >>> import lifeframe_systems as systems
    >>> print(systems.standby(["exponential(rate=0.01)"] * 2, switch=0.9).mean().round(3))
    190.0
    """
    return lf.system(Standby(None, switch, dormant), components)


def load_sharing(k: int, components: Any, hazard_factors: Sequence[float]) -> lf.System:
    """Return a block of alike units that share a load, and that works while k of them do.

    Parameters
    ----------
    k : int
        How many units must work.
    components : list or dict
        The life of each of the n units while all work. They must have the same distribution.
    hazard_factors : sequence of float
        What the hazard of each survivor is multiplied by after 1, 2, ..., n - k failures.

    Returns
    -------
    lifeframe.System
        A life distribution that can be a component of any system.

    Notes
    -----
    This is the model of sequential order statistics (Kamps, 1995). It multiplies the hazard at the
    unit's own age. A model that speeds up the unit's ageing agrees only for exponential lives.

    Examples
    --------
    >>> import lifeframe_systems as systems
    >>> print(systems.load_sharing(1, ["exponential(rate=0.01)"] * 2, [2]).mean().round(3))
    100.0
    """
    if isinstance(components, str) or not isinstance(components, Collection):
        raise lf.DataError("Give the units as a list, such as [unit] * 4.")
    return lf.system(LoadSharing(k, len(components), hazard_factors), components)


def dependent(
    structure: str | lf.Structure,
    components: Any,
    copula: str | None = None,
    beta: float | None = None,
) -> lf.System:
    """Return a block whose components tend to fail together.

    Parameters
    ----------
    structure : str or lifeframe.Structure
        When the block works, such as ``"k_out_of_n(2, 3)"``.
    components : list or dict
        The life of each component: a distribution, its expression, or a life model.
    copula : str, optional
        A gaussian, clayton, gumbel or frank copula with positive dependence, such as
        ``"clayton(theta=2)"``. With ``rotation=180`` it joins the survival functions.
    beta : float, optional
        In place of a copula, the share of each component's hazard that fails all of them at once.
        The components must then have the same distribution.

    Returns
    -------
    lifeframe.System
        A life distribution that can be a component of any system, or a strength.

    Examples
    --------
    >>> import lifeframe_systems as systems
    >>> pair = systems.dependent("parallel", ["exponential(rate=0.001)"] * 2, beta=0.1)
    >>> print(pair.cdf(10).round(5))
    0.00108
    """
    return lf.system(Dependent(structure, copula, beta), components)
