"""The methods section of a study's report, written from its plan."""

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
    "The bias is the mean estimate minus the true value, and the MSE is the mean squared error. "
    "For a curve such as the survival function (sf), the IMSE is the MSE averaged over the grid. "
    "Each s.e. is a Monte Carlo standard error. Within a cell (one model, sample size and design), "
    "rank 1 goes to the smallest error."
)
# If an MSE's standard error is this fraction of it or more, one replication dominates that MSE.
_OUTLIER_RATIO = 0.6
_FEWEST_REPLICATIONS = 20


def method_of(plan: Mapping[str, Any]) -> Iterator[str]:
    """Yield the paragraphs that describe a study's samples, estimators and scores."""
    sizes = _list(tuple(n) if isinstance(n, list) else n for n in plan["sizes"])
    yield (
        f"Samples of size {sizes} were drawn {plan['replications']:,} times from each model "
        f"({_list(map(drawn_by, plan['designs']))}; seed {plan['seed']}). "
        + " ".join(map(_on_model, plan["models"]))
    )
    yield "The estimators. " + " ".join(map(_on_estimator, plan["estimators"]))
    sentences = [_SCORES]
    if levels := plan.get("quantile_levels"):
        sentences.append(
            "Curves such as R(t) are scored at each model's own quantiles, for the probabilities "
            f"{_list(levels)}."
        )
    methods = {e["name"]: e.get("interval") or plan.get("interval") for e in plan["estimators"]}
    if used := [f"{name} ({method})" for name, method in methods.items() if method]:
        level = f"{100 * plan['level']:g}%"
        sentences.append(f"Coverage and length are of the {level} intervals of {_list(used)}.")
    yield " ".join(sentences)


def outlier_warnings(rows: Sequence[_Entry], replications: int) -> list[str]:
    """Return a warning if a few extreme estimates dominate the MSE of some parameters."""
    scored = [row for row in rows if row["is_parameter"] and row["mse"] and row["mse_se"]]
    unstable = sum(not row["mse_se"] < _OUTLIER_RATIO * row["mse"] for row in scored)
    caution = (
        f"A few extreme estimates dominate {unstable} of the {len(scored)} mean squared errors of "
        "parameters. Those errors, and their means and ranks, would change with the seed. Use the "
        "median error instead."
    )
    return [caution] if unstable and replications >= _FEWEST_REPLICATIONS else []


def _on_model(model: _Entry) -> str:
    distributions = (
        [model["distribution"]] if "distribution" in model else [model[side] for side in SIDES]
    )
    return f"Model {model['name']} is {' against '.join(map(_readable, distributions))}."


def _readable(expression: str) -> str:
    """Return a distribution's expression, or its formula and values if it was typed as one."""
    with suppress(LifeframeError):
        if (
            expression.startswith("formula(")
            and (distribution := lookup.distribution(expression)).family.formula
        ):
            values = ", ".join(f"{name} = {value:g}" for name, value in distribution.params.items())
            return f"{distribution.family.formula} with {values}"
    return expression


def _on_estimator(entry: _Entry) -> str:
    """Return an estimator's name with the first paragraph of its docstring.

    If its plugin is no longer installed, its expression replaces the docstring.
    """
    text = f"{entry['estimator']}."
    with suppress(LifeframeError):
        described = type(lookup.estimator(entry["estimator"])).__doc__
        text = inspect.cleandoc(described or text).partition("\n\n")[0]
    return f"{entry['name']}: {text}"


def _list(items: Iterable[Any]) -> str:
    return listed(list(map(str, items)))
