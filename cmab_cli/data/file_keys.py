"""The `env.*` keys that say how to read a file. Environments' schemas inherit them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cmab_cli.core.errors import InputError, require


@dataclass(kw_only=True)
class FileKeys:
    file: Any = None  # a path; for layers also a list of paths, or a folder
    columns: Any = None  # header names, or positions counted from 1
    header: Any = "auto"  # auto, true or false
    encoding: str | None = None


@dataclass(kw_only=True)
class GraphKeys(FileKeys):
    directed: Any = "auto"  # auto, true or false
    probabilities: Any = "auto"  # auto, file, a model's name or a number


@dataclass(kw_only=True)
class MeansKeys(FileKeys):
    threshold: float = 4  # the least rating that counts as liking an item


def switch(key: str, value: object) -> bool | None:
    """An auto|true|false key, with None for auto."""
    words = {"auto": None, "true": True, "false": False, "yes": True, "no": False}
    word = str(value).lower()
    if word not in words:
        raise InputError(f"env.{key}={value} is not an option. Choose from auto, true, false.")
    return words[word]


def listed_columns(value: object) -> list[str | int] | None:
    if value is None:
        return None
    if isinstance(value, str):
        value = [part.strip() for part in value.split(",")]
    columns: list[Any] = list(value) if isinstance(value, Sequence) else [value]
    require(
        columns and all(type(column) in (str, int) for column in columns),
        f"env.columns={value} must list header names, or positions counted from 1.",
    )
    return columns
