"""Shared parts, dependent structures, and keys that plugins add to system files."""

import numpy as np
import pytest
from scipy import stats

import lifeframe as lf

TRAINS = """
times = [1000]

[system]
structure = "parallel"
components = ["train_a", "train_b"]

[components]
train_a = { structure = "series", components = ["psu", "pump_a"] }
train_b = { structure = "series", components = ["psu", "pump_b"] }
psu = "exponential(rate=1e-5)"
pump_a = "exponential(rate=1e-5)"
pump_b = "exponential(rate=1e-5)"
"""
FIT = lf.fit([12.0, 35, 47, 80, 111, 160], "exponential")


class Spare(lf.DependentStructure):
    """Two alike exponential units in cold standby, whose life is gamma."""

    name, size = "spare", 2

    def block_tails(self, x, components):
        return self.life(components).tails(x)

    def block_logpdf(self, x, components):
        return self.life(components).logpdf(x)

    def life(self, components):
        return lf.Distribution(lf.family("gamma"), (2.0, components[0].mean()))


def test_a_repeated_name_is_two_units_unless_it_is_shared(cli, tmp_path):
    path, q = tmp_path / "trains.toml", -np.expm1(-0.01)
    path.write_text(TRAINS)
    assert cli("system", path, "--json").json()["unreliability"] == pytest.approx([0.000392], 1e-3)
    assert "Listed more than once: psu" in cli("system", path).out
    path.write_text('shared = ["psu"]' + TRAINS)
    found = cli("system", path, "--json").json()
    assert found["unreliability"] == pytest.approx([q + (1 - q) * q**2])
    assert found["notes"] == []
    drawing = lf.plot.block_diagram(lf.read_system(path).system)
    assert [text.get_text() for text in drawing.texts].count("psu (shared)") == 2
    path.write_text('shared = ["psv"]' + TRAINS)
    assert "There is no component 'psv'" in cli("system", path).err


def test_a_shared_part_gives_the_equivalent_series_system(tmp_path):
    pump = lf.distribution("weibull", shape=2, scale=90)
    train = lf.series({"supply": FIT, "pump": pump})
    lf.save(lf.parallel(train, train).with_shared("supply"), tmp_path / "shared.json")
    shared, plain = lf.load(tmp_path / "shared.json"), lf.series(FIT, lf.parallel(pump, pump))
    times = [1e-9, 50, 900]
    for name in ("cdf", "sf", "hazard"):
        np.testing.assert_allclose(getattr(shared, name)(times), getattr(plain, name)(times), 1e-10)
    assert shared.importance(50)[0] == pytest.approx(plain.importance(50)[0])
    assert shared.interval("sf", 50).lower == pytest.approx(plain.interval("sf", 50).lower)
    with pytest.raises(lf.DataError, match="differ"):
        lf.parallel(train, lf.series({"supply": pump})).with_shared("supply")


def test_a_dependent_block_nests_with_bounds_and_is_saved(tmp_path):
    lf.register(Spare)
    lf.save(lf.series(lf.system("spare", [FIT] * 2), "exponential(rate=0.01)"), tmp_path / "s.json")
    whole, life = lf.load(tmp_path / "s.json"), stats.gamma(2, scale=FIT.mean())
    assert whole.sf(70) == pytest.approx(life.sf(70) * np.exp(-0.7))
    assert whole.hazard(70) == pytest.approx(life.pdf(70) / life.sf(70) + 0.01)
    assert whole.rvs(4000, 0).mean() == pytest.approx(whole.mean(), rel=0.05)
    worst = stats.gamma(2, scale=FIT.interval("mean").lower).sf(70) * np.exp(-0.7)
    assert whole.interval("sf", 70).lower == pytest.approx(worst, rel=1e-3)
    assert [part.name for part in whole.summary(70, method="wald").components] == ["1", "2"]


def test_a_dependent_block_is_a_strength_under_one_stress_only():
    sides = {"strength": "exponential(rate=1)", "stress": "exponential(rate=1)"}
    assert lf.stress_strength(**sides, structure=Spare()).reliability == pytest.approx(0.75)
    with pytest.raises(lf.DataError, match="depend on each other"):
        lf.stress_strength(**sides, structure=Spare(), stresses="independent")


def test_the_checks_find_a_wrong_density():
    class Wrong(Spare):
        def block_logpdf(self, x, components):
            return components[0].logpdf(x)

    assert "an error in block_logpdf" in " ".join(str(lf.testing.check(Wrong())).split())


def test_bounds_on_a_function_of_the_components():
    found = lf.series(FIT, FIT).interval_of(lambda parts: 2 * parts[1].mean(), "twice")
    assert found.upper == pytest.approx(2 * FIT.interval("mean").upper, rel=1e-4)


def test_a_key_needs_its_plugin(tmp_path):
    path = tmp_path / "priced.toml"
    priced = 'psu = { distribution = "exponential(rate=1)", price = 3 }'
    path.write_text(TRAINS.replace('psu = "exponential(rate=1e-5)"', priced))
    with pytest.raises(lf.DataError, match="'price' has no meaning"):
        lf.read_system(path)
    lf.register(lf.SystemKey("price"))
    assert lf.read_system(path).values_of("price") == {"psu": 3}


def test_correlated_columns_of_one_table_get_a_warning(cli, tmp_path):
    rows = [f"{50 + 3 * i + i % 3},{20 + 2 * i}" for i in range(12)]
    (path := tmp_path / "pairs.csv").write_text("\n".join(["x,y", *rows]))
    options = "--strength", path, "--stress", path, "--columns", "x,y", "-d", "normal"
    notes = cli("stress-strength", *options, "--method", "wald", "--json").json()["notes"]
    assert any("fit-pairs" in note for note in notes)
