"""Hashes of the code and libraries that a regret curve depends on."""

import hashlib
from importlib.metadata import version
from pathlib import Path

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
