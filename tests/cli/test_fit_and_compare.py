import numpy as np
import pytest

import lifeframe as lf

SPRINKLERS = "dataset:pivot_sprinklers"


def test_fit_prints_the_reference_fit_as_json(cli):
    found = cli("fit", SPRINKLERS, "-d", "moeikum", "--test", "none", "--json").json()
    assert found["loglik"] == pytest.approx(-170.725705, abs=1e-6)
    assert list(found["params"].values()) == pytest.approx([48.587, 26.966, 5.1577], rel=1e-4)
    about = [found[key] for key in ("distribution", "estimator", "n", "status", "tests")]
    assert about == ["moeikum", "mle", 100, "converged", []]


def test_fit_reports_life_figures_at_the_times_given(cli):
    arguments = (
        "--fix",
        "shape=2",
        "--at",
        "1,2",
        "--at",
        "3",
        "--test",
        "ks,chi_square([2, 3, 4])",
    )
    found = cli("fit", SPRINKLERS, *arguments, "--json").json()
    scale, life = found["params"]["scale"], found["life"]
    assert life["mttf"]["estimate"] == pytest.approx(scale * np.pi**0.5 / 2)
    for at, point in zip((1, 2, 3), life["reliability"], strict=True):
        assert point["estimate"] == pytest.approx(np.exp(-((at / scale) ** 2)))
        assert point["lower"] < point["estimate"] < point["upper"]
    assert [test["test"] for test in found["tests"]] == ["ks", "chi_square(cells=[2, 3, 4])"]


def test_runs_repeat_unless_the_seed_changes(cli):
    first, second, other = (cli("fit", SPRINKLERS, *seed).out for seed in ((), (), ("--seed", 1)))
    assert first == second != other


def test_compare_leads_with_its_conclusion_and_fits_the_page(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    families = ("-d", "weibull,alpha_power_pareto", "-d", "marshall_olkin(inverted_kumaraswamy)")
    result = cli("compare", SPRINKLERS, *families, "--at", 3, "--resamples", 19, "--all")
    assert result.out.startswith("Recommended for pivot_sprinklers")
    assert "Best fit by AIC: marshall_olkin(inverted_kumaraswamy)." in result.out
    assert max(map(len, result.out.splitlines())) <= 100
    for wanted in ("HQIC", "p-value", "MTTF", "B10", "R(3)", "hazard(3)", "outside the support"):
        assert wanted in result.out


def test_compare_sweeps_generators(cli):
    arguments = ("-d", "exponential", "--generators", "--top", 0, "--method", "wald", "--json")
    found = cli("compare", SPRINKLERS, *arguments).json()
    assert "alpha_power(exponential)" in [fit["name"] for fit in found["fits"]]
    assert sum(fit["weight"] for fit in found["fits"]) == pytest.approx(1)
    assert found["details"]["distribution"] == found["best"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit", "--fix", "shape"), "NAME=VALUE"),
        (("fit", "--fix", "shap=2"), "Did you mean 'shape'"),
        (("fit", "--at", "soon"), "'soon' is not one"),
        (("fit", "--b-life", "100"), "between 0 and 100"),
        (("compare", "--side", "low"), "Did you mean 'lower'"),
        (("fit", "--resamples", "10000000000"), "resamples"),
        (("fit", "--level", "95"), "between 0 and 1"),
        (("fit", "--design", "type_2(50)"), "A failure after"),
        (("fit", "--seed", "-1"), "non-negative"),
        (("compare", "-d", "weibull", "--method", "exact"), "no interval method"),
        (("compare", "--test", "kss"), "Did you mean 'ks'"),
    ],
)
def test_mistakes_exit_with_2_and_name_the_cause(cli, arguments, message):
    result = cli(arguments[0], SPRINKLERS, *arguments[1:])
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.fixture
def few(tmp_path):
    (path := tmp_path / "few.csv").write_text(
        "hours,event,count\n210,1,1\n340,1,1\n800,1,1\n1000,0,200"
    )
    return path


def test_the_answer_fits_one_screen_and_marks_what_the_data_do_not_show(cli, few, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    lines = cli("compare", few).out.splitlines()
    assert len(lines) <= 36
    assert lines[0].startswith(
        "Recommended for few.csv (203 units: 3 failed, 200 censored): weibull"
    )
    assert any(line.startswith("Life in hours") for line in lines)
    (b10,) = (line for line in lines if line.startswith("B10"))
    assert b10.endswith("far extrapolation")
    assert "none" not in b10


@pytest.mark.parametrize("command", [("fit",), ("compare", "-d", "weibull,lognormal")])
def test_a_saved_result_predicts_what_the_command_gives(cli, few, tmp_path, command):
    asked = ("--at", "500,2000", "--b-life", "1,0.5", "--side", "lower", "--method", "profile")
    direct = cli(*command, few, *asked, "--json", "--save", tmp_path / "kept.json").json()
    later = cli("predict", tmp_path / "kept.json", *asked, "--json").json()
    life, again = (each.get("answer", each)["life"] for each in (direct, later))
    assert life == again
    assert list(life) == ["b0.5", "b1", "b10", "median", "mttf", "reliability", "hazard"]
    assert [life[key]["extrapolated"] for key in ("b1", "b10")] == [False, True]
    assert [point["extrapolated"] for point in life["reliability"]] == [False, True]
    assert (life["b1"]["upper"], life["reliability"][0]["upper"]) == ("inf", 1)


def test_predict_takes_a_stated_distribution_and_refuses_a_sample(cli, tmp_path):
    lf.save(lf.distribution("exponential", rate=0.5), path := tmp_path / "kept.json")
    assert cli("predict", path, "--json").json()["life"]["mttf"]["estimate"] == 2
    lf.save(lf.Sample.from_times([1, 2]), path)
    assert "no single life distribution" in cli("predict", path).err


def test_a_typed_formula_joins_the_candidates(cli):
    typed = ("--cdf", "1 - exp(-(x/s)^k)", "--test", "none", "--json")
    alone = cli("fit", SPRINKLERS, *typed).json()
    fits = cli("compare", SPRINKLERS, "-d", "weibull", *typed).json()["fits"]
    assert [fit["loglik"] for fit in fits] == pytest.approx([alone["loglik"]] * 2)
