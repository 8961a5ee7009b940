"""A benchmark's rows, and the timing that they share."""

import time
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    against: str
    ours: str
    theirs: str
    ratio: str
    target: str
    met: str


def _shown(value, unit):
    if unit != "s":
        return f"{value:.3g} {unit}"
    scale, name = next(
        pair
        for pair in ((1, "s"), (1e3, "ms"), (1e6, "µs"))
        if value * pair[0] >= 1 or pair[0] == 1e6
    )
    return f"{value * scale:.3g} {name}"


def _row(work, against, ours, theirs, unit, ratio, target, met):
    return Row(
        work,
        against,
        _shown(ours, unit),
        _shown(theirs, unit),
        ratio,
        target,
        "yes" if met else "NO",
    )


def faster(work, against, ours, theirs, times):
    ratio = theirs / ours
    return _row(
        work, against, ours, theirs, "s", f"{ratio:.3g}x faster", f"{times:g}x", ratio >= times
    )


def at_most(work, against, ours, theirs, times, unit="s"):
    ratio = ours / theirs
    return _row(
        work, against, ours, theirs, unit, f"{ratio:.3g}x", f"at most {times:g}x", ratio <= times
    )


def skipped(work, against, why):
    return Row(work, against, "", "", why, "", "skipped")


def timed(work, clock=time.process_time):
    start = clock()
    work()
    return clock() - start


def typical(tries, *measures):
    """The try with the median ratio. The measures take turns, so a busy spell slows every side.

    Each side's best time would compare whichever happened to meet a quiet moment.
    """
    results = [[measure() for measure in measures] for _ in range(tries)]
    return sorted(results, key=lambda own: (own[0] / own[-1], own[0]))[tries // 2]
