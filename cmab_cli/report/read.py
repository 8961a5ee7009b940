"""Results folders to one `Result` a job, reading one curve at a time."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmab_cli.core.arrays import Floats
from cmab_cli.core.errors import require
from cmab_cli.report.stats import Estimate, Moments
from cmab_cli.store.curves import count_stored, read_repetition
from cmab_cli.store.manifest import read_manifest
from cmab_cli.store.records import JobRecord, Repetition, with_one_path_a_file

Copies = list[tuple[Path, JobRecord]]  # one job, in each folder that lists it


class Run(NamedTuple):
    regret: float  # at the horizon
    seconds: float
    best_reward: float
    best_is_exact: bool
    best_error: float
    regret_error: float
    oracle_loss: float
    contradiction: str
    last_action: str
    instance: str
    finals: dict[str, float]  # the last value of each other curve


@dataclass(frozen=True)
class Curve:
    t: NDArray[np.int64]
    mean: Floats  # each instance weighs the same
    std: Floats  # over all repetitions
    margin: Floats  # half the width of the mean's 95% interval
    n: int


@dataclass(eq=False)
class Result:
    job: int
    record: JobRecord
    folder: str  # the first folder that lists it, by as much of its path as tells it from the rest
    instances: int  # planned
    planned: int = 0  # repetitions, over all instances
    runs: dict[tuple[int, int], Run] = field(default_factory=dict)  # by instance and repetition
    curve: Curve | None = None  # None until a repetition has finished
    chosen: Curve | None = None  # the curve `y`, where that is not the regret and this job has it
    superseded: bool = False  # it stands in for a newer version, which is unfinished

    @property
    def final(self) -> Estimate:
        if self.curve is None:
            return Estimate()
        mean, margin = float(self.curve.mean[-1]), float(self.curve.margin[-1])
        return Estimate(mean, mean - margin, mean + margin)

    @property
    def std(self) -> float:
        return math.nan if self.curve is None else float(self.curve.std[-1])


def read_results(folders: Sequence[Path], y: str = "regret") -> tuple[list[Result], int]:
    """Each job once, in the order listed, and how many retired jobs were left out."""
    require(folders, "Name at least one results folder.")
    jobs: dict[str, Copies] = {}
    retired: set[str] = set()
    current: set[str] = set()
    for folder in folders:
        manifest = read_manifest(folder)
        retired.update(record.key for record in manifest.retired)
        current.update(record.key for record in manifest.jobs)
        earlier = {record.key: record for record in manifest.retired}
        for record in manifest.jobs:
            record = _fullest(folder, record, earlier)
            settings = {"change": "none", "features": "none"} | record.settings
            jobs.setdefault(record.key, []).append((folder, replace(record, settings=settings)))
    require(jobs, f"{folders[0]} lists no job, so there is nothing to report.")
    names = dict(zip(folders, path_tails([os.path.abspath(f) for f in folders]), strict=True))
    results = [
        _read(job, copies, names[copies[0][0]], y) for job, copies in enumerate(jobs.values())
    ]
    records = with_one_path_a_file([result.record for result in results])
    for result, record in zip(results, records, strict=True):
        result.record, result.superseded = record, record.key not in current
    return results, len(retired - jobs.keys())


def _fullest(folder: Path, job: JobRecord, retired: dict[str, JobRecord]) -> JobRecord:
    """The job, or while it is being redone an earlier version that has more. Never a mixture."""
    earlier = [retired[key] for key in job.replaces if key in retired]
    if not earlier:
        return job
    asked = job.instances * job.repetitions
    return max([job, *earlier], key=lambda own: min(count_stored(folder, own), asked))


def path_tails(paths: Sequence[str]) -> list[str]:
    """The fewest last parts of each path that keep different paths different."""
    parts = [Path(path).parts for path in paths]
    depth = 1
    while len({path[-depth:] for path in parts}) < len(set(parts)):
        depth += 1
    return [str(Path(*path[-depth:])) for path in parts]


class _Average:
    """Of one job's curves, summed in a fixed order whatever the order of finishing."""

    def __init__(self, t: NDArray[np.int64]) -> None:
        self.t, self._pooled, self._means = t, Moments(len(t)), Moments(len(t))
        self._instance, self._total, self._n = 0, np.zeros(1), 0

    def add(self, instance: int, curve: Floats) -> None:
        if instance != self._instance:
            self._close()
        self._pooled.add(curve)
        self._instance, self._total, self._n = instance, self._total + curve, self._n + 1

    def _close(self) -> None:
        if self._n:
            self._means.add(self._total / self._n)
        self._total, self._n = np.zeros(1), 0

    def curve(self, by_instance: bool) -> Curve | None:
        self._close()
        units = self._means if by_instance else self._pooled
        return (
            Curve(self.t, units.mean, self._pooled.std(), units.margin(), self._pooled.n)
            if units.n
            else None
        )


def _read(job: int, copies: Copies, folder: str, y: str) -> Result:
    records = [record for _, record in copies]
    result = Result(job, records[0], folder, max(record.instances for record in records))
    averages: list[_Average] = []
    for instance in range(result.instances):
        count = max(record.repetitions for record in records if instance < record.instances)
        result.planned += count
        for repetition, stored in _stored(copies, instance, count):
            regret, chosen = averages = averages or [_Average(stored.t), _Average(stored.t)]
            if not np.array_equal(regret.t, stored.t):
                continue
            curves = {
                name: own / stored.t if name == "reward" else own
                for name, own in stored.curves.items()
            }
            regret.add(instance, stored.regret)
            if y in curves:
                chosen.add(instance, curves[y])
            facts = [getattr(stored, name) for name in Run._fields[1:-1]]
            finals = {name: float(own[-1]) for name, own in curves.items()}
            result.runs[instance, repetition] = Run._make(
                [float(stored.regret[-1]), *facts, finals]
            )
    if averages:
        result.curve, result.chosen = (own.curve(result.instances > 1) for own in averages)
    return result


def _stored(copies: Copies, instance: int, count: int) -> Iterator[tuple[int, Repetition]]:
    for repetition in range(count):
        for folder, record in copies:
            if instance < record.instances and repetition < record.repetitions:
                stored = read_repetition(folder, record, instance, repetition)
                if stored is not None:
                    yield repetition, stored
                    break
