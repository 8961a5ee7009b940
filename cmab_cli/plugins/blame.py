"""Turns a failure in a user's code into one line that points at their file."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from cmab_cli.core.errors import InputError, RunError
from cmab_cli.core.protocols import Part
from cmab_cli.plugins.source_files import PACKAGE_PREFIX

_ESCAPES = re.compile(r"\x1b\[[0-9;]*m")


def blame(error: BaseException, path: str) -> str:
    """`path` is named when no line of the user's is on the way to the error."""
    place = path
    for frame, line in traceback.walk_tb(error.__traceback__):
        if str(frame.f_globals.get("__name__")).startswith(PACKAGE_PREFIX):
            place = f"{frame.f_code.co_filename}, line {line}"
    kind = "" if isinstance(error, RunError | InputError) else f"{type(error).__name__}: "
    return f"{place}: {kind}{' '.join(str(error).split())[:300]}".removesuffix(": ")


@contextmanager
def blaming(path: str, kind: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise kind(blame(error, path)) from None


def blame_compiler(error: Exception, path: str) -> str:
    """Numba's report runs to pages. Its first cause and the user's line are what matter."""
    text = _ESCAPES.sub("", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    causes = [line for line in lines if not line.startswith("Failed in ")] or [type(error).__name__]
    cause = causes[0] + (f" {causes[1]}" if causes[0].endswith(":") and causes[1:] else "")
    name = re.escape(re.split(r"[\\/]", path)[-1])
    line = re.search(rf'{name}(?:", line | \()(\d+)', text)
    return (
        f"{path}{f', line {line[1]}' if line else ''}: the index does not compile: {cause[:200]} "
        "(An index is arithmetic on numbers. For any Python, see `cmab new policy NAME --plain`.)"
    )


@dataclass(kw_only=True)
class UserPart(Part):
    user_class: type
    path: str
    params: dict[str, Any]

    def new(self, first: Any, kind: type[Exception]) -> Any:
        with blaming(self.path, kind):
            return self.user_class(first, **deepcopy(self.params))
