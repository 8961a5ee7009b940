"""Definition 1: each arm's smallest and largest gap over the actions that can trigger it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cmab_cli.core.actions.subsets import Subsets
from cmab_cli.core.arrays import Flags, Floats, Ids
from cmab_cli.core.instance import Evaluator, Problem, Solved
from cmab_cli.core.streams import Purpose, stream
from cmab_cli.envs.conjunctive import Conjunction
from cmab_cli.theory.deadline import Deadline
from cmab_cli.theory.top_k_gaps import top_k_gaps

# Enumeration visits every arm for every action, after a fixed cost for the call.
_VISITS, _CALL, _ESTIMATE = 10**9, 3000, 300
_SECONDS = 15  # only a slow reward in plain Python gets this far
_TIE = 1e-12
_ERRORS = 8  # standard errors that an estimated gap must exceed to be told from a tie


@dataclass(frozen=True)
class Gaps:
    """An arm that no worse action triggers has the paper's infinity and 0."""

    method: str | None = None
    smallest: Floats | None = None
    largest: Floats | None = None
    note: str | None = None  # why something is missing
    best: float | None = None  # the largest reward that enumeration met


class _TooSlow(Exception):
    pass


def gaps(solved: Solved, alpha: float = 1.0) -> Gaps:
    problem = solved.instance.problem
    if alpha == 1 and (found := top_k_gaps(problem, solved.instance.means)):
        if found[0].min() < np.finfo(float).tiny:
            largest = found[1] if found[1].max() >= np.finfo(float).tiny else None
            return Gaps("closed form", None, largest, "a gap is too small for a double")
        return Gaps("closed form", *found)
    each = _CALL + problem.arms * (_ESTIMATE if problem.resampled else 1)
    if not problem.actions.listable or (problem.actions.count or 0) * each > _VISITS:
        return Gaps(note="no closed form applies, and there are too many actions to enumerate")
    try:
        return enumerated_gaps(solved, alpha)
    except _TooSlow:
        return Gaps(note=f"enumerating the actions takes over {_SECONDS} seconds")


def enumerated_gaps(solved: Solved, alpha: float = 1.0) -> Gaps:
    instance, problem = solved.instance, solved.instance.problem
    evaluator, truth = Evaluator(problem), instance.truth(stream(0, Purpose.OUTCOMES))
    rows, sizes, _ = problem.actions.table
    # The first calls compile, which is no sign of a slow reward.
    truth.value(evaluator.kernel, rows[0, : sizes[0]])
    deadline = Deadline(_SECONDS)

    def actions(numbers: np.ndarray) -> Iterator[Ids]:
        for number in numbers:
            if deadline.passed:
                raise _TooSlow
            yield rows[number, : sizes[number]]

    everyone = actions(np.arange(len(rows)))
    rewards = np.array([truth.value(evaluator.kernel, action) for action in everyone])
    best = float(rewards.max())
    gap = alpha * best - rewards
    # A product keeps its relative precision however small it is. 1 minus a product does not.
    floor = 0.0 if isinstance(evaluator.kernel, Conjunction) else 1.0
    worse = np.flatnonzero(gap > _TIE * max(np.abs(rewards).max(), floor))
    worse = worse[np.argsort(gap[worse], kind="stable")]

    # A sample misses a rare trigger, but not once every possible outcome is certain.
    means = np.ceil(instance.means) if problem.resampled else instance.means
    smallest, largest = np.full(problem.arms, np.inf), np.zeros(problem.arms)
    for result, order in ((smallest, worse), (largest, worse[::-1])):
        waiting = np.ones(problem.arms, bool) if result is smallest else np.isfinite(smallest)
        for number, action in zip(order, actions(order), strict=True):
            new = waiting & _triggered(problem, evaluator, action, means)
            if new.any():
                result[new], waiting[new] = gap[number], False
                if not waiting.any():
                    break
    if not problem.resampled:
        return Gaps("enumeration", smallest, largest, best=best)
    near = np.abs(gap) <= _ERRORS * solved.best.error
    if solved.best.error and near.sum() > (alpha == 1):
        note = "the smallest gap is within the sampling error of the rewards"
        return Gaps("enumeration of estimates", None, largest, note)
    return Gaps("enumeration of estimates", smallest, largest)


def _triggered(problem: Problem, evaluator: Evaluator, action: Ids, means: Floats) -> Flags:
    """The family lists one order of a list, so each item also gets a turn at the front."""
    found = evaluator.trigger_probabilities(action, means) > 0
    family = problem.actions
    if not (isinstance(family, Subsets) and family.ordered):
        return found
    if family.items != problem.arms or not found[action].all():
        for turn in range(1, len(action)):
            found |= evaluator.trigger_probabilities(np.roll(action, turn), means) > 0
    return found
