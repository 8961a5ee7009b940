"""An option of a config group, checked against its typed schema and ready to send to a worker."""

import dataclasses
import inspect
import sys
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from cmab_cli.core.errors import InputError, require, suggest
from cmab_cli.core.fingerprint import captured
from cmab_cli.core.protocols import Environment, Oracle, Policy
from cmab_cli.plugins.blame import blaming
from cmab_cli.plugins.bundle import PACKAGE_PREFIX, Bundle, gather
from cmab_cli.plugins.loading import allow_helpers, check_index, plain_parameters, user_class, wrap
from cmab_cli.policies.index import IndexPolicy
from cmab_cli.sweep.request import Part

_BASES = {"env": Environment, "policy": Policy, "oracle": Oracle}
_KINDS = {int: "a whole number", float: "a finite number", bool: "true or false", str: "text"}
_REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Component:
    part: Part
    values: dict[str, Any]  # every key of the schema, in its type
    bundle: Bundle | None  # a user's source
    compiled: bool

    def config(self) -> Any:
        """The Environment, Policy or Oracle."""
        cls = _class(self.part, self.bundle)
        if self.bundle is None:
            return cls(**self.values)
        if not self.compiled:
            return wrap(self.part.group, cls, self.bundle.path, self.values)
        allow_helpers(PACKAGE_PREFIX + self.bundle.hash)
        with blaming(self.bundle.path, InputError):
            return cls(**self.values)

    @property
    def code(self) -> str:
        """A hash of the user's code; empty for a built-in part."""
        if self.bundle is None:
            return ""
        frozen = captured(_class(self.part, self.bundle)) if self.compiled else ""
        return self.bundle.hash + frozen

    @property
    def identity(self) -> tuple[Any, ...]:
        entries = dataclasses.fields(_class(self.part, self.bundle)) if self.compiled else ()
        idle = [(entry.name, entry.default) for entry in entries if entry.metadata.get("added")]
        values = [item for item in sorted(self.values.items()) if item not in idle]
        return self.part.name, self.part.target, values


def component(part: Part) -> Component:
    module = part.target.rpartition(".")[0]
    bundle = None
    if not module.startswith("cmab_cli."):
        bundle = gather(module, part.folders) if module else None
        require(
            bundle,
            f"{part.group}/{part.name}.yaml: _target_ {part.target} was not found. It must be "
            f"FILE.CLASS, such as {part.name}.Mine for {part.name}.py beside the YAML file.",
        )
    cls = _class(part, bundle)
    compiled = issubclass(cls, _BASES[part.group])
    if compiled:
        with blaming(bundle.path if bundle else part.target, InputError):
            hints = typing.get_type_hints(cls)
        schema = {
            entry.name: (hints[entry.name], _default(entry)) for entry in dataclasses.fields(cls)
        }
    else:
        assert bundle is not None
        schema = _plain_schema(plain_parameters(part.group, cls, bundle.path), part.params)
    result = Component(part, _validate(part, schema), bundle, compiled)
    config = result.config()
    if bundle and isinstance(config, IndexPolicy):
        check_index(config, bundle.path)
    config.check()
    return result


def _class(part: Part, bundle: Bundle | None) -> type:
    module, _, name = part.target.rpartition(".")
    if bundle:
        return user_class(bundle, name)
    try:
        cls = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        cls = None
    fits = isinstance(cls, type) and issubclass(cls, _BASES[part.group])
    require(fits, f"{part.group}/{part.name}.yaml: _target_ {part.target} is no {part.group}.")
    return typing.cast(type, cls)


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


def _validate(part: Part, schema: Mapping[str, tuple[Any, Any]]) -> dict[str, Any]:
    group = part.group
    for key in part.params:
        if key not in schema:
            hint = suggest(f"{group}.{key}", (f"{group}.{name}" for name in schema))
            raise InputError(f"{group}.{key} is not a key of {group}={part.name}. {hint}")
    values = {}
    for key, (hint, default) in schema.items():
        if key in part.params:
            values[key] = typed(f"{group}.{key}", part.params[key], hint)
            continue
        require(default is not _REQUIRED, f"{group}/{part.name}.yaml must set the key {key}.")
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
