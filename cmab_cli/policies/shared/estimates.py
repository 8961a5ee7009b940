"""What every policy with a confidence radius has: each arm's statistics, and the key `scale`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cmab_cli.core.arrays import Floats, Ids
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.errors import require_range
from cmab_cli.core.protocols import Policy


@kernel
class Estimates(NamedTuple):
    observations: Floats  # T_i
    inverse: Floats  # 1 / T_i, kept so that no round divides for an arm it did not trigger
    mean: Floats
    variance: Floats
    total: Floats

    def update(self, arms: Ids, outcomes: Floats) -> None:
        """Line 7 of the paper's Algorithm 1."""
        for j in range(len(arms)):
            i = arms[j]
            before = self.observations[i]
            inverse = 1 / (before + 1)
            surprise = outcomes[j] - self.mean[i]
            self.observations[i] = before + 1
            self.inverse[i] = inverse
            # From the total, so that the same 0s and 1s in any order give the same mean. The
            # variance, and a mean of other outcomes, can differ in the last bit with the order.
            self.total[i] += outcomes[j]
            self.mean[i] = self.total[i] / (before + 1)
            self.variance[i] = before * inverse * (self.variance[i] + inverse * surprise**2)


def no_estimates(arms: int, mean: float = 0.0, inverse: float = 0.0) -> Estimates:
    """`mean` and `inverse` stand until an arm is first observed."""
    return Estimates(*(np.full(arms, start) for start in (0.0, inverse, mean, 0.0, 0.0)))


@dataclass(kw_only=True)
class ScaledPolicy(Policy):
    scale: float = 1.0  # the paper's alpha_rho

    def check(self) -> None:
        require_range("policy.scale", self.scale, 0, 10**9)
