"""A user's plain Python environment, as an Environment."""

import random
from copy import deepcopy
from functools import partial
from math import isclose, isfinite, nan
from operator import index
from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.actions.family import Actions, not_distinct_ids
from cmab_cli.core.actions.subsets import Listed, Subsets
from cmab_cli.core.arrays import Floats, Ids, Ints, Kernel, blank_ids
from cmab_cli.core.compiling.kernels import kernel
from cmab_cli.core.errors import InputError, RunError, require
from cmab_cli.core.instance import Instance, Problem, Smoothness
from cmab_cli.core.protocols import Environment, from_scratch
from cmab_cli.core.streams import Stream, generator_from
from cmab_cli.core.truth import bernoulli
from cmab_cli.envs.shared.random_means import as_means, require_k
from cmab_cli.plugins.blame import UserPart, blaming
from cmab_cli.plugins.bridge import Bridge, PluginError, bridge, copy
from cmab_cli.plugins.outcomes import drawn_truth
from cmab_cli.plugins.setting import one_for_each_arm, whole_numbers

_REWARD, _PROBABILITIES, _TRIGGERED = range(3)


class PlainEnvironment(UserPart, Environment):
    def build(self, rng: np.random.Generator, data: Any) -> Instance:
        with blaming(self.path, InputError):
            env, twin = (self.user_class(deepcopy(rng), **deepcopy(self.params)) for _ in range(2))
            means = as_means("its `means`", env.means)
            require(
                np.array_equal(means, twin.means),
                "its means differ each time it is built. Draw them from the `rng` that __init__ "
                "is given, so that every worker and policy meets the same instance",
            )
            arms, actions = len(means), _actions(env, len(means))
            if isinstance(actions, Subsets):
                _require_order_free(env, actions, means)
            triggers = hasattr(env, "triggered")
            require(
                triggers == hasattr(env, "trigger_probabilities"),
                "define both `triggered` and `trigger_probabilities`, or neither",
            )
            own_items = getattr(env, "items", arms) != arms
            require(triggers or not own_items, "with `items`, define `triggered` too")
            bv, b1, lam = (getattr(env, name, None) for name in ("bv", "b1", "lam"))
            bv, b1, lam = (None if value is None else float(value) for value in (bv, b1, lam))
            batch = (index(env.batch_size), True) if hasattr(env, "batch_size") else None
        smoothness = Smoothness(bv, b1, lam, bool(getattr(env, "directional", False)))
        batch = batch or ((arms, False) if own_items else None)
        item_starts = None if triggers else np.arange(arms + 1, dtype=np.int64)

        def instance(env: Any) -> Instance:
            kernel = partial(_problem_kernel, env, self.path, arms, actions.width)
            problem = Problem(arms, actions, kernel, smoothness, batch, item_starts)
            truth: Any = partial(bernoulli, means)
            if hasattr(env, "outcomes"):
                truth = partial(drawn_truth, env.outcomes, self.path, means)
            return Instance(problem, means, truth, renew=lambda own: instance(self._anew(rng, own)))

        return instance(env)

    def _anew(self, rng: np.random.Generator, stream: Stream) -> Any:
        """The same instance, with every generator that it keeps moved to a repetition's stream.

        It is built again, since a copy would share whatever its closures hold.
        """
        rng, seeds = deepcopy(rng), generator_from(stream)
        env = self.new(rng, PluginError)
        for kept in (rng, *getattr(env, "__dict__", {}).values()):
            if isinstance(kept, np.random.Generator):
                bits: Any = kept.bit_generator
                bits.state = type(bits)(seeds.integers(2**63)).state
            elif isinstance(kept, np.random.RandomState | random.Random):
                kept.seed(int(seeds.integers(2**32)))
        return env


def _actions(env: Any, arms: int) -> Actions:
    items = index(getattr(env, "items", arms))
    names = [str(name) for name in env.names] if hasattr(env, "names") else None
    require(names is None or len(names) == items, f"`names` must name each of the {items} items")
    if not hasattr(env, "actions"):
        require_k(index(env.k), items, "items")
        return Subsets(items, index(env.k), names, ordered=hasattr(env, "triggered"))
    listed = [whole_numbers(action, "an action") for action in env.actions]
    require(listed and all(listed), "`actions` must list at least one action, and no empty one")
    for action in listed:
        if fault := not_distinct_ids(action, items, "item"):
            raise InputError(f"the action {action} is invalid: {fault}")
    return Listed(listed, names)


def _require_order_free(env: Any, actions: Subsets, means: Floats) -> None:
    """The optimum is sought among sets, and would be wrong if order mattered."""
    rng = np.random.default_rng(0)
    for _ in range(5):
        action = rng.choice(actions.items, actions.width, replace=False)
        rewards = [float(env.reward(own, means.copy())) for own in (action, np.sort(action))]
        require(isfinite(rewards[0]), f"`reward` returned {rewards[0]}")
        require(
            isclose(*rewards, rel_tol=1e-5),
            "`reward` changes with the order of an action, or from call to call. It must be the "
            "expected reward. If order matters, list every ordering in `actions` and leave out `k`",
        )


def _problem_kernel(env: Any, path: str, arms: int, width: int) -> Kernel:
    action, values, triggered = blank_ids(width), np.zeros(arms), blank_ids(arms)

    def arguments(size: int) -> tuple[Ints, Floats]:
        return action[:size].astype(np.int64), values.copy()

    def reward(size: int) -> None:
        values[0] = float(env.reward(*arguments(size)))
        if not isfinite(values[0]):
            raise RunError(f"`reward` returned {values[0]}")

    def probabilities(size: int) -> None:
        if hasattr(env, "trigger_probabilities"):
            p = env.trigger_probabilities(*arguments(size))
            values[:] = one_for_each_arm(p, arms, "the triggering probabilities")
        else:
            values[:] = np.isin(np.arange(arms), action[:size])

    def trigger(size: int) -> int:
        found = env.triggered(*arguments(size)) if hasattr(env, "triggered") else action[:size]
        entries = whole_numbers(found, "the triggered arms")
        if fault := not_distinct_ids(entries, arms, "arm"):
            raise RunError(f"`triggered` returned {entries!s:.80}: {fault}")
        triggered[: len(entries)] = entries
        return len(entries)

    return PlainProblem(bridge(path, reward, probabilities, trigger), action, values, triggered)


@kernel
@from_scratch
class PlainProblem(NamedTuple):
    bridge: Bridge
    action: Ids
    values: Floats  # one an arm on the way in, and the answer on the way out
    triggered: Ids

    def ask(self, handler: int, action: Ids) -> int:
        return self.bridge.call(handler, copy(action, self.action, len(action)))

    def reward(self, action: Ids, mu: Floats) -> float:
        copy(mu, self.values, len(mu))
        self.ask(_REWARD, action)
        return self.values[0]

    def trigger_probabilities(self, action: Ids, mu: Floats, p: Floats) -> None:
        copy(mu, self.values, len(mu))
        self.ask(_PROBABILITIES, action)
        copy(self.values, p, len(p))

    def play(
        self, action: Ids, truth: Kernel, t: int, arms: Ids, outcomes: Floats
    ) -> tuple[int, float]:
        for arm in range(len(self.values)):
            self.values[arm] = truth.outcome(t, arm)
        count = copy(self.triggered, arms, self.ask(_TRIGGERED, action))
        for place in range(count):
            outcomes[place] = self.values[arms[place]]
        return count, nan  # regret needs only the expected reward, so users define no other
