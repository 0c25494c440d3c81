"""Tables as people keep them: every command reads them rightly, and through the same checks."""

import shlex
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf
from lifeframe.registry.manager import registry

TABLES = Path(__file__).parents[1] / "data" / "tables"
BLENDS = "lives differ clearly with"
QUICK = ("--test", "none", "--method", "wald")


@pytest.fixture
def run(cli):
    def on(command, name, *options):
        return cli(command, str(TABLES / name), *options)

    return on


@pytest.fixture
def lasers(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "lasers.csv"
    rates = rng.uniform(1, 3, 5)
    rows = (f"{u},{t},{rates[u] * t / 100:.2f}" for u in range(5) for t in range(250, 2000, 250))
    path.write_text("\n".join(["laser,hours,drift", *rows]))
    return str(path)


def flat(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("name", "options", "shape", "scale"),
    [
        ("claims_trunclimit.csv", (), 1.669, 75.09),
        ("count_named_frequencies.csv", (), 1.725, 22.98),
        ("truncation_type_beside_status.csv", ("--event", "status"), 1.119, 2109),
        ("empty_column_as_status.csv", (), 1.526, 99.18),
        ("covariate_as_status.csv", ("--event", "cens"), 1.625, 102.2),
        ("downtime_as_time.csv", (), 1.526, 3967),
        ("limits_beside_dates.csv", (), 0.9754, 0.07477),
    ],
)
def test_the_columns_get_their_right_roles(run, name, options, shape, scale):
    result = run("fit", name, "--json", *QUICK, *options)
    assert result.json()["params"] == pytest.approx({"shape": shape, "scale": scale}, rel=5e-4)
    assert "Warning" not in result.err


def test_a_covariate_is_not_offered_as_the_status(run):
    error = run("fit", "covariate_as_status.csv").err
    assert "--event cens" in error
    assert "coated" not in error


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [("side_box.csv", 8, 6), ("side_box.xlsx", 8, 6), ("progressive_removals.csv", 16, 7)],
)
def test_every_unit_is_counted(name, units, failures):
    sample = lf.read(TABLES / name)
    assert (sample.n, sample.failures, sample.provenance.warnings) == (units, failures, ())


def test_blank_modes_end_the_warning_that_every_unit_failed(run):
    result = run("fit", "modes_false_all_failed.csv", "--mode", "mode", *QUICK)
    assert "16 censored" in result.err
    assert "Every unit" not in result.err + result.out


def test_modes_notice_groups_and_can_be_fitted_within_them(run):
    options = ("fit", "modes_blend_rig_and_field.csv", "--mode", "mode", *QUICK)
    assert f"{BLENDS} 'source'" in flat(run(*options).out)
    apart = flat(run(*options, "--by", "source").out)
    assert BLENDS not in apart
    assert "fails by 296 days" in apart
    assert "fails by 41 days" in apart
    groups = run(*options, "--by", "source", "--json").json()["groups"]
    assert [each["group"] for each in groups] == ["rig", "field"]


def test_groups_and_regressions_notice_a_further_column_but_not_a_copy(cli, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / "seals.csv"
    volts, maker = np.repeat([10, 20, 40], 30), np.tile([0, 1], 45)
    hours = 1e4 / volts * (1 + 2 * maker) * rng.weibull(3, 90)
    rows = (
        f"{t:.1f},1,{v},{v * 1000},{'ab'[m]}" for t, v, m in zip(hours, volts, maker, strict=True)
    )
    path.write_text("\n".join(["hours,event,kv,volts,maker", *rows]))
    for command in (
        ("regress", "-t", "log(kv)", *QUICK),
        ("fit", "--by", "kv", "--resamples", "19"),
    ):
        text = flat(cli(command[0], str(path), *command[1:]).out)
        assert f"{BLENDS} 'maker'" in text
        assert f"{BLENDS} 'volts'" not in text
    assert BLENDS not in flat(cli("regress", str(path), "-t", "log(kv),maker", *QUICK).out)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("side_box.csv", ["lives"]),
        ("forecast_blends_regions.csv", ["groups", "lives"]),
        ("units_in_cells.csv", ["stresses", "modes", "groups", "lives"]),
        ("replace_shock_and_wear.csv", ["modes", "lives"]),
        ("kiosks_system_name.csv", ["repairs", "lives"]),
        ("trucks_end_count_zero.csv", ["repairs", "lives"]),
        ("pumps_start_rows.csv", ["repairs"]),
        *(
            (f"{name}.csv", ["nevada chart"])
            for name in ("nevada_okt", "ar", "serials", "mm.yyyy", "mis_zero")
        ),
        ("chart_by_columns_years.csv", ["nevada chart"]),
    ],
)
def test_inspect_names_the_kind_of_table(run, name, kinds):
    found = run("inspect", name, "--json").json()
    assert [each["kind"] for each in found["commands"]] == kinds


def test_inspect_accounts_for_every_column_and_skipped_row(run):
    found = run("inspect", "bare_units_row.csv", "--json", "--ignore", "volts").json()
    assert [each["read_as"] for each in found["columns"]] == ["time", "status", *["not used"] * 4]
    assert found["notes"] == ["Row 2 above the data skipped."]
    assert found["commands"][0]["command"].endswith("--term 'arrhenius(temp)' --ignore volts")


def test_the_commands_that_inspect_suggests_work(run, cli):
    for each in run("inspect", "units_in_cells.csv", "--json").json()["commands"]:
        words = shlex.split(each["command"])[1:]
        assert cli(*words, "-d", "weibull", "--resamples", "19").code == 0


@pytest.mark.parametrize("command", ["fit", "compare", "regress"])
def test_readings_are_not_taken_for_lives(cli, lasers, command):
    result = cli(command, lasers)
    assert result.code == 2
    assert "lifeframe degradation" in result.err
    is_installed = bool(registry().matches("degradation", "command"))
    assert ("lifeframe-accelerated, which is not installed" in result.err) != is_installed


def test_readings_can_still_be_read_as_lives(cli, lasers):
    assert cli("fit", lasers, "--no-guess", "--time", "hours", *QUICK).code == 0
    with pytest.warns(lf.DataWarning, match="degradation readings"):
        lf.read(lasers)


def test_a_plugin_adds_a_kind_of_table(run):
    def recognise(table):
        return ["--fast"] if "removed" in table.names else None

    lf.register(lf.TableKind("audit", "an audit", "audit", recognise, package="audit-tools"))
    try:
        for command in ("inspect", "fit"):
            result = run(command, "progressive_removals.csv")
            text = flat(result.out + result.err)
            assert "seems to hold an audit" in text
            assert "--fast`. It needs the package audit-tools" in text
    finally:
        registry().remove("audit")


def test_an_option_given_twice_is_repeated_or_refused(run, cli, tmp_path):
    for twice in (("--time", "1", "--time", "2"), ("--totals", "--no-totals")):
        assert "is given 2 times" in run("fit", "side_box.csv", *twice).err
    files = [tmp_path / "a.csv", tmp_path / "b.md"]
    run("fit", "side_box.csv", *QUICK, *(f"--export={file}" for file in files))
    assert all(file.exists() for file in files)
    sides = ("--strength", "weibull(shape=2, scale=9)", "--stress", "weibull(shape=2, scale=3)")
    both = ("--structure", "series(2)", "--structure", "parallel(2)")
    series, parallel = cli("stress-strength", *sides, *both, "--json").json()["groups"]
    assert series["reliability"] < parallel["reliability"]


def test_a_windows_path_in_a_recipe_gets_a_hint(run, cli, tmp_path):
    assert "single quotes" in run("run", "windows_path.toml").err
    (recipe := tmp_path / "tabs.toml").write_text(
        '[[steps]]\nstep="read"\nsource="C:\\temp\\f.csv"'
    )
    assert "single quotes" in cli("run", str(recipe)).err


def test_rounding_reaches_the_sample_from_a_command_and_a_step(run):
    path = TABLES / "side_box.csv"
    expected = lf.fit(lf.read(path, resolution=10), "weibull").params
    assert expected != lf.fit(lf.read(path), "weibull").params
    assert (
        run("fit", path.name, "--resolution", "10", "--json", *QUICK).json()["params"] == expected
    )
    step = lf.steps.Read(path, options={"resolution": 10})
    results = lf.Pipeline([step, lf.steps.Fit("weibull")]).run()
    assert results["fit"].params == expected


@pytest.mark.parametrize("command", ["fit", "posterior"])
def test_a_plugin_command_notices_what_fit_notices(run, command):
    result = run(command, "forecast_blends_regions.csv")
    assert f"{BLENDS} 'region'" in result.err
    assert f"{BLENDS} 'region'" in flat(result.out)


def test_a_far_extrapolation_is_given_with_its_bounds(run):
    voltage = lf.regress(TABLES / "far_use_voltage.csv", "weibull", "log(volts)").at(volts=150)
    boards = lf.fit(lf.read(TABLES / "mttf_far_boards.csv"), "weibull")
    for found, expected in (
        (voltage.interval("ppf", at=0.1, method="profile"), (2.334e8, 3.649e6, 1.502e10)),
        (boards.interval("mean", method="profile"), (1.558e11, 4.354e9, 2.015e13)),
    ):
        assert (found.estimate, found.lower, found.upper) == pytest.approx(expected, rel=2e-3)
    assert "far extrapolation" in run("fit", "mttf_far_boards.csv", "--test", "none").out
