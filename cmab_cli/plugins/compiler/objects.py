"""An object, with the objects that it holds, as Numba structs of the attributes that it uses."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.experimental import structref

from cmab_cli.core.compiling.numba_internals import held
from cmab_cli.core.compiling.reach import Reach, function_of, is_library

Wider = dict[tuple[int, str], Any]  # by node and attribute: a type that also holds later values
FIELD = "own_"  # before each attribute's name, which Numba would refuse if it began with _
_ABSENT = object()


@structref.register
class Struct(types.StructRef):
    def __init__(self, number: int, label: str, fields: Any) -> None:
        super().__init__(fields)
        self.number, self.name = number, f"{label}#{number}{self.name}"

    def kind(self, attribute: str) -> Any:
        return self.field_dict.get(FIELD + attribute)


@dataclass(eq=False)
class Node:
    number: int
    source: Any
    values: dict[str, Any] = field(default_factory=dict)  # a Node, or what Numba takes
    members: dict[str, Any] = field(default_factory=dict)  # methods and properties
    bound: dict[str, str] = field(default_factory=dict)  # a method of the object in `values`
    refused: dict[str, str] = field(default_factory=dict)  # why an attribute is left out


class Objects:
    """Everything that the root's named methods can reach."""

    def __init__(self, root: Any, methods: Iterable[str]) -> None:
        self.reach = Reach()
        self.reach.names |= dict.fromkeys(methods)
        self.nodes = [Node(0, root)]
        looked: set[tuple[int, str]] = set()
        while len(looked) < len(self.nodes) * len(self.reach.names):
            for node in list(self.nodes):
                for name in list(self.reach.names):
                    if (node.number, name) not in looked:
                        looked.add((node.number, name))
                        self._look(node, name)

    def _look(self, node: Node, name: str) -> None:
        value = inspect.getattr_static(node.source, name, _ABSENT)
        if value is _ABSENT or name.startswith("__"):
            return
        own = name in getattr(node.source, "__dict__", ())
        if isinstance(value, cached_property) and type(node.source).__module__.startswith(
            "cmab_cli"
        ):
            value = getattr(node.source, name)
        elif inspect.ismemberdescriptor(value):  # of __slots__
            value = getattr(node.source, name, None)
        elif (function := function_of(value)) and not isinstance(value, cached_property):
            node.members[name] = staticmethod(function) if own else value
            self.reach.add((node.number, name, type(value).__name__, own, function))
            return
        owner = getattr(value, "__self__", None)
        if callable(value) and (isinstance(owner, np.random.Generator) or _is_object(owner)):
            node.bound[name], value = value.__name__, owner
            self.reach.add((node.number, name, node.bound[name]))
            self.reach.names[node.bound[name]] = None
        if _is_object(value):
            known = next((other for other in self.nodes if other.source is value), None)
            if known is None:
                self.nodes.append(known := Node(len(self.nodes), value))
            if _holds(known, node):
                node.refused[name] = "an object that refers back to its owner"
            else:
                node.values[name] = known
        elif _type_of(value) is None:
            node.refused[name] = _described(value)
        else:
            node.values[name] = value

    def structs(self, wider: Wider) -> list[Struct]:
        made: dict[int, Struct] = {}
        # One list under two names has one type.
        lists = {
            id(self.nodes[at].values.get(name)): own
            for (at, name), own in wider.items()
            if isinstance(own, types.List)
        }

        def struct(node: Node) -> Struct:
            if node.number not in made:
                kinds = {
                    name: struct(value)
                    if isinstance(value, Node)
                    else lists.get(id(value)) or _type_of(value)
                    for name, value in node.values.items()
                }
                kinds |= {name: kind for (at, name), kind in wider.items() if at == node.number}
                fields = [(FIELD + name, kind) for name, kind in sorted(kinds.items())]
                fields = fields or [("nothing", types.int64)]
                made[node.number] = Struct(node.number, type(node.source).__name__, fields)
            return made[node.number]

        return [struct(node) for node in self.nodes]

    def leaves(self) -> list[Any]:
        """The builder's arguments."""
        return [
            np.array(value, _element(value).name) if isinstance(value, list) else value
            for node in self.nodes
            for value in node.values.values()
            if not isinstance(value, Node)
        ]

    def builder(self, structs: list[Struct]) -> tuple[FunctionType, str]:
        """A function from the leaves to the root's struct, and its text."""
        # Without a module's name, Numba 0.61 would pickle this scope and all of `builtins`.
        scope: dict[str, Any] = {"__name__": __name__, "new": structref.new, "held": held}
        lines = [f"o{node.number} = new(O{node.number})" for node in self.nodes]
        lists: dict[int, str] = {}  # two names for one list must stay one list
        count = 0
        for node, struct in zip(self.nodes, structs, strict=True):
            scope[f"O{node.number}"] = struct
            for name, value in node.values.items():
                text = f"o{value.number}" if isinstance(value, Node) else f"v{count}"
                if isinstance(value, list):
                    kind = struct.kind(name)
                    scope[f"E{count}"] = getattr(kind, "type", kind).dtype
                    if id(value) not in lists:
                        lines.append(f"l{count} = [E{count}(x) for x in {text}]")
                    text = lists.setdefault(id(value), f"l{count}")
                count += not isinstance(value, Node)
                if value is not None:  # a new struct is all zeros, which is None
                    lines.append(f"o{node.number}.{FIELD}{name} = {text}")
        parameters = ", ".join(f"v{number}" for number in range(count))
        text = "\n    ".join([f"def build({parameters}):", *lines, "return held(o0)"])
        exec(text, scope)
        return scope["build"], text


def _is_object(value: Any) -> bool:
    kinds = type | FunctionType | tuple | list | dict | int | float | np.ndarray
    return not (isinstance(value, kinds) or is_library(type(value)))


def _holds(node: Node, other: Node) -> bool:
    inner = (value for value in node.values.values() if isinstance(value, Node))
    return node is other or any(_holds(own, other) for own in inner)


def _element(values: list[Any]) -> Any:
    kinds = {type(value) for value in values}
    for element, fitting in (
        (types.boolean, bool | np.bool_),
        (types.int64, int | np.integer | np.bool_),
        (types.float64, int | float | np.integer | np.floating | np.bool_),
    ):
        if all(issubclass(kind, fitting) for kind in kinds):
            return element if values else types.int64
    return None


def _type_of(value: Any) -> Any:
    """None for what cannot be compiled."""
    if isinstance(value, list):
        element = _element(value)
        return None if element is None else types.List(element)
    plain = int | float | complex | str | tuple | np.generic | np.random.Generator | None
    if type(value) is not np.ndarray and not isinstance(value, plain):
        return None
    try:
        kind = numba.typeof(value)
    except (ValueError, numba.NumbaError):
        return None
    return None if "pyobject" in str(kind) or "list(" in str(kind) else kind


def _described(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"a {type(value).__name__} of something other than numbers"
    return f"a {type(value).__name__}"
