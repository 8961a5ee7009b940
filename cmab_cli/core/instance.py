"""An instance: the problem, which policies and oracles see, and the truth, which they do not."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import log, log1p
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cmab_cli.core.actions.family import Actions
from cmab_cli.core.arrays import Floats, Ids, Ints, Kernel, floats, ids
from cmab_cli.core.streams import Stream


class Smoothness(NamedTuple):
    """The paper's coefficients: B_1 of TPM, with B_v and lambda of TPVM, or B_v alone of VM."""

    bv: float | None
    b1: float | None
    lam: float | None = None
    directional: bool = False  # TPVM holds only where every mean rises


@dataclass(frozen=True)
class Problem:
    arms: int
    actions: Actions
    kernel: Callable[[], Kernel]  # each call gives a ProblemKernel with working memory of its own
    smoothness: Smoothness
    # K and whether it is exact or an upper bound, where an action is not simply a set of arms.
    batch: tuple[int, bool] | None = None
    # Without triggering: item j stands for the arms from item_starts[j] to item_starts[j + 1].
    item_starts: Ints | None = None
    # Where the reward is estimated: a kernel on another, independent sample.
    resampled: Callable[[Stream], Kernel] | None = None
    structure: Any = None  # what the problem's own oracles need besides its actions

    @property
    def batch_size(self) -> int:
        return (self.batch or self.actions.longest)[0]

    @property
    def batch_size_is_exact(self) -> bool:
        return (self.batch or self.actions.longest)[1]


class Evaluator:
    """A problem's formulas, for callers in Python."""

    def __init__(self, problem: Problem, sample: Stream | None = None) -> None:
        resample = problem.resampled
        self.kernel = resample(sample) if resample and sample else problem.kernel()
        self._arms = problem.arms

    def reward(self, action: ArrayLike, mu: ArrayLike) -> float:
        return self.kernel.reward(ids(action), floats(mu))

    def trigger_probabilities(self, action: ArrayLike, mu: ArrayLike) -> Floats:
        p = np.zeros(self._arms)
        self.kernel.trigger_probabilities(ids(action), floats(mu), p)
        return p


class Optimum(NamedTuple):
    """What regret is measured against."""

    action: Ids
    reward: float
    is_exact: bool
    error: float = 0.0  # the standard error of `reward`


@dataclass(frozen=True)
class Instance:
    problem: Problem
    means: Floats
    truth: Callable[[Stream], Kernel]  # a TruthKernel that draws from the given stream
    facts: dict[str, Any] = field(default_factory=dict)  # for `cmab inspect`, such as "nodes"
    origin: str = ""  # where the means came from, when the user gave a graph
    optimum: Callable[[], Optimum] | None = None  # where no oracle on the true means will do
    # Where playing can change the environment: a copy for one repetition, on that one's stream.
    renew: Callable[[Stream], "Instance"] | None = None

    def for_repetition(self, stream: Stream) -> "Instance":
        return self.renew(stream) if self.renew else self

    @cached_property
    def c1(self) -> float:
        """The paper's Remark 7. It grows away from 1/2, so the range's ends decide it."""
        x = self.means[(self.means > 0) & (self.means < 1) & (np.abs(self.means - 0.5) > 1e-6)]
        # One number at a time: the last bit of NumPy's logarithm follows the processor.
        ends = [float(x.min()), float(x.max())] if x.size else []
        return max([1.0, *((1 - 2 * p) / (2 * p * (1 - p) * (log1p(-p) - log(p))) for p in ends)])


@dataclass(frozen=True)
class Solved:
    """An instance with its optimum, and the environment's usual oracle for any other weights."""

    instance: Instance
    best: Optimum
    solve: Callable[[Floats], Ids]
    offers: tuple[str, ...]  # the environment's traits
