"""From names to objects. Wherever a name is taken, the object is taken too."""

from __future__ import annotations

import copy
import inspect
from typing import Any, TypeVar

from lifeframe.core.base.component import options_of
from lifeframe.core.base.errors import LifeframeError, PluginError, suggest
from lifeframe.core.base.notes import Note
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.gof import GofTest
from lifeframe.core.laws.distribution import Distribution, check_values
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.generator import Composed, Generator
from lifeframe.core.laws.parameter import declared_name
from lifeframe.core.laws.vetting import is_vouched_for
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
    """Make a component, step, command or kind of result known with no package; also a decorator."""
    registry().add(component)
    return component


def unregister(name: str) -> None:
    """Forget a name that ``register`` added."""
    if not registry().remove(name):
        raise PluginError(f"{name!r} was not added by register.")


def names(kind: str) -> list[str]:
    """The registered names of a kind: family, generator, estimator, gof_test, structure, design,
    sample, term, dataset, replication, command, step or result."""
    return registry().names(kind)


def family(name: str | Family) -> Family:
    """The family of a name such as ``"weibull"`` or ``"exponentiated(weibull)"``."""
    found, values = family_and_values(name)
    if values:
        text = f"{name!r} gives parameter values, so it is a distribution and not a family."
        raise PluginError(Note(text, "values_in_family"))
    return found


def distribution(name: str | Family | Distribution, /, **params: Any) -> Distribution:
    """A family with values, given as keywords or inside the name."""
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
    """Return the estimator of a name such as ``"mle"`` or ``"rrx"``."""
    if isinstance(name, str):
        short, bracket, options = name.strip().partition("(")
        if short in _SHORT_NAMES and not registry().matches(short, "estimator"):
            name = _SHORT_NAMES[short] + bracket + options
    return _typed(name, "estimator", Estimator)


def generator(name: str | Generator) -> Generator:
    return _typed(name, "generator", Generator)


def gof_test(name: str | GofTest) -> GofTest:
    return _typed(name, "gof_test", GofTest)


def structure(name: str | Structure) -> Structure:
    return _typed(name, "structure", Structure)


def design(name: str | Design) -> Design:
    return _typed(name, "design", Design)


def term(name: str | Term) -> Term:
    return _typed(name, "term", Term)


def family_and_values(name: str | Family) -> tuple[Family, dict[str, Any]]:
    """The family of an expression, and the parameter values that it states."""
    if is_from_scipy(name):
        return from_scipy(name)
    if not isinstance(name, str):
        return _with_care(_checked(name, "family", Family)), {}
    found, values = _cached("family", name, lambda: _build_family(parse(name)))
    named = {declared_name(key, found.parameters): value for key, value in values.items()}
    # A value given under both of its names is left for the check of the values to refuse.
    return found, named if len(named) == len(values) else dict(values)


def _with_care(found: Family) -> Family:
    if is_vouched_for(type(found)):
        return found
    from lifeframe.formulas.tracing import with_care

    return with_care(found)


def _typed(name: Any, kind: str, contract: type[T]) -> T:
    def build() -> Any:
        call = parse(name)
        if kind == "generator" and _is_formula(call):
            return _formula(call)[0]
        return _construct(registry().find(call.name, kind), call.args, dict(call.kwargs))

    return _checked(_cached(kind, name, build) if isinstance(name, str) else name, kind, contract)


def _cached(kind: str, text: str, build: Any) -> Any:
    built = registry().built
    if (kind, text) not in built:
        if len(built) > _MOST_CACHED:
            built.clear()
        built[kind, text] = build()
    return built[kind, text]


def _checked(component: Any, kind: str, contract: type[T]) -> T:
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
    """Whether an expression carries a formula. A component that is called so keeps its name."""
    if call.name != "formula":
        return False
    rivals = registry().matches(call.name, "family", "generator")
    taken = {option for entry in rivals for option in options_of(class_of(entry.component))}
    texts = {key for key, value in call.kwargs.items() if isinstance(value, str)}
    return not rivals or bool(texts - taken)


def _formula(call: Call) -> tuple[Any, dict[str, Any]]:
    """The family or generator of a formula, and the values given beside it."""
    from lifeframe.formulas.family import from_formula

    given = {key: as_argument(value) for key, value in call.kwargs.items()}
    known = inspect.signature(from_formula).parameters
    made = from_formula(**{key: value for key, value in given.items() if key in known})
    if len(call.args) > isinstance(made, Generator):
        raise PluginError("Write formula(cdf='...'), or formula(BASELINE, cdf='...') with G.")
    return made, {key: value for key, value in given.items() if key not in known}


def _build_family(call: Call) -> tuple[Family, dict[str, Any]]:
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
    if not call.args or not isinstance(call.args[0], Call):
        raise PluginError(
            f"{call.name} is a generator and needs a baseline: {call.name}(BASELINE)."
        )
    return call.args[0]


def _generate(call: Call, rule: Generator, values: dict[str, Any]) -> tuple[Family, dict[str, Any]]:
    baseline, inner = _build_family(_baseline_of(call))
    built = rule.apply(baseline)
    if isinstance(built, Composed):
        # Outside a baseline that has values, a clashing name can only mean the generator's.
        renamed = {own: new for own, new in built.own_names.items() if own in inner}
        values = {renamed.get(key, key): value for key, value in values.items()}
    for name in inner.keys() & values.keys():
        raise PluginError(f"{call!r} gives {name} twice.")
    return built, inner | values


def _construct(entry: Entry, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    component = entry.component
    if args or kwargs or inspect.isclass(component):
        component = _instantiate(entry.name, class_of(component), args, kwargs)
    if entry.plugin != LOCAL and hasattr(component, "as_installed"):
        component = component.as_installed()
    if (name := registry().shortest_name(entry)) != entry.name:
        # Tables and saved files must say which of the rivals this is.
        component = copy.copy(component)
        object.__setattr__(component, "name", name)
    return component


def _instantiate(name: str, cls: type, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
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
