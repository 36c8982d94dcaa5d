"""Linear congruential generators."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from course._core import checks
from course._core.checks import Array
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course.randomness.lattice import shortest_vector
from course.randomness.modular import Words, affine, prime_factors
from course.randomness.stream import BELOW_ONE, Stream, count

_BLOCK = 2**13
"""Values made at a time: few enough to stay in the processor's cache."""

_LONGEST_TAIL = 64
"""What a multiplier can erase of a seed, a factor of m at each step, is gone by then."""


@dataclass(frozen=True)
class Planes:
    """Parallel planes h · u = constant that hold all the tuples of a generator; h is `normal`."""

    normal: tuple[int, ...]

    @property
    def figure(self) -> float:
        """The spectral figure ν = |h|. Larger is better."""
        return math.hypot(*self.normal)

    @property
    def spacing(self) -> float:
        """The distance 1/ν from each plane to the next."""
        return 1 / self.figure


@dataclass(frozen=True, repr=False)
class LCG(Summary):
    """The sequence x(n + 1) = (a x(n) + c) mod m from x(0) = seed, exact for m up to 2⁶⁴.

    It never changes: `integers` and `random` start after the seed every time. For numbers that
    carry on from call to call, take a `stream()`.

    >>> LCG(5, 1, 16, seed=0).integers(6).tolist()
    [1, 6, 15, 12, 13, 2]
    """

    a: int
    c: int
    m: int
    seed: int = 1

    def __post_init__(self) -> None:
        for name in ("m", "a", "c", "seed"):
            given = getattr(self, name)
            if isinstance(given, float) and 2**53 < given < math.inf:
                raise ModelError(
                    f"{name} is the float {given:g}, which has lost digits: use an int"
                )
            value = checks.whole(given, name, least=2 * (name == "m"))
            if name == "m" and value > 2**64:
                raise ModelError("m can be at most 2**64")
            object.__setattr__(self, name, value)

    def integers(self, n: int) -> NDArray[Any]:
        """x(1), ..., x(n), as int64, or as uint64 if m is above 2⁶³."""
        x = np.empty(count(n), dtype=np.int64 if self.m <= 2**63 else np.uint64)
        for place, block in self._blocks(len(x)):
            x[place] = block
        return x

    def random(self, n: int) -> Array:
        """x(1)/m, ..., x(n)/m, in [0, 1)."""
        u = np.empty(count(n))
        for place, block in self._blocks(len(u)):
            # Signed integers become floats much faster.
            u[place] = block.view(np.int64) if self.m <= 2**63 else block
            u[place] /= float(self.m)
        return np.minimum(u, BELOW_ONE, out=u) if self.m > 2**53 else u

    def jump(self, steps: int) -> "LCG":
        """The same generator with x(steps) as its seed, in time proportional to log(steps).

        >>> LCG(16807, 0, 2**31 - 1, seed=1).jump(10_000).seed
        1043618065
        """
        a, c = self._leap(checks.whole(steps, "steps"))
        return replace(self, seed=(a * self.seed + c) % self.m)

    def stream(self) -> Stream:
        """A source whose `random(size)` goes on where its last call ended."""
        at = self

        def following(n: int) -> Array:
            nonlocal at
            u, at = at.random(n), at.jump(n)
            return u

        return Stream(following)

    def period(self) -> int:
        """The length of the cycle that the sequence ends in.

        It divides m φ(m), the number of maps x -> a x + c that can be undone. So start from that,
        and remove each prime factor for as long as a jump of that length still returns.

        >>> LCG(3, 0, 31).period(), LCG(5, 0, 31).period()
        (30, 3)
        """
        on_cycle, primes = self.jump(_LONGEST_TAIL), prime_factors(self.m)
        length = self.m**2 // math.prod(primes) * math.prod(p - 1 for p in primes)
        for p in primes.union(*(prime_factors(p - 1) for p in primes)):
            while length % p == 0 and on_cycle._after(length // p) == on_cycle.seed:
                length //= p
        return length

    def tail(self) -> int:
        """How many steps the sequence takes to reach its cycle: 0 if the seed is on it."""
        length = self.period()
        return next(
            k for k in range(_LONGEST_TAIL + 1) if self._after(k) == self._after(k + length)
        )

    def has_full_period(self) -> bool:
        """Hull and Dobell's conditions, under which every seed has period m."""
        return (
            math.gcd(self.c, self.m) == 1
            and all((self.a - 1) % p == 0 for p in prime_factors(self.m))
            and (self.m % 4 != 0 or (self.a - 1) % 4 == 0)
        )

    def planes(self, dimensions: int) -> Planes:
        """The spectral test: the most widely spaced planes that hold all successive tuples.

        Their normal is the shortest h other than 0 with h1 + h2 a + h3 a² + ... = 0 (mod m). This
        covers every seed at once; a short cycle may lie on fewer planes still.

        >>> LCG(65539, 0, 2**31).planes(3)
        Planes(normal=(9, -6, 1))
        """
        d = checks.whole(dimensions, "dimensions", least=2, most=8)
        basis = [[int(i == j) for j in range(d)] for i in range(d)]
        for i, row in enumerate(basis):
            row[0] = -pow(self.a, i, self.m) if i else self.m
        return Planes(tuple(shortest_vector(basis)))

    def _leap(self, k: int) -> tuple[int, int]:
        """The multiplier a^k and the increment c (1 + a + ... + a^(k-1)) of k steps in one."""
        a, m = self.a % self.m, self.m
        total = (pow(a, k, m * (a - 1)) - 1) // (a - 1) if a > 1 else k if a else min(k, 1)
        return pow(a, k, m), self.c * total % m

    def _after(self, k: int) -> int:
        a, c = self._leap(k)
        return (a * self.seed + c) % self.m

    def _blocks(self, n: int) -> Iterator[tuple[slice, Words]]:
        """A block of k values, moved k steps ahead all at once, is the next block."""
        block = np.array([self._after(1)], dtype=np.uint64)
        while len(block) < min(n, _BLOCK):
            block = np.append(block, affine(block, *self._leap(len(block)), self.m))
        a, c = self._leap(len(block))
        for start in range(0, n, len(block)):
            block = affine(block, a, c, self.m) if start else block
            yield slice(start, start + len(block)), block[: n - start]

    def _table(self) -> Table:
        rule = f"x → ({self.a} x + {self.c})" if self.c else f"x → {self.a} x"
        rows = [["seed", str(self.seed)], ["period", self.period()]]
        rows.append(["next values", ", ".join(map(str, self.integers(3)))])
        return Table(rows, title=f"{rule} mod {self.m}")
