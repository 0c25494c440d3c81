"""Checks that what a family declares about itself is true, and spelt as the contract spells it."""

from typing import get_args

from lifeframe.core.base.errors import suggest
from lifeframe.core.distributions.parameter import Role
from lifeframe.core.distributions.vetting import fault_in
from lifeframe.testing.outcomes import FaultError
from lifeframe.testing.trials import Specimen

_KEYWORDS = {
    "standing": ("customary", "established", "ordinary", "optional"),
    "role": get_args(Role),
    "closed": ("lower", "upper", "both"),
}


def passes_the_check_on_first_use(specimen: Specimen) -> None:
    """Run the quick check that an unknown family gets before its first fit.

    A package that passes the conformance kit may skip that check, so the kit has to include it.
    """
    if fault := fault_in(specimen.family):
        raise FaultError(f"It cannot be fitted: {fault}")


def keywords_are_known(specimen: Specimen) -> None:
    """Check that ``standing``, and each parameter's ``role`` and ``closed``, have legal values."""
    family = specimen.family
    declared = [(family.name, "standing", family.standing)]
    declared += [(p.name, k, getattr(p, k)) for p in family.parameters for k in ("role", "closed")]
    for owner, keyword, word in declared:
        if word is not None and word not in _KEYWORDS[keyword]:
            raise FaultError(
                f"{owner} has the unknown {keyword}={word!r}. Likely cause: it is misspelt. "
                + suggest(str(word), _KEYWORDS[keyword])
            )
