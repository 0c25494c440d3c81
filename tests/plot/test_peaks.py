import pytest
from matplotlib.figure import Figure

import lifeframe as lf


@pytest.mark.parametrize(
    "narrow", [{"shape": 5, "scale": 0.1}, {"shape": 1, "scale": 0.02}, {"shape": 40, "scale": 1}]
)
def test_a_narrow_peak_is_shown_whole_beside_a_wide_law_and_a_pole(narrow):
    sets = [narrow, {"shape": 1.5, "scale": 5}, {"shape": 0.5, "scale": 1}]
    ax = lf.plot.family("weibull", sets, ax=Figure().add_subplot())
    law = lf.distribution("weibull", **narrow)
    peak = law.pdf(law.mode())
    assert ax.lines[0].get_ydata().max() == pytest.approx(peak, rel=0.01)
    assert peak < ax.get_ylim()[1] < 1.2 * peak
