"""Whatever takes data takes a path, or a data frame of pandas or polars."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import lifeframe as lf

LIVES = lf.distribution("weibull", shape=2, scale=100).rvs(30, 0)
COLUMNS = {"time": LIVES.clip(max=130).round(3), "event": (LIVES < 130).astype(int)}
SAMPLE = lf.Sample.from_times(**COLUMNS)
USES = {
    "fit": lambda data: lf.fit(data, "weibull").loglik,
    "compare": lambda data: lf.compare(data, ["weibull", "gamma"], tests=None).best.loglik,
    "kaplan_meier": lambda data: lf.kaplan_meier(data).median(),
    "nelson_aalen": lambda data: lf.nelson_aalen(data).median(),
    "turnbull": lambda data: lf.turnbull(data).median(),
    "describe": lambda data: lf.describe(data).to_pandas().shape,
    "gof": lambda data: lf.gof("exponential(rate=0.01)", data=data, resamples=19).statistic,
    "fit_many": lambda data: lf.fit_many([data, data], "weibull").loglik[0],
    "stress": lambda data: (
        lf.fit_stress_strength(strength=data, stress=[9, 20, 31], family="weibull").reliability
    ),
}


@pytest.fixture(params=["pandas", "polars", "path", "text"])
def data(request, tmp_path):
    pd.DataFrame(COLUMNS).to_csv(path := tmp_path / "lives.csv", index=False)
    forms = {"pandas": pd.DataFrame(COLUMNS), "polars": pl.DataFrame(COLUMNS), "path": path}
    return forms.get(request.param, str(path))


@pytest.mark.parametrize("use", USES)
def test_a_table_gives_what_its_sample_gives(data, use):
    assert USES[use](data) == pytest.approx(USES[use](SAMPLE))


@pytest.mark.parametrize(
    "sample",
    [
        SAMPLE,
        lf.Sample.from_times([5, 8, 9], [1, 1, 0], count=[2, 1, 4], entry=[0, 2, 1]),
        lf.Sample.from_times([5, 8, 9], cutoff=[10, 12, np.inf]),
        lf.Sample.from_intervals([0, 2, 3, 4], [2, 5, np.inf, 4], count=[1, 2, 3, 4]),
    ],
)
def test_a_sample_comes_back_from_its_frame(sample):
    assert lf.read(sample.to_pandas()) == sample


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame])
def test_a_regression_predicts_for_each_row(form):
    table = COLUMNS | {"load": np.tile([1.0, 2, 4], 10), "lot": ["a", "b"] * 15}
    model = lf.regress(table, "weibull", ["log(load)", "lot"])
    conditions = form({"load": [1 / 3, 2.0], "lot": ["b", "a"], "remark": ["x", "y"]})
    each = [model.at(load=1 / 3, lot="b"), model.at(load=2, lot="a")]
    assert model.predict(conditions, "ppf", at=0.1) == pytest.approx([m.ppf(0.1) for m in each])
    assert model.predict(conditions, "mttf") == pytest.approx([m.mean() for m in each])
    assert model.predict(conditions, "sf", at=[10, 20, 30]).shape == (2, 3)
    with pytest.raises(lf.DataError, match=r"Condition 2: .*'c'"):
        model.predict(form({"load": [1, 2], "lot": ["a", "c"]}), "b10")


def test_a_sample_has_no_covariates_to_regress_on():
    with pytest.raises(lf.DataError, match="no covariates"):
        lf.regress(SAMPLE, "weibull", ["load"])
