"""The contract of a data set that ships with a plugin."""

from importlib.resources.abc import Traversable

import attrs

from lifeframe.core.base.component import Component


@attrs.frozen(repr=False)
class Dataset(Component):
    """A CSV file in a package, with the columns that ``lifeframe.read`` understands."""

    name: str
    path: Traversable
    description: str = attrs.field(kw_only=True)
    unit: str = attrs.field(kw_only=True)
    credit: str = attrs.field(kw_only=True)
    """Author, title and year."""

    @property
    def expression(self) -> str:
        return self.name
