"""Hashes of code, and of the numbers that code and libraries have produced."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache, cached_property, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_PACKAGE = Path(__file__).resolve().parents[1]
# By module. Read at import, so that it is the code in memory even if the files change later.
SOURCES = {
    ".".join(("cmab_cli", *parts)).removesuffix(".__init__"): path.read_bytes()
    for path in sorted(_PACKAGE.rglob("*.py"))
    # Which leaves out what macOS and editors put beside a file, such as ._loop.py.
    if all(map(str.isidentifier, parts := path.relative_to(_PACKAGE).with_suffix("").parts))
}


def digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode(errors="replace")).hexdigest()[:20]


class Code(NamedTuple):
    hash: str  # blind to comments, docstrings, layout and the version of Python
    imports: frozenset[str]  # each module, and each MODULE.NAME taken from one
    attributes: frozenset[str]
    methods: frozenset[str]  # the attributes that are called


@lru_cache(maxsize=1024)
def read_code(source: str | bytes) -> Code:
    imports, attributes, methods = set[str](), set[str](), set[str]()

    def text(node: Any, in_class: bool = False) -> str:
        """Not ast.dump, which changes with every Python."""
        if isinstance(node, list):
            return f"[{','.join(text(own, in_class) for own in node if not _is_idle(own))}]"
        if not isinstance(node, ast.AST):
            return ascii(node)
        fields = dict(ast.iter_fields(node))
        match node:
            case ast.Import():
                imports.update(alias.name for alias in node.names)
            case ast.ImportFrom(module=str(module), level=0):
                imports.update([module, *(f"{module}.{alias.name}" for alias in node.names)])
            case ast.Attribute():
                attributes.add(node.attr)
            case ast.Call(func=ast.Attribute(attr=method)):
                methods.add(method)
            case ast.JoinedStr():
                fields["values"] = list(_joined(node.values))
        # In a class's own body an annotation declares a field, and may give it its type.
        ignored = ("ctx", "kind", "returns", "" if in_class else "annotation")
        inner = isinstance(node, ast.ClassDef)
        kept = (item for item in fields.items() if item[0] not in ignored)
        listed = (f"{name}={text(own, inner)}" for name, own in kept if own not in (None, []))
        return f"{type(node).__name__}({','.join(listed)})"

    whole = digest(text(ast.parse(source)))
    return Code(whole, frozenset(imports), frozenset(attributes), frozenset(methods))


def _is_idle(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _joined(pieces: Iterable[Any]) -> Iterator[Any]:
    """Pythons cut the text of an f-string in different places."""
    for is_text, run in groupby(pieces, lambda piece: isinstance(piece, ast.Constant)):
        own = list(run)
        yield from filter(None, ["".join(piece.value for piece in own)]) if is_text else own


@cache
def module_hash(module: str) -> str:
    """Of one of cmab's own modules; empty where there is none of that name."""
    return read_code(SOURCES[module]).hash if module in SOURCES else ""


def numbers_hash(value: Any, floats: type = np.float64) -> str:
    """Of every number in arrays, containers and objects. Text and functions are passed over."""
    state = hashlib.sha256()

    def add(name: object, value: Any) -> None:
        if isinstance(value, list | tuple) and set(map(type, value)) in ({int}, {float}):
            value = np.array(value)
        if isinstance(value, np.ndarray | np.generic | float):
            array = np.asarray(value)
            if array.dtype.kind not in "biuf":
                return add(name, array.tolist() if array.ndim else None)
            # The width of an integer follows the platform.
            kind = floats if array.dtype.kind == "f" else np.int64
            state.update(f"{name}{array.shape}".encode())
            with np.errstate(all="ignore"):
                state.update(array.astype(kind).tobytes())
        elif isinstance(value, int):
            add(name, np.int64(value) if value.bit_length() < 64 else list(divmod(value, 2**62)))
        elif isinstance(value, list | tuple) and set(map(type, value)) != {str}:
            for place, own in enumerate(value):
                add(f"{name}.{place}", own)
        elif hasattr(value, "tocsr"):  # whose attributes follow SciPy's version
            rows = value.tocsr().sorted_indices()
            add(name, [rows.shape, rows.indptr, rows.indices, rows.data])
        elif isinstance(value, dict):
            for key, own in value.items():
                add(f"{name}.{key}", own)
        elif hasattr(value, "__dict__") and not callable(value):
            for key, own in vars(value).items():
                if not isinstance(getattr(type(value), key, None), cached_property):
                    add(f"{name}.{key}", own)
        return None

    add("", value)
    return state.hexdigest()[:20]
