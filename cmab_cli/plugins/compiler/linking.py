"""Compiles an object's methods, each from an int to an int, and gives their addresses.

An attribute's type must hold every value that it is ever given. So where a method stores a float
in what began as 0, or an array in what began as None, the type is widened and the work begun again.
"""

import ctypes
import os
import pickle
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any, NamedTuple

import numba
from llvmlite import binding
from numba import types

from cmab_cli.core.compiling import cache as disk
from cmab_cli.core.compiling.numba_internals import cached_dispatcher, entry_address
from cmab_cli.core.compiling.reach import function_of
from cmab_cli.core.errors import InputError
from cmab_cli.core.fingerprint import digest
from cmab_cli.plugins.compiler import draws, guards
from cmab_cli.plugins.compiler.advice import Refusal, explain, places
from cmab_cli.plugins.compiler.objects import Objects, Wider
from cmab_cli.plugins.compiler.pipeline_internals import pipeline
from cmab_cli.plugins.compiler.rewriting import Rewriter, drop_errstate
from cmab_cli.plugins.compiler.unset_variables import guard_unset
from cmab_cli.plugins.compiler.widening import wider_types

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "boundscheck": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_MOST_TRIES = 30
_lock = threading.RLock()
_linked: dict[str, "_Compilation"] = {}  # never dropped: kernels hold addresses into them
_failure = threading.local()


class CompileError(InputError):
    """Its message already names the file and the line."""


class Linked(NamedTuple):
    keeper: Any  # the object's compiled copy lives as long as this does
    word: int  # its first argument to each method
    addresses: list[int]


def link(root: Any, methods: Mapping[str, str]) -> Linked:
    """`methods` gives for each the place to name if no line of the user's is at fault."""
    objects = Objects(root, methods)
    shape = objects.builder(objects.structs({}))[1], objects.structs({})[0]
    refused = [node.refused for node in objects.nodes]
    key = digest(objects.reach.hash, objects.reach.places, list(methods), shape, refused)
    with _lock:
        if key not in _linked:
            _linked[key] = _Compilation(objects, methods, key)
    keeper, word = _linked[key].build(*objects.leaves())
    return Linked(keeper, word, _linked[key].addresses)


def failed_at() -> str | None:
    """The file and line of the user's on which this thread's compiled code last raised."""
    return vars(_failure).pop("place", None)


@ctypes.CFUNCTYPE(None, ctypes.c_char_p)
def _note_failure(place: bytes) -> None:
    text = place.decode(errors="replace")
    if _is_users(text):
        vars(_failure).setdefault("place", text)  # the innermost call is the first to report


binding.add_symbol("cmab_failed_at", ctypes.cast(_note_failure, ctypes.c_void_p).value)


def _is_users(path: str) -> bool:
    path = os.path.abspath(path) if path.startswith("..") else path
    return not path.startswith((__file__.rpartition("plugins")[0], numba.__path__[0], "<cmab"))


class _Compilation:
    def __init__(self, objects: Objects, methods: Mapping[str, str], key: str) -> None:
        self._nodes, self._key = objects.nodes, key
        self._wider: Wider = pickle.loads(disk.read("types", key) or pickle.dumps({}))
        for _ in range(_MOST_TRIES):
            known = dict(self._wider)
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    self._attempt(objects, methods)
                break
            except Exception as error:
                if self._wider == known:
                    raise CompileError(self._explained(error)) from None
        else:
            raise CompileError(f"{self._place}: the types of its attributes never settle.")
        if self._wider:
            with suppress(OSError):
                disk.write(pickle.dumps(self._wider), "types", key)
        self._nodes = []

    def _attempt(self, objects: Objects, methods: Mapping[str, str]) -> None:
        self._dispatchers: dict[FunctionType, Any] = {}
        self._calls: dict[Any, set[Any]] = {}
        self._trouble: list[Exception] = []
        entries = [function_of(self._nodes[0].members[name]) for name in methods]
        self._compiler = pipeline(
            entries, drop_errstate, self._rewrite, self._review, guards.checks, self._trouble.append
        )
        structs = objects.structs(self._wider)
        options = _OPTIONS | {"pipeline_class": self._compiler}
        self._entries, self.addresses = [], []
        for function, self._place in zip(entries, methods.values(), strict=True):
            entry = cached_dispatcher(function, options, self._key)
            self.addresses.append(entry_address(entry, structs[0], types.int64))
            self._entries.append(entry)
        self.build = cached_dispatcher(objects.builder(structs)[0], {}, (self._key, structs[0]))
        self.build(*objects.leaves())

    def _dispatcher(self, function: FunctionType, caller: Any, loc: Any) -> Any:
        calling = caller.func_id.func
        self._calls.setdefault(calling, set()).add(function)
        waiting, reached = [function], set()
        while waiting:
            reached.add(own := waiting.pop())
            waiting += self._calls.get(own, set()) - reached
        if calling in reached:  # too deep a recursion would end the process
            raise Refusal(f"`{function.__name__}` calls itself. Write it as a loop.", loc)
        if function not in self._dispatchers:
            checked = function.__module__ not in (guards.__name__, draws.__name__)
            options: Any = _OPTIONS | ({"pipeline_class": self._compiler} if checked else {})
            self._dispatchers[function] = numba.njit(**options)(function)
        return self._dispatchers[function]

    def _rewrite(self, function: Any, arguments: Any) -> None:
        Rewriter(function, arguments, self._nodes, self._dispatcher).rewrite()
        guard_unset(function)

    def _review(self, function: Any, typemap: Any) -> None:
        if found := dict(wider_types(function, typemap)):
            self._wider |= found
            raise Refusal("its attributes need wider types.", function.loc)

    def _explained(self, error: Exception) -> str:
        """Numba wraps an error once for each call on the way out. The first one is the cause."""
        for own in [*self._trouble, error]:
            if "CAUSE: " in str(own):  # what a method returns is at fault, and no one line
                break
            for place in places(own):
                if _is_users(place[0]):
                    return explain(own, place)
        return f"{self._place}: {explain(error, None)}"
