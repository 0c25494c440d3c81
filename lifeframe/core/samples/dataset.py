"""A data set that a plugin supplies."""

from importlib.resources.abc import Traversable

import attrs

from lifeframe.core.base.component import Component


@attrs.frozen(repr=False)
class Dataset(Component):
    """A data set in a plugin package, which users read as ``"dataset:NAME"``.

    Parameters
    ----------
    name : str
        The name by which users ask for it.
    path : path-like
        A CSV file with columns that ``lifeframe.read`` understands.
    description : str
        What the data are, in one line.
    unit : str
        The unit of the times, such as ``"hours"``.
    credit : str
        The author, title and year of the source.
    """

    name: str
    path: Traversable
    description: str = attrs.field(kw_only=True)
    unit: str = attrs.field(kw_only=True)
    credit: str = attrs.field(kw_only=True)

    @property
    def expression(self) -> str:
        return self.name
