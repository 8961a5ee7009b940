"""Reading a million edges against pandas.read_csv, and how the cost grows with the file."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cmab_cli.data.file_keys import GraphKeys
from cmab_cli.data.load import load_graph
from tests.benchmarks.table import at_most, timed, typical

EDGES = 10**6
ROWS = {  # a row's form, and env.directed
    "numbered nodes": ("{} {}\n", True),
    "numbered nodes, undirected": ("{} {}\n", False),
    "with probabilities": ("{} {} {:.6f}\n", True),
    "with whole weights": ("{} {} 1\n", True),
    "named nodes": ("user{} user{}\n", True),
}


def write(path, row, edges):
    """Ten edges a node, in random order."""
    rng = np.random.default_rng(0)
    tails, heads = rng.integers(edges // 10, size=(2, edges)).tolist()
    path.write_text("".join(map(row.format, tails, heads, rng.random(edges).tolist())))
    return path


def seconds(*works):
    return typical(5, *(partial(timed, work) for work in works))


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def reader(path, directed=True):
    return partial(load_graph, GraphKeys(file=path, directed=directed), "plain")


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for name, (row, directed) in ROWS.items():
            path = write(Path(folder, "edges.txt"), row, EDGES)
            theirs = partial(pd.read_csv, path, sep=" ", header=None, dtype=str)
            times = seconds(reader(path, directed), theirs)
            yield at_most(f"read 10^6 edges, {name}", "read_csv as text", *times, 2)
        sizes = [
            reader(write(Path(folder, f"{n}.txt"), "{} {}\n", n)) for n in (EDGES, EDGES // 10)
        ]
        yield at_most("read 10^6 edges", "10^5", *seconds(*sizes), 12)
        yield at_most("memory to read 10^6 edges", "10^5", *map(peak_megabytes, sizes), 12, "MB")
