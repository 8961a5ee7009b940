"""The outcomes that a user's environment draws, held to the means that it states."""

from collections.abc import Callable
from math import log
from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids, Ints, Kernel
from cmab_cli.core.compiling.kernels import jit, kernel, rare
from cmab_cli.core.errors import RunError
from cmab_cli.core.streams import Stream, generator_from
from cmab_cli.plugins.bridge import Bridge, bridge
from cmab_cli.plugins.setting import one_for_each_arm

_BLOCK = 200  # rounds
# By Chernoff's bound, honest outcomes reach this in one test with probability 2 e^-40, or 1e-17.
_BEYOND_CHANCE = 40.0


def drawn_truth(draw: Callable[..., Any], path: str, means: Floats, stream: Stream) -> Kernel:
    rng, outcomes = generator_from(stream), np.zeros(len(means))

    def next_round(t: int) -> None:
        outcomes[:] = one_for_each_arm(draw(rng), len(means), "the outcomes")
        if outcomes.min() < 0 or outcomes.max() > 1:
            raise RunError("`outcomes` must lie between 0 and 1")

    audit = Audit(np.zeros((2, len(means))), np.zeros((2, len(means))), np.zeros(2), np.zeros(5))
    return DrawnTruth(bridge(path, next_round), means, outcomes, np.zeros(1, dtype=np.int64), audit)


@kernel
class Audit(NamedTuple):
    """Row 0 is the latest block of rounds, where a passing phase shows. Row 1 is all rounds."""

    drawn: Floats  # sums, by arm
    stated: Floats
    rounds: Floats
    found: Floats  # the first contradiction: its rounds from and to, its arm and both averages

    def add(self, outcomes: Floats, means: Floats) -> None:
        for row in range(2):
            self.rounds[row] += 1
            for arm in range(len(means)):
                self.drawn[row, arm] += outcomes[arm]
                self.stated[row, arm] += means[arm]
        if self.rounds[0] == _BLOCK:
            self.close_block()

    @rare
    def close_block(self) -> None:
        for row in range(2):
            n, end = self.rounds[row], self.rounds[1]
            for arm in range(self.drawn.shape[1] if n else 0):
                drawn, stated = self.drawn[row, arm] / n, self.stated[row, arm] / n
                if not self.found[0] and n * _kl(drawn, stated) > _BEYOND_CHANCE:
                    for place, value in enumerate((end - n + 1, end, float(arm), drawn, stated)):
                        self.found[place] = value
        self.rounds[0] = 0
        self.drawn[0] = self.stated[0] = 0.0


@jit
def _kl(p: float, q: float) -> float:
    p, q = min(max(p, 1e-12), 1 - 1e-12), min(max(q, 1e-12), 1 - 1e-12)
    return p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))


@kernel
class DrawnTruth(NamedTuple):
    """Every arm is drawn once a round, so every policy meets the same outcomes."""

    bridge: Bridge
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
            self.bridge.call(0, t)
            self.audit.add(self.outcomes, self.means)
        return self.outcomes[arm]

    def value(self, problem: Kernel, action: Ids) -> float:
        return problem.reward(action, self.means)
