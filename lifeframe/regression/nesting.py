"""Checking whether one regression is nested in another, for the likelihood-ratio test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.term import Term
from lifeframe.inference.fit import fit
from lifeframe.inference.hypotheses.nesting import Nesting, restrictions
from lifeframe.regression.covariates import Observed
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.estimation.search import Specification
from lifeframe.regression.parameters import RegressionFit


def nesting_of(null: Any, full: Any) -> Nesting:
    """Return how ``null`` lies within ``full``. One of the two may be a plain fit."""
    regressions = [each.ranking.specification for each in (null, full) if _has_terms(each)]
    sample = regressions[-1].data.sample
    if any(each.data.sample != sample for each in regressions):
        raise DataError("The two regressions must be fitted to the same rows, in the same order.")
    # The null's resamples must keep the columns that only the full model reads.
    variables = {name: own for each in regressions for name, own in each.data.variables.items()}
    data = Observed(sample, variables)
    smaller, larger = (_specification(each, regressions[-1], data) for each in (null, full))
    inner, outer = smaller.fit(*_family(null)), larger.fit(*_family(full))

    same_effect = smaller.model == larger.model or not smaller.terms
    plain = (fit(sample, family, fixed=fixed) for family, fixed in map(_family, (null, full)))
    is_within = same_effect and _columns_within(inner, outer)
    counts = [sum(map(len, each.layout.names)) for each in (inner, outer)]
    return Nesting(
        (_title(inner, smaller), _title(outer, larger)),
        inner.solution,
        restrictions(*plain) if is_within else None,
        counts[1] - counts[0],
    )


def _has_terms(model: Any) -> bool:
    return isinstance(model, RegressionFit)


def _specification(model: Any, other: Specification, data: Observed) -> Specification:
    """Return a model's specification on ``data``. A plain fit gets ``other`` without terms."""
    if _has_terms(model):
        own: Specification = model.ranking.specification
        return attrs.evolve(own, data=data)
    return attrs.evolve(other, data=data, terms=(), vary={})


def _family(model: Any) -> tuple[Any, Any]:
    """Return a model's family and the values that it fixes."""
    return (
        model.ranking.pool[model.ranking.name] if _has_terms(model) else (model.family, model.fixed)
    )


def _columns_within(inner: Fitted, outer: Fitted) -> bool:
    """Return whether each predictor of ``inner`` is a sum of the columns of that of ``outer``."""
    available = _predictors(outer)
    for name, (columns, offset) in _predictors(inner).items():
        if name not in available:
            return False
        basis, own_offset = available[name]
        if outer.is_centred or name:
            basis = np.vstack([basis, np.ones(basis.shape[1])])
        wanted = np.vstack([columns, offset - own_offset + np.zeros(basis.shape[1])]).T
        if not np.allclose(basis.T @ np.linalg.lstsq(basis.T, wanted)[0], wanted, atol=1e-7):
            return False
    return True


def _predictors(fitted: Fitted) -> dict[str, Any]:
    """Return the columns and offset of each predictor, by the parameter that it varies, if any."""
    names = ["", *(fitted.baseline.names[j] for j in fitted.layout.varied)]
    return dict(zip(names, fitted.sample.units.columns, strict=True))


def _title(fitted: Fitted, specification: Specification) -> str:
    def labels(terms: Sequence[Term]) -> str:
        return " + ".join(term.label for term in terms) or "no terms"

    varied = (f", with {name} on {labels(terms)}" for name, terms in specification.vary.items())
    return f"{fitted.baseline.expression} on {labels(specification.terms)}{''.join(varied)}"
