import json
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

DATA = Path(__file__).parents[1] / "data"
CASES = [c for c in json.loads((DATA / "populations.json").read_text()) if c["kind"] == "modes"]
HOURS = [100, 220, 300, 410, 450, 470, 500, 500]
MODES = ["seal", "bearing", "seal", "bearing", "seal", "bearing", "", ""]
TABLE = {"hours": HOURS, "mode": MODES}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_fits(case, data_file):
    modes = lf.fit_modes(data_file(case["data"]), "weibull", mode="mode")
    assert list(modes.fits) == case["modes"]
    assert modes.loglik == pytest.approx(case["loglik"], abs=1e-6)
    assert modes.params == pytest.approx(case["params"], 1e-6)
    assert modes.standard_errors == pytest.approx(case["se"], 1e-4)
    rows = modes.incidence(sorted({row["at"] for row in case["incidence"]})).rows
    assert rows == [pytest.approx(row, abs=1e-6) for row in case["incidence"]]
    for wanted in case["predictions"]:
        for method in ("wald", "profile"):
            found = modes.interval(wanted["quantity"], wanted["at"], method=method)
            assert [found.lower, found.upper] == pytest.approx(wanted[method], 1e-4)


def test_incidences_and_reliability_add_to_one_with_late_entry_and_other_families():
    table = TABLE | {"entry": [0, 50, 150, 0, 320, 0, 0, 430]}
    modes, times = lf.fit_modes(table, {"Seal": "lognormal"}), np.array([0, 150, 460, 5000])
    assert [fit.family.name for fit in modes.fits.values()] == ["weibull", "lognormal"]
    found = modes.incidence(times)
    assert sum(found.fitted.values()) == pytest.approx(modes.distribution.cdf(times))
    observed = sum(found.aalen_johansen.values())
    assert observed[:3] == pytest.approx(lf.kaplan_meier(modes.sample).cdf(times[:3]))
    assert np.isnan(observed[3])


def test_exponential_modes_have_closed_forms():
    modes, rate = lf.fit_modes(TABLE, "exponential"), 3 / sum(HOURS)
    assert modes.incidence(200)["seal"] == pytest.approx(-np.expm1(-400 * rate) / 2)
    assert modes.without("seal").distribution.mean() == pytest.approx(1 / rate)


@pytest.mark.parametrize(
    "table",
    [
        {"hours": HOURS, "mode": [mode or "running" for mode in MODES]},
        {"hours": HOURS, "mode": [{"seal": 2, "bearing": 1, "": 0}[mode] for mode in MODES]},
        {"hours": HOURS, "mode": ["SEAL", *MODES[1:]], "event": [1] * 6 + [0, 0]},
    ],
)
def test_other_ways_of_writing_the_modes_read_alike(table):
    assert lf.fit_modes(table).loglik == pytest.approx(lf.fit_modes(TABLE).loglik)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"event": [1] * 8}, "A failure has no mode in rows 7 and 8"),
        ({"hours": [*HOURS[:7], 900], "mode": [*MODES[:7], "belt"]}, "'belt' has no estimate"),
        ({"mode": ["seal"] * 8, "cutoff": [600] * 8}, "cannot allow for right truncation"),
    ],
)
def test_what_cannot_be_fitted_by_mode_is_named(columns, message):
    with pytest.raises(lf.LifeframeError, match=message):
        lf.fit_modes(TABLE | columns)


def test_intervals_and_unknown_names_are_refused():
    with pytest.raises(lf.DataError, match="needs exact failure times"):
        lf.fit_modes({"lower": [1, 2], "upper": [2, 4], "mode": ["a", "b"]})
    with pytest.raises(lf.DataError, match="No unit failed by the mode 'seel'"):
        lf.fit_modes(TABLE, {"seel": "gamma"})


def test_a_mode_without_failures_is_named():
    table = TABLE | {"mode": [*MODES[:7], "belt"], "event": [1] * 6 + [0, 0]}
    assert "No unit failed by 'belt'" in lf.fit_modes(table).notes[0]


def test_the_command_prints_reports_and_saves(cli, tmp_path):
    rows = (f"{hours},{mode}" for hours, mode in zip(HOURS, MODES, strict=True))
    (data := tmp_path / "pumps.csv").write_text("\n".join(["hours,mode", *rows]))
    files = "--save", tmp_path / "modes.json", "--report", tmp_path / "modes.html"
    options = "--mode", "mode", "-d", "seal=exponential", "--method", "wald"
    printed = " ".join(cli("fit", data, *options, *files).out.split())
    assert "Removing seal would gain most" in printed
    assert "the modes act independently" in printed
    assert lf.load(tmp_path / "modes.json").params["rate_seal"] == pytest.approx(3 / sum(HOURS))
    assert "Modes of failure on Weibull paper" in (tmp_path / "modes.html").read_text()


def test_the_step_and_a_saved_file_give_the_same_fit():
    step, saved = lf.steps.FitModes(), lf.load(DATA / "saved" / "mode_fits-1.json")
    ran = lf.Pipeline([lf.steps.Read(), step]).run(TABLE)
    assert ran["fit_modes"].params == pytest.approx(saved.params)
