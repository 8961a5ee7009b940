"""What `env.file=TEXT` means when a comma may be part of a name: the disk decides."""

import os
from typing import Any

from cmab_cli.config.catalog import absolute
from cmab_cli.core.errors import require


class Verbatim(str):
    """Text that is not an interpolation, whatever it holds."""


def on_disk(text: str) -> list[Any] | None:
    """One value for each job, a path or a list of paths; None when no file is named."""
    if _exists(text):
        return [Verbatim(text)]
    if text.startswith("[") and text.endswith("]"):
        lists = [_split(piece) for piece in text[1:-1].split("],[")]
        if all(lists):
            return lists
    return None if text.startswith("[") and text.endswith("]") else _split(text)


def absolute_files(key: str, value: Any) -> str | list[str] | None:
    if value is None:
        return None
    names = value if isinstance(value, list) else [value]
    require(
        names and all(type(name) is int or (isinstance(name, str) and name) for name in names),
        f"{key}={value} must be a path or a list of paths.",
    )
    found = [str(absolute(str(name))) for name in names]
    return found if isinstance(value, list) else found[0]


def _split(text: str) -> list[str] | None:
    """Cut at the commas that end a name. Pieces that name nothing stay, to be reported."""
    pieces = text.split(",")
    names: list[str] = []
    start = 0
    while start < len(pieces):
        ends = range(min(len(pieces), start + 16), start, -1)
        end = next((e for e in ends if _exists(",".join(pieces[start:e]).lstrip())), start + 1)
        name = ",".join(pieces[start:end]).lstrip()
        names.append(Verbatim(name) if _exists(name) else name)
        start = end
    return names if any(isinstance(name, Verbatim) for name in names) else None


def _exists(name: str) -> bool:
    return os.path.exists(os.path.expanduser(name))
