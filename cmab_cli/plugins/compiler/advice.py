"""Why a line cannot be compiled, and what to write in its place. Numba's report runs to pages."""

import linecache
import re
from typing import Any

_ESCAPES = re.compile(r"\x1b\[[0-9;]*m")
_LOOP = "Write it as a loop, which is fast once compiled."
_ARRAYS = "Use NumPy arrays of a fixed size."
# The first pattern that the line or the cause matches.
_ADVICE = {
    r"puts floats": "Start it as floats: np.full of a whole number gives whole numbers.",
    r"has no attribute": "Set it in __init__.",
    r"\bdeque\b": "Use arrays with a row for each round of the window, at index t % window.",
    r"\b(set|frozenset)\b": "Use an array of True and False, one for each arm.",
    r"\b(dict|defaultdict|Counter)\b|= *\{": "Use an array indexed by arm.",
    r"\beinsum\b": "Use @ and sum: x'Ax for each row of X is (X @ A * X).sum(axis=1).",
    r"\.add\.at\(": "Write a[arms] += values: no arm is triggered twice in a round.",
    r"\bwhere *=": "Use np.where(condition, a, b).",
    r"\bkeepdims\b": "Leave out keepdims, and use [:, None] on the result.",
    r"\baxis *=": f"Only sum, argmax and argmin take an axis. {_LOOP}",
    r"no clip\((float|int)": "For one number, write min(max(x, low), high).",
    r"no (concatenate|\w?stack)\(": "Give it arrays inside ( ), as in (np.array([1.0]), x).",
    r"no (mean|std|var|argmax|argmin|max|min)\(list|etitem\(array\(.*\), list\(|\.tolist\(": (
        "Use an array: np.array makes one of a list."
    ),
    r"\bsuper\b": "Name the class: Base.update(self, arms, outcomes).",
    r"\b(has|get|set)attr\b": "Set the attribute to None in __init__, and test `is None`.",
    r"\bscipy\b|\bstats\.": "Use `math`, NumPy or the generator, or call it in __init__.",
    r"\blambda\b|\bkey *=": "Put the scores in an array, and use np.argmax or np.argsort.",
    r"= *\[\]": "Empty the list with .clear().",
    r"\bf[\"']": "Use a message with no {} in it.",
    r"(?<!np)\.append\(|other than numbers": f"A list can hold only numbers. {_ARRAYS}",
    r"unify": "Give a variable, or what a method returns, one type on every path: wrap a list in "
    "np.array, and start a sum of floats at 0.0.",
    r"\bfor\b.*\bin\b.*\)": f"Put [ ] around what it goes through. Or: {_LOOP}",
    r"readonly": "That array is not yours to change: keep a .copy() in an attribute.",
    r"np\.dot\(\)|'@'": "Both sides of @ must be arrays of floats: use .astype(np.float64).",
}


class Refusal(Exception):
    """Something that is known not to compile. `about` picks the advice."""

    def __init__(self, cause: str, loc: Any, about: str = "") -> None:
        self.place = loc.filename, loc.line
        super().__init__(" ".join(filter(None, [cause, _advice(about)])))


def _advice(*texts: str) -> str:
    found = (own for text in texts for pattern, own in _ADVICE.items() if re.search(pattern, text))
    return next(found, "")


def places(error: Exception) -> list[tuple[str, int]]:
    if isinstance(error, Refusal):
        return [error.place]
    loc = getattr(error, "loc", None)
    text = _ESCAPES.sub("", " ".join([str(error), *getattr(error, "__notes__", ())]))
    quoted = re.findall(r'(?:File "| at )([^"\n]+?)(?:", line | \()(\d+)', text)
    return ([(loc.filename, loc.line)] if loc else []) + [
        (file, int(line)) for file, line in quoted
    ]


def explain(error: Exception, place: tuple[str, int] | None) -> str:
    source = linecache.getline(*place).strip() if place else ""
    quoted = f"`{source:.90}` " if source else "this "
    if isinstance(error, Refusal):
        cause = str(error)
    else:
        found = _cause(error)
        cause = f"{quoted}cannot be compiled ({found}). {_advice(source, found) or _LOOP}"
        cause = f"{found}." if "CAUSE: " in str(error) else cause
    where = f"{place[0]}, line {place[1]}: " if place else ""
    return f"{where}{cause} Without @compiled, the class runs in Python."


def _cause(error: Exception) -> str:
    text = _ESCAPES.sub("", str(error))
    text = re.sub(r"(\w+)#\d+numba\.Struct\(.*", r"\1", text)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Failed in ")] or [type(error).__name__]
    if own := re.search(r"Unknown attribute 'own_(\w+)'", text):
        return f"it has no attribute {own[1]}"
    if "'NoneType' object has no attribute 'args'" in text:  # Numba's own failure at a[i] += x
        return "it puts floats in an array of whole numbers"
    if own := re.search(r"CAUSE: (.*)", text):
        return own[1]
    called = re.search(r">>> (.*)", text) if lines[0].startswith("No implementation") else None
    cause = f"Numba has no {called[1]}" if called else lines[0]
    return re.sub(r"Literal\[\w+\]| at 0x\w+", "", cause).rstrip(".:")[:160]
