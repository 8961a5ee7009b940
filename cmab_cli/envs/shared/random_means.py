"""The keys that say how means are drawn, how outcomes are drawn from them, and their checks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from cmab_cli.core import limits
from cmab_cli.core.arrays import Floats, Kernel, floats
from cmab_cli.core.errors import InputError, require, require_choice, require_range
from cmab_cli.core.protocols import Environment
from cmab_cli.core.streams import Stream
from cmab_cli.core.truth import Beta, bernoulli


@dataclass(kw_only=True)
class RandomMeans(Environment):
    low: float
    high: float

    def check(self) -> None:
        super().check()
        require_range("env.low", self.low, 0, 1)
        require_range("env.high", self.high, 0, 1)
        require(self.low <= self.high, f"env.low={self.low} must not exceed env.high={self.high}.")

    def truth(self, means: Floats) -> Callable[[Stream], Kernel]:
        return partial(bernoulli, means)


@dataclass(kw_only=True)
class AnyOutcomes(RandomMeans):
    outcomes: str
    concentration: float

    def check(self) -> None:
        super().check()
        require_choice("env.outcomes", self.outcomes, ["bernoulli", "beta"])
        require_range("env.concentration", self.concentration, 0.001, 10**9)

    def unused(self, data: Any) -> dict[str, str]:
        own = {} if self.outcomes == "beta" else {"concentration": "env.outcomes is not beta"}
        return super().unused(data) | own

    def truth(self, means: Floats) -> Callable[[Stream], Kernel]:
        if self.outcomes == "beta":
            return partial(Beta, means, self.concentration)
        return super().truth(means)


def as_means(key: str, values: Any, rank: int = 1) -> Floats:
    shape = "a list of numbers" if rank == 1 else "one list of numbers a source, all of one length"
    try:
        means = floats(values)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key} must be {shape}.") from None
    require(means.ndim == rank and means.size, f"{key} must be {shape}.")
    require_arms(means.size, key)
    outside = means[~((means >= 0) & (means <= 1))]
    if outside.size:
        raise InputError(f"{key} holds {outside[0]}, but a mean lies between 0 and 1.")
    return means


def require_arms(arms: int, keys: str) -> None:
    require(arms <= limits.ARMS, f"{keys} gives {arms:,} arms. The limit is {limits.ARMS:,}.")


def require_k(k: int, available: int, what: str) -> None:
    require(1 <= k <= available, f"env.k={k:,} must lie between 1 and the {available:,} {what}.")
