"""A published analysis that a plugin supplies, so that users can repeat it."""

from importlib.resources.abc import Traversable

import attrs

from lifeframe.core.base.component import Component


@attrs.frozen(repr=False)
class Replication(Component):
    """A published analysis that ``lifeframe replicate`` can repeat and compare.

    Parameters
    ----------
    name : str
        The name by which users ask for it.
    folder : path-like
        The folder of its recipes, which also hold the published values.
    credit : str
        The author, title and year of the publication.
    """

    name: str
    folder: Traversable
    credit: str = attrs.field(kw_only=True)

    @property
    def expression(self) -> str:
        return self.name
