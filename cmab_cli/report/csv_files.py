"""The four CSV files, each also as a pandas frame. docs/reports.md lists their columns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from cmab_cli.report.compare import Comparison
from cmab_cli.report.formatting import csv_lines, setting_cell
from cmab_cli.report.read import Result

if TYPE_CHECKING:
    import pandas as pd

RENAMED = {"regret": "regret_mode"}  # runs.csv has its own column `regret`


@dataclass(frozen=True)
class Sheet:
    columns: list[str]
    rows: list[dict[str, Any]]

    def csv(self) -> Iterator[str]:
        yield csv_lines([self.columns])
        yield csv_lines([row[column] for column in self.columns] for row in self.rows)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows, columns=self.columns)


class Sheets:
    def __init__(self, labels: Mapping[Result, str], swept: Sequence[str]) -> None:
        self._labels = labels
        self._keys = {RENAMED.get(key, key): key for key in swept if key != "oracle"}
        self._columns = ["job", "env", "policy", "oracle", *self._keys]

    def _lead(self, result: Result, fallback: Result | None = None) -> dict[str, Any]:
        record = result.record
        settings = (fallback.record.settings if fallback else {}) | record.settings
        cells = [setting_cell(settings[k]) if k in settings else None for k in self._keys.values()]
        values = [result.job, record.env, record.policy, record.oracle, *cells]
        return dict(zip(self._columns, values, strict=True))

    def _sheet(self, columns: str, rows: list[tuple[dict[str, Any], tuple[Any, ...]]]) -> Sheet:
        names = columns.split()
        return Sheet(
            list(dict.fromkeys(self._columns + names)),  # a swept horizon is not repeated
            [lead | dict(zip(names, values, strict=True)) for lead, values in rows],
        )

    def curve_csv(self, chosen: bool = False) -> Iterator[str]:
        """A job at a time, as this is by far the largest file."""
        yield csv_lines([[*self._columns, "t", "mean", "std", "n"]])
        for result in self._labels:
            if (curve := result.chosen if chosen else result.curve) is not None:
                lead, n = csv_lines([self._lead(result).values()])[:-1], curve.n
                points = zip(curve.t.tolist(), curve.mean.tolist(), curve.std.tolist(), strict=True)
                yield "".join(
                    f"{lead},{t},{mean},{std if n > 1 else ''},{n}\n" for t, mean, std in points
                )

    def regret_frame(self) -> "pd.DataFrame":
        curves = {result: result.curve for result in self._labels if result.curve is not None}
        if not curves:
            return self._sheet("t mean std n", []).frame()
        jobs = self._sheet("n", [(self._lead(r), (len(r.runs),)) for r in curves]).frame()
        frame = jobs.loc[jobs.index.repeat([len(curve.t) for curve in curves.values()])]
        for name in ("t", "mean", "std"):
            values = np.concatenate([getattr(curve, name) for curve in curves.values()])
            frame.insert(len(frame.columns) - 1, name, values)
        return frame.reset_index(drop=True)

    def runs(self) -> Sheet:
        every = (run for result in self._labels for run in result.runs.values())
        curves = list(dict.fromkeys(name for run in every for name in run.finals))
        stored = bool(curves)  # release 1 kept neither these nor the last action
        rows = []
        for result in self._labels:
            lead = self._lead(result)
            for key, run in result.runs.items():
                more: list[Any] = [run.last_action or None] * stored
                more += [run.finals.get(name, math.nan) for name in curves]
                rows.append(
                    (
                        lead,
                        (*key, run.regret, run.seconds, run.best_reward, run.best_is_exact, *more),
                    )
                )
        columns = "instance repetition regret seconds best_reward best_is_exact"
        columns += " last_action" * stored
        return self._sheet(" ".join([columns, *curves]), rows)

    def summary(self) -> Sheet:
        rows = []
        for result, label in self._labels.items():
            final, runs = result.final, result.runs.values()
            best = {instance: run.best_reward for (instance, _), run in result.runs.items()}
            values = (
                *(result.record.horizon, len(runs), final.value, result.std, final.low, final.high),
                mean_seconds(result),
                len(best),
                fmean(best.values()) if runs else math.nan,
                all(run.best_is_exact for run in runs) if runs else None,
                label,
            )
            rows.append((self._lead(result), values))
        return self._sheet(
            "horizon n regret_mean regret_std ci_low ci_high seconds "
            "instances best_reward best_is_exact label",
            rows,
        )

    def comparison(self, comparisons: Sequence[Comparison]) -> Sheet:
        rows = []
        for pair in comparisons:
            values = (
                *(pair.baseline.record.policy, pair.baseline.job, pair.n, pair.instances),
                *(pair.regret_mean, pair.baseline_mean),
                *astuple(pair.saving),
                *astuple(pair.difference),
            )
            rows.append((self._lead(pair.result, pair.baseline), values))
        return self._sheet(
            "baseline baseline_job n instances regret_mean baseline_mean "
            "saving saving_low saving_high difference difference_low difference_high",
            rows,
        )


def mean_seconds(result: Result) -> float:
    return fmean(run.seconds for run in result.runs.values()) if result.runs else math.nan
