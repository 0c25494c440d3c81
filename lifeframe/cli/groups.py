"""Options that several commands share, declared once as the fields of an attrs class."""

import inspect
from collections import Counter
from collections.abc import Callable
from functools import wraps
from typing import Any

import attrs
from typer.core import TyperCommand

from lifeframe.core.base.errors import DataError


class Command(TyperCommand):
    """A command whose help is grouped by subject, and that refuses most options given twice."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        subjects = getattr(self.callback, "subjects", {})
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                sections.setdefault(subjects.get(parameter.name) or usual, []).append(record)
        for subject, records in sections.items():
            if records:
                with formatter.section(subject):
                    formatter.write_dl(records)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        for option, times in Counter(given).items():
            # A flag may be given twice, unless it has an opposite such as --no-totals.
            is_harmless = getattr(option, "is_flag", False) and not option.secondary_opts
            if times > 1 and not (option.multiple or is_harmless):
                name = "/".join([option.opts[0], *option.secondary_opts])
                raise DataError(f"{name} is given {times} times, but can be given only once.")
        return super().parse_args(ctx, args)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return a command in which each attrs argument is replaced by one option per field.

    Typer sees the separate options. The original function receives them collected in instances of
    the attrs classes.
    """
    declared = inspect.signature(command, eval_str=True).parameters.values()
    groups = {p.name: p.annotation for p in declared if attrs.has(p.annotation)}
    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in declared if p.name not in groups]
    for group in groups.values():
        flat += [
            inspect.Parameter(
                field.alias,
                inspect.Parameter.KEYWORD_ONLY,
                default=field.default,
                annotation=field.type,
            )
            for field in attrs.fields(attrs.resolve_types(group))
        ]

    @wraps(command)
    def expanded(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(**{f.alias: options.pop(f.alias) for f in attrs.fields(group)})
        command(**options)

    expanded.__dict__["__signature__"] = inspect.Signature(flat)
    expanded.__dict__["subjects"] = {
        field.alias: getattr(group, "_subject", "")
        for group in groups.values()
        for field in attrs.fields(group)
    }
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded
