"""The options ``--by`` and ``--mode``, which divide the data by a column."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import attrs
import typer

import lifeframe
from lifeframe.cli.arguments import split_commas
from lifeframe.cli.group_results import ResultsByGroup
from lifeframe.cli.progress import holding, say
from lifeframe.cli.reading import Reading, say_what_was_read, table_of_lives
from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Result

if TYPE_CHECKING:
    from lifeframe.cli.fitting import Fitting
    from lifeframe.inference.life.model import LifeModel
    from lifeframe.modes.fits import ModeFits
    from lifeframe.reading.table import DataTable


@attrs.frozen
class Columns:
    """The options ``--by`` and ``--mode``, for any command that reads data.

    Call ``split`` for the table of each group, ``fit`` for the life model of one table, and
    ``join`` for one result that holds the result of each group.

    Attributes
    ----------
    by : str or None
        The column whose values divide the units into groups.
    mode : str or None
        The column that gives each unit's failure mode.
    """

    _subject: ClassVar[str] = "Groups and failure modes"

    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Analyse each group of units by itself.")
    ] = None
    mode: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Fit each failure mode in this column. To choose their families, give -d "
            "MODE=FAMILY,MODE=FAMILY.",
        ),
    ] = None

    @property
    def given(self) -> bool:
        """Whether either option was given."""
        return self.by is not None or self.mode is not None

    def split(self, source: Any, reading: Reading) -> "dict[str, DataTable]":
        """Read the data, and return the table of each group.

        Parameters
        ----------
        source : str, path or DataTable
            Anything that ``lifeframe.read_table`` takes.
        reading : Reading
            The options for reading the data.

        Returns
        -------
        dict of str to DataTable
            The tables by group label. Without ``--by`` there is one, whose label is ``""``.
        """
        table = lifeframe.read_table(source, **reading.options)
        return {"": table} if self.by is None else table.split(self.by)

    def fit(
        self,
        table: "DataTable",
        families: Any = None,
        *,
        find_modes: bool = False,
        rng: Any = 0,
        messages: list[str] | None = None,
    ) -> "LifeModel":
        """Check a table as ``lifeframe fit`` does, and return the life model of its units.

        Parameters
        ----------
        table : DataTable
            One of the tables from ``split``.
        families : str or list, optional
            The candidates, as ``-d`` gives them. By default they are those of ``compare``.
        find_modes : bool, optional
            Whether to fit by mode without ``--mode``, if the table has a column of failure modes.
        rng : int, optional
            The seed for tests and bounds.
        messages : list of str, optional
            If given, what was read and any warnings are added to this list, and not printed.

        Returns
        -------
        LifeModel
            A ``ModeFits`` for a fit by mode, and otherwise a ``Comparison``.
        """
        from lifeframe.modes.labels import column_of_modes

        with holding(messages):
            if self.mode is not None:
                return _fit_modes(table, self.mode, families, rng=rng)
            if find_modes and (column := column_of_modes(table)):
                try:
                    return _fit_modes(table, column, families, rng=rng)
                except lifeframe.FitError as error:
                    say(f"Warning: The modes of failure in {column!r} are not used. {error}")
            named = split_commas([families]) if isinstance(families, str) else families
            return lifeframe.compare(Reading().read(table), named, rng=rng)

    def join(self, results: Mapping[str, Result]) -> Result:
        """Combine the results of the groups into one result.

        Parameters
        ----------
        results : mapping of str to Result
            The result of each group, by the labels from ``split``.

        Returns
        -------
        Result
            A result that shows each group in turn. Without ``--by``, it is the only result.
        """
        return results[""] if self.by is None else ResultsByGroup(self.by, results)


def fit_parts(
    columns: Columns, data: str, reading: Reading, families: Any, fitting: "Fitting", **options: Any
) -> Result:
    """Return the fits of the groups, of the modes, or of the modes within each group."""
    if fitting.design:
        raise DataError("--design cannot be used with --by or --mode.")
    options["estimator"] = fitting.estimator
    if columns.mode is None:
        if fitting.test:
            raise DataError("--test cannot be used with --by, which tests whether groups differ.")
        by = str(columns.by)
        return _compare_groups(data, reading, by, families, rng=fitting.seed, **options)
    if options.pop("fixed", None):
        raise DataError(
            "--fix cannot be used with --mode. To fix a value, state it in the family: "
            "-d 'wear=weibull(shape=3)'."
        )
    tables, options = columns.split(data, reading), options | fitting.options
    results = {}
    for label, table in tables.items():
        with naming(f"For {columns.by} = {label}" if label else ""):
            results[label] = _fit_modes(table, columns.mode, families, **options)
    return columns.join(results)


def _compare_groups(data: str, reading: Reading, by: str, families: Any, **options: Any) -> Result:
    """Read the data, fit each group of the column ``by``, and test whether they differ."""
    from lifeframe.regression.groups.separation import with_separating_columns

    table = table_of_lives(data, reading).without(by)
    result = lifeframe.compare_groups(
        with_separating_columns(table, within=[by]), by, families, **options
    )
    say_what_was_read(result.sample)
    return result


def _fit_modes(table: "DataTable", column: str, families: Any, **options: Any) -> "ModeFits":
    """Fit each failure mode in ``column``. ``families`` may hold items like "wear=weibull"."""
    from lifeframe.modes.labels import sample_with_modes
    from lifeframe.regression.groups.separation import with_separating_columns

    named = split_commas([families]) if isinstance(families, str) else families or ()
    pairs = [str(item).partition("=") for item in named]
    if pairs and all(equals and "(" not in mode for mode, equals, _ in pairs):
        families = {mode.strip(): family.strip() for mode, _, family in pairs}
    elif len(named) > 1:
        families = named
    table = table_of_lives(table, Reading())
    sample = sample_with_modes(table, column).sample
    table = with_separating_columns(table.without(column), sample)
    result = lifeframe.fit_modes(table, families, column, **options)
    say_what_was_read(result.sample)
    return result
