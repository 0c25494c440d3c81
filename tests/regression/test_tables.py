"""Units, empty cells and products in the columns of a regression."""

from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

TABLES = Path(__file__).parents[1] / "data" / "tables"


def energy(model):
    return list(model.params.values())[2]


def codes(model):
    return [note.code for note in model.notes]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("fahrenheit_in_name", "TempF"),
        ("fahrenheit_in_units_row", "temp"),
        ("kelvin_in_header", "Temp (K)"),
        ("bare_units_row", "temp"),
        ("units_in_cells", "temp"),
    ],
)
def test_the_unit_of_temperature_is_used_and_saved(name, column, tmp_path):
    clean = lf.regress(TABLES / "clean_regression.csv", "weibull", "arrhenius(temp)")
    for term in (f"arrhenius({column})", lf.term(f"arrhenius({column!r})")):
        model = lf.regress(TABLES / f"{name}.csv", "weibull", term)
        assert energy(model) == pytest.approx(energy(clean))
        assert codes(model) == codes(clean)
    lf.save(model, tmp_path / "model.json")
    assert energy(lf.load(tmp_path / "model.json")) == pytest.approx(energy(clean))


def test_a_stated_unit_outranks_the_header_and_mixed_units_are_refused():
    table = {"hours": [9, 8, 5, 4, 2, 1], "TempF": [20, 20, 50, 50, 80, 80]}
    stated = lf.regress(table, "weibull", "arrhenius(TempF, unit='C')")
    plain = lf.regress({"hours": table["hours"], "x": table["TempF"]}, "weibull", "arrhenius(x)")
    assert energy(stated) == energy(plain)
    with pytest.raises(lf.DataError, match="mixes the units C and F"):
        lf.regress(table | {"TempF": ["20 °C", "70°F"] * 3}, "weibull", "arrhenius(TempF)")


@pytest.mark.parametrize("model", ["aft", "ph"])
@pytest.mark.parametrize("term", ["arrhenius(x)", "log(x)"])
def test_life_that_lengthens_with_stress_is_said_first(term, model):
    hours = [11, 19, 15, 52, 40, 66, 150, 210, 120]
    stress = np.repeat([20, 50, 80], 3)
    rising = lf.regress({"hours": hours, "x": stress}, "weibull", term, model)
    assert rising.summarize(tests=()).summary().startswith("The fitted life lengthens as x rises")
    falling = lf.regress({"hours": hours, "x": stress[::-1]}, "weibull", term, model)
    assert "longer_under_stress" not in codes(falling)


def test_na_is_a_level():
    with pytest.warns(lf.DataWarning, match="'NA' is taken as a level"):
        model = lf.regress(TABLES / "level_named_NA.csv", "weibull", "supplier")
    assert model.sample.n == 48
    assert model.at(supplier="NA").median() > 0


def test_rows_with_an_empty_cell_are_left_out_only_on_request():
    path = TABLES / "empty_covariate.csv"
    for analyse in (
        lambda **options: lf.regress(path, "weibull", "arrhenius(temp)", **options),
        lambda **options: lf.compare_groups(path, "temp", resamples=19, **options),
    ):
        with pytest.raises(lf.DataError, match=r"row 6.*--drop-empty"):
            analyse()
        with pytest.warns(lf.DataWarning, match="empty in 1 of the 48 rows"):
            result = analyse(drop_empty=True)
        assert result.sample.n == 47
        assert "rows_left_out" in codes(result)


@pytest.mark.parametrize(
    "square",
    ["log(mpa)^2", "log(mpa)**2", "log(mpa):log(mpa)", "builtin:log(mpa):builtin:log(mpa)"],
)
def test_a_square_may_be_written_in_several_ways(square):
    model = lf.regress(TABLES / "square_caret.csv", "weibull", ["log(mpa)", square])
    assert list(model.params.values())[2:] == pytest.approx([-41.6, 3.324], rel=1e-3)
    assert model.at(mpa=230).b_life(10) == pytest.approx(16_410, rel=1e-3)
    assert "missing_main_effect" not in codes(model)


def test_a_product_without_its_main_effects_gets_a_warning():
    model = lf.regress(TABLES / "clean_regression.csv", "weibull", ["volts", "volts:supplier"])
    (note,) = (note for note in model.notes if note.code == "missing_main_effect")
    assert "no main effect of factor(supplier)" in note
    with pytest.raises(lf.DataError, match="whole number from 2"):
        lf.regress(TABLES / "clean_regression.csv", "weibull", "volts^0.5")


def test_too_many_coefficients_are_refused_before_they_are_built():
    rng = np.random.default_rng(0)
    table = {name: [f"k{j}" for j in rng.integers(150, size=3000)] for name in ("lot", "site")}
    with pytest.raises(lf.DataError, match=r"22,201 coefficients, and the limit is 1,000"):
        lf.regress(table | {"hours": rng.weibull(2, 3000)}, "weibull", "lot*site")


def test_a_degree_sign_from_another_code_page_still_gives_the_unit(tmp_path):
    source, path = TABLES / "bare_units_row.csv", tmp_path / "gbk.csv"
    path.write_bytes(source.read_text(encoding="utf-8").encode("gbk"))
    found, expected = (lf.regress(each, "weibull", "arrhenius(temp)") for each in (path, source))
    assert energy(found) == energy(expected)
