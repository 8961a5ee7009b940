"""Where a job's instances come from: an environment's config, its data and the seed."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from cmab_cli.core.arrays import Floats, Ids, blank_ids, floats
from cmab_cli.core.errors import InputError
from cmab_cli.core.instance import Evaluator, Instance, Optimum, Problem, Solved
from cmab_cli.core.protocols import Oracle
from cmab_cli.core.streams import Purpose, Stream, instance_generator, stream
from cmab_cli.plan.load_part import is_compiled, load_part
from cmab_cli.plan.request import Option

Value = TypeVar("Value")

_KEPT = 6
_recent: OrderedDict[Any, Any] = OrderedDict()
_lock = threading.RLock()


def _remembered(key: Any, make: Callable[[], Value]) -> Value:
    """Repetitions share an instance. Only a few are kept, as one can fill hundreds of megabytes."""
    with _lock:
        if key not in _recent:
            _recent[key] = make()
            while len(_recent) > _KEPT:
                _recent.popitem(last=False)
        _recent.move_to_end(key)
        return _recent[key]


@dataclass(frozen=True)
class Instances:
    key: str  # hash of all that follows, and of the user's code
    env: Option
    data: Any
    hashes: dict[str, str]
    counts: dict[str, int]
    seed: int
    solvers: tuple[Option, ...]  # the oracles that may find the optimum, the usual one first

    def unsolved(self, number: int) -> Instance:
        def build() -> Instance:
            return load_part(self.env).build(instance_generator(self.seed, number), self.data)

        return _remembered((self.key, number), build)

    def solved(self, number: int) -> Solved:
        return _remembered((self.key, number, "solved"), lambda: self._solve(number))

    def _solve(self, number: int) -> Solved:
        instance = self.unsolved(number)
        problem, ties = instance.problem, stream(self.seed, Purpose.OPTIMUM, number)

        def first_fitting(exact: bool) -> Oracle | None:
            oracles = [load_part(solver) for solver in self.solvers]
            if exact and not is_compiled(self.env):
                # A user's claim, such as top_k, is taken on trust only where nothing can test it.
                oracles.sort(key=lambda oracle: not oracle.enumerates)
            suited = (oracle for oracle in oracles if not exact or oracle.is_exact(problem))
            return next((oracle for oracle in suited if not oracle.obstacle(problem, 1)), None)

        usual = first_fitting(exact=False)
        if usual is None:
            raise InputError(f"No oracle can solve env={self.env.name} at this size.")
        if instance.optimum:
            best = instance.optimum()
        else:
            exact = first_fitting(exact=True)
            action = _solver(exact or usual, problem, ties)(instance.means)
            best = Optimum(action, Evaluator(problem).reward(action, instance.means), bool(exact))
        return Solved(instance, best, _solver(usual, problem, ties), self.env.about.offers)


def _solver(oracle: Oracle, problem: Problem, ties: Stream) -> Callable[[Floats], Ids]:
    def solve(weights: Floats) -> Ids:
        action = blank_ids(problem.actions.width)
        size = oracle.build(problem, ties, 1).solve(problem.kernel(), floats(weights), 1, action)
        return action[:size]

    return solve
