"""Lets the compiled loop call plain Python, so that users' classes need no loop of their own."""

import ctypes
import threading
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cmab_cli.core.arrays import Ints
from cmab_cli.core.compiling.kernels import call_address, jit, kernel
from cmab_cli.core.errors import RunError
from cmab_cli.plugins.blame import blame

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_failure = threading.local()


class PluginError(RunError):
    """Its message already names the user's file."""


class _Pending(Exception):
    """Compiled code can raise only constants. Making this one raises the stored failure."""

    def __init__(self) -> None:
        raise vars(_failure).pop("error")


@kernel
class Bridge(NamedTuple):
    address: Ints

    def call(self, handler: int, argument: int) -> int:
        result = call_address(self.address[0], handler, argument)
        if result < 0:
            raise _Pending()
        return result


def bridge(path: str, *handlers: Callable[[int], int | None]) -> Bridge:
    """Arrays cross in buffers that the handlers share with the kernel."""

    def dispatch(handler: int, argument: int) -> int:
        try:
            return handlers[handler](argument) or 0
        except (KeyboardInterrupt, PluginError) as error:
            _failure.error = error
        except BaseException as error:
            _failure.error = PluginError(blame(error, path))
        return -1

    callback = _CALLBACK(dispatch)
    address = np.array([ctypes.cast(callback, ctypes.c_void_p).value], dtype=np.int64)
    # A kernel holds only arrays, so the callback lives as long as its address does.
    weakref.finalize(address, lambda _: None, callback)
    return Bridge(address)


@jit
def copy(source: Any, target: Any, count: int) -> int:
    for place in range(count):
        target[place] = source[place]
    return count
