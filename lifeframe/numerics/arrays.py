"""The array type, and the size of array that stays in the processor's cache."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# The union with Any admits the plain floats that broadcast alongside arrays.
Array: TypeAlias = NDArray[Any] | Any

# Temporaries of this many doubles stay in cache and below the allocator's mmap threshold.
CACHE_ELEMENTS = 16_000
