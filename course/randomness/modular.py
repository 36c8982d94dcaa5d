"""Exact arithmetic modulo any m up to 2⁶⁴: on arrays, and the factors that a period needs."""

import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Words: TypeAlias = NDArray[np.uint64]

_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def affine(x: Words, a: int, c: int, m: int) -> Words:
    """(a x + c) mod m, for x, a and c below m.

    >>> affine(np.array([2**63], dtype=np.uint64), 2, 0, 2**64 - 59).tolist()
    [59]
    """
    y = x * np.uint64(a)
    if m > 2**32 and m & (m - 1):
        return _step_in_128_bits(x, y, a, c, m)
    if c:
        y += np.uint64(c)
    if m & (m - 1) == 0:
        # Overflow drops multiples of 2⁶⁴, and so of m.
        y &= np.uint64(m - 1)
    else:
        # NumPy divides by a constant several times faster than it takes a remainder.
        multiple = y // np.uint64(m)
        multiple *= np.uint64(m)
        y -= multiple
    return y


def _step_in_128_bits(x: Words, low: Words, a: int, c: int, m: int) -> Words:
    """The case in which a x needs 128 bits, of which `low` holds the lower 64."""
    modulus = np.uint64(m)
    quotient = _high_word(x, (a << 64) // m)  # a x // m, or one less
    rest = low - quotient * modulus
    carried = _high_word(x, a) - _high_word(quotient, m) - (rest > low) > 0
    rest -= modulus * (carried | (rest >= modulus))
    total = rest + np.uint64(c)
    return total - modulus * ((total < rest) | (total >= modulus))


def _high_word(x: Words, y: int) -> Words:
    """x y // 2⁶⁴, by long multiplication in base 2³²."""
    x1, x0, y1, y0 = x >> _HALF, x & _LOW, np.uint64(y >> 32), np.uint64(y % 2**32)
    middle = x1 * y0 + (x0 * y0 >> _HALF)
    return x1 * y1 + (middle >> _HALF) + ((middle & _LOW) + x0 * y1 >> _HALF)


def prime_factors(n: int) -> set[int]:
    """The primes that divide n.

    >>> sorted(prime_factors(2**31 - 2))
    [2, 3, 7, 11, 31, 151, 331]
    """
    if n == 1:
        return set()
    divisor = next((p for p in _WITNESSES if n % p == 0), 0) or (
        n if _is_prime(n) else _pollard_divisor(n)
    )
    return {n} if divisor == n else prime_factors(divisor) | prime_factors(n // divisor)


def _is_prime(n: int) -> bool:
    """Miller and Rabin's test, for odd n. No composite below 2⁶⁴ passes with these witnesses."""
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(w, odd, n) == 1 or any(pow(w, odd << k, n) == n - 1 for k in range(twos))
        for w in _WITNESSES
    )


def _pollard_divisor(n: int) -> int:
    """A proper divisor of a composite n, by Pollard's method: x² + c cycles early modulo each."""
    for c in itertools.count(1):
        slow, fast, divisor = 2, 2, 1
        while divisor == 1:
            slow = (slow * slow + c) % n
            fast = ((fast * fast + c) ** 2 + c) % n
            divisor = math.gcd(slow - fast, n)
        if divisor < n:
            break
    return divisor
