"""The CPU time of fault trees, standby blocks and availability, beside repyability.

Run it as: uv run --with repyability python tests/benchmarks/real_systems.py
Without repyability, or without the published fault trees, those parts are left out.
"""

import importlib.util
import time
from pathlib import Path

import lifeframe_systems as systems
import numpy as np
from threadpoolctl import threadpool_limits

import lifeframe as lf

TREES = Path(__file__).parents[3] / "shared" / "data" / "public" / "fault_trees"
TIMES = np.linspace(50, 5000, 100)


def timed(function, *arguments):
    """Return the CPU seconds that a call takes, and its result."""
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def tree(name):
    found = systems.read_open_psa(TREES / f"{name}.xml")
    found.importance()
    found.count_cut_sets()
    return found.probability()


def standby(scale):
    return systems.standby([f"weibull(shape=1.5, scale={scale})"] * 3, switch=0.98).sf(TIMES)


def availability(scale):
    pumps = lf.parallel([f"weibull(shape=2.5, scale={scale})"] * 2)
    plant = lf.series(pumps, "weibull(shape=1.3, scale=30000)")
    return systems.availability(plant, "lognormal(mu=2.5, sigma=0.6)").at(TIMES)["unavailability"]


def peer_tree(name):
    from repyability import FaultTree

    record = systems.read_open_psa(TREES / f"{name}.xml").to_record()
    gates = {
        gate: ("or" if count == 1 else "and", list(inputs))
        for gate, (count, inputs) in record["gates"].items()
    }
    found = FaultTree(gates, {event: own[0] for event, own in record["events"].items()})
    found.birnbaum_importance()
    found.minimal_cut_sets()
    return found.top_event_probability()


def peer_standby(scale):
    from repyability import StandbyModel
    from surpyval import Weibull

    units = [Weibull.from_params([scale, 1.5])] * 3
    return StandbyModel(units, switching_probability=0.98).sf(TIMES)


def peer_availability(scale):
    from repyability import RepairableRBD
    from surpyval import LogNormal, Weibull

    repair = LogNormal.from_params([2.5, 0.6])
    lives = {"a": [scale, 2.5], "b": [scale, 2.5], "c": [30000, 1.3]}
    units = {
        name: {"reliability": Weibull.from_params(values), "repairability": repair}
        for name, values in lives.items()
    }
    edges = [("s", "a"), ("s", "b"), ("a", "c"), ("b", "c"), ("c", "t")]
    return 1 - RepairableRBD(edges, units).point_availability(TIMES)


PEERS = {
    (standby, 1000): peer_standby,
    (availability, 2000): peer_availability,
    (tree, "chinese"): peer_tree,
}


def main():
    # These calls load the modules, which is not timed.
    standby(900), availability(1900)
    cases = {
        "standby, 3 units, 100 times": (standby, 1000, 1.0),
        "availability, 3 units, 100 times": (availability, 2000, 1.0),
    }
    if TREES.exists():
        cases["fault tree, 533 events, with cut sets and importances"] = tree, "jbd9601", 3.0
        cases["fault tree, 25 events, with cut sets and importances"] = tree, "chinese", 3.0
    peers = PEERS if importlib.util.find_spec("repyability") else {}
    for title, (function, argument, target) in cases.items():
        seconds, found = timed(function, argument)
        print(f"{title}: {seconds:.3f} s (target {target:g} s)")
        if (function, argument) in peers:
            peer = peers[function, argument]
            peer_seconds, other = min((timed(peer, argument) for _ in range(2)), key=lambda r: r[0])
            gap = np.max(abs(other - found)) / np.max(found)
            ratio = peer_seconds / seconds
            print(f"    repyability takes {ratio:.2g} times as long, and differs by {gap:.1g}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
