"""The decorators that compile functions and kernels.

A *kernel* is a NamedTuple of arrays and numbers whose ordinary methods are compiled. The round
loop takes kernels as arguments, and Numba specialises it for each combination of their types.
"""

from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cmab_cli.core.compiling.marker import Class
from cmab_cli.core.compiling.numba_internals import METHODS, Callee, Jitted, cached_dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counts (_nrt) nothing can be allocated, and a round is a third faster.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "forceinline": True,
    "_nrt": False,
    "fastmath": False,
    "no_cfunc_wrapper": True,
}


def _options(function: Callable[..., Any]) -> dict[str, Any]:
    return _OPTIONS | getattr(function, "jit_options", {})


def jit(function: Function) -> Function:
    return cast(Function, Jitted(function, _options(function)))


def _option(**options: Any) -> Callable[[Function], Function]:
    def mark(function: Function) -> Function:
        vars(function)["jit_options"] = getattr(function, "jit_options", {}) | options
        return function

    return mark


# Marks for a method, or for a function below @jit.
allocates = _option(_nrt=True, forceinline=False)
may_allocate = _option(_nrt=True)  # and is still inlined
rare = _option(forceinline=False)  # off the hot path, so not worth a copy in every caller
reorders_sums = _option(fastmath={"reassoc", "nsz"})  # which lets a sum vectorise


def kernel(cls: Class) -> Class:
    """Compile a NamedTuple's public methods, for compiled callers and for Python alike."""
    # Numba tells tuple classes apart by name, so two of one name would run each other's code.
    if any(known.__name__ == cls.__name__ for known in METHODS):
        raise TypeError(f"There is already a kernel named {cls.__name__}.")
    METHODS[cls] = {}
    for name, method in list(vars(cls).items()):
        if isinstance(method, FunctionType) and not name.startswith("_"):
            METHODS[cls][name] = Callee(method, _options(method))
            setattr(cls, name, _from_python(method))
    return cls


def _from_python(method: FunctionType) -> Callable[..., Any]:
    dispatcher = cached_dispatcher(method, _options(method) | {"forceinline": False})

    @wraps(method)
    def call(*args: Any) -> Any:
        return dispatcher(*args)

    return call


def return_type(instance: Any, method: str, *arguments: Any) -> str:
    """Compiles a kernel's method for such arguments without running it."""
    kinds = tuple(numba.typeof(value) for value in (instance, *arguments))
    return str(METHODS[type(instance)][method].specialise(kinds)[0].return_type)


def _popcount(context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


def _call_c(context: Any, address: Any, argument: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        word = ir.IntType(64)
        pointer = ir.FunctionType(word, [word]).as_pointer()
        return builder.call(builder.inttoptr(args[0], pointer), args[1:])

    return types.int64(types.int64, types.int64), emit


popcount: Any = intrinsic(_popcount)
call_c: Any = intrinsic(_call_c)  # int64 f(int64)
