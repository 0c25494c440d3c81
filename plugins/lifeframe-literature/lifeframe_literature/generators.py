"""Published generators, each written as a function of the baseline's cdf G."""

import lifeframe as lf
from lifeframe_literature.published import published

GENERATORS: list[lf.Generator] = [
    published(
        "kumaraswamy_g",
        "Cordeiro and de Castro, A new family of generalized distributions, 2011",
        cdf="1 - (1 - G^a)^b",
        identity={"a": 1.0, "b": 1.0},
    ),
    published(
        "beta_g",
        "Eugene, Lee and Famoye, Beta-normal distribution and its applications, 2002",
        cdf="betainc(a, b, G)",
        identity={"a": 1.0, "b": 1.0},
    ),
    published(
        "transmuted",
        "Shaw and Buckley, The alchemy of probability distributions: beyond Gram-Charlier "
        "expansions, and a skew-kurtotic-normal distribution from a rank transmutation map, "
        "2009",
        cdf="(1 + lam)*G - lam*G^2",
        ranges={"lam": (-1, 1, "both")},
        identity={"lam": 0.0},
    ),
    published(
        "odd_loglogistic",
        "Gleaton and Lynch, Properties of generalized log-logistic families of lifetime "
        "distributions, 2006",
        cdf="G^a/(G^a + (1 - G)^a)",
        identity={"a": 1.0},
    ),
    published(
        "weibull_g",
        "Bourguignon, Silva and Cordeiro, The Weibull-G family of probability distributions, 2014",
        cdf="1 - exp(-a*(G/(1 - G))^b)",
    ),
    published(
        "odd_chen",
        "El-Morshedy, Eliwa and Afify, The odd Chen generator of distributions: properties and "
        "estimation methods with applications in medicine and engineering, 2020",
        cdf="1 - exp(-a*(exp((G/(1 - G))^b) - 1))",
    ),
]
