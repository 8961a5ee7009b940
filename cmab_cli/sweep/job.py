"""One resolved config, and the running of one repetition of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import fmean

from cmab_cli.core.arrays import blank_ids
from cmab_cli.core.errors import InputError, RunError
from cmab_cli.core.fingerprint import CODE
from cmab_cli.core.instance import Optimum
from cmab_cli.core.loop import Simulation
from cmab_cli.core.protocols import Setting
from cmab_cli.core.streams import Purpose, Stream, stream
from cmab_cli.plugins.blame import blame
from cmab_cli.sweep.parts import Component
from cmab_cli.sweep.records import JobRecord, Repetition
from cmab_cli.sweep.source import Source

# Compiled code cannot be interrupted, so it runs about this long at a time.
_CHUNK_SECONDS = 0.05
_MOST_AUDITS = 100


@dataclass(frozen=True)
class Job:
    record: JobRecord
    source: Source
    policy: Component
    oracle: Component
    search: Component | None  # for a policy that also searches whole actions

    @property
    def compiled(self) -> bool:
        return self.source.env.compiled and self.policy.compiled and self.oracle.compiled


def simulation(job: Job, instance: int, repetition: int) -> tuple[Simulation, Optimum]:
    solved, horizon = job.source.instance(instance), job.record.horizon

    def own(purpose: Purpose) -> Stream:
        return stream(job.source.seed, purpose, instance, repetition)

    played = solved.instance.for_repetition(own(Purpose.ENVIRONMENT))
    problem = played.problem
    oracle, search = job.oracle.config(), job.search.config() if job.search else None
    # Planning checks only so many random graphs, and a later one can be harder.
    for needed in filter(None, (oracle, search)):
        if why := needed.obstacle(problem, horizon):
            raise RunError(f"the oracle cannot serve instance {instance}: {why}")
    solver = oracle.build(problem, own(Purpose.ORACLE), horizon)
    searcher = search and search.build(problem, own(Purpose.SEARCH), horizon)
    setting = Setting(
        problem, horizon, own(Purpose.POLICY), solved.instance.c1, oracle, solver, searcher
    )
    policy, truth = job.policy.config().build(setting), played.truth(own(Purpose.OUTCOMES))
    return Simulation(problem, truth, policy, solver, solved.best.reward, horizon), solved.best


def run_repetition(
    job: Job, instance: int, repetition: int, tick: Callable[[int], None] | None = None
) -> Repetition:
    """`tick` hears how many rounds were just played, and may raise to stop."""
    record = job.record
    if record.code.partition("+")[0] != CODE:
        raise RunError(
            "a worker has other versions of cmab, NumPy, Numba or networkx than this command. "
            "Install the same ones everywhere."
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
    if record.mode == "approximate":  # the paper's equation 1
        regret -= (1 - record.alpha * record.beta) * best.reward * t
    loss = _oracle_loss(job, instance, repetition)
    result = Repetition(
        t, regret, seconds, best.reward, best.is_exact, best.error, oracle_loss=loss
    )
    return replace(result, **getattr(run.truth, "findings", {}))


def _oracle_loss(job: Job, instance: int, repetition: int) -> float:
    """The mean gap of the oracle's answers for the true means, in a hundredth as many rounds."""
    solved, oracle, horizon = job.source.instance(instance), job.oracle.config(), job.record.horizon
    if oracle.is_exact(solved.instance.problem):
        return 0.0
    draws = stream(job.source.seed, Purpose.AUDIT, instance, repetition)
    own = solved.instance.for_repetition(draws)
    kernel, truth = own.problem.kernel(), own.truth(draws)
    solver, action = oracle.build(own.problem, draws, horizon), blank_ids(own.problem.actions.width)
    rounds = range(1, 2 + min(horizon // 100, _MOST_AUDITS))
    sizes = (solver.solve(kernel, own.means, t, action) for t in rounds)
    return solved.best.reward - fmean(truth.value(kernel, action[:size]) for size in sizes)


def _advance(job: Job, run: Simulation, rounds: int) -> int:
    try:
        return run.advance(rounds)
    except RunError as error:
        raise RunError(f"round {run.t:,}: {error}") from None
    except Exception as error:
        if job.policy.bundle is None or not rounds:
            raise
        raise RunError(f"round {run.t:,}: {blame(error, job.policy.bundle.path)}") from None
