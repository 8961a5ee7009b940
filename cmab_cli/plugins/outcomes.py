"""The outcomes that a user's environment draws, held to the means that it states."""

from math import isfinite, log
from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ints, Kernel
from cmab_cli.core.compiling.kernels import jit, kernel, rare
from cmab_cli.core.errors import RunError
from cmab_cli.core.instance import Problem
from cmab_cli.core.truth import of_means
from cmab_cli.plugins.bridge import Bridge, call, copy

_BLOCK = 200  # rounds
# By Chernoff's bound, honest outcomes reach this in one test with probability 2 e^-40, or 1e-17.
_BEYOND_CHANCE = 40.0


def drawn_truth(draw: Bridge, values: Floats, means: Floats, problem: Problem) -> Kernel:
    sums = np.zeros((3, 2, len(means)))
    audit = Audit(
        sums[0], sums[1], sums[2], np.zeros(2), np.zeros(5), problem.bounded, problem.noise
    )
    return DrawnTruth(draw, values, means, np.zeros(len(means)), np.zeros(1, dtype=np.int64), audit)


@kernel
class Audit(NamedTuple):
    """Row 0 is the latest block of rounds, where a passing phase shows. Row 1 is all rounds."""

    drawn: Floats  # sums, by arm
    stated: Floats
    squares: Floats  # of the differences
    rounds: Floats
    found: Floats  # the first contradiction: its rounds from and to, its arm and both averages
    bounded: bool
    noise: float

    def add(self, outcomes: Floats, means: Floats) -> None:
        for outcome in outcomes:
            if not (0 <= outcome <= 1 if self.bounded else isfinite(outcome)):
                raise RunError("`outcomes` must lie between 0 and 1, or set bounded = False")
        for row in range(2):
            self.rounds[row] += 1
            for arm in range(len(means)):
                self.drawn[row, arm] += outcomes[arm]
                self.stated[row, arm] += means[arm]
                self.squares[row, arm] += (outcomes[arm] - means[arm]) ** 2
        if self.rounds[0] == _BLOCK:
            self.close_block()

    @rare
    def close_block(self) -> None:
        for row in range(2):
            n, end = self.rounds[row], self.rounds[1]
            for arm in range(self.drawn.shape[1] if n else 0):
                drawn, stated = self.drawn[row, arm] / n, self.stated[row, arm] / n
                variance = self.squares[row, arm] / n + self.noise**2 + 1e-12
                distance = (
                    _kl(drawn, stated) if self.bounded else (drawn - stated) ** 2 / variance / 2
                )
                if not self.found[0] and n * distance > _BEYOND_CHANCE:
                    for place, value in enumerate((end - n + 1, end, float(arm), drawn, stated)):
                        self.found[place] = value
        self.rounds[0] = 0
        self.drawn[0] = self.stated[0] = self.squares[0] = 0.0


@jit
def _kl(p: float, q: float) -> float:
    p, q = min(max(p, 1e-12), 1 - 1e-12), min(max(q, 1e-12), 1 - 1e-12)
    return p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))


@kernel
@of_means
class DrawnTruth(NamedTuple):
    """Every arm is drawn once a round, so every policy meets the same outcomes."""

    to_outcomes: Bridge
    values: Floats
    means: Floats
    outcomes: Floats
    drawn_for: Ints
    audit: Audit

    @property
    def findings(self) -> dict[str, Any]:
        self.audit.close_block()
        first, last, arm, drawn, stated = self.audit.found
        if not first:
            return {}
        contradiction = (
            f"in rounds {first:,.0f} to {last:,.0f} the `outcomes` of arm {arm:.0f} average "
            f"{drawn:.3g}, where `means` says {stated:.3g}"
        )
        return {"contradiction": contradiction, "best_is_exact": False}

    def outcome(self, t: int, arm: int) -> float:
        if self.drawn_for[0] != t:
            self.drawn_for[0] = t
            call(self.to_outcomes, t)
            copy(self.values, self.outcomes, len(self.outcomes))
            self.audit.add(self.outcomes, self.means)
        return self.outcomes[arm]
