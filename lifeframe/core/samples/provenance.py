"""What a file says about a sample beside its values."""

import attrs


def _as_tuple(texts: list[str] | tuple[str, ...]) -> tuple[str, ...]:
    return tuple(texts)


@attrs.frozen
class Provenance:
    """The title, the time unit and any warnings that came from reading a sample's file."""

    title: str = ""
    """The name of the file or data set, without its folder."""
    unit: str = ""
    """The unit of the times, where the data name one, such as ``hours``."""
    warnings: tuple[str, ...] = attrs.field(default=(), converter=_as_tuple)
    """Warnings from reading the data that could change the answer. Every result repeats them."""
