"""Writing a report's files into a folder without harm to anyone else's."""

import errno
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from cmab_cli.core.errors import InputError, RunError, require
from cmab_cli.core.files import write_atomically
from cmab_cli.report.options import CURVES, FORMATS
from cmab_cli.store.manifest import read_manifest

# Marks a folder as a report's, and names the files that the next report may remove.
LISTING = ".cmab-report"
_OPTIONAL = re.compile(
    rf"(comparison|{'|'.join(CURVES)}|(sweep|tracked)_[\w.-]+)\.(csv|{'|'.join(FORMATS)})"
)
Content = Callable[[], Iterable[str | bytes]]


def write_files(out: Path, files: Mapping[str, Content]) -> list[Path]:
    try:
        _check(out)
        out.mkdir(parents=True, exist_ok=True)
        listing = out / LISTING
        earlier = listing.read_text("utf-8", "replace").splitlines() if listing.exists() else []
        stale = [name for name in earlier if name not in files and _OPTIONAL.fullmatch(name)]
        for name in stale:
            (out / name).unlink(missing_ok=True)
        # First, so that a folder left half written is still known to be a report's.
        write_atomically(listing, (f"{name}\n" for name in files))
        for name, content in files.items():
            write_atomically(out / name, content())
    except OSError as error:
        cause = f"Cannot write the report to {out}: {error.strerror or error}."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EFBIG):
            raise RunError(f"{cause} Free some space, then run `cmab report` again.") from error
        raise InputError(f"{cause} Choose another folder with `cmab report --out`.") from error
    return [out / name for name in files]


def _check(out: Path) -> None:
    if not out.exists():
        return
    require(out.is_dir(), f"{out} is a file. Choose a new or empty folder for the report.")
    if (out / LISTING).is_file() or all(p.name.startswith(f".{LISTING}") for p in out.iterdir()):
        return
    try:
        read_manifest(out)
    except InputError as error:
        raise InputError(
            f"{out} holds other files, which the report might overwrite. "
            "Choose a new or empty folder."
        ) from error
