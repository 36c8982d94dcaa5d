"""The generator behind `hw.rng`."""

import math
from typing import Any

import numpy as np

_LARGEST = float(2**63 - 1)


class SteadyGenerator(np.random.Generator):
    """The methods whose draws differ between the versions of NumPy, fixed for good."""

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return np.random.RandomState(self.bit_generator).binomial(n, p, size)

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        draw = np.random.RandomState(self.bit_generator).multinomial
        counts = n if size is None else np.broadcast_to(n, size).copy()
        return np.vectorize(draw, [int], signature="(),(k)->(k)")(counts, pvals)

    def zipf(self, a: Any, size: Any = None) -> Any:
        if not np.all(np.asarray(a) > 1):
            raise ValueError("zipf needs a > 1")
        exponents = np.asarray(a) if size is None else np.broadcast_to(a, size)
        return np.reshape([self._zipf(one) for one in exponents.flat], exponents.shape)[()]

    def _zipf(self, a: float) -> int:
        """Devroye's rejection method, with the proposals kept within 64 bits."""
        power = float(a) - 1
        while power < 1024:
            u, v = self.random(2).tolist()
            x = math.floor((u * _LARGEST**-power + (1 - u)) ** (-1 / power))
            t = (1 + 1 / x) ** power
            if x < _LARGEST and v * x * (t - 1) / (2**power - 1) <= t / 2**power:
                return x
        return 1
