"""The errors that reach users, each as one message that names the cause and the fix."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(Exception):
    """The user's config or file is wrong. The command exits with status 2."""


class PairError(InputError):
    """Parts that are each valid cannot work together. A sweep skips the job."""


class RunError(Exception):
    """A run failed after it started. The command exits with status 1."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence offering the nearest valid name, or all of them when none is near."""
    names = sorted(valid)
    near = get_close_matches(name.lower(), names, n=1)
    if near:
        return f"Did you mean {near[0]}?"
    return f"Choose from {', '.join(names)}." if names else "There are none to choose from."


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_choice(key: str, value: object, valid: Iterable[str]) -> None:
    names = list(valid)
    require(value in names, f"{key}={value} is not an option. {suggest(str(value), names)}")


def require_range(key: str, value: float, low: float, high: float) -> None:
    require(low <= value <= high, f"{key}={value:,} must lie between {low:,} and {high:,}.")


def one_line(error: BaseException) -> str:
    text = " ".join(str(error).split())
    if isinstance(error, InputError | RunError):
        return text
    # No traceback is shown, so say where a bug report should point.
    frames = traceback.extract_tb(error.__traceback__)
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {text:.400}".removesuffix(": ") + where
