"""What each plot shows, as plain data. `drawing.py` turns it into a figure."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmab_cli.core.arrays import Floats
from cmab_cli.report.formatting import marked
from cmab_cli.report.options import CURVES, ReportOptions
from cmab_cli.report.panels import Layout, Panel, SweepPanel
from cmab_cli.report.plots.styles import Style, style_lines
from cmab_cli.report.read import Curve, Result

MOST_PANELS = 36
_BAND_WORDS = {"std": " (mean ± SD)", "ci": " (mean, 95% CI)", "none": ""}
_CURVE_WORDS = {"reward": "Average reward a round", "oracle_calls": "Oracle calls"}
_SCALE_WORDS = {"symlog": " (symlog scale)"}


@dataclass(frozen=True)
class Line:
    label: str
    x: Floats
    y: Floats  # NaN where a job has no result
    spread: Floats  # NaN where there is no band


@dataclass(frozen=True)
class Chart:
    name: str  # of its file
    title: str
    xlabel: str
    ylabel: str
    xscale: str  # linear, log, or symlog where a log axis would hide a value
    yscale: str
    panels: list[tuple[list[str], list[Line]]]  # the phrases of each title, and the lines
    left_out: int
    styles: dict[str, Style]  # the legend, in order
    discrete: bool  # a point for each job, rather than a curve
    switches: Sequence[list[int]] = ()  # by panel: the rounds at which the means switch

    def notices(self) -> Iterator[str]:
        if self.left_out:
            yield (
                f"The plot {self.name} shows the first {len(self.panels)} of "
                f"{len(self.panels) + self.left_out:,} panels. The tables hold every job."
            )
        for axis, scale in (("x", self.xscale), ("y", self.yscale)):
            if scale == "symlog":
                yield (
                    f"The plot {self.name} has values of zero or less, so its {axis} axis is "
                    "linear near zero and logarithmic beyond."
                )


class Charts:
    def __init__(
        self, labels: Mapping[Result, str], layout: Layout, options: ReportOptions
    ) -> None:
        self._labels, self._layout, self._options = labels, layout, options
        self._styles = style_lines(labels)

    def over_rounds(self, y: str) -> Chart:
        panels, options = self._layout.panels, self._options
        curves = {r: r.curve if y == "regret" else r.chosen for r in self._labels}
        lines = [
            [self._line(self._labels[r], own) for r in panel.results if (own := curves[r])]
            for panel in panels[:MOST_PANELS]
        ]
        xlabel = "Round" if options.xlabel is None else options.xlabel
        name = y if y in CURVES else f"tracked_{y}"
        chart = self._chart(name, xlabel, panels, lines, options.logx, y)
        switches = [
            sorted({t for r in panel.results for t in r.record.switches}) for panel in panels
        ]
        return replace(chart, switches=switches)

    def _line(self, label: str, curve: Curve) -> Line:
        # On a linear x axis the first rounds have no width, yet would take up most of a log y axis.
        squeezed = self._options.logy and not self._options.logx
        shown = curve.t >= (curve.t[-1] / 100 if squeezed else 0)
        return Line(
            label, curve.t[shown].astype(float), curve.mean[shown], self._spread(curve)[shown]
        )

    def sweeps(self) -> Iterator[Chart]:
        for key in self._layout.keys:
            if panels := self._layout.sweep(key):
                lines = [self._finals(panel) for panel in panels[:MOST_PANELS]]
                logx = self._options.logx or all(_spans_decades(list(p.points)) for p in panels)
                name = "sweep_" + re.sub(r"[^\w.-]", "_", key)
                yield self._chart(name, key, panels, lines, logx, None)

    def _spread(self, curve: Curve) -> Floats:
        bands = {"std": curve.std, "ci": curve.margin}
        return bands.get(self._options.band, np.full_like(curve.std, np.nan))

    def _finals(self, panel: SweepPanel) -> list[Line]:
        points = defaultdict(list)
        for x, results in panel.points.items():
            for result in results:
                curve = result.curve
                spread = np.nan if curve is None else self._spread(curve)[-1]
                points[self._labels[result]].append((x, result.final.value, spread))
        lines = [Line(label, *np.array(rows, dtype=float).T) for label, rows in points.items()]
        return [line for line in lines if np.isfinite(line.y).any()]

    def _chart(
        self,
        name: str,
        xlabel: str,
        panels: Sequence[Panel | SweepPanel],
        lines: list[list[Line]],
        logx: bool,
        y: str | None,
    ) -> Chart:
        """Without `y` it is a sweep's: the final regret, at discrete values."""
        discrete = y is None
        options, envs = self._options, self._layout.envs
        one_env = len({panel.env for panel in panels}) == 1
        titles = [
            ([] if one_env else [envs[panel.env]]) + self._layout.describe(panel.setting)
            for panel in panels[:MOST_PANELS]
        ]
        title = envs[panels[0].env] if one_env else ""
        drawn = [line for panel in lines for line in panel]
        approximate = all(result.record.mode == "approximate" for result in self._labels)
        ylabel = f"{'Final' if discrete else 'Cumulative'}{' approximate' * approximate} regret"
        ylabel = ylabel if y in (None, "regret") else _CURVE_WORDS.get(str(y), str(y))
        if any(np.isfinite(line.spread).any() for line in drawn):
            ylabel += _BAND_WORDS[options.band]
        xscale = _scale(logx, [line.x for line in drawn])
        yscale = _scale(options.logy, [line.y for line in drawn])
        ylabel += _SCALE_WORDS.get(yscale, "")
        xlabel += _SCALE_WORDS.get(xscale, "") if discrete else ""
        shown = {line.label for line in drawn}
        return Chart(
            name,
            title=marked(title if options.title is None else options.title),
            xlabel=marked(xlabel),
            ylabel=marked(
                ylabel if options.ylabel is None or options.y != (y or "regret") else options.ylabel
            ),
            xscale=xscale,
            yscale=yscale,
            panels=list(zip(titles, lines, strict=True)),
            left_out=len(panels) - len(lines),
            styles={k: self._styles[k] for k in self._labels.values() if k in shown},
            discrete=discrete,
        )


def _scale(log: bool, values: list[Floats]) -> str:
    if not log:
        return "linear"
    return "symlog" if any((part <= 0).any() for part in values) else "log"


def _spans_decades(values: list[float]) -> bool:
    """Whether the values cover a wide range, and lie more evenly on a log axis."""
    positive = np.array([value for value in values if value > 0], dtype=float)
    if min(values) < 0 or len(positive) < 2 or positive[-1] < 16 * positive[0]:
        return False
    linear, log = (np.diff(x).max() / np.ptp(x) for x in (positive, np.log(positive)))
    return bool(log <= linear)
