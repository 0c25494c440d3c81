"""Checks that a family's closed forms agree with what its density and cdf imply."""

import inspect
from collections.abc import Callable
from functools import partial

import numpy as np

from lifeframe.numerics import Array
from lifeframe.testing.checks.comparing import (
    DRAWS,
    TOLERANCE,
    close,
    differences,
    expect,
    expect_draws,
)
from lifeframe.testing.outcomes import WeaknessError
from lifeframe.testing.trials import LEVELS, Specimen, Tail, Trial, defines

_LOG_DEEP_TAIL = np.log(1e-12)


def quantiles_invert(specimen: Specimen) -> None:
    """Check that ``quantile``, ``ppf`` and ``isf`` are inverses of the cdf."""
    family, p = specimen.family, LEVELS
    calls = {"quantile": (np.log(p), np.log1p(-p)), "ppf": (p,), "isf": (1 - p,)}
    for trial in specimen.trials:
        x = trial.x
        slack = TOLERANCE * p * (1 - p) / trial.plain.pdf(x)
        slack = np.minimum(np.nan_to_num(slack), 1e-4 * np.ptp(x))
        # Overrides come first, so that a derived function is not blamed for their mistakes.
        for name in sorted(calls, key=lambda name: not family.overrides(name)):
            found = getattr(family, name)(*calls[name], *trial.values)
            inside = np.all((found > trial.line.lower) & (found < trial.line.upper))
            expect(
                trial,
                name,
                1 - p if name == "isf" else p,
                found,
                x,
                atol=slack,
                suspects={"p and 1 - p are swapped": x[np.r_[0, 2, 1, 4, 3, 6, 5, 8, 7]]},
                cause="" if inside else f"a wrong sign, since {name} leaves the support",
            )
    if any(map(family.overrides, calls)):
        for trial in specimen.trials:
            _check_far_quantiles(trial)


def _check_far_quantiles(trial: Trial) -> None:
    """Warn if ``ppf`` or ``isf`` is inaccurate at a tail probability of about 1e-12."""
    for tail, name in zip(trial.tails, ("ppf", "isf"), strict=True):
        i = max(int((tail.logp[: tail.n_valid] > _LOG_DEEP_TAIL).sum()) - 1, 0)
        p = np.exp(tail.logp[i])
        found = getattr(trial.distribution, name)(p)
        if not abs(trial.line.place(found) - trial.line.place(tail.x[i])) < 1e-3:
            finding = f"{name}({p:.3g}) is {found:.8g}, but the cdf gives {tail.x[i]:.8g}"
            raise WeaknessError(trial.message(finding, "computing 1 - p loses precision"))


def cdf_agrees(specimen: Specimen) -> None:
    for trial in specimen.trials:
        found, suspects = trial.family.cdf(trial.x, *trial.values), {"it is the sf": 1 - LEVELS}
        expect(trial, "cdf", trial.x, found, trial.plain.cdf(trial.x), suspects=suspects)


def plain_forms_agree(specimen: Specimen) -> None:
    for trial in specimen.trials:
        logpdf, _, logsf = trial.plain.logs(trial.x)
        forms = {"pdf": np.exp(logpdf), "sf": np.exp(logsf), "cumulative_hazard": -logsf}
        for name, expected in forms.items():
            if defines(trial.family, name):
                found = getattr(trial.family, name)(trial.x, *trial.values)
                expect(trial, name, trial.x, found, expected)


def own_draws_follow_cdf(specimen: Specimen) -> None:
    """Check that random draws from a family's own ``rvs`` method follow its cdf.

    ``Family`` defines no ``rvs``, so the arguments are matched by their names.
    """
    for trial in specimen.trials:
        rvs, rng = trial.family.rvs, np.random.default_rng(0)  # type: ignore[attr-defined]
        known = {"size": DRAWS, "n": DRAWS, "rng": rng, "random_state": rng}
        known |= trial.distribution.params
        names = inspect.signature(rvs).parameters.keys()
        if not names <= known.keys() or not names & {"size", "n"}:
            raise WeaknessError(
                "rvs is never called, since draws come from the quantile function. To have it "
                "checked, name its arguments size, rng and as the parameters are named."
            )
        draws = rvs(**{name: known[name] for name in names})
        expect_draws(trial, draws, "rvs draws from another distribution than the cdf describes")


def hazard_agrees(specimen: Specimen) -> None:
    for trial in specimen.trials:
        x, family = trial.x, trial.family
        pdf, cdf, sf = np.exp(trial.plain.logs(x))
        suspects = {
            "the density is divided by the cdf, not by the survival function": pdf / cdf,
            "the density is multiplied by the survival function, not divided": pdf * sf,
            "it is the cumulative hazard": -np.log(sf),
        }
        found = np.exp(family.loghazard(x, *trial.values))
        expect(trial, "exp loghazard", x, found, pdf / sf, suspects=suspects)
        expect(trial, "hazard", x, family.hazard(x, *trial.values), pdf / sf, suspects=suspects)


def joint_forms_agree(specimen: Specimen) -> None:
    for trial in specimen.trials:
        expected = dict(zip(("logpdf", "logcdf", "logsf"), trial.plain.logs(trial.x), strict=True))
        for method, parts in (("tails", [*expected][1:]), ("logs", [*expected])):
            results = getattr(trial.family, method)(trial.x, *trial.values)
            cause = f"{method} must return {', '.join(parts)} in that order, by the same formulas"
            for part, found in zip(parts, results, strict=True):
                name = f"{method}: {part}"
                expect(trial, name, trial.x, found, expected[part], atol=TOLERANCE, cause=cause)


def _expect_mean(
    trial: Trial, name: str, at: float | None, found: Array, function: Callable[[Array], Array]
) -> None:
    """Fail if ``found`` differs from the mean of ``function(X)``, computed by integration.

    The check is skipped if too much of that mean comes from the far tails.
    """
    edges = trial.edges()
    outer = edges[[0, -1, 1, -2]].reshape(2, 2)
    beyond = np.minimum(*np.exp(trial.plain.tails(outer)))
    ends, inner = function(outer) * beyond
    # The more slowly the integrand decays, the more of the mean lies beyond the last point.
    fading = np.log(abs(ends / inner)) / np.log(beyond[0] / beyond[1])
    doubt = (abs(ends) / np.fmax(fading, 1e-30)).sum()
    size = trial.integral(edges[None], lambda x: abs(function(x)))[0]
    if doubt < 1e-4 * size < np.inf:
        expected = trial.integral(edges[None], function, near=found - ends.sum())[0] + ends.sum()
        expect(trial, name, at, found, expected, atol=TOLERANCE * size + 5 * doubt)


def _power(order: float, centre: float, x: Array) -> Array:
    return (x - centre) ** order


def moments_agree(specimen: Specimen) -> None:
    for trial in specimen.trials:
        lowest, highest = trial.family.moment_range(*trial.values)
        for order in (1, 2, 3, 0.5) if trial.line.lower >= 0 else (1, 2, 3):
            if lowest < order < highest:
                found = trial.family.moment(order, *trial.values)
                _expect_mean(trial, "moment", order, found, partial(_power, order, 0.0))


def variance_agrees(specimen: Specimen) -> None:
    for trial in specimen.trials:
        if trial.family.moment_range(*trial.values)[1] > 2:
            mean = trial.integral(trial.edges()[None], lambda x: x)[0]
            found = trial.family.var(*trial.values)
            _expect_mean(trial, "var", None, found, partial(_power, 2, mean))


def mgf_agrees(specimen: Specimen) -> None:
    for trial in specimen.trials:
        for sign, end in ((-1, trial.line.lower), (1, trial.line.upper)):
            t = sign / max(np.ptp(trial.x), abs(trial.x[0]))
            found = trial.family.mgf(np.asarray(t), *trial.values)
            # No finite range can show that the integral over an endless tail converges.
            if not (np.isinf(end) and found == np.inf):
                _expect_mean(trial, "mgf", t, found, partial(_exponential, t))


def _exponential(t: float, x: Array) -> Array:
    return np.exp(t * x)


def moment_range_agrees(specimen: Specimen) -> None:
    """Check that ``moment_range`` matches the rate at which the tails decay."""
    for trial in specimen.trials:
        lowest, highest = trial.family.moment_range(*trial.values)
        ends = (trial.line.lower, trial.line.upper)
        endless = [tail for tail, end in zip(trial.tails, ends, strict=True) if np.isinf(end)]
        origin = next(filter(np.isfinite, ends), trial.x[0])
        powers = [_tail_power(tail, origin) for tail in endless] or [(np.inf, np.inf)]
        claims = [("highest", highest, 1, np.min(powers, axis=0))]
        if trial.line.lower == 0:
            claims.append(("lowest", lowest, -1, _tail_power(trial.tails[0], 0.0)))
        for which, claimed, sign, (least, most) in claims:
            if not 0.9 * least <= sign * claimed <= 1.1 * most:
                about = "about" if least == most else "beyond" if least else "within"
                raise trial.fault(
                    f"moment_range puts the {which} order at {claimed:.6g}, but the decay of the "
                    f"tail puts it {about} {sign * (least or most):.4g}",
                    "the power of the tail is wrong in moment_range, or in a generator's "
                    "tail_powers",
                )


def _tail_power(tail: Tail, origin: float) -> tuple[float, float]:
    """Return lower and upper bounds on the power of ``x - origin`` at which a tail decays."""
    logp, logx = tail.logp[: tail.n_valid], np.log(abs(tail.x[: tail.n_valid] - origin))
    if logp[-1] > 2 * _LOG_DEEP_TAIL:
        return 0.0, np.inf
    marks = np.searchsorted(-logp, -logp[-1] * np.array([0.3, 0.6, 0.9]))
    near, far = abs(np.diff(logp[marks]) / np.diff(logx[marks]))
    if not np.isfinite(near + far):
        return 0.0, np.inf
    return (0.0 if far < 0.99 * near else far), (np.inf if far > 1.01 * near else far)


def mode_agrees(specimen: Specimen) -> None:
    for trial in specimen.trials:
        mode, line = trial.distribution.mode(), trial.line
        beside = line.time(line.place(mode) + np.array([-1e-3, 1e-3]))
        body = line.time(np.linspace(line.place(trial.x.min()), line.place(trial.x.max()), 200))
        x = np.r_[body, beside[line.resolves(beside)]]
        heights, top = trial.plain.logpdf(x), trial.plain.logpdf(mode)
        if not top >= heights[best := np.nanargmax(heights)] - 1e-9:
            raise trial.fault(
                f"mode is {mode:.8g}, but the density is higher at x={x[best]:.8g}",
                "an error in the formula of mode, or a peak at an end of the support is overlooked",
            )


def derivatives_agree(specimen: Specimen) -> None:
    for trial in specimen.trials:
        for name in ("logpdf", "cdf"):
            found = getattr(trial.family, f"{name}_derivatives")(trial.x, *trial.values)
            if found is not None and min(trial.values) > 0:
                _check_expansion(trial, name, *found)


def _check_expansion(
    trial: Trial, name: str, value: Array, gradient: Array, hessian: Array
) -> None:
    """Compare a function's value, gradient and Hessian with central differences."""

    def function(logs: Array) -> Array:
        return getattr(trial.plain.family, name)(trial.x, *np.exp(logs))

    names, logs = trial.family.names, np.log(trial.values)
    first, second = differences(function, logs, np.full(len(logs), 1e-4))
    terms = [(name, value, function(logs))]
    for i, own in enumerate(names):
        terms.append((f"d {name} / d log {own}", gradient[i], first[i]))
        terms += [
            (f"d2 {name} / d log {own} d log {names[j]}", hessian[i][j], second[i, j])
            for j in range(i + 1)
        ]
    cause = f"an error in {name}_derivatives, which differentiates in the log of each parameter"
    for label, found, expected in terms:
        expect(trial, label, trial.x, found, expected, rtol=1e-4, atol=1e-5, cause=cause)


def paper_is_straight(specimen: Specimen) -> None:
    """Check that the cdf is a straight line on the family's probability paper."""
    paper = specimen.family.paper
    assert paper is not None
    for trial in specimen.trials:
        values = paper.through(trial.x, LEVELS)
        found = trial.plain.family.cdf(trial.x, *values)
        if not (agree := close(found, LEVELS, 1e-5)).all():
            i = int(np.argmin(agree))
            raise trial.fault(
                f"the line on probability paper has the cdf {found[i]:.6g} at x={trial.x[i]:.6g}, "
                f"not {LEVELS[i]}",
                "an error in the paper's deviate, values, spread or log_time",
            )
