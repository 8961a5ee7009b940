"""The `@compiled` decorator. It only marks a class: plugins/compiler/ does the work."""

from typing import TypeVar

from cmab_cli.core.errors import require

Class = TypeVar("Class", bound=type)

MARKED_PACKAGES: set[str] = set()  # the user's own, even where pip has installed them


def compiled(cls: Class) -> Class:
    """Runs the methods of a policy, an oracle or an environment as machine code.

    `__init__` stays ordinary Python, and so does the class wherever you call it yourself.
    """
    require(isinstance(cls, type), "@compiled goes above a class. Its helpers need no decorator.")
    setattr(cls, "__compiled__", True)  # noqa: B010
    MARKED_PACKAGES.add(cls.__module__.partition(".")[0])
    return cls


def is_marked(cls: type) -> bool:
    """A subclass needs the line too."""
    return "__compiled__" in vars(cls)
