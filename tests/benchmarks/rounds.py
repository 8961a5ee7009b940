"""The cost of one round, against NumPy and against SMPyBandits."""

from functools import partial
from math import sqrt

import numpy as np

from cmab_cli.sweep.repetition import simulation
from tests.benchmarks import peers
from tests.benchmarks.table import at_most, faster, skipped, timed, typical
from tests.reference import indices, loops
from tests.support import make_job

SESCB = {"c1": 3, "bv": 3 * sqrt(40) / 2}


def round_seconds(job, rounds=None):
    """Over a whole repetition, or over its first so many rounds."""
    run, _ = simulation(job, 0, 0)
    run.advance(0)
    rounds = rounds or job.record.horizon
    return timed(partial(run.advance, rounds)) / rounds


def _reference_seconds(job, loop, shape, k, rounds=5000):
    means = job.instances.solved(0).instance.means.reshape(shape)
    return timed(partial(loop, means, k, rounds, np.random.default_rng(0))) / rounds


def figure1_job(policy):
    return make_job("cascading", policy, horizon=200_000)


def figure_rounds():
    """For each curve of the two figures, and exhaustive SESCB: name, job, reference and target."""
    for policy, index in (("cucb", indices.cucb), ("bcucbt", indices.bcucbt)):
        job = figure1_job(policy)
        yield (
            "Figure 1",
            job,
            partial(_reference_seconds, job, partial(loops.cascading, index=index), -1, 10),
            180,
        )
    for policy, oracle, loop, target in (
        ("bcucbt", "greedy", loops.pmc_bcucbt, 40),
        ("sescb", "greedy", partial(loops.pmc_sescb, **SESCB), 40),
        ("escb", "exhaustive", loops.pmc_escb, 30),
        ("sescb", "exhaustive", partial(loops.pmc_sescb, **SESCB, exhaustive=True), 30),
    ):
        own = {"policy__c1": 3} if policy == "sescb" else {}
        job = make_job("pmc", policy, oracle, 10_000, policy__scale=0.01, **own)
        yield (
            "Figure 2",
            job,
            partial(_reference_seconds, job, partial(loop, scale=0.01), (10, 20), 5, 1000),
            target,
        )


def measure():
    for figure, job, reference, target in figure_rounds():
        work = f"{figure} round, {job.record.policy_label}, {job.record.oracle}"
        yield faster(work, "NumPy", *typical(5, partial(round_seconds, job), reference), target)

    ours = partial(round_seconds, figure1_job("bcucbt"))
    for job in map(figure1_job, ("cts", "klucb")):
        times = typical(5, partial(round_seconds, job), ours)
        yield at_most(f"Figure 1 round, {job.record.policy_label}", "our BCUCB-T", *times, 8)

    work, against = "linear round, 10 of 30, CUCB", "SMPyBandits 0.9.7"
    job = make_job("linear", "cucb", horizon=200_000, env__m=30, env__k=10)
    theirs = peers.run("smpybandits", means=job.instances.solved(0).instance.means, k=10)
    if theirs is None:
        yield skipped(work, against, "make peers")
    else:
        yield faster(
            work, against, *typical(25, partial(round_seconds, job)), theirs["seconds"], 200
        )
