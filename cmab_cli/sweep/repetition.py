"""Playing a job's repetitions, as a thread, a process or a Dask worker does."""

import json
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

import numpy as np

from cmab_cli.core.arrays import blank_ids
from cmab_cli.core.errors import InputError, RunError, one_line
from cmab_cli.core.instance import Optimum
from cmab_cli.core.loop import Simulation
from cmab_cli.core.streams import Purpose, stream
from cmab_cli.core.target import Fixed, Moving
from cmab_cli.plan.job import Job
from cmab_cli.plan.load_part import load_part
from cmab_cli.plugins.blame import PluginError, blame, placing
from cmab_cli.store.changes import changed_here
from cmab_cli.store.records import Repetition, some

Tick = Callable[[int], None]
Places = Sequence[tuple[int, int]]  # (instance, repetition)

# Compiled code cannot be interrupted, so it runs about this long at a time.
_CHUNK_SECONDS = 0.05
_MOST_AUDITS = 100


def simulation(job: Job, instance: int, repetition: int) -> tuple[Simulation, Optimum]:
    """With round 1's optimum, which is exact only if every later one will be."""
    solved, horizon = job.instances.solved(instance), job.record.horizon
    own = partial(stream, job.instances.seed, instance=instance, repetition=repetition)
    played, best = solved.instance.for_repetition(own, horizon), solved.best
    problem, target = played.problem, Fixed(float(best.reward))
    if played.mover is not None:
        follower = job.instances.follower(instance, horizon)
        solver = follower.build(problem, own(Purpose.OPTIMUM), horizon)
        memory = blank_ids(problem.actions.width), np.array([best.reward])
        target = Moving(played.mover, played.means, solver, *memory)  # type: ignore[assignment]
        best = best._replace(is_exact=best.is_exact and follower.is_exact(problem))
    truth = played.truth(own(Purpose.OUTCOMES))
    return Simulation(problem, truth, target, *job.kernels(played, own), horizon), best


def run_repetition(
    job: Job, instance: int, repetition: int, tick: Tick | None = None
) -> Repetition:
    """`tick` hears how many rounds were just played, and may raise to stop."""
    record = job.record
    if others := changed_here(record):
        raise RunError(
            f"a worker differs from this command in {some(others)}. "
            "Install the same cmab and NumPy everywhere."
        )
    try:
        run, best = simulation(job, instance, repetition)
    except InputError as error:
        raise RunError(f"instance {instance}: {error}") from None
    _advance(job, run, 0)
    seconds, chunk = 0.0, 1
    while run.t < record.horizon:
        started = time.perf_counter()
        played = _advance(job, run, chunk)
        took = time.perf_counter() - started
        seconds += took
        chunk = max(1, min(16 * chunk, int(chunk * _CHUNK_SECONDS / max(took, 1e-6))))
        if tick:
            tick(played)
    excess = -run.buffers.least_gap[0]
    if best.is_exact and excess > 1e-9 * max(abs(best.reward), 1):
        raise RunError(
            f"an action beat the supposed optimum of env={record.env} by {excess:.3g}, so its "
            "regret would be wrong. Check the environment's `offers`, `oracles` and `reward`."
        )
    t, regret = run.buffers.marks, run.curve
    _, earned, calls = run.buffers.sums[:-1].T
    possible = regret + earned if record.moves else best.reward * t
    if record.mode == "approximate":  # the paper's equation 1
        regret -= (1 - record.alpha * record.beta) * possible
    action = job.instances.unsolved(instance).problem.actions.describe(run.action.tolist())
    with placing():
        loss = _oracle_loss(job, instance, repetition)
    result = Repetition(
        t,
        regret,
        seconds,
        possible[-1] / t[-1] if record.moves else best.reward,
        best.is_exact,
        best.error,
        oracle_loss=loss,
        instance=job.instances.hash_of(instance),
        last_action=json.dumps(action, ensure_ascii=False),
        curves={"reward": earned, "oracle_calls": calls} | getattr(run.policy, "tracks", {}),
    )
    return replace(result, **getattr(run.truth, "findings", {}))


def _oracle_loss(job: Job, instance: int, repetition: int) -> float:
    """The mean gap of the oracle's answers for the true means, in a hundredth as many rounds."""
    solved, oracle, horizon = (
        job.instances.solved(instance),
        load_part(job.oracle),
        job.record.horizon,
    )
    if oracle.is_exact(solved.instance.problem):
        return 0.0
    draws = stream(job.instances.seed, Purpose.AUDIT, instance, repetition)
    own = solved.instance.for_repetition(lambda _: draws, horizon)
    own.means[:] = solved.instance.means  # round 1's, where each repetition has its own
    kernel, truth = own.problem.kernel(), own.truth(draws)
    solver, action = oracle.build(own.problem, draws, horizon), blank_ids(own.problem.actions.width)
    rounds = range(1, 2 + min(horizon // 100, _MOST_AUDITS))
    sizes = (solver.solve(kernel, own.means, t, action) for t in rounds)
    return solved.best.reward - fmean(truth.value(kernel, action[:size]) for size in sizes)


def _advance(job: Job, run: Simulation, rounds: int) -> int:
    try:
        with placing():
            return run.advance(rounds)
    except RunError as error:
        mine = job.policy.source and not isinstance(error, PluginError) and "action" in str(error)
        place = f"{load_part(job.policy).place('select')}: " if mine else ""
        raise RunError(f"round {run.t:,}: {place}{error}") from None
    except Exception as error:
        if job.policy.source is None or not rounds:
            raise
        raise RunError(f"round {run.t:,}: {blame(error, job.policy.source.path)}") from None


class Stopped(BaseException):
    """The sweep is over. Not an Exception, so that nothing takes it for a plug-in's failure."""


@dataclass(frozen=True)
class Played:
    results: list[Repetition]  # in the task's order, up to the first failure
    failure: str | None = None
    seconds: float = 1.0  # of the last repetition, set-up included


def play(job: Job, places: Places, tick: Tick | None = None) -> Played:
    results: list[Repetition] = []
    try:
        for instance, repetition in places:
            start = time.perf_counter()
            results.append(run_repetition(job, instance, repetition, tick))
    except Stopped:
        return Played(results)
    except BaseException as error:  # a plug-in may even call sys.exit
        return Played(results, one_line(error))
    return Played(results, seconds=time.perf_counter() - start)


_held: tuple[str, Job] | None = None  # this process's last job, which may carry a large graph


def play_packed(
    key: str, packed: bytes | None, places: Places, tick: Tick | None = None
) -> Played | None:
    """Play a pickled job. None asks for the pickle, when it was left out and is not held."""
    global _held
    held = _held
    if held is None or held[0] != key:
        if packed is None:
            return None
        try:
            held = _held = key, pickle.loads(packed)
        except Exception as error:
            return Played([], f"A worker could not load the job: {one_line(error)}")
    return play(held[1], places, tick)
