"""The entry point: which commands exist, and how errors become exit codes."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextvars import copy_context
from typing import Annotated, NoReturn

import typer

import lifeframe
from lifeframe.cli.groups import Command, with_option_groups
from lifeframe.cli.plugin_commands import add_plugin_commands, known_commands
from lifeframe.cli.progress import say, still_working_messages
from lifeframe.core.base.errors import FitError, LifeframeError

COMMANDS = (
    "inspect",
    "fit",
    "compare",
    "regress",
    "predict",
    "stress-strength",
    "system",
    "study",
    "manuscript",
    "run",
    "replicate",
    "plugins",
    "check",
    "new-plugin",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lifeframe {lifeframe.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Lifetime and reliability analysis."""


def build_app(first: str = "") -> typer.Typer:
    """Return the Typer application for a command line whose first argument is ``first``.

    If ``first`` names a built-in command, only that command is loaded, so that it starts quickly.
    """
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    if first in ("-h", "--help") and (summaries := known_commands()):
        for name, summary in summaries.items():
            app.command(name, short_help=summary)(lambda: None)
        return app
    for name in [first] if first in COMMANDS else COMMANDS:
        module = importlib.import_module(f"lifeframe.cli.commands.{name.replace('-', '_')}")
        app.command(name, cls=Command)(with_option_groups(module.command))
    if first not in (*COMMANDS, "--version"):
        add_plugin_commands(app, first, COMMANDS)
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the ``lifeframe`` command line, and exit.

    The exit code is 0 on success, 2 for bad input or usage, and 1 for any other failure.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after ``lifeframe``. By default, they are taken from ``sys.argv``.
    """
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if "numpy" not in sys.modules:
        # The matrices are small, so further threads would only use processor time.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), still_working_messages():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            copy_context().run(
                build_app(arguments[0] if arguments else "--help"), arguments, prog_name="lifeframe"
            )
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except LifeframeError as error:
        say(f"Error: {error}")
        sys.exit(1 if isinstance(error, FitError) else 2)
    except OSError as error:
        say(f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}")
        sys.exit(2 if error.filename else 1)
    except MemoryError:
        say("Error: There is not enough memory. Use less data, or fewer resamples or workers.")
        sys.exit(1)
    sys.exit(0)
