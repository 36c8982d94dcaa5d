"""Random number generators, tests of their randomness, and random variates."""

from course.randomness import variates
from course.randomness.combined import Combined, Shuffled
from course.randomness.hypothesis_tests import (
    autocorrelation_test,
    battery,
    birthday_test,
    chi_square_test,
    gap_test,
    ks_test,
    runs_test,
    serial_test,
    spectral_test,
)
from course.randomness.lcg import LCG

__all__ = [
    "LCG",
    "Combined",
    "Shuffled",
    "autocorrelation_test",
    "battery",
    "birthday_test",
    "chi_square_test",
    "gap_test",
    "ks_test",
    "runs_test",
    "serial_test",
    "spectral_test",
    "variates",
]
