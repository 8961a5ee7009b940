"""Hashes of the code and libraries that a regret curve depends on."""

import hashlib
import sys
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).resolve().parents[1]
_SOURCES = ("core", "data", "envs", "oracles", "policies", "plugins")


def digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode(errors="replace")).hexdigest()[:20]


def _hash_sources() -> str:
    paths = sorted(path for name in _SOURCES for path in (_PACKAGE / name).rglob("*.py"))
    paths += [_PACKAGE / "sweep" / "repetition.py", _PACKAGE / "plan" / "instances.py"]
    # A feature release of these libraries may change a random instance or a rounding.
    libraries = [version(name).split(".")[:2] for name in ("numpy", "numba", "networkx")]
    return digest(libraries, *(path.read_text(encoding="utf-8") for path in paths))


# Taken at import, so that it describes the code in memory even if the files change later.
CODE = _hash_sources()


def captured(cls: type) -> str:
    """A hash of the outside values and functions that compiling a class's methods would freeze.

    Source text misses a constant that came from a data file, or from a module far away.
    """
    waiting: list[Any] = [value for own in cls.__mro__ for value in vars(own).values()]
    waiting = [value for value in waiting if isinstance(value, FunctionType)]
    seen, parts = set(), list[object]()
    while waiting:
        value = waiting.pop()
        value = getattr(value, "py_func", value)
        if isinstance(value, int | float | str | tuple | np.generic):
            parts.append(repr(value))
        elif isinstance(value, np.ndarray):
            parts.append(hashlib.sha256(value.tobytes()).hexdigest())
        elif isinstance(value, FunctionType) and value not in seen and _is_users(value):
            seen.add(value)
            code = value.__code__
            parts += [code.co_code, code.co_names]
            named = [value.__globals__[name] for name in code.co_names if name in value.__globals__]
            holders = [vars(own) for own in named if isinstance(own, ModuleType | type)]
            named += [own[name] for own in holders for name in code.co_names if name in own]
            waiting += [*named, *code.co_consts, *(value.__defaults__ or ())]
    return digest(*parts)


def _is_users(function: FunctionType) -> bool:
    package = str(function.__module__).partition(".")[0]
    made_by_dataclass = function.__name__.startswith("__")
    return package not in ("cmab_cli", "numpy", *sys.stdlib_module_names) and not made_by_dataclass
