"""Adding a run's jobs to those that a folder already holds."""

import platform
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from cmab_cli import __version__
from cmab_cli.core.errors import counted
from cmab_cli.store.manifest import Manifest
from cmab_cli.store.records import JobRecord, job_names, some

_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "networkx", "joblib", "hydra-core")


def extend(
    earlier: Manifest,
    jobs: Sequence[JobRecord],
    report: Mapping[str, Any],
    notify: Callable[[str], None],
) -> Manifest:
    """The union of the earlier jobs and these. Whatever could surprise the user is notified."""
    by_key = {job.key: job for job in jobs}
    by_identity = {job.identity: job for job in jobs}
    notices: dict[str, list[JobRecord]] = defaultdict(list)
    retired = {job.key: job for job in earlier.retired}
    merged, kept, incoming = [], [], iter(jobs)
    for old in earlier.jobs:
        new = by_key.get(old.key) or by_identity.get(old.identity)
        if new is None:
            kept.append(old)
            merged.append(old)
            continue
        if new.key != old.key:
            retired[old.key] = old
            then = "Going back to the results stored for" if new.key in retired else "Redoing"
            aside = f"The other results stay in raw/, outside the report. {then}"
            notices[f"{_change(old, new)} changed. {aside}"].append(new)
        elif new.repetitions < old.repetitions or new.instances < old.instances:
            notices[
                f"Fewer repetitions are asked for than before: the report covers {_size(new)}, "
                f"not {_size(old)}. Nothing is deleted. This concerns"
            ].append(new)
        # This run's jobs take over the earlier places, in this run's order.
        if following := next(incoming, None):
            merged.append(following)
    merged += incoming

    if kept:
        notices["From earlier runs, the report also covers"] = kept
    for old, source in _outdated(kept, jobs):
        notices[
            f"This run uses another version of {source} than earlier ones did. "
            "`cmab resume` brings these up to date:"
        ].append(old)
    names = job_names(merged)
    for notice, concerned in notices.items():
        listed = some([names[job.key] for job in concerned])
        notify(f"{notice} {counted(len(concerned), 'job')} ({listed}).")

    against = {job.key: earlier.measured_against.get(job.key) for job in kept}
    return Manifest(
        jobs=merged,
        retired=[job for job in retired.values() if job.key not in by_key],
        versions=dict(_versions()),
        report=dict(report),
        measured_against={key: facts for key, facts in against.items() if facts},
    )


def _size(job: JobRecord) -> str:
    each = f" on each of {job.instances:,} instances" if job.instances > 1 else ""
    return counted(job.repetitions, "repetition") + each


def _change(old: JobRecord, new: JobRecord) -> str:
    causes = [
        f"the data file {Path(path).name}"
        for path, digest in new.data.items()
        if old.data.get(path) != digest
    ]
    old_own, _, old_plugins = old.code.partition("+")
    new_own, _, new_plugins = new.code.partition("+")
    if old_plugins != new_plugins:
        causes.append("a plug-in's code")
    if old_own != new_own:
        causes.append("cmab's code")
    return "Since the last run, " + (" and ".join(causes) or "the data")


def _outdated(kept: list[JobRecord], jobs: Sequence[JobRecord]) -> list[tuple[JobRecord, str]]:
    """Each earlier job with each thing that has changed since, as far as this run can tell."""
    data = {path: digest for job in jobs for path, digest in job.data.items()}
    own = {job.code.partition("+")[0] for job in jobs}
    plugins = {(job.env, job.policy, job.oracle): job.code.partition("+")[2] for job in jobs}
    found = []
    for old in kept:
        old_own, _, old_plugins = old.code.partition("+")
        for path, digest in old.data.items():
            if data.get(path, digest) != digest:
                found.append((old, f"the data file {Path(path).name}"))
        if own and old_own not in own:
            found.append((old, "cmab"))
        if plugins.get((old.env, old.policy, old.oracle), old_plugins) != old_plugins:
            found.append((old, "a plug-in"))
    return found


@cache
def _versions() -> dict[str, str]:
    versions = {"cmab": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            versions[library] = "unknown"
    return versions
