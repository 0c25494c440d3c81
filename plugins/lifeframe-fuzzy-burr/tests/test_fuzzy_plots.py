import numpy as np
import pytest
from lifeframe_fuzzy_burr import FuzzyNumber, plot_membership, plot_survival, survival_table
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lifeframe as lf

LIFE = lf.distribution("exponential", rate=1)


@pytest.mark.parametrize("number", [FuzzyNumber(1, 2, 3, 5), FuzzyNumber.ramp(1, 3)])
def test_the_line_is_the_membership_function(number):
    ax = plot_membership({"$a": number}, Figure().add_subplot(), alpha=0.25)
    x = np.linspace(*ax.get_xlim(), 50)
    assert_allclose(np.interp(x, *ax.lines[0].get_data()), number.membership(x), atol=1e-12)
    assert ax.lines[1].get_xdata()[0] == number.alpha_cut(0.25)[0]
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("fuzzy", "expected"),
    [
        ("rescaled(exponential, factor=0.5, rate=1)", [np.exp(-0.5)]),
        (FuzzyNumber.ramp(1, 3), [(np.exp(-1) - np.exp(-3)) / 2]),
        ({"rate": FuzzyNumber.triangle(0.5, 1, 2)}, np.exp([-1.5, -0.75])),
    ],
)
def test_crisp_survival_stands_beside_each_kind_of_fuzzy(fuzzy, expected):
    assert_allclose(survival_table(LIFE, fuzzy, [1]).rows[0], [1, np.exp(-1), *expected])
    ax = plot_survival(LIFE, fuzzy, Figure().add_subplot())
    assert [text.get_text()[:5] for text in ax.get_legend().get_texts()] == ["crisp", "fuzzy"]


def test_what_is_not_fuzzy_is_refused():
    with pytest.raises(lf.DataError, match="Expected a fuzzy number"):
        plot_membership("long")
