"""Normal, gamma and Beta draws for compiled code.

Each takes a SplitMix64 state, such as `Stream.bits(t, i)`, and steps it as often as it must.
"""

import math
from typing import Any

import numpy as np

from cmab_cli.core.arrays import Floats
from cmab_cli.core.compiling.kernels import jit, rare
from cmab_cli.core.streams import GAMMA, mix, unit

# The ziggurat of Marsaglia and Tsang (2000): 256 strips of equal area under exp(-x^2 / 2).
_TAIL = 3.6541528853610088


def _strip_edges() -> Floats:
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < 256:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _strip_edges()
_HEIGHTS = np.array([math.exp(-edge * edge / 2) for edge in _EDGES])  # np.exp follows the processor


@jit
def _uniform(state: Any) -> tuple[float, Any]:
    """In (0, 1], so that its logarithm is finite."""
    state += GAMMA
    return 1.0 - unit(mix(state)), state


@jit
@rare
def _normal_tail(state: Any) -> tuple[float, Any]:
    while True:
        u, state = _uniform(state)
        v, state = _uniform(state)
        x = -math.log(u) / _TAIL
        if -2 * math.log(v) > x * x:
            return _TAIL + x, state


@jit
def normal(state: Any) -> tuple[float, Any]:
    while True:
        state += GAMMA
        bits = mix(state)
        strip = bits & np.uint64(255)
        above = strip + np.uint64(1)
        x = (2 * unit(bits) - 1) * _EDGES[strip]
        if abs(x) < _EDGES[above]:
            return x, state
        if strip == 0:
            size, state = _normal_tail(state)
            return math.copysign(size, x), state
        u, state = _uniform(state)
        if _HEIGHTS[strip] + u * (_HEIGHTS[above] - _HEIGHTS[strip]) < math.exp(-x * x / 2):
            return x, state


@jit
def gamma(state: Any, shape: float) -> tuple[float, Any]:
    """Marsaglia and Tsang's (2000) method, for a shape of at least 1."""
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x, state = normal(state)
        u, state = _uniform(state)
        v = (1 + c * x) ** 3
        # For v > 1/8 the exponent below is at least -x^4 / (63 d), which spares the logarithms.
        if v > 0.125 and 63 * d * (1 - u) > x**4:
            return d * v, state
        if v > 0 and math.log(u) < x * x / 2 + d * (1 - v + math.log(v)):
            return d * v, state


@jit
def beta(state: Any, a: float, b: float) -> float:
    """For shapes of at least 1."""
    x, state = gamma(state, a)
    y, state = gamma(state, b)
    return x / (x + y)


@jit
@rare
def any_beta(state: Any, a: float, b: float) -> float:
    """For any positive shapes: Gamma(a) is Gamma(a + 1) U^(1/a), in logs against underflow."""
    x, state = gamma(state, a + 1)
    y, state = gamma(state, b + 1)
    u, state = _uniform(state)
    v, state = _uniform(state)
    return 1 / (1 + y / x * math.exp(math.log(v) / b - math.log(u) / a))
