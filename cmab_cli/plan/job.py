"""A job: one resolved config, ready to send to a worker, with its record for the manifest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cmab_cli.core.arrays import Kernel
from cmab_cli.core.errors import RunError
from cmab_cli.core.fingerprint import digest
from cmab_cli.core.instance import Instance
from cmab_cli.core.loop import Counted
from cmab_cli.core.protocols import Setting
from cmab_cli.core.streams import Purpose, Streams
from cmab_cli.plan.instances import Instances
from cmab_cli.plan.load_part import identity, is_compiled, load_part
from cmab_cli.plan.provenance import code_hash_of, code_parts
from cmab_cli.plan.request import Option, Request
from cmab_cli.store.records import JobRecord, contents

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

    def identity_with(self, files: Mapping[str, Any]) -> str:
        """What its identity would be, were each group's `file` at these paths."""
        chosen = _chosen(self.instances, self.policy, self.oracle)
        return _config([_with_file(own, files) for own in chosen], self.record.request)


def _chosen(instances: Instances, policy: Option, oracle: Option) -> list[Option]:
    env, *modifiers = instances.options
    return [env, policy, oracle, *modifiers]


def _with_file(option: Option, files: Mapping[str, Any]) -> Option:
    if option.group not in files:
        return option
    return replace(option, params=option.params | {"file": files[option.group]})


def _general(request: Mapping[str, Any]) -> dict[str, Any]:
    return {key: request[key] for key in ("horizon", "seed", "regret")}


def _config(options: Sequence[Option], request: Mapping[str, Any]) -> str:
    """Release 1's folders are matched by this, so it must stay as it is."""
    return digest(*map(identity, options), _general(request))


def _world(instances: Instances) -> str:
    """Data counts by what was read from it, wherever it lies."""
    files = {own.group: own.params.get("file") for own in instances.options}
    read = {group: "read" for group, file in files.items() if contents(file, instances.hashes)}
    options = [*(_with_file(own, read) for own in instances.options), *instances.solvers]
    produced = instances.data_read, instances.hash_of(0)
    return digest(instances.seed, *map(identity, options), code_parts(options), *produced)


def new_job(
    request: Request, instances: Instances, policy: Option, oracle: Option, search: Option | None
) -> Job:
    env = instances.env
    chosen = _chosen(instances, policy, oracle)
    used = [*chosen, *instances.solvers, *([search] if search else [])]
    parts, world, general = code_parts(used), _world(instances), _general(vars(request))
    code = code_hash_of(parts)

    settings = general | ({} if request.oracle == "auto" else {"oracle": oracle.name})
    settings |= {own.group: own.name for own, _ in instances.modifiers}
    for own in chosen:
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
        key=digest(world, _config([policy, oracle], general), code, search and identity(search)),
        identity=_config(chosen, general),
        world=world,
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
        code_parts=parts,
        data_read=instances.data_read,
        first_instance=instances.hash_of(0),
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
