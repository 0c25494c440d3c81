"""The built-in system structures."""

import lifeframe as lf
from lifeframe.builtin.structures.consecutive import ConsecutiveKOutOfN
from lifeframe.builtin.structures.k_out_of_n import KOutOfN
from lifeframe.builtin.structures.nested import Nested
from lifeframe.builtin.structures.series_parallel import Parallel, Series
from lifeframe.builtin.structures.shared_parts import SharedParts


@lf.hookimpl
def lifeframe_structures() -> list[type[lf.Structure]]:
    return [Series, Parallel, KOutOfN, ConsecutiveKOutOfN, Nested, SharedParts]
