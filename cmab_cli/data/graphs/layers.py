"""One file a layer, joined by node name."""

import os
import re
from pathlib import Path

import numpy as np

from cmab_cli.core.errors import require
from cmab_cli.data.file_keys import GraphKeys, switch
from cmab_cli.data.graphs.links import Links
from cmab_cli.data.tables.column import Column
from cmab_cli.data.tables.names import sort_names


def stack_layers(parts: list[Links], paths: list[Path], keys: GraphKeys) -> Links:
    for part in parts:
        require(len(part.tails), f"{part.source} holds no edges.")
        require(
            len(part.layer_names) <= 1 and part.sides is None,
            f"{part.source} has layers or sides of its own. Give it alone as env.file.",
        )
    names, places = sort_names([name for part in parts for name in part.names])
    own_places = np.split(places, np.cumsum([len(part.names) for part in parts[:-1]]))
    sizes = [len(part.tails) for part in parts]
    layers = np.repeat(np.arange(len(parts), dtype=np.int32), sizes)
    starts = np.cumsum([0, *sizes])
    layer_names, layer_places = sort_names(_layer_names(paths))
    if not isinstance(keys.file, str | os.PathLike) and len(keys.file) > 1:  # the user's order
        layer_names, layer_places = _layer_names(paths), np.arange(len(paths), dtype=np.int32)

    def where(row: int) -> str:
        part = parts[layers[row]]
        return part.values.where(row - starts[layers[row]]) if part.values else part.source

    weights = [np.ones(len(p.tails)) if p.values is None else p.values.numbers() for p in parts]
    declared = {part.directed for part in parts}
    require(
        len(declared) == 1
        or False not in declared
        or switch("directed", keys.directed) is not None,
        "Only some layers' files say that they are undirected. Set env.directed=true or false.",
    )
    return Links(
        source=", ".join(map(str, paths)) if len(paths) <= 3 else f"{paths[0]} to {paths[-1]}",
        format="one file a layer: " + " and ".join(dict.fromkeys(part.format for part in parts)),
        names=names,
        tails=np.concatenate([own[p.tails] for own, p in zip(own_places, parts, strict=True)]),
        heads=np.concatenate([own[p.heads] for own, p in zip(own_places, parts, strict=True)]),
        values=Column(np.concatenate(weights), None, where),
        directed=declared.pop() if len(declared) == 1 else None,
        mutual=np.concatenate(
            [np.zeros(len(p.tails), bool) if p.mutual is None else p.mutual for p in parts]
        ),
        layers=layer_places[layers],
        layer_names=layer_names,
        remarks=list(dict.fromkeys(remark for part in parts for remark in part.remarks)),
    )


def _layer_names(paths: list[Path]) -> list[str]:
    """The shortest form of the files' names that tells them apart."""
    stems = [Path(re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name)).stem for path in paths]
    for names in (stems, [path.name for path in paths]):
        if len(set(names)) == len(paths):
            return names
    require(len(set(paths)) == len(paths), "env.file lists one file twice. List each layer once.")
    return list(map(str, paths))
