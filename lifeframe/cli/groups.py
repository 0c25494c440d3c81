"""Options that several commands share, declared once as the fields of an attrs class."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import attrs


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Present each argument of an attrs type as one option for each of that type's fields."""
    declared = inspect.signature(command, eval_str=True).parameters.values()
    groups = {p.name: p.annotation for p in declared if attrs.has(p.annotation)}
    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in declared if p.name not in groups]
    for group in groups.values():
        flat += [
            inspect.Parameter(
                field.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=field.default,
                annotation=field.type,
            )
            for field in attrs.fields(attrs.resolve_types(group))
        ]

    @wraps(command)
    def expanded(**options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(**{f.name: options.pop(f.name) for f in attrs.fields(group)})
        command(**options)

    expanded.__dict__["__signature__"] = inspect.Signature(flat)
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded
