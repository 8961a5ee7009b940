"""How the one loop calls a user's class, compiled or not: by address, with arrays in buffers.

An *adapter* is an ordinary object whose methods take and return one whole number. They move the
buffers' contents to and from the user's methods, and are compiled with them or run in Python.
"""

import ctypes
import threading
import weakref
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, cast

import numpy as np
from numba import types

from cmab_cli.core.arrays import Ints
from cmab_cli.core.compiling.kernels import call_c, jit, rare
from cmab_cli.core.compiling.numba_internals import call_entry, entry_address
from cmab_cli.plugins.blame import PluginError, blame
from cmab_cli.plugins.compiler.linking import link

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
_failure = threading.local()

Bridge = Ints  # an address, and the word that the code there takes first


class _Pending(Exception):
    """Compiled code can raise only constants. Making this one raises the stored failure."""

    def __init__(self) -> None:
        raise vars(_failure).pop("error")


@jit
def call(bridge: Bridge, argument: int) -> int:
    return call_entry(bridge[0], bridge[1], argument)


@jit
@rare
def _call_python(address: int, argument: int) -> int:
    result = call_c(address, argument)
    if result < 0:
        raise _Pending()
    return result


@cache
def _python_entry() -> int:
    return entry_address(cast(Any, _call_python).dispatcher, types.int64, types.int64)


def _bridge(address: int, word: Any, keeper: Any) -> Bridge:
    bridge = np.array([address, word], dtype=np.int64)
    # A kernel holds only arrays, so what the bridge leads to lives as long as the array does.
    weakref.finalize(bridge, lambda _: None, keeper)
    return bridge


def to_python(method: Callable[[int], int], place: str) -> Bridge:
    def guarded(argument: int) -> int:
        try:
            return method(argument)
        except (KeyboardInterrupt, PluginError) as error:
            _failure.error = error
        except BaseException as error:
            _failure.error = PluginError(blame(error, place))
        return -1

    callback = _CALLBACK(guarded)
    return _bridge(_python_entry(), ctypes.cast(callback, ctypes.c_void_p).value, callback)


def bridges(adapter: Any, methods: Mapping[str, str], compiled: bool) -> list[Bridge]:
    """One for each of the adapter's methods, which map to the place that a failure names."""
    if not compiled:
        return [to_python(getattr(adapter, name), place) for name, place in methods.items()]
    keeper, word, addresses = link(adapter, methods)
    return [_bridge(address, word, keeper) for address in addresses]


@jit
def copy(source: Any, target: Any, count: int) -> int:
    for place in range(count):
        target[place] = source[place]
    return count
