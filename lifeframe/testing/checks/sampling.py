"""What the checks of estimators, tests of fit and designs share."""

from collections.abc import Mapping

import attrs

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.testing.outcomes import FaultError


@attrs.frozen(eq=False)
class Sampling:
    """The true distribution, and the fixed parameters, with which a component is checked."""

    truth: Distribution
    fixed: Mapping[str, float]

    def fault(self, finding: str, cause: str) -> FaultError:
        return FaultError(f"On samples from {self.truth!r}, {finding}. Likely cause: {cause}.")
