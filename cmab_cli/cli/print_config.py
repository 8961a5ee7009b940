"""`--cfg` and `--info`."""

from argparse import Namespace
from typing import Any

import yaml

from cmab_cli.cli.console import show
from cmab_cli.config import compose, expand, launcher_keys
from cmab_cli.config.catalog import Catalog
from cmab_cli.config.compose import hand_over
from cmab_cli.config.configure import RunConfig
from cmab_cli.config.hydra_internals import own_hydra
from cmab_cli.config.interpolation import nested
from cmab_cli.config.menu import is_none
from cmab_cli.core.errors import require, suggest


def show_config(config: RunConfig, args: Namespace) -> None:
    package = None if args.package == "_global_" else args.package
    own = args.cfg == "job" or (args.cfg == "all" and not (package or "").startswith("hydra"))
    with own_hydra():
        if own:
            _show_jobs(config, package, args.resolve)
        if args.cfg == "job" or (own and package):
            return
        catalog = Catalog(args.config_dir)
        choices = config.jobs[0].choices
        for group, name in choices.items():
            compose.register(catalog, group, name)
        flags = ["--info", args.info] if args.info else ["--cfg", "hydra"]
        flags += ["--resolve"] * args.resolve + (["--package", package] if package else [])
        chosen = [
            f"{group}='{compose.stored_name(catalog, group, name)}'"
            for group, name in choices.items()
        ]
        hand_over(["hydra.job.name=cmab", *chosen, *launcher_keys.words(config.hydra), *flags])


def _show_jobs(config: RunConfig, package: str | None, resolve: bool) -> None:
    resolver = expand.Resolver()
    documents = []
    for number, job in enumerate(config.jobs, 1):
        values = resolver.values(job)
        if not resolve:
            values |= {key: job.values[key] for key in config.requests[number - 1].derived}
        tree: dict[str, Any] = {group: {} for group in job.choices} | nested(values) | config.shared
        node = _select(tree, package)
        if node is not _ABSENT:
            chosen = " ".join(
                f"{group}={name}" for group, name in job.choices.items() if not is_none(group, name)
            )
            text = yaml.safe_dump(node, sort_keys=False, allow_unicode=True).removesuffix("...\n")
            scalar = not isinstance(node, dict | list)
            header = "" if scalar else f"# job {number} of {len(config.jobs)}: {chosen}\n"
            documents.append(header + text)
    require(documents, f"-p {package} is not in the config. {suggest(str(package), tree)}")
    show("---\n".join(documents).rstrip("\n"))


_ABSENT = object()


def _select(node: Any, package: str | None) -> Any:
    for key in package.split(".") if package else ():
        node = node.get(key, _ABSENT) if isinstance(node, dict) else _ABSENT
    return node
