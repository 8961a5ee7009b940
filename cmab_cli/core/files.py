"""Writing files whole or not at all."""

import os
import re
import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

PARTIAL = re.compile(r"\..+\.[0-9a-f]{32}\.partial")  # a write that was killed midway
_CLUTTER = re.compile(rf"{PARTIAL.pattern}|\._.*|\.DS_Store|\.gitkeep|Thumbs\.db|desktop\.ini")
Chunks = Iterable[str | bytes]


class HeldError(OSError):
    """The file cannot be replaced, as on Windows while another program has it open."""


def is_clutter(name: str) -> bool:
    """Whether a folder that holds only this counts as empty."""
    return bool(_CLUTTER.fullmatch(name))


def write_atomically(path: Path, chunks: Chunks, *, durable: bool = False) -> None:
    """In pieces, so that no file need fit in memory.

    A `durable` file also survives a power cut, at the price of waiting for the disk.
    """
    partial = _partial(path)
    try:
        _write(partial, chunks, durable)
        os.replace(partial, path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


def write_together(files: Mapping[Path, Chunks | None]) -> None:
    """Replaces every file or none. None removes one."""
    new, old = ({path: _partial(path) for path in files} for _ in range(2))
    try:
        for path, chunks in files.items():
            if chunks is not None:
                _write(new[path], chunks)
        with ExitStack() as undo:
            for path, chunks in files.items():
                try:
                    if path.is_file():
                        os.replace(path, old[path])
                        undo.callback(os.rename, old[path], path)
                    if chunks is not None:
                        os.replace(new[path], path)
                        undo.callback(path.unlink)
                except PermissionError as error:
                    raise HeldError(error.errno, error.strerror, str(path)) from error
            undo.pop_all()
    finally:
        for partial in (*new.values(), *old.values()):
            partial.unlink(missing_ok=True)


def _partial(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")


def _write(path: Path, chunks: Chunks, durable: bool = False) -> None:
    with path.open("wb") as file:
        for chunk in chunks:
            file.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        if durable:
            file.flush()
            os.fsync(file.fileno())
