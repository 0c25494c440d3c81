"""The contract of a system structure."""

from lifeframe.core.component import Component
from lifeframe.numerics import Array


class Structure(Component):
    """How a system's reliability follows from that of its independent components."""

    formula: str = ""
    """When the system works, in plain text, for the catalogue."""

    def reliability(self, components: Array) -> Array:
        """The system's reliability; the first axis of ``components`` runs over the components."""
        raise NotImplementedError(f"{type(self).__name__} must define reliability.")
