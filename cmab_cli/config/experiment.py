"""An experiment file and the command line, to the grids of settings that they ask for."""

import re
import shlex
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

from cmab_cli.config import overrides, schema
from cmab_cli.config.catalog import Catalog, OptionFile
from cmab_cli.config.overrides import Setting, Settings
from cmab_cli.core.errors import InputError, require


@dataclass
class Experiment:
    keys: Settings = field(default_factory=dict)
    sweep: Settings = field(default_factory=dict)
    cases: list[Settings] = field(default_factory=lambda: [{}])

    def grids(self, user: Settings, default_env: str) -> list[Settings]:
        """Each is one Cartesian product. The command line wins, then the case, then the sweep."""
        grids = [_overruled(self.keys | self.sweep | case, user) for case in self.cases]
        if "env" not in user:
            return [grid | user for grid in grids]
        kept = []
        for env in user["env"].values:
            own = [grid for grid in grids if env in grid.get("env", Setting((default_env,))).values]
            chosen = {"env": replace(user["env"], values=(env,))}
            kept += [grid | user | chosen for grid in own or grids]
        return kept


def _overruled(settings: Settings, chosen: Container[str]) -> Settings:
    """Once a group is chosen anew, its earlier keys hold only for options that have them."""
    return {
        key: replace(setting, optional=True) if key.partition(".")[0] in chosen else setting
        for key, setting in settings.items()
    }


def load(name: str, catalog: Catalog) -> Experiment:
    experiment = Experiment()
    for option in catalog.lineage("experiment", name):
        try:
            _add(experiment, option, catalog)
        except InputError as error:
            raise InputError(f"{option.path}: {error}") from error
    for settings in (experiment.keys, experiment.sweep, *experiment.cases):
        require(
            "experiment" not in settings,
            f"experiment={name} names another experiment. To extend one, write `defaults: [NAME]`.",
        )
    return experiment


def _add(experiment: Experiment, option: OptionFile, catalog: Catalog) -> None:
    source = str(option.path)
    body = dict(option.body)
    body.pop("summary", None)
    keys: Settings = {}
    for entry in body.pop("defaults", None) or []:
        for group, choice in entry.items() if isinstance(entry, dict) else ():
            keys[group.removeprefix("override ").strip().lstrip("/")] = Setting((choice,), source)
    if "cases" in body:
        experiment.cases = _cases(body.pop("cases"), catalog, source)
    for key, value in body.items():
        if value is not None or key not in (*schema.NODES, "hydra"):
            keys |= overrides.flatten(key, value, source)
    replaced = {*keys, *(key.removeprefix("hydra.sweeper.params.") for key in keys)}
    experiment.keys = _overruled(experiment.keys, replaced)
    experiment.sweep = _overruled(experiment.sweep, replaced)
    swept = {
        key.removeprefix("hydra.sweeper.params."): keys.pop(key).values[0]
        for key in list(keys)
        if key.startswith("hydra.sweeper.params.")
    }
    # An heir's plain key replaces what its base sweeps.
    experiment.sweep = {key: value for key, value in experiment.sweep.items() if key not in keys}
    experiment.keys |= keys
    for key, value in swept.items():
        if isinstance(value, str):
            experiment.sweep |= overrides.parse([f"{key}={value}"], catalog, source)
        else:
            experiment.sweep |= overrides.flatten(key.lstrip("+"), value, source)


def _words(line: str) -> list[str]:
    """As a shell splits them, but a backslash that escapes nothing stays, as in a Windows path."""
    pieces = r"""((?<==)\\\\(?=\w))|'[^']*'|"(?:\\.|[^"\\])*"|\\[\s'"\\]|(\\)"""
    return shlex.split(re.sub(pieces, lambda found: found[0] * (2 if found.lastindex else 1), line))


def _cases(lines: Any, catalog: Catalog, source: str) -> list[Settings]:
    require(
        isinstance(lines, list) and lines and all(isinstance(line, str) for line in lines),
        "cases must be a list of lines such as `- env=pmc policy=escb,sescb`.",
    )
    cases = []
    for line in lines:
        try:
            case = overrides.parse(_words(line), catalog, source)
        except ValueError as error:
            raise InputError(f"cannot split the case `{line}`: {error}.") from error
        for key in case:
            require(
                not schema.is_shared(key), f"{key} holds for the whole run: set it outside cases."
            )
        cases.append(case)
    return cases
