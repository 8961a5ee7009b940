"""A user's source files, carried as text so that they reach any worker and enter the job's hash.

They are imported inside a package named by their hash. An edit is therefore a new module, which
no earlier import and no compiled code can stand in for.
"""

import ast
import builtins
import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from cmab_cli.core.errors import InputError
from cmab_cli.core.fingerprint import digest
from cmab_cli.data.decode import read_text

PACKAGE_PREFIX = "cmab_plugin_"


@dataclass(frozen=True)
class SourceFiles:
    main: str
    files: dict[str, tuple[str, str]]  # path and text, by module name

    @cached_property
    def hash(self) -> str:
        return digest(sorted((name, text) for name, (_, text) in self.files.items()))

    @property
    def path(self) -> str:
        return self.files[self.main][0]

    def load(self) -> ModuleType:
        package = PACKAGE_PREFIX + self.hash
        _IMPORTER.sources[package] = self
        return importlib.import_module(f"{package}.{self.main}")


def gather(module: str, folders: Sequence[str]) -> SourceFiles | None:
    """The module, and whatever it imports from the user's folders. None if it is not found."""
    roots, only = [Path(folder) for folder in folders], None
    if not _locate(module, roots):
        # An installed package: follow imports within it, but not into its neighbours.
        only, roots = module.partition(".")[0], [Path(entry) for entry in sys.path]
    files: dict[str, tuple[str, str]] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        library = top in sys.stdlib_module_names or top == "cmab_cli" or only not in (None, top)
        if name in files or (library and name != module) or not (path := _locate(name, roots)):
            continue
        files[name] = str(path), read_text(path)
        waiting += [name.rpartition(".")[0] or name, *_imports(name, path, files[name][1])]
    return SourceFiles(module, files) if module in files else None


def _locate(module: str, roots: Sequence[Path]) -> Path | None:
    if not all(part.isidentifier() for part in module.split(".")):
        return None
    stems = (root.joinpath(*module.split(".")) for root in roots)
    paths = (path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py"))
    return next((path for path in paths if path.is_file()), None)


def _imports(module: str, path: Path, text: str) -> Iterator[str]:
    try:
        tree = ast.parse(text, str(path))
    except (SyntaxError, ValueError) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{path}, line {line}: {type(error).__name__}: {cause}") from None
    here = module.split(".") + ([""] if path.name == "__init__.py" else [])
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = (here[: -node.level] if node.level else []) + [node.module or ""]
            for last in ("", *(alias.name for alias in node.names)):
                yield ".".join(filter(None, [*base, last]))


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self.sources: dict[str, SourceFiles] = {}

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> Any:
        package, _, name = fullname.partition(".")
        if package not in self.sources:
            return None
        if name and not any(
            f"{own}.".startswith(f"{name}.") for own in self.sources[package].files
        ):
            return None
        path = self.sources[package].files.get(name, ("__init__.py", ""))[0]
        is_package = Path(path).name == "__init__.py"
        return importlib.util.spec_from_loader(fullname, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        package, _, name = module.__name__.partition(".")
        files = self.sources[package].files
        if name not in files:
            return
        own = {other.partition(".")[0] for other in files} - sys.stdlib_module_names

        def import_own(name: str, globals: Any, locals: Any, fromlist: Any, level: int) -> Any:
            top = name.partition(".")[0]
            if level or top not in own:
                return builtins.__import__(name, globals, locals, fromlist, level)
            found = builtins.__import__(f"{package}.{name}", globals, locals, fromlist, 0)
            return found if fromlist else sys.modules[f"{package}.{top}"]

        import_own.__defaults__ = (None, None, (), 0)
        path, text = files[name]
        vars(module).update(__file__=path, __builtins__=vars(builtins) | {"__import__": import_own})
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))


_IMPORTER = _Importer()
sys.meta_path.insert(0, _IMPORTER)
