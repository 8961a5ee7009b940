"""A job: one resolved config, ready to send to a worker, with its record for the manifest."""

from dataclasses import dataclass, replace
from typing import Any

from cmab_cli.core.fingerprint import CODE, digest
from cmab_cli.plan.instances import Instances
from cmab_cli.plan.load_part import code_hash, identity, is_compiled, load_part
from cmab_cli.plan.request import Option, Request
from cmab_cli.store.records import JobRecord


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


def new_job(
    request: Request, instances: Instances, policy: Option, oracle: Option, search: Option | None
) -> Job:
    env = instances.env
    used = [env, policy, oracle, *instances.solvers, *([search] if search else [])]
    plugins = sorted({code_hash(own) for own in used} - {""})
    code = f"{CODE}+{digest(plugins)}" if plugins else CODE
    general = {"horizon": request.horizon, "seed": request.seed, "regret": request.regret}
    config = digest(identity(env), identity(policy), identity(oracle), general)

    settings = general | ({} if request.oracle == "auto" else {"oracle": oracle.name})
    for own in (env, policy, oracle):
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
