"""Requests to jobs. Whatever can be refused is refused here, before any work starts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cmab_cli.core import limits
from cmab_cli.core.errors import (
    IncompatibleError,
    InputError,
    require,
    require_choice,
    require_range,
)
from cmab_cli.core.fingerprint import CODE, digest
from cmab_cli.core.instance import Problem
from cmab_cli.sweep.inventory import Inventory
from cmab_cli.sweep.job import Job
from cmab_cli.sweep.pairing import Pairing
from cmab_cli.sweep.parts import Component, typed
from cmab_cli.sweep.records import JobRecord
from cmab_cli.sweep.request import Request
from cmab_cli.sweep.source import Source


def plan(requests: Sequence[Request], notify: Callable[[str], None]) -> list[Job]:
    require(requests, "The sweep is empty: there is no job to run.")
    requests = [_checked(request) for request in requests]
    tasks = sum(request.repetitions * request.instances for request in requests)
    require(
        tasks <= limits.TASKS,
        f"The sweep has {tasks:,} repetitions. The limit is {limits.TASKS:,}.",
    )
    inventory = Inventory(notify)
    # Every key of every job first: a typo should not wait for another job's graph.
    for request in requests:
        inventory.component(request.env)
        inventory.component(request.policy)
    jobs: dict[str, Job] = {}
    skipped: dict[str, None] = {}
    for request in requests:
        try:
            job = _job(request, inventory)
        except IncompatibleError as error:
            skipped[str(error)] = None
        else:
            jobs[job.record.key] = _larger(jobs.get(job.record.key, job), job)
    if not jobs:
        raise IncompatibleError(next(iter(skipped)))
    for key in {key for request in requests for key in request.oracle_params}:
        if not any(key in job.oracle.values for job in jobs.values()):
            names = ", ".join(sorted({job.record.oracle for job in jobs.values()}))
            raise InputError(f"oracle.{key} is not a key of the oracle in use ({names}).")
    for reason in skipped:
        notify(f"Skipped: {reason}")
    return list(jobs.values())


def plan_environment(request: Request, notify: Callable[[str], None]) -> Source:
    return Inventory(notify).source(_checked(request))


def _larger(first: Job, again: Job) -> Job:
    """One job, asked for twice, as two experiments may."""
    sizes: dict[str, Any] = {
        key: max(getattr(first.record, key), getattr(again.record, key))
        for key in ("repetitions", "instances")
    }
    record = replace(first.record, **sizes, request=first.record.request | sizes)
    return replace(first, record=record)


def _checked(request: Request) -> Request:
    ranges = {
        "horizon": (1, limits.HORIZON),
        "seed": (0, 2**128),
        "repetitions": (1, limits.REPETITIONS),
        "instances": (1, limits.REPETITIONS),
    }
    values: dict[str, Any] = {key: typed(key, getattr(request, key), int) for key in ranges}
    for key, (low, high) in ranges.items():
        require_range(key, values[key], low, high)
    total = values["repetitions"] * values["instances"]
    require(
        total <= limits.REPETITIONS,
        f"repetitions times instances is {total:,}. The limit is {limits.REPETITIONS:,}.",
    )
    require_choice("regret", request.regret, ["best", "approximate"])
    return replace(request, **values)


def _job(request: Request, inventory: Inventory) -> Job:
    source, pairing = inventory.source(request), Pairing(request, inventory)
    policy, oracle = pairing.policy(), pairing.oracle()
    search = pairing.search(oracle) if policy.config().also_searches else None
    record = _record(request, source, pairing.problems[0], policy, oracle, search)
    return Job(record, source, policy, oracle, search)


def _record(
    request: Request,
    source: Source,
    problem: Problem,
    policy: Component,
    oracle: Component,
    search: Component | None,
) -> JobRecord:
    env = source.env
    used = [env, policy, oracle, *source.solvers, *([search] if search else [])]
    plugins = sorted({own.code for own in used} - {""})
    code = f"{CODE}+{digest(plugins)}" if plugins else CODE
    general = {"horizon": request.horizon, "seed": request.seed, "regret": request.regret}
    identity = digest(env.identity, policy.identity, oracle.identity, general)

    settings = general | ({} if request.oracle == "auto" else {"oracle": oracle.part.name})
    for own in (env, policy, oracle):
        settings |= {f"{own.part.group}.{key}": value for key, value in own.values.items()}
    oracles = {own.part.name for own in used if own.part.group == "oracle"} | {request.oracle}
    stored = replace(
        request,
        oracles={name: part for name, part in request.oracles.items() if name in oracles},
        oracle_params={
            key: oracle.values[key] for key in request.oracle_params if key in oracle.values
        },
    )
    derived = set(request.derived) - {"regret"}  # which says what the curve is, however it came
    alpha, beta = oracle.config().guarantee(problem)
    return JobRecord(
        key=digest(identity, source.key, code, search and search.identity),
        identity=identity,
        world=source.key,
        env=env.part.name,
        policy=policy.part.name,
        oracle=oracle.part.name,
        env_label=env.part.about.label,
        policy_label=policy.part.about.label,
        horizon=request.horizon,
        repetitions=request.repetitions,
        instances=request.instances,
        settings={key: value for key, value in settings.items() if key not in derived},
        alpha=alpha,
        beta=beta,
        data=source.hashes,
        code=code,
        request=stored.to_json(),
        oracle_remedy=oracle.config().remedy,
    )
