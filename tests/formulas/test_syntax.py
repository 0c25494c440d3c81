"""Reading a formula's text."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest

import lifeframe as lf
from lifeframe.formulas.syntax import ARGUMENT_COUNTS

PIECES = [*"xxGpae0+-*/^(())[],.'=_\\é ", "pi", "2.5", "1e9", "**", "exp(", "beta"]
LEAVES = ["x", "x", "x", "a", "b", "0", "1", "1", "2", "0.5", "1e200", "pi"]


def random_formula(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice(LEAVES)
    if rng.random() < 0.7:
        left, right = (random_formula(rng, depth - 1) for _ in range(2))
        return f"({left}{rng.choice('+--*/^')}{right})"
    name = rng.choice([*ARGUMENT_COUNTS, *["exp", "log"] * 8])
    return f"{name}({'a, ' * (ARGUMENT_COUNTS[name] - 1)}{random_formula(rng, depth - 1)})"


@pytest.mark.parametrize(
    ("text", "exponent"),
    [
        ("-x^2", -9),
        ("-2^-x", -0.125),
        ("-2^x^2/100", -5.12),
        ("-x**2/2/3", -1.5),
        ("1 - x - 1", -3),
        ("\N{MINUS SIGN}{[x]\N{MIDDLE DOT}ln(e)}", -3),
    ],
)
def test_operators_bind_as_in_print(text, exponent):
    law = lf.distribution(lf.from_formula(sf=f"exp({text})"))
    assert law.logsf(3.0) == pytest.approx(exponent)


def test_a_name_is_a_function_only_when_it_is_called():
    family = lf.from_formula(cumulative_hazard="lambda*gamma(gamma)*x^beta")
    assert family.names == ("lambda", "gamma", "beta")
    law = lf.distribution(family, **{"lambda": 2, "gamma": 0.5, "beta": 3})
    assert law.cumulative_hazard(2.0) == pytest.approx(16 * math.sqrt(math.pi))


def test_greek_letters_are_spelled_out():
    assert lf.from_formula(sf="exp(-(\u03bb*x)^\u03b2)").names == ("lambda", "beta")


@pytest.mark.parametrize(
    ("text", "place", "reason"),
    [
        ("1 - exp(-a x)", 12, r"Write \* for every product"),
        ("1 - exp(-a*x", 13, "close the bracket at character 8"),
        ("1 - epx(-x)", 5, "Did you mean 'exp'"),
        ("1 - a(1 + x)", 5, r"write \* after it"),
        ("gammainc(x, a)", 10, "only in the last argument"),
        ("betainc(a, x)", 1, "takes 3 arguments, not 2"),
        ("1 - np.exp(-x)", 7, "name alone"),
        ("__import__('os').getcwd()", 1, "expected a number"),
        ("x*G", 1, "G alone"),
        ("(" * 50 + "x" + ")" * 50, 42, "nested"),
        ("x*1e999999999", 3, "too large"),
    ],
)
def test_an_error_points_at_the_place(text, place, reason):
    with pytest.raises(lf.DataError, match=f"at character {place}: .*{reason}") as caught:
        lf.from_formula(cdf=text)
    *_, shown, caret = str(caught.value).splitlines()
    assert (shown + " ")[caret.index("^")] == (text + " ")[place - 1]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, "Give one formula"),
        ({"cdf": "x", "sf": "x"}, "Give one formula"),
        ({"cdf": "x+" * 1000 + "x"}, "2000 characters"),
        ({"cdf": "1 - exp(-a*t)"}, "must use x"),
        ({"cdf": "x^a", "ranges": {"b": (0, 1)}}, "no parameter 'b'"),
        ({"cdf": "x^a", "ranges": {"a": (1, 0)}}, "range of a"),
        ({"cdf": "x^a", "support": (1, 0)}, "support must be"),
        ({"cdf": "x^a", "name": "a b"}, "name is made of"),
        ({"pdf": "G^a"}, "generator by its cdf"),
    ],
)
def test_bad_arguments_are_refused(options, reason):
    with pytest.raises(lf.DataError, match=reason):
        lf.from_formula(**options)


def test_any_text_is_read_or_refused():
    rng, read = random.Random(0), 0
    for _ in range(4000):
        with suppress(lf.DataError):
            made = lf.from_formula(cdf="".join(rng.choices(PIECES, k=rng.randrange(9))))
            find = lf.generator if isinstance(made, lf.Generator) else lf.family
            assert find(made.expression) == made
            read += 1
    assert 20 < read < 1000


def test_any_formula_compiles_or_is_refused():
    rng, x = random.Random(0), np.array([0.3, 2.0])
    for _ in range(150):
        with suppress(lf.DataError):
            function = rng.choice(["cdf", "cumulative_hazard", "hazard"])
            family = lf.from_formula(**{function: random_formula(rng, 3)})
            logs = lf.distribution(family, **dict.fromkeys(family.names, 1.5)).logs(x)
            assert [np.shape(each) for each in logs] == [x.shape] * 3
