"""Works out `${...}` in one job's config, through OmegaConf."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from cmab_cli.config.file_lists import Verbatim
from cmab_cli.config.schema import is_text, plain
from cmab_cli.core.errors import InputError


def _numbers(*values: Any) -> tuple[Any, ...]:
    if not all(type(value) in (int, float) for value in values):
        raise ValueError(f"expected numbers, not {', '.join(map(str, values))}")
    return values


def mul(*factors: Any) -> Any:
    return math.prod(_numbers(*factors))


def div(dividend: Any, divisor: Any) -> Any:
    _numbers(dividend, divisor)
    return dividend / divisor


RESOLVERS: dict[str, Callable[..., Any]] = {"mul": mul, "div": div}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        if "${" in value and not isinstance(value, Verbatim):
            yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            if not isinstance(item, float | int):
                yield from _texts(item)


def interpolated(config: Mapping[str, Any]) -> list[str]:
    return [key for key, value in config.items() if any(_texts(value))]


def resolve(
    config: Mapping[str, Any], keys: Iterable[str], known: dict[str, Any] | None = None
) -> dict[str, Any]:
    """The values of `keys` in a config with dotted keys. `known` keeps answers between calls."""
    known = {} if known is None else known
    resolved = {}
    for key in keys:
        needed = _needed(config, key)
        question = repr(needed)
        if question not in known:
            known[question] = _value(needed, key)
        resolved[key] = known[question]
    return resolved


def _value(config: Mapping[str, Any], key: str) -> Any:
    try:
        value = OmegaConf.select(OmegaConf.create(nested(config)), key)
        return plain(value, resolve=True) if OmegaConf.is_config(value) else value
    except (OmegaConfBaseException, RecursionError) as error:
        cause = str(error).splitlines()[0].rpartition("while resolving interpolation: ")[2]
        hint = " For a literal ${, write \\${." if is_text(key) else ""
        raise InputError(
            f"Cannot work out {key}={config[key]}: {cause.rstrip('.')}.{hint}"
        ) from error


def _needed(config: Mapping[str, Any], key: str) -> dict[str, Any]:
    """The keys that this one may refer to: OmegaConf takes milliseconds to wrap them all."""
    needed = {key: config[key]}
    pending = list(_texts(config[key]))
    while pending:
        text = pending.pop()
        for name, value in config.items():
            if name not in needed and name.rpartition(".")[2] in text:
                needed[name] = value.replace("${", "\\${") if isinstance(value, Verbatim) else value
                pending += _texts(value)
    return needed


def nested(config: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in config.items():
        *parents, name = key.split(".", 2)
        node = tree
        for parent in parents:
            node = node.setdefault(parent, {})
        node[name] = str(value) if isinstance(value, Verbatim) else value
    return tree
