"""Turns a method's uses of objects into what Numba compiles: plain calls, and fields of structs."""

import inspect
import operator
import random
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba import types

from cmab_cli.core.compiling.reach import function_of, is_library
from cmab_cli.plugins.compiler import draws, guards
from cmab_cli.plugins.compiler.advice import Refusal
from cmab_cli.plugins.compiler.objects import FIELD, Node, Struct
from cmab_cli.plugins.compiler.pipeline_internals import ir

_UNKNOWN = object()
_DTYPES = {bool: np.bool_, int: np.int64, float: np.float64}
_UNSEEDED = (np.random.RandomState, np.random.Generator, random.Random)


class Method(NamedTuple):
    """A variable that holds `owner.method`. After the rewriting it holds the owner."""

    function: Any


class Variables:
    """What each variable of a function is known to be before typing: a constant or a Numba type."""

    def __init__(self, function: Any, arguments: Any = (), nodes: Any = ()) -> None:
        self._arguments, self._nodes = arguments, nodes
        self._values: dict[str, list[Any]] = {}
        for statement in statements(function):
            if isinstance(statement, ir.Assign):
                self._values.setdefault(statement.target.name, []).append(statement.value)

    def origin(self, variable: Any) -> Any:
        """The one expression that gives the variable its value, if there is just one."""
        for _ in self._values:
            values = self._values.get(variable.name, [])
            variable = values[0] if len(values) == 1 else None
            if not isinstance(variable, ir.Var):
                break
        return variable

    def known(self, value: Any, within: tuple[str, ...] = ()) -> Any:
        if isinstance(value, ir.Var) and value.name not in within:
            given = self._values.get(value.name, [])
            first, *others = [self.known(own, (*within, value.name)) for own in given] or [_UNKNOWN]
            return first if all(other is first for other in others) else _UNKNOWN
        if isinstance(value, ir.Arg):
            return self._arguments[value.index] if self._arguments else _UNKNOWN
        if isinstance(value, ir.Global | ir.FreeVar | ir.Const):
            return value.value
        if is_op(value, "getattr"):
            return self._attribute(self.known(value.value, within), value.attr)
        return _UNKNOWN

    def _attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, types.NumPyRandomGeneratorType) and name in draws.DRAWS:
            return Method(draws.DRAWS[name])
        if isinstance(owner, ModuleType | type | np.ufunc):
            return getattr(owner, name, _UNKNOWN)
        if not isinstance(owner, Struct):
            return _UNKNOWN
        node: Node = self._nodes[owner.number]
        if name in node.bound:
            return self._attribute(owner.kind(name), node.bound[name])
        if name in node.members:
            member = node.members[name]
            if isinstance(member, staticmethod):
                return member.__func__
            return _UNKNOWN if isinstance(member, property) else Method(function_of(member))
        return _UNKNOWN if owner.kind(name) is None else owner.kind(name)


def statements(function: Any) -> Iterator[Any]:
    return (statement for block in function.blocks.values() for statement in block.body)


def is_op(value: Any, *names: str) -> bool:
    return isinstance(value, ir.Expr) and value.op in names


def drop_errstate(function: Any) -> None:
    """Compiled code gives no warnings, so `with np.errstate(...)` has nothing to do."""
    variables = Variables(function)
    for entry in [own for own in statements(function) if isinstance(own, ir.EnterWith)]:
        call = variables.origin(entry.contextmanager)
        if not (is_op(call, "call") and variables.known(call.func) is np.errstate):
            raise Refusal("`with` cannot be compiled.", entry.loc)
        made = [call, variables.origin(call.func)]
        for statement in statements(function):
            if isinstance(statement, ir.Assign) and any(statement.value is own for own in made):
                statement.value = ir.Const(None, statement.loc)
    for block in function.blocks.values():
        block.body = [own for own in block.body if not isinstance(own, ir.EnterWith | ir.PopBlock)]


class Rewriter:
    def __init__(
        self, function: Any, arguments: Any, nodes: list[Node], dispatcher: Callable[..., Any]
    ) -> None:
        self._function, self._nodes, self._dispatcher = function, nodes, dispatcher
        self._variables = variables = Variables(function, arguments, nodes)
        self._tested = [
            variables.origin(side)
            for own in statements(function)
            if is_op(getattr(own, "value", None), "binop")
            and own.value.fn in (operator.is_, operator.is_not)
            for side in (own.value.lhs, own.value.rhs)
        ]
        self._passed = [
            variables.origin(argument)
            for own in statements(function)
            if is_op(getattr(own, "value", None), "call")
            and variables.known(own.value.func) is not map
            for argument in (*own.value.args, *dict(own.value.kws).values())
        ]

    def rewrite(self) -> None:
        # Every decision rests on the function as written, so nothing changes until all are made.
        blocks = self._function.blocks.values()
        bodies = [[new for own in block.body for new in self._statement(own)] for block in blocks]
        for block, body in zip(blocks, bodies, strict=True):
            block.body = body

    def _statement(self, statement: Any) -> Iterator[Any]:
        known, loc = self._variables.known, statement.loc
        if isinstance(statement, ir.SetAttr) and isinstance(known(statement.target), Struct):
            yield ir.SetAttr(statement.target, FIELD + statement.attr, statement.value, loc)
            return
        if not isinstance(statement, ir.Assign):
            yield statement
            return
        value, target = statement.value, statement.target
        if is_op(value, "call") and isinstance(method := known(value.func), Method):
            yield from self._call(method.function, [value.func, *value.args], target, value)
        elif is_op(value, "call") and (kept := self._list_added_to(value)):
            fitted = target.scope.redefine("$fitted", loc)
            yield from self._call(guards.fitted, [kept, value.args[-1]], fitted)
            call = ir.Expr.call(value.func, [*value.args[:-1], fitted], (), loc)
            yield ir.Assign(call, target, loc)
        elif is_op(value, "call") and self._takes_maybe(value):
            # NumPy's functions do not take what may be None, even after a test that it is not.
            arguments = list(value.args)
            for place, own in enumerate(arguments):
                if self._is_maybe(own):
                    arguments[place] = target.scope.redefine("$present", loc)
                    yield from self._call(guards.present, [own], arguments[place], None)
            yield ir.Assign(
                ir.Expr.call(value.func, arguments, value.kws, loc, value.vararg), target, loc
            )
        elif is_op(value, "getattr") and isinstance(owner := known(value.value), Struct):
            yield from self._attribute(owner, value, target)
        elif is_op(value, "getattr") and isinstance(known(value), Method):
            yield ir.Assign(value.value, target, loc)
        elif self._is_dtype(value):
            yield ir.Assign(ir.Global(value.name, _DTYPES[value.value], loc), target, loc)
        elif isinstance(value, ir.Global | ir.FreeVar) or is_op(value, "getattr"):
            yield ir.Assign(self._constant(known(value), loc) or value, target, loc)
        else:
            yield statement

    def _is_dtype(self, value: Any) -> bool:
        """As in `dtype=bool` or `astype(float)`, where Numba wants NumPy's own name."""
        named = isinstance(value, ir.Global) and any(value.value is own for own in _DTYPES)
        return named and any(value is own for own in self._passed)

    def _list_added_to(self, call: Any) -> Any:
        method = self._variables.origin(call.func)
        if is_op(method, "getattr") and method.attr in ("append", "insert", "extend") and call.args:
            kind = self._variables.known(method.value)
            if isinstance(getattr(kind, "type", kind), types.List):
                return method.value
        return None

    def _takes_maybe(self, call: Any) -> bool:
        home = str(getattr(self._variables.known(call.func), "__module__", ""))
        return home.startswith("numpy") and any(map(self._is_maybe, call.args))

    def _is_maybe(self, variable: Any) -> bool:
        """Whether it holds an attribute that is tested for None, and so was not unwrapped."""
        origin, kind = self._variables.origin(variable), self._variables.known(variable)
        return isinstance(kind, types.Optional) and any(origin is own for own in self._tested)

    def _attribute(self, owner: Struct, read: Any, target: Any) -> Iterator[Any]:
        node, name, loc = self._nodes[owner.number], read.attr, read.loc
        member, kind = node.members.get(name), owner.kind(name)
        value = ir.Expr.getattr(read.value, FIELD + name, loc)
        if name in node.refused:
            what = node.refused[name]
            raise Refusal(f"`{name}` is {what}, which compiled code cannot hold.", loc, what)
        if isinstance(member, property):
            yield from self._call(member.fget, [read.value], target)
            return
        if isinstance(member, classmethod):
            raise Refusal("a class method cannot be compiled. Make it a static one.", loc)
        if isinstance(member, staticmethod):
            value = self._constant(member.__func__, loc) or ir.Global(name, member.__func__, loc)
        elif member is not None:
            value = read.value
        elif kind == types.none:
            value = ir.Const(None, loc)  # which lets Numba drop the branch that would use it
        elif isinstance(kind, types.Optional) and not any(read is own for own in self._tested):
            maybe = target.scope.redefine("$maybe", loc)
            yield ir.Assign(value, maybe, loc)
            yield from self._call(guards.present, [maybe], target)
            return
        yield ir.Assign(value, target, loc)

    def _constant(self, value: Any, loc: Any) -> Any:
        """What stands for a global or a module's member, or None to leave it."""
        if value is np.random or value is random or isinstance(value, _UNSEEDED):
            value = random.random
        if isinstance(getattr(value, "__self__", None), _UNSEEDED):
            raise Refusal(
                "this draws from a generator that no seed would repeat. Use `setting.rng`, or in "
                "an environment the `rng` that it is given.",
                loc,
            )
        if any(value is own for own in (hasattr, getattr, setattr, isinstance, super)):
            raise Refusal(f"`{value.__name__}` cannot be compiled.", loc, value.__name__)
        if inspect.isbuiltin(value) and value in guards.CHECKED:
            value = guards.CHECKED[value]
        elif (
            isinstance(value, type)
            and not is_library(value)
            and not issubclass(value, Exception | tuple)
        ):
            return ir.Const(None, loc)  # its members are replaced where they are read
        if (function := function_of(value)) and not (
            is_library(function) or hasattr(value, "overloaded")
        ):
            return ir.Global(
                function.__name__, self._dispatcher(function, self._function, loc), loc
            )
        plain = isinstance(value, int | float) and not isinstance(value, types.Type)
        return ir.Const(value, loc) if plain else None

    def _call(
        self, function: Any, arguments: list[Any], target: Any, like: Any = None
    ) -> Iterator[Any]:
        loc = target.loc if like is None else like.loc
        callee = target.scope.redefine("$callee", loc)
        compiled = self._dispatcher(function, self._function, loc)
        yield ir.Assign(ir.Global(function.__name__, compiled, loc), callee, loc)
        call = ir.Expr.call(callee, arguments, like.kws if like else (), loc, like and like.vararg)
        yield ir.Assign(call, target, loc)
