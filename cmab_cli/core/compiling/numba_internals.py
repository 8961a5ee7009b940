"""Every use of Numba's private names. Tested with Numba 0.68.

Its public interface cannot give a tuple methods, nor replace a disk cache that misses edits.
"""

import inspect
import itertools
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from numba import types
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.extending import lower_builtin

from cmab_cli.core.compiling import cache as disk

METHODS: dict[type, dict[str, Any]] = {}  # each kernel's dispatchers, by name

# Symbols are numbered from 1 in every process. Code cached by two processes must never be linked
# under one name, so start somewhere else each time.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(56))


def cached_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher = numba.njit(**options)(function)
    dispatcher._cache = _Cache(function, options)
    return dispatcher


class _Cache(NullCache):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._identity = (function.__name__, function.__module__, function.__qualname__, options)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):  # whatever is wrong with an entry, compiling again mends it
            if content := disk.read(*self._identity, sig, target_context.codegen().magic_tuple()):
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            with suppress(OSError, pickle.PicklingError):
                disk.write(dumps(cres._reduce()), *self._identity, sig, cres.codegen.magic_tuple())


def specialise(name: str, arguments: tuple[Any, ...]) -> Any:
    dispatcher = METHODS[arguments[0].instance_class][name]
    plain = tuple(types.unliteral(argument) for argument in arguments)
    dispatcher.compile(plain)
    return dispatcher.overloads[plain]


@cache
def _template(name: str) -> type:
    """Teaches Numba to type and to emit a call of any kernel's method of this name."""

    class Method(AbstractTemplate):
        key = ("kernel", name)
        this: Any

        def generic(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
            signature = specialise(name, (self.this, *args)).signature
            method = METHODS[self.this.instance_class][name].py_func
            return signature.replace(pysig=inspect.signature(method)).as_method()

    @lower_builtin(Method.key, types.BaseNamedTuple, types.VarArg(types.Any))
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = specialise(name, signature.args)
        context.add_linking_libs([result.library])
        if len(args) < len(signature.args):  # Numba drops a `self` that has no fields
            args = (context.get_constant_undef(signature.args[0]), *args)
        return context.call_internal(builder, result.fndesc, result.signature, args)

    return Method


@infer_getattr
class _KernelMethods(AttributeTemplate):
    key = types.BaseNamedTuple

    def generic_resolve(self, this: Any, name: str) -> Any:  # type: ignore[override]
        if name in METHODS.get(this.instance_class, ()):
            return types.BoundFunction(_template(name), this)
        return None
