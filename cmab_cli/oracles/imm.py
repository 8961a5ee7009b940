"""IMM (Tang, Shi and Xiao 2015), with the final sets drawn afresh (Chen 2018)."""

from dataclasses import dataclass
from math import e, log, log2, sqrt
from typing import ClassVar, NamedTuple

from cmab_cli.core import limits
from cmab_cli.core.arrays import Floats, Ids, Kernel
from cmab_cli.core.compiling.kernels import allocates, kernel
from cmab_cli.core.errors import require, require_range
from cmab_cli.core.influence.reverse_sets import Sampler, empty_pool, sampler
from cmab_cli.core.influence.set_cover import index_by_node
from cmab_cli.core.instance import Problem
from cmab_cli.core.protocols import Oracle
from cmab_cli.core.streams import Stream


@dataclass(kw_only=True)
class Imm(Oracle):
    remedy: ClassVar[str] = "a smaller oracle.epsilon"
    epsilon: float
    ell: float

    def check(self) -> None:
        valid = 1e-6 <= self.epsilon < 1 - 1 / e
        require(valid, f"oracle.epsilon={self.epsilon} must lie between 1e-6 and 1 - 1/e = 0.632.")
        require_range("oracle.ell", self.ell, 0.01, 100)

    def guarantee(self, problem: Problem) -> tuple[float, float]:
        return 1 - 1 / e - self.epsilon, 1 - _nodes(problem) ** -self.ell

    def lambdas(self, problem: Problem) -> tuple[float, float]:
        """IMM's lambda' and lambda*: sets needed, times the best spread, in each phase."""
        n, log_choices = _nodes(problem), problem.actions.log_count
        log_risk = self.ell * log(n) + log(2)  # each phase may fail half as often
        loose = sqrt(2) * self.epsilon
        first = (2 + 2 * loose / 3) * (log_choices + log_risk + log(log2(n))) * n / loose**2
        alpha = sqrt(log_risk + log(2))
        beta = sqrt((1 - 1 / e) * (log_choices + log_risk + log(2)))
        return first, 2 * n * ((1 - 1 / e) * alpha + beta) ** 2 / self.epsilon**2

    def obstacle(self, problem: Problem, horizon: int) -> str | None:
        if max(self.lambdas(problem)) / problem.actions.width > 10 * limits.CELLS:
            return f"oracle.epsilon={self.epsilon} could need more samples than fit; raise it"
        return None

    def build(self, problem: Problem, stream: Stream, horizon: int) -> Kernel:
        return ImmKernel(sampler(problem.structure), self.epsilon, *self.lambdas(problem), stream)


def _nodes(problem: Problem) -> int:
    return len(problem.structure.starts) - 1


@kernel
class ImmKernel(NamedTuple):
    sampler: Sampler
    epsilon: float
    lambda_prime: float
    lambda_star: float
    stream: Stream

    @allocates
    def solve(self, problem: Kernel, weights: Floats, t: int, action: Ids) -> int:
        n, k = len(self.sampler.likeliest), len(action)
        self.sampler.load(weights)
        margin = 1 + sqrt(2) * self.epsilon
        # Halve a guess at the best spread until a sample bears it out. The seeds alone reach k.
        pool, guess, lower_bound = empty_pool(), n / 2, float(k)
        while guess > k:
            pool = self.sampler.grow(pool, self.lambda_prime / guess, self.stream.bits(t, n))
            spread = index_by_node(pool, n).choose(action, self.stream, t)
            if spread >= margin * guess:
                lower_bound = spread / margin
                break
            guess /= 2
        sets = self.lambda_star / lower_bound
        pool = self.sampler.grow(empty_pool(), sets, self.stream.bits(t, n + 1))
        index_by_node(pool, n).choose(action, self.stream, t)
        return k
