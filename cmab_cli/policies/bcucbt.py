"""BCUCB-T, the paper's Algorithm 1: an empirical Bernstein radius for each arm.

IndexPolicy caps the index at 1 and calls the oracle (lines 4 and 5); Estimates is line 7.
"""

from math import log, sqrt

from cmab_cli.policies.shared.index import Arm, IndexPolicy


class Bcucbt(IndexPolicy):
    rests_on_bounds = True

    def index(self, arm: Arm, t: int) -> float:
        radius = sqrt(6 * log(t) * arm.variance * arm.inverse) + 9 * log(t) * arm.inverse
        return arm.mean + self.scale * radius
