"""The published families and generators against which new ones are usually compared."""

import lifeframe as lf
from lifeframe_literature.families import FAMILIES
from lifeframe_literature.generators import GENERATORS

LIFEFRAME_INTERFACE = 1
LIFEFRAME_YIELDS = True


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | lf.Generator]:
    return [*FAMILIES, *GENERATORS]
