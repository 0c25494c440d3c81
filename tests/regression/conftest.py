import numpy as np
import pytest


@pytest.fixture
def oven():
    """A three-temperature test with 0.7 eV, stopped at 3,000 hours."""
    rng = np.random.default_rng(1)
    celsius = np.repeat([80.0, 100.0, 120.0], [30, 20, 20])
    factor = np.exp(0.7 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 353.15))
    life = 6000 * rng.weibull(2, len(celsius)) * factor
    return {"time": np.minimum(life, 3000), "event": 1 * (life < 3000), "celsius": celsius}
