"""The plugin's commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import lifeframe as lf
import lifeframe_accelerated as accelerated
from lifeframe import cli


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


Families = Annotated[
    list[str] | None,
    _option(
        "FAMILIES", "One family, or several; by default weibull,lognormal.", "--distribution", "-d"
    ),
]
Terms = Annotated[
    list[str] | None,
    _option(
        "TERM",
        "Such as 'arrhenius(celsius)'; repeatable. By default each stress gets its usual term.",
        "--term",
        "-t",
    ),
]
Method = Annotated[str | None, _option("NAME", "The bounds, such as profile, wald or bootstrap.")]
Seed = Annotated[int, typer.Option(help="The seed of whatever is simulated.")]
# The reading options that describe a file. The others describe lives.
_FILE_OPTIONS = ("encoding", "delimiter", "decimal")
_READING_OPTIONS = (*_FILE_OPTIONS, "sheet", "totals", "time", "ignore")


def degradation(
    data: cli.Data,
    *,
    threshold: Annotated[float, _option("VALUE", "The value at which a unit has failed.")],
    path: Annotated[
        str | None, _option("linear|exponential|power", "Each unit's path; by default linear.")
    ] = None,
    distribution: Families = None,
    term: Terms = None,
    process: Annotated[
        str | None, _option("wiener|gamma", "Fit one process to all units, in place of paths.")
    ] = None,
    start_value: Annotated[
        float | None, _option("VALUE", "For a process, the value of a new unit.")
    ] = None,
    unit_column: Annotated[str | None, _option("COLUMN", "The names of the units.")] = None,
    value: Annotated[str | None, _option("COLUMN", "The readings.")] = None,
    wide: Annotated[bool, typer.Option("--wide", help="Each unit has its own column.")] = False,
    method: Method = None,
    seed: Seed = 0,
    conditions: cli.Conditions,
    figures: cli.Figures,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Estimate the life from readings of wear or drift, before the units fail.

    Each row holds a unit, a time and a value. A column of stress leads to a regression.
    """
    if unusable := [name for name in reading.options if name not in _READING_OPTIONS]:
        raise lf.DataError(
            f"--{unusable[0].replace('_', '-')} is for a table of lives. For readings, name the "
            "columns with --unit-column, --time and --value. A process takes --start-value."
        )
    model = accelerated.degradation(
        data,
        threshold,
        path,
        _listed(distribution),
        process=process,
        start=start_value,
        terms=term or None,
        unit_column=unit_column,
        value=value,
        wide=wide,
        rng=seed,
        **reading.options,
    )
    _answer(model, conditions, figures.options | {"method": method}, output, saving)


def step_stress(
    data: cli.Data,
    *,
    profiles: Annotated[
        str | None,
        _option("FILE", "The start and stress of each step; by default NAME_profile beside DATA."),
    ] = None,
    lives: Annotated[str | None, _option("FILE", "The lives, if DATA holds the steps.")] = None,
    distribution: Families = None,
    term: Terms = None,
    method: Method = None,
    seed: Seed = 0,
    conditions: cli.Conditions,
    figures: cli.Figures,
    reading: cli.Reading,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Estimate the life at a constant stress from a test whose stress changed in steps.

    DATA holds the lives, with a column 'profile' if the units followed different profiles.
    """
    from lifeframe_accelerated.stepping.profiles import profiles_beside

    if lives and profiles:
        raise lf.DataError(
            "DATA is one of the two tables, so give --profiles or --lives, not both."
        )
    table = lf.read_table(lives or data, **reading.options)
    source = data if lives else profiles or profiles_beside(table)
    if source is None:
        raise lf.DataError(
            "The steps of the test are needed too. Give --profiles FILE, a table with the columns "
            "'start' and the stress, such as 'volts'. If DATA is that table, give --lives FILE."
        )
    of_file: Any = {k: v for k, v in reading.options.items() if k in _FILE_OPTIONS}
    steps = lf.read_table(source, **of_file)
    cli.say(f"Steps from {source}")
    families = _listed(distribution)
    model = accelerated.step_stress(table, families, term or (), profiles=steps, rng=seed)
    _answer(model, conditions, figures.options | {"method": method}, output, saving)


def plan_test(
    life: Annotated[
        str,
        typer.Argument(
            metavar="LIFE",
            help="The life in use, such as 'weibull(shape=2, scale=1000)', or a saved life model.",
        ),
    ],
    *,
    units: Annotated[
        list[str] | None, _option("COUNTS", "The units at every condition, or at each: 32,16,8.")
    ] = None,
    stop_time: Annotated[
        list[str] | None, _option("TIMES", "When the test stops at every condition, or at each.")
    ] = None,
    stop_failures: Annotated[
        list[str] | None, _option("COUNTS", "Or the failure at which it stops.")
    ] = None,
    precision: Annotated[
        float | None, _option("FACTOR", "Find the units for bounds within this factor, as 1.5.")
    ] = None,
    coefficient: Annotated[
        list[str] | None, _option("TERM=VALUE", "Such as 'arrhenius(celsius)=0.65'; repeatable.")
    ] = None,
    use: Annotated[
        list[str] | None, _option("COLUMN=VALUE", "The stress in use, as celsius=45; repeatable.")
    ] = None,
    conditions: Annotated[
        list[str] | None,
        _option("COLUMN=VALUES", "The test's stresses, as celsius=80,100; repeatable. Or a file."),
    ] = None,
    level: Annotated[float, _option("P", "The two-sided level of the bounds.")] = 0.95,
    simulations: Annotated[
        int | None, _option("N", "How many tests to simulate; by default up to 2,000.")
    ] = None,
    seed: Seed = 0,
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Show what a life test can be expected to give, or how many units it needs."""
    planned: Any = lf.load(life) if life.lower().endswith(".json") else life
    counts: Any = cli.as_numbers(units, "--units") or None
    failures: Any = cli.as_numbers(stop_failures, "--stop-failures") or None
    coefficients: Any = _named(coefficient, "--coefficient", "'arrhenius(celsius)=0.65'")
    plan = accelerated.plan_test(
        planned,
        counts,
        cli.as_numbers(stop_time, "--stop-time") or None,
        failures,
        coefficients=coefficients,
        use=_named(_listed(use), "--use", "celsius=45"),
        conditions=_conditions(conditions),
        precision=precision,
        level=level,
        simulations=simulations,
        rng=seed,
    )
    try:
        saving.keep(plan)
    finally:
        output.emit(plan)


def _answer(
    model: Any,
    conditions: cli.Conditions,
    options: dict[str, Any],
    output: cli.Output,
    saving: cli.Saving,
) -> None:
    """Print a model's summary, and save the model at its condition if it was given just one."""
    given = conditions.given
    summary = model.summarize(given, **options)
    cli.say(summary.details.data)
    try:
        saving.keep(model.at(given[0]) if len(given) == 1 else model)
    finally:
        output.emit(summary, summary.brief_tables())


def _listed(values: list[str] | None) -> list[str]:
    return [item for value in values or () for item in lf.split_outside_brackets(value) if item]


def _named(texts: list[str] | None, option: str, example: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for text in texts or ():
        name, *value = lf.split_outside_brackets(text, "=")
        if len(value) != 1:
            raise lf.DataError(f"{option} takes NAME=VALUE, such as {example}; got {text!r}.")
        if name in named:
            raise lf.DataError(f"{option} gives {name} twice.")
        named[name] = value[0]
    return named


def _conditions(texts: list[str] | None) -> Any:
    if not texts:
        return None
    if len(texts) == 1 and ("=" not in texts[0] or Path(texts[0]).is_file()):
        return texts[0]
    named = _named(texts, "--conditions", "celsius=80,100,120")
    columns = {name: cli.as_numbers([values], "--conditions") for name, values in named.items()}
    if len({len(values) for values in columns.values()}) > 1:
        raise lf.DataError("Each stress in --conditions needs one value for each condition.")
    return columns


COMMANDS: list[Callable[..., None]] = [degradation, step_stress, plan_test]
