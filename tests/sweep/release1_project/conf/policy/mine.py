from math import log, sqrt

from cmab_cli import IndexPolicy


class Mine(IndexPolicy):
    c: float = 0.5  # a config key: policy.c

    def index(self, arm, t):
        # Compiled. An arm has .mean, .variance and .observations; the result is clipped to [0, 1].
        return arm.mean + self.scale * sqrt(self.c * log(t) / arm.observations)
