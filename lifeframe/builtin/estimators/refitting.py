"""The limit on estimators that call others many times, whose work multiplies when they nest."""

import attrs

import lifeframe as lf

MOST_FITS = 1_000_000
_MOST_ROWS_FITTED = 10_000_000_000
# A bootstrap repeats the work a thousand times. These limits allow a few jackknives in each
# resample, but not one inside another.
_MOST_IN_A_RESAMPLE, _FEW = 2000, 10


class Refitting(lf.Estimator):
    """An estimator that runs others on many samples made from the one given."""

    def fits(self, problem: lf.Problem) -> int:
        """Return how many ordinary fits one estimate takes."""
        raise NotImplementedError

    def refit(self, problem: lf.Problem) -> lf.Estimates:
        """Return the estimates. It is called once the work is known to be within the limits."""
        raise NotImplementedError

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        rows, fits = rows_of(problem), self.fits(problem)
        if fits > (most := min(MOST_FITS, _MOST_ROWS_FITTED // max(rows, 1))):
            raise lf.DataError(
                f"{self.expression} would take {fits:,} fits for one estimate from {rows:,} rows, "
                f"and the limit is {most:,}. Use an estimator that refits less."
            )
        most = max(_MOST_IN_A_RESAMPLE, _FEW * (rows + 1))
        if problem.resampled_from and fits > most:
            return lf.Estimates.none(len(problem), len(problem.model.names), "it refits too much")
        result = self.refit(problem)
        if self.fits(attrs.evolve(problem, resampled_from=result.columns)) > most:
            caution = (
                f"Each resample would take more than the limit of {most:,} fits, so there are no "
                "standard errors, bounds or simulated p-values."
            )
            for row in range(len(result)):
                result.add_remark(row, caution)
        return result


def fits_of(estimator: lf.Estimator, problem: lf.Problem) -> int:
    """Return how many ordinary fits any estimator takes for one estimate."""
    return estimator.fits(problem) if isinstance(estimator, Refitting) else 1


def rows_of(problem: lf.Problem) -> int:
    return sum(sample.shape[1] for sample in problem.samples)
