"""Checks that what a family declares about itself is true, and spelt as the contract spells it."""

from typing import get_args

from lifeframe.core.base.errors import suggest
from lifeframe.core.laws.parameter import Role
from lifeframe.core.laws.vetting import fault_in
from lifeframe.testing.outcomes import FaultError
from lifeframe.testing.trials import Specimen

_KEYWORDS = {
    "standing": ("customary", "established", "ordinary", "optional"),
    "role": get_args(Role),
    "closed": ("lower", "upper", "both"),
}


def passes_the_check_on_first_use(specimen: Specimen) -> None:
    """A package that passes the kit may skip this check, so the kit must make it."""
    if fault := fault_in(specimen.family):
        raise FaultError(f"It cannot be fitted: {fault}")


def keywords_are_known(specimen: Specimen) -> None:
    family = specimen.family
    declared = [(family.name, "standing", family.standing)]
    declared += [(p.name, k, getattr(p, k)) for p in family.parameters for k in ("role", "closed")]
    for owner, keyword, word in declared:
        if word is not None and word not in _KEYWORDS[keyword]:
            raise FaultError(
                f"{owner} has the unknown {keyword}={word!r}. Likely cause: it is misspelt. "
                + suggest(str(word), _KEYWORDS[keyword])
            )
