"""The limit on estimators that call others many times, whose work multiplies when they nest."""

import lifeframe as lf

MOST_FITS = 1_000_000
_MOST_ROWS_FITTED = 10_000_000_000


class Refitting(lf.Estimator):
    """An estimator that runs others on many samples made from the one given."""

    def fits(self, rows: int) -> int:
        """How many plain fits one estimate takes, for a sample of so many rows."""
        raise NotImplementedError

    @staticmethod
    def fits_of(estimator: lf.Estimator, rows: int) -> int:
        return estimator.fits(rows) if isinstance(estimator, Refitting) else 1

    def check_work(self, problem: lf.Problem) -> None:
        rows = sum(sample.shape[1] for sample in problem.samples)
        most = min(MOST_FITS, _MOST_ROWS_FITTED // max(rows, 1))
        if (fits := self.fits(rows)) > most:
            raise lf.DataError(
                f"{self.expression} would take {fits:,} fits for one estimate from {rows:,} rows, "
                f"and the limit is {most:,}. Use an estimator that refits less."
            )
