import numpy as np
import pytest

from lifeframe.numerics.differences import principal_derivatives


def test_a_curvature_beyond_the_doubles_stops_one_search_and_no_other():
    def objective(points, rows):
        return np.where((rows == 0) & points.any(axis=-1), 1e240, (points**2).sum(axis=-1))

    steps = np.array([[1e-40] * 4, [1e-3] * 4])
    state = np.zeros((2, 4)), np.zeros(2), np.arange(2), np.tile(np.eye(4), (2, 1, 1)), steps
    with np.errstate(all="ignore"):
        _, curvature, _, finite = principal_derivatives(objective, *state)
    assert finite.tolist() == [False, True]
    assert curvature[1] == pytest.approx(2)
