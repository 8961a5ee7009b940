"""A class that was passed from Python, in the place of a user's source files."""

import inspect
from types import SimpleNamespace
from typing import Any

from joblib import wrap_non_picklable_objects

from cmab_cli.core.compiling.reach import captured

LIVE = "<python>"  # the module that its option's target names


class LiveClass:
    def __init__(self, cls: Any) -> None:
        self._held, self.hash = [cls], captured(cls)
        methods = (own for own in vars(cls).values() if inspect.isfunction(own))
        files = (own.__code__.co_filename for own in methods)
        self.path = next((name for name in files if name != "<string>"), cls.__name__)

    def load(self) -> Any:
        return SimpleNamespace(**{self._held[0].__name__: self._held[0]})

    def __getstate__(self) -> dict[str, Any]:
        """A worker cannot import a notebook's class, so its code goes along."""
        return vars(self) | {"_held": wrap_non_picklable_objects(self._held, keep_wrapper=False)}
