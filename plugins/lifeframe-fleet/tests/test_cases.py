"""Files as users write them. All numbers are invented, and were worked out independently."""

from pathlib import Path

import lifeframe_fleet as fleet
import pandas
import polars
import pytest

import lifeframe as lf

CASES = Path(__file__).parent / "cases"
CLEAN = CASES / "charts" / "clean.csv"
REPAIRS = """site,system,days,event,mode
x,A,4,1,leak
x,A,8,1,jam
x,A,9,1,leak
x,A,10,0,
x,B,7,1,jam
x,B,12,0,
y,C,3,1,leak
y,C,5,1,jam
y,C,6,1,leak
y,C,9,0,
"""


@pytest.fixture
def run(command, monkeypatch):
    monkeypatch.chdir(CASES)
    return command


def lives(sample):
    """Return a sample's rows in a form that does not depend on their order."""
    return sorted(zip(sample.lower, sample.upper, sample.weights, strict=True))


@pytest.mark.parametrize("path", sorted(CLEAN.parent.iterdir()), ids=lambda path: path.stem)
def test_every_form_of_a_chart_gives_the_same_lives(path):
    sample = fleet.read_nevada(path)
    assert lives(sample) == lives(fleet.read_nevada(CLEAN))
    assert lf.fit(sample, "weibull").params["shape"] == pytest.approx(1.701, abs=5e-4)
    assert bool(sample.provenance.warnings) == (path.stem in ("mis_zero", "nevada_future"))


def test_a_german_month_among_english_ones_is_kept():
    assert fleet.read_nevada(CASES / "nevada_okt.csv").failures == 113


def test_a_chart_with_a_column_for_each_shipment(run):
    found = run("forecast chart_by_columns_years.csv --horizon 1 -d weibull --json").json
    assert found["params"] == pytest.approx({"shape": 1.369, "scale": 49.29}, rel=5e-4)
    assert (found["expected"], found["unit"]) == (pytest.approx([61.8], abs=0.05), "years")


def test_returns_at_the_ends_of_periods_are_forecast_inside_their_bounds(run):
    found = run("forecast chart_ages_at_end_months.csv --horizon 1 --return-ages end --json").json
    assert found["expected"] == pytest.approx([42.8], abs=0.05)
    assert not found["rejected"]
    assert not any("tied" in warning for warning in found["warnings"])
    # From a normal approximation to the parameters.
    assert [*found["lower"], *found["upper"]] == pytest.approx([29, 65], abs=4)


@pytest.mark.parametrize(
    ("line", "failures", "systems", "shape", "mtbf"),
    [
        ("trucks_end_count_zero.csv", 7, 5, 0.8557, 48_150),
        ("pumps_start_rows.csv", 7, 2, 2.44, 254.2),
        ("pumps_start_rows.csv --failed Fail", 7, 2, 2.44, 254.2),
        ("kiosks_system_name.csv", 5, 4, 1.431, 93.75),
    ],
)
def test_repairs_as_other_programs_write_them(run, line, failures, systems, shape, mtbf):
    done = run(f"repairable {line} --json")
    found = done.json["power_law"]
    assert (found["failures"], found["systems"]) == (failures, systems)
    assert (found["shape"], found["mtbf_at_end"]) == pytest.approx((shape, mtbf), rel=1e-3)
    assert not done.json["warnings"]
    assert "Warning" not in done.err


def test_a_last_count_of_zero_ends_an_observation_without_a_status():
    table = pandas.read_csv(CASES / "trucks_end_count_zero.csv").drop(columns="event")
    assert fleet.power_law(table).shape == pytest.approx(0.8557, rel=1e-3)


def test_a_late_start_is_refused_by_its_row(write):
    text = (CASES / "pumps_start_rows.csv").read_text().replace("P2,0,", "P2,300,")
    with pytest.raises(lf.DataError, match="row 8: system 'P2' starts after age 0"):
        fleet.repairable(write(text))


def test_a_forecast_warns_of_unlike_groups_and_takes_them_apart(run):
    line = "forecast forecast_blends_regions.csv --horizon 12 -d weibull --resamples 39 --json"
    assert any("'region'" in warning for warning in run(line).json["warnings"])
    groups = {g["group"]: g["expected"][0] for g in run(f"{line} --by region").json["groups"]}
    assert groups == pytest.approx({"coast": 20.1, "inland": 11.6}, abs=0.05)


@pytest.mark.parametrize("option", ["", "--mode mode"])
def test_a_replacement_uses_the_modes_of_failure(run, option):
    costs = "--planned-cost 1 --failure-cost 6 --resamples 39"
    found = run(f"replacement replace_shock_and_wear.csv {costs} -d weibull {option} --json").json
    assert found["age"] == pytest.approx(883.6, rel=1e-3)


def test_repairs_by_group_and_mode_keep_every_system(command, write):
    found = command(f"repairable {write(REPAIRS)} --by site --mode mode --json").json["groups"]
    counts = {g["group"]: (g["power_law"]["failures"], g["power_law"]["systems"]) for g in found}
    assert counts == {
        "x, all modes": (4, 2),
        "x, jam": (2, 2),
        "x, leak": (2, 2),
        "y, all modes": (3, 1),
        "y, jam": (1, 1),
        "y, leak": (2, 1),
    }


def test_weibayes_by_mode_counts_other_failures_as_running(command, write):
    path = write("hours,cause\n100,leak\n200,jam\n300,leak\n400,\n")
    found = command(f"weibayes {path} --shape 1 --mode cause --json").json["groups"]
    scales = {group["group"]: group["scale"] for group in found}
    assert scales == pytest.approx({"all modes": 1000 / 3, "jam": 1000, "leak": 500})


@pytest.mark.parametrize("read", [str, Path, pandas.read_csv, polars.read_csv])
def test_functions_take_paths_and_data_frames(read):
    assert fleet.read_nevada(read(CLEAN)) == fleet.read_nevada(CLEAN)
    assert fleet.weibayes(read(CLEAN), 2).failures == 69
    assert fleet.forecast(read(CLEAN), 1, method="plug_in").running == 3141
    assert fleet.replacement(read(CASES / "replace_shock_and_wear.csv"), 1, 6, resamples=19).age
    for function in (fleet.mcf, fleet.power_law, fleet.repairable):
        assert function(read(CASES / "kiosks_system_name.csv")).data.startswith("5 failures of 4")


@pytest.mark.parametrize(
    ("name", "advised"),
    [
        ("charts/ar.csv", "forecast"),
        ("charts/mis_zero.csv", "forecast"),
        ("chart_by_columns_years.csv", "forecast"),
        ("trucks_end_count_zero.csv", "repairable"),
        ("pumps_start_rows.csv", "repairable"),
    ],
)
def test_inspect_names_the_command_for_a_table(run, name, advised):
    assert f"lifeframe {advised} {name}" in run(f"inspect {name}").out


def test_inspect_knows_counts_by_interval_from_their_ends_alone(command, write):
    path = write("to,failures\n50,14\n120,9\n300,13\n")
    assert f"lifeframe repairable {path}" in command(f"inspect {path}").out


@pytest.mark.parametrize("name", ["forecast_blends_regions.csv", "replace_shock_and_wear.csv"])
def test_a_forecast_from_python_prints_nothing_and_warns_like_the_command(name, command, capsys):
    found = fleet.forecast(CASES / name, 10, method="plug_in")
    assert capsys.readouterr() == ("", "")
    printed = command(f"forecast {CASES / name} --horizon 10 --method plug_in --json").json
    assert list(found.warnings) == printed["warnings"]


def test_modes_that_cannot_be_fitted_give_a_warning_in_the_result(monkeypatch, capsys):
    def refuse(*args, **options):
        raise lf.FitError("Too few failures.")

    monkeypatch.setattr(lf, "fit_modes", refuse)
    found = fleet.forecast(CASES / "replace_shock_and_wear.csv", 10, method="plug_in")
    assert found.warnings[0].endswith("are not used. Too few failures.")
    assert capsys.readouterr().err == ""
