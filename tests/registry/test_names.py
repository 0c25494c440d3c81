"""Name expressions, and components added without a package."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifeframe as lf

LOOKUPS = [lf.family, lf.distribution, lf.estimator, lf.gof_test, lf.structure, lf.design]
HOSTILE = {
    "import": "__import__('pathlib').Path('touched').touch()",
    "import as an argument": "weibull(shape=__import__('pathlib').Path('touched').touch())",
    "a builtin": "open('touched', 'w')",
    "a builtin as an argument": "jackknife(open('touched', 'w'))",
    "attribute": "weibull.__class__",
    "index": "weibull[0]",
    "arithmetic": "k_out_of_n(2, 9**9**9)",
    "lambda": "(lambda: 0)()",
    "two statements": "weibull; mle",
    "deep calls": "jackknife(" * 10_000 + "mle" + ")" * 10_000,
    "deep and short": "a(" * 5_000 + ")" * 5_000,
    "deep lists": "a(" + "[" * 10_000,
    "null": "weibull\0",
    "empty": "",
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_expression_is_refused(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for lookup in LOOKUPS:
        with pytest.raises(lf.PluginError) as refusal:
            lookup(HOSTILE[name])
        assert len(str(refusal.value)) < 2000
    assert list(tmp_path.iterdir()) == []


NAMES = ["weibull", "exponentiated", "jackknife", "shrinkage", "mle", "k_out_of_n", "nested"]
NAMES += ["series", "type_2", "random", "chi_square"]
VALUES = ["2", "-1", "0.5", "inf", "None", "True", "'x'", "[]", "[1,2]", "shape=2", "variant=None"]
CALLS = st.recursive(
    st.sampled_from(NAMES + VALUES),
    lambda inner: st.builds(
        lambda name, arguments: f"{name}({','.join(arguments)})",
        st.sampled_from(NAMES),
        st.lists(inner, max_size=3),
    ),
    max_leaves=5,
)


@given(st.lists(CALLS, min_size=10, max_size=10))
def test_any_expression_builds_something_that_round_trips_or_is_refused(texts):
    for text in texts:
        for lookup in LOOKUPS:
            try:
                built = lookup(text)
            except lf.LifeframeError:
                continue
            assert lookup(built.expression) == built


@pytest.mark.parametrize(
    ("lookup", "text", "words"),
    [
        (lf.family, "wiebull", "Did you mean 'weibull'"),
        (lf.family, "Weibull", "Did you mean 'weibull'"),
        (lf.family, "other:weibull", "'builtin:weibull'"),
        (lf.family, "mle", "the name of the estimator"),
        (lf.family, "exponentiated", "needs a baseline"),
        (lf.family, "weibull(2, 3)", "Name the values"),
        (lf.distribution, "exponentiated(weibull(shape=1), shape=2)", "shape twice"),
        (lf.estimator, "jackknife(varient='log')", "Did you mean 'variant'"),
        (lf.structure, "k_out_of_n(2)", r"k_out_of_n\(k, n\)"),
        (lf.structure, "k_out_of_n(2, 4", "character 16"),
        (lf.estimator, 3, "but got int"),
    ],
)
def test_a_mistake_gets_advice(lookup, text, words):
    with pytest.raises(lf.PluginError, match=words):
        lookup(text)


@given(
    st.lists(st.sampled_from(["exponentiated", "topp_leone_g", "marshall_olkin"]), max_size=4),
    st.sampled_from(["weibull", "moeikum", "tlg_rr"]),
    st.lists(st.floats(1e-300, 1e300), min_size=7, max_size=7),
)
def test_a_distribution_is_rebuilt_from_its_expression(generators, baseline, values):
    family = lf.family("".join(f"{g}(" for g in generators) + baseline + ")" * len(generators))
    assert len(set(family.names)) == len(family.names)
    d = lf.distribution(family, **dict(zip(family.names, values, strict=False)))
    assert lf.distribution(d.expression) == d


def test_values_may_stand_at_each_level():
    d = lf.distribution("exponentiated(exponentiated(exponential(rate=4), theta=2), theta=3)")
    assert d.params == {"exponentiated_theta": 3, "theta": 2, "rate": 4}


@attrs.frozen(repr=False)
class Reserve(lf.Structure):
    name = "reserve"

    spares: int

    def reliability(self, components):
        return 1 - np.prod(1 - components, axis=0)


def test_a_registered_class_takes_options_until_it_is_forgotten():
    assert lf.register(Reserve) is Reserve
    assert lf.structure("reserve(2)") == lf.structure("local:reserve(spares=2)") == Reserve(2)
    lf.unregister("reserve")
    with pytest.raises(lf.PluginError, match="no structure named"):
        lf.structure("reserve(2)")
    with pytest.raises(lf.PluginError, match="not added by register"):
        lf.unregister("weibull")


def test_registering_again_replaces():
    for spares in (1, 2):
        lf.register(Reserve(spares))
        assert lf.structure("reserve").spares == spares


def test_registering_a_taken_name_shadows_nothing():
    with pytest.warns(lf.PluginWarning, match="'builtin:series' or 'local:series'"):
        lf.register(type("Mine", (Reserve,), {"name": "series"}))
    with pytest.raises(lf.PluginError, match="More than one"):
        lf.structure("series")
    assert lf.structure("local:series(1)").expression == "local:series(1)"


@pytest.mark.parametrize(
    ("component", "words"),
    [
        (len, "expected a lifeframe.Family"),
        (type("Empty", (lf.GofTest,), {"name": "empty"}), "must define from_cdf or statistic"),
        (type("Spaced", (Reserve,), {"name": "a b"}), "needs a name"),
    ],
)
def test_register_refuses_what_cannot_work(component, words):
    with pytest.raises(lf.PluginError, match=words):
        lf.register(component)


def test_a_class_that_needs_options_says_so():
    with pytest.raises(lf.PluginError, match=r"Reserve\(spares\)"):
        lf.structure(Reserve)
