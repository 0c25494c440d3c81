"""Fault trees."""

from itertools import product

import lifeframe_systems as systems
import numpy as np
import pytest
from lifeframe_systems.trees import cut_sets, diagram

import lifeframe as lf

EVENT = "<define-basic-event name='a'><float value='0.1'/></define-basic-event>"
GATE = "<define-gate name='top'><or><event name='a'/></or></define-gate>"


def test_references(fault_tree_case, public_tree, write):
    case, values = fault_tree_case, fault_tree_case["values"]
    if "gates" in case:
        tree = systems.fault_tree(case["gates"], case["events"])
    else:
        path = write("tree.xml", case["xml"]) if "xml" in case else public_tree(case["file"])
        tree = systems.read_open_psa(path)
    time, close = case.get("time"), {"rel": case["rtol"], "abs": 0}
    assert tree.probability(time) == pytest.approx(values["probability"], **close)
    assert tree.rare_event(time) == pytest.approx(values["rare_event"], **close)
    assert len(tree.basic_events) == values["basic_events"]
    assert tree.count_cut_sets() == values["cut_sets"]
    assert tree.count_cut_sets(by_order=True) == values["cut_sets_by_order"]
    if "minimal_cut_sets" in values:
        assert tree.cut_sets() == values["minimal_cut_sets"]
    importance = tree.importance(time)
    for event, measures in values["importance"].items():
        for name, value in measures.items():
            expected = np.inf if value is None else value
            assert importance[event][name] == pytest.approx(expected, **close)


@pytest.mark.parametrize("seed", range(6))
def test_random_trees_agree_with_trying_every_state(seed):
    rng = np.random.default_rng(seed)
    q = dict(zip("abcdefg", rng.uniform(0.05, 0.6, 7).tolist(), strict=True))
    states = dict(zip(q, np.array(list(product([False, True], repeat=7))).T, strict=True))
    weights = np.prod([np.where(states[name], q[name], 1 - q[name]) for name in q], axis=0)
    gates = {}
    for name in ("g1", "g2", "g3", "g4", "top"):
        inputs = list(dict.fromkeys([*list(gates)[-1:], *rng.choice(list(states), 3).tolist()]))
        gates[name] = {"vote": int(rng.integers(1, len(inputs) + 1)), "of": inputs}
        states[name] = sum(states[each] for each in inputs) >= gates[name]["vote"]
    tree, top = systems.fault_tree(gates, q), weights @ states["top"]
    assert tree.probability() == pytest.approx(top)
    occurred = {tuple(own): np.all([states[e] for e in own], axis=0) for own in tree.cut_sets()}
    assert (np.any(list(occurred.values()), axis=0) == states["top"]).all()
    for name, own in tree.importance().items():
        assert own["raw"] == pytest.approx(weights @ (states["top"] & states[name]) / q[name] / top)
        union = sum((rows for key, rows in occurred.items() if name in key), 0 * weights) > 0
        assert own["fussell_vesely"] == pytest.approx(weights @ union / top)


def test_a_deep_tree_does_not_overflow_the_stack():
    count = 1100
    gates = {f"g{i}": {"or": [f"e{i}", f"g{i + 1}"]} for i in range(count)}
    gates |= {f"g{count}": {"or": ["e0"]}, "top": {"and": ["g0", "last"]}}
    tree = systems.fault_tree(gates, {f"e{i}": 1e-4 for i in range(count)} | {"last": 0.5})
    assert tree.probability() == pytest.approx((1 - (1 - 1e-4) ** count) / 2)
    assert tree.count_cut_sets() == count
    assert tree.importance()["last"]["rrw"] == np.inf


def test_a_fitted_event_gives_the_bounds_of_the_same_system(write):
    fit = lf.fit([12.0, 35, 47, 80, 111, 160], "weibull")
    tree = systems.fault_tree({"top": {"and": ["a", "b"]}}, {"a": fit, "b": fit}, time=30)
    lf.save(tree, write("tree.json", ""))
    own = lf.load("tree.json").interval(method="profile")
    core = lf.parallel(fit, fit).interval("cdf", 30, method="profile")
    assert [own.lower, own.upper] == pytest.approx([core.lower, core.upper], 1e-3)


def test_a_tree_of_constants_is_certain():
    tree = systems.fault_tree({"top": {"or": ["on"]}}, {"on": True})
    assert tree.to_dict()["probability"] == 1
    assert "is 1." in str(tree)


def test_the_probability_is_shown_even_if_the_cut_sets_are_past_the_budget(monkeypatch):
    monkeypatch.setattr(cut_sets, "MOST_STEPS", 1)
    tree = systems.fault_tree({"top": {"and": ["a", "b"]}}, {"a": 0.5, "b": 0.5})
    assert tree.to_dict()["probability"] == 0.25
    assert "too complex to count" in str(tree)


def test_a_diagram_past_the_budget_is_refused(monkeypatch):
    monkeypatch.setattr(diagram, "_BUDGETS", (50, 200))
    events = {f"e{i}": 0.1 for i in range(40)}
    with pytest.raises(lf.DataError, match=r"too large.*reached \d+ nodes"):
        systems.fault_tree({"top": {"vote": 20, "of": list(events)}}, events).probability()


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"top": {"xor": ["a", "b"]}}, "Gate 'top'.*xor"),
        ({"top": {"or": []}}, "no inputs"),
        ({"top": {"or": ["c"]}}, "'c' is not defined"),
        ({"top": {"or": ["g"]}, "g": {"and": ["a", "top"]}}, "top -> g -> top"),
        ({"top": {"vote": 3, "of": ["a", "b"]}}, "from 1 to 2"),
        ({"top": {"vote": 2, "of": ["a", "a"]}}, "repeated"),
        ({"a": {"or": ["b"]}}, "defined twice"),
        ({"g": {"or": ["a"]}, "h": {"or": ["b"]}}, "Say which"),
        ({"top": {"or": ["a", "b"]}}, "'b' depends on the time"),
    ],
)
def test_bad_gates(gates, message):
    with pytest.raises(lf.DataError, match=message):
        systems.fault_tree(gates, {"a": 0.1, "b": "exponential(rate=1)"}).probability()


BAD_FILES = {
    "<not> is not supported": GATE.replace("or>", "not>") + EVENT,
    "<include> is not supported": f"<include file='other.xml'/>{GATE}{EVENT}",
    "<gamma-deviate> is not supported": GATE + EVENT.replace("float", "gamma-deviate"),
    "from 0 to 1": GATE + EVENT.replace("0.1", "1.1"),
    "defined twice": GATE + EVENT + EVENT,
    "'MGL' is not supported": f"{GATE}<define-CCF-group name='g' model='MGL'/>",
    "p -> p": GATE
    + EVENT.replace("float value='0.1'", "parameter name='p'")
    + "<define-parameter name='p'><parameter name='p'/></define-parameter>",
    "not valid XML": "<or>",
    "nested 100 deep": "<or>" * 200,
    "limit of 5 MB": " " * 5_000_001,
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_bad_files(message, write):
    with pytest.raises(lf.DataError, match=message):
        systems.read_open_psa(write("tree.xml", f"<opsa-mef>{BAD_FILES[message]}</opsa-mef>"))


def test_a_doctype_is_refused(write):
    text = f"<!DOCTYPE opsa-mef [<!ENTITY x 'y'>]><opsa-mef>{GATE}{EVENT}</opsa-mef>"
    with pytest.raises(lf.DataError, match="DOCTYPE"):
        systems.read_open_psa(write("tree.xml", text))
