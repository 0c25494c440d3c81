"""The notes that warn a user about a fit, such as of a boundary estimate or few failures.

A ridge is a direction in which the fit keeps improving as parameters go towards a limit.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.estimation.surface import ENOUGH, Surface
from lifeframe.inference.solution import Solution
from lifeframe.inference.wording import listed, some_of

FEW_FAILURES = 5
# Along a ridge, changes below these in the log odds of failure and in the objective do not matter.
_SAME_CURVE, _SAME_FIT = 0.1, 0.01


def notes_on(solution: Solution) -> tuple[Note, ...]:
    """Return the warnings and remarks about the first fit of a solution."""
    doubts = (doubt for sample in solution.problem.samples for doubt in sample.provenance.warnings)
    notes = (
        *as_notes(doubts, "data"),
        Note(_on_redundancy(solution), "redundant"),
        Note(_on_boundary(solution), "boundary"),
        *as_notes(solution.estimates.remark[0].splitlines(), "estimator"),
        Note(_on_support(solution), "support"),
        Note(_on_few_failures(solution), "few_failures"),
    )
    return as_notes(notes)


def notes_by_part(notes: Mapping[str, Iterable[str]]) -> tuple[Note, ...]:
    """Return the notes of several parts, each once, after the names of the parts that have it."""
    names: dict[Note, list[str]] = {}
    for name, own in notes.items():
        for note in as_notes(own):
            names.setdefault(note, []).append(name)
    return tuple(Note(f"{some_of(own)}: {note}", note.code) for note, own in names.items())


def _on_redundancy(solution: Solution) -> str:
    """Return a note on parameters that are held because they are not identifiable, or ""."""
    problem = solution.problem
    if not problem.held:
        return ""
    held = listed([f"{name} is held at {problem.fixed[name]:g}" for name in problem.held])
    free = len(problem.free)
    noun = "parameter" if free == 1 else "parameters"
    return (
        f"The parameters of {problem.model.title} are redundant (not identifiable): different "
        f"values give the same distribution. So {held}, and the criteria count {free} free {noun}."
    )


def _on_boundary(solution: Solution) -> str:
    """Return a note on parameters that are at, or tend to, a limit of their range, or ""."""
    model, estimates = solution.problem.model, solution.estimates
    ends = {
        model.names[places[family.names.index(end)]]: side
        for family, places in zip(model.families, model.places, strict=True)
        for side, end in zip((1, -1), family.support, strict=True)
        if isinstance(end, str)
    }
    reached, running = [], []
    for parameter, value, side in zip(
        model.parameters, estimates.values[0], estimates.edge[0], strict=True
    ):
        limit = parameter.upper if side > 0 else parameter.lower
        if side and ends.get(parameter.name) == side and solution.estimator.covers_data:
            reached.append(
                f"{parameter.name} is at the {'smallest' if side > 0 else 'largest'} observation"
            )
        elif side and value == limit:
            reached.append(f"{parameter.name} is on its bound, {limit:g}")
        elif side:
            running.append(f"{parameter.name} towards {limit:g}")
    sentences = []
    if reached:
        sentences.append(f"The best value lies on a boundary: {listed(reached)}.")
    if running:
        sentences.append(f"The best value lies at the end of a ridge, with {listed(running)}")
        sentences[-1] += _meaning_of_ridge(solution)
    return " ".join(sentences)


def _meaning_of_ridge(solution: Solution) -> str:
    """Return the rest of the note on a ridge, which says what the data still determine."""
    if solution.beyond_cutoffs[0]:
        return (
            ": the data show no sign of the failures levelling off before the cutoffs. So they "
            "give no estimate of R(t), of any quantile or of the mean, only a bound on one side."
        )
    if solution.outside_windows[0]:
        return (
            ": it puts nearly all failures before the earliest entry age. So the data determine "
            "only the hazard and the further survival of units that have reached the entry ages. "
            "They give no estimate of R(t) from new, of any quantile or of the mean."
        )
    opening = (
        ". That is, the fit keeps improving towards that limit, so the parameter values shown "
        "mean little"
    )
    if not solution.estimator.is_likelihood:
        return f"{opening}."
    rise, change = _step_along_ridge(solution[:1])
    entries = [sample.as_censored().entry for sample in solution.problem.samples]
    if change < _SAME_CURVE and any(each is not None and each[0].min() > 0 for each in entries):
        return f"{opening}; survival beyond the entry ages is still well determined."
    if change < _SAME_CURVE:
        return f"{opening}; the fitted curves are still well determined."
    if rise < _SAME_FIT:
        return (
            f"{opening}. The fitted curves change along the ridge too, so rely on the bounds alone."
        )
    return f"{opening}."


def _step_along_ridge(solution: Solution) -> tuple[float, float]:
    """Return how much a step back along a ridge changes the objective and the log odds."""
    row, estimates = np.arange(1), solution.estimates
    with np.errstate(all="ignore"):
        surface = Surface(solution.problem, solution.estimator).condensed()
        edge, u = estimates.edge[0, surface.free], surface.coordinates(estimates.values, row)
        lead = int(np.argmax(abs(edge * u[0])))
        step = max(1.0, abs(u[0, lead]) / 10)
        u[:, lead] -= step * edge[lead] * surface.axes[lead].direction(u[:, lead])
        found = surface.refit(u, row, np.array([lead]), tolerance=ENOUGH)
        rise = found.value - surface.at_values(estimates.columns, row)
        odds = [
            np.subtract(*part.tails(time[:, 1:-1]))
            for values in (estimates.columns, surface.values(found.x, row))
            for part, (time, _) in zip(
                solution.problem.model.distributions(values), surface.points, strict=True
            )
        ]
        before, after = np.split(np.array(odds), 2)
        return float(rise[0]), float(abs(after - before).max())


def _on_support(solution: Solution) -> str:
    """Return a note if the fit excludes some observations or allows negative lives, or ""."""
    if solution.loglik[0] == -np.inf:
        return "Some observations lie outside the fitted support, so the likelihood is zero."
    values = tuple(solution.estimates.values[0])
    parts = zip(solution.problem.model.distributions(values), solution.problem.samples, strict=True)
    for distribution, sample in parts:
        lifetimes = distribution.support[0] < 0 <= sample.as_censored().time.min()
        if lifetimes and (share := distribution.cdf(0.0)) > 0.01:
            return f"The fitted distribution puts {100 * share:.2g}% of lifetimes below zero."
    return ""


def _on_few_failures(solution: Solution) -> str:
    """Return a note if there are too few failures for large-sample methods, or ""."""
    failures = min(int(sample.as_censored().failures[0]) for sample in solution.problem.samples)
    if failures >= FEW_FAILURES or not solution.problem.free:
        return ""
    if solution.own_covariance is not None:
        return ""
    noun = "failure" if failures == 1 else "failures"
    return (
        f"The fit rests on {failures} {noun}, so standard errors and large-sample bounds are rough."
    )
