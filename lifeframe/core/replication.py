"""The contract of a replication."""

from importlib.resources.abc import Traversable

import attrs

from lifeframe.core.base.component import Component


@attrs.frozen(repr=False)
class Replication(Component):
    """A published analysis: a folder of recipes, with the figures that were published."""

    name: str
    folder: Traversable
    credit: str = attrs.field(kw_only=True)
    """Author, title and year."""

    @property
    def expression(self) -> str:
        return self.name
