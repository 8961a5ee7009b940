"""An option, checked against the class that it names, and loaded as a part."""

import dataclasses
import inspect
import sys
import types
import typing
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from cmab_cli.core.errors import InputError, require, suggest
from cmab_cli.core.fingerprint import captured
from cmab_cli.core.protocols import Environment, Oracle, Policy
from cmab_cli.plan.request import Option
from cmab_cli.plugins.blame import blaming
from cmab_cli.plugins.classes import allow_helpers, check_index, plain_parameters, user_class, wrap
from cmab_cli.plugins.source_files import PACKAGE_PREFIX, gather
from cmab_cli.policies.shared.index import IndexPolicy

_BASES = {"env": Environment, "policy": Policy, "oracle": Oracle}
_KINDS = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}
_REQUIRED = inspect.Parameter.empty


def checked(option: Option) -> Option:
    """The option with every key in its type, and with a user's source files."""
    module = option.target.rpartition(".")[0]
    if not module.startswith("cmab_cli."):
        option = replace(option, source=gather(module, option.folders) if module else None)
        require(
            option.source,
            f"{option.group}/{option.name}.yaml: _target_ {option.target} was not found. It must "
            f"be FILE.CLASS, such as {option.name}.Mine for {option.name}.py beside the YAML file.",
        )
    cls, path = _class(option), option.source.path if option.source else option.target
    if is_compiled(option):
        with blaming(path, InputError):
            hints = typing.get_type_hints(cls)
        schema = {own.name: (hints[own.name], _default(own)) for own in dataclasses.fields(cls)}
    else:
        schema = _plain_schema(plain_parameters(option.group, cls, path), option.params)
    option = replace(option, params=_validate(option, schema))
    part = load_part(option)
    if option.source and isinstance(part, IndexPolicy):
        check_index(part, path)
    part.check()
    return option


def load_part(option: Option) -> Any:
    """The Environment, Policy or Oracle of a checked option."""
    cls, source = _class(option), option.source
    if source is None:
        return cls(**option.params)
    if not is_compiled(option):
        return wrap(option.group, cls, source.path, option.params)
    allow_helpers(PACKAGE_PREFIX + source.hash)
    with blaming(source.path, InputError):
        return cls(**option.params)


def is_compiled(option: Option) -> bool:
    return issubclass(_class(option), _BASES[option.group])


def code_hash(option: Option) -> str:
    """Of a user's code; empty for a built-in part."""
    if option.source is None:
        return ""
    return option.source.hash + (captured(_class(option)) if is_compiled(option) else "")


def identity(option: Option) -> tuple[Any, ...]:
    entries = dataclasses.fields(_class(option)) if is_compiled(option) else ()
    idle = [(entry.name, entry.default) for entry in entries if entry.metadata.get("added")]
    values = [item for item in sorted(option.params.items()) if item not in idle]
    return option.name, option.target, values


def _class(option: Option) -> Any:
    module, _, name = option.target.rpartition(".")
    if option.source:
        return user_class(option.source, name)
    try:
        cls = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        cls = None
    group = option.group
    fits = isinstance(cls, type) and issubclass(cls, _BASES[group])
    require(fits, f"{group}/{option.name}.yaml: _target_ {option.target} is no {group}.")
    return cls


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
            values[key] = typed(f"{group}.{key}", option.params[key], hint)
            continue
        require(default is not _REQUIRED, f"{group}/{option.name}.yaml must set the key {key}.")
        if isinstance(default, int | float | str | None):
            values[key] = typed(f"{group}.{key}", default, hint)
    return values


def typed(key: str, value: Any, hint: Any) -> Any:
    """The value in the hinted type. A whole number may be written 1e5."""
    union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    kinds = [kind for kind in typing.get_args(hint) if kind is not type(None)] if union else [hint]
    if len(kinds) > 1 or kinds[0] not in _KINDS or (value is None and union):
        require(value == value, f"{key} must not be NaN.")
        return value
    kind = kinds[0]
    if kind in (int, float) and type(value) in (int, float):
        if abs(value) <= sys.float_info.max and (kind is float or value == int(value)):
            return kind(value)
    elif type(value) is kind or (kind is str and type(value) in (int, float)):
        return kind(value)
    raise InputError(f"{key}={'null' if value is None else value} must be {_KINDS[kind]}.")
