"""The types that attributes need, from what a function stores in them."""

import operator
from collections.abc import Iterator
from typing import Any, cast

from numba import types

from cmab_cli.core.compiling.reach import function_of
from cmab_cli.plugins.compiler import guards
from cmab_cli.plugins.compiler.advice import Refusal
from cmab_cli.plugins.compiler.objects import FIELD, Struct
from cmab_cli.plugins.compiler.pipeline_internals import ir
from cmab_cli.plugins.compiler.rewriting import Variables, is_op, statements

_NUMBERS = (types.Boolean, types.Integer, types.Float, types.Complex)  # each holds those before it


def wider_types(function: Any, typemap: Any) -> Iterator[tuple[tuple[int, str], Any]]:
    """By node and attribute, each type that must change. Numba would cast to the old one."""
    variables = Variables(function)

    def typeof(variable: Any) -> Any:
        kind = typemap.get(variable.name)
        known = kind is not None and kind != types.unknown and kind.is_precise()
        return types.unliteral(kind) if known else None

    for statement in statements(function):
        holder, name, given = None, "", None
        if isinstance(statement, ir.SetAttr):
            holder, name, given = typeof(statement.target), statement.attr, typeof(statement.value)
        elif stored := _stored_in_list(statement, variables):
            own, value = map(typeof, stored)
            element = getattr(value, "dtype", value)
            if not (isinstance(own, types.List) and _rank(element) > _rank(own.dtype) >= 0):
                continue
            given, read = types.List(element), variables.origin(stored[0])
            if is_op(read, "call") and function_of(variables.known(read.func)) is guards.present:
                read = variables.origin(read.args[0])
            if not (is_op(read, "getattr") and isinstance(holder := typeof(read.value), Struct)):
                cause = "this puts a float in a list of whole numbers. Start the list with 0.0."
                raise Refusal(cause, statement.loc)
            name = read.attr
        if isinstance(holder, Struct) and given is not None:
            name = name.removeprefix(FIELD)
            old = types.none if holder.kind(name) is None else holder.kind(name)
            if (new := _joined(old, given)) is None:
                raise Refusal(
                    f"`{name}` holds {_worded(old)} and is given {_worded(given)}. Give it one "
                    "type from the start, or start it as None.",
                    statement.loc,
                )
            if new != holder.kind(name):
                yield (holder.number, name), new


def _stored_in_list(statement: Any, variables: Variables) -> tuple[Any, Any] | None:
    """The container and the value, if the statement may add one to the other."""
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return statement.target, statement.value
    value: Any = getattr(statement, "value", None)
    if is_op(value, "inplace_binop") and value.fn is operator.iadd:
        return value.lhs, value.rhs
    if is_op(value, "call") and function_of(variables.known(value.func)) is guards.fitted:
        return value.args[0], value.args[1]
    return None


def _rank(kind: Any) -> int:
    return next((rank for rank, own in enumerate(_NUMBERS) if isinstance(kind, own)), -1)


def _joined(old: Any, new: Any) -> Any:
    """A type that holds both, if there is one."""
    if old == new:
        return old
    if any(isinstance(own, types.Optional | types.NoneType) for own in (old, new)):
        kinds = [getattr(own, "type", own) for own in (old, new) if own != types.none]
        inner = _joined(kinds[0], kinds[-1])
        return None if inner is None else types.Optional(inner)
    if min(_rank(old), _rank(new)) >= 0:
        widest = (types.boolean, types.int64, types.float64, types.complex128)
        return widest[max(_rank(old), _rank(new))]
    if isinstance(old, types.List) and isinstance(new, types.List):
        return types.List(_joined(old.dtype, new.dtype)) if _rank(new.dtype) >= 0 else None
    if isinstance(old, types.Array) and isinstance(new, types.Array):
        if (old.dtype, old.ndim) == (new.dtype, new.ndim):
            layout = old.layout if old.layout == new.layout else "A"
            return old.copy(layout=layout, readonly=not (old.mutable and new.mutable))
    elif (
        isinstance(old, types.BaseTuple)
        and isinstance(new, types.BaseTuple)
        and len(old) == len(new)
    ):
        kinds = list(map(_joined, cast(Any, old), cast(Any, new)))
        return None if None in kinds else types.Tuple(kinds)
    return None


def _worded(kind: Any) -> str:
    kind = kind.type if isinstance(kind, types.Optional) else kind
    if isinstance(kind, types.Array):
        return f"a {kind.ndim}-dimensional array of {kind.dtype}"
    return f"a list of {kind.dtype}" if isinstance(kind, types.List) else f"a {kind}"
