"""An option, checked against the class that it names, and loaded as a part."""

import dataclasses
import inspect
import re
import sys
import types
import typing
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from cmab_cli.core.compiling.marker import is_marked
from cmab_cli.core.compiling.reach import captured
from cmab_cli.core.errors import InputError, require, suggest
from cmab_cli.core.protocols import Environment, Modifier, Oracle, Policy
from cmab_cli.plan.request import Option
from cmab_cli.plugins.blame import blaming
from cmab_cli.plugins.classes import allow_helpers, check_index, plain_parameters, user_class, wrap
from cmab_cli.plugins.live_class import LIVE
from cmab_cli.plugins.source_files import PACKAGE_PREFIX, gather
from cmab_cli.policies.shared.index import IndexPolicy

_BASES = {
    "env": Environment,
    "policy": Policy,
    "oracle": Oracle,
    "change": Modifier,
    "features": Modifier,
}
_SIMPLE = int | float | str | None
_KINDS = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}
_NUMBER = re.compile(r" *[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d+)? *", re.ASCII)
_REQUIRED = inspect.Parameter.empty


def checked(option: Option) -> Option:
    """The option with every key in its type, and with a user's source files."""
    option = _with_source(option)
    option = replace(option, params=_validate(option, _schema(option)))
    part = load_part(option)
    if option.source and isinstance(part, IndexPolicy):
        check_index(part, option.source.path)
    part.check()
    return option


def declared_keys(option: Option) -> dict[str, Any]:
    """The keys of its class, each with its default, or with `...` where YAML could not say that."""
    schema = _schema(_with_source(option))
    return {
        key: default if isinstance(default, _SIMPLE) else ...
        for key, (_, default) in schema.items()
    }


def load_part(option: Option) -> Any:
    """The Environment, Policy, Oracle or Modifier of a checked option."""
    cls, source = _class(option), option.source
    if is_ordinary(option):
        return wrap(option.group, cls, _path(option), option.params)
    if source is None:
        return cls(**option.params)
    allow_helpers(PACKAGE_PREFIX + source.hash)
    with blaming(source.path, InputError):
        return cls(**option.params)


def is_ordinary(option: Option) -> bool:
    """Whether it names an ordinary class, as docs/extending.md has them, and not a Part."""
    return not issubclass(_class(option), _BASES[option.group])


def is_compiled(option: Option) -> bool:
    return not is_ordinary(option) or is_marked(_class(option))


def code_hash(option: Option) -> str:
    """Of a user's code; empty for a built-in part."""
    if option.source is None:
        return ""
    return option.source.hash + (captured(_class(option)) if is_compiled(option) else "")


def identity(option: Option) -> tuple[Any, ...]:
    entries = () if is_ordinary(option) else dataclasses.fields(_class(option))
    idle = [(entry.name, entry.default) for entry in entries if entry.metadata.get("added")]
    values = [item for item in sorted(option.params.items()) if item not in idle]
    return option.name, option.target, values


def _with_source(option: Option) -> Option:
    module, name = option.target.rpartition(".")[0], option.name
    if option.source or module.startswith("cmab_cli."):
        return option
    require(
        module != LIVE,
        f"The class {name} was passed from Python and is not stored. Call cmab_cli.run again "
        "with the same class and the same out.",
    )
    require(
        _BASES[option.group] is not Modifier,
        f"{option.group}/{name}.yaml can only extend a built-in option, as in `defaults: [NAME]`. "
        "For anything else, give your own environment `features` or `step`.",
    )
    source = gather(module, option.folders) if module else None
    require(
        source,
        f"{option.group}/{name}.yaml: _target_ {option.target} was not found. It must be "
        f"FILE.CLASS, such as {name}.Mine for {name}.py beside the YAML file.",
    )
    return replace(option, source=source)


def _path(option: Option) -> str:
    return option.source.path if option.source else option.target


def _class(option: Option) -> Any:
    module, _, name = option.target.rpartition(".")
    if option.source:
        return user_class(option.source, name)
    try:
        cls = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        cls = None
    group = option.group
    fits = isinstance(cls, type) and (issubclass(cls, _BASES[group]) or is_marked(cls))
    require(fits, f"{group}/{option.name}.yaml: _target_ {option.target} is no {group}.")
    return cls


def _schema(option: Option) -> dict[str, tuple[Any, Any]]:
    """Each key's type and default."""
    cls = _class(option)
    if is_ordinary(option):
        return _plain_schema(plain_parameters(option.group, cls, _path(option)), option.params)
    with blaming(_path(option), InputError):
        hints = typing.get_type_hints(cls)
    return {own.name: (hints[own.name], _default(own)) for own in dataclasses.fields(cls)}


def _default(entry: dataclasses.Field[Any]) -> Any:
    return _REQUIRED if entry.default is dataclasses.MISSING else entry.default


def _plain_schema(parameters: list[inspect.Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    schema: dict[str, Any] = {}
    named = {kind.__name__: kind for kind in _KINDS}
    for parameter in parameters:
        if parameter.kind is parameter.VAR_KEYWORD:
            schema = dict.fromkeys(given, (Any, _REQUIRED)) | schema
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            hint = parameter.annotation
            kind = named.get(hint, Any) if isinstance(hint, str) else hint
            schema[parameter.name] = (
                kind | None if parameter.default is None and kind in _KINDS else kind,
                parameter.default,
            )
    return schema


def _validate(option: Option, schema: Mapping[str, tuple[Any, Any]]) -> dict[str, Any]:
    group = option.group
    for key in option.params:
        if key not in schema:
            hint = suggest(f"{group}.{key}", (f"{group}.{name}" for name in schema))
            raise InputError(f"{group}.{key} is not a key of {group}={option.name}. {hint}")
    values = {}
    for key, (hint, default) in schema.items():
        if key in option.params:
            value = (
                unquoted(option.params[key])
                if type(default) in (int, float) and hint is _REQUIRED
                else option.params[key]
            )
            values[key] = typed(f"{group}.{key}", value, hint)
            continue
        require(default is not _REQUIRED, f"{group}/{option.name}.yaml must set the key {key}.")
        if isinstance(default, _SIMPLE):
            values[key] = typed(f"{group}.{key}", default, hint)
    return values


def typed(key: str, value: Any, hint: Any) -> Any:
    """The value in the hinted type. A whole number may be written 1e5, or in quotes."""
    union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    kinds = [kind for kind in typing.get_args(hint) if kind is not type(None)] if union else [hint]
    if len(kinds) > 1 or kinds[0] not in _KINDS or (value is None and union):
        require(value == value, f"{key} must not be NaN.")
        return value
    kind = kinds[0]
    if kind in (int, float):
        value = unquoted(value)
    if kind in (int, float) and type(value) in (int, float):
        if abs(value) <= sys.float_info.max and (kind is float or value == int(value)):
            return kind(value)
    elif type(value) is kind or (kind is str and type(value) in (int, float)):
        return kind(value)
    raise InputError(f"{key}={'null' if value is None else value} must be {_KINDS[kind]}.")


def unquoted(value: Any) -> Any:
    if not (isinstance(value, str) and _NUMBER.fullmatch(value)):
        return value
    return int(value) if value.strip().lstrip("+-").isdigit() else float(value)
