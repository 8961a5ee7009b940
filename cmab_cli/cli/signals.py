"""Ctrl-C, SIGTERM and a closed terminal all raise one KeyboardInterrupt in the main thread."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

GRACE = 3.0  # seconds in which a second signal cannot cut short the stopping of workers

_raised_at: float | None = None


def install() -> None:
    for number in _stopping():
        signal.signal(number, _interrupt)
    sys.unraisablehook = _raise_again


def exit_at_once(status: int) -> None:
    """For the interpreter's shutdown, where an exception would only print a traceback."""
    for number in _stopping():
        signal.signal(number, lambda *_: os._exit(status))


def check() -> None:
    """Raise an interrupt that some library caught and dropped."""
    if _raised_at is not None:
        raise KeyboardInterrupt


@contextmanager
def surfacing() -> Iterator[None]:
    """Extension modules turn an interrupt into an ImportError or a SystemError: turn it back."""
    try:
        yield
    except Exception:
        check()
        raise


def _stopping() -> list[int]:
    hangup = getattr(signal, "SIGHUP", None)
    under_nohup = hangup is None or signal.getsignal(hangup) == signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([] if under_nohup else [signal.SIGHUP])]


def _interrupt(*_: object) -> None:
    global _raised_at
    if _raised_at is None or time.monotonic() - _raised_at > GRACE:
        _raised_at = time.monotonic()
        raise KeyboardInterrupt


def _raise_again(unraisable: Any) -> None:
    """Python drops an exception raised in a finaliser or a C callback, and Numba has many."""
    global _raised_at
    if not isinstance(unraisable.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(unraisable)
        return
    import threading

    _raised_at = None
    # Not os.kill, which on Windows ends the process whatever the signal.
    threading.Timer(0.02, signal.raise_signal, (signal.SIGINT,)).start()
