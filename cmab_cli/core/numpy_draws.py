"""What NumPy's generator draws. Any release may change a distribution, and few do."""

from functools import cache
from typing import Any

import numpy as np

from cmab_cli.core.fingerprint import numbers_hash

# Each range of a parameter has an algorithm of its own.
_SHAPES = np.tile([0.3, 1.0, 2.5, 400.0], 100)
_OTHERS = np.repeat([0.3, 1.0, 2.5, 400.0], 100)
_COUNTS, _CHANCES = np.tile([2, 9, 70, 10**6], 100), np.repeat([0.01, 0.3, 0.5, 0.9], 100)
_GROUPS: dict[str, tuple[Any, ...]] = {
    "random standard_normal standard_exponential standard_cauchy permutation": (400,),
    "chisquare exponential gamma pareto poisson power rayleigh": (_SHAPES,),
    "standard_gamma standard_t weibull": (_SHAPES,),
    "beta f gumbel laplace logistic noncentral_chisquare normal vonmises wald": (_SHAPES, _OTHERS),
    "lognormal": (_CHANCES, _CHANCES),
    "uniform": (-_SHAPES, _OTHERS),
    "integers": (_COUNTS,),
    "binomial negative_binomial": (_COUNTS, _CHANCES),
    "geometric logseries": (_CHANCES,),
    "zipf": (2 + _CHANCES,),
    "hypergeometric": (_COUNTS, _COUNTS, _COUNTS),
    "noncentral_f": (_SHAPES, _OTHERS, _CHANCES),
    "triangular": (0, _CHANCES, 1),
    "choice": (1000, 400, False),
    "dirichlet": ([0.3, 1.0, 2.5], 100),
    "multinomial": (_COUNTS, [0.2, 0.3, 0.5]),
    "multivariate_hypergeometric": ([20, 30, 50], 40, 100),
    "multivariate_normal": ([0, 0], [[2, 1], [1, 3]], 100),
    "permuted shuffle": (_SHAPES,),
}
METHODS = {name: arguments for names, arguments in _GROUPS.items() for name in names.split()}


@cache
def draws_hash(method: str) -> str:
    rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(1, 2, 3)))
    arguments = [own.copy() if isinstance(own, np.ndarray) else own for own in METHODS[method]]
    drawn = getattr(rng, method)(*arguments)
    # In single precision, since the last bit follows the system's logarithm.
    return numbers_hash(arguments if drawn is None else drawn, np.float32)
