import numpy as np
import pytest

import lifeframe as lf
from lifeframe.inference.choice.extra import find_extra


def found_in(sample):
    singles = [lf.fit(sample, name).aic for name in ("weibull", "lognormal", "gamma")]
    return find_extra(sample, min(singles), 0)


def stopped(name, n=200, stop=150):
    lives = lf.distribution(name).ppf((np.arange(n) + 0.5) / n)
    return lf.Sample.from_times(lives.clip(max=stop), lives < stop)


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (
            "mixture(weibull, weibull, weight=0.07, shape_1=3, scale_1=5, shape_2=3, scale_2=100)",
            "about 7% of the units belong to a weak batch",
        ),
        (
            "competing(weibull, weibull, shape_1=0.5, scale_1=300, shape_2=6, scale_2=100)",
            "bathtub",
        ),
        ("limited(weibull, fraction=0.2, shape=2, scale=20)", "about 20% of the units are prone"),
    ],
)
def test_each_form_is_noticed_and_put_in_words(truth, words):
    found = found_in(stopped(truth))
    assert found.fits[0].family == lf.distribution(truth).family
    assert words in found.sentence


def test_single_populations_raise_no_alarm():
    for seed, name in enumerate(["weibull(shape=2, scale=9)", "lognormal(mu=2, sigma=1)"] * 4):
        lives = lf.distribution(name).rvs(40, seed)
        assert found_in(lf.Sample.from_times(lives.clip(max=15), lives < 15)) is None


def test_a_heap_of_rounded_times_and_a_lone_survivor_are_no_populations():
    times = stopped("weibull(shape=2, scale=60)", 100, np.inf).lower.round(0)
    assert found_in(lf.Sample.from_times(np.r_[times, [50] * 40, [49, 51, 52] * 3])) is None
    assert found_in(lf.Sample.from_times(np.r_[times, 1e6], np.r_[times > 0, 0])) is None


@pytest.mark.parametrize(
    ("name", "kind"), [("aarset_devices", "competing"), ("ic_limited_failure", "limited")]
)
def test_the_classic_data_sets(name, kind, data_file):
    assert found_in(lf.read(data_file(f"public/{name}.csv"))).fits[0].family.name == kind


def test_a_mixture_is_not_recommended_on_a_tie_with_the_true_family():
    sample = stopped("burr3(c=9, k=0.12)", 600, np.inf)
    ranking = lf.compare(sample)
    assert ranking.recommended in ranking.fits
    assert ranking.to_dict()["answer"]["populations"] == ""


def test_a_plugins_family_can_offer_a_candidate():
    class Offering(type(lf.family("weibull"))):
        name, standing = "offering", "optional"

        @classmethod
        def extra_candidates(cls, sample):
            families = ["mixture(normal, normal)"]
            return [lf.Candidate(families, lambda fit: 0.0, "two bells", lambda fit: "they ring")]

    lf.register(Offering)
    truth = "mixture(normal, normal, weight=0.5, mu_1=10, sigma_1=3, mu_2=60, sigma_2=3)"
    assert "The data point to two bells: they ring." in lf.compare(stopped(truth)).conclusion
