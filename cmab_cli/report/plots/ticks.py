"""An axis's scale, limits and ticks, chosen so that no value is hidden and no labels touch."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from cmab_cli.core.arrays import Floats

DECADES = 6  # that a symlog axis shows on each side of its linear part, at most


def set_scale(axis: Axis, scale: str, values: Floats, extent: Floats, from_zero: bool) -> None:
    """Show all `values`, and all of `extent` (their bands) that the scale can hold."""
    keywords = {}
    if scale == "symlog" and values.min() > 0:
        scale = "log"  # it is another panel that has the zero
    if scale == "symlog":
        sizes = np.abs(values[values != 0]) if values.any() else np.ones(1)
        # A curve's few steps up from zero should not get decades to themselves.
        smallest = max(np.quantile(sizes, 0.05, method="lower"), sizes.max() / 10**DECADES)
        keywords["linthresh"] = 10.0 ** math.floor(math.log10(smallest))
    getattr(axis.axes, f"set_{_name(axis)}scale")(scale, **keywords)
    shown = np.concatenate([values, extent[np.isfinite(extent)]])
    if scale != "linear" and values.min() >= 0:
        # A band that dips towards zero runs off the axis, rather than stretching it by decades.
        shown = np.maximum(shown, values.min() / 2)
    low, high = float(shown.min()), float(shown.max())
    if scale == "symlog":
        low, high = min(low, 0.0), max(high, keywords["linthresh"])
    elif from_zero and scale == "linear":
        low, high = min(low, 0.0), max(high, 0.0)
    transform = axis.get_transform()
    start, end = transform.transform(np.array([low, high]))
    pad = 0.04 * (end - start) if end - start > 1e-9 * abs(end) else max(0.05 * abs(end), 0.5)
    limits = transform.inverted().transform(np.array([start - pad, end + pad]))
    getattr(axis.axes, f"set_{_name(axis)}lim")(*limits)


def set_ticks(
    axis: Axis, length: float, room: Callable[[str], float], preferred: Floats | None = None
) -> list[str]:
    """Use the first candidates whose labels fit `length`; `room` is what one label takes of it."""
    low, high = axis.get_view_interval()
    transform = axis.get_transform()
    start, end = transform.transform(np.array([low, high]))
    for candidates in _candidates(axis, preferred):
        ticks = candidates[(candidates >= low) & (candidates <= high)]
        labels = _labels(ticks)
        places = (transform.transform(ticks) - start) / (end - start) * length
        boxes = zip(places, map(room, labels), strict=True)
        if all(b - a >= (wide + next_wide) / 2 for (a, wide), (b, next_wide) in pairwise(boxes)):
            break
    else:
        ticks, labels = ticks[-1:], labels[-1:]
    axis.set_ticks(ticks, labels)
    axis.set_minor_locator(NullLocator())
    return labels


def _name(axis: Axis) -> str:
    return "x" if axis is axis.axes.xaxis else "y"


def _candidates(axis: Axis, preferred: Floats | None) -> Iterator[Floats]:
    """From the densest to the sparsest."""
    low, high = axis.get_view_interval()
    scale = axis.get_scale()
    if preferred is not None and len(preferred) <= 10:
        yield preferred
    if scale == "symlog":
        first = round(math.log10(axis.get_transform().linthresh))  # type: ignore[attr-defined]
        for stride in (1, 2, 3, 5, 8):
            powers = 10.0 ** np.arange(first + stride - 1, first + DECADES + 3, stride)
            yield np.concatenate([-powers[::-1], [0.0], powers])
    elif scale == "log" and high > 8 * low:
        exponents = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        if high < 300 * low:
            yield np.outer(10.0**exponents, [1, 2, 5]).ravel()
            yield np.outer(10.0**exponents, [1, 3]).ravel()
        for stride in (1, 2, 3, 5, 10, 50):
            yield 10.0 ** exponents[exponents % stride == 0]
    else:
        whole = preferred is not None and not (preferred % 1).any()
        for bins in (7, 5, 4, 3, 2):
            locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole)
            yield np.asarray(locator.tick_values(low, high))


def _labels(ticks: Floats) -> list[str]:
    large = np.abs(ticks).max(initial=0) >= 1e4

    def label(value: float) -> str:
        for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if large and size <= abs(value) < 1e3 * size:
                return f"{value / size:.10g}{suffix}"
        return f"{value + 0.0:.10g}"

    return [label(tick).replace("-", "\N{MINUS SIGN}") for tick in ticks]
