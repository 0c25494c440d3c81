"""Check that the samples that a design draws agree with their own likelihood."""

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.testing.checks.comparing import close
from lifeframe.testing.checks.sampling import Sampling
from lifeframe.testing.outcomes import UndecidedError

_SCORE_SAMPLES = 400


@attrs.frozen(eq=False)
class DesignUnderTest(Sampling):
    """A design under test, with the distribution that it draws from."""

    design: Design

    @property
    def size(self) -> int:
        """A sample size that the design accepts: 60 if possible, or else the smallest."""
        for size in [60, *range(1, 1000)]:
            try:
                self.design.check_size(size)
            except DataError:
                continue
            return int(size)
        raise UndecidedError("It takes no sample size below 1000.")

    def draw(self, batch: int, seed: int = 0) -> Sample:
        return self.design.draw(self.truth, self.size, batch, np.random.default_rng(seed))


def draws_the_batch_asked_for(plan: DesignUnderTest) -> None:
    columns = tuple(np.full((3, 1), value) for value in plan.truth.values)
    rng = np.random.default_rng(0)
    by_row = plan.design.draw(Distribution(plan.truth.family, columns), plan.size, 3, rng)
    for batch in (plan.draw(3), by_row):
        shapes = {column.shape for column in batch.columns.values()}
        if len(shapes) > 1 or batch.shape[:-1] != (3,) or (batch.n != plan.size).any():
            raise plan.fault(
                f"3 samples of {plan.size} have columns of shapes {sorted(shapes)} and "
                f"{batch.n} units",
                "every column must have the shape (batch, n), and hold the running units too",
            )


def draws_follow_the_seed(plan: DesignUnderTest) -> None:
    if plan.draw(3) != plan.draw(3):
        raise plan.fault("one seed gives two different batches", "the argument rng is not used")
    if plan.draw(3) == plan.draw(3, seed=1):
        raise plan.fault("two seeds give the same batch", "draw uses its own fixed seed")


def accepts_its_own_samples(plan: DesignUnderTest) -> None:
    batch = plan.draw(5)
    try:
        for row in range(len(batch)):
            plan.design.check_sample(batch[row])
    except DataError as error:
        cause = "draw and check_sample disagree"
        raise plan.fault(f"check_sample refuses a draw ({error})", cause) from None


def likelihood_matches_draws(plan: DesignUnderTest) -> None:
    """Check that the likelihood describes the samples that the design draws."""
    _check_score(plan, plan.draw(_SCORE_SAMPLES), "draw")


def resamples_match_likelihood(plan: DesignUnderTest) -> None:
    """Check that the likelihood describes the bootstrap resamples of a drawn sample."""
    one = plan.draw(1)[0]
    resamples = one.simulate(plan.truth, _SCORE_SAMPLES, np.random.default_rng(0))
    _check_score(plan, resamples, "the bootstrap")


def _check_score(plan: DesignUnderTest, batch: Sample, source: str) -> None:
    """Check that the log-likelihood's derivative at the true values is zero on average."""
    truth = plan.truth
    for j, p in enumerate(truth.family.parameters):
        if p.name in truth.family.support:
            continue
        moved = p.unlink(p.link(truth.values[j]) + np.array([-1e-4, 1e-4]))
        down, up = (
            batch.loglik(Distribution(truth.family, (*truth.values[:j], v, *truth.values[j + 1 :])))
            for v in moved
        )
        score = (up - down) / 2e-4
        if not abs(score.mean()) <= 4.5 * score.std() / np.sqrt(len(score)) + 1e-6:
            raise plan.fault(
                f"the log-likelihood has a mean derivative of {score.mean():.3g} in {p.name} at "
                "the true values, so fits will be biased",
                f"the samples of {source} are not those that log_terms describes, as when a "
                "censored unit is recorded as a failure",
            )


def likelihood_broadcasts(plan: DesignUnderTest) -> None:
    """Check that a batch gives the same log-likelihoods as its samples give one by one."""
    batch, truth = plan.draw(3), plan.truth
    columns = tuple(np.full((2, 3, 1), value) for value in truth.values)
    together = batch.likelihood()[np.arange(3)].loglik(Distribution(truth.family, columns))
    alone = np.array([batch[row].loglik(truth) for row in range(3)])
    if np.shape(together) != (2, 3) or not close(together, alone).all():
        raise plan.fault(
            f"samples with the log-likelihoods {alone} have {np.ravel(together)[:3]} in a batch",
            "log_terms must keep the shape of its columns, and take values of shape (..., B, 1)",
        )
    if batch.as_censored().shape[:-1] != (3,):
        raise plan.fault("as_censored does not keep the batch", "it assumes one sample")
