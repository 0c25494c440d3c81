"""Look components up by name. Each function that takes a name also accepts the object itself."""

from __future__ import annotations

import copy
import inspect
from typing import Any, TypeVar

from lifeframe.core.base.component import options_of
from lifeframe.core.base.errors import LifeframeError, PluginError, suggest
from lifeframe.core.base.notes import Note
from lifeframe.core.distributions.distribution import Distribution, check_values
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Composed, Generator
from lifeframe.core.distributions.parameter import declared_name
from lifeframe.core.distributions.vetting import is_trusted
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.gof import GofTest
from lifeframe.core.samples.design import Design
from lifeframe.core.structure import Structure
from lifeframe.core.term import Term
from lifeframe.registry.expressions import Call, as_argument, parse
from lifeframe.registry.kinds import KINDS, class_of, flaw_of
from lifeframe.registry.manager import LOCAL, Entry, registry
from lifeframe.registry.scipy_objects import from_scipy, is_from_scipy

T = TypeVar("T")
_MOST_CACHED = 2000
_SHORT_NAMES = {"rrx": "rank_regression_x", "rry": "rank_regression_y"}


def register(component: T) -> T:
    """Register a component, step, command or kind of result without writing a plugin package.

    It can be used as a decorator. The name is known only in the current process.

    Parameters
    ----------
    component : object
        An instance or class of a component, a step class, a command function or a result class. It
        replaces any that was registered earlier under the same name.

    Returns
    -------
    object
        The same object.
    """
    registry().add(component)
    return component


def unregister(name: str) -> None:
    """Remove a name that ``register`` added.

    Parameters
    ----------
    name : str
        The name. It is an error if ``register`` did not add it.
    """
    if not registry().remove(name):
        raise PluginError(f"{name!r} was not added by register.")


def names(kind: str) -> list[str]:
    """List the registered names of one kind.

    Parameters
    ----------
    kind : str
        One of family, generator, estimator, gof_test, structure, design, sample, term, dataset,
        replication, command, step, result and table.

    Returns
    -------
    list of str
        The names. One that several plugins use is written as ``plugin:name``.

    Examples
    --------
    >>> import lifeframe as lf
    >>> "weibull" in lf.names("family")
    True
    """
    return registry().names(kind)


def family(name: str | Family) -> Family:
    """Return the distribution family that a name refers to.

    Parameters
    ----------
    name : str or Family
        A name or expression without parameter values, such as ``"weibull"`` or
        ``"exponentiated(weibull)"``. A family of ``scipy.stats`` is accepted too.

    Returns
    -------
    Family
        The family.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.family("weibull").names
    ('shape', 'scale')
    """
    found, values = family_and_values(name)
    if values:
        text = f"{name!r} gives parameter values, so it is a distribution and not a family."
        raise PluginError(Note(text, "values_in_family"))
    return found


def distribution(name: str | Family | Distribution, /, **params: Any) -> Distribution:
    """Return a distribution: a family with a value for each parameter.

    Parameters
    ----------
    name : str, Family or Distribution
        A family, or an expression with values, such as ``"weibull(shape=2, scale=100)"``. A
        distribution of ``scipy.stats`` is accepted too.
    **params : float
        Parameter values. They replace any that ``name`` gives.

    Returns
    -------
    Distribution
        The distribution.

    Examples
    --------
    >>> import lifeframe as lf
    >>> life = lf.distribution("weibull", shape=2, scale=100)
    >>> round(float(life.sf(100)), 4)
    0.3679
    """
    if isinstance(name, Distribution):
        if not params:
            return name
        found, values = name.family, name.params
    else:
        found, values = family_and_values(name)
    given = check_values(found.expression, found.parameters, params)
    return Distribution.of(found, values | given)


def states_a_distribution(given: object) -> bool:
    """Return whether ``given`` is a distribution, its expression, or one of SciPy's."""
    return isinstance(given, Distribution | str) or is_from_scipy(given)


def estimator(name: str | Estimator) -> Estimator:
    """Return the estimator that a name refers to.

    Parameters
    ----------
    name : str or Estimator
        A name or expression, such as ``"mle"``, ``"rrx"`` or ``"jackknife(moments)"``.

    Returns
    -------
    Estimator
        The estimator.
    """
    if isinstance(name, str):
        short, bracket, options = name.strip().partition("(")
        if short in _SHORT_NAMES and not registry().matches(short, "estimator"):
            name = _SHORT_NAMES[short] + bracket + options
    return _typed(name, "estimator", Estimator)


def generator(name: str | Generator) -> Generator:
    """Return the generator that a name refers to. A generator makes a new family from another.

    Parameters
    ----------
    name : str or Generator
        A name, such as ``"exponentiated"``.

    Returns
    -------
    Generator
        The generator.
    """
    return _typed(name, "generator", Generator)


def gof_test(name: str | GofTest) -> GofTest:
    """Return the goodness-of-fit test that a name refers to.

    Parameters
    ----------
    name : str or GofTest
        A name or expression, such as ``"ad"`` or ``"ks"``.

    Returns
    -------
    GofTest
        The test.
    """
    return _typed(name, "gof_test", GofTest)


def structure(name: str | Structure) -> Structure:
    """Return the system structure that a name refers to.

    Parameters
    ----------
    name : str or Structure
        A name or expression, such as ``"k_out_of_n(2, 3)"``.

    Returns
    -------
    Structure
        The structure.
    """
    return _typed(name, "structure", Structure)


def design(name: str | Design) -> Design:
    """Return the sampling or censoring design that a name refers to.

    Parameters
    ----------
    name : str or Design
        A name or expression, such as ``"type_2(20)"``.

    Returns
    -------
    Design
        The design.
    """
    return _typed(name, "design", Design)


def term(name: str | Term) -> Term:
    """Return the regression term that an expression refers to.

    Parameters
    ----------
    name : str or Term
        An expression with the name of a column, such as ``"arrhenius(celsius)"``.

    Returns
    -------
    Term
        The term.
    """
    return _typed(name, "term", Term)


def family_and_values(name: str | Family) -> tuple[Family, dict[str, Any]]:
    """Return the family of an expression, and the parameter values that it states."""
    if is_from_scipy(name):
        return from_scipy(name)
    if not isinstance(name, str):
        return _with_care(_checked(name, "family", Family)), {}
    found, values = _cached("family", name, lambda: _build_family(parse(name)))
    named = {declared_name(key, found.parameters): value for key, value in values.items()}
    # A value given under both of its names is left for the check of the values to refuse.
    return found, named if len(named) == len(values) else dict(values)


def _with_care(found: Family) -> Family:
    """Return a trusted family unchanged, and any other with its formulas made numerically safer."""
    if is_trusted(type(found)):
        return found
    from lifeframe.formulas.tracing import with_stable_functions

    return with_stable_functions(found)


def _typed(name: Any, kind: str, contract: type[T]) -> T:
    """Return the component of one kind that a name or an object stands for, after checking it."""

    def build() -> Any:
        call = parse(name)
        if kind == "generator" and _is_formula(call):
            return _formula(call)[0]
        return _construct(registry().find(call.name, kind), call.args, dict(call.kwargs))

    return _checked(_cached(kind, name, build) if isinstance(name, str) else name, kind, contract)


def _cached(kind: str, text: str, build: Any) -> Any:
    """Return an expression's component from the cache, calling ``build`` if it is missing."""
    built = registry().built
    if (kind, text) not in built:
        if len(built) > _MOST_CACHED:
            built.clear()
        built[kind, text] = build()
    return built[kind, text]


def _checked(component: Any, kind: str, contract: type[T]) -> T:
    """Return a valid instance of ``contract``, or raise an error. A class is instantiated first."""
    if inspect.isclass(component) and issubclass(component, contract):
        component = _instantiate(component.__name__, component, (), {})
    if not isinstance(component, contract):
        raise PluginError(
            f"Expected a name or a lifeframe.{contract.__name__}, but got "
            f"{class_of(component).__name__}."
        )
    if flaw := flaw_of(component, KINDS[kind]):
        raise PluginError(f"{flaw}.")
    return component


def _is_formula(call: Call) -> bool:
    """Return whether an expression such as ``formula(cdf='...')`` defines a formula.

    If a plugin registers a component named "formula", the expression refers to that component,
    unless it has a text argument that the component does not take.
    """
    if call.name != "formula":
        return False
    rivals = registry().matches(call.name, "family", "generator")
    taken = {option for entry in rivals for option in options_of(class_of(entry.component))}
    texts = {key for key, value in call.kwargs.items() if isinstance(value, str)}
    return not rivals or bool(texts - taken)


def _formula(call: Call) -> tuple[Any, dict[str, Any]]:
    """Return the family or generator of a ``formula(...)`` expression, and its parameter values."""
    from lifeframe.formulas.family import from_formula

    given = {key: as_argument(value) for key, value in call.kwargs.items()}
    known = inspect.signature(from_formula).parameters
    made = from_formula(**{key: value for key, value in given.items() if key in known})
    if len(call.args) > (1 if isinstance(made, Generator) else 0):
        raise PluginError("Write formula(cdf='...'), or formula(BASELINE, cdf='...') with G.")
    return made, {key: value for key, value in given.items() if key not in known}


def _build_family(call: Call) -> tuple[Family, dict[str, Any]]:
    """Return the family of a parsed expression, and the parameter values that it states."""
    if _is_formula(call):
        made, values = _formula(call)
        return (made, values) if isinstance(made, Family) else _generate(call, made, values)
    entry = registry().find(call.name, "family", "generator")
    known = options_of(class_of(entry.component))
    options = {key: value for key, value in call.kwargs.items() if key in known}
    values = {key: as_argument(v) for key, v in call.kwargs.items() if key not in known}
    if entry.kind == "family":
        if call.args and not known:
            own = _construct(entry, (), {}).names
            example = ", ".join(f"{name}=..." for name in own)
            raise PluginError(f"Name the values of {entry.name}: {entry.name}({example}).")
        return _with_care(_checked(_construct(entry, call.args, options), "family", Family)), values
    _baseline_of(call)
    return _generate(call, _construct(entry, call.args[1:], options), values)


def _baseline_of(call: Call) -> Call:
    """Return the first argument of a generator's expression, which must be its baseline."""
    if not call.args or not isinstance(call.args[0], Call):
        raise PluginError(
            f"{call.name} is a generator and needs a baseline: {call.name}(BASELINE)."
        )
    return call.args[0]


def _generate(call: Call, rule: Generator, values: dict[str, Any]) -> tuple[Family, dict[str, Any]]:
    """Apply a generator to the baseline in its expression. Return the family and its values."""
    baseline, inner = _build_family(_baseline_of(call))
    built = rule.apply(baseline)
    if isinstance(built, Composed):
        # If the baseline has its own value for a shared name, the outer value is the generator's.
        renamed = {own: new for own, new in built.own_names.items() if own in inner}
        values = {renamed.get(key, key): value for key, value in values.items()}
    for name in inner.keys() & values.keys():
        raise PluginError(f"{call!r} gives {name} twice.")
    return built, inner | values


def _construct(entry: Entry, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """Return the component of a registry entry, built with these arguments if it takes any."""
    component = entry.component
    if args or kwargs or inspect.isclass(component):
        component = _instantiate(entry.name, class_of(component), args, kwargs)
    if entry.plugin != LOCAL and hasattr(component, "as_installed"):
        component = component.as_installed()
    if (name := registry().shortest_name(entry)) != entry.name:
        # Several plugins use this name, so tables and saved files need the qualified one.
        component = copy.copy(component)
        object.__setattr__(component, "name", name)
    return component


def _instantiate(name: str, cls: type, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """Return ``cls(*args, **kwargs)``, and turn a bad argument into a clear ``PluginError``."""
    known = options_of(cls)
    for key in kwargs.keys() - known.keys():
        raise PluginError(f"{name} has no option {key!r}. {suggest(key, known)}")
    try:
        inspect.signature(cls).bind(*args, **kwargs)
    except TypeError as error:
        raise PluginError(f"{name} is written {name}({', '.join(known)}): {error}.") from None
    try:
        return cls(*map(as_argument, args), **{k: as_argument(v) for k, v in kwargs.items()})
    except LifeframeError:
        raise
    except (TypeError, ValueError, ArithmeticError, AttributeError, LookupError) as error:
        reason = error.args[0] if error.args else type(error).__name__
        raise PluginError(f"Bad option for {name}: {reason}") from error
