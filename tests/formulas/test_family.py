"""A formula is a family like any other."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import stats

import lifeframe as lf

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "formulas.json").read_text())
FAMILIES = {each["name"]: each for each in REFERENCE["families"]}
WEIBULL = "1 - exp(-(x/scale)^shape)"
TIMES = lf.distribution("weibull", shape=1.8, scale=20).rvs(40, rng=1)


def fit_target(name, data, load_sample):
    each = FAMILIES[name]
    family = lf.from_formula(**{key: each.get(key) for key in ("cdf", "ranges", "support")})
    target = next(fit for fit in each["fits"] if fit["data"] == data)
    return lf.fit(load_sample(f"public/{data}.csv").time / target["divide_by"], family), target


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("lindley", "bladder_remission"),
        ("kumaraswamy", "glass_fibres"),
        ("xie_tang_goh", "glass_fibres"),
        ("additive_weibull", "aarset_devices"),
        ("kumaraswamy_weibull", "aarset_devices"),
        ("weibull_pareto", "carbon_fibre_10mm"),
        ("burr12", "aarset_devices"),
    ],
)
def test_a_fit_reaches_the_reference(name, data, load_sample):
    fit, target = fit_target(name, data, load_sample)
    assert fit.loglik == pytest.approx(target["loglik"], abs=0.01)
    assert fit.status == {"interior": "converged", "boundary": "boundary"}[target["kind"]]


def test_a_ridge_beyond_a_local_optimum_is_found(load_sample):
    fit, target = fit_target("kumaraswamy_weibull", "carbon_fibre_20mm", load_sample)
    assert fit.status == "boundary"
    assert fit.loglik > target["loglik"] - 0.01


def test_a_spike_on_the_largest_time_is_noted(load_sample):
    fit, _ = fit_target("additive_weibull", "ball_bearings", load_sample)
    assert any("likelihood is unbounded" in note for note in fit.notes)


def test_a_censored_fit_and_its_bounds_equal_the_built_in_ones():
    sample = lf.Sample.from_times(np.minimum(TIMES, 25), TIMES < 25)
    ours, theirs = (lf.fit(sample, family) for family in (lf.from_formula(cdf=WEIBULL), "weibull"))
    assert ours.params == pytest.approx(theirs.params, rel=1e-6)
    assert ours.standard_errors == pytest.approx(theirs.standard_errors, rel=1e-4)
    assert ours.notes == ()


@pytest.mark.parametrize(("target", "at"), [("mean", None), ("ppf", 0.1), ("shape", None)])
def test_bounds_through_stand_ins_equal_the_exact_profile(target, at):
    times = lf.distribution("exponentiated(weibull)", shape=1.2, scale=9, theta=2).rvs(150, rng=3)
    ours, theirs = (
        lf.fit(times, family).interval(target, at, method="profile")
        for family in (lf.from_formula(cdf=f"({WEIBULL})^theta"), "exponentiated(weibull)")
    )
    assert [ours.lower, ours.upper] == pytest.approx([theirs.lower, theirs.upper], rel=1e-3)


def test_generators_and_formulas_combine():
    power = lf.from_formula(cdf="G^theta", name="power")
    values = {"shape": 2, "scale": 3, "theta": 0.3}
    truth = lf.distribution("exponentiated(weibull)", **values)
    for family in (power.apply(lf.family("weibull")), f"exponentiated(formula(cdf='{WEIBULL}'))"):
        law = lf.distribution(lf.distribution(family, **values).expression)
        assert np.array(law.logs(TIMES)) == pytest.approx(np.array(truth.logs(TIMES)))
        assert law.isf(1e-50) == pytest.approx(truth.isf(1e-50))


def test_the_expression_carries_everything():
    family = lf.from_formula(
        sf="exp(-(x - m)^c)",
        name="mine",
        ranges={"m": (-np.inf, 5, "upper")},
        support=("m", np.inf),
    )
    family.logpdf(7.0, 1.0, 2.0)
    for again in (lf.family(family.expression), pickle.loads(pickle.dumps(family))):
        assert (again.name, again.support) == ("mine", ("m", np.inf))
        assert again.parameters == family.parameters


def test_a_saved_fit_needs_no_package_and_a_fit_no_sympy(tmp_path):
    fit = lf.fit(TIMES, lf.from_formula(cdf=WEIBULL, name="chen"))
    lf.save(fit, tmp_path / "fit.json")
    assert "literature" not in str(json.loads((tmp_path / "fit.json").read_text()).get("packages"))
    code = (
        "import sys, lifeframe as lf; fit = lf.load(sys.argv[1]);"
        "print(lf.fit(fit.sample, fit.family).loglik, 'sympy' in sys.modules)"
    )
    run = [sys.executable, "-c", code, tmp_path / "fit.json"]
    loglik, imported = subprocess.check_output(run, text=True).split()
    assert (float(loglik), imported) == (pytest.approx(fit.loglik), "False")


def test_a_family_that_is_called_formula_keeps_its_name():
    lf.register(type("Mine", (type(lf.family("rayleigh")),), {"name": "formula"}))
    assert type(lf.family("formula")).__name__ == "Mine"
    assert lf.family(f"formula(cdf='{WEIBULL}')").names == ("scale", "shape")


@pytest.mark.parametrize("function", ["sf", "cumulative_hazard", "hazard", "pdf", "quantile"])
def test_a_printed_function_reads_back_as_the_same_law(function):
    family = lf.from_formula(cdf="1 - (1 + (x/s)^c)^(-k)")
    again = lf.from_formula(**{function: family.text(function)})
    ours, theirs = (lf.distribution(each, s=20, c=2, k=0.7) for each in (family, again))
    assert theirs.cdf(TIMES) == pytest.approx(ours.cdf(TIMES), rel=1e-9)


@pytest.mark.parametrize(
    ("cdf", "truth"),
    [
        ("gammainc(a, x/s)", lambda a, s: stats.gamma(a, scale=s)),
        ("betainc(a, s, x/(1 + x))", stats.betaprime),
        ("Phi(log(x/s)/a)", lambda a, s: stats.lognorm(a, scale=s)),
    ],
)
@pytest.mark.parametrize("function", ["cdf", "pdf"])
def test_a_symbolic_function_has_the_right_values_and_derivatives(cdf, truth, function):
    def exact(point):
        return getattr(truth(*point[:2]), function)(point[2])

    expr, point = lf.from_formula(cdf=cdf).symbolic(function), np.array([2.5, 1.3, 0.7])
    symbols = sympy.symbols("a s x", real=True)
    at = dict(zip(symbols, point, strict=True))
    assert float(expr.subs(at)) == pytest.approx(exact(point), rel=1e-12)
    for modules in ("scipy", "mpmath"):
        found = sympy.lambdify(symbols, expr, modules)(*point.tolist())
        assert float(found) == pytest.approx(exact(point), rel=1e-12)
    for symbol, step in zip(symbols, 1e-5 * np.eye(3), strict=True):
        slope = (exact(point + step) - exact(point - step)) / 2e-5
        assert float(expr.diff(symbol).subs(at)) == pytest.approx(slope, rel=1e-7)


@pytest.mark.parametrize(
    "cdf",
    [
        "(1 - exp(-x/s))^500",
        "(1 - (1 - (1 - exp(-x/s/3))^6)^6)^6",
        "1 - 1/(1 + (x/s/6)^500)",
        "1 - 1/(1 + (2*x/s/12)^1000000000)",
    ],
)
def test_a_high_power_is_printed_without_being_multiplied_out(cdf):
    family = lf.from_formula(cdf=cdf)
    assert len(family.latex("hazard")) < 500
    at = dict(zip(sympy.symbols("s x", real=True), (1.0, 6.0), strict=True))
    found = family.symbolic("hazard").evalf(30, subs=at)
    assert float(found) == pytest.approx(lf.distribution(family, s=1).hazard(6.0), rel=1e-6)


def test_latex_and_what_has_no_closed_form():
    lindley = lf.from_formula(cdf=FAMILIES["lindley"]["cdf"])
    assert lindley.latex("pdf") == (
        r"\frac{\theta^{2} \left(x + 1\right) e^{- \theta x}}{\theta + 1}"
    )
    assert lindley.text("quantile") is None


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ({"cdf": "exp(-a*x)"}, r"with a=1.733, the cdf falls from .* at x=.*swapped"),
        ({"cdf": "1 + a - exp(-x)"}, r"the cdf is .* at x=.*outside \[0, 1\]"),
        ({"cdf": "1/(1 + exp(-a*x))"}, "starts at 0.5.*support"),
        ({"cdf": "x^a/2", "support": (0, 1)}, "ends at 0.5"),
        ({"pdf": "exp(-a*x)"}, "integrates to 0.5769.*missing the factor a"),
        ({"quantile": "-log(p)/a"}, "the cdf falls"),
    ],
)
def test_a_formula_that_is_no_distribution_is_refused(formula, reason):
    with pytest.raises(lf.PluginError, match=reason):
        lf.fit(TIMES / 100, lf.from_formula(**formula))


def test_estimates_that_give_no_distribution_are_refused():
    family = lf.from_formula(cumulative_hazard="a*x + b*x^2", ranges={"b": (-np.inf, np.inf)})
    times = lf.distribution("weibull", shape=0.6, scale=1).rvs(60, rng=0)
    with pytest.raises(lf.FitError, match=r"b=-.*no distribution: the cdf has fallen"):
        lf.fit(times, family)


def test_new_plugin_packages_a_formula(cli, tmp_path):
    options = ("--sf", "exp(-exp((x - m)/s))", "--range", "m=-inf,inf", "--support", "-inf,inf")
    assert cli("new-plugin", "least", *options, "--directory", tmp_path).code == 0
    module = {}
    exec((tmp_path / "lifeframe-least/lifeframe_least/__init__.py").read_text(), module)
    (family,) = module["lifeframe_distributions"]()
    assert family.name == "least"
    assert lf.fit(TIMES, family).loglik == pytest.approx(lf.fit(TIMES, "gumbel_min").loglik)
    refused = cli("new-plugin", "wrong", "--cdf", "exp(-x)", "--directory", tmp_path)
    assert "falls" in refused.err
    assert not (tmp_path / "lifeframe-wrong").exists()


def test_the_mean_of_a_system_is_not_bounded_as_that_of_its_fitted_part():
    burr = lf.from_formula(sf="(1 + (x/s)^c)^(-k)")
    fit = lf.fit(lf.distribution(burr, c=2, k=2, s=100).rvs(60, rng=1), burr)
    mean = lf.series(fit, lf.distribution("weibull", shape=6, scale=330)).interval(
        "mean", method="profile"
    )
    # From the profile of the system's own integral; the part's mean would give 92.9.
    assert [mean.lower, mean.upper] == pytest.approx([68.924, 95.556], rel=1e-3)
