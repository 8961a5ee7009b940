"""Results folders to a report. Pandas and Matplotlib are imported only when asked for."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cmab_cli.core.errors import InputError, suggest
from cmab_cli.report import notices
from cmab_cli.report.compare import compare_all
from cmab_cli.report.csv_files import Sheets
from cmab_cli.report.formatting import Table, latex, markdown
from cmab_cli.report.labels import label_jobs
from cmab_cli.report.options import CURVES, FIELDS, ReportOptions, check_options
from cmab_cli.report.panels import Layout
from cmab_cli.report.plots.charts import Chart, Charts
from cmab_cli.report.read import Result, read_results
from cmab_cli.report.tables import Tables
from cmab_cli.report.write import Content, write_files
from cmab_cli.store.manifest import read_manifest

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from cmab_cli.report.plots.page import PrintFigure


def build_report(folders: Sequence[Path], options: ReportOptions) -> "Report":
    check_options(options)
    results, retired = read_results(folders, options.y)
    check_options(options, {result.record.policy for result in results})
    if options.y != "regret" and not any(result.chosen for result in results):
        held = {name for result in results for run in result.runs.values() for name in run.finals}
        older = "They come from a release that did not store it: run them again in a new folder."
        hint = (
            older
            if options.y in CURVES and any(own.runs for own in results)
            else suggest(options.y, {"regret", *held})
        )
        raise InputError(f"These results hold no curve of {options.y}. {hint}")
    return Report(results, retired, options)


class Report:
    def __init__(self, results: list[Result], retired: int, options: ReportOptions) -> None:
        self._results, self._options = results, options
        self._layout = layout = Layout(results)
        labels = label_jobs(results, layout.panels, options.labels)
        self._comparisons = compare_all(results, layout.panels, options.baseline)
        self._sheets, self._tables = Sheets(labels, layout.keys), Tables(labels, layout)
        charts = Charts(labels, layout, options)
        self._charts = [
            *map(charts.over_rounds, dict.fromkeys([options.y, "regret"])),
            *charts.sweeps(),
        ]
        self._notices = [
            *notices.about_jobs(results, retired),
            *notices.about_curve(results, options.y),
            *notices.about_comparisons(results, layout, self._comparisons, options.baseline),
            *notices.about_sweeps(layout, labels),
            *(notice for chart in self._charts if options.formats for notice in chart.notices()),
        ]

    @property
    def notices(self) -> list[str]:
        """Drawing can add to these, so read them after `write`."""
        return list(dict.fromkeys(self._notices))

    @cached_property
    def regret(self) -> "pd.DataFrame":
        return self._sheets.regret_frame()

    @cached_property
    def runs(self) -> "pd.DataFrame":
        return self._sheets.runs().frame()

    @cached_property
    def summary(self) -> "pd.DataFrame":
        return self._sheets.summary().frame()

    @cached_property
    def comparison(self) -> "pd.DataFrame":
        return self._sheets.comparison(self._comparisons).frame()

    def tables(self) -> list[Table]:
        compared = [self._tables.comparison(self._comparisons)] if self._comparisons else []
        return [self._tables.summary(), *compared]

    def claims(self) -> list[str]:
        """A line for each panel that has both policies of a claim."""
        return [
            self._tables.claim(pair, claim["text"], claim.get("settled_by"))
            for claim in self._options.claims
            for pair in compare_all(self._results, self._layout.panels, claim["baseline"])
            if pair.result.record.policy == claim["policy"]
        ]

    def seconds(self, key: str) -> float:
        """In the round loop, over one job's repetitions."""
        results = (result for result in self._results if result.record.key == key)
        return sum(run.seconds for result in results for run in result.runs.values())

    def figure(self) -> "Figure":
        return self._draw(self._charts[0])

    def write(self, out: Path) -> list[Path]:
        sheets, summary = self._sheets, self._tables.summary()
        files: dict[str, Content] = {
            "regret.csv": sheets.curve_csv,
            "runs.csv": sheets.runs().csv,
            "summary.csv": sheets.summary().csv,
        }
        if self._comparisons or len({result.record.policy for result in self._results}) > 1:
            files["comparison.csv"] = sheets.comparison(self._comparisons).csv
        if self._options.y != "regret":
            files[f"{self._charts[0].name}.csv"] = partial(sheets.curve_csv, chosen=True)
        files["summary.tex"] = lambda: [latex(summary)]
        files["summary.md"] = lambda: [markdown(summary)]
        figure = cache(lambda position: self._draw(self._charts[position]))

        def plot(position: int, form: str) -> Iterator[bytes]:
            from cmab_cli.report.plots.drawing import render

            yield render(figure(position), form, self._notices)

        for position, chart in enumerate(self._charts):
            for form in self._options.formats:
                files[f"{chart.name}.{form}"] = partial(plot, position, form)
        return write_files(out, files)

    def _draw(self, chart: Chart) -> "PrintFigure":
        from cmab_cli.report.plots.drawing import draw

        return draw(chart, self._options.size, self._notices)


def report_options(stored: Mapping[str, Any]) -> ReportOptions:
    options = ReportOptions(**{key: stored[key] for key in FIELDS if key in stored})
    check_options(options)
    return options


def stored_options(folders: Sequence[Path]) -> ReportOptions:
    """The first folder's, with the labels and claims of all."""
    first, *others = (report_options(read_manifest(folder).report) for folder in folders)
    for other in others:
        first.labels = other.labels | first.labels
        first.claims += [claim for claim in other.claims if claim not in first.claims]
    return first
