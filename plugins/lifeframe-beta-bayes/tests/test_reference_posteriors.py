import json
from pathlib import Path

import numpy as np
import pytest
from lifeframe_beta_bayes import posterior_of
from scipy import stats

import lifeframe as lf

CASES = json.loads((Path(__file__).parent / "posteriors.json").read_text())["posteriors"]
SHARED = Path(__file__).parents[4] / "shared"
# The posterior of mu is Student's t, which has no moment generating function: see the last test.
WRONGLY_FINITE = ("lognormal_exact", "mu", "linex(1)")


def posterior(case, seed=0):
    if isinstance(case["data"], dict):
        data = lf.Sample.from_times(**case["data"])
    elif (path := SHARED / case["data"]).exists():
        data = lf.read(path)
    else:
        pytest.skip("the public data sets are not distributed with lifeframe")
    priors = {
        name: f"{prior['prior']}({', '.join(f'{k}={v}' for k, v in prior.items() if k != 'prior')})"
        for name, prior in case["priors"].items()
    }
    return posterior_of(data, case["distribution"], priors, rng=seed)


def is_within(value, expected):
    lower, upper = expected["accept"]
    return (lower is None or lower <= value) and (upper is None or value <= upper)


@pytest.mark.parametrize(
    ("case", "seed"),
    [
        pytest.param(case, seed, id=f"{case['name']}-{seed}")
        for case in CASES
        if case["proper"]
        for seed in range(2 if len(case["priors"]) == 2 else 1)
    ],
)
def test_summaries(case, seed):
    found = posterior(case, seed)
    assert found.reliable
    if case["log_marginal"]:
        assert is_within(found.log_marginal, case["log_marginal"])
    else:
        assert found.log_marginal is None
    for row in case["targets"]:
        target = row["target"], row.get("at")
        losses = {"squared": row["mean"], "absolute": row["median"]}
        losses |= {f"linex({each['c']})": each for each in row.get("linex", ())}
        losses |= {f"entropy({each['q']})": each for each in row.get("entropy", ())}
        for loss, expected in losses.items():
            if "value" in expected and (case["name"], row["target"], loss) != WRONGLY_FINITE:
                assert is_within(found.estimate(*target, loss=loss), expected), (target, loss)
            else:
                with pytest.raises(lf.FitError, match=r"does not exist.*median is"):
                    found.estimate(*target, loss=loss)
        for method in row.keys() & {"hpd", "equal_tailed"}:
            bounds = found.interval(*target, method=method, level=case["level"])
            assert all(map(is_within, (bounds.lower, bounds.upper), row[method])), (target, method)


@pytest.mark.parametrize("case", [c for c in CASES if not c["proper"]], ids=lambda c: c["name"])
def test_improper_posteriors_are_refused(case):
    with pytest.raises(lf.FitError, match="improper"):
        posterior(case)


def test_mu_is_students_t_and_so_has_no_linex_estimate():
    logs = np.random.default_rng(0).normal(4, 0.5, 23)
    found = posterior_of(np.exp(logs), "lognormal", {"mu": "flat", "sigma": "reciprocal"})
    exact, bounds = stats.t(22, logs.mean(), stats.sem(logs)), found.interval("mu")
    assert exact.cdf([bounds.lower, bounds.upper]) == pytest.approx([0.025, 0.975], abs=5e-4)
    far = np.array([-200.0, -400.0, -800.0])
    assert (np.diff(np.r_[0, exact.logpdf(far) - far]) > 0).all()
    with pytest.raises(lf.FitError, match="does not exist"):
        found.estimate("mu", loss="linex(1)")
