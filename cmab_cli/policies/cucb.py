"""CUCB (Chen, Wang and Yuan 2013; Wang and Chen 2017): a Hoeffding radius for each arm."""

from math import log, sqrt

from cmab_cli.policies.shared.index import Arm, IndexPolicy


class Cucb(IndexPolicy):
    def index(self, arm: Arm, t: int) -> float:
        radius = sqrt(3 * log(t) / 2 * arm.inverse)
        return arm.mean + self.scale * (2 * self.noise) * radius  # 2 sigma is 1 on [0, 1]
