"""What a results folder holds about a job and a repetition, and how messages name a job."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class JobRecord:
    key: str  # hash of config, data and code: repetitions stored under one key are interchangeable
    identity: str  # hash of the config alone: the same identity under a new key is a redone job
    world: str  # hash of what fixes instances and outcomes: jobs that share it are paired
    env: str
    policy: str
    oracle: str  # the real name, never "auto"
    env_label: str
    policy_label: str
    horizon: int
    repetitions: int  # on each instance; neither this nor `instances` enters the hashes
    instances: int
    # Dotted key to value for all that a user could sweep, less what is derived: "env.k",
    # "policy.scale", "oracle.order", "horizon", "seed", "regret", and "oracle" unless it was auto.
    settings: dict[str, Any]
    alpha: float  # the oracle's guarantee
    beta: float
    data: dict[str, str]  # each data file's SHA-256, by path
    code: str  # hash of the code that computes the job, the user's included
    request: dict[str, Any]  # Request.to_json(), from which a resume plans the job again
    oracle_remedy: str = ""  # what lowers the oracle's loss, such as "a smaller oracle.epsilon"
    moves: str = ""  # how the means change with the round, in words
    switches: list[int] = field(default_factory=list)  # the first round of each later segment
    tracks: list[str] = field(default_factory=list)  # the policy's own statistics

    @property
    def mode(self) -> str:
        """`best` or `approximate`. Release 1 left an interpolated one out of the settings."""
        return str(self.settings.get("regret", self.request.get("regret", "best")))


@dataclass(frozen=True)
class Repetition:
    t: NDArray[np.int64]  # the recorded rounds, the last of them the horizon
    regret: NDArray[np.float64]  # cumulative, at those rounds
    seconds: float  # in the round loop, compilation left out
    best_reward: float  # r(S*; mu) on this instance
    best_is_exact: bool
    best_error: float  # the standard error of best_reward; 0 where the reward has a closed form
    # What follows is stored only where it is not the default.
    regret_error: float = 0.0  # a bound on the last regret's standard error from the same cause
    oracle_loss: float = 0.0  # what the oracle loses a round when it is given the true means
    contradiction: str = ""  # how a user's outcomes belie their means
    last_action: str = ""  # as JSON, in the user's own names
    # At the rounds t: "reward" and "oracle_calls", each summed so far, and what the policy tracks.
    curves: dict[str, NDArray[np.float64]] = field(default_factory=dict)


def job_names(jobs: Sequence[JobRecord]) -> dict[str, str]:
    """By key: each job as overrides, with only the settings that differ among these jobs."""
    first: dict[str, object] = {}
    swept = set()
    for job in jobs:
        swept |= {
            key for key, value in job.settings.items() if first.setdefault(key, value) != value
        }
    return {
        job.key: " ".join(
            [f"env={job.env}", f"policy={job.policy}"]
            + [f"{key}={_short(value)}" for key, value in job.settings.items() if key in swept]
        )
        for job in jobs
    }


def _short(value: object) -> str:
    text = str(value)
    return text if len(text) <= 60 else f"{text[:20]}...{text[-37:]}"  # paths differ at the end


def some(names: Sequence[str]) -> str:
    """The first few, so that a notice about a thousand jobs is still one line."""
    more = f"; and {len(names) - 3:,} more" if len(names) > 3 else ""
    return "; ".join(names[:3]) + more
