"""The private names of Numba's compiler, which has no public way to check or place a statement.

Tested with the versions that core/compiling/numba_internals.py names.
"""

import itertools
import traceback
from collections.abc import Callable, Container
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils
from numba.core import ir as ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference, type_inference_stage
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing

from cmab_cli.plugins.compiler.codegen_internals import EntryLibrary, HelperLibrary, short_messages

_PASSES = itertools.count()


def pipeline(
    entries: Container[Any],
    early: Callable[[Any], None],
    rewrite: Callable[[Any, Any], None],
    review: Callable[[Any, Any], None],
    guards: Callable[[Any, Callable[[str], Any]], Any],
    failed: Callable[[Exception], None],
) -> type:
    """Numba's compiler with four steps more, and with each failure's line sent to `cmab_failed_at`.

    `early` and `rewrite` edit a function before and after its closures are inlined. `review` sees
    its types, even where some could not be found. `guards` gives the checks to run before a
    statement, each with its variables. `failed` hears why a function did not compile. Only
    `entries` can be called by address.
    """

    def registered(base: type, **members: Any) -> Any:
        name = f"cmab_{next(_PASSES)}"
        members |= {"_name": name, "__init__": lambda self: FunctionPass.__init__(self)}
        return register_pass(mutates_CFG=True, analysis_only=False)(type(name, (base,), members))

    def editing(edit: Callable[[Any], None]) -> Any:
        def run_pass(_: Any, state: Any) -> bool:
            state.func_ir._definitions = build_definitions(state.func_ir.blocks)
            edit(state)
            state.func_ir._definitions = build_definitions(state.func_ir.blocks)
            return True

        return registered(FunctionPass, run_pass=run_pass)

    def infer(self: Any, state: Any) -> bool:
        try:
            NopythonTypeInference.run_pass(self, state)
        except Exception:
            given = state.typingctx, state.targetctx, state.func_ir, state.args, None
            review(state.func_ir, type_inference_stage(*given, raise_errors=False).typemap)
            raise
        review(state.func_ir, state.typemap)
        return True

    class Guarded(Lower):
        def lower_inst(self, inst: Any) -> None:
            blocks, known = [self.builder.block], len(self.function.blocks)
            for check, *variables in guards(inst, self.typeof):
                signature = types.none(*(self.typeof(own.name) for own in variables))
                values = [self.loadvar(own.name) for own in variables]
                self.context.compile_internal(self.builder, check, signature, values)
            super().lower_inst(inst)
            for block in (
                [] if isinstance(inst, ir.Return) else blocks + self.function.blocks[known:]
            ):
                if isinstance(block.terminator, llvm.Ret):  # any other way out is an exception
                    self.note_failure(block, f"{inst.loc.filename}, line {inst.loc.line}")

        def note_failure(self, block: Any, place: str) -> None:
            kind = llvm.FunctionType(llvm.VoidType(), [cgutils.voidptr_t])
            note = cgutils.get_or_insert_function(self.module, kind, "cmab_failed_at")
            builder = llvm.IRBuilder(block)
            builder.position_before(block.terminator)
            builder.call(note, [self.context.insert_const_string(self.module, place)])

    changes = {
        IRProcessing: [editing(lambda state: early(state.func_ir)), IRProcessing],
        InlineClosureLikes: [
            InlineClosureLikes,
            editing(lambda state: rewrite(state.func_ir, state.args)),
        ],
        NopythonTypeInference: [registered(NopythonTypeInference, run_pass=infer)],
        NativeLowering: [registered(NativeLowering, lowering_class=Guarded)],
    }

    class Compiler(CompilerBase):
        def compile_extra(self, function: Any) -> Any:
            kind = EntryLibrary if function in entries else HelperLibrary
            self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            try:
                with short_messages():
                    return super().compile_extra(function)
            except Exception as error:
                # Some errors lack their line, which the step that raised them knew.
                path, line = function.__code__.co_filename, function.__code__.co_firstlineno
                for frame, _ in traceback.walk_tb(error.__traceback__):
                    loc = getattr(frame.f_locals.get("self"), "loc", None)
                    line = loc.line if isinstance(loc, ir.Loc) and loc.filename == path else line
                error.add_note(f'File "{path}", line {line}')
                failed(error)
                raise

        def define_pipelines(self) -> list[Any]:
            passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
            passes.passes = [
                (new, why) for own, why in passes.passes for new in changes.get(own, [own])
            ]
            passes.finalize()
            return [passes]

    return Compiler
