"""The generator's methods that Numba lacks or has for numbers only. They draw as NumPy's do."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

# Each one's parameters, and what must hold of them: Numba checks nothing, and could hang.
_DISTRIBUTIONS = {
    "beta": ("a, b", "a > 0 and b > 0"),
    "binomial": ("n, p", "n >= 0 and 0 <= p <= 1"),
    "exponential": ("scale=1.0", "scale >= 0"),
    "gamma": ("shape, scale=1.0", "shape >= 0 and scale >= 0"),
    "geometric": ("p", "0 < p <= 1"),
    "gumbel": ("loc=0.0, scale=1.0", "scale >= 0"),
    "laplace": ("loc=0.0, scale=1.0", "scale >= 0"),
    "normal": ("loc=0.0, scale=1.0", "scale >= 0"),
    "poisson": ("lam=1.0", "0 <= lam < 1e18"),
    "standard_gamma": ("shape", "shape >= 0"),
    "uniform": ("low=0.0, high=1.0", "low <= high"),
}
# Numba takes keywords and defaults only from a real signature, so each is written out.
_TEMPLATE = """
@register_jitable(forceinline=True)
def one(rng, {names}):
    if not ({valid}):
        raise ValueError("{name} needs {valid}")
    return {draw}

def each(rng, {names}, size):
    drawn = np.empty(_shape(size, {first}, {last}), np.{dtype})
    flat, first, last = drawn.reshape(-1), _spread({first}, drawn), _spread({last}, drawn)
    for i in range(len(flat)):
        flat[i] = one(rng, {entries})
    return drawn

def either(rng, {names}, size): ...

@overload(either)
def choose(rng, {names}, size):
    single = _absent(size) and all(isinstance(own, types.Number) for own in ({names},))
    return (lambda rng, {names}, size: one(rng, {names})) if single else each

def {name}(rng, {parameters}, size=None):
    return either(rng, {names}, size)
"""


def _absent(kind: Any) -> bool:
    return isinstance(kind, types.NoneType | types.Omitted)


def _shape(size: Any, first: Any, last: Any) -> Any: ...
def _spread(value: Any, drawn: Any) -> Any: ...
def _count(size: Any) -> Any: ...
def _population(a: Any) -> Any: ...
def _picked(a: Any, places: Any, size: Any) -> Any: ...


@overload(_shape)
def _shape_of(size, first, last):  # type: ignore[no-untyped-def]
    if not _absent(size):
        return lambda size, first, last: size
    if isinstance(first, types.Number):
        return lambda size, first, last: np.asarray(last).shape
    if isinstance(last, types.Number) or getattr(first, "ndim", 1) >= getattr(last, "ndim", 1):
        return lambda size, first, last: np.asarray(first).shape
    return lambda size, first, last: np.asarray(last).shape


@overload(_spread)
def _spread_of(value, drawn):  # type: ignore[no-untyped-def]
    def whole(value, drawn):  # type: ignore[no-untyped-def]
        array = np.asarray(value)
        for back in range(1, array.ndim + 1):
            if (
                back > drawn.ndim
                or array.shape[array.ndim - back] != drawn.shape[drawn.ndim - back]
            ):
                raise ValueError("the parameters of a draw do not have one shape")
        return array.ravel()

    return (lambda value, drawn: np.full(1, value)) if isinstance(value, types.Number) else whole


@register_jitable(_nrt=False)
def _entry(values: Any, i: int) -> Any:
    return values[i if i < len(values) else i % len(values)]


def _distribution(name: str, parameters: str, valid: str) -> Any:
    names = [own.partition("=")[0] for own in parameters.split(", ")]
    listed = ", ".join(names)
    scope = dict(globals())
    text = _TEMPLATE.format(
        name=name,
        parameters=parameters,
        valid=valid,
        names=listed,
        first=names[0],
        last=names[-1],
        entries=", ".join(["_entry(first, i)", "_entry(last, i)"][: len(names)]),
        dtype="int64" if name in ("binomial", "geometric", "poisson") else "float64",
        draw="loc - scale * np.log(-np.log(1 - rng.random()))"
        if name == "gumbel"
        else f"rng.{name}({listed})",
    )
    exec(compile(text, __file__, "exec"), scope)
    return scope[name]


@overload(_count)
def _count_of(size):  # type: ignore[no-untyped-def]
    return (lambda size: 1) if _absent(size) else (lambda size: size)


@overload(_population)
def _population_of(a):  # type: ignore[no-untyped-def]
    return (lambda a: a) if isinstance(a, types.Integer) else (lambda a: len(a))


@overload(_picked)
def _picked_of(a, places, size):  # type: ignore[no-untyped-def]
    if isinstance(a, types.Integer):
        return (
            (lambda a, places, size: places[0])
            if _absent(size)
            else (lambda a, places, size: places)
        )
    if _absent(size):
        return lambda a, places, size: a[places[0]]
    return lambda a, places, size: np.asarray(a)[places]


def choice(rng: Any, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
    n, count = _population(a), _count(size)
    if n < 1 or (count > n and not replace):
        raise ValueError("choice has too few things to choose from")
    if p is not None:
        return _picked(a, _weighted(rng, n, count, replace, np.asarray(p) * 1.0), size)
    places = np.empty(count, np.int64)
    taken = np.zeros(0 if replace else n, np.bool_)
    for i in range(count):  # without replacement, Floyd's algorithm and then a shuffle
        top = n - 1 if replace else n - count + i
        places[i] = rng.integers(0, top + 1)
        if not replace:
            places[i] = top if taken[places[i]] else places[i]
            taken[places[i]] = True
    for i in range(0 if replace else count - 1, 0, -1):
        other = rng.integers(0, i + 1)
        places[i], places[other] = places[other], places[i]
    return _picked(a, places, size)


@register_jitable
def _weighted(rng: Any, n: int, count: int, replace: bool, p: Any) -> Any:
    if len(p) != n or not (p.min() >= 0 and abs(p.sum() - 1) < 1.5e-8):
        raise ValueError("choice needs one probability for each thing, and they must sum to 1")
    if not replace and np.count_nonzero(p) < count:
        raise ValueError("choice has too few things to choose from")
    places, found = np.empty(count, np.int64), 0
    while found < count:
        cumulative = np.cumsum(p)
        cumulative /= cumulative[-1]
        for _ in range(count - found):
            place = np.searchsorted(cumulative, rng.random(), side="right")
            if p[place] > 0:
                places[found], found = place, found + 1
                p[place] *= replace
    return places


def multivariate_normal(rng: Any, mean: Any, cov: Any, size: Any = None, method: Any = None) -> Any:
    centre = np.asarray(mean) * 1.0
    if cov.shape != (len(centre), len(centre)):
        raise ValueError("the mean and the covariance do not match")
    if method is not None and method == "cholesky":
        root = np.linalg.cholesky(cov * 1.0).T.copy()
    else:
        u, s, _ = np.linalg.svd(cov * 1.0)
        root = (u * np.sqrt(s)).T.copy()
    drawn = centre + rng.standard_normal((_count(size), len(centre))) @ root
    return _picked(drawn, np.arange(len(drawn)), size)


def dirichlet(rng: Any, alpha: Any) -> Any:
    drawn = np.array([rng.standard_gamma(own) for own in alpha])
    return drawn / drawn.sum()


def integers(rng: Any, low: int, high: Any = None, size: Any = None) -> Any:
    bounds = _bounds(low, high)
    return _integers(rng, bounds[0], bounds[1], size)


@register_jitable
def _bounds(low: int, high: Any) -> tuple[int, int]:
    if high is None:
        return 0, low
    return low, high


@register_jitable
def _integers(rng: Any, low: int, high: int, size: Any) -> Any:
    return rng.integers(low, high, size)


DRAWS = {name: _distribution(name, *rest) for name, rest in _DISTRIBUTIONS.items()}
DRAWS |= {own.__name__: own for own in (choice, multivariate_normal, dirichlet, integers)}
