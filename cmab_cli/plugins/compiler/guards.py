"""Where Numba would give another number than Python without a word, an error is raised instead."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from cmab_cli.plugins.compiler.advice import Refusal
from cmab_cli.plugins.compiler.pipeline_internals import ir

_LARGEST = 2.0**63


def _product(a: int, b: int) -> None:
    if abs(float(a) * float(b)) >= _LARGEST:
        raise OverflowError("a whole number passes 64 bits. Make it a float first, as in float(t)")


def _power(a: int, b: int) -> None:
    if b < 0:
        raise ValueError("a whole number has a negative power. Make it a float, as in 2.0 ** -k")
    if abs(float(a)) ** float(b) >= _LARGEST:
        raise OverflowError("a whole number passes 64 bits. Make it a float first, as in float(t)")


def _shift(a: int, b: int) -> None:
    if b < 0 or abs(float(a)) * 2.0 ** float(b) >= _LARGEST:
        raise OverflowError("a whole number passes 64 bits")


def _finite(x: float) -> None:
    if not abs(x) < _LARGEST:
        raise ValueError("NaN, infinity or a number past 64 bits cannot become a whole number")


def _mask(array: Any, mask: Any) -> None:
    if mask.shape != array.shape[: mask.ndim]:
        raise IndexError("a boolean index does not match the array's shape")


def _indices(array: Any, indices: Any) -> None:
    for index in indices.flat:
        if not -len(array) <= index < len(array):
            raise IndexError("index is out of bounds")


_WHOLE = {operator.mul: _product, operator.pow: _power, operator.lshift: _shift}
_ROUNDING = (int, round, math.floor, math.ceil, math.trunc)


def checks(statement: Any, typeof: Callable[[str], Any]) -> Iterator[tuple[Any, ...]]:
    """Each check to run before a statement, with its variables."""
    value = statement.value if isinstance(statement, ir.Assign) else statement
    op = "getitem" if isinstance(value, ir.SetItem) else getattr(value, "op", None)
    if op in ("binop", "inplace_binop"):
        left, right = typeof(value.lhs.name), typeof(value.rhs.name)
        action = value.fn if op == "binop" else value.immutable_fn
        if action in _WHOLE and all(isinstance(own, types.Integer) for own in (left, right)):
            yield _WHOLE[action], value.lhs, value.rhs
        real = action is operator.truediv or isinstance(getattr(right, "dtype", right), types.Float)
        whole = isinstance(left, types.Array) and not isinstance(
            left.dtype, types.Float | types.Complex
        )
        if op == "inplace_binop" and whole and real:
            raise Refusal(
                "this puts floats in an array of whole numbers. Start it as floats.", value.loc
            )
    elif op == "getitem":
        array = value.target if isinstance(value, ir.SetItem) else value.value
        index = typeof(value.index.name)
        if isinstance(typeof(array.name), types.Array) and isinstance(index, types.Array):
            yield _mask if index.dtype == types.boolean else _indices, array, value.index
    elif op == "call" and len(value.args) == 1:
        function = getattr(typeof(value.func.name), "typing_key", None)
        if function in _ROUNDING and isinstance(typeof(value.args[0].name), types.Float):
            yield _finite, value.args[0]


def _unwrap(context: Any, maybe: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        value = context.cast(builder, args[0], maybe, maybe.type)
        context.nrt.incref(builder, maybe.type, value)
        return value

    return maybe.type(maybe), emit


_unwrapped: Any = intrinsic(_unwrap)


def present(value: Any) -> Any:
    if value is None:
        raise TypeError("an attribute is used while it is None, or before it is set")
    return _unwrapped(value)


def fitted(kept: Any, value: Any) -> Any:
    """`value` in the type of an attribute's list, once widening.py has made that wide enough."""
    return _fitted(kept, value)


def _fitted(kept: Any, value: Any) -> Any: ...


@overload(_fitted)
def _fitted_to(kept, value):  # type: ignore[no-untyped-def]
    element = kept.dtype
    if isinstance(value, types.Number | types.Boolean):
        return lambda kept, value: element(value)
    return lambda kept, value: [element(own) for own in value]


def _log(x: float, base: float | None = None) -> float:
    if x <= 0:
        raise ValueError("math domain error")
    return math.log(x) if base is None else math.log(x) / math.log(base)


def _sqrt(x: float) -> float:
    if x < 0:
        raise ValueError("math domain error")
    return math.sqrt(x)


def _array(values: Any, dtype: Any = None) -> Any:
    """Numba's np.array takes no array."""
    return np.asarray(values, dtype).copy()


CHECKED: dict[Any, Any] = {math.log: _log, math.sqrt: _sqrt, np.array: _array}
