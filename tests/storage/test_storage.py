import json
from pathlib import Path

import numpy as np
import pytest

import lifeframe as lf

SAVED = Path(__file__).parents[1] / "data" / "saved"
TIMES = lf.distribution("weibull", shape=2, scale=10).rvs(20, 0)
SAMPLE = lf.Sample.from_times(np.minimum(TIMES, 12), TIMES < 12)

# Files of format 1, which every later release must open, and a figure of each.
RELEASED = {
    "distribution": (lambda d: d.sf(5), 0.5296817918381268),
    "sample": (lambda s: [s.n, s.upper[3], s.entry[4]], [9, np.inf, 2]),
    "fit": (lambda f: [f.loglik, f.interval("shape").upper], [-17.104642566211204, 3.24067315]),
    "comparison": (lambda c: [c.names.index("lomax"), c.tests["weibull"][0].p_value], [2, 0.525]),
    "system": (lambda s: [s.sf(5), len(s.fits)], [0.437919392493668, 1]),
    "stress_strength_fit": (lambda r: r.reliability, 0.9749520890720517),
    "study": (lambda s: [s.rows[0]["mse"], s.seed], [0.007185375092692926, 1]),
}


@pytest.mark.parametrize("kind", RELEASED)
def test_released_files_open_and_survive_another_round(kind, tmp_path):
    figure, expected = RELEASED[kind]
    opened = lf.load(SAVED / f"{kind}-1.json")
    assert figure(opened) == pytest.approx(expected)
    lf.save(opened, tmp_path / "again.json")
    text = (tmp_path / "again.json").read_text()
    json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))
    assert repr(lf.load(tmp_path / "again.json")) == repr(opened)


@pytest.mark.parametrize(
    "build",
    [
        lambda: lf.fit(SAMPLE, "weibull(shape=2)", design="type_1(12)", rng=5),
        lambda: lf.fit(SAMPLE, "lomax"),
        lambda: lf.fit(TIMES, "shifted(normal)", "jackknife(ols, variant=log)"),
        lambda: lf.fit_stress_strength(
            strength=TIMES, stress=TIMES / 2, family=["weibull", "gamma"]
        ),
    ],
)
def test_a_fit_comes_back_whole(build, tmp_path):
    fit = build()
    lf.save(fit, tmp_path / "fit.json")
    opened = lf.load(tmp_path / "fit.json")
    np.testing.assert_equal(opened.to_dict(), fit.to_dict())
    assert opened.solution.problem.samples[0].design == fit.solution.problem.samples[0].design


def test_a_plugins_sample_is_saved_with_the_package_it_needs(tmp_path):
    pytest.importorskip("lifeframe_alpha_power")
    law, rng = lf.distribution("exponential", rate=1), np.random.default_rng(0)
    fit = lf.fit(lf.design("ranked_set").draw(law, 9, 1, rng)[0], "weibull")
    lf.save(fit, path := tmp_path / "fit.json")
    assert lf.load(path).sample == fit.sample
    path.write_text(path.read_text().replace("lifeframe-alpha-power", "lifeframe-absent"))
    with pytest.raises(lf.PluginError, match="needs the package lifeframe-absent"):
        lf.load(path)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: text.replace('"params"', '"parms"'), "damaged"),
        (lambda text: text.replace("14.0", "15.0"), "checksum"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer"),
        (lambda text: "[]", "not written by"),
        (lambda text: "[" * 100_000, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, spoil, message):
    (tmp_path / "fit.json").write_text(spoil((SAVED / "fit-1.json").read_text()))
    with pytest.raises(lf.DataError, match=message):
        lf.load(tmp_path / "fit.json")


def test_what_could_not_be_opened_again_is_not_saved_and_spoils_no_file(tmp_path):
    class Mine(type(lf.family("weibull"))):
        name = "mine"

    (path := tmp_path / "fit.json").write_text("earlier")
    with pytest.raises(lf.PluginError, match="register"):
        lf.save(lf.fit(TIMES, Mine()), path)
    with pytest.raises(lf.DataError, match="cannot be saved"):
        lf.save({"a": 1}, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    lf.save(lf.fit(TIMES, lf.register(Mine())), path)
    assert isinstance(lf.load(path).family, Mine)


@pytest.mark.parametrize("kind", lf.names("result"))
def test_every_kind_of_result_has_a_kept_file_that_opens(kind):
    assert lf.load(SAVED / f"{kind}-1.json").record_kind == kind


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.stem)
def test_every_kept_file_opens_and_prints(path):
    assert repr(lf.load(path))


def test_a_regression_saved_with_the_wrong_eyring_offset_opens_corrected():
    opened = lf.load(SAVED / "regression-1-eyring-ph.json")
    data = opened.ranking.specification.data
    table = {"time": data.sample.time, "celsius": data.numbers("celsius")}
    assert opened.loglik == pytest.approx(
        lf.regress(table, "exponential", "eyring(celsius)").loglik
    )
    assert "wrong sign" in opened.notes[0]


def test_modes_saved_without_their_rival_families_say_so():
    opened = lf.load(SAVED / "mode_fits-1-chosen.json")
    assert "one_family" in [note.code for note in opened.notes]
