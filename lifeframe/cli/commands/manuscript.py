"""``lifeframe manuscript``."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from lifeframe.cli.arguments import as_number, as_numbers, split_commas
from lifeframe.cli.formula import Formula
from lifeframe.cli.output import Output, Saving
from lifeframe.cli.progress import say
from lifeframe.cli.reading import Reading
from lifeframe.cli.running import Running
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.files import check_destination
from lifeframe.manuscripts.defaults import ESTIMATORS, REPLICATIONS
from lifeframe.manuscripts.subject import Subject
from lifeframe.pipeline import steps
from lifeframe.pipeline.manuscript import Manuscript, Outline
from lifeframe.pipeline.pipeline import Pipeline

# With fewer replications, a simulation ends before more processes could have started.
_FEWEST_FOR_PARALLEL = 200
_MOST_WORKERS = 8


def _names(*flags: str, help: str) -> Any:
    return typer.Option(*flags, metavar="NAMES", help=help)


@attrs.frozen
class _Plan:
    """The options that choose what a manuscript's simulation and application contain."""

    rivals: Annotated[
        list[str] | None,
        _names(
            "--rivals",
            "--rival",
            help="The families to compare with; by default, the usual life models.",
        ),
    ] = None
    estimators: Annotated[
        list[str] | None,
        _names(
            "--estimators",
            "--estimator",
            "-e",
            help=f"The estimators to compare; by default {','.join(ESTIMATORS)}.",
        ),
    ] = None
    values: Annotated[
        list[str] | None,
        typer.Option(metavar="A=1,B=2", help="True values to simulate; repeat it for more sets."),
    ] = None
    sizes: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBERS", help="The sizes of the simulated samples."),
    ] = None
    replications: Annotated[
        int, typer.Option(help="The number of simulated samples for each model and size.")
    ] = REPLICATIONS
    resamples: Annotated[
        int | None,
        typer.Option(
            help="Bootstrap samples for each p-value; by default 499, or 99 if fits are slow."
        ),
    ] = None
    seed: Annotated[
        int, typer.Option(help="The random seed of the simulation and the bootstrap.")
    ] = 0

    def outline(self) -> Outline:
        """Return these options, parsed, as an ``Outline``."""
        return Outline(
            rivals=split_commas(self.rivals) or None,
            estimators=split_commas(self.estimators),
            values=list(map(_set_of_values, self.values or ())),
            sizes=[int(n) if n.is_integer() else n for n in as_numbers(self.sizes, "--sizes")],
            replications=self.replications,
            resamples=self.resamples,
            seed=self.seed,
        )


def _set_of_values(text: str) -> dict[str, float]:
    """Return the parameter values in one ``--values`` option, such as "shape=2,scale=1"."""
    pairs = [item.split("=") for item in split_commas([text])]
    if any(len(pair) != 2 for pair in pairs):
        raise DataError(f"--values takes NAME=NUMBER,..., such as shape=2,scale=1; got {text!r}.")
    return {name.strip(): as_number(value, "--values") for name, value in pairs}


@attrs.frozen
class _Running(Running):
    """The options for running a study, with an automatic number of workers by default."""

    workers: Annotated[int, typer.Option(help="Local processes; 0 for one on each core.")] = 0

    def for_a_study_of(self, replications: int) -> Running:
        """Return these options with the number of workers chosen for a study of this size."""
        import joblib

        in_parallel = replications >= _FEWEST_FOR_PARALLEL and not self.scheduler
        workers = self.workers or (min(joblib.cpu_count(), _MOST_WORKERS) if in_parallel else 1)
        return attrs.evolve(self, workers=workers)


def command(
    formula: Formula,
    plan: _Plan,
    reading: Reading,
    running: _Running,
    output: Output,
    saving: Saving,
    data: Annotated[
        str | None,
        typer.Argument(
            metavar="[DATA]",
            help="The data to fit. Without data, the manuscript has no application section.",
        ),
    ] = None,
    distribution: Annotated[
        str | None,
        typer.Option("--distribution", "-d", metavar="NAME", help="The family, if not a formula."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="What to call a formula's family.")] = None,
    copy: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="Write the recipe there, and run nothing."),
    ] = None,
) -> None:
    """Derive a family's properties, compare its estimators, and fit it against rivals.

    If it is stopped, the same command resumes it.
    """
    family = _family(formula, distribution, name)
    if data is None and reading.options:
        raise DataError(
            f"--{next(iter(reading.options))} is an option for reading data, but no data were "
            "given."
        )
    if Subject.of(family).needs_integrals:
        say(
            "Every fit must integrate this formula numerically, which is slow. Giving the family "
            "by --cdf or --sf would be many times quicker."
        )
    sample = None if data is None else reading.read(data)
    pipeline = plan.outline().recipe(family, sample)
    if copy:
        _copy(pipeline, copy, data, reading, output)
        return

    def work(**options: Any) -> Manuscript:
        result = Manuscript.of(pipeline.run(sample, **options))
        saving.keep(result)
        return result

    runner = running.for_a_study_of(plan.replications)
    if not runner.carry_out(work, output, "manuscript", "Working")["properties"].passed:
        say(
            "The family fails the conformance checks, so its results may be wrong. Check the "
            "formula."
        )
        raise typer.Exit(1)


def _family(formula: Formula, distribution: str | None, name: str | None) -> str:
    """Return the expression of the manuscript's family, from the formula or from ``-d``."""
    if (made := formula.component(name)) is None:
        if distribution is None:
            raise DataError("Give the family as a formula, such as --cdf, or by name with -d.")
        if name:
            raise DataError("--name can be used only with a formula, such as --cdf.")
        return distribution
    if distribution and made.definition.variable != "G":
        raise DataError("Give a formula or -d, not both. Other families go under --rivals.")
    return str(formula.expression(name, distribution))


def _copy(pipeline: Pipeline, to: Path, data: str | None, reading: Reading, output: Output) -> None:
    """Write the recipe to a file, or into a folder. An existing file is never overwritten."""
    if to.suffix.lower() != ".toml":
        to.mkdir(parents=True, exist_ok=True)
        to /= "manuscript.toml"
    if os.path.lexists(to):
        raise DataError(f"{to} exists already, so nothing was copied.")
    check_destination(to)
    is_file = data and data != "-" and not data.startswith("dataset:")
    source = Path(os.path.relpath(str(data), to.parent.resolve())) if is_file else data
    read = steps.Read(source, options=reading.options)
    work = [read if isinstance(step, steps.Read) else step for step in pipeline.steps]
    attrs.evolve(pipeline, steps=work).to_toml(to)
    files = [("--report" if path == output.report else "--export", path) for path in output._files]
    flags = [str(word) for pair in files for word in pair]
    say(f"Wrote {to}. Run it with: {shlex.join(['lifeframe', 'run', str(to), *flags])}")
