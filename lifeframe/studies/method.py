"""A study's plan as the statement of method that a paper needs."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from lifeframe.core.base.errors import LifeframeError
from lifeframe.inference.wording import listed
from lifeframe.registry import lookup
from lifeframe.studies.entries import SIDES
from lifeframe.studies.tables import drawn_by

_Entry = Mapping[str, Any]
_SCORES = (
    "The bias is the mean estimate less the true value, and the MSE the mean squared error; for a "
    "curve such as the survival function (sf), the IMSE is its average over the grid. Each s.e. "
    "is a Monte Carlo standard error. Within a cell, rank 1 goes to the least error."
)
# One replication makes up most of an MSE whose standard error is this large a part of it.
_WILD = 0.6
_ENOUGH = 20


def method_of(plan: Mapping[str, Any]) -> Iterator[str]:
    sizes = _list(tuple(n) if isinstance(n, list) else n for n in plan["sizes"])
    yield (
        f"Samples of size {sizes} were drawn {plan['replications']:,} times from each model "
        f"({_list(map(drawn_by, plan['designs']))}; seed {plan['seed']}). "
        + " ".join(map(_on_model, plan["models"]))
    )
    yield "The estimators. " + " ".join(map(_on_estimator, plan["estimators"]))
    sentences = [_SCORES]
    if levels := plan.get("quantile_levels"):
        sentences.append(f"Each model's grid is its own quantiles at {_list(levels)}.")
    methods = {e["name"]: e.get("interval") or plan.get("interval") for e in plan["estimators"]}
    if used := [f"{name} ({method})" for name, method in methods.items() if method]:
        level = f"{100 * plan['level']:g}%"
        sentences.append(f"Coverage and length are of the {level} intervals of {_list(used)}.")
    yield " ".join(sentences)


def on_wild_estimates(rows: Sequence[_Entry], replications: int) -> list[str]:
    """A caution, if single replications decide the errors of parameters."""
    scored = [row for row in rows if row["is_parameter"] and row["mse"] and row["mse_se"]]
    wild = sum(not row["mse_se"] < _WILD * row["mse"] for row in scored)
    caution = (
        f"A few wild estimates decide {wild} of the {len(scored)} mean squared errors of "
        "parameters, so those, with their means and ranks, would change with the seed."
    )
    return [caution] * bool(wild and replications >= _ENOUGH)


def _on_model(model: _Entry) -> str:
    laws = [model["distribution"]] if "distribution" in model else [model[side] for side in SIDES]
    return f"Model {model['name']} is {' against '.join(map(_in_short, laws))}."


def _in_short(expression: str) -> str:
    """A family that was typed as a formula is shown by it."""
    with suppress(LifeframeError):
        if (
            expression.startswith("formula(")
            and (law := lookup.distribution(expression)).family.formula
        ):
            values = ", ".join(f"{name} = {value:g}" for name, value in law.params.items())
            return f"{law.family.formula} with {values}"
    return expression


def _on_estimator(entry: _Entry) -> str:
    """The first line of its description, if its plugin is still installed."""
    text = f"{entry['estimator']}."
    with suppress(LifeframeError):
        described = type(lookup.estimator(entry["estimator"])).__doc__
        text = inspect.cleandoc(described or text).partition("\n\n")[0]
    return f"{entry['name']}: {text}"


def _list(items: Iterable[Any]) -> str:
    return listed(list(map(str, items)))
