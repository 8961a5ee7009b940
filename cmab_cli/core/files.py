"""Writing a file whole or not at all."""

import os
import re
import uuid
from collections.abc import Iterable
from pathlib import Path

PARTIAL = re.compile(r"\..+\.[0-9a-f]{32}\.partial")  # a write that was killed midway


def write_atomically(path: Path, chunks: Iterable[str | bytes], *, durable: bool = False) -> None:
    """In pieces, so that no file need fit in memory.

    A `durable` file also survives a power cut, at the price of waiting for the disk.
    """
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            for chunk in chunks:
                file.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(partial, path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
