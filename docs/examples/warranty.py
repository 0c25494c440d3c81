"""A new kind of result, with its report, saved form, step and command: the cost of a warranty."""

from typing import Annotated, Any, Self

import attrs
import numpy as np
import typer

import lifeframe as lf
from lifeframe import cli


@attrs.frozen(repr=False, eq=False)
class Warranty(lf.Result):
    record_kind = "warranty"

    fit: lf.Fit
    length: float

    @property
    def returned(self) -> lf.Interval:
        return self.fit.interval("cdf", at=self.length)

    def tables(self) -> list[lf.Table]:
        return self.returned.tables()

    def to_dict(self) -> dict[str, Any]:
        return {"length": self.length, "returned": self.returned.to_dict()}

    def report_contents(self) -> lf.Contents:
        return lf.Contents(
            "Warranty",
            f"{self.returned.estimate:.1%} of units come back by {self.length:g}.",
            warnings=self.fit.notes,
            plots=[
                lf.Plot("Returns grow with the warranty.", draw_returns, self),
                lf.Plot("The fit behind them.", "probability", self.fit),
            ],
            tables=self.tables(),
        )

    def to_record(self) -> dict[str, Any]:
        return {"fit": self.fit, "length": self.length}

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        return cls(**record)


def draw_returns(result: Warranty, ax: Any) -> None:
    lengths = np.linspace(0, 2 * result.length)
    ax.plot(lengths, result.fit.distribution.cdf(lengths))
    ax.set(xlabel="length of the warranty", ylabel="share returned")


@attrs.frozen
class WarrantyStep(lf.steps.OfFit):
    keyword = "warranty"

    length: float

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> Warranty:
        return Warranty(self.fit(state), self.length)


def warranty(
    data: cli.Data,
    length: Annotated[float, typer.Option(help="How long the warranty lasts.")],
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """The share of units that come back under warranty."""
    if length <= 0:
        raise lf.DataError(f"--length must be positive; got {length:g}.")
    result = Warranty(lf.fit(reading.read(data), "weibull"), length)
    saving.keep(result)
    output.emit(result)


@lf.hookimpl
def lifeframe_commands() -> list[Any]:
    return [warranty]


@lf.hookimpl
def lifeframe_steps() -> list[type]:
    return [WarrantyStep]


@lf.hookimpl
def lifeframe_results() -> list[type]:
    return [Warranty]
