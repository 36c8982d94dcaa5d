"""Markov chains in discrete and continuous time, their solvers, and PageRank."""

from course.chains import solvers
from course.chains.birth_death import BirthDeath
from course.chains.continuous import CTMC
from course.chains.discrete import DTMC, flip_flop

__all__ = ["CTMC", "DTMC", "BirthDeath", "flip_flop", "solvers"]
