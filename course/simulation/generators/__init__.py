"""Random number generators, and tests of their randomness."""

from course.simulation.generators.combined import Combined, Shuffled
from course.simulation.generators.lcg import LCG
from course.simulation.generators.randomness import (
    autocorrelation_test,
    battery,
    birthday_test,
    chi_square_test,
    gap_test,
    ks_test,
    runs_test,
    second_level_test,
    serial_test,
    spectral_test,
)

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
    "second_level_test",
    "serial_test",
    "spectral_test",
]
