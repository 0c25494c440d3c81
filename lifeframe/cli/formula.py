"""The options that give a family as a formula."""

from typing import Annotated, Any, ClassVar

import attrs
import typer

from lifeframe.cli.arguments import as_number
from lifeframe.core.base.errors import DataError


def _option(help_text: str, *names: str, metavar: str = "FORMULA") -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text)


@attrs.frozen
class Formula:
    """The options that define a family by one formula, with its parameter ranges and support."""

    _subject: ClassVar[str] = "A family as a formula"

    cdf: Annotated[str | None, _option("The cdf in x, such as '1 - exp(-(x/s)^c)'.")] = None
    sf: Annotated[str | None, _option("Or the survival function.")] = None
    cumulative_hazard: Annotated[str | None, _option("Or the cumulative hazard.")] = None
    hazard: Annotated[str | None, _option("Or the hazard.")] = None
    pdf: Annotated[str | None, _option("Or the density.")] = None
    quantile: Annotated[str | None, _option("Or the quantile function, in p.")] = None
    ranges: Annotated[
        list[str] | None,
        _option(
            "A parameter's range; by default it is positive.", "--range", metavar="NAME=LOW,HIGH"
        ),
    ] = None
    support: Annotated[
        str | None,
        _option("The range of x, as numbers or parameters; by default 0,inf.", metavar="LOW,HIGH"),
    ] = None

    def component(self, name: str | None = None) -> Any:
        """Return the family of the formula, or None if no formula was given.

        A formula in G, the cdf of a baseline, gives a generator in place of a family.
        """
        texts = attrs.asdict(self)
        del texts["ranges"], texts["support"]
        if all(text is None for text in texts.values()):
            if self.ranges or self.support:
                raise DataError(
                    "--range and --support can be used only with a formula, such as --cdf."
                )
            return None
        from lifeframe.formulas.family import from_formula

        support = self.support.split(",") if self.support else None
        return from_formula(**texts, name=name, ranges=self._ranges(), support=support)

    def expression(self, name: str | None = None, baseline: str | None = None) -> str | None:
        """Return the name expression of the formula's family, or None if no formula was given.

        A formula in G is a generator, and is applied to the family ``baseline``.
        """
        from lifeframe.registry import lookup

        if (made := self.component(name)) is None:
            return None
        if made.definition.variable == "G":
            if baseline is None:
                raise DataError("A formula in G is a generator: name its baseline family with -d.")
            made = made.apply(lookup.family(baseline))
        return str(made.expression)

    def _ranges(self) -> dict[str, list[float]]:
        """Return the limits of each parameter that the ``--range NAME=LOW,HIGH`` options give."""
        ranges = {}
        for item in self.ranges or ():
            name, equals, limits = (part.strip() for part in item.partition("="))
            if not equals or limits.count(",") != 1:
                raise DataError(f"--range takes NAME=LOW,HIGH, such as lam=-1,1; got {item!r}.")
            if name in ranges:
                raise DataError(f"--range gives {name} twice.")
            ranges[name] = [as_number(limit, "--range") for limit in limits.split(",")]
        return ranges
