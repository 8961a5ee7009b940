"""The private names that make a user's class quicker to compile and to run, and change no number.

Tested with the versions that core/compiling/numba_internals.py names.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from llvmlite import binding
from llvmlite import ir as llvm
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.extending import register_jitable
from numba.np import arrayobj

_COUNTERS = {"NRT_incref": 1, "NRT_decref": -1}


@cache
def _plain_counters() -> str:
    module, word = llvm.Module(), cgutils.intp_t
    kind = llvm.FunctionType(llvm.VoidType(), [cgutils.voidptr_t])
    release = llvm.Function(module, kind, "NRT_MemInfo_call_dtor")
    for name, step in _COUNTERS.items():
        function = llvm.Function(module, kind, name)
        builder = llvm.IRBuilder(function.append_basic_block())
        with builder.if_then(cgutils.is_not_null(builder, function.args[0])):
            place = builder.bitcast(function.args[0], word.as_pointer())
            builder.store(count := builder.add(builder.load(place), word(step)), place)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, count)):
                builder.call(release, function.args)
        builder.ret_void()
    return str(module)


class HelperLibrary(JITCodeLibrary):
    """Its callers link a copy, so it needs no machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class EntryLibrary(JITCodeLibrary):
    """Atomic reference counts can take half of a round, and no two threads share an object."""

    def _finalize_final_module(self) -> None:
        counters = binding.parse_assembly(_plain_counters())
        counters.triple = self._final_module.triple
        counters.data_layout = self._codegen._data_layout
        self._final_module.link_in(counters)
        for name in _COUNTERS:
            self._final_module.get_function(name).linkage = "internal"
        super()._finalize_final_module()


@register_jitable
def _mismatch(given: Any, wanted: Any) -> None:
    raise ValueError("cannot assign an array to a slice of another shape")


@contextmanager
def short_messages() -> Iterator[None]:
    """Numba's own message for `a[i] = b` formats both shapes, which takes 3 s to compile."""
    usual, arrayobj.raise_with_shape_context = arrayobj.raise_with_shape_context, _mismatch
    try:
        yield
    finally:
        arrayobj.raise_with_shape_context = usual
