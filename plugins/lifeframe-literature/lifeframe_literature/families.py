"""Published families, each with the parameters that its paper uses."""

import lifeframe as lf
from lifeframe_literature.published import published

FAMILIES: list[lf.Family] = [
    published(
        "lindley",
        "Lindley, Fiducial distributions and Bayes' theorem, 1958",
        sf="(1 + theta*x/(1 + theta))*exp(-theta*x)",
    ),
    published(
        "power_lindley",
        "Ghitany, Al-Mutairi, Balakrishnan and Al-Enezi, Power Lindley distribution and "
        "associated inference, 2013",
        sf="(1 + beta*x^alpha/(1 + beta))*exp(-beta*x^alpha)",
    ),
    published(
        "inverse_lindley",
        "Sharma, Singh, Singh and Agiwal, The inverse Lindley distribution: a stress-strength "
        "reliability model with application to head and neck cancer data, 2015",
        cdf="(1 + theta/((1 + theta)*x))*exp(-theta/x)",
    ),
    published(
        "nadarajah_haghighi",
        "Nadarajah and Haghighi, An extension of the exponential distribution, 2011",
        sf="exp(1 - (1 + lam*x)^alpha)",
    ),
    published(
        "linear_failure_rate",
        "Bain, Analysis for the linear failure-rate life-testing distribution, 1974",
        cumulative_hazard="a*x + b*x^2/2",
    ),
    published(
        "chen",
        "Chen, A new two-parameter lifetime distribution with bathtub shape or increasing "
        "failure rate function, 2000",
        sf="exp(lam*(1 - exp(x^beta)))",
    ),
    published(
        "burr12",
        "Burr, Cumulative frequency functions, 1942",
        sf="(1 + (x/s)^c)^(-k)",
    ),
    published(
        "dagum",
        "Dagum, A new model of personal income distribution: specification and estimation, 1977",
        cdf="(1 + (x/b)^(-a))^(-p)",
    ),
    published(
        "flexible_weibull",
        "Bebbington, Lai and Zitikis, A flexible Weibull extension, 2007",
        cumulative_hazard="exp(alpha*x - beta/x)",
    ),
    published(
        "modified_weibull",
        "Lai, Xie and Murthy, A modified Weibull distribution, 2003",
        cumulative_hazard="a*x^b*exp(lam*x)",
    ),
    published(
        "xie_tang_goh",
        "Xie, Tang and Goh, A modified Weibull extension with bathtub-shaped failure rate "
        "function, 2002",
        sf="exp(lam*alpha*(1 - exp((x/alpha)^beta)))",
    ),
    published(
        "additive_weibull",
        "Xie and Lai, Reliability analysis using an additive Weibull model with bathtub-shaped "
        "failure rate function, 1996",
        cumulative_hazard="(a*x)^b + (c*x)^d",
    ),
    published(
        "hjorth",
        "Hjorth, A reliability distribution with increasing, decreasing, constant and "
        "bathtub-shaped failure rates, 1980",
        sf="exp(-delta*x^2/2)/(1 + beta*x)^(theta/beta)",
    ),
    published(
        "generalized_gompertz",
        "El-Gohary, Alshamrani and Al-Otaibi, The generalized Gompertz distribution, 2013",
        cdf="(1 - exp(-lam/c*(exp(c*x) - 1)))^theta",
    ),
    published(
        "weibull_lomax",
        "Tahir, Cordeiro, Mansoor and Zubair, The Weibull-Lomax distribution: properties and "
        "applications, 2015",
        cumulative_hazard="a*((1 + x/beta)^alpha - 1)^b",
    ),
    published(
        "kumaraswamy",
        "Kumaraswamy, A generalized probability density function for double-bounded random "
        "processes, 1980",
        sf="(1 - x^a)^b",
        support=(0, 1),
    ),
]
