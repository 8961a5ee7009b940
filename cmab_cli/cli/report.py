"""`cmab report`."""

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

from cmab_cli.api.notices import notify
from cmab_cli.cli.console import aligned, show
from cmab_cli.config.catalog import absolute
from cmab_cli.core.errors import InputError, require
from cmab_cli.report.assemble import Report, build_report, stored_options
from cmab_cli.report.options import FIELDS, changed
from cmab_cli.store.folder import default_folder
from cmab_cli.store.manifest import MANIFEST


def command(args: Namespace) -> int:
    folders = list(dict.fromkeys(map(absolute, args.folders)))
    options = changed(stored_options(folders), _flags(args))
    out = absolute(args.out) if args.out else folders[0] if len(folders) == 1 else None
    if out is not None:
        require(out.is_dir() or not out.exists(), f"--out {out} is a file, not a folder.")
        require(
            not (out / MANIFEST).exists() or any(map(out.samefile, folders)),
            f"--out {out} holds another run's results. Choose another folder.",
        )
    report = build_report(folders, options)
    out = out or default_folder("report")
    try:
        out.mkdir(parents=True, exist_ok=True)
        report.write(out)
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Use --out DIR.") from error
    for notice in report.notices:
        notify(notice)
    show_report(report, out)
    return 0


def show_report(report: Report, folder: Path) -> None:
    for table in report.tables():
        show(f"{table.title}\n{aligned([table.header, *table.rows], indent=2)}\n")
    if claims := report.claims():
        show("\n".join(claims) + "\n")
    show(f"Results: {folder}")


def _flags(args: Namespace) -> dict[str, Any]:
    flags = {key: getattr(args, key) for key in FIELDS if getattr(args, key, None) is not None}
    if "labels" in flags:
        for word in args.labels:
            require("=" in word, f"--labels takes POLICY=TEXT, not {word}.")
        flags["labels"] = dict(word.split("=", 1) for word in args.labels)
    if "formats" in flags:
        flags["formats"] = re.findall(r"[^,\s\[\]]+", " ".join(args.formats).lower())
    if "size" in flags:
        text = " ".join(args.size)
        try:
            flags["size"] = [float(side) for side in re.findall(r"[^,x\s\[\]]+", text)]
        except ValueError:
            raise InputError(f"--size takes a width and a height in inches, not {text}.") from None
    return flags
