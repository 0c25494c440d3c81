"""A distribution as an object of ``scipy.stats``. Importing this module loads SciPy."""

# SciPy's methods also take shape parameters, and this distribution has none.
# mypy: disable-error-code="override"

from typing import Any

from scipy import stats

from lifeframe.numerics import Array


class _View(stats.rv_continuous):
    """Passes each of SciPy's methods on to ``source``."""

    def __init__(self, source: Any, **options: Any) -> None:
        self.source = source
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        # SciPy copies an object from these arguments when it freezes it.
        return {**super()._updated_ctor_param(), "source": self.source}  # type: ignore[misc]

    def _pdf(self, x: Array) -> Array:
        return self.source.pdf(x)

    def _logpdf(self, x: Array) -> Array:
        return self.source.logpdf(x)

    def _cdf(self, x: Array) -> Array:
        return self.source.cdf(x)

    def _logcdf(self, x: Array) -> Array:
        return self.source.logcdf(x)

    def _sf(self, x: Array) -> Array:
        return self.source.sf(x)

    def _logsf(self, x: Array) -> Array:
        return self.source.logsf(x)

    def _ppf(self, p: Array) -> Array:
        return self.source.ppf(p)

    def _isf(self, q: Array) -> Array:
        return self.source.isf(q)

    def _munp(self, order: int) -> Array:
        return self.source.moment(order)

    def _stats(self, moments: str = "mv") -> tuple[Array, ...]:
        names = {"m": "mean", "v": "var", "s": "skewness", "k": "kurtosis"}
        return tuple(
            getattr(self.source, name)() if letter in moments else None
            for letter, name in names.items()
        )

    def _entropy(self) -> Array:
        return self.source.entropy()


def frozen(distribution: Any) -> Any:
    """Return a frozen SciPy distribution that has the functions of ``distribution``."""
    lower, upper = map(float, distribution.support)
    return _View(distribution, a=lower, b=upper, name=distribution.family.name)()
