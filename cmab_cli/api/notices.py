"""Notices, which go to standard error in a terminal and in a notebook alike."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def notify(message: str) -> None:
    print(escaped(message), file=sys.stderr, flush=True)


def escaped(text: str) -> str:
    """Names from users' files must not drive the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
