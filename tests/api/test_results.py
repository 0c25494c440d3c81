"""Every kind of result has the same methods, and every life model plots."""

import io
import json
from functools import cache
from pathlib import Path

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest

import lifeframe as lf

SAVED = sorted((Path(__file__).parents[1] / "data" / "saved").glob("*.json"))
LIFE = lf.distribution("weibull", shape=2, scale=100)
TIMES = LIFE.rvs(24, 0)
TABLE = {"time": TIMES, "load": np.tile([1.0, 2.0, 3.0], 8)}
FIT = lf.fit(TIMES, "weibull")
UNSAVED = {
    "summary": lambda: FIT.summarize(at=50, tests=None),
    "life summary": lambda: lf.series(FIT).summarize(),
    "system summary": lambda: lf.series(FIT, LIFE).summary(),
    "interval": lambda: FIT.interval("sf", [10, 20]),
    "table": lambda: FIT.tables()[0],
    "curve": lambda: lf.kaplan_meier(TIMES),
    "description": lambda: lf.describe(TIMES),
    "test": lambda: lf.gof(FIT, resamples=19),
    "ratio": lambda: lf.likelihood_ratio(lf.fit(TIMES, "exponential"), FIT, resamples=19),
    "many": lambda: lf.fit_many(TIMES.reshape(3, 8), "weibull"),
    "stress-strength": lambda: lf.stress_strength(strength=FIT, stress="exponential(rate=1)"),
    "regression summary": lambda: regression().summarize({"load": 1}, tests=None),
    "checks": lambda: regression().check(resamples=19),
    "pipeline": lambda: lf.Pipeline([lf.steps.Read(), lf.steps.Fit("weibull")]).run(TIMES),
}


def regression():
    return lf.regress(TABLE, "weibull", "log(load)")


@cache
def made(name):
    return UNSAVED[name]() if name in UNSAVED else lf.load(name)


def test_every_kind_that_can_be_saved_is_among_the_files():
    kinds = {getattr(made(path), "record_kind", "") for path in SAVED}
    assert set(lf.names("result")) <= kinds


@pytest.mark.parametrize("name", [*SAVED, *UNSAVED], ids=lambda n: getattr(n, "stem", n))
def test_the_shared_methods(name, tmp_path):
    result = made(name)
    if type(result) is lf.Distribution:
        assert result.to_scipy().median() == pytest.approx(result.median())
        return
    frame = result.to_pandas()
    assert len(frame)
    assert frame.columns.is_unique
    assert len(frame.select_dtypes("number").columns)
    if isinstance(result, lf.Result):
        text = result.to_csv(tmp_path / "out.csv")
        assert pd.read_csv(io.StringIO(text)).shape == frame.shape
        assert all(len(pd.read_csv(path)) for path in tmp_path.rglob("*.csv"))
        assert "<tbody></tbody>" not in result._repr_html_()
        assert json.dumps(result.to_dict())
        assert result.to_markdown()
        assert repr(result)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_every_life_model_plots_and_converts(path):
    model = made(path)
    if not isinstance(model, lf.LifeModel):
        return
    for kind in ("probability", "survival", "hazard", "density"):
        ax = matplotlib.figure.Figure().add_subplot()
        options = {} if kind == "density" else {"level": None}
        assert model.plot(kind, ax, label="old", color="#123456", **options) is ax
        assert [text.get_text() for text in ax.get_legend().get_texts()] == ["old"]
        assert "#123456" in {line.get_color() for line in ax.lines}
    assert model.to_scipy().sf(model.median()) == pytest.approx(0.5)


def test_a_comparison_gives_its_ranking_and_keeps_the_other_tables_beside_it(tmp_path):
    comparison = lf.compare(TIMES, ["weibull", "lognormal"], tests=None)
    comparison.to_csv(tmp_path / "out.csv")
    ranking = pd.read_csv(tmp_path / "out.csv").set_index("distribution")
    assert ranking.loc["weibull", "AIC"] == pytest.approx(FIT.aic)
    assert ranking.index[ranking["recommended"]].tolist() == ["weibull"]
    life = pd.read_csv(tmp_path / "out-tables" / "1-life.csv").set_index("quantity")
    assert life.loc["B10 life", "lower"] == pytest.approx(comparison.interval("b10").lower)


def test_a_curve_gives_all_of_its_steps():
    assert len(lf.kaplan_meier(np.arange(1.0, 201)).to_pandas()) == 200


def test_fits_are_found_by_name_and_by_position():
    comparison = lf.compare(TIMES, ["weibull", "lognormal"], tests=None)
    assert comparison.fits["weibull"] is comparison.fits[comparison.names.index("weibull")]
    assert "lognormal" in comparison.fits
    with pytest.raises(KeyError, match="Did you mean 'weibull'"):
        comparison.fits["weibul"]
    system = lf.series({"pump": FIT, "valve": LIFE})
    assert system.fits["pump"] is FIT
    assert system.fits == [FIT]


def test_the_names_that_engineers_know():
    assert lf.distribution("weibull", beta=2, eta=100) == LIFE
    assert lf.distribution("weibull(beta=1, eta=100)", shape=2) == LIFE
    assert lf.fit(TIMES, "weibull", fixed={"beta": 2}).fixed == {"shape": 2}
    assert lf.fit(TIMES, "weibull(beta=2)").fixed == {"shape": 2}
    assert FIT.interval("eta").lower == FIT.interval("scale").lower
    assert regression().interval("beta").lower == regression().interval("shape").lower
    assert lf.estimator("rrx(ranks=exact)") == lf.estimator("rank_regression_x(ranks=exact)")
    assert lf.estimator("rry").name == "rank_regression_y"
    with pytest.raises(lf.DataError, match="given twice"):
        lf.distribution("weibull", beta=2, shape=3, eta=1)


def test_estimates_are_printed_with_enough_digits_to_check():
    assert f"{FIT.params['shape']:.6g}" in repr(FIT.summarize(tests=None))


def test_the_option_export_keeps_the_other_tables_too(cli, tmp_path):
    families = ["-d", "weibull,gamma", "--test", "none"]
    assert cli("compare", "dataset:example", *families, "--export", tmp_path / "out.csv").code == 0
    assert len(pd.read_csv(tmp_path / "out.csv")) == 2
    assert "B10 life" in pd.read_csv(tmp_path / "out-tables" / "1-life.csv")["quantity"].tolist()
