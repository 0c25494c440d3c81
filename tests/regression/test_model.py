import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import lifeframe as lf

SAVED = Path(__file__).parents[1] / "data" / "saved"
TERM = "arrhenius(celsius)"


def simulated(n, columns, seed=0, shape=1.5):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((columns, n))
    life = np.exp(2 + np.linspace(0.5, -0.3, columns) @ x) * rng.weibull(shape, n)
    table = {"time": np.minimum(life, 12), "event": 1 * (life < 12)}
    return table | {f"x{j}": own for j, own in enumerate(x)}, x


@pytest.mark.parametrize("model", ["aft", "ph"])
def test_every_kind_of_observation_agrees_with_scipy(model):
    rng = np.random.default_rng(2)
    x = rng.standard_normal((2, 80))
    life = rng.gamma(2.0, 5.0, 80) * np.exp(0.4 * x[0])
    kind, count = np.arange(80) % 5, rng.integers(1, 4, 80)
    lower = np.select([kind == 1, kind == 2, kind == 3], [life * 0.8, 0.0, life * 0.7], life)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.inf, life * 1.3, life * 1.2], life)
    entry = np.where(np.arange(80) % 10 < 2, life * 0.3, 0.0)
    cutoff = np.where(kind == 4, life * 3, np.inf)

    def cost(v):
        eta, law = v[2:] @ x, stats.gamma(np.exp(v[0]), scale=np.exp(v[1]))
        if model == "aft":
            sf, pdf = (lambda t: law.sf(t / np.exp(eta))), law.pdf(life / np.exp(eta)) / np.exp(eta)
        else:
            sf = lambda t: law.sf(t) ** np.exp(eta)  # noqa: E731
            pdf = np.exp(eta) * law.pdf(life) / law.sf(life) * sf(life)
        chance = np.where(lower == upper, pdf, sf(lower) - sf(upper))
        return -count @ np.log(chance / (sf(entry) - sf(cutoff)))

    table = {"lower": lower, "upper": upper, "count": count, "entry": entry, "cutoff": cutoff}
    found = lf.regress(table | {"a": x[0], "b": x[1]}, "gamma", ["a", "b"], model)
    shape, scale, *slopes = found.params.values()
    best = optimize.minimize(cost, [np.log(shape) + 0.05, np.log(scale), *slopes])
    assert found.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert slopes == pytest.approx(best.x[2:], abs=1e-4)
    assert np.isfinite(
        found.at(a=0, b=0).interval("median", method="bootstrap", resamples=19).lower
    )


@pytest.mark.parametrize("shape", [1.5, 300])
def test_the_chain_rule_gives_the_weibull_information(shape):
    table, x = simulated(15_000, 4, shape=shape)
    found = lf.regress(table, "weibull", ["x0", "x1", "x2", "x3"])
    k, scale, *slopes = found.params.values()
    z = k * (np.log(table["time"] / scale) - slopes @ x)
    rows, hazard = np.vstack([z / k, -k * np.ones(len(z)), -k * x]), np.exp(z)
    information = (rows * hazard) @ rows.T
    information[0, 0] += table["event"].sum() / k**2
    assert (
        abs(rows[1:] @ (table["event"] - hazard) / np.sqrt(information.diagonal()[1:])).max() < 1e-3
    )
    errors = np.sqrt(np.linalg.inv(information).diagonal()) * [1, scale, 1, 1, 1, 1]
    assert list(found.standard_errors.values()) == pytest.approx(errors, rel=1e-4)


def test_a_weibull_is_one_model_in_every_form(oven):
    aft = lf.regress(oven, "weibull", TERM)
    typed = lf.from_formula(cumulative_hazard="a * x^b", name="power_hazard")
    ph = lf.regress(oven, "weibull", TERM, "ph")
    assert ph.params[TERM] == pytest.approx(-aft.params["shape"] * aft.params[TERM], rel=1e-6)
    for other in (ph, lf.regress(oven, typed, TERM), lf.regress(oven, typed, TERM, "ph")):
        assert (other.loglik, other.notes) == (pytest.approx(aft.loglik), ())
        one, two = (each.at(celsius=50).interval("mean") for each in (aft, other))
        assert [two.lower, two.upper] == pytest.approx([one.lower, one.upper], rel=1e-4)


def test_units_and_origins_do_not_matter():
    table, x = simulated(200, 1)
    plain = lf.regress(table, "lognormal", ["x0", "x0*x0", "x0*x0*x0"])
    years = lf.regress(table | {"x0": 2015 + 3 * x[0]}, "lognormal", ["x0", "x0*x0", "x0*x0*x0"])
    assert (years.loglik, years.n_free) == (pytest.approx(plain.loglik, abs=1e-6), 5)
    assert years.at(x0=2018).predict("median") == pytest.approx(
        plain.at(x0=1).predict("median"), 1e-6
    )
    one, other = (lf.regress(table | {"x0": c * x[0]}, "weibull", "x0") for c in (1, 1e9))
    assert other.interval("x0").upper * 1e9 == pytest.approx(one.interval("x0").upper, rel=1e-5)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_a_level_without_failures_is_bounded_on_one_side(oven, family):
    oven["event"][:30], oven["time"][:30] = 0, 500
    model = lf.regress(oven, family, "factor(celsius)")
    assert (model.status, model.unbounded) == ("boundary", ["celsius[80]"])
    assert model.standard_errors.keys() == model.params.keys() - {"celsius[80]"}
    assert model.interval("celsius[80]").upper == np.inf
    # Thirty survivors cost the cut-off when their reliability is this.
    found = model.at(celsius=80).interval("sf", at=500)
    assert [found.lower, found.upper] == pytest.approx([np.exp(-1.920729 / 30), 1], rel=1e-4)
    assert np.isnan(found.estimate)
    rest = lf.regress({k: v[30:] for k, v in oven.items()}, family, "factor(celsius)")
    one, other = (each.at(celsius=100).interval("b10", method="profile") for each in (model, rest))
    assert [one.lower, one.upper] == pytest.approx([other.lower, other.upper], rel=1e-3)


def test_failures_at_the_harshest_stress_alone_leave_the_slope_open(oven):
    oven["event"][:50] = 0
    model = lf.regress(oven, "weibull", TERM)
    found = model.interval(TERM)
    assert (model.unbounded, found.upper, found.lower > 0) == (["scale", TERM], np.inf, True)
    alone = lf.fit(lf.Sample.from_times(oven["time"][50:], oven["event"][50:]), "weibull")
    assert model.at(celsius=120).distribution.params == pytest.approx(alone.params, rel=1e-4)


def test_dependent_columns_are_held(oven):
    table = oven | {"f": 1.8 * oven["celsius"] + 32, "lab": np.full(70, 0.1)}
    model, plain = (
        lf.regress(table, "weibull", "celsius, f, lab"),
        lf.regress(oven, "weibull", "celsius"),
    )
    assert (model.n_free, model.held, model.loglik) == (
        3,
        ["f", "lab"],
        pytest.approx(plain.loglik),
    )
    assert "f follows from celsius and lab is constant" in model.notes[0]
    assert model.at(celsius=50, f=122, lab=0.1).params == pytest.approx(plain.at(celsius=50).params)
    with pytest.raises(lf.DataError, match="breaks that"):
        model.at(celsius=50, f=100, lab=0.1)


def test_doubts_are_stated(oven):
    model = lf.regress(oven, "weibull", TERM)
    assert "celsius from 80 to 120 °C" in model.summary()
    assert model.at(celsius=50).interval("sf", at=100).extrapolated
    assert not model.at(celsius=100).interval("sf", at=1000).extrapolated
    kelvin = oven | {"celsius": oven["celsius"] + 273.15}
    kelvin["oven"] = kelvin.pop("celsius")
    assert "unit='K'" in lf.regress(kelvin, "weibull", "arrhenius(oven)").notes[0]
    assert lf.regress(kelvin, "weibull", "arrhenius(oven, unit='K')").loglik == pytest.approx(
        model.loglik
    )
    assert (
        "cannot check" in lf.regress({k: v[30:] for k, v in oven.items()}, "weibull", TERM).notes[0]
    )


def test_a_varying_shape_has_no_single_ratio(oven):
    model = lf.regress(oven, "lognormal", TERM, vary={"shape": ["celsius"]})
    assert list(model.params) == ["mu", "sigma", TERM, "sigma:celsius"]
    with pytest.raises(lf.DataError, match="no single acceleration factor"):
        model.ratio({"celsius": 80}, {"celsius": 120})
    b10 = [model.at(celsius=c).distribution.ppf(0.1) for c in (80, 120)]
    assert model.ratio({"celsius": 80}, {"celsius": 120}, at=0.1).estimate == pytest.approx(
        b10[0] / b10[1]
    )


def test_several_families_share_the_bounds(oven):
    model = lf.regress(oven, ["weibull", "lognormal", "pareto"], TERM)
    assert model.weights.keys() == model.fits.keys() == {"weibull", "lognormal"}
    assert "pareto is left out" in model.notes[0]
    own = [each.at(celsius=50).interval("ppf", at=0.001).upper for each in model.fits.values()]
    assert min(own) < model.at(celsius=50).interval("ppf", at=0.001).upper < max(own)


@pytest.mark.parametrize("name", ["oven temp (C)", "درجة الحرارة", "a*b, it's"])
def test_any_header_and_decimal_commas_are_read(oven, name, tmp_path):
    rows = [f"{t};{e};{c + 0.5}".replace(".", ",") for t, e, c in zip(*oven.values(), strict=True)]
    (path := tmp_path / "oven.csv").write_text("\n".join([f"hours;event;{name}", *rows]), "utf-8")
    model = lf.regress(path, "weibull", f"arrhenius({name})")
    assert model.loglik == pytest.approx(
        lf.regress(oven | {"celsius": oven["celsius"] + 0.5}, "weibull", TERM).loglik
    )
    lf.save(model.at({name: 50}), tmp_path / "use.json")
    assert lf.load(tmp_path / "use.json").params == model.at({name: 50}).params


@pytest.mark.parametrize(
    ("cell", "term", "message"),
    [
        ("", "v", "row 3.*empty"),
        ("4O", "v", "row 3.*4O"),
        ("0", "log(v)", "row 3.*above 0"),
        ("0", "reciprocal(v)", "row 3.*no finite"),
        ("NA", "factor(v)", "row 3.*missing"),
        ("1", "factor(v, reference=7)", "no v 7"),
        ("1", "log(w)", "no column 'w'"),
        ("1", [], "needs a term"),
    ],
)
def test_a_bad_covariate_is_refused_with_its_place(cell, term, message, tmp_path):
    (path := tmp_path / "bad.csv").write_text(f"time,v\n5,1.5\n7,{cell}\n9,2.5\n12,1.5\n20,2.5\n")
    with pytest.raises(lf.DataError, match=message):
        lf.regress(path, "weibull", term)


def test_a_condition_is_checked(oven):
    model = lf.regress(oven | {"plant": ["east", "west"] * 35}, "weibull", [TERM, "plant"])
    for condition, message in [
        ({"celsius": 50}, "needs a value for plant"),
        ({"celsius": 50, "plant": "north"}, "no plant 'north'"),
        ({"celsius": -300, "plant": "east"}, "above -273.15"),
        ({"celsius": 50, "plant": "east", "volts": 3}, "No term reads"),
    ]:
        with pytest.raises(lf.DataError, match=message):
            model.at(**condition)


def test_two_conditions_in_a_system_share_their_uncertainty(oven):
    model = lf.regress(oven, "weibull", TERM)
    one = model.at(celsius=50).interval("sf", at=20_000)
    both = lf.series(model.at(celsius=50), model.at(celsius=50.000001)).interval("sf", at=20_000)
    assert [both.lower, both.upper] == pytest.approx([one.lower**2, one.upper**2], rel=1e-3)
    assert repr(pickle.loads(pickle.dumps(model.at(celsius=50)))) == repr(model.at(celsius=50))


def test_the_checks_find_the_fault_that_is_there(oven):
    def checks(table):
        return lf.regress(table, "weibull", TERM).check(resamples=199)

    assert min(checks(oven).p_values.values()) > 0.05
    middle = oven["celsius"] == 100
    bent = checks(oven | {"time": np.where(middle, oven["time"] / 4, oven["time"])})
    assert (bent.lack_of_fit.degrees_of_freedom, bent.lack_of_fit.p_value < 0.01) == (1, True)
    hot = np.where(oven["celsius"] == 120, 500 * (oven["time"] / 500) ** 0.2, oven["time"])
    assert checks(oven | {"time": hot}).common_shape.p_value < 0.01
    lumpy = np.where(oven["event"], oven["time"] * np.resize([1, 0.01], 70), oven["time"])
    assert checks(oven | {"time": lumpy}).residuals[0].p_value < 0.05


def test_a_harsh_level_without_failures_is_noticed(oven):
    spared = {"time": [600], "event": [0], "celsius": [130]}
    table = {k: np.r_[v, spared[k] * 4] for k, v in oven.items()}
    assert (
        "Nothing failed at celsius = 130"
        in lf.regress(table, "weibull", TERM).check(None, resamples=19).warnings[0]
    )


def test_the_command_saves_predicts_and_reports(oven, cli, tmp_path):
    rows = "\n".join(",".join(map(str, row)) for row in zip(*oven.values(), strict=True))
    (path := tmp_path / "oven.csv").write_text(f"hours,event,<b>$T\n{rows}\n")
    asked = ["--at-condition", "<b>$T=50", "--resamples", 19, "--json"]
    files = ["--save", tmp_path / "m.json", "--report", tmp_path / "r.html"]
    found = cli("regress", path, "-t", "arrhenius(<b>$T)", "-d", "weibull", *asked, *files).json()
    wanted = lf.regress(oven, "weibull", TERM).at(celsius=50).interval("ppf", at=0.1)
    assert found["conditions"][0]["life"]["b10"]["lower"] == pytest.approx(wanted.lower)
    assert "activation energy" in found["conclusion"]
    assert cli("predict", tmp_path / "m.json", *asked).json()["conditions"] == found["conditions"]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (page.count("<img"), "<b>$T" in page) == (4, False)


def test_the_command_takes_a_formula(oven, cli, tmp_path):
    rows = "\n".join(",".join(map(str, row)) for row in zip(*oven.values(), strict=True))
    (path := tmp_path / "oven.csv").write_text(f"{','.join(oven)}\n{rows}\n")
    found = cli("regress", path, "-t", TERM, "--sf", "exp(-(x/s)^k)", "--test", "none", "--json")
    assert found.json()["loglik"] == pytest.approx(lf.regress(oven, "weibull", TERM).loglik)


def test_the_steps_run(oven):
    steps = lf.steps
    pipeline = lf.Pipeline(
        [
            steps.Read(),
            steps.Regress(TERM, "weibull", resamples=19),
            steps.AtCondition({"celsius": 50}),
            steps.Interval("ppf", 0.1),
        ]
    )
    wanted = lf.regress(oven, "weibull", TERM).at(celsius=50).interval("ppf", at=0.1)
    assert pipeline.run(oven)["interval"].lower == pytest.approx(wanted.lower)


def test_saved_files_open(oven):
    model = lf.regress(oven, "weibull", TERM)
    assert lf.load(SAVED / "regression-1.json").params == pytest.approx(model.params)
    assert lf.load(SAVED / "regression_at-1.json").params == pytest.approx(
        model.at(celsius=50).params
    )
    fits = lf.compare_groups(oven, "celsius").fits
    assert lf.load(SAVED / "groups-1.json").fits[100].params == pytest.approx(fits[100].params)
