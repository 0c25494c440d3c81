"""The command ``lifeframe posterior``."""

from typing import Annotated

import typer

import lifeframe as lf
from lifeframe import cli
from lifeframe_beta_bayes.analysis.joint import posterior_of


def posterior(
    data: cli.Data,
    figures: cli.Figures,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
    distribution: Annotated[
        str,
        typer.Option(
            "--distribution",
            "-d",
            metavar="FAMILY",
            help="The family; 'weibull(shape=2)' fixes a parameter.",
        ),
    ] = "weibull",
    prior: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=PRIOR",
            help="One parameter's prior, such as 'shape=uniform(lower=1, upper=3)'; repeatable.",
        ),
    ] = None,
    loss: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The loss function, such as absolute, 'linex(0.5)' or 'entropy(1)'.",
        ),
    ] = "squared",
    seed: Annotated[int, typer.Option(help="The random seed of the posterior draws.")] = 0,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Analyse each group of units by itself.")
    ] = None,
) -> None:
    """Give a family's Bayesian estimates, credible bounds and predictive reliability."""
    for item in prior or ():
        if not item.partition("=")[0].strip().isidentifier() or "=" not in item:
            raise lf.DataError(f"--prior takes NAME=PRIOR, such as scale=reciprocal; got {item!r}.")
    priors = f"dict({', '.join(prior or ())})"
    columns, results = cli.Columns(by=by), {}
    for label, table in columns.split(data, reading).items():
        results[label] = posterior_of(
            reading.read(table), distribution, priors, loss=loss, rng=seed, **figures.options
        )
    result = columns.join(results)
    saving.keep(result)
    output.emit(result)
