"""Users' classes with and without @compiled, means that change, and features."""

import os
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

from cmab_cli.core.compiling.cache import folder
from cmab_cli.sweep.repetition import simulation
from tests.benchmarks.growth import in_a_new_process
from tests.benchmarks.rounds import round_seconds
from tests.benchmarks.table import at_most, faster, timed, typical
from tests.pages import classes_of
from tests.reference import later
from tests.support import make_job


def _job(name, plain=False):
    cls = classes_of("extending.md")[name]
    cls = type(name, (cls,), {}) if plain else cls  # a subclass is not compiled
    if name == "Thompson":
        return make_job("cascading", cls, horizon=20_000)
    return make_job(cls, "cucb", "greedy", horizon=3000)


def _compile_seconds(name, cache):
    os.environ["CMAB_CACHE_DIR"] = cache
    folder.cache_clear()
    return timed(lambda: simulation(_job(name), 0, 0)[0].advance(0))


def _numpy_round(job, rounds):
    instance, rng = job.instances.unsolved(0), np.random.default_rng(0)
    given = instance.problem.features, instance.means, 4, rounds, rng, 1.0
    return timed(partial(later.linear_cascade, *given)) / rounds


def measure():
    seconds = partial(partial, round_seconds)
    thompson = seconds(_job("Thompson"))
    times = typical(5, thompson, seconds(_job("Thompson", plain=True)))
    yield faster("Thompson sampling, @compiled", "the same class in Python", *times, 10)
    times = typical(5, thompson, seconds(make_job("cascading", "cts", horizon=20_000)))
    yield at_most("Thompson sampling, @compiled", "the built-in CTS", *times, 2.5)
    times = typical(5, *(seconds(_job("DependentClicks", plain)) for plain in (False, True)))
    yield faster("dependent clicks under greedy, @compiled", "the same class in Python", *times, 30)
    for name in ("Thompson", "DependentClicks"):
        with TemporaryDirectory() as cache:
            took = in_a_new_process(_compile_seconds, name, cache)
        yield at_most(f"compiling {name} and its loop, empty cache", "10 s", took, 10, 1)

    jobs = (make_job("cascading", horizon=200_000, change=own) for own in ("switching", None))
    yield at_most("a round under switching", "fixed means", *typical(9, *map(seconds, jobs)), 1.2)

    def linucb(m, d, horizon):
        keys = {"env__m": m, "env__k": 4, "env__high": 0.3, "features__d": d, "policy__c": 1}
        return make_job("cascading", "linucb", horizon=horizon, features="sphere", **keys)

    with threadpool_limits(1):
        for d, horizon, target in ((5, 5000, 10), (200, 300, 1)):
            job = linucb(100, d, horizon)
            times = typical(5, seconds(job), partial(_numpy_round, job, horizon))
            yield faster(f"LinUCB round, 100 items, d = {d}", "NumPy", *times, target)
        times = typical(5, *(seconds(linucb(m, 5, 3000)) for m in (1000, 100)))
        yield at_most("LinUCB round, 1,000 items", "100", *times, 12)
