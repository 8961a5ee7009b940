"""A job: one resolved config, ready to send to a worker, with its record for the manifest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmab_cli.core.arrays import Kernel
from cmab_cli.core.errors import RunError
from cmab_cli.core.fingerprint import CODE, digest
from cmab_cli.core.instance import Instance
from cmab_cli.core.loop import Counted
from cmab_cli.core.protocols import Setting
from cmab_cli.core.streams import Purpose, Streams
from cmab_cli.plan.instances import Instances
from cmab_cli.plan.load_part import code_hash, identity, is_compiled, load_part
from cmab_cli.plan.request import Option, Request
from cmab_cli.store.records import JobRecord

_MARKED = 100  # switches: more would blacken a plot


@dataclass(frozen=True)
class Job:
    record: JobRecord
    instances: Instances
    policy: Option
    oracle: Option
    search: Option | None  # for a policy that also searches whole actions

    @property
    def compiled(self) -> bool:
        return all(map(is_compiled, (self.instances.env, self.policy, self.oracle)))

    def kernels(self, instance: Instance, own: Streams) -> tuple[Kernel, Counted]:
        """The policy and the oracle of one repetition."""
        problem, horizon, calls = instance.problem, self.record.horizon, np.zeros(1, np.int64)

        def counted(option: Option, purpose: Purpose) -> Counted:
            # Planning checks only so many random graphs, and a later one can be harder.
            if why := load_part(option).obstacle(problem, horizon):
                raise RunError(f"the oracle cannot serve this instance: {why}")
            return Counted(load_part(option).build(problem, own(purpose), horizon), calls)

        solver = counted(self.oracle, Purpose.ORACLE)
        searcher = self.search and counted(self.search, Purpose.SEARCH)
        oracle = load_part(self.oracle)
        setting = Setting(
            problem, horizon, own(Purpose.POLICY), instance.c1, oracle, solver, searcher
        )
        return load_part(self.policy).build(setting), solver


def new_job(
    request: Request, instances: Instances, policy: Option, oracle: Option, search: Option | None
) -> Job:
    env = instances.env
    modifiers = [option for option, _ in instances.modifiers]
    used = [env, policy, oracle, *instances.solvers, *([search] if search else [])]
    plugins = sorted({code_hash(own) for own in used} - {""})
    code = f"{CODE}+{digest(plugins)}" if plugins else CODE
    general = {"horizon": request.horizon, "seed": request.seed, "regret": request.regret}
    config = digest(
        identity(env), identity(policy), identity(oracle), general, *map(identity, modifiers)
    )

    settings = general | ({} if request.oracle == "auto" else {"oracle": oracle.name})
    settings |= {own.group: own.name for own in modifiers}
    for own in (env, policy, oracle, *modifiers):
        settings |= {f"{own.group}.{key}": value for key, value in own.params.items()}
    oracles = {own.name for own in used if own.group == "oracle"} | {request.oracle}
    stored = replace(
        request,
        oracles={name: own for name, own in request.oracles.items() if name in oracles},
        oracle_params={
            key: oracle.params[key] for key in request.oracle_params if key in oracle.params
        },
    )
    derived = set(request.derived) - {"regret"}  # which says what the curve is, however it came
    switches = instances.unsolved(0).switches(request.horizon)
    alpha, beta = load_part(oracle).guarantee(instances.unsolved(0).problem)
    record = JobRecord(
        key=digest(config, instances.key, code, search and identity(search)),
        identity=config,
        world=instances.key,
        env=env.name,
        policy=policy.name,
        oracle=oracle.name,
        env_label=env.about.label,
        policy_label=policy.about.label,
        horizon=request.horizon,
        repetitions=request.repetitions,
        instances=request.instances,
        settings={key: value for key, value in settings.items() if key not in derived},
        alpha=alpha,
        beta=beta,
        data=instances.hashes,
        code=code,
        request=stored.to_json(),
        oracle_remedy=load_part(oracle).remedy,
        moves=instances.unsolved(0).moves,
        switches=switches if len(switches) <= _MARKED else [],
    )
    return Job(record, instances, policy, oracle, search)


def larger(first: Job, again: Job) -> Job:
    """One job, asked for twice, as two experiments may."""
    sizes: dict[str, Any] = {
        key: max(getattr(first.record, key), getattr(again.record, key))
        for key in ("repetitions", "instances")
    }
    record = replace(first.record, **sizes, request=first.record.request | sizes)
    return replace(first, record=record)
